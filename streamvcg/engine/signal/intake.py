"""Reading the planned leads of a float32 or float64 block, in place, into lanes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from streamvcg.engine.numeric.jit import IS_COMPILED, kernel
from streamvcg.engine.numeric.lanes import FLOATS, LANES_TYPE, WIDTH, Lanes, mask_of, spread, where
from streamvcg.records import Record, array

Layout = tuple[int, int, int, int, Lanes]
READ_AHEAD_BYTES = 4096  # the processor's own prefetching stops at the end of each page


class Intake(Record):
    columns: np.ndarray = array("i8", WIDTH)
    n_channels: int
    # Most layouts, such as I, II and V1-V6 of twelve leads, are two runs of adjacent channels.
    is_two_runs: bool
    first_run_bits: int
    shifts: np.ndarray = array("i8", 2)  # column less lane, in each run


def configure(intake: Intake, columns: list[int], n_channels: int) -> None:
    intake.columns[: len(columns)], intake.n_channels = columns, n_channels
    shifts = [column - lane for lane, column in enumerate(columns)]
    intake.is_two_runs = len(set(shifts)) <= 2
    intake.shifts[:] = min(shifts), max(shifts)
    intake.first_run_bits = sum(1 << lane for lane, by in enumerate(shifts) if by == min(shifts))


def as_input(block: np.ndarray) -> np.ndarray:
    """`block` as the one array type that the engine is compiled for.

    float64 is only viewed as pairs of float32: converting it first would cost a sixth of the time.
    """
    block = np.ascontiguousarray(block, block.dtype if block.dtype == np.float64 else np.float32)
    block = (block if block.flags.aligned else block.copy()).view(np.float32)
    block.flags.writeable = False
    return block


@kernel
def layout_of(intake: Intake, block: np.ndarray) -> Layout:
    """What `read_row` needs, as plain values: fields would be read again after every store."""
    apart = intake.shifts[1] - intake.shifts[0]
    last_low = len(block) * intake.n_channels - WIDTH - apart if intake.is_two_runs else -1
    return intake.n_channels, intake.shifts[0], apart, last_low, mask_of(intake.first_run_bits)


@kernel
def read_row(intake: Intake, layout: Layout, block: np.ndarray, row: int) -> Lanes:
    n_channels, shift, apart, last_low, in_first = layout
    first, holds_doubles = row * n_channels, block.shape[1] != n_channels
    low, high = first + shift, first + shift + apart
    if 0 <= low <= last_low:
        if holds_doubles:
            return where(in_first, _eight_doubles(block, low), _eight_doubles(block, high))
        return where(in_first, _eight_floats(block, low), _eight_floats(block, high))
    values = spread(0)
    for lane in range(WIDTH):
        at = first + intake.columns[lane]
        value = _one_double(block, at) if holds_doubles else _one_float(block, at)
        values = where(mask_of(1 << lane), value, values)
    return values


def _prefetch(builder: Any, address: Any) -> None:
    """A hint, which is harmless beyond the end of the block."""
    word = ir.IntType(32)
    ahead = builder.gep(builder.bitcast(address, cgutils.voidptr_t), [word(READ_AHEAD_BYTES)])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
    builder.call(prefetch, [ahead, word(0), word(0), word(1)])  # to read, just once, data


def _reader(number: Any, count: int) -> Any:
    """An intrinsic that takes `count` numbers at a flat index of a block, as float32."""
    if not IS_COMPILED:
        dtype = np.float64 if number == ir.DoubleType() else np.float32
        return lambda block, index: spread(block.view(dtype).ravel()[index : index + count])
    kind, result = (ir.VectorType(number, count), FLOATS) if count > 1 else (number, ir.FloatType())

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.gep(builder.bitcast(data, number.as_pointer()), [values[1]])
        if count > 1:
            _prefetch(builder, address)
        value = builder.load(builder.bitcast(address, kind.as_pointer()), align=4)
        return value if kind == result else builder.fptrunc(value, result)

    returned = LANES_TYPE if count > 1 else types.float32
    return intrinsic(lambda _, block, index: (returned(block, types.intp), generate))


_one_float, _eight_floats = _reader(ir.FloatType(), 1), _reader(ir.FloatType(), WIDTH)
_one_double, _eight_doubles = _reader(ir.DoubleType(), 1), _reader(ir.DoubleType(), WIDTH)
