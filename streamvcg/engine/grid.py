"""The engine's time grid. Every input rate is brought to one working rate."""

RATE_HZ = 500
MS_PER_SAMPLE = 1000 // RATE_HZ


def samples(duration_ms: float) -> int:
    return round(duration_ms / MS_PER_SAMPLE)


# A beat is kept as float32 (CYCLE_LENGTH, 8) in mV, with its QRS mark in row MARK_ROW.
MARK_ROW = samples(300)
LONGEST_RR = samples(2400)
CYCLE_LENGTH = MARK_ROW + LONGEST_RR + samples(100)
