"""Butterworth filters as second-order sections, on lanes.

The design is a few lines here because importing scipy.signal would double the start-up time.
"""

import math

import numpy as np

from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import Lanes, fused, load, store

# b0, b1, b2, a1, a2
Section = tuple[np.float32, np.float32, np.float32, np.float32, np.float32]
_Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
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
    sections: np.ndarray, source: np.ndarray, first: int, count: int, origin: Lanes, out: np.ndarray
) -> None:
    """`sosfiltfilt` of order 5 on source[first : first + count], less `origin`.

    `count` must exceed the padding. `out` needs count + 2 * TWO_WAY_PADDING rows; the result starts
    at row TWO_WAY_PADDING.
    """
    pad, last, length = TWO_WAY_PADDING, first + count - 1, count + 2 * TWO_WAY_PADDING
    # Filtering the departure from the first sample starts the filter in its steady state.
    level = 2 * load(source, first) - load(source, first + pad)
    for i in range(count):
        store(out, pad + i, load(source, first + i) - level)
    for i in range(1, pad + 1):
        store(out, pad - i, 2 * load(source, first) - load(source, first + i) - level)
        store(out, pad + count - 1 + i, 2 * load(source, last) - load(source, last - i) - level)
    cascade = section(sections, 0), section(sections, 1), section(sections, 2)
    gain, zero = sections[0, 0] * sections[1, 0] * sections[2, 0], level - level
    memory = zero, zero, zero, zero, zero
    for row in range(length):
        y, memory = _unscaled_fifth_order(cascade, load(out, row), memory)
        store(out, row, y)
    end = load(out, length - 1)
    memory, level = (zero, zero, zero, zero, zero), fused(gain, end, level - origin)
    for row in range(length - 1, pad - 1, -1):
        y, memory = _unscaled_fifth_order(cascade, load(out, row) - end, memory)
        store(out, row, fused(gain * gain, y, level))


@kernel
def _unscaled_fifth_order(
    cascade: tuple[Section, Section, Section], x: Lanes, memory: _Five
) -> tuple[Lanes, _Five]:
    """The first section is of order 1."""
    (first, second, third), (u1, v1, v2, w1, w2) = cascade, memory
    u = fused(-first[3], u1, x)
    x, v1, v2 = unscaled_step(second, u + u1, v1, v2)
    x, w1, w2 = unscaled_step(third, x, w1, w2)
    return x, (u, v1, v2, w1, w2)
