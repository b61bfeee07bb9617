"""Paced beats: a kink in the unfiltered signal at the start of a QRS, far sharper than the rest."""

from streamvcg.engine.beats import NARROW_BREADTH
from streamvcg.engine.grid import RING_MASK, samples
from streamvcg.engine.jit import State, kernel

BEFORE, AFTER = samples(170), samples(120)  # the mark
SPIKE_HALF_WIDTH = samples(14)
SPIKE_MV, SPIKE_CONTRAST = 0.15, 2.2  # before a wide QRS
# So large a spike is one anywhere: it may itself be the mark, and make the QRS look narrow.
GIANT_MV, GIANT_CONTRAST = 1.0, 8


@kernel
def describe_pacing(beat: State, template: State, signal: State) -> None:
    mark = int(beat.mark)
    if template.n_beats == 1:
        template.spike_share = 0
    # A sharp R wave is a kink too, so only a shape that is known as paced may have one at its mark.
    divide = mark + (samples(10) if template.spike_share > 0.5 else -samples(20))
    early_mv = _sharpest(signal, mark - BEFORE, divide)
    late_mv = _sharpest(signal, divide + samples(12), mark + AFTER)
    strength = early_mv / max(SPIKE_MV, SPIKE_CONTRAST * late_mv)
    if beat.own_breadth < 0.9 * NARROW_BREADTH:
        strength = 0.0
    is_certain = strength > 2.5 or _has_giant_spike(signal, mark)
    has_spike = is_certain or strength > 1
    # Noise makes kinks too, but not at the same place in beat after beat.
    template.spike_share += max(1 / template.n_beats, 0.15) * (has_spike - template.spike_share)
    beat.is_paced = template.spike_share > 0.5 and (template.n_beats >= 3 or is_certain)


@kernel
def _has_giant_spike(signal: State, mark: int) -> bool:
    at = mark - samples(100)  # an earlier one paces the atria
    size_mv = _sharpest(signal, at, mark + SPIKE_HALF_WIDTH)
    if not size_mv > GIANT_MV:
        return False
    while signal.kink_mv[at & RING_MASK] != size_mv:
        at += 1
    return size_mv > GIANT_CONTRAST * _sharpest(signal, at + SPIKE_HALF_WIDTH, mark + AFTER)


@kernel
def _sharpest(signal: State, start: int, stop: int) -> float:
    size_mv = 0.0
    for n in range(start, stop):
        if signal.kink_mv[n & RING_MASK] > size_mv:
            size_mv = signal.kink_mv[n & RING_MASK]
    return size_mv
