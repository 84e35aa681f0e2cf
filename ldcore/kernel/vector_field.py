"""A system's rates over lanes, and their rounding errors."""

import copy
import math
from collections.abc import Callable, Sequence

import sympy

from ..notation.derivatives import derivatives
from ..notation.equations import Equations
from ..notation.evaluation import Evaluator, parts
from ..notation.surfaces import mode_name, surfaces_of
from ..runtime.arrays import EPSILON
from . import layout as at
from .codegen.functions import FUNCTIONS
from .codegen.lanes import Lanes, Rows, Subroutine, Vector, where
from .rounding import rounding_scales

# Rates with more instructions than this are compiled once, and not again for each stage.
_MOST_INLINED = 500
_INSTRUCTIONS_OF_A_FUNCTION = 25
# Beyond this many, each elementary function is compiled once too.
_MOST_WRITTEN_OUT = 2500
# How many times rounding errors are passed on from one rate to the next within a step.
_PASSES = 3

# From a time, a state and the switches' modes.
Formula = Callable[[Lanes, Vector, Vector], Vector]


class VectorField:
    """`rates` holds each switch in the mode that it is given, so that they are smooth."""

    def __init__(self, equations: Equations, settings: Rows) -> None:
        self.equations, self.surfaces = equations, surfaces_of(equations)
        n, parameters = len(equations.variables), list(equations.values)
        modes = map(mode_name, range(len(self.surfaces.switches)))
        self._names = ["t", *equations.variables, *modes, *parameters]
        self.parameters = [settings[at.BOX + 2 * n + k] for k in range(len(parameters))]
        self._size = _instructions(self.surfaces.rates)
        self._routines: dict[tuple[sympy.Expr, ...], Subroutine] = {}
        self._scales = _shared(settings[0], self._compute_scales, len(self._names) + n, self._size)

    def with_parameters(self, parameters: Vector) -> "VectorField":
        """A copy for use inside a subroutine, which gets the parameters as arguments."""
        inner = copy.copy(self)
        inner.parameters, inner._routines = list(parameters), {}
        return inner

    def rates(self, t: Lanes, state: Vector, modes: Vector) -> Vector:
        return self.formula(self.surfaces.rates)(t, state, modes)

    def formula(self, expressions: Sequence[sympy.Expr]) -> Formula:
        def compute(arguments: Vector) -> Vector:
            return list(map(self._evaluator(arguments), expressions))

        def apply(t: Lanes, state: Vector, modes: Vector) -> Vector:
            if (key := tuple(expressions)) not in self._routines:
                self._routines[key] = _shared(t, compute, len(self._names), _instructions(key))
            return self._routines[key]([t, *state, *modes, *self.parameters])

        return apply

    def gradient(self, expression: sympy.Expr) -> list[sympy.Expr]:
        """The expression's derivatives by t, and then by each variable."""
        return [derivatives([expression], name)[0] for name in ("t", *self.equations.variables)]

    def rounding(self, t: Lanes, state: Vector, modes: Vector, step: Lanes | None) -> Vector:
        """The rounding error of each rate, with what the other rates pass on during a step."""
        uncertainties = sizes = [abs(x) for x in state]
        for _ in state[: 1 if step is None else _PASSES]:
            errors = self._scales([t, *state, *modes, *self.parameters, *uncertainties])
            if step is not None:
                uncertainties = [x + step * error for x, error in zip(sizes, errors, strict=True)]
        # A slope that is infinite or undefined, as √x has at 0, says nothing about rounding.
        return [where(error < math.inf, EPSILON * error, 0) for error in errors]

    def _evaluator(self, arguments: Vector) -> Evaluator[Lanes]:
        scope, functions = dict(zip(self._names, arguments, strict=False)), FUNCTIONS
        if self._size > _MOST_WRITTEN_OUT:
            functions = {name: called(function) for name, function in functions.items()}
            functions["table"] = FUNCTIONS["table"]
        return Evaluator(scope, functions, arguments[0].like)

    def _compute_scales(self, arguments: Vector) -> Vector:
        t, own = arguments[0], arguments[len(self._names) :]
        uncertainties = dict(zip(self._names, [abs(t), *own], strict=False))
        scales = rounding_scales(self.surfaces.rates, self._evaluator(arguments), uncertainties)
        return [t.like(0) if scale is None else scale for scale in scales]


def _shared(any_lanes: Lanes, compute: Subroutine, count: int, size: int) -> Subroutine:
    return any_lanes.subroutine(compute, count) if size > _MOST_INLINED else compute


def called(function: Callable[..., Lanes]) -> Callable[..., Lanes]:
    """`function` as a subroutine, which is made when it is first needed."""
    made: list[Subroutine] = []

    def call(*arguments: Lanes) -> Lanes:
        if not made:
            made.append(arguments[0].subroutine(lambda values: [function(*values)], len(arguments)))
        return made[0](arguments)[0]

    return call


def _instructions(expressions: Sequence[sympy.Expr]) -> int:
    return sum(
        _INSTRUCTIONS_OF_A_FUNCTION if node.is_Function else len(node.args)
        for node in parts(expressions)
    )
