"""Fixed-width vectors for numba, as generic LLVM vectors that any processor can run."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .jit import helper

DOUBLES, SINGLES = 8, 16


class Vector(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        self.width = DOUBLES if scalar == types.float64 else SINGLES
        super().__init__(name=f"{__name__}.Vector({scalar})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(
            ir.DoubleType() if self.scalar == types.float64 else ir.FloatType(), self.width
        )


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), Vector(array_type.dtype).llvm.as_pointer())


def _repeated(builder: Any, value: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), width)(None))


def _call(builder: Any, name: str, vector: Vector, arguments: Any) -> Any:
    kind = ir.FunctionType(vector.llvm, [vector.llvm] * len(arguments))
    name = f"llvm.{name}.v{vector.width}f{vector.scalar.bitwidth}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The vector that starts at a flat index of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *arguments), align=4)

    return Vector(array.dtype)(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, Vector(array.dtype)), generate


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    vector = Vector(value)
    return vector(value), lambda _, builder, __, given: _repeated(builder, given[0], vector.width)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a · b + c, fused where the processor can."""
    return a(a, a, a), lambda _, builder, __, given: _call(builder, "fmuladd", a, given)


@intrinsic
def sqrt(typing: Any, a: Any) -> Any:
    return a(a), lambda _, builder, __, given: _call(builder, "sqrt", a, given)


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", given[0], given[1]), given[2], given[3])

    return a(a, a, a, a), generate


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda _, builder, __, given: getattr(builder, instruction)(*given)

    @overload(symbol)
    def choose(a, b):  # type: ignore[no-untyped-def]  # numba compares this with the lambda
        return (lambda a, b: apply(a, b)) if isinstance(a, Vector) and a == b else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def lanes_of(typing: Any, array: Any) -> Any:
    """How many of an array's numbers make a vector, as a constant."""
    width = Vector(array.dtype).width
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, width)


@intrinsic
def filled(typing: Any, array: Any, value: Any) -> Any:
    """As splat, but in the array's precision."""
    vector = Vector(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return _repeated(builder, context.cast(builder, given[1], value, array.dtype), vector.width)

    return vector(array, value), generate


@helper
def scratch(like: np.ndarray, vectors: int) -> np.ndarray:
    """Zeroed room for that many vectors in an array's precision, starting on a cache line."""
    room = np.zeros((vectors + 1) * lanes_of(like), like.dtype)
    return room[(-np.int64(room.ctypes.data) % 64) // room.itemsize :]


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching a flat index from memory. It is harmless outside the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address, word = (
            builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t),
            ir.IntType(32),
        )
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(
            function, [address, word(0), word(2), word(1)]
        )  # to read, into level 2, as data
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@helper
def hashed(seed: np.uint64, counter: int) -> np.uint64:
    """As keys.hashed, for one number."""
    bits = seed + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
