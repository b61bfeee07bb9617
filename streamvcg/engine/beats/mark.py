"""The QRS mark: the peak of the heart vector's magnitude, held steady from beat to beat.

The ratio moves by 13 % for 10 ms of the mark, and R and S often peak about equally high. So the
peak is taken from each template's mean magnitude, and kept until another is clearly the higher.
"""

import numpy as np

from streamvcg.engine.numeric.grid import RING_MASK, samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, fused, load, mask_of, spread, store, totals, where
from streamvcg.engine.numeric.quaternion import peak_index
from streamvcg.engine.signal.filter import Signal, mean_between
from streamvcg.leads import KORS
from streamvcg.records import Record, array

REACH = samples(56)
LEVEL_START, LEVEL_STOP = samples(110), samples(80)  # before the QRS's middle
VERY_BROAD = 7.0  # see shapes.breadth
SETTLING_BEATS, SETTLED_BEATS = 12, 30
KORS_AXES = KORS.astype(np.float32)


class Marking(Record):
    squares: np.ndarray = array("f4", 2 * REACH + WIDTH)  # the mean squared magnitude
    vectors: np.ndarray = array("f4", WIDTH, WIDTH)
    products: np.ndarray = array("f4", WIDTH, WIDTH)
    peak: int  # an index of those
    search_offset: int  # from the template's middle to that of `squares`
    rounding: float  # the mean of what rounding to a sample added to the middle


@kernel
def place_mark(
    marking: Marking,
    n_beats: int,
    signal: Signal,
    middle: float,
    breadth: float,
    lane_bits: int,
    is_kors: bool,
) -> float:
    """The mark of a QRS whose middle, aligned with its template of `n_beats`, is at that sample."""
    if n_beats == 1:
        # A very wide complex's envelope peaks late, between its QRS and its T wave.
        marking.search_offset = -samples(60) if breadth > VERY_BROAD else 0
    rounded, rate = int(middle + 0.5), max(1 / n_beats, 0.05)
    squares = marking.squares[: 2 * REACH + 1]  # the rest only fills the last eight
    marking.rounding += rate * (rounded - middle - marking.rounding)
    _learn_squares(marking, signal, rounded + marking.search_offset, lane_bits, is_kors, rate)
    highest = peak_index(squares, 0, len(squares))
    marking.peak = highest if n_beats == 1 else _climb(squares, marking.peak)
    lead = 1.05 if n_beats < SETTLED_BEATS else 1.5
    if n_beats >= SETTLING_BEATS and squares[highest] > lead * squares[marking.peak]:
        marking.peak = highest
    offset = marking.search_offset - REACH + _between_samples(squares, marking.peak)
    return middle + marking.rounding + offset


@kernel
def _learn_squares(
    marking: Marking, signal: Signal, centre: int, lane_bits: int, is_kors: bool, rate: float
) -> None:
    """Eight successive samples at a time."""
    level = mean_between(signal.mv, centre - LEVEL_START, centre - LEVEL_STOP)
    in_use, vectors, products = mask_of(lane_bits), marking.vectors, marking.products
    for chunk in range(len(marking.squares) // WIDTH):
        for i in range(WIDTH):
            row = (centre - REACH + WIDTH * chunk + i) & RING_MASK
            store(vectors, i, where(in_use, load(signal.mv, row) - level, 0))
        square = spread(0)
        if is_kors:
            for axis in range(3):
                for i in range(WIDTH):
                    store(products, i, load(vectors, i) * load(KORS_AXES, axis))
                along = totals(products)
                square = fused(along, along, square)
        else:
            for i in range(WIDTH):
                store(products, i, load(vectors, i) * load(vectors, i))
            square = totals(products)
        store(marking.squares, chunk, fused(1 - rate, load(marking.squares, chunk), rate * square))


@kernel
def _climb(values: np.ndarray, at: int) -> int:
    while at + 1 < len(values) and values[at + 1] > values[at]:
        at += 1
    while at > 0 and values[at - 1] > values[at]:
        at -= 1
    return at


@kernel
def _between_samples(values: np.ndarray, peak: int) -> float:
    if 0 < peak < len(values) - 1:
        before, here, after = values[peak - 1], values[peak], values[peak + 1]
        if here > before and here > after:
            return peak + (after - before) / (2 * (2 * here - before - after))
    return float(peak)
