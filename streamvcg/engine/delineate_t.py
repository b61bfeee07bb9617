"""The T wave's peak and end: find its last limb back toward the origin, then that limb's foot."""

import math

import numpy as np

from streamvcg.engine.grid import MARK_ROW, MS_PER_SAMPLE
from streamvcg.engine.jit import State, kernel, state_type
from streamvcg.engine.lanes import WIDTH, Lanes, load, spread, store, total

# The T wave is searched on a coarse grid, from the J point on. Counts below are its points.
_STEP_MS = 8
_POINTS = 112
_FALL_SPAN = 5  # a limb's fall is the radius this many points before, less that as many after
_ST_POINTS = 5  # no T peak lies this close to the J point
_LATER_LIMB_POINTS = 21
_LATER_LIMB_SHARE = 0.45
_FOOT_POINTS = 14
_TURNING_SHARE = 0.4
_SMALLEST_FALL_MV = 0.01

T_WAVE = state_type(
    vector=(np.float32, (_POINTS, WIDTH)),
    radius=(np.float32, _POINTS),
    fall=(np.float32, _POINTS),  # weighted by how plausible a T limb is at that time
    count=np.int64,
)


@kernel
def delineate_t_wave(
    wave: State, cycle: np.ndarray, rr: int, onset_ms: float, j_ms: float, time_scale: float
) -> tuple[float, float, float]:
    """The T peak and T end in ms after the mark, and the amplitude in mV; NaN if there is none."""
    step = max(1, int(_STEP_MS / MS_PER_SAMPLE * time_scale))
    step_ms, rr_ms = step * MS_PER_SAMPLE, rr * MS_PER_SAMPLE
    room = (rr_ms + onset_ms - j_ms) / step_ms - 1
    if not room > 2 * _FALL_SPAN:
        return math.nan, math.nan, math.nan
    j_offset = int(j_ms / MS_PER_SAMPLE)
    wave.count = min(int(room), _POINTS)
    _coarsen(wave, cycle, MARK_ROW + j_offset, step)
    _weigh_falls(wave, rr_ms / time_scale, (j_ms - onset_ms) / time_scale)
    limb = _last_limb(wave)
    if limb < 0:
        return math.nan, math.nan, math.nan
    peak = _peak(wave.radius, limb)
    first_ms = (j_offset - 0.5) * MS_PER_SAMPLE
    end_ms = first_ms + _foot(wave, limb) * step_ms
    return first_ms + peak * step_ms, end_ms, float(wave.radius[int(peak + 0.5)])


@kernel
def _coarsen(wave: State, cycle: np.ndarray, j_row: int, step: int) -> None:
    """Each point is the mean over two steps, which also takes out most of any mains hum."""
    before = load(cycle, j_row) * step
    for point in range(wave.count):
        after = spread(0.0)
        for row in range(j_row + point * step, j_row + (point + 1) * step):
            after += load(cycle, row)
        vector = (before + after) * (0.5 / step)
        store(wave.vector, point, vector)
        wave.radius[point] = math.sqrt(total(vector * vector))
        before = after


@kernel
def _ramp(value: float, zero_at: float, one_at: float) -> float:
    return min(max((value - zero_at) / (one_at - zero_at), 0.0), 1.0)


@kernel
def _weigh_falls(wave: State, rr_ms: float, qrs_ms: float) -> None:
    """Favour times where a T wave ends over those of the ST segment, a U wave or the next P."""
    rate_factor = (1000 / rr_ms) ** 0.4
    widening_ms = 0.7 * max(qrs_ms - 100, 0.0)
    for point in range(wave.count):
        after_j_ms = float(point * _STEP_MS)
        corrected_ms = (qrs_ms + after_j_ms - widening_ms) * rate_factor
        weight = (
            _ramp(after_j_ms, 40.0, 100.0)
            * (0.05 + 0.95 * _ramp(corrected_ms, 220.0, 310.0))
            * (0.35 + 0.65 * _ramp(corrected_ms, 650.0, 430.0))
            * _ramp(rr_ms - qrs_ms - after_j_ms, 90.0, 240.0)
        )
        before, after = max(point - _FALL_SPAN, 0), min(point + _FALL_SPAN, wave.count - 1)
        wave.fall[point] = weight * (wave.radius[before] - wave.radius[after])


@kernel
def _last_limb(wave: State) -> int:
    """The largest fall, or a good share of it soon after (a notched or biphasic T); else -1."""
    fall, limb = wave.fall, 0
    for point in range(wave.count):
        if fall[point] > fall[limb]:
            limb = point
    if not fall[limb] > _SMALLEST_FALL_MV:
        return -1
    enough = _LATER_LIMB_SHARE * fall[limb]
    for point in range(limb + 1, wave.count - 1):
        is_top = fall[point - 1] <= fall[point] > fall[point + 1]
        if is_top and fall[point] > enough and 4 <= point - limb < _LATER_LIMB_POINTS:
            limb = point
    return limb


@kernel
def _peak(radius: np.ndarray, limb: int) -> float:
    """The largest radius before the limb, refined by a parabola."""
    peak = limb
    for point in range(_ST_POINTS, limb):
        if radius[point] > radius[peak]:
            peak = point
    rise, drop = radius[peak] - radius[peak - 1], radius[peak] - radius[peak + 1]
    return peak + (0.5 * (rise - drop) / (rise + drop) if rise > 0 and drop > 0 else 0.0)


@kernel
def _velocity(wave: State, point: int) -> Lanes:
    before, after = max(point - 2, 0), min(point + 2, wave.count - 1)
    return load(wave.vector, after) - load(wave.vector, before)


@kernel
def _foot(wave: State, limb: int) -> float:
    """Where the limb levels out: the corner that gives the largest trapezium under it."""
    steepest, top_speed = limb, 0.0
    for point in range(limb - 3, min(limb + 4, wave.count)):
        velocity = _velocity(wave, point)
        speed = math.sqrt(total(velocity * velocity))
        if speed > top_speed:
            steepest, top_speed = point, speed
    heading = _velocity(wave, steepest) / top_speed

    foot, travelled, area, best_area, last_gain = math.nan, 0.0, 0.0, 0.0, 0.0
    for point in range(steepest, min(steepest + 20, wave.count)):
        velocity = _velocity(wave, point)
        progress = (1 - _TURNING_SHARE) * total(velocity * heading)
        progress += _TURNING_SHARE * math.sqrt(total(velocity * velocity))
        travelled += progress
        gain = progress - travelled / (2 * _FOOT_POINTS - (point - steepest))
        if last_gain > 0 >= gain and area > best_area:
            foot, best_area = point - gain / (gain - last_gain), area
        area += gain
        last_gain = gain
    return foot
