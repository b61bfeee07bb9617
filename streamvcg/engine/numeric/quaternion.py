"""A loop in three dimensions at 1 kHz, and its angular velocity."""

import numpy as np

from streamvcg.engine.numeric.grid import LONGEST_RR
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    bits,
    first_lane,
    interleave_high,
    interleave_low,
    load,
    load_from,
    store,
    totals,
)
from streamvcg.records import Record, array

LOOP_RATE_HZ = 1000  # |ω| cannot exceed the rate, and healthy peaks are near 300 rad/s
LONGEST_LOOP = 2 * LONGEST_RR


class Loop(Record):
    mv: np.ndarray = array("f4", 3, LONGEST_LOOP)
    radius_mv: np.ndarray = array("f4", LONGEST_LOOP)
    omega_rad_s: np.ndarray = array("f4", LONGEST_LOOP)  # between each point and the next
    n_points: int
    coarse_mv: np.ndarray = array("f4", 3, LONGEST_RR + WIDTH)
    products: np.ndarray = array("f4", WIDTH, WIDTH)


@kernel
def project(loop: Loop, rows: np.ndarray, first: int, count: int, axes: np.ndarray) -> None:
    """Fill `loop.mv` from `count` low-passed rows at the working rate, on the first three axes.

    Rows are read in eights, so `rows` needs seven to spare.
    """
    n_chunks = -(-count // WIDTH)
    for axis in range(3):
        known, fine, direction = loop.coarse_mv[axis], loop.mv[axis], load(axes, axis)
        inside = known[1:]
        for chunk in range(n_chunks):
            for i in range(WIDTH):
                store(loop.products, i, load(rows, first + WIDTH * chunk + i) * direction)
            store(inside, chunk, totals(loop.products))
        known[0] = 3 * (known[1] - known[2]) + known[3]
        known[count + 1] = 3 * (known[count] - known[count - 1]) + known[count - 2]
        for chunk in range(n_chunks):
            here = load_from(known, WIDTH * chunk + 1)
            inner = here + load_from(known, WIDTH * chunk + 2)
            outer = load(known, chunk) + load_from(known, WIDTH * chunk + 3)
            between = 9 / 16 * inner - 1 / 16 * outer
            store(fine, 2 * chunk, interleave_low(here, between))
            store(fine, 2 * chunk + 1, interleave_high(here, between))
    loop.n_points = 2 * count - 1


@kernel
def angular_velocity(loop: Loop) -> None:
    """Fill the radius and |ω|.

    With q = (0, p/|p|), ω is the vector part of (q[n+1] - q[n]) Fs conj(q[n]). For pure unit
    quaternions that product is the cross product of the two directions, times Fs.
    """
    x, y, z, radius = loop.mv[0], loop.mv[1], loop.mv[2], loop.radius_mv
    for n in range(loop.n_points):
        radius[n] = np.sqrt(x[n] * x[n] + y[n] * y[n] + z[n] * z[n])
    omega = loop.omega_rad_s
    for n in range(loop.n_points - 1):
        # Crossing with the step instead of the next point avoids cancellation in float32.
        dx, dy, dz = x[n + 1] - x[n], y[n + 1] - y[n], z[n + 1] - z[n]
        wx, wy, wz = y[n] * dz - z[n] * dy, z[n] * dx - x[n] * dz, x[n] * dy - y[n] * dx
        radii = radius[n] * radius[n + 1] + np.float32(1e-20)
        omega[n] = np.sqrt(wx * wx + wy * wy + wz * wz) * np.float32(LOOP_RATE_HZ) / radii


@kernel
def peak_value(values: np.ndarray, start: int, stop: int) -> float:
    """The largest of values[start:stop], which are float32 and not negative."""
    # Such floats sort like their bits, and LLVM vectorises an integer maximum but not a float one.
    highest = np.int32(0)
    for n in range(np.uint64(start), np.uint64(stop)):
        highest = max(highest, np.float32(values[n]).view(np.int32))
    return float(np.int32(highest).view(np.float32))


@kernel
def peak_index(values: np.ndarray, start: int, stop: int) -> int:
    """The first place of that. Values are read in eights, so up to seven beyond `stop`."""
    highest = peak_value(values, start, stop)
    for first in range(start, stop, WIDTH):
        is_highest = ~(load_from(values, first) < highest)
        if bits(is_highest):
            found = first + first_lane(is_highest)
            return found if found < stop else start
    return start
