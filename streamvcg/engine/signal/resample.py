"""From filtered input samples, at any rate, to rows of the ring at the working rate.

Positions among the inputs are whole numbers of a tiny unit, so they do not depend on the blocks.
"""

import math

import numpy as np

from streamvcg.engine.numeric.grid import RING_MASK
from streamvcg.engine.numeric.jit import kernel
from streamvcg.engine.numeric.lanes import WIDTH, Lanes, fused, load, store
from streamvcg.records import Record, array

LONGEST_BATCH = 128
N_KEPT = 3  # of the batch before, for interpolating
N_AFTER = 2  # inputs that a row needs after it
FRACTION_BITS = 40  # of a position: it drifts by a thousandth of a sample in a month
PHASE_BITS = 10  # of those, that choose the weights: at 125 Hz a row is at most 8 µs early
_MOST_ROWS = 1024  # more than a batch can give


def _lagrange_weights(t: np.ndarray) -> np.ndarray:
    """Of four inputs, for the point at `t` of the way from the second to the third."""
    a, b, c, d = t + 1, t, t - 1, t - 2
    return np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])


_WEIGHTS = _lagrange_weights(np.arange(2**PHASE_BITS) / 2**PHASE_BITS).astype(np.float32)


class Batch(Record):
    """Successive input samples that lack the same leads."""

    mv: np.ndarray = array("f4", N_KEPT + LONGEST_BATCH, WIDTH)
    count: int
    missing_bits: int
    position: int  # of the newest input that the next row needs, from the batch's first
    stride: int  # from row to row


def configure(batch: Batch, inputs_per_output: float) -> None:
    batch.position = N_AFTER << FRACTION_BITS
    batch.stride = math.ceil(inputs_per_output * 2**FRACTION_BITS)


def skip(batch: Batch, n_samples: int) -> int:
    """Pass over so many inputs. Returns the number of rows that they would have given."""
    position, stride = int(batch.position) - (int(n_samples) << FRACTION_BITS), int(batch.stride)
    n_rows = max(-(position // stride), 0)
    batch.position = position + n_rows * stride
    return n_rows


@kernel
def next_length(batch: Batch, n_rows: int) -> int:
    """Of the batch that gives so many more rows, or as many of them as one can."""
    last = batch.position + (min(n_rows, _MOST_ROWS) - 1) * batch.stride
    return min(max((last >> FRACTION_BITS) + 1, 1), LONGEST_BATCH)


@kernel
def write(batch: Batch, mv: np.ndarray, missing: np.ndarray, n_written: int) -> int:
    """Add to the ring all the rows that the batch allows. Returns the new `n_written`."""
    rows, missing_bits, stride = batch.mv, batch.missing_bits, batch.stride
    position, end = batch.position, batch.count << FRACTION_BITS
    is_on_inputs = stride % (1 << FRACTION_BITS) == 0
    while position < end:
        first, at = position >> FRACTION_BITS, n_written & RING_MASK
        store(mv, at, load(rows, first + 1) if is_on_inputs else _between(rows, first, position))
        missing[at] = missing_bits
        position, n_written = position + stride, n_written + 1
    batch.position = position - end
    for kept in range(N_KEPT):
        store(rows, kept, load(rows, batch.count + kept))
    return n_written


@kernel
def _between(rows: np.ndarray, first: int, position: int) -> Lanes:
    phase = position >> (FRACTION_BITS - PHASE_BITS) & ((1 << PHASE_BITS) - 1)
    value = _WEIGHTS[phase, 0] * load(rows, first)
    for row in range(1, 4):
        value = fused(_WEIGHTS[phase, row], load(rows, first + row), value)
    return value
