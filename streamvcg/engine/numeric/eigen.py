"""The principal axes of a loop: its right singular vectors, without centring."""

import numpy as np

from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import (
    WIDTH,
    Lanes,
    bits,
    count_lanes,
    fused,
    load,
    mask_of,
    spread,
    sqrt,
    store,
    swap,
    where,
)
from streamvcg.records import Record, array

# An off-diagonal term this small, relative to its two energies, turns no axis measurably.
TOLERANCE = 1e-3
NEGLIGIBLE_SHARE = 1e-7  # of the total energy: float32 rounding
MOST_SWEEPS = 12
_INDICES = np.arange(WIDTH, dtype=np.float32)


class Axes(Record):
    vectors: np.ndarray = array("f4", WIDTH, WIDTH)  # one axis a row, the strongest first
    energies: np.ndarray = array("f4", WIDTH)  # squared singular values
    gram: np.ndarray = array("f4", WIDTH, WIDTH)
    turn: np.ndarray = array("f4", 2, WIDTH)  # cosines and sines of the present round


@kernel
def find_axes(axes: Axes, rows: np.ndarray, first: int, count: int) -> None:
    """Fill `axes` for the loop in rows[first : first + count]."""
    g0 = g1 = g2 = g3 = g4 = g5 = g6 = g7 = spread(0)
    for n in range(first, first + count):
        x, i = load(rows, n), np.uint64(n)
        g0, g1 = fused(rows[i, 0], x, g0), fused(rows[i, 1], x, g1)
        g2, g3 = fused(rows[i, 2], x, g2), fused(rows[i, 3], x, g3)
        g4, g5 = fused(rows[i, 4], x, g4), fused(rows[i, 5], x, g5)
        g6, g7 = fused(rows[i, 6], x, g6), fused(rows[i, 7], x, g7)
    for lane, products in enumerate((g0, g1, g2, g3, g4, g5, g6, g7)):
        store(axes.gram, lane, products)
    solve_gram(axes)


@kernel
def solve_gram(axes: Axes) -> None:
    """Fill the vectors and energies from `axes.gram`, which is used up."""
    for lane in range(WIDTH):
        store(axes.vectors, lane, 0)
        axes.vectors[lane, lane] = 1
    _diagonalise(axes)
    for lane in range(WIDTH):
        axes.energies[lane] = max(axes.gram[lane, lane], 0)
    _sort_by_energy(axes)


@kernel
def _diagonalise(axes: Axes) -> None:
    """Jacobi rotations, four at a time: each round pairs every axis i with axis i ^ distance.

    LAPACK's call overhead alone exceeds this at 8 x 8.
    """
    gram, indices, n_idle = axes.gram, load(_INDICES, 0), 0
    negligible, distance = spread(0), 0
    for lane in range(WIDTH):  # no rotation changes this sum
        negligible += NEGLIGIBLE_SHARE * gram[lane, lane]
    for _ in range(MOST_SWEEPS * (WIDTH - 1)):
        distance = distance + 1 if distance < WIDTH - 1 else 1
        own = cross = spread(0)
        for lane in range(WIDTH):
            own = where(mask_of(1 << lane), load(gram, lane), own)
            cross = where(mask_of(1 << lane), load(gram, lane ^ distance), cross)
        other, cross = swap(own, distance), 0.5 * (cross + swap(cross, distance))
        matters = cross * cross > TOLERANCE**2 * own * other
        matters = matters & (abs(cross) > negligible)
        n_idle = 0 if bits(matters) else n_idle + 1
        if n_idle == WIDTH - 1:
            return
        if n_idle == 0:
            half_gap = 0.5 * (own - other)
            # Partners must get opposite signs, also where their energies are equal.
            leads = (half_gap > 0) | (~(half_gap < 0) & (indices < swap(indices, distance)))
            tangent = cross / (abs(half_gap) + sqrt(fused(half_gap, half_gap, cross * cross)))
            _rotate(axes, distance, where(matters, where(leads, tangent, -tangent), 0))


@kernel
def _rotate(axes: Axes, distance: int, tangent: Lanes) -> None:
    cos = 1 / sqrt(fused(tangent, tangent, 1))
    sin = tangent * cos
    store(axes.turn, 0, cos)
    store(axes.turn, 1, sin)
    top_bit = 4 if distance > 3 else 2 if distance > 1 else 1
    for pair in range(WIDTH // 2):
        p = pair + (pair & -top_bit)  # each index that lacks that bit
        q = p ^ distance
        row_p, row_q = _turn_rows(axes.gram, p, q, axes.turn[0, p], axes.turn[1, p])
        store(axes.gram, p, fused(cos, row_p, sin * swap(row_p, distance)))
        store(axes.gram, q, fused(cos, row_q, sin * swap(row_q, distance)))
        row_p, row_q = _turn_rows(axes.vectors, p, q, axes.turn[0, p], axes.turn[1, p])
        store(axes.vectors, p, row_p)
        store(axes.vectors, q, row_q)


@kernel
def _turn_rows(rows: np.ndarray, p: int, q: int, cos: float, sin: float) -> tuple[Lanes, Lanes]:
    row_p, row_q = load(rows, p), load(rows, q)
    return fused(cos, row_p, sin * row_q), fused(cos, row_q, -sin * row_p)


@kernel
def _sort_by_energy(axes: Axes) -> None:
    """Each axis goes to its rank: comparing them pair by pair would be mispredicted."""
    energies, unsorted = load(axes.energies, 0), axes.gram
    store(axes.turn, 0, energies)
    for lane in range(WIDTH):
        store(unsorted, lane, load(axes.vectors, lane))
    for lane in range(WIDTH):
        own, is_earlier = axes.turn[0, lane], mask_of((1 << lane) - 1)
        place = count_lanes(bits((energies > own) | (is_earlier & ~(energies < own))))
        axes.energies[place] = own
        store(axes.vectors, place, load(unsorted, lane))
