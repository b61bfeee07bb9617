"""ωT1 and ωT2 of an averaged beat (Cruces and Arini's method, steps 4 to 6)."""

import numpy as np

from streamvcg.engine.numeric import biquad, quaternion
from streamvcg.engine.numeric.eigen import Axes, find_axes
from streamvcg.engine.numeric.grid import CYCLE_LENGTH, MARK_ROW, MS_PER_SAMPLE, RATE_HZ
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, Lanes, fused, load, store, swap
from streamvcg.engine.numeric.quaternion import Loop
from streamvcg.leads import LIMB_FROM_I_II
from streamvcg.records import Record, array

T_LOW_PASS = biquad.butterworth(5, 10, RATE_HZ)
EDGE_POINTS = 5  # a largest radius this near an end of the window is no T peak
PEAK_REACH = 80  # points, to either side of the delineated T peak
END_POINTS = 20  # the low-pass bends the last of the window
LOW_SHARE = 0.1  # of the peak, along its direction


class TWave(Record):
    loop: quaternion.Loop
    axes: Axes
    smooth: np.ndarray = array("f4", CYCLE_LENGTH, WIDTH)
    limb_mix: np.ndarray = array("f4", 2, WIDTH)  # weights of each lane and of its neighbour
    mixes_limbs: bool
    peak_index: int
    omega_t1_rad_s: float
    omega_t2_rad_s: float


def configure(t_wave: TWave, leads: tuple[str, ...]) -> None:
    """|ω| depends on the axes, so any two limb leads are turned into I and II."""
    t_wave.limb_mix[0] = 1
    if len(leads) > 1 and leads[:2] != ("I", "II") and set(leads[:2]) <= LIMB_FROM_I_II.keys():
        t_wave.mixes_limbs = True
        mix = np.linalg.inv([LIMB_FROM_I_II[lead] for lead in leads[:2]])
        t_wave.limb_mix[:, :2] = mix.diagonal(), mix[:, ::-1].diagonal()


@kernel
def measure(
    t_wave: TWave, cycle: np.ndarray, origin: Lanes, start: int, stop: int, t_peak_ms: float
) -> None:
    """Measure the window from `start` to `stop` samples after the mark, as seen from `origin`.

    `t_peak_ms` is the delineated T peak after the mark, or NaN.
    """
    count, first, smooth = stop - start, biquad.TWO_WAY_PADDING, t_wave.smooth
    biquad.low_pass_both_ways(T_LOW_PASS, cycle, MARK_ROW + start, count, origin, smooth)
    if t_wave.mixes_limbs:
        own, other = load(t_wave.limb_mix, 0), load(t_wave.limb_mix, 1)
        for row in range(first, first + count):
            x = load(smooth, row)
            store(smooth, row, fused(own, x, other * swap(x, 1)))
    find_axes(t_wave.axes, smooth, first, count)
    loop = t_wave.loop
    quaternion.project(loop, smooth, first, count, t_wave.axes.vectors)
    quaternion.angular_velocity(loop)
    peak, n_steps = quaternion.peak_index(loop.radius_mv, 0, loop.n_points), loop.n_points - 1
    expected = t_peak_ms - start * MS_PER_SAMPLE  # the loop has a point a millisecond
    is_inside = EDGE_POINTS <= peak <= n_steps - EDGE_POINTS
    if expected > 0 and not (is_inside and abs(peak - expected) <= PEAK_REACH):
        peak = _peak_near(loop, int(expected), peak)
    t_wave.peak_index = peak
    t_wave.omega_t1_rad_s = t_wave.omega_t2_rad_s = np.nan
    if EDGE_POINTS <= peak <= n_steps - EDGE_POINTS:
        t_wave.omega_t1_rad_s = quaternion.peak_value(loop.omega_rad_s, 0, peak)
        t_wave.omega_t2_rad_s = quaternion.peak_value(loop.omega_rad_s, peak, n_steps)


@kernel
def _peak_near(loop: Loop, expected: int, farthest: int) -> int:
    """The T peak of a small T wave, whose ST segment or next P wave lies farther from the origin.

    Where the radius has no peak near the expected one, the farthest point stays the peak only if
    it is clear of the ST segment's start.
    """
    radius, best = loop.radius_mv, -1
    last = min(expected + PEAK_REACH, loop.n_points - 1 - EDGE_POINTS)
    for n in range(max(expected - PEAK_REACH, EDGE_POINTS), last):
        if radius[n - 1] <= radius[n] > radius[n + 1] and (best < 0 or radius[n] > radius[best]):
            best = n
    if best >= 0:
        return best
    return farthest if farthest >= PEAK_REACH else 0


@kernel
def has_come_down(t_wave: TWave) -> bool:
    """Whether the loop passes the origin within the window. If not, ωT2 falls outside it."""
    mv, peak = t_wave.loop.mv, t_wave.peak_index
    low = LOW_SHARE * t_wave.loop.radius_mv[peak] ** 2
    for n in range(peak, t_wave.loop.n_points - END_POINTS):
        if mv[0, n] * mv[0, peak] + mv[1, n] * mv[1, peak] + mv[2, n] * mv[2, peak] < low:
            return True
    return False
