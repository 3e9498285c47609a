"""Rows of float32 in the processor's registers, for solvers that work on all their loads at once.

A pack of `simd` is always sixteen wide. A row is as wide as the problem, so that three loads do not take the memory
of sixteen. A kernel is told the width by the length of a tuple, `like`, and is compiled once for each.
"""

from typing import Any

from .jit import instruction, ir, numba
from .lazy import library

_type = library(f"{__package__}.simd_row_type")

Row = Any
Like = tuple[int, ...]


def _address(context: Any, builder: Any, kind: Any, table: Any, row: Any, width: int) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, table).data, [builder.mul(row, row.type(width))])
    return builder.bitcast(start, ir.VectorType(ir.FloatType(), width).as_pointer())


def _scaled(builder: Any, factor: Any, row: Any) -> Any:
    word = ir.IntType(32)
    first = builder.insert_element(row.type(ir.Undefined), factor, word(0))
    repeated = builder.shuffle_vector(first, first, ir.VectorType(word, row.type.count)([0] * row.type.count))
    return builder.fmul(repeated, row, flags=("contract",))


@instruction
def load(_: Any, table: Any, row: Any, like: Any) -> Any:
    """A row of a contiguous array, taken as a table that is as wide as `like` is long."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, table, arguments[0], arguments[1], len(like)), align=4)

    return _type.Row(len(like))(table, numba.int64, like), generate


@instruction
def store(_: Any, table: Any, row: Any, values: Any) -> Any:
    """The opposite of `load`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, table, arguments[0], arguments[1], values.width), align=4
        )

    return numba.void(table, numba.int64, values), generate


@instruction
def zeros(_: Any, like: Any) -> Any:
    return _type.Row(len(like))(like), lambda *_: ir.VectorType(ir.FloatType(), len(like))([0.0] * len(like))


@instruction
def plus(_: Any, one: Any, other: Any) -> Any:
    return one(one, other), lambda _, builder, __, arguments: builder.fadd(*arguments, flags=("contract",))


@instruction
def minus(_: Any, one: Any, other: Any) -> Any:
    return one(one, other), lambda _, builder, __, arguments: builder.fsub(*arguments, flags=("contract",))


@instruction
def times(_: Any, factor: Any, values: Any) -> Any:
    return values(numba.float32, values), lambda _, builder, __, arguments: _scaled(builder, *arguments)


@instruction
def plus_times(_: Any, total: Any, factor: Any, values: Any) -> Any:
    """``total + factor * values``, for a single number `factor`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.fadd(arguments[0], _scaled(builder, *arguments[1:]), flags=("contract",))

    return values(total, numba.float32, values), generate
