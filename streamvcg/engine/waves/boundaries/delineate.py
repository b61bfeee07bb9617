"""QRS onset and end, T peak and T end of the averaged beat. docs/qt.md explains the method.

Everything is measured on lengths and angles of the heart vector, so the number of leads and a
rotation of the vector do not matter.
"""

import math

import numpy as np

from streamvcg.engine.numeric.grid import MARK_ROW, MS_PER_SAMPLE, samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, load, sqrt, store, total, totals
from streamvcg.engine.waves.boundaries.delineate_t import TEndSearch, delineate_t_wave
from streamvcg.records import Record, array

_QRS_REACH = samples(200)  # to either side of the mark
_QRS_CORE = samples(60)
_NOISE_BLOCK = samples(20)
# The QRS lasts while the vector is faster than these shares of its mean speed in the core.
_ONSET_SHARE, _END_SHARE = 0.08, 0.18
_NOISE_MARGIN, _NOISIEST_SHARE = 3.5, 0.5
_RESTLESS_MARGIN = 1.5  # over a side's slowest stretch, where the QRS runs straight into the T
_QUIET = samples(8)
# A pause this short is a notch or a plateau if the vector then regains this share of its speed.
_NOTCH_BEFORE, _NOTCH_AFTER, _RESUMED_SHARE = samples(24), samples(32), 0.5
# A pacing spike, as wide as the 80 Hz low-pass leaves it, and the shortest QRS that includes one.
_SPIKE, _SHORTEST_PACED_MS = samples(22), 145


class Delineation(Record):
    qrs_onset_ms: float
    qrs_end_ms: float
    t_peak_ms: float
    t_end_ms: float
    t_amplitude_mv: float
    speed: np.ndarray = array("f4", 2 * _QRS_REACH + WIDTH)  # the mark is at _QRS_REACH
    squares: np.ndarray = array("f4", WIDTH, WIDTH)
    t_wave: TEndSearch


@kernel
def delineate(out: Delineation, cycle: np.ndarray, rr: int, time_scale: float) -> None:
    """Fill `out` with times in ms after the mark, or NaN, from a cycle `rr` samples long."""
    reach = int(_QRS_REACH * time_scale)
    speed, in_reach = out.speed, out.speed[_QRS_REACH - reach :]
    for chunk in range(2 * reach // WIDTH + 1):
        for i in range(WIDTH):
            row = MARK_ROW - reach + WIDTH * chunk + i
            step = load(cycle, row + 2) - load(cycle, row - 2)
            store(out.squares, i, step * step)
        store(in_reach, chunk, sqrt(totals(out.squares)))
    for offset in range(rr - 1, reach + 1):  # past the end of a very short cycle
        speed[_QRS_REACH + offset] = speed[_QRS_REACH + rr - 2]

    core = int(_QRS_CORE * time_scale)
    typical = _mean(speed, _QRS_REACH - core, 2 * core)
    before, after = _quietest(speed, _QRS_REACH - reach, reach), _quietest(speed, _QRS_REACH, reach)
    floor = min(_NOISE_MARGIN * min(before, after), _NOISIEST_SHARE * typical)
    resumed = max(_RESUMED_SHARE * typical, 2 * floor)
    threshold = max(_ONSET_SHARE * typical, floor, _RESTLESS_MARGIN * before)
    onset_ms = _qrs_edge_ms(speed, -reach, threshold, resumed, time_scale)
    threshold = max(_END_SHARE * typical, floor, _RESTLESS_MARGIN * after)
    end_ms = _qrs_edge_ms(speed, reach, threshold, resumed, time_scale)
    if end_ms - onset_ms > _SHORTEST_PACED_MS and _starts_with_spike(
        speed, cycle, onset_ms, typical
    ):
        onset_ms += _SPIKE * MS_PER_SAMPLE

    out.qrs_onset_ms, out.qrs_end_ms = onset_ms, end_ms
    out.t_peak_ms, out.t_end_ms, out.t_amplitude_mv = delineate_t_wave(
        out.t_wave, cycle, rr, onset_ms, end_ms, time_scale
    )


@kernel
def _mean(values: np.ndarray, first: int, count: int) -> float:
    summed = np.float32(0)
    for index in range(np.uint64(first), np.uint64(first + count)):
        summed += values[index]
    return float(summed) * (1 / count)


@kernel
def _quietest(speed: np.ndarray, first: int, count: int) -> float:
    lowest = math.inf
    for start in range(first, first + count - _NOISE_BLOCK + 1, _NOISE_BLOCK):
        lowest = min(lowest, _mean(speed, start, _NOISE_BLOCK))
    return lowest


@kernel
def _qrs_edge_ms(
    speed: np.ndarray, reach: int, threshold: float, resumed: float, time_scale: float
) -> float:
    """Walk from the mark toward `reach` samples after it, until the vector has come to rest."""
    direction, notch = (1, _NOTCH_AFTER) if reach > 0 else (-1, _NOTCH_BEFORE)
    last_moving, is_resting, least_resumed = 0, False, max(resumed, threshold)
    for offset in range(direction, reach, direction):
        pause = abs(offset - last_moving)
        if speed[np.uint64(_QRS_REACH + offset)] > (least_resumed if is_resting else threshold):
            last_moving, is_resting = offset, False
        elif is_resting and pause >= notch * time_scale:
            break
        elif last_moving != 0 and pause >= _QUIET * time_scale:
            is_resting = True
    if not is_resting:
        return math.nan
    inside, outside = speed[_QRS_REACH + last_moving], speed[_QRS_REACH + last_moving + direction]
    return (last_moving + direction * (inside - threshold) / (inside - outside)) * MS_PER_SAMPLE


@kernel
def _starts_with_spike(
    speed: np.ndarray, cycle: np.ndarray, onset_ms: float, typical: float
) -> bool:
    """Whether the vector darts out and comes back."""
    first = int(onset_ms / MS_PER_SAMPLE)
    mean_speed = _mean(speed, _QRS_REACH + first, _SPIKE)
    net = load(cycle, MARK_ROW + first + _SPIKE) - load(cycle, MARK_ROW + first)
    path = mean_speed * _SPIKE / 4  # a speed is the distance over four samples
    return mean_speed > 0.25 * typical and math.sqrt(total(net * net)) < 0.6 * path
