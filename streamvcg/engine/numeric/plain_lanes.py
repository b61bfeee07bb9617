"""The operations of lanes.py in NumPy, for stepping through kernels with NUMBA_DISABLE_JIT=1."""

import numpy as np
from numpy.typing import ArrayLike

_LANES = np.arange(8)


class _Value(np.ndarray):
    """As in a kernel, `a += b` leaves other names of the old `a` alone."""

    __iadd__ = np.ndarray.__add__  # type: ignore[assignment]
    __isub__ = np.ndarray.__sub__  # type: ignore[assignment]
    __imul__ = np.ndarray.__mul__  # type: ignore[assignment]
    __itruediv__ = np.ndarray.__truediv__  # type: ignore[assignment]


def load(rows: np.ndarray, row: int) -> np.ndarray:
    return load_from(rows, len(_LANES) * int(row))


def load_from(values: np.ndarray, first: int) -> np.ndarray:
    return values.take(int(first) + _LANES, mode="clip").view(_Value)


def store(rows: np.ndarray, row: int, value: ArrayLike) -> None:
    rows.put(len(_LANES) * int(row) + _LANES, spread(value))


def spread(value: ArrayLike) -> np.ndarray:
    return np.full(len(_LANES), value, np.float32).view(_Value)


def sqrt(a: ArrayLike) -> np.ndarray:
    return np.sqrt(spread(a))


def fused(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> np.ndarray:
    return spread(spread(a).astype(float) * spread(b) + spread(c))


def swap(a: np.ndarray, distance: int) -> np.ndarray:
    return a[_LANES ^ distance]


def where(mask: np.ndarray, a: ArrayLike, b: ArrayLike) -> np.ndarray:
    return spread(np.where(mask, a, b))


def maximum(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    return where(spread(a) > spread(b), a, b)


def minimum(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    return where(spread(a) < spread(b), a, b)


def total(a: np.ndarray) -> np.float32:
    return np.asarray(spread(a)).sum()


def largest(a: np.ndarray) -> np.float32:
    return np.asarray(spread(a)).max()


def totals(rows: np.ndarray) -> np.ndarray:
    return spread([total(load(rows, row)) for row in range(len(_LANES))])


def interleave_low(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.column_stack([a, b])[:4].ravel()


def interleave_high(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.column_stack([a, b])[4:].ravel()


def shifted_in(a: ArrayLike, b: np.ndarray) -> np.ndarray:
    return spread(np.append(spread(a)[-1], b[:-1]))


def bits(mask: np.ndarray) -> int:
    return int(mask @ (1 << _LANES))


def mask_of(lane_bits: int) -> np.ndarray:
    return int(lane_bits) >> _LANES & 1 == 1


def count_lanes(lane_bits: int) -> int:
    return int(lane_bits).bit_count()


def first_lane(mask: np.ndarray) -> int:
    return int(np.append(mask, True).argmax())
