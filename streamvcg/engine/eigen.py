"""The principal axes of a loop: its right singular vectors, without centring."""

import math

import numpy as np

from streamvcg.engine.jit import State, kernel, state_type
from streamvcg.engine.lanes import WIDTH, load, spread, store

# An off-diagonal term this small, relative to its two energies, turns no axis measurably.
TOLERANCE = 1e-3
NEGLIGIBLE_SHARE = 1e-7  # of the total energy: float32 rounding

AXES = state_type(
    vectors=("f4", (WIDTH, WIDTH)),  # one axis a row, the strongest first
    energies=("f4", WIDTH),  # squared singular values
    gram=("f4", (WIDTH, WIDTH)),
)


@kernel
def find_axes(axes: State, rows: np.ndarray, first: int, count: int) -> None:
    """Fill `axes` for the loop in rows[first : first + count]."""
    g0 = g1 = g2 = g3 = g4 = g5 = g6 = g7 = spread(0)
    for n in range(first, first + count):
        x, i = load(rows, n), np.uint64(n)
        g0, g1 = g0 + rows[i, 0] * x, g1 + rows[i, 1] * x
        g2, g3 = g2 + rows[i, 2] * x, g3 + rows[i, 3] * x
        g4, g5 = g4 + rows[i, 4] * x, g5 + rows[i, 5] * x
        g6, g7 = g6 + rows[i, 6] * x, g7 + rows[i, 7] * x
    for lane, products in enumerate((g0, g1, g2, g3, g4, g5, g6, g7)):
        store(axes.gram, lane, products)
    solve_gram(axes)


@kernel
def solve_gram(axes: State) -> None:
    """Fill the vectors and energies from `axes.gram`, which is used up."""
    for lane in range(WIDTH):
        store(axes.vectors, lane, 0)
        axes.vectors[lane, lane] = 1
    _diagonalise(axes.gram, axes.vectors)
    for lane in range(WIDTH):
        axes.energies[lane] = max(axes.gram[lane, lane], 0)
    _sort_by_energy(axes)


@kernel
def _diagonalise(gram: np.ndarray, vectors: np.ndarray) -> None:
    """Cyclic Jacobi rotations. LAPACK's call overhead alone exceeds this at 8 x 8."""
    floor = np.float32(0)
    for lane in range(WIDTH):
        floor += np.float32(NEGLIGIBLE_SHARE) * gram[lane, lane]
    for _ in range(12):
        turned = False
        for p in range(WIDTH - 1):
            for q in range(p + 1, WIDTH):
                pp, qq, pq = gram[p, p], gram[q, q], gram[p, q]
                if abs(pq) > floor and pq * pq > np.float32(TOLERANCE**2) * pp * qq:
                    _rotate(gram, vectors, p, q)
                    turned = True
        if not turned:
            return


@kernel
def _rotate(gram: np.ndarray, vectors: np.ndarray, p: int, q: int) -> None:
    pp, qq, pq = float(gram[p, p]), float(gram[q, q]), float(gram[p, q])
    half_gap = (qq - pp) / 2
    tangent = pq / (half_gap + math.copysign(math.sqrt(half_gap**2 + pq**2), half_gap))
    cos = 1 / math.sqrt(1 + tangent**2)
    sin = tangent * cos
    for rows in (gram, vectors):
        row_p, row_q = load(rows, p), load(rows, q)
        store(rows, p, cos * row_p - sin * row_q)
        store(rows, q, sin * row_p + cos * row_q)
    for k in range(WIDTH):
        gram[k, p], gram[k, q] = gram[p, k], gram[q, k]
    gram[p, p], gram[q, q] = pp - tangent * pq, qq + tangent * pq
    gram[p, q] = gram[q, p] = 0


@kernel
def _sort_by_energy(axes: State) -> None:
    energies = axes.energies
    for place in range(WIDTH - 1):
        best = place
        for other in range(place + 1, WIDTH):
            if energies[other] > energies[best]:
                best = other
        energies[place], energies[best] = energies[best], energies[place]
        displaced = load(axes.vectors, place)
        store(axes.vectors, place, load(axes.vectors, best))
        store(axes.vectors, best, displaced)
