"""The average of the last ten accepted beats, each with its baseline removed.

A straight line from one beat's PR level to the next is subtracted, and the loop's origin is the
averaged cycle's mean. That reproduces the published two-way high-pass, yet needs nothing beyond
the next QRS. The running sum is taken afresh now and then, so it cannot drift.
"""

import numpy as np

from streamvcg.engine.beats.recent import NORMAL, PACED, Beat
from streamvcg.engine.numeric.grid import CYCLE_LENGTH, MARK_ROW, RING_MASK, samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    fused,
    load,
    mask_of,
    spread,
    sqrt,
    store,
    where,
)
from streamvcg.engine.signal.filter import Signal, mean_between, missing_between
from streamvcg.engine.waves.unfilter import Unfilter, restore
from streamvcg.records import Record, array

N_BEATS = 10
FEWEST_BEATS = 5
FRESH_SUM_BEATS = 50
OLDEST = samples(60_000)
LEVEL_WIDTH = samples(20)  # one period of 50 Hz mains
FIRST_LEVEL_OFFSET = samples(70)
LONGEST_PERIOD = samples(5000)  # of a pattern of beats, such as trigeminy
SCATTER_STEP = samples(48)
ECTOPIC_ONSET = samples(110)  # before an ectopic beat's mark


class Average(Record):
    beats: np.ndarray = array("f4", N_BEATS, CYCLE_LENGTH, WIDTH)  # zero from the next PR level on
    summed: np.ndarray = array("f4", CYCLE_LENGTH, WIDTH)
    cycle: np.ndarray = array("f4", CYCLE_LENGTH, WIDTH)
    origin: np.ndarray = array("f4", WIDTH)
    marks: np.ndarray = array("i8", N_BEATS)
    intervals: np.ndarray = array("i8", N_BEATS)
    ordered: np.ndarray = array("i8", N_BEATS)
    ends: np.ndarray = array("i8", N_BEATS)  # rows of each beat that hold signal
    n_stored: int
    next_replacement: int  # the `n_stored` at which a replaced outlier has left
    count: int  # beats in the average
    rr: int  # their median interval to the next beat
    shortest_end: int
    level_offset: int  # from the PR level's middle to the mark
    template: int
    lane_bits: int
    unfilter: Unfilter


@kernel
def is_sinus(beat: Beat) -> bool:
    return beat.label in (NORMAL, PACED)


@kernel
def restart(average: Average, template: int, lane_bits: int) -> None:
    average.count, average.level_offset = 0, FIRST_LEVEL_OFFSET
    average.next_replacement = 0
    average.template, average.lane_bits = template, lane_bits


@kernel
def add_beat(average: Average, signal: Signal, mark: int, end: int, interval: int) -> None:
    """Keep the beat at working sample `mark`, whose signal is back at rest at `end`."""
    start = mark - average.level_offset
    mv = signal.mv
    if average.unfilter.order:
        _undo_highpass(average, signal, mark, end)
        mv = average.unfilter.mv
    first_level, last_level = level_at(mv, start), level_at(mv, end)
    drift = (last_level - first_level) / (end - start)
    slot, in_use = average.n_stored % N_BEATS, mask_of(average.lane_bits)
    rows, n_rows = average.beats[slot], MARK_ROW + end - mark
    elapsed, was_full = spread(mark - MARK_ROW - start), average.count == N_BEATS
    for row in range(n_rows):
        x = load(mv, (mark - MARK_ROW + row) & RING_MASK) - fused(drift, elapsed, first_level)
        x = where(in_use, x, 0)
        store(average.summed, row, load(average.summed, row) + (x - load(rows, row)))
        store(rows, row, x)
        elapsed += 1
    for row in range(n_rows, average.ends[slot]):
        store(average.summed, row, load(average.summed, row) - load(rows, row))
        store(rows, row, 0)
    average.marks[slot], average.intervals[slot], average.ends[slot] = mark, interval, n_rows
    average.n_stored += 1
    average.count = min(average.count + 1, N_BEATS)
    while mark - average.marks[slot_of(average, average.count - 1)] > OLDEST:
        average.count -= 1
    if not was_full or average.count < N_BEATS or average.n_stored % FRESH_SUM_BEATS == 0:
        _sum_afresh(average)
    _update_cycle(average)


@kernel
def refresh(average: Average) -> None:
    """After a stored beat has been changed."""
    _sum_afresh(average)
    _update_cycle(average)


@kernel
def newest_mark(average: Average) -> int:
    return average.marks[slot_of(average, 0)]


@kernel
def scatter_mv(average: Average, start: int, stop: int) -> tuple[Lanes, Lanes]:
    """How far a beat typically lies from the average in a span after the mark, in each lead.

    Also how much that departure changes within 48 ms, which slow baseline wander hardly adds to.
    """
    squares, change_squares, n_points = spread(0), spread(0), 0
    first, cycle = MARK_ROW + start, average.cycle
    for age in range(average.count):
        rows = average.beats[slot_of(average, age)]
        before = _departure(rows, cycle, first)
        for row in range(first + SCATTER_STEP, MARK_ROW + stop, SCATTER_STEP):
            departure = _departure(rows, cycle, row)
            squares += departure * departure
            change_squares += (departure - before) * (departure - before)
            before = departure
            n_points += 1
    share = average.count / max(average.count - 1, 1) / max(n_points, 1)
    return sqrt(share * squares), sqrt(share * change_squares)


@kernel
def _undo_highpass(average: Average, signal: Signal, mark: int, end: int) -> None:
    """Amid ectopic beats one cycle is no period, but the time since the last kept beat is."""
    start = mark - average.level_offset
    if average.count:
        last_end = newest_mark(average) + average.ends[slot_of(average, 0)] - MARK_ROW
        is_near = end - LONGEST_PERIOD < last_end < start
        if is_near and not missing_between(signal, last_end, start) & average.lane_bits:
            start = last_end
    first = min(start, mark - MARK_ROW)
    restore(average.unfilter, signal.mv, first, end + LEVEL_WIDTH // 2, (start, end))


@kernel
def _departure(rows: np.ndarray, cycle: np.ndarray, row: int) -> Lanes:
    """Of two samples half a mains period apart: hum and hiss do not reach the 10 Hz loop."""
    later = row + samples(8)
    return 0.5 * ((load(rows, row) + load(rows, later)) - (load(cycle, row) + load(cycle, later)))


@kernel
def _sum_afresh(average: Average) -> None:
    for row in range(CYCLE_LENGTH):
        store(average.summed, row, 0)
    for age in range(average.count):
        slot = slot_of(average, age)
        for row in range(average.ends[slot]):
            store(average.summed, row, load(average.summed, row) + load(average.beats[slot], row))


@kernel
def _update_cycle(average: Average) -> None:
    average.rr = _median_interval(average)
    n_rows, share = MARK_ROW + average.rr + 1, spread(1 / average.count)
    average.shortest_end = CYCLE_LENGTH
    for age in range(average.count):
        average.shortest_end = min(average.shortest_end, average.ends[slot_of(average, age)])
    first = MARK_ROW - average.level_offset
    _scale(average, share, 0, first)
    summed = _scale(average, share, first, first + average.rr)
    _scale(average, share, first + average.rr, n_rows)
    store(average.origin, 0, summed / average.rr)


@kernel
def _scale(average: Average, share: Lanes, start: int, stop: int) -> Lanes:
    """Fill these rows of the cycle, and return their sum."""
    summed = other = spread(0)  # two sums in turn hide the adder's latency
    for row in range(start, stop):
        mv = share * load(average.summed, row)
        store(average.cycle, row, mv)
        summed, other = other + mv, summed
    return summed + other


@kernel
def _median_interval(average: Average) -> int:
    ordered = average.ordered
    for age in range(average.count):  # insertion sort
        value, place = average.intervals[slot_of(average, age)], age
        while place > 0 and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = value
    return (ordered[(average.count - 1) // 2] + ordered[average.count // 2]) // 2


@kernel
def slot_of(average: Average, age: int) -> int:
    return (average.n_stored - 1 - age) % N_BEATS


@kernel
def level_at(mv: np.ndarray, middle: int) -> Lanes:
    return mean_between(mv, middle - LEVEL_WIDTH // 2, middle + LEVEL_WIDTH // 2)
