"""Butterworth filters as second-order sections, on lanes.

The design is a few lines here because importing scipy.signal would double the start-up time.
"""

import math

import numpy as np

from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import Lanes, fused, load, store

# b0, b1, b2, a1, a2
Section = tuple[np.float32, np.float32, np.float32, np.float32, np.float32]
TWO_WAY_PADDING = 9  # SciPy's sosfiltfilt pads an order-5 filter by 18 ms at 1 kHz


def butterworth(order: int, cutoff_hz: float, fs_hz: float, *, high: bool = False) -> np.ndarray:
    """Rows of (b0, b1, b2, a1, a2), each with a gain of 1 in the pass band."""
    k = math.tan(math.pi * cutoff_hz / fs_hz)
    rows = []
    if order % 2:
        numerator = (1.0, -1.0, 0.0) if high else (k, k, 0.0)
        rows.append(np.array([*numerator, k - 1, 0]) / (k + 1))
    for pair in reversed(range(order // 2)):
        damping = 2 * k * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        numerator = (1, -2, 1) if high else (k * k, 2 * k * k, k * k)
        row = np.array([*numerator, 2 * (k * k - 1), 1 - damping + k * k])
        rows.append(row / (1 + damping + k * k))
    return np.array(rows, np.float32)


def low_pass_delay_samples(sections: np.ndarray) -> float:
    """The group delay at low frequencies."""
    b0, b1, b2, a1, a2 = sections.astype(float).T
    return float(np.sum((b1 + 2 * b2) / (b0 + b1 + b2) - (a1 + 2 * a2) / (1 + a1 + a2)))


@kernel
def section(sections: np.ndarray, row: int) -> Section:
    return sections[row, 0], sections[row, 1], sections[row, 2], sections[row, 3], sections[row, 4]


@kernel
def step(coefficients: Section, x: Lanes, z1: Lanes, z2: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """One sample through one section (transposed direct form II): the output and new memory."""
    b0, b1, b2, a1, a2 = coefficients
    y = fused(b0, x, z1)
    return y, fused(-a1, y, fused(b1, x, z2)), fused(-a2, y, b2 * x)


@kernel
def unscaled_step(
    coefficients: Section, x: Lanes, w1: Lanes, w2: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """As `step` for a section of order 2, but the output lacks the factor b0 (direct form II).

    That saves an operation in five, and each output waits for one multiplication, not for two.
    """
    b0, b1, _, a1, a2 = coefficients
    w = fused(-a1, w1, fused(-a2, w2, x))
    return fused(b1 / b0, w1, w + w2), w, w1


@kernel
def low_pass_both_ways(
    sections: np.ndarray, source: np.ndarray, first: int, count: int, out: np.ndarray
) -> None:
    """`sosfiltfilt` of order 5 on source[first : first + count], which must exceed the padding.

    `out` needs count + 2 * TWO_WAY_PADDING rows; the result starts at row TWO_WAY_PADDING.
    """
    pad, last = TWO_WAY_PADDING, first + count - 1
    for i in range(count):
        store(out, pad + i, load(source, first + i))
    for i in range(1, pad + 1):
        store(out, pad - i, 2 * load(source, first) - load(source, first + i))
        store(out, pad + count - 1 + i, 2 * load(source, last) - load(source, last - i))
    for direction in (1, -1):
        length = count + 2 * pad
        _low_pass_in_place(sections, out, 0 if direction > 0 else length - 1, direction, length)


@kernel
def _low_pass_in_place(
    sections: np.ndarray, rows: np.ndarray, start: int, direction: int, count: int
) -> None:
    """In direct form I, where each output waits for one multiplication only, not for two."""
    pole = sections[0, 3]
    (_, _, _, b1, b2), (_, _, _, c1, c2) = section(sections, 1), section(sections, 2)
    gain = sections[0, 0] * sections[1, 0] * sections[2, 0]
    # Filtering the departure from the first sample starts the filter in its steady state.
    level = load(rows, start)
    x1 = u1 = u2 = v1 = v2 = y1 = y2 = level - level
    for i in range(count):
        row = start + direction * i
        x = load(rows, row) - level
        u = fused(-pole, u1, x + x1)
        v = fused(-b1, v1, fused(-b2, v2, fused(2, u1, u + u2)))
        y = fused(-c1, y1, fused(-c2, y2, fused(2, v1, v + v2)))
        store(rows, row, fused(gain, y, level))
        x1, u1, u2, v1, v2, y1, y2 = x, u, u1, v, v1, y, y1
