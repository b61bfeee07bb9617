"""T-wave alternans by the modified moving average. docs/warning_signs.md explains the method.

Odd and even beats are taken in pairs, so only the difference of their two averages is kept.
"""

import math

import numpy as np

from streamvcg.engine.numeric.grid import samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    bits,
    first_lane,
    largest,
    load,
    maximum,
    minimum,
    spread,
    store,
    total,
)
from streamvcg.engine.waves.profile import FIRST_T_POINT, N_POINTS, QRS_POINTS, Profile
from streamvcg.records import Record, array

UPDATE_SHARE = 1 / 8
LARGEST_UPDATE_MV = 2 * 0.032  # of the difference: either average may move by 32 µV
FEWEST_PAIRS, FEWEST_POINTS = 6, FIRST_T_POINT + 3
FORGOTTEN, STALE = samples(20_000), samples(5000)  # without a new pair: the averages, the reading
CLEAR_OF_SCATTER = 2
NOISE_MV = 0.05  # a smaller reading need not stand out: it says that there is nothing to see
RR_ALTERNATION = 0.04  # more is bigeminy, whose T waves differ for their rate alone
BROADEST = 0.7  # mean over peak; a baseline that swings once in two beats fills the whole window


class Alternans(Record):
    difference_mv: np.ndarray = array("f4", N_POINTS, WIDTH)
    scatter_mv: np.ndarray = array("f4", N_POINTS, WIDTH)  # of single pairs about that difference
    first: Profile  # of the pair in hand
    first_interval: int
    rr_alternation: float
    n_pairs: int
    n_in_row: int  # beats since the last break
    sign: int  # 1 while pairs start with an even beat, else -1
    expected_mark: int
    learned_at: int
    reading_uv: float


@kernel
def add_beat(alternans: Alternans, profile: Profile, mark: int, next_mark: int) -> None:
    """For a usual beat between two others."""
    alternans.n_in_row = alternans.n_in_row + 1 if mark == alternans.expected_mark else 1
    alternans.expected_mark, first = next_mark, alternans.first
    if alternans.n_in_row % 2:
        for point in range(profile.count):
            store(first.mv, point, load(profile.mv, point))
        first.count, alternans.first_interval = profile.count, next_mark - mark
        return
    if mark - alternans.learned_at > FORGOTTEN:
        alternans.n_pairs = 0
    count = min(first.count, profile.count)
    for point in range(N_POINTS):
        step = load(profile.mv, point) - load(first.mv, point)
        store(first.mv, point, step if point < count else spread(0))
    if alternans.n_pairs == 0:
        alternans.sign = 1
    elif alternans.n_in_row == 2:
        # An ectopic beat may reverse the phase. The pair that shows it is not learned from, or
        # noise would always be turned to agree.
        alternans.sign = _phase(alternans, first.mv)
        return
    _learn(alternans, first.mv, 1 - alternans.first_interval / (next_mark - mark))
    alternans.learned_at, alternans.reading_uv = mark, 1000 * _amplitude_mv(alternans, count)


@kernel
def reading_uv(alternans: Alternans, mark: int) -> float:
    is_current = alternans.n_pairs > 0 and mark - alternans.learned_at < STALE
    return alternans.reading_uv if is_current else math.nan


@kernel
def _phase(alternans: Alternans, step_mv: np.ndarray) -> int:
    agreement = spread(0)
    for point in range(FIRST_T_POINT, N_POINTS):
        agreement += load(step_mv, point) * load(alternans.difference_mv, point)
    return 1 if total(agreement) >= 0 else -1


@kernel
def _learn(alternans: Alternans, step_mv: np.ndarray, rr_step: float) -> None:
    """The first pairs get equal weights and no limit, so that nothing older is left."""
    alternans.n_pairs += 1
    share = max(1 / alternans.n_pairs, UPDATE_SHARE)
    scatter_share = max(1 / max(alternans.n_pairs - 1, 1), UPDATE_SHARE)
    limit_mv = LARGEST_UPDATE_MV if alternans.n_pairs > 2 else math.inf
    for point in range(N_POINTS):
        difference, scatter = (
            load(alternans.difference_mv, point),
            load(alternans.scatter_mv, point),
        )
        error = alternans.sign * load(step_mv, point) - difference
        update = maximum(minimum(share * error, limit_mv), -limit_mv)
        store(alternans.difference_mv, point, difference + update)
        store(alternans.scatter_mv, point, scatter + scatter_share * (abs(error) - scatter))
    alternans.rr_alternation += share * (alternans.sign * rr_step - alternans.rr_alternation)


@kernel
def _amplitude_mv(alternans: Alternans, count: int) -> float:
    """The largest difference in any lead, or NaN if it may be something else."""
    if alternans.n_pairs < FEWEST_PAIRS or count < FEWEST_POINTS:
        return math.nan
    difference_mv, scatter_mv = alternans.difference_mv, alternans.scatter_mv
    peaks_mv = spread(0)
    for point in range(FIRST_T_POINT, count):
        peaks_mv = maximum(abs(load(difference_mv, point)), peaks_mv)
    peak_mv, peak, lane = float(largest(peaks_mv)), FIRST_T_POINT, 0
    if peak_mv < NOISE_MV:
        return peak_mv
    for point in range(FIRST_T_POINT, count):
        is_peak = ~(abs(load(difference_mv, point)) < peak_mv)
        if bits(is_peak):
            peak, lane = point, first_lane(is_peak)
            break
    summed_mv = qrs_mv = 0.0
    for point in range(FIRST_T_POINT, count):
        summed_mv += abs(difference_mv[point, lane])
    for point in range(QRS_POINTS):  # a breath every two beats changes the QRS more than the T
        qrs_mv = max(qrs_mv, abs(difference_mv[point, lane]) - scatter_mv[point, lane])
    is_alternans = (
        peak_mv > CLEAR_OF_SCATTER * scatter_mv[peak, lane]
        and abs(alternans.rr_alternation) < RR_ALTERNATION
        and summed_mv < BROADEST * peak_mv * (count - FIRST_T_POINT)
        and qrs_mv < peak_mv
    )
    return peak_mv if is_alternans else math.nan
