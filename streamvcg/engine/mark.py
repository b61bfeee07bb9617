"""The QRS mark: the peak of the heart vector's magnitude, held steady from beat to beat.

The ratio moves by 13 % for 10 ms of the mark, and R and S often peak about equally high. So each
template keeps to one peak, until another has been clearly the higher for many beats.
"""

import numpy as np

from streamvcg.engine.filter import mean_between
from streamvcg.engine.grid import RING_MASK, samples
from streamvcg.engine.jit import State, kernel, state_type
from streamvcg.engine.lanes import load, mask_of, total, where
from streamvcg.leads import KORS

REACH = samples(56)
SAME_PEAK = samples(8)
LEVEL_START, LEVEL_STOP = samples(110), samples(80)  # before the QRS's middle
VERY_BROAD = 7.0  # see shapes.breadth

KORS_AXES = KORS.astype(np.float32)

MARKING = state_type(squares=("f4", 2 * REACH + 1), has_eight_leads="?")


@kernel
def place_mark(
    marking: State, signal: State, template: State, middle: float, breadth: float, lane_bits: int
) -> float:
    """The mark of a QRS whose middle, aligned with `template`, is at that working sample."""
    if template.n_beats <= 1:
        # A very wide complex's envelope peaks late, between its QRS and its T wave.
        template.search_offset = -samples(60) if breadth > VERY_BROAD else 0
    centre = int(middle + 0.5) + template.search_offset
    _fill_squares(marking, signal, centre, lane_bits)
    highest = _peak_near(marking.squares, REACH, REACH)
    if template.n_beats <= 1:
        template.mark_offset, template.rival_peak_votes = centre + highest - REACH - middle, 0
        return middle + template.mark_offset
    expected = min(max(int(middle + template.mark_offset + 0.5) - centre + REACH, 0), 2 * REACH)
    near = _peak_near(marking.squares, expected, SAME_PEAK)
    lead, patience = (1.5, 30) if template.n_beats > 30 else (1.1, 6)
    outdone = marking.squares[int(highest + 0.5)] > lead * marking.squares[int(near + 0.5)]
    template.rival_peak_votes = template.rival_peak_votes + 1 if outdone else 0
    # A peak at the edge of the search is the flank of another, and must not draw the mark along.
    rate = max(1 / template.n_beats, 0.02) * (abs(near - expected) < SAME_PEAK - 0.5)
    if template.rival_peak_votes >= patience:
        near, rate, template.rival_peak_votes = highest, 1, 0
    template.mark_offset += rate * (centre + near - REACH - middle - template.mark_offset)
    return middle + template.mark_offset


@kernel
def _fill_squares(marking: State, signal: State, centre: int, lane_bits: int) -> None:
    level = mean_between(signal, centre - LEVEL_START, centre - LEVEL_STOP)
    x_axis, y_axis, z_axis = load(KORS_AXES, 0), load(KORS_AXES, 1), load(KORS_AXES, 2)
    for i in range(2 * REACH + 1):
        v = load(signal.mv, (centre - REACH + i) & RING_MASK) - level
        if marking.has_eight_leads and lane_bits == 0xFF:
            x, y, z = total(v * x_axis), total(v * y_axis), total(v * z_axis)
            marking.squares[i] = x * x + y * y + z * z
        else:
            marking.squares[i] = total(where(mask_of(lane_bits), v * v, 0))


@kernel
def _peak_near(values: np.ndarray, centre: int, reach: int) -> float:
    best = centre
    for i in range(max(centre - reach, 0), min(centre + reach + 1, len(values))):
        if values[i] > values[best]:
            best = i
    if 0 < best < len(values) - 1:
        before, here, after = values[best - 1], values[best], values[best + 1]
        if here > before and here > after:
            return best + (after - before) / (2 * (2 * here - before - after))
    return float(best)
