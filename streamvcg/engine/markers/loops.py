"""What all marker groups share: loops cut from the averaged beat, and their velocities."""

import math

import numpy as np

from streamvcg.engine.markers.beat import UNFILTERED, MarkerBeat
from streamvcg.engine.numeric import biquad, quaternion
from streamvcg.engine.numeric.eigen import solve_gram
from streamvcg.engine.numeric.grid import MARK_ROW, MS_PER_SAMPLE
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, Lanes, load, mask_of, spread, store, total, where
from streamvcg.engine.numeric.quaternion import LOOP_RATE_HZ, peak_value

FIRST_ROW = biquad.TWO_WAY_PADDING  # of a cut in `beat.cut`
_FIRST_LANES = np.eye(3, WIDTH, dtype=np.float32)


@kernel
def cut(
    beat: MarkerBeat, source: np.ndarray, start_ms: float, stop_ms: float, low_pass: int
) -> bool:
    """Cut a span into `beat.cut`, then filter it both ways. False if it is unknown or too short."""
    if not start_ms < stop_ms:
        return False
    start = max(math.floor(start_ms / MS_PER_SAMPLE + 0.5), -MARK_ROW)
    stop = math.floor(min(stop_ms, beat.rr_ms) / MS_PER_SAMPLE + 0.5)
    beat.n_cut, beat.start_ms = stop - start + 1, start * MS_PER_SAMPLE
    if beat.n_cut <= biquad.TWO_WAY_PADDING:
        return False
    if low_pass == UNFILTERED:
        for row in range(beat.n_cut):
            store(beat.cut, FIRST_ROW + row, load(source, MARK_ROW + start + row))
    else:
        sections = beat.filters[low_pass]
        biquad.low_pass_both_ways(
            sections, source, MARK_ROW + start, beat.n_cut, spread(0), beat.cut
        )
    return True


@kernel
def cut_row_at(beat: MarkerBeat, time_ms: float) -> int:
    row = int((time_ms - beat.start_ms) / MS_PER_SAMPLE + 0.5)
    return FIRST_ROW + min(max(row, 0), beat.n_cut - 1)


@kernel
def move_origin(beat: MarkerBeat, rows: np.ndarray, row: int) -> None:
    """Make rows[row] the origin of the cut."""
    origin = load(rows, row)
    for at in range(FIRST_ROW, FIRST_ROW + beat.n_cut):
        store(beat.cut, at, load(beat.cut, at) - origin)


@kernel
def trace_xyz(beat: MarkerBeat) -> None:
    """Fill `beat.loop` with the heart vector of the cut."""
    quaternion.project(beat.loop, beat.cut, FIRST_ROW, beat.n_cut, _FIRST_LANES)


@kernel
def cut_centred_loop(beat: MarkerBeat, start_ms: float, stop_ms: float, low_pass: int) -> bool:
    """Fill `beat.loop`, with its radius and |ω|, as seen from the cycle's mean."""
    if not cut(beat, beat.xyz, start_ms, stop_ms, low_pass):
        return False
    move_origin(beat, beat.centre, 0)
    trace_xyz(beat)
    quaternion.angular_velocity(beat.loop)
    return True


@kernel
def point_at(beat: MarkerBeat, time_ms: float) -> int:
    """The loop's step that is nearest to a time."""
    return min(max(int(time_ms - beat.start_ms), 0), beat.loop.n_points - 2)


@kernel
def linear_velocity(beat: MarkerBeat) -> None:
    """Fill `beat.vectors` with v in mV/s, and `beat.lengths` with |v|."""
    n_steps = beat.loop.n_points - 1
    for axis in range(3):
        position, velocity = beat.loop.mv[axis], beat.vectors[axis]
        for n in range(n_steps):
            velocity[n] = (position[n + 1] - position[n]) * np.float32(LOOP_RATE_HZ)
    lengths_of(beat.vectors, n_steps, beat.lengths)


@kernel
def lengths_of(series: np.ndarray, count: int, lengths: np.ndarray) -> None:
    x, y, z = series[0], series[1], series[2]
    for n in range(count):
        lengths[n] = np.sqrt(x[n] * x[n] + y[n] * y[n] + z[n] * z[n])


@kernel
def omega_components(beat: MarkerBeat) -> None:
    """Fill `beat.vectors` with ω in rad/s. The loop's radius must be up to date."""
    mv, radius = beat.loop.mv, beat.loop.radius_mv
    for axis in range(3):
        a, b, omega = mv[(axis + 1) % 3], mv[(axis + 2) % 3], beat.vectors[axis]
        for n in range(beat.loop.n_points - 1):
            cross = a[n] * (b[n + 1] - b[n]) - b[n] * (a[n + 1] - a[n])
            radii = radius[n] * radius[n + 1] + np.float32(1e-20)
            omega[n] = cross * np.float32(LOOP_RATE_HZ) / radii


@kernel
def decompose(beat: MarkerBeat, series: np.ndarray, count: int) -> None:
    """Fill `beat.axes` with the uncentred SVD of series[:3, :count]."""
    xx = yy = zz = xy = xz = yz = spread(0)
    for chunk in range(-(-count // WIDTH)):
        x, y = _eight(series[0], chunk, count), _eight(series[1], chunk, count)
        z = _eight(series[2], chunk, count)
        xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
        xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
    gram = beat.axes.gram
    for lane in range(WIDTH):
        store(gram, lane, 0)
    gram[0, 0], gram[1, 1], gram[2, 2] = total(xx), total(yy), total(zz)
    gram[0, 1] = gram[1, 0] = total(xy)
    gram[0, 2] = gram[2, 0] = total(xz)
    gram[1, 2] = gram[2, 1] = total(yz)
    solve_gram(beat.axes)


@kernel
def peak_time_ms(beat: MarkerBeat, start: int, stop: int, share: float, direction: int) -> float:
    """When the first (direction 1) or last (-1) peak of |ω| among steps start to stop comes.

    Only local maxima count, and only those with `share` of the tallest one's height. NaN if none.
    Overwrites `beat.lengths`.
    """
    start = max(start, 1)
    count = min(stop, beat.loop.n_points - 2) - start
    omega, peaks = beat.loop.omega_rad_s[start - 1 :], beat.lengths
    for chunk in range(-(-count // WIDTH)):
        before, here, after = load(omega, chunk), load(omega[1:], chunk), load(omega[2:], chunk)
        store(peaks, chunk, where((here > before) & ~(after > here), here, 0))
    enough = share * peak_value(peaks, 0, max(count, 0))
    for i in range(count if enough > 0 else 0):
        n = i if direction > 0 else count - 1 - i
        if peaks[n] >= enough:
            return beat.start_ms + start + n + 0.5
    return math.nan


@kernel
def summed(values: np.ndarray, count: int) -> float:
    sums = spread(0)
    for chunk in range(-(-count // WIDTH)):
        sums += _eight(values, chunk, count)
    return float(total(sums))


@kernel
def _eight(values: np.ndarray, chunk: int, count: int) -> Lanes:
    """Eight successive values as lanes, zero from values[count] on."""
    return where(mask_of((1 << min(count - WIDTH * chunk, WIDTH)) - 1), load(values, chunk), 0)
