"""How the heart vector's path looks from each moment after the J point: the T end's evidence.

All features are lengths and projections relative to the T wave's own size, so neither the number
of leads, nor their gain or sign, nor a rotation matters. Here the lanes are eight successive
points in time.
"""

import numpy as np

from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    bits,
    load,
    load_from,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
)
from streamvcg.engine.numeric.quaternion import peak_index, peak_value
from streamvcg.records import Record, array

STEP_MS = 8  # between points, for a human heart. Counts below are points.
N_POINTS = 112
_OFFSETS = (-24, -15, -9, -5, -2, 2, 5, 9, 15, 24)
_MARGIN = 24
_LIMB = 6  # the heading of a point is the way back to the point this far before it
_SWING = 4  # its swing is the distance between the points this far to either side
_EARLIER, _LATER = 14, 5  # from this far before and after a point, other swings are its rivals
_INDICES = np.arange(N_POINTS, dtype=np.float32)

FEATURES = (
    *(f"distance_{STEP_MS * offset:+}ms" for offset in _OFFSETS),
    *(f"along_heading_{STEP_MS * offset:+}ms" for offset in _OFFSETS),
    *("radius", "radius_along_heading", "share_of_largest_radius"),
    *("swing_later", "swing_earlier", "swing_so_far", "time_since_largest_swing"),
    *("short_qtc", "long_qtc", "long_qt", "near_j_point", "near_next_qrs", "in_next_p"),
    "share_of_cycle",
)
_RADIUS = FEATURES.index("radius")
_SWINGS = FEATURES.index("swing_later")
_TIMES = FEATURES.index("time_since_largest_swing")


class TPath(Record):
    mv: np.ndarray = array(
        "f4", WIDTH, N_POINTS + 2 * _MARGIN
    )  # a row a lead; the ends are repeated
    points_mv: np.ndarray = array("f4", N_POINTS, WIDTH)  # the same, a row a point
    radius_mv: np.ndarray = array("f4", N_POINTS)
    # These fade out in the ST segment and toward the next P wave.
    faded_radius_mv: np.ndarray = array("f4", N_POINTS)
    swing_mv: np.ndarray = array("f4", N_POINTS)
    swing_later_mv: np.ndarray = array("f4", N_POINTS + _LATER)  # the largest from a point on
    # The largest up to a point; the start is repeated.
    swing_so_far_mv: np.ndarray = array("f4", _EARLIER + N_POINTS)
    heading: np.ndarray = array("f4", WIDTH, WIDTH)
    features: np.ndarray = array("f4", len(FEATURES), WIDTH)
    count: int
    n_leads: int  # up to the last that is not all zero
    steepest: int
    size_mv: float  # the largest swing
    largest_radius_mv: float
    qrs_ms: float  # these two on a human's time scale
    rr_ms: float
    rate_factor: float


@kernel
def trace(shape: TPath, cycle: np.ndarray, origin: Lanes, j_row: int, step: int) -> None:
    """Take `shape.count` points, each the mean over two steps, which also removes mains hum."""
    before, points, sizes = load(cycle, j_row) * step, shape.points_mv, spread(0)
    for point in range(shape.count):
        row = j_row + point * step
        # With a human's step as a constant the loop unrolls; else it costs more than its sums.
        after = _sum_of_rows(cycle, row, 4) if step == 4 else _sum_of_rows(cycle, row, step)
        store(points, point, (before + after) * (0.5 / step) - origin)
        before, sizes = after, sizes + abs(load(points, point))
    shape.n_leads = 0
    while bits(sizes > 0) >> shape.n_leads:
        shape.n_leads += 1
    for lead in range(shape.n_leads):
        values = shape.mv[lead]
        for point in range(shape.count):
            values[_MARGIN + point] = points[point, lead]
        first, last = points[0, lead], points[shape.count - 1, lead]
        rest = values[_MARGIN + shape.count :]
        for chunk in range(_MARGIN // WIDTH):
            store(values, chunk, first)
        for chunk in range(min(len(rest), _MARGIN + WIDTH) // WIDTH):
            store(rest, chunk, last)
    _measure_sizes(shape)


@kernel
def _sum_of_rows(cycle: np.ndarray, first: int, count: int) -> Lanes:
    summed = load(cycle, first)
    for i in range(1, count):
        summed += load(cycle, first + i)
    return summed


@kernel
def _measure_sizes(shape: TPath) -> None:
    count, swing, so_far_mv = shape.count, shape.swing_mv, shape.swing_so_far_mv
    for chunk in range(-(-count // WIDTH)):
        radius = moved = spread(0)
        first = WIDTH * chunk
        for lead in range(shape.n_leads):
            here = _at(shape, lead, first)
            step = _at(shape, lead, first + _SWING) - _at(shape, lead, first - _SWING)
            radius, moved = radius + here * here, moved + step * step
        after_j_ms = STEP_MS * load(_INDICES, chunk)
        to_go_ms = shape.rr_ms - shape.qrs_ms - after_j_ms
        fade = _clip((after_j_ms - 30) * (1 / 50), 0, 1) * _clip((to_go_ms - 60) * (1 / 200), 0, 1)
        store(shape.radius_mv, chunk, sqrt(radius))
        store(shape.faded_radius_mv, chunk, sqrt(radius) * fade)
        store(swing, chunk, sqrt(moved) * fade)
    shape.steepest = peak_index(swing, 0, count)
    shape.size_mv = swing[shape.steepest]
    shape.largest_radius_mv = peak_value(shape.faded_radius_mv, 0, count)
    shape.rate_factor = (1000 / shape.rr_ms) ** 0.4
    later = so_far = np.float32(0)
    for point in range(count):
        ahead, back = np.uint64(point), np.uint64(count - 1 - point)
        later, so_far = max(later, swing[back]), max(so_far, swing[ahead])
        shape.swing_later_mv[back], so_far_mv[np.uint64(_EARLIER + point)] = later, so_far
    for point in range(_LATER):
        shape.swing_later_mv[count + point] = swing[count - 1]
    for point in range(_EARLIER):
        so_far_mv[point] = swing[0]


@kernel
def describe(shape: TPath, first: int) -> None:
    """Fill `shape.features` for the eight points from `first` on."""
    features, per_size = shape.features, spread(1 / shape.size_mv)
    squared = spread(0)
    for lead in range(shape.n_leads):
        back = _at(shape, lead, first - _LIMB) - _at(shape, lead, first)
        store(shape.heading, lead, back)
        squared += back * back
    per_both = per_size / (sqrt(squared) + 0.05 * shape.size_mv)
    for index, offset in enumerate(_OFFSETS):
        squared = along = spread(0)
        for lead in range(shape.n_leads):
            way = _at(shape, lead, first + offset) - _at(shape, lead, first)
            squared, along = squared + way * way, along + way * load(shape.heading, lead)
        store(features, index, sqrt(minimum(sqrt(squared) * per_size, 3)))
        store(features, len(_OFFSETS) + index, _clip(along * per_both, -2, 2))
    along = spread(0)
    for lead in range(shape.n_leads):
        along += _at(shape, lead, first) * load(shape.heading, lead)
    store(features, _RADIUS, minimum(load_from(shape.radius_mv, first) * per_size, 3))
    store(features, _RADIUS + 1, _clip(along * per_both, -2, 2))
    store(features, _RADIUS + 2, load_from(shape.faded_radius_mv, first) / shape.largest_radius_mv)
    store(features, _SWINGS, load_from(shape.swing_later_mv, first + _LATER) * per_size)
    store(features, _SWINGS + 1, load_from(shape.swing_so_far_mv, first) * per_size)
    store(features, _SWINGS + 2, load_from(shape.swing_so_far_mv, first + _EARLIER) * per_size)
    _describe_times(shape, load_from(_INDICES, first))


@kernel
def _describe_times(shape: TPath, points: Lanes) -> None:
    features, after_j_ms = shape.features, STEP_MS * points
    qt_ms = shape.qrs_ms + after_j_ms
    qtc_ms = (qt_ms - 0.7 * max(shape.qrs_ms - 100, 0.0)) * shape.rate_factor
    store(features, _TIMES, _clip((points - (shape.steepest + 8)) * (1 / 15), -1, 2))
    store(features, _TIMES + 1, maximum(380 - qtc_ms, 0) * (1 / 100))
    store(features, _TIMES + 2, maximum(qtc_ms - 440, 0) * (1 / 150))
    store(features, _TIMES + 3, maximum(qt_ms - 550, 0) * (1 / 150))
    store(features, _TIMES + 4, maximum(200 - after_j_ms, 0) * (1 / 100))
    store(features, _TIMES + 5, maximum(280 - shape.rr_ms + qt_ms, 0) * (1 / 100))
    store(features, _TIMES + 6, maximum(170 - shape.rr_ms + qt_ms, 0) * (qtc_ms * (1 / 20_000)))
    store(features, _TIMES + 7, maximum(qt_ms * (1 / shape.rr_ms) - 0.55, 0) * 8)


@kernel
def heights_over_chord(shape: TPath, start: int, end: int, out: np.ndarray) -> None:
    """Each point's distance from where a steady walk from `start` to `end` would then be."""
    for chunk in range(end // WIDTH + 1):
        share, squared = (load(_INDICES, chunk) - start) * (1 / (end - start)), spread(0)
        for lead in range(shape.n_leads):
            first, last = shape.mv[lead, _MARGIN + start], shape.mv[lead, _MARGIN + end]
            height = _at(shape, lead, WIDTH * chunk) - first - share * (last - first)
            squared += height * height
        store(out, chunk, sqrt(squared))


@kernel
def _at(shape: TPath, lead: int, first: int) -> Lanes:
    return load_from(shape.mv, lead * shape.mv.shape[1] + _MARGIN + first)


@kernel
def _clip(values: Lanes, lowest: float, highest: float) -> Lanes:
    return minimum(maximum(values, lowest), highest)
