"""Where the rates stop being smooth: their switches, and the edges of their domain."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ..errors import InputError
from . import functions as fn
from .equations import Equations
from .evaluation import dependent, names_in, rewritten
from .tables import lookups

MOST_SWITCHES = 64


class Switch(NamedTuple):
    """A surface at which the rates jump or bend. Its mode is the sign of `level`, or its floor."""

    level: sympy.Expr
    is_floor: bool
    jumps: bool
    of_state: bool


class Surfaces(NamedTuple):
    """`rates` have a symbol, the mode, in place of each jump, and go on beyond their domain.

    A switch's level may hold earlier modes. The domain is where all `edges` are at least 0, and
    all `poles` above 0.
    """

    rates: tuple[sympy.Expr, ...]
    switches: tuple[Switch, ...]
    edges: tuple[sympy.Expr, ...]
    poles: tuple[sympy.Expr, ...]

    @property
    def has_jumps(self) -> bool:
        return any(switch.jumps for switch in self.switches)


def mode_name(number: int) -> str:
    return f"#{number}"


@functools.lru_cache(maxsize=64)
def surfaces_of(equations: Equations) -> Surfaces:
    varying, jumps = {"t", *equations.variables}, dict[tuple[sympy.Expr, bool], bool]()

    def mode(level: sympy.Expr, is_floor: bool, is_jump: bool) -> sympy.Expr:
        factor = sympy.S.One
        if not is_floor:
            # sign(v), v > 0 and k*v < 0 share one surface.
            changing = dependent([level], varying | set(map(mode_name, range(len(jumps)))))
            factors = sympy.Mul.make_args(level)
            factor = sympy.Mul(*(f for f in factors if f not in changing))
            level = sympy.Mul(*(f for f in factors if f in changing))
            if level.could_extract_minus_sign():
                factor, level = -factor, -level
        key = level, is_floor
        jumps[key] = jumps.get(key, False) or is_jump
        return factor * sympy.Symbol(mode_name(list(jumps).index(key)))

    def frozen(node: sympy.Expr) -> sympy.Expr:
        if not (node.is_Function and names_in(node.args) & varying):
            return node
        first, *others = node.args
        if isinstance(node, fn.sign | fn.heaviside | fn.positive):
            return node.func(mode(first, False, True))
        if isinstance(node, fn.floor):
            return mode(first, True, True)
        if isinstance(node, fn.ceil):
            return -mode(-first, True, True)
        if isinstance(node, fn.mod):
            return first - others[0] * mode(first / others[0], True, True)
        if isinstance(node, fn.absolute | fn.minimum | fn.maximum):
            mode(first - sum(others), False, False)
        return node

    rates = rewritten(equations.rates, frozen)
    if len(jumps) > MOST_SWITCHES:
        raise InputError(f"There are {len(jumps)} switches; the limit is {MOST_SWITCHES}.")
    moving = dependent(rates, varying)
    edges, poles = _domain(rates, moving)
    # A stop cannot depend on time, so a table that does so ends as a domain does.
    for lookup, chosen in lookups(rates) if equations.tables else ():
        margins = (m if chosen == 1 else fn.choose(chosen, m, -1) for m in lookup.margins())
        edges += [-margin for margin in margins if "t" in names_in([margin])]
    levels = rewritten([level for level, _ in jumps], lambda node: _continued(node, varying))
    switches = tuple(
        Switch(level, is_floor, is_jump, bool(names_in([level]) & set(equations.variables)))
        for level, ((_, is_floor), is_jump) in zip(levels, jumps.items(), strict=True)
    )
    rates, edges, poles = (
        rewritten(some, lambda node: _continued(node, varying)) for some in (rates, edges, poles)
    )
    return Surfaces(tuple(rates), switches, tuple(edges), tuple(poles))


def _edge(node: sympy.Expr) -> sympy.Expr | None:
    """What must not be negative for this part to have a value."""
    inner = node.args[0] if node.is_Function else sympy.S.One
    if isinstance(node, fn.asin | fn.acos | fn.atanh):
        return 1 - inner**2
    if isinstance(node, fn.acosh):
        return inner - 1
    if _is_never_negative(inner):
        return None
    if isinstance(node, fn.power):
        return fn.choose(fn.mod(node.args[1], 1), inner, 1)
    return inner if isinstance(node, fn.sqrt | fn.log | fn.log10 | fn.log2) else None


def _continued(node: sympy.Expr, varying: set[str]) -> sympy.Expr:
    """Beyond the edge a root keeps its value there, so that a step can find the edge."""
    if _edge(node) is None or not names_in(node.args[:1]) & varying:
        return node
    inner = node.args[0]
    if isinstance(node, fn.power):
        return fn.power(
            fn.choose(fn.mod(node.args[1], 1), fn.maximum(inner, 0), inner), node.args[1]
        )
    if isinstance(node, fn.asin | fn.acos):
        return node.func(fn.minimum(fn.maximum(inner, -1), 1))
    if isinstance(node, fn.sqrt | fn.acosh):
        return node.func(fn.maximum(inner, int(isinstance(node, fn.acosh))))
    return node


def _domain(
    rates: Sequence[sympy.Expr], moving: set[sympy.Expr]
) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The edges and the poles. One inside a conditional counts only where that side is chosen."""
    bounds: dict[sympy.Expr, bool] = {}
    for node, chosen in fn.chosen_parts(rates, moving.__contains__):
        if node.args and node.args[0] in moving and (edge := _edge(node)) is not None:
            is_pole = isinstance(node, fn.log | fn.log10 | fn.log2 | fn.atanh)
            bounds[edge if chosen == 1 else fn.choose(chosen, edge, 1)] = is_pole
    return [e for e, pole in bounds.items() if not pole], [e for e, pole in bounds.items() if pole]


@functools.lru_cache(maxsize=4096)
def _is_never_negative(node: sympy.Expr) -> bool:
    if node.is_Atom:
        return bool(node.is_number and node >= 0)
    if node.is_Pow:
        return node.exp % 2 == 0 or _is_never_negative(node.base)
    if node.is_Add or node.is_Mul:
        return all(map(_is_never_negative, node.args))
    if isinstance(node, fn.maximum):
        return any(map(_is_never_negative, node.args))
    return isinstance(node, fn.absolute | fn.exp | fn.sqrt | fn.cosh)
