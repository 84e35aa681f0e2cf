"""Lanes whose arithmetic emits LLVM vector instructions.

Running the step once over these writes its machine code. Unlike a loop left to an auto-vectoriser,
that code cannot silently fall back to scalars.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from ...runtime.arrays import Floats
from ...runtime.budget import checkpoint
from .lanes import Lanes, Rows, Subroutine, Vector, total
from .target import processor

# Two registers of doubles, or one of singles. Wider vectors spill to memory and run slower.
WIDTH = 16 if "+avx512f" in processor().features else 8
# The same two registers, of singles.
SINGLE_WIDTH = 2 * WIDTH

_INT32 = ir.IntType(32)
_ELEMENTS = {
    "float32": ir.FloatType(),
    "float64": ir.DoubleType(),
    "uint32": _INT32,
    "uint64": ir.IntType(64),
}
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_CHECKPOINT_EVERY = 500


class Width(NamedTuple):
    """The precision and the number of a function's lanes."""

    is_single: bool
    lanes: int


NATIVE_DOUBLES, NATIVE_SINGLES = Width(False, WIDTH), Width(True, SINGLE_WIDTH)


class Routine(NamedTuple):
    """A function of two arrays, which says if the result of its `body` holds anywhere.

    With a `stride` it takes a count too. It then repeats the body so often at most, while that
    result holds, and each time the second array begins so many numbers later. Between repeats the
    rows stay in registers.
    """

    body: Callable[[Rows, Rows], Lanes | None]
    width: Width = NATIVE_DOUBLES
    stride: int = 0


class _Builder(ir.IRBuilder):
    """`floats` is the type of a row of the function's arrays."""

    def __init__(self, block: ir.Block, floats: ir.VectorType) -> None:
        super().__init__(block)
        self.floats = floats


class _Constant(ir.Value):
    """A constant as text, because llvmlite's own makes an object for each lane."""

    def __init__(self, kind: ir.Type, text: str) -> None:
        self.type, self._text = kind, text

    def get_reference(self) -> str:
        return self._text


class TracedLanes(Lanes):
    def __init__(self, builder: _Builder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def _wrap(self, value: ir.Value) -> "TracedLanes":
        return TracedLanes(self.builder, value)

    @property
    def is_single(self) -> bool:
        return bool(self.value.type.element in (_ELEMENTS["float32"], _INT32))

    def constant(self, value: float) -> Lanes:
        kind = self.builder.floats if self.value.type.element == ir.IntType(1) else self.value.type
        if isinstance(kind.element, ir.IntType):
            text = str(int(value))
        else:
            if kind.element == ir.FloatType():
                with np.errstate(over="ignore"):
                    value = float(np.float32(value))
            text = "0x" + struct.pack(">d", value).hex()
        return self._wrap(_Constant(kind, f"splat ({kind.element} {text})"))

    def unary(self, operation: str) -> Lanes:
        return self._wrap(getattr(self.builder, operation)(self.value))

    def binary(self, operation: str, other: Lanes) -> Lanes:
        if len(self.builder.block.instructions) % _CHECKPOINT_EVERY == 0:
            checkpoint()
        if not operation[0].isalpha():
            return self._wrap(self.builder.fcmp_ordered(operation, self.value, _value(other)))
        # Fused multiply-adds are the only liberty: NaN and infinity must survive to be reported.
        flags = ("contract",) if operation.startswith("f") else ()
        return self._wrap(getattr(self.builder, operation)(self.value, _value(other), flags=flags))

    def call(self, function: str, *others: Lanes) -> Lanes:
        kind, module = self.value.type, self.builder.module
        name = f"llvm.{function}.v{kind.count}{kind.element.intrinsic_name}"
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        intrinsic = module.globals.get(name) or ir.Function(module, signature, name)
        return self._wrap(self.builder.call(intrinsic, [_value(x) for x in (self, *others)]))

    def cast(self, kind: str) -> Lanes:
        convert = self.builder.fptrunc if kind == "float32" else self.builder.fpext
        return self._wrap(convert(self.value, self._vector_of(kind)))

    def reinterpret(self, kind: str) -> Lanes:
        return self._wrap(self.builder.bitcast(self.value, self._vector_of(kind)))

    def _vector_of(self, kind: str) -> ir.VectorType:
        return ir.VectorType(_ELEMENTS[kind], self.value.type.count)

    def select(self, yes: Lanes, no: Lanes) -> Lanes:
        return self._wrap(self.builder.select(self.value, _value(yes), _value(no)))

    def if_anywhere(self, compute: Callable[[], Vector], otherwise: Vector) -> list[Lanes]:
        builder, before = self.builder, self.builder.block
        then, after = builder.append_basic_block(), builder.append_basic_block()
        builder.cbranch(_anywhere(builder, self), then, after)
        builder.position_at_end(then)
        chosen, inside = compute(), builder.block
        builder.branch(after)
        builder.position_at_end(after)
        merged: list[Lanes] = []
        for taken, skipped in zip(chosen, otherwise, strict=True):
            node = builder.phi(_value(taken).type)
            node.add_incoming(_value(taken), inside)
            node.add_incoming(_value(skipped), before)
            merged.append(self._wrap(node))
        return merged

    def address_of(self, symbol: str, array: Callable[[], Floats]) -> Lanes:
        module = self.builder.module
        if symbol not in module.globals:
            ir.GlobalVariable(module, ir.DoubleType(), symbol).initializer = ir.DoubleType()(0)
        return self._wrap(_splat(self.builder, self.builder.load(module.globals[symbol]), WIDTH))

    def blend(self, rows: Sequence[tuple[Lanes, Lanes]], count: int) -> list[Lanes]:
        # Lane by lane, with each row in one vector, which is several times faster than gathers.
        builder, row_type = self.builder, ir.VectorType(ir.DoubleType(), count)
        stored = ir.VectorType(ir.FloatType(), count).as_pointer()
        whole = ir.VectorType(ir.IntType(64), WIDTH)
        with builder.goto_entry_block():
            addresses, weights = (builder.alloca(kind, len(rows)) for kind in (whole, _DOUBLES))
            sums = builder.alloca(ir.VectorType(ir.DoubleType(), count * WIDTH))
        for k, (offset, weight) in enumerate(rows):
            # Above 2⁵² a double's low bits are its integer. Few processors convert whole vectors.
            address = _value((self + offset + 2.0**52).bits() & 2**52 - 1)
            builder.store(address, builder.gep(addresses, [_INT32(k)]))
            builder.store(_value(weight), builder.gep(weights, [_INT32(k)]))

        def of_a_lane(lane: ir.Value) -> None:
            terms = []
            for k in range(len(rows)):
                entry = builder.add(lane, _INT32(k * WIDTH))
                address, weight = (
                    builder.load(builder.gep(builder.bitcast(array, kind.as_pointer()), [entry]))
                    for array, kind in ((addresses, whole.element), (weights, _DOUBLES.element))
                )
                row = builder.fpext(
                    builder.load(builder.inttoptr(address, stored), align=4), row_type
                )
                terms.append(self._wrap(row) * self._wrap(_splat(builder, weight, count)))
            place = builder.gep(builder.bitcast(sums, row_type.as_pointer()), [lane])
            builder.store(_value(total(terms)), place, align=8)

        _for_each_lane(builder, of_a_lane)
        blended, order = builder.load(sums, align=8), ir.VectorType(_INT32, WIDTH)
        columns = (order(list(range(k, count * WIDTH, count))) for k in range(count))
        return [self._wrap(builder.shuffle_vector(blended, blended, column)) for column in columns]

    def stored_polynomial(
        self, x: Lanes, y: Lanes, factors: tuple[Sequence[float], Sequence[float]], stride: int
    ) -> Lanes:
        # Lane by lane, with each row in one vector. That needs neither gathers nor a transposition.
        builder, (down, across) = self.builder, factors
        width = 2 ** (len(across) - 1).bit_length()
        row_type = ir.VectorType(ir.DoubleType(), width)
        inputs = [_value((self + 2.0**52).bits() & 2**52 - 1), _value(x), _value(y)]
        with builder.goto_entry_block():
            *arrays, results = (builder.alloca(one.type) for one in (*inputs, self.value))
        for value, array in zip(inputs, arrays, strict=True):
            builder.store(value, array)

        def place(array: ir.Value, lane: ir.Value) -> ir.Value:
            element = array.type.pointee.element
            return builder.gep(builder.bitcast(array, element.as_pointer()), [lane])

        def of_a_lane(lane: ir.Value) -> None:
            address, *point = (builder.load(place(array, lane)) for array in arrays)
            along, power = (self._wrap(_splat(builder, one, width)) for one in point)

            def row(i: int) -> Lanes:
                start = builder.add(address, address.type(8 * stride * i))
                numbers = builder.load(builder.inttoptr(start, row_type.as_pointer()), align=8)
                return self._wrap(numbers) * self._wrap(row_type([float(down[i])] * width))

            terms = row(len(down) - 1)
            for i in reversed(range(len(down) - 1)):
                terms = terms * along + row(i)
            weights: Lanes = self._wrap(row_type([*map(float, across), *[0.0] * width][:width]))
            halves = [2**k for k in range(width.bit_length() - 1)]
            for bit in halves:
                has_bit = ir.VectorType(ir.IntType(1), width)([j & bit > 0 for j in range(width)])
                weights = self._wrap(has_bit).select(weights * power, weights)
                power = self._wrap(_value(power * power))
            terms = terms * weights
            for bit in reversed(halves):
                order = ir.VectorType(_INT32, width)([j ^ bit for j in range(width)])
                terms += self._wrap(builder.shuffle_vector(_value(terms), _value(terms), order))
            builder.store(builder.extract_element(_value(terms), _INT32(0)), place(results, lane))

        _for_each_lane(builder, of_a_lane)
        return self._wrap(builder.load(results))

    def repeat(self, count: int, body: Subroutine, values: Vector) -> Vector:
        builder, before = self.builder, self.builder.block
        loop, after = builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        starts = [_INT32(1), *map(_value, values)]
        counter, *nodes = merged = [builder.phi(start.type) for start in starts]
        results = body([self._wrap(node) for node in nodes])
        ends = [builder.add(counter, _INT32(1)), *map(_value, results)]
        for node, start, end in zip(merged, starts, ends, strict=True):
            node.add_incoming(start, before)
            node.add_incoming(end, builder.block)
        builder.cbranch(builder.icmp_signed("<", counter, _INT32(count)), loop, after)
        builder.position_at_end(after)
        return results

    def subroutine(self, function: Subroutine, count: int) -> Subroutine:
        module, floats, sizes = self.builder.module, self.builder.floats, []

        def body(arguments: Rows, results: Rows) -> None:
            values = function([arguments[row] for row in range(count)])
            sizes.append(len(values))
            for row, value in enumerate(values):
                results[row] = value

        width = Width(floats.element == ir.FloatType(), floats.count)
        routine = _define(module, module.get_unique_name("subroutine"), Routine(body, width))
        routine.linkage = "internal"
        routine.attributes.add("noinline")
        # In the first block, so that every call shares them.
        with self.builder.goto_entry_block():
            spaces = [self.builder.alloca(floats, size) for size in (count, *sizes)]
        arguments, results = (_TracedRows(self.builder, space) for space in spaces)

        def call(values: Vector) -> Vector:
            for row, value in enumerate(values):
                arguments[row] = value
            self.builder.call(routine, spaces)
            return [results[row] for row in range(sizes[0])]

        return call


class _TracedRows:
    def __init__(self, builder: _Builder, pointer: ir.Value) -> None:
        self.builder, self.pointer = builder, pointer

    def __getitem__(self, row: int) -> Lanes:
        return TracedLanes(self.builder, self.builder.load(self._address(row), align=4))

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.builder.store(_value(lanes), self._address(row), align=4)

    def shared(self, index: int) -> Lanes:
        floats = self.builder.floats
        flat = self.builder.bitcast(self.pointer, floats.element.as_pointer())
        number = self.builder.load(self.builder.gep(flat, [_INT32(index)]))
        return TracedLanes(self.builder, _splat(self.builder, number, floats.count))

    def _address(self, row: int) -> ir.Value:
        return self.builder.gep(self.pointer, [_INT32(int(row))])


def trace(routines: Mapping[str, Routine], triple: str = "") -> str:
    """LLVM's text for the functions, by default for this machine."""
    module = ir.Module()
    module.triple = triple or llvm.get_process_triple()
    for name, routine in routines.items():
        _define(module, name, routine)
    return str(module)


def _define(module: ir.Module, name: str, routine: Routine) -> ir.Function:
    element = _ELEMENTS["float32" if routine.width.is_single else "float64"]
    floats = ir.VectorType(element, routine.width.lanes)
    count = [_INT32] if routine.stride else []
    kind = ir.FunctionType(_INT32, [floats.as_pointer(), floats.as_pointer(), *count])
    function = ir.Function(module, kind, name)
    function.attributes.add("nounwind")
    if not module.triple.startswith("wasm"):
        # Otherwise it depends on the caller whether spilled vectors straddle cache lines and pages.
        function.attributes.alignstack = 64
    for array in function.args[:2]:
        array.add_attribute("noalias")
    builder = _Builder(function.append_basic_block(), floats)
    if routine.stride:
        holds = _repeated(builder, routine, *function.args)
    else:
        result = routine.body(*(_TracedRows(builder, array) for array in function.args))
        holds = ir.IntType(1)(0) if result is None else _anywhere(builder, result)
    builder.ret(builder.zext(holds, _INT32))
    return function


def _repeated(
    builder: _Builder, routine: Routine, rows: ir.Value, table: ir.Value, count: ir.Value
) -> ir.Value:
    """Emits the loop of a routine that has a stride. The count must be at least 1."""
    numbers, before = builder.bitcast(table, builder.floats.element.as_pointer()), builder.block
    loop, after = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    done = builder.phi(_INT32)
    entry = builder.gep(numbers, [builder.mul(done, _INT32(routine.stride))])
    result = routine.body(_TracedRows(builder, rows), _TracedRows(builder, entry))
    holds, following = _anywhere(builder, cast(Lanes, result)), builder.add(done, _INT32(1))
    done.add_incoming(_INT32(0), before)
    done.add_incoming(following, builder.block)
    builder.cbranch(builder.and_(holds, builder.icmp_signed("<", following, count)), loop, after)
    builder.position_at_end(after)
    return holds


def _value(lanes: Lanes) -> ir.Value:
    return cast(TracedLanes, lanes).value


def _anywhere(builder: ir.IRBuilder, condition: Lanes) -> ir.Value:
    packed = builder.bitcast(_value(condition), ir.IntType(_value(condition).type.count))
    return builder.icmp_unsigned("!=", packed, packed.type(0))


def _for_each_lane(builder: ir.IRBuilder, body: Callable[[ir.Value], None]) -> None:
    before, loop, after = builder.block, *(builder.append_basic_block() for _ in range(2))
    builder.branch(loop)
    builder.position_at_end(loop)
    body(lane := builder.phi(_INT32))
    lane.add_incoming(_INT32(0), before)
    lane.add_incoming(following := builder.add(lane, _INT32(1)), loop)
    builder.cbranch(builder.icmp_signed("<", following, _INT32(WIDTH)), loop, after)
    builder.position_at_end(after)


def _splat(builder: ir.IRBuilder, number: ir.Value, width: int) -> ir.Value:
    undefined = ir.Constant(ir.VectorType(number.type, width), ir.Undefined)
    first = builder.insert_element(undefined, number, _INT32(0))
    return builder.shuffle_vector(first, undefined, ir.Constant(ir.VectorType(_INT32, width), None))
