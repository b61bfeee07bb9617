"""Paced beats: a sudden kink in the unfiltered signal, far sharper than the QRS that follows."""

import numpy as np

from streamvcg.engine.beats import shapes
from streamvcg.engine.beats.envelope import SLOW_MASK, slow_samples
from streamvcg.engine.beats.recent import NARROW_BREADTH, Beat
from streamvcg.engine.beats.shapes import Template
from streamvcg.engine.numeric.grid import samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import fused, load, spread, total
from streamvcg.engine.signal.kinks import Kinks, place_of, sharpest_mv

BEFORE, AFTER = samples(170), samples(120)  # the mark
SPIKE_MV, SPIKE_CONTRAST = 0.15, 2.2  # before a wide QRS
SUDDENNESS = 3.5  # over the kinks just before: a sharp R wave has a foot, and a spike has none
# So large a spike is one anywhere: it may itself be the mark, and make the QRS look narrow.
GIANT_MV, GIANT_CONTRAST = 1.0, 8
PACED_BREADTH = 6.0
SPIKE_BREADTH, SPIKE_REACH = 1.8, slow_samples(24)  # the sharpest QRS has a breadth of 2
BARE_SHARE = 0.1  # of the usual QRS's energy, beside the spike


@kernel
def describe_pacing(beat: Beat, template: Template, kinks: Kinks) -> None:
    mark, strength = int(beat.mark), 0.0
    if template.n_beats == 1:
        template.spike_share = 0
    if beat.own_breadth > 0.9 * NARROW_BREADTH:
        # Only in a wide shape that is known as paced may the spike be as late as the mark.
        is_broad = beat.own_breadth > PACED_BREADTH
        divide = mark + (samples(10) if is_broad and template.spike_share > 0.5 else -samples(20))
        early_mv = sharpest_mv(kinks, mark - BEFORE, divide)
        at = place_of(kinks, mark - BEFORE, divide, early_mv)
        foot_mv = sharpest_mv(kinks, at - samples(44), at - samples(14))
        early_mv *= is_broad or early_mv > SUDDENNESS * foot_mv
        late_mv = sharpest_mv(kinks, divide + samples(12), mark + AFTER)
        strength = early_mv / max(SPIKE_MV, SPIKE_CONTRAST * late_mv)
    is_certain = strength > 2.5 or _has_giant_spike(kinks, mark)
    has_spike = is_certain or strength > 1
    # Noise makes kinks too, but not at the same place in beat after beat.
    template.spike_share += max(1 / template.n_beats, 0.15) * (has_spike - template.spike_share)
    beat.is_paced = template.spike_share > 0.5 and (template.n_beats >= 3 or is_certain)


@kernel
def is_bare_spike(known: shapes.Shapes, shape_mv: np.ndarray, at: int) -> bool:
    """Whether a peak is a pacing spike that captured nothing, or a glitch: sharp, and alone."""
    usual, weights = known.templates[known.usual], load(known.weights, 0)
    if usual.n_beats < 5 or shapes.breadth(*shapes.energies(shape_mv, at), weights) > SPIKE_BREADTH:
        return False
    spike_at, sharpest = at, 0.0
    for n in range(at - shapes.BEFORE, at + shapes.LENGTH - shapes.BEFORE):
        step = load(shape_mv, (n + 1) & SLOW_MASK) - load(shape_mv, n & SLOW_MASK)
        if total(weights * step * step) > sharpest:
            spike_at, sharpest = n, total(weights * step * step)
    summed = squares = spread(0)
    count = 0
    for n in range(at - shapes.BEFORE, at + shapes.LENGTH - shapes.BEFORE + SPIKE_REACH):
        if abs(n - spike_at) > SPIKE_REACH:
            x = load(shape_mv, n & SLOW_MASK)
            summed, squares, count = summed + x, fused(x, x, squares), count + 1
    beside = total(weights * (squares - summed * summed / count))
    return beside < BARE_SHARE * total(weights * load(usual.energy, 0))


@kernel
def _has_giant_spike(kinks: Kinks, mark: int) -> bool:
    if kinks.inputs_per_output < 0.7:  # under 350 Hz a tall R wave is as sharp
        return False
    start, stop = mark - samples(100), mark + samples(14)
    size_mv = sharpest_mv(kinks, start, stop)
    if size_mv <= GIANT_MV:
        return False
    at = place_of(kinks, start, stop, size_mv)
    return size_mv > GIANT_CONTRAST * sharpest_mv(kinks, at + samples(14), mark + AFTER)
