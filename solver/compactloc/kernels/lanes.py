"""Eight floats at a time, for kernels.

The search's inner loops are too short for the compiler to vectorise well, so they say how. LLVM splits a
vector into as many registers as the processor needs. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Lanes as they are, or a number in every lane."""
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, build: Callable[..., Any], arity: int) -> Any:
    """Make `function` work in kernels on lanes, and on numbers mixed with them."""

    def typer(*kinds: Any) -> Any:
        return _lanes if _lanes in kinds else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(
            builder, *(_spread(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    type_callable(function)(
        lambda _: (lambda a, b: typer(a, b)) if arity == 2 else lambda a, b, c, d: typer(a, b, c, d)
    )
    for kinds in [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]:
        lower_builtin(function, *(kinds if arity == 2 else [types.Any] * arity))(lower)
    return function


def _choose(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


def if_less(a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes if a < b else no`, lane by lane. For kernels only."""
    raise NotImplementedError


_define(if_less, _choose, 4)
_define(min, lambda builder, a, b: _choose(builder, a, b, a, b), 2)
_define(max, lambda builder, a, b: _choose(builder, b, a, a, b), 2)
_define(operator.add, ir.IRBuilder.fadd, 2)
_define(operator.sub, ir.IRBuilder.fsub, 2)
_define(operator.mul, ir.IRBuilder.fmul, 2)
_define(operator.truediv, ir.IRBuilder.fdiv, 2)


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _FLOATS.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    """A number in every lane."""
    return _lanes(number), lambda context, builder, _, values: _spread(context, builder, values[0], number)


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, at: Any) -> Any:
    """`array.flat[at : at + WIDTH]`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes(array, types.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """`array.flat[at : at + WIDTH] = lanes`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.none(array, types.int64, lanes), build


@intrinsic  # type: ignore[untyped-decorator]
def largest(_: Any, lanes: Any) -> Any:
    """The largest lane."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [_FLOATS])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fmax.v{WIDTH}f64")
        return builder.call(reduce, values, fastmath=("nnan",))

    return types.float64(lanes), build


@intrinsic  # type: ignore[untyped-decorator]
def gather(_: Any, array: Any, base: Any, offsets: Any) -> Any:
    """`array.flat[base + offsets[:WIDTH]]`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        row = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        places = context.make_array(offsets)(context, builder, values[2]).data
        lanes = _FLOATS(ir.Undefined)
        for lane in map(ir.IntType(32), range(WIDTH)):
            value = builder.load(builder.gep(row, [builder.load(builder.gep(places, [lane]))]))
            lanes = builder.insert_element(lanes, value, lane)
        return lanes

    return _lanes(array, types.int64, offsets), build
