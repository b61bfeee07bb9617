"""Eight leads in one SIMD register, as a value type for kernels.

A recursive filter cannot be vectorised along time, and LLVM will not reliably vectorise a loop of
eight across leads. `Lanes` is LLVM's <8 x float> itself, so `b0 * x` in a kernel is one
instruction for all leads on AVX2, and two on SSE or NEON.

Lanes support + - * / with each other and with numbers, unary minus and abs. Comparing them gives
a mask, which supports & | ~ and feeds `where` and `bits`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

from streamvcg.engine.numeric.jit import IS_COMPILED

WIDTH = 8
Lanes = Any

FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_LANE_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _VectorType(types.Type):
    pass


LANES_TYPE, _MASK_TYPE = _VectorType("Lanes"), _VectorType("Mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, FLOATS if kind == LANES_TYPE else _FLAGS)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _VectorType):
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _LANE_INDICES(None))


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code that calls `emit(builder, *vectors)`, with numbers spread over all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return generate


def _operation(result: Any, emit: Callable[..., Any], n_operands: int) -> Any:
    generate = _generator(emit)
    typers = (
        lambda _, a: (result(a), generate),
        lambda _, a, b: (result(a, b), generate),
        lambda _, a, b, c: (result(a, b, c), generate),
    )
    return intrinsic(typers[n_operands - 1])


def _operator(functions: list[Any], result: Any, emit: Callable[..., Any]) -> None:
    """Give Python operators or built-ins a meaning where an operand is a vector."""

    class Typer(templates.AbstractTemplate):
        def generic(self, operands: Any, _keywords: Any) -> Any:
            has_vector = any(isinstance(operand, _VectorType) for operand in operands)
            return result(*operands) if has_vector else None

    vector, number = _VectorType, types.Number
    for function in functions:
        templates.infer_global(function)(Typer)
        for operands in ((vector,), (vector, vector), (vector, number), (number, vector)):
            lower_builtin(function, *operands)(_generator(emit))


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(FLOATS, [FLOATS] * len(vectors))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), vectors)

    return emit


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _across_lanes(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        for distance in (4, 2, 1):
            partners = _LANE_INDICES([lane ^ distance for lane in range(WIDTH)])
            a = combine(builder, a, builder.shuffle_vector(a, a, partners))
        return builder.extract_element(a, ir.IntType(32)(0))

    return emit


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, FLOATS.as_pointer()), [row])


def _holds_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _type_load(_: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, values), align=4)

    return (LANES_TYPE(rows, row), generate) if _holds_rows(rows) else None


def _type_load_from(_: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.gep(data, [context.cast(builder, arguments[1], first, types.intp)])
        return builder.load(builder.bitcast(address, FLOATS.as_pointer()), align=4)

    return (LANES_TYPE(values, first), generate) if _holds_rows(values) else None


def _type_store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], value)
        builder.store(vector, _row_address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.none(rows, row, value), generate) if _holds_rows(rows) else None


def _type_totals(_: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        first = builder.bitcast(data, FLOATS.as_pointer())
        sums = [builder.load(cgutils.gep(builder, first, row), align=4) for row in range(WIDTH)]
        for bit in (4, 2, 1):  # each round packs the partial sums of two vectors into one
            low = _LANE_INDICES([i + WIDTH - bit if i & bit else i for i in range(WIDTH)])
            high = _LANE_INDICES([i + WIDTH if i & bit else i + bit for i in range(WIDTH)])
            sums = [
                builder.fadd(builder.shuffle_vector(a, b, low), builder.shuffle_vector(a, b, high))
                for a, b in zip(sums[:bit], sums[bit:], strict=True)
            ]
        return sums[0]

    return (LANES_TYPE(rows), generate) if _holds_rows(rows) else None


def _picking(*order: int) -> Any:
    """The operation that takes these lanes of two vectors, with the second's from WIDTH on."""
    lanes = _LANE_INDICES(list(order))
    return _operation(LANES_TYPE, lambda builder, a, b: builder.shuffle_vector(a, b, lanes), 2)


def _type_swap(_: Any, lanes: Any, distance: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        a, by = values[0], context.cast(builder, values[1], distance, types.int32)
        if "+avx2" in context.codegen().magic_tuple()[2].split(","):
            by = builder.insert_element(_LANE_INDICES(None), by, ir.IntType(32)(0))
            by = builder.shuffle_vector(by, by, _LANE_INDICES(None))
            kind = ir.FunctionType(FLOATS, [FLOATS, _LANE_INDICES])
            permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permps")
            return builder.call(permute, [a, builder.xor(by, _LANE_INDICES([*range(WIDTH)]))])
        for bit in (1, 2, 4):
            partners = _LANE_INDICES([lane ^ bit for lane in range(WIDTH)])
            is_set = cgutils.is_not_null(builder, builder.and_(by, by.type(bit)))
            a = builder.select(is_set, builder.shuffle_vector(a, a, partners), a)
        return a

    return LANES_TYPE(lanes, distance), generate


def _type_mask_of(_: Any, lane_bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(context.cast(builder, values[0], lane_bits, types.uint8), _FLAGS)

    return _MASK_TYPE(lane_bits), generate


def _first_lane(builder: Any, mask: Any) -> Any:
    lane = builder.cttz(builder.bitcast(mask, ir.IntType(WIDTH)), cgutils.false_bit)
    return builder.zext(lane, ir.IntType(64))


def _type_count_lanes(_: Any, lane_bits: Any) -> Any:
    return lane_bits(lane_bits), lambda _, builder, _signature, values: builder.ctpop(values[0])


# load(rows, i) and store(rows, i, lanes) take a float32 array of shape (n, 8), or (8,) with i = 0.
# load_from(values, i) takes eight from any flat index. None of them checks bounds.
load: Any = intrinsic(_type_load)
load_from: Any = intrinsic(_type_load_from)
store: Any = intrinsic(_type_store)
spread = _operation(LANES_TYPE, lambda _, a: a, 1)
sqrt = _operation(LANES_TYPE, _llvm_function("llvm.sqrt.v8f32"), 1)
# fused(a, b, c) is a * b + c in one instruction, where the processor has it.
fused = _operation(LANES_TYPE, _llvm_function("llvm.fmuladd.v8f32"), 3)
# swap(lanes, k) puts lane i ^ k in lane i.
swap: Any = intrinsic(_type_swap)
maximum = _operation(LANES_TYPE, _larger, 2)
minimum = _operation(LANES_TYPE, _smaller, 2)
where = _operation(LANES_TYPE, lambda builder, mask, a, b: builder.select(mask, a, b), 3)
total = _operation(types.float32, _across_lanes(lambda builder, a, b: builder.fadd(a, b)), 1)
largest = _operation(types.float32, _across_lanes(_larger), 1)
# totals(rows) has total(load(rows, i)) in lane i, at a third of the cost of eight of those.
totals: Any = intrinsic(_type_totals)
# a0, b0, a1, b1 and so on: the first eight, and the last eight.
interleave_low = _picking(0, 8, 1, 9, 2, 10, 3, 11)
interleave_high = _picking(4, 12, 5, 13, 6, 14, 7, 15)
# shifted_in(a, b) is the last of a, and then all but the last of b.
shifted_in = _picking(*range(WIDTH - 1, 2 * WIDTH - 1))
# bits(mask) is an integer with bit k set for lane k; mask_of(bits) is the reverse.
bits = _operation(
    types.int64,
    lambda builder, mask: builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64)),
    1,
)
mask_of: Any = intrinsic(_type_mask_of)
count_lanes: Any = intrinsic(_type_count_lanes)
# first_lane(mask) is the lowest that is set, or WIDTH.
first_lane = _operation(types.int64, _first_lane, 1)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_operator([operator.add, operator.iadd], LANES_TYPE, _arithmetic("fadd"))
_operator([operator.sub, operator.isub], LANES_TYPE, _arithmetic("fsub"))
_operator([operator.mul, operator.imul], LANES_TYPE, _arithmetic("fmul"))
_operator([operator.truediv, operator.itruediv], LANES_TYPE, _arithmetic("fdiv"))
_operator([operator.lt], _MASK_TYPE, _comparison("<"))
_operator([operator.gt], _MASK_TYPE, _comparison(">"))
_operator([operator.and_], _MASK_TYPE, lambda builder, a, b: builder.and_(a, b))
_operator([operator.or_], _MASK_TYPE, lambda builder, a, b: builder.or_(a, b))
_operator([operator.invert], _MASK_TYPE, lambda builder, a: builder.xor(a, _FLAGS([1] * WIDTH)))
_operator([operator.neg], LANES_TYPE, lambda builder, a: builder.fneg(a))
_operator([abs], LANES_TYPE, _llvm_function("llvm.fabs.v8f32"))

if not IS_COMPILED:
    from streamvcg.engine.numeric.plain_lanes import *  # noqa: F403
