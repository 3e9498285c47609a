"""Packs of sixteen numbers, for kernels whose loops are too short for the compiler to vectorise by itself.

A pack holds float32, int32 or truth values. Arithmetic and comparisons work on all entries at once, as they do on
a numpy array, but a pack lives in the processor's registers and no entry costs a branch. The functions here can
only be called from kernels.
"""

import functools
from typing import Any

from .jit import cgutils, extreme, inline, instruction, ir, numba
from .lazy import library

_type = library(f"{__package__}.simd_type")

WIDTH = 16

Pack = Any


def _addresses(context: Any, builder: Any, kind: Any, table: Any, row: Any, width: int = WIDTH) -> list[Any]:
    """Where the parts of a row of `width` numbers start."""
    offset, lanes = builder.mul(builder.zext(row, ir.IntType(64)), ir.IntType(64)(width)), min(width, _type.LANES)
    start = builder.gep(context.make_array(kind)(context, builder, table).data, [offset])
    start = builder.bitcast(start, ir.VectorType(start.type.pointee, lanes).as_pointer())
    return [builder.gep(start, [_type.WORD(part)]) for part in range(width // lanes)]


@instruction
def load(_: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous array of int32 or float32, taken as a table that is WIDTH wide."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, table, *arguments)
        return cgutils.pack_array(builder, [builder.load(address, align=4) for address in addresses])

    return _type.Pack(table.dtype)(table, numba.uint32), generate


@instruction
def load_from(_: Any, array: Any, start: Any) -> Any:
    """``array[start : start + WIDTH]`` of a contiguous array, which must be that long."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        data = builder.bitcast(data, ir.VectorType(data.type.pointee, _type.LANES).as_pointer())
        addresses = [builder.gep(data, [_type.WORD(part)]) for part in range(_type.PARTS)]
        return cgutils.pack_array(builder, [builder.load(address, align=4) for address in addresses])

    return _type.Pack(array.dtype)(array, numba.int64), generate


@instruction
def store(_: Any, table: Any, row: Any, values: Any) -> Any:
    """The opposite of `load`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        addresses = _addresses(context, builder, table, *arguments[:2])
        for part, address in zip(_type.parts_of(builder, arguments[2]), addresses, strict=True):
            # The fence is free. Without it `store(where(..., load()))` becomes a masked store, which AMD runs slowly.
            bits = builder.bitcast(part, ir.VectorType(ir.FloatType(), _type.LANES))
            bits = _type.call(builder, f"arithmetic.fence.v{_type.LANES}f32", bits.type, bits)
            builder.store(builder.bitcast(bits, part.type), address, align=4)

    return numba.void(table, numba.uint32, _type.Pack(table.dtype)), generate


@inline
def load_vectors(table: Any, first: int) -> tuple[Pack, Pack, Pack]:
    """Three rows of a table, from `first` on."""
    return load(table, first), load(table, first + 1), load(table, first + 2)


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """The four columns of LANES rows. Each shuffle stays within groups of four entries, which is quickest."""
    lanes = len(rows)
    while len(rows) > 4:
        both = list(range(2 * rows[0].type.count))
        rows = [_type.shuffle(builder, rows[i], rows[i + 4], both) for i in range(len(rows)) if not i & 4]

    def mixed(one: Any, other: Any, *group: int) -> Any:
        order = [start + place % 4 + lanes * (place // 4) for start in range(0, lanes, 4) for place in group]
        return _type.shuffle(builder, one, other, order)

    halves = [[mixed(*rows[i : i + 2], *group) for i in (0, 2)] for group in ((0, 4, 1, 5), (2, 6, 3, 7))]
    return [mixed(*half, *group) for half in halves for group in ((0, 1, 4, 5), (2, 3, 6, 7))]


@instruction
def load_columns(_: Any, table: Any, lists: Any, row: Any) -> Any:
    """``table[lists[row]].T`` as four packs. Both are contiguous and of int32; `table` is four wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(_addresses(context, builder, lists, *arguments[1:])[0], _type.WORD.as_pointer())
        numbers = [builder.load(builder.gep(start, [_type.WORD(place)])) for place in range(WIDTH)]
        rows = [builder.load(_addresses(context, builder, table, arguments[0], n, 4)[0], align=4) for n in numbers]
        parts = [_transposed(builder, rows[first : first + _type.LANES]) for first in range(0, WIDTH, _type.LANES)]
        columns = [cgutils.pack_array(builder, column) for column in zip(*parts, strict=True)]
        return context.make_tuple(builder, signature.return_type, columns)

    return numba.types.UniTuple(_type.INTEGERS, 4)(table, lists, numba.uint32), generate


@instruction
def prefetch(_: Any, table: Any, row: Any) -> Any:
    """Start to bring ``table[row]`` of a contiguous array into the processor's cache. It may lie past the end."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(array.shape, 1)) if table.ndim > 1 else arguments[1]
        address = builder.bitcast(builder.gep(array.data, [offset]), cgutils.voidptr_t)
        _type.call(builder, "prefetch.p0", ir.VoidType(), address, *map(_type.WORD, (0, 3, 1)))

    return numba.void(table, numba.int64), generate


@instruction
def places(_: Any) -> Any:
    """The pack 0, 1, 2 and so on."""
    kind = ir.VectorType(_type.WORD, _type.LANES)
    parts = [kind(list(range(first, first + kind.count))) for first in range(0, WIDTH, kind.count)]
    return _type.INTEGERS(), lambda _, builder, *__: cgutils.pack_array(builder, parts)


@instruction
def floats(_: Any, values: Any) -> Any:
    """A pack of whole numbers as float32."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), _type.LANES)
        return _type.each(builder, lambda part: builder.sitofp(part, kind), *arguments)

    return _type.FLOATS(_type.INTEGERS), generate


def _of_each(name: str) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        emit = functools.partial(_type.call, builder, f"{name}.v{_type.LANES}f32", arguments[0].type.element)
        return _type.each(builder, emit, *arguments)

    return _type.FLOATS(_type.FLOATS), generate


@instruction
def rounded(_: Any, values: Any) -> Any:
    """As numpy's `rint`."""
    return _of_each("rint")


@instruction
def sqrt(_: Any, values: Any) -> Any:
    """The square root of each entry."""
    return _of_each("sqrt")


def _of_pairs(name: str) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _type.each(builder, functools.partial(extreme, builder, name), *arguments)

    return _type.FLOATS(_type.FLOATS, _type.FLOATS), generate


@instruction
def minimum(_: Any, one: Any, other: Any) -> Any:
    """As numpy's, for two packs of floats with no NaN."""
    return _of_pairs("minnum")


@instruction
def maximum(_: Any, one: Any, other: Any) -> Any:
    """As numpy's, for two packs of floats with no NaN."""
    return _of_pairs("maxnum")


def _whole(builder: Any, pack: Any) -> Any:
    """A pack as one vector."""
    parts = _type.parts_of(builder, pack)
    return parts[0] if len(parts) == 1 else _type.shuffle(builder, parts[0], parts[1], list(range(WIDTH)))


@instruction
def entry(_: Any, values: Any, place: Any) -> Any:
    """``values[place]``, as an int64 or a float64. The place must be in the pack."""
    result = numba.float64 if values == _type.FLOATS else numba.int64

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.cast(
            builder, builder.extract_element(_whole(builder, arguments[0]), arguments[1]), values.element, result
        )

    return result(values, numba.int32), generate


def _permuted(builder: Any, values: Any, order: Any) -> Any:
    """``values[order % LANES]`` for two parts. LLVM knows this pattern for a single instruction."""
    order, result = builder.and_(order, order.type(_type.LANES - 1)), values
    for place in map(_type.WORD, range(_type.LANES)):
        value = builder.extract_element(values, builder.extract_element(order, place))
        result = builder.insert_element(result, value, place)
    return result


@instruction
def take(_: Any, values: Any, order: Any) -> Any:
    """``values[order % WIDTH]`` for a pack `order`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def taken(order: Any) -> Any:
            found = [_permuted(builder, part, order) for part in _type.parts_of(builder, arguments[0])]
            is_later = builder.icmp_signed("!=", builder.and_(order, order.type(_type.LANES)), order.type(0))
            return builder.select(is_later, found[-1], found[0])

        return _type.each(builder, taken, arguments[1])

    return values(values, _type.INTEGERS), generate


@instruction
def where(_: Any, truths: Any, one: Any, other: Any) -> Any:
    """As numpy's `where`. One of the two choices may be a single number."""
    result = one if isinstance(one, _type.Pack) else other

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choices = (_type.as_pack(context, builder, arguments[i], signature.args[i], result) for i in (1, 2))
        return _type.each(builder, builder.select, arguments[0], *choices)

    return result(_type.TRUTHS, one, other), generate


@instruction
def total(_: Any, values: Any) -> Any:
    """The sum of a pack of floats, as a float32."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        single = ir.FloatType()
        return _type.call(
            builder,
            "vector.reduce.fadd.v16f32",
            single,
            single(-0.0),
            _whole(builder, arguments[0]),
            flags=("reassoc",),
        )

    return numba.float32(_type.FLOATS), generate


@instruction
def lowest(_: Any, values: Any) -> Any:
    """The least of a pack of floats, none of which may be NaN."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return _type.call(
            builder, "vector.reduce.fmin.v16f32", ir.FloatType(), _whole(builder, arguments[0]), flags=("nnan",)
        )

    return numba.float32(_type.FLOATS), generate


def _counted(builder: Any, truths: Any, name: str, *more: Any) -> list[Any]:
    """LLVM's "ctpop" or "cttz" of each part of a pack of truth values, as an int64."""
    words = [builder.bitcast(part, ir.IntType(_type.LANES)) for part in _type.parts_of(builder, truths)]
    counts = [_type.call(builder, f"{name}.i{_type.LANES}", word.type, word, *more) for word in words]
    return [builder.zext(count, ir.IntType(64)) for count in counts]


@instruction
def count(_: Any, truths: Any) -> Any:
    """How many entries are true."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return functools.reduce(builder.add, _counted(builder, arguments[0], "ctpop"))

    return numba.int64(_type.TRUTHS), generate


@instruction
def first(_: Any, truths: Any) -> Any:
    """The place of the first true entry, or WIDTH if there is none."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        counts = _counted(builder, arguments[0], "cttz", cgutils.false_bit)
        is_early = builder.icmp_signed("<", counts[0], counts[0].type(_type.LANES))
        return builder.select(is_early, counts[0], functools.reduce(builder.add, counts))

    return numba.int64(_type.TRUTHS), generate


@instruction
def as_bits(_: Any, truths: Any) -> Any:
    """An int64 with a bit for each true entry."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(_whole(builder, arguments[0]), ir.IntType(WIDTH)), ir.IntType(64))

    return numba.int64(_type.TRUTHS), generate


@instruction
def count_bits(_: Any, word: Any) -> Any:
    """How many bits of a single int64 are set."""
    return numba.int64(numba.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set in a single int64, which must not be 0."""
    return numba.int64(numba.int64), lambda _, builder, __, arguments: builder.cttz(arguments[0], cgutils.true_bit)
