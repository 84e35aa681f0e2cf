"""A number for each of WIDTH trajectories. Arithmetic on it emits LLVM vector instructions.

The stepper is ordinary Python over these values: running it once writes the machine code.
Unlike a loop left to an auto-vectoriser, that code cannot silently fall back to scalars.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from llvmlite import ir

from .target import processor

# Two registers of doubles, or one of singles. Wider vectors spill to memory and run slower.
WIDTH = 16 if "+avx512f" in processor().features else 8

DOUBLE, SINGLE = ir.DoubleType(), ir.FloatType()
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
Operand: TypeAlias = "Lanes | float"


def _binary(instruction: str, swapped: bool = False) -> Callable[["Lanes", Operand], "Lanes"]:
    def method(self: "Lanes", other: Operand) -> "Lanes":
        operands = (self.value, self.like(other).value)[:: -1 if swapped else 1]
        # Fused multiply-adds are the only liberty: NaN and infinity must survive to be reported.
        flags = ("contract",) if instruction.startswith("f") else ()
        return self.wrap(getattr(self.builder, instruction)(*operands, flags=flags))

    return method


def _comparison(sign: str) -> Callable[["Lanes", Operand], "Lanes"]:
    def method(self: "Lanes", other: Operand) -> "Lanes":
        return self.wrap(self.builder.fcmp_ordered(sign, self.value, self.like(other).value))

    return method


class Lanes:
    """A vector of floats, of their bits, or of truth values. Comparisons with NaN are false."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    __add__, __radd__ = _binary("fadd"), _binary("fadd", True)
    __sub__, __rsub__ = _binary("fsub"), _binary("fsub", True)
    __mul__, __rmul__ = _binary("fmul"), _binary("fmul", True)
    __truediv__, __rtruediv__ = _binary("fdiv"), _binary("fdiv", True)
    __and__, __or__, __xor__ = _binary("and_"), _binary("or_"), _binary("xor")
    __lshift__, __rshift__ = _binary("shl"), _binary("lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    equals = _comparison("==")
    integer_add, integer_subtract_from = _binary("add"), _binary("sub", True)

    def __neg__(self) -> "Lanes":
        return self.wrap(self.builder.fneg(self.value))

    def __invert__(self) -> "Lanes":
        return self.wrap(self.builder.not_(self.value))

    def __abs__(self) -> "Lanes":
        return self.call("fabs")

    def __bool__(self) -> bool:
        raise TypeError("Lanes have no value until the code runs. Use where() or branch().")

    @property
    def is_single(self) -> bool:
        return bool(self.value.type.element in (SINGLE, _INT32))

    def wrap(self, value: ir.Value) -> "Lanes":
        return Lanes(self.builder, value)

    def like(self, other: Operand) -> "Lanes":
        """`other` as lanes of this type."""
        if isinstance(other, Lanes):
            return other
        kind = self.value.type
        plain = int(other) if isinstance(kind.element, ir.IntType) else float(other)
        return self.wrap(ir.Constant(kind, [ir.Constant(kind.element, plain)] * WIDTH))

    def call(self, intrinsic: str, *others: "Lanes") -> "Lanes":
        """Applies one of LLVM's own functions."""
        kind, module = self.value.type, self.builder.module
        name = f"llvm.{intrinsic}.v{WIDTH}{kind.element.intrinsic_name}"
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.wrap(self.builder.call(function, [x.value for x in (self, *others)]))

    def _cast(self, instruction: str, element: ir.Type) -> "Lanes":
        convert = getattr(self.builder, instruction)
        return self.wrap(convert(self.value, ir.VectorType(element, WIDTH)))

    def single(self) -> "Lanes":
        return self._cast("fptrunc", SINGLE)

    def double(self) -> "Lanes":
        return self._cast("fpext", DOUBLE)

    def bits(self) -> "Lanes":
        return self._cast("bitcast", _INT32 if self.is_single else _INT64)

    def as_float(self) -> "Lanes":
        return self._cast("bitcast", SINGLE if self.is_single else DOUBLE)


Vector: TypeAlias = Sequence[Lanes]


def where(condition: Lanes, yes: Operand, no: Operand) -> Lanes:
    """`yes` in the lanes where `condition` holds, `no` in the others."""
    typed = [x for x in (yes, no) if isinstance(x, Lanes)]
    model = typed[0] if typed else condition.wrap(ir.Constant(ir.VectorType(DOUBLE, WIDTH), None))
    return model.wrap(
        model.builder.select(condition.value, model.like(yes).value, model.like(no).value)
    )


def larger(a: Lanes, b: Operand) -> Lanes:
    """The maximum; `b` if either is NaN."""
    return where(a > b, a, b)


def smaller(a: Lanes, b: Operand) -> Lanes:
    """The minimum; `b` if either is NaN."""
    return where(a < b, a, b)


def anywhere(condition: Lanes) -> ir.Value:
    """One truth value: whether `condition` holds in any lane."""
    packed = condition.builder.bitcast(condition.value, ir.IntType(WIDTH))
    return condition.builder.icmp_unsigned("!=", packed, packed.type(0))


def branch(condition: Lanes, compute: Callable[[], Vector], otherwise: Vector) -> list[Lanes]:
    """Like `where`, but skips `compute` when no lane needs it. Neighbours cannot affect a lane."""
    builder, before = condition.builder, condition.builder.block
    with builder.if_then(anywhere(condition)):
        chosen = [where(condition, a, b) for a, b in zip(compute(), otherwise, strict=True)]
        inside = builder.block
    merged = []
    for taken, skipped in zip(chosen, otherwise, strict=True):
        node = builder.phi(taken.value.type)
        node.add_incoming(taken.value, inside)
        node.add_incoming(skipped.value, before)
        merged.append(condition.wrap(node))
    return merged


def combine(weights: Sequence[float], values: Vector) -> Lanes:
    """The sum of weight × value, leaving out zero weights."""
    first, *rest = (w * value for w, value in zip(weights, values, strict=True) if w != 0)
    return sum(rest, first)


def polynomial(coefficients: Sequence[Operand], x: Lanes) -> Lanes:
    """Horner's rule, with the constant term first."""
    result = x.like(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        result = result * x + coefficient
    return result


class Rows:
    """A C-contiguous float64 array of shape (rows, WIDTH), as the compiled code sees it."""

    def __init__(self, builder: ir.IRBuilder, pointer: ir.Value) -> None:
        self.builder, self.pointer = builder, pointer

    def __getitem__(self, row: int) -> Lanes:
        return Lanes(self.builder, self.builder.load(self._address(row), align=8))

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.builder.store(lanes.value, self._address(row), align=8)

    def _address(self, row: int) -> ir.Value:
        return self.builder.gep(self.pointer, [_INT32(int(row))])
