"""One beat in 38 points, from before its QRS to the end of its U wave.

The warning signs compare single beats, which the average would blur. Each point is the mean of
20 ms, which takes out hum and most hiss.
"""

import numpy as np

from streamvcg.engine.numeric.grid import samples
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    fused,
    largest,
    load,
    mask_of,
    spread,
    store,
    where,
)
from streamvcg.engine.signal.filter import Signal, mean_between
from streamvcg.engine.waves.average import Average, level_at
from streamvcg.records import Record, array

STEP = samples(20)
N_POINTS = 38  # to 700 ms after the mark
MARK_POINT, QRS_POINTS, FIRST_T_POINT = 3, 6, 7  # the T-U wave is taken from 80 ms after the mark
P_WAVE_ONSET = samples(200)  # before the mark


class Profile(Record):
    mv: np.ndarray = array("f4", N_POINTS, WIDTH)
    count: int  # points before the next beat begins
    level_mv: np.ndarray = array("f4", WIDTH)
    level_step_mv: float  # since the beat that was traced before


@kernel
def trace(
    profile: Profile,
    signal: Signal,
    average: Average,
    mark: int,
    stop: int,
    next_level: int,
    time_scale: float,
) -> None:
    """The beat up to working sample `stop`, over a line from its PR level to `next_level`.

    Without a next level, for which pass 0, the line is flat.
    """
    step, start = int(STEP * time_scale), mark - average.level_offset
    level = level_at(signal.mv, start)
    level_step, in_use = level - load(profile.level_mv, 0), mask_of(average.lane_bits)
    profile.level_step_mv = largest(where(in_use, abs(level_step), 0))
    store(profile.level_mv, 0, level)
    drift = spread(0)
    if next_level > start:
        drift = (level_at(signal.mv, next_level) - level) / (next_level - start)
    profile.count = min(MARK_POINT + (stop - mark) // step, N_POINTS)
    for point in range(profile.count):
        first = mark + (point - MARK_POINT) * step
        mv = mean_between(signal.mv, first, first + step)
        mv -= fused(drift, first + step // 2 - start, level)
        store(profile.mv, point, where(in_use, mv, 0))


@kernel
def mean_of(mv: np.ndarray, start: int, stop: int) -> Lanes:
    summed = load(mv, start)
    for point in range(start + 1, stop):
        summed += load(mv, point)
    return summed / (stop - start)
