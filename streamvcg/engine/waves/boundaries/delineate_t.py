"""The T wave's peak and end.

A small network weighs each moment's features as a T end. `python -m tools.t_end` fits it.
"""

import math
from pathlib import Path

import numpy as np

from streamvcg.engine.numeric.grid import MARK_ROW, MS_PER_SAMPLE
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, Lanes, fused, load, maximum, spread, store
from streamvcg.engine.numeric.quaternion import peak_index
from streamvcg.engine.waves.boundaries.delineate_shape import (
    FEATURES,
    N_POINTS,
    STEP_MS,
    TPath,
    describe,
    heights_over_chord,
    trace,
)
from streamvcg.records import Record, array

# A row a hidden unit: a weight for each of FEATURES, its bias, and its weight in the score.
NETWORK_FILE = Path(__file__).with_name("delineate_t.csv")
NETWORK = np.loadtxt(NETWORK_FILE, np.float32, delimiter=",", skiprows=1)
_N_FEATURES = len(FEATURES)
_Four = tuple[Lanes, Lanes, Lanes, Lanes]

FIRST_END = WIDTH  # the first point that can be a T end
LONGEST_QT_MS = 800
_NEAR_POINTS = 7
_FOLLOW_UP_MARGIN = 2
_ST_POINTS = 5  # no T peak lies this close to the J point
_SMALLEST_SWING_MV = 0.008
_MOST_DOUBT_MS = 90  # as an SD; with more, no T end stands out
_NEGLIGIBLE_SCORE = 9  # below the best


class TEndSearch(Record):
    shape: TPath
    scores: np.ndarray = array("f4", N_POINTS)
    height_mv: np.ndarray = array("f4", N_POINTS)
    stop: int  # after the last point that can be a T end
    first_ms: float  # the time of point 0
    step_ms: float
    # Set when the cycle is much like the last: only where that could have ended is searched.
    is_follow_up: bool
    plausible_start: int
    plausible_stop: int
    near_ms: float  # set above 0 to search only around that time


@kernel
def delineate_t_wave(
    wave: TEndSearch, cycle: np.ndarray, rr: int, onset_ms: float, j_ms: float, time_scale: float
) -> tuple[float, float, float]:
    """The T peak and T end in ms after the mark, or NaN; and the amplitude in mV."""
    if not _look_at(wave, cycle, rr, onset_ms, j_ms, time_scale):
        return math.nan, math.nan, 0.0
    start, stop = FIRST_END, wave.stop
    if wave.near_ms > 0:
        near = int((wave.near_ms - wave.first_ms) / wave.step_ms + 0.5)
        start = min(max(start, near - _NEAR_POINTS), stop - 1)
        stop = max(min(stop, near + _NEAR_POINTS + 1), start + 1)
    elif wave.is_follow_up and start <= wave.plausible_start < stop:
        start, stop = wave.plausible_start, min(stop, wave.plausible_stop)
    for point in range(start, stop, WIDTH):
        first = min(point, N_POINTS - WIDTH)
        describe(wave.shape, first)
        store(wave.scores[first:], 0, _score(wave.shape.features))
    if not wave.is_follow_up:
        wave.plausible_start, wave.plausible_stop = _plausible_span(wave.scores, start, stop)
    end, doubt = _expected_point(wave.scores, start, stop)
    peak, amplitude_mv = _peak(wave, int(end + 0.5))
    if doubt * STEP_MS > _MOST_DOUBT_MS:
        return math.nan, math.nan, amplitude_mv
    return wave.first_ms + peak * wave.step_ms, wave.first_ms + end * wave.step_ms, amplitude_mv


@kernel
def _look_at(
    wave: TEndSearch, cycle: np.ndarray, rr: int, onset_ms: float, j_ms: float, time_scale: float
) -> bool:
    """Trace the path from the J point to the next QRS. False if it can hold no T wave."""
    shape, step = wave.shape, max(1, int(STEP_MS / MS_PER_SAMPLE * time_scale))
    shape.rr_ms, shape.qrs_ms = rr * MS_PER_SAMPLE / time_scale, (j_ms - onset_ms) / time_scale
    room = (shape.rr_ms - shape.qrs_ms) / STEP_MS - 1
    if not room > FIRST_END + 4:
        return False
    shape.count = min(int(room), N_POINTS)
    wave.stop = min(shape.count - 2, int((LONGEST_QT_MS - shape.qrs_ms) / STEP_MS))
    j_offset = int(j_ms / MS_PER_SAMPLE)
    wave.first_ms, wave.step_ms = (j_offset - 0.5) * MS_PER_SAMPLE, step * MS_PER_SAMPLE
    origin = load(cycle, MARK_ROW + int(onset_ms / MS_PER_SAMPLE) - 2)
    trace(shape, cycle, origin, MARK_ROW + j_offset, step)
    return shape.size_mv > _SMALLEST_SWING_MV


@kernel
def _score(features: np.ndarray) -> Lanes:
    score = spread(0)
    for unit in range(0, len(NETWORK), 8):  # eight sums at once hide the adder's latency
        first = second = (spread(0), spread(0), spread(0), spread(0))
        for row in range(_N_FEATURES):
            x = load(features, row)
            first, second = _weigh(x, row, unit, first), _weigh(x, row, unit + 4, second)
        for index, summed in enumerate(first + second):
            bias, weight = NETWORK[unit + index, -2], NETWORK[unit + index, -1]
            score += weight * maximum(summed + bias, 0)
    return score


@kernel
def _weigh(x: Lanes, row: int, unit: int, sums: _Four) -> _Four:
    """Add a feature to the sums of four units."""
    a, b = fused(NETWORK[unit, row], x, sums[0]), fused(NETWORK[unit + 1, row], x, sums[1])
    c, d = fused(NETWORK[unit + 2, row], x, sums[2]), fused(NETWORK[unit + 3, row], x, sums[3])
    return a, b, c, d


@kernel
def _plausible_span(scores: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    least = _best(scores, start, stop) - _NEGLIGIBLE_SCORE
    while scores[start] < least:
        start += 1
    while scores[stop - 1] < least:
        stop -= 1
    return max(start - _FOLLOW_UP_MARGIN, FIRST_END), stop + _FOLLOW_UP_MARGIN


@kernel
def _best(scores: np.ndarray, start: int, stop: int) -> float:
    best = scores[start]
    for point in range(start, stop):
        best = max(best, scores[point])
    return best


@kernel
def _expected_point(scores: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    """The points' mean and SD, weighted by exp(score). A mean moves smoothly between rival ends."""
    best = _best(scores, start, stop)
    summed = first_moment = second_moment = 0.0
    for point in range(start, stop):
        if scores[point] > best - _NEGLIGIBLE_SCORE:
            weight = math.exp(scores[point] - best)
            summed, first_moment = summed + weight, first_moment + weight * point
            second_moment += weight * point * point
    mean = first_moment / summed
    return mean, math.sqrt(abs(second_moment / summed - mean * mean))


@kernel
def _peak(wave: TEndSearch, end: int) -> tuple[float, float]:
    """The point farthest from the chord between ST segment and T end, and the T wave's height.

    Measured from the origin, a shifted ST segment would pass for the peak.
    """
    height = wave.height_mv
    heights_over_chord(wave.shape, _ST_POINTS, end, height)
    peak = peak_index(height, _ST_POINTS + 1, end)
    rise, drop = height[peak] - height[peak - 1], height[peak] - height[peak + 1]
    between = 0.5 * (rise - drop) / (rise + drop) if rise > 0 and drop > 0 else 0.0
    return peak + between, float(max(height[peak], wave.shape.radius_mv[peak]))
