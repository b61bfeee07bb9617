"""QRS onset and end, T peak and T end of the averaged beat. docs/qt.md explains the method.

Everything is measured on lengths and angles of the heart vector, so the number of leads and a
rotation of the vector do not matter.
"""

import math

import numpy as np

from streamvcg.engine.delineate_t import T_WAVE, delineate_t_wave
from streamvcg.engine.grid import MARK_ROW, MS_PER_SAMPLE, samples
from streamvcg.engine.jit import State, kernel, state_type
from streamvcg.engine.lanes import load, total

_QRS_REACH = samples(200)  # to either side of the mark
_QRS_CORE = samples(60)
_QUIET = samples(10)
_NOISE_BLOCK = samples(20)
# The QRS lasts while the vector is faster than these shares of its mean speed in the core.
_ONSET_SHARE, _END_SHARE = 0.14, 0.2
_NOISE_MARGIN = 2.0
# A pause this far from the origin, as a share of the mark's distance, is a notch and no boundary.
_NOTCH_SHARE = 0.6

DELINEATION = state_type(
    qrs_onset_ms=np.float64,
    qrs_end_ms=np.float64,
    t_peak_ms=np.float64,
    t_end_ms=np.float64,
    t_amplitude_mv=np.float64,
    speed=(np.float32, 2 * _QRS_REACH + 1),  # the mark is in the middle
    t_wave=T_WAVE,
)


@kernel
def delineate(out: State, cycle: np.ndarray, rr: int, time_scale: float) -> None:
    """Fill `out` with times in ms after the mark, or NaN, from a cycle `rr` samples long."""
    reach = int(_QRS_REACH * time_scale)
    speed = out.speed
    for offset in range(-reach, reach + 1):
        row = MARK_ROW + min(offset, rr - 2)
        step = load(cycle, row + 2) - load(cycle, row - 2)
        speed[_QRS_REACH + offset] = math.sqrt(total(step * step))

    core = int(_QRS_CORE * time_scale)
    typical = _mean(speed, _QRS_REACH - core, 2 * core)
    noise = typical
    for first in range(_QRS_REACH - reach, _QRS_REACH + reach - _NOISE_BLOCK, _NOISE_BLOCK):
        noise = min(noise, _mean(speed, first, _NOISE_BLOCK))
    floor = _NOISE_MARGIN * noise
    onset_ms = _qrs_edge_ms(speed, cycle, -reach, max(_ONSET_SHARE * typical, floor), time_scale)
    end_ms = _qrs_edge_ms(speed, cycle, reach, max(_END_SHARE * typical, floor), time_scale)

    out.qrs_onset_ms, out.qrs_end_ms = onset_ms, end_ms
    out.t_peak_ms, out.t_end_ms, out.t_amplitude_mv = delineate_t_wave(
        out.t_wave, cycle, rr, onset_ms, end_ms, time_scale
    )


@kernel
def _mean(values: np.ndarray, first: int, count: int) -> float:
    summed = 0.0
    for index in range(first, first + count):
        summed += values[index]
    return summed / count


@kernel
def _qrs_edge_ms(
    speed: np.ndarray, cycle: np.ndarray, reach: int, threshold: float, time_scale: float
) -> float:
    """Walk from the mark toward `reach` samples after it, until the vector has come to rest."""
    direction = 1 if reach > 0 else -1
    apex = load(cycle, MARK_ROW)
    notch_level = _NOTCH_SHARE**2 * total(apex * apex)
    last_moving = 0
    for offset in range(direction, reach, direction):
        vector = load(cycle, MARK_ROW + offset)
        if speed[_QRS_REACH + offset] > threshold or total(vector * vector) > notch_level:
            last_moving = offset
        elif abs(offset - last_moving) >= _QUIET * time_scale and last_moving != 0:
            inside = speed[_QRS_REACH + last_moving]
            outside = speed[_QRS_REACH + last_moving + direction]
            beyond = (inside - threshold) / (inside - outside) if inside > threshold else 0.0
            return (last_moving + direction * beyond) * MS_PER_SAMPLE
    return math.nan
