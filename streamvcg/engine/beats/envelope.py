"""The detector's view of the signal, at half the working rate: each lead's QRS envelope.

Peaks of the leads' combined envelope are the candidates that detect.py judges.
"""

from typing import cast

import numpy as np

from streamvcg.engine.numeric import biquad
from streamvcg.engine.numeric.grid import RATE_HZ, RING_MASK, TICK
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    bits,
    first_lane,
    fused,
    largest,
    load,
    mask_of,
    minimum,
    shifted_in,
    sqrt,
    store,
    totals,
    where,
)
from streamvcg.records import Float32, Record, array

SLOW_RATE_HZ = RATE_HZ // 2
SLOW_LENGTH = 2048
SLOW_MASK = SLOW_LENGTH - 1
LONGEST_WINDOW = 64
LONGEST_STRETCH = TICK // 2


def slow_samples(duration_ms: float) -> int:
    return round(duration_ms * SLOW_RATE_HZ / 1000)


BAND = np.vstack(
    [biquad.butterworth(2, 24, SLOW_RATE_HZ), biquad.butterworth(2, 7, SLOW_RATE_HZ, high=True)]
)
SMOOTHING = biquad.butterworth(2, 5, SLOW_RATE_HZ)
DELAY = slow_samples(64)  # from the middle of a QRS to its envelope's peak
HOLD = slow_samples(160)  # a peak is a candidate once nothing has topped it for this long
WANDER_RATE = 2 * np.pi * 1.0 / SLOW_RATE_HZ  # a 1 Hz high-pass
LEAST_MV = 1e-5
_NO_PEAK = cast(Float32, np.float32(0))


class Envelope(Record):
    # The signal without wander, for comparing shapes. The ring's first rows are repeated after its
    # end, so a window of up to LONGEST_WINDOW rows from any of them needs no wrapping.
    shape_mv: np.ndarray = array("f4", SLOW_LENGTH + LONGEST_WINDOW, WIDTH)
    mv: np.ndarray = array("f4", SLOW_LENGTH, WIDTH)
    gains: np.ndarray = array("f4", WIDTH)  # of each lead's root envelope in the combination
    quietest_mv: np.ndarray = array("f4", WIDTH)  # since the last tick
    memory: np.ndarray = array("f4", 7, WIDTH)
    position: int  # slow samples done
    # The filter runs ahead of that to the tick, since a short stretch costs as much as a long one.
    n_ahead: int
    parts: np.ndarray = array("f4", WIDTH, WIDTH)
    combined: np.ndarray = array("f4", WIDTH)
    last_value: Float32
    peak_value: Float32  # 0 while the combination has not risen since the last candidate
    peak_at: int


@kernel
def next_candidate(envelope: Envelope, signal_mv: np.ndarray, until: int) -> int:
    """Advance toward slow sample `until`; stop at a candidate and return where it peaked, or -1."""
    n, peak_value, peak_at = envelope.position, envelope.peak_value, envelope.peak_at
    end = n + envelope.n_ahead
    if end == n:
        end = min(until, n + LONGEST_STRETCH)
        _filter(envelope, signal_mv, n, end)
    gains, last_value, candidate = load(envelope.gains, 0), envelope.last_value, -1
    while n < end:  # from here on, the lanes are successive samples
        for i in range(WIDTH):
            # Roots, so that a burst in one lead counts for less than a QRS in all.
            store(envelope.parts, i, gains * sqrt(load(envelope.mv, (n + i) & SLOW_MASK)))
        combined = totals(envelope.parts)
        store(envelope.combined, 0, combined)
        count = min(end - n, WIDTH, peak_at + HOLD + 1 - n if peak_value > 0 else WIDTH)
        is_rising = mask_of((1 << count) - 1) & (combined > shifted_in(last_value, combined))
        if bits(is_rising & (combined > peak_value)):
            peak_value = largest(where(is_rising, combined, 0))
            peak_at = n + first_lane(is_rising & ~(combined < peak_value))
        last_value, n = envelope.combined[np.uint64(count - 1)], n + count
        if n - peak_at > HOLD and peak_value > 0:
            candidate, peak_value = peak_at, _NO_PEAK
            break
    envelope.position, envelope.n_ahead, envelope.last_value = n, end - n, last_value
    envelope.peak_value, envelope.peak_at = peak_value, peak_at
    return candidate


@kernel
def _filter(envelope: Envelope, signal_mv: np.ndarray, start: int, stop: int) -> None:
    low, high = biquad.section(BAND, 0), biquad.section(BAND, 1)
    smoothing, memory = biquad.section(SMOOTHING, 0), envelope.memory
    l1, l2, h1, h2 = load(memory, 0), load(memory, 1), load(memory, 2), load(memory, 3)
    s1, s2, wander = load(memory, 4), load(memory, 5), load(memory, 6)
    quietest, gain = load(envelope.quietest_mv, 0), 0.5 * low[0] * high[0] * smoothing[0]
    for n in range(start, stop):
        at = n & SLOW_MASK
        twice = load(signal_mv, 2 * n & RING_MASK) + load(signal_mv, (2 * n & RING_MASK) + 1)
        departure = fused(0.5, twice, -wander)
        wander = fused(WANDER_RATE, departure, wander)
        store(envelope.shape_mv, at, (1 - WANDER_RATE) * departure)
        x, l1, l2 = biquad.unscaled_step(low, twice + LEAST_MV, l1, l2)
        x, h1, h2 = biquad.unscaled_step(high, x, h1, h2)
        x = fused(gain, abs(x), LEAST_MV * smoothing[0])
        x, s1, s2 = biquad.unscaled_step(smoothing, x, s1, s2)
        x = abs(x)
        store(envelope.mv, at, x)
        quietest = minimum(quietest, x)
    if (stop - 1) & SLOW_MASK < LONGEST_WINDOW + LONGEST_STRETCH:
        for row in range(LONGEST_WINDOW):
            store(envelope.shape_mv, SLOW_LENGTH + row, load(envelope.shape_mv, row))
    for row, value_of_row in enumerate((l1, l2, h1, h2, s1, s2, wander)):
        store(memory, row, value_of_row)
    store(envelope.quietest_mv, 0, quietest)
