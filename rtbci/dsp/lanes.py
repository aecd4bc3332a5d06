"""Eight floats side by side, as one value within a kernel.

LLVM vectorises long plain loops by itself, but not recurrences, minima or small matrices. With
lanes, such a kernel reads like its formula and runs on eight channels or bands at once. Where the
processor's vectors are narrower, LLVM splits them. Arithmetic takes lanes and numbers alike.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from rtbci.core.arrays import Floats

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)
_numba: Any = extending


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
_numba.register_model(_LanesType)(
    lambda manager, kind: _numba.models.PrimitiveModel(manager, kind, _VECTOR)
)


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Floats:
    """Return an array that starts on a cache line."""
    memory = np.zeros(math.prod(shape) + LANES)
    start = -memory.ctypes.data % (8 * LANES) // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    return builder.shuffle_vector(first, first, everywhere)


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    def typer(_: Any, *operands: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            pairs = zip(cgutils.unpack_tuple(builder, given[0]), operands, strict=True)
            return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

        return result(types.StarArgTuple.from_types(operands)), generate

    return _numba.intrinsic(typer)


def _builtin(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return emit


def _reordered(*order: int) -> Callable[..., Any]:
    places = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(order))
    return lambda builder, value: builder.shuffle_vector(value, value, places)


def _folded(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        for step in (4, 2, 1):
            partners = ir.Constant(
                ir.VectorType(ir.IntType(32), LANES), [k ^ step for k in range(LANES)]
            )
            value = combine(builder, value, builder.shuffle_vector(value, value, partners))
        return builder.extract_element(value, ir.IntType(32)(0))

    return emit


def _chosen(test: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(test, a, b), a, b)


def _if_below(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _counted(builder: Any, flags: Any) -> Any:
    return builder.select(flags, ir.Constant(_VECTOR, [1.0] * LANES), ir.Constant(_VECTOR, None))


def _any_beyond(builder: Any, a: Any, b: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_unordered(">", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", flags, ir.IntType(LANES)(0))


def _power_of_two(builder: Any, exponents: Any) -> Any:
    # Adding 2⁵² leaves a whole number in the lowest bits, from where it moves to the exponent's.
    integers = ir.VectorType(ir.IntType(64), LANES)
    biased = builder.fadd(exponents, ir.Constant(_VECTOR, [2.0**52 + 1023] * LANES))
    shifted = builder.shl(builder.bitcast(biased, integers), ir.Constant(integers, [52] * LANES))
    return builder.bitcast(shifted, _VECTOR)


def _exponent(builder: Any, values: Any) -> Any:
    # The same way back: the exponent's bits become the lowest ones of 2⁵².
    integers, large = ir.VectorType(ir.IntType(64), LANES), ir.Constant(_VECTOR, [2.0**52] * LANES)
    biased = builder.lshr(builder.bitcast(values, integers), ir.Constant(integers, [52] * LANES))
    joined = builder.bitcast(builder.or_(biased, builder.bitcast(large, integers)), _VECTOR)
    return builder.fsub(joined, ir.Constant(_VECTOR, [2.0**52 + 1023] * LANES))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, kinds: Any) -> Any:
    given = zip(cgutils.unpack_tuple(builder, index), kinds, strict=True)
    places = [context.cast(builder, value, each, types.intp) for value, each in given]
    places += [context.get_constant(types.intp, 0)] * (kind.ndim - len(places))
    view = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, view, places)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.layout, array.dtype) == ("C", types.float64)


def _load(_: Any, array: Any, *index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, array, given[0], given[1], index), align=8)

    signature = _LANES(array, types.StarArgTuple.from_types(index))
    return (signature, generate) if _holds_lanes(array) else None


def _load_pair(_: Any, array: Any, *index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        address = _address(context, builder, array, given[0], given[1], index)
        narrow = builder.bitcast(address, ir.VectorType(ir.DoubleType(), 2).as_pointer())
        return _reordered(*[0, 1] * (LANES // 2))(builder, builder.load(narrow, align=8))

    signature = _LANES(array, types.StarArgTuple.from_types(index))
    return (signature, generate) if _holds_lanes(array) else None


def _store(_: Any, value: Any, array: Any, *index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        address = _address(context, builder, array, given[1], given[2], index)
        builder.store(_spread(context, builder, given[0], value), address, align=8)
        return context.get_dummy_value()

    signature = types.none(value, array, types.StarArgTuple.from_types(index))
    return (signature, generate) if _holds_lanes(array) else None


def _transpose_tile(_: Any, source: Any, i: Any, j: Any, target: Any, k: Any, m: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        def row(first: int, number: int) -> Any:
            kind, *kinds = signature.args[first : first + 3]
            array, top, left = given[first : first + 3]
            index = cgutils.make_anonymous_struct(
                builder, [builder.add(top, top.type(number)), left]
            )
            return _address(context, builder, kind, array, index, kinds)

        rows = [builder.load(row(0, number), align=8) for number in range(LANES)]
        for step in (1, 2, 4):  # exchange single values, then pairs, then fours
            low = [n - step + LANES if n & step else n for n in range(LANES)]
            masks = [
                ir.Constant(ir.VectorType(ir.IntType(32), LANES), [n + shift for n in low])
                for shift in (0, step)
            ]
            rows = [
                builder.shuffle_vector(rows[n & ~step], rows[n | step], masks[bool(n & step)])
                for n in range(LANES)
            ]
        for number, value in enumerate(rows):
            builder.store(value, row(3, number), align=8)
        return context.get_dummy_value()

    signature = types.none(source, types.intp, types.intp, target, types.intp, types.intp)
    return (signature, generate) if _holds_lanes(source) and _holds_lanes(target) else None


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    """Emit the instruction directly. An overload would compile a function for each use."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(given, signature.args, strict=True)
        operands = (_spread(context, builder, *pair) for pair in pairs)
        return getattr(builder, instruction)(*operands, flags=_FUSE)

    for symbol in symbols:
        _numba.type_callable(symbol)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
        for other in (_LanesType, types.Number, types.Boolean):
            _numba.lower_builtin(symbol, _LanesType, other)(generate)
            if other is not _LanesType:
                _numba.lower_builtin(symbol, other, _LanesType)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv, operator.itruediv), "fdiv")

# load(array, *index) and store(value, array, *index) take eight values from that index on.
load, store = _numba.intrinsic(_load), _numba.intrinsic(_store)
load_pair = _numba.intrinsic(_load_pair)  # two values, four times over
# transpose_tile(source, row, column, target, row, column) does so with eight rows of eight.
transpose_tile = _numba.intrinsic(_transpose_tile)
spread = _operation(lambda builder, number: number)
backwards = _operation(_reordered(7, 6, 5, 4, 3, 2, 1, 0))
each_twice = _operation(_reordered(0, 0, 1, 1, 2, 2, 3, 3))
absolute, root, rounded, with_sign = map(
    _operation, map(_builtin, ("fabs", "sqrt", "rint", "copysign"))
)
# a × b + c. Of a sum of two products, LLVM may fuse either, and another in each copy of a loop.
fused = _operation(_builtin("fmuladd"))
# Where the first is NaN, these give the second.
lower, higher = _operation(_chosen("<")), _operation(_chosen(">"))
if_below = _operation(_if_below)  # of a and b: the third if a < b, and else the fourth
equal = _operation(lambda builder, a, b: _counted(builder, builder.fcmp_ordered("==", a, b)))
any_beyond = _operation(_any_beyond, types.boolean)  # greater, or NaN
power_of_two = _operation(_power_of_two)  # of whole numbers from −1022 to 1023
exponent = _operation(_exponent)  # ⌊log₂ x⌋, of positive numbers from 2⁻¹⁰²² on
total = _operation(_folded(lambda builder, a, b: builder.fadd(a, b)), types.float64)
least, most = (_operation(_folded(_chosen(test)), types.float64) for test in "<>")
