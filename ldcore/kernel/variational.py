"""The variational equations, which carry tangent vectors along a trajectory.

For x' = f(x, p) a tangent v obeys v' = (∂f/∂x) v + (∂f/∂p) q, where q is a fixed change of the
parameters. For a map, the same holds for v's next value. See Hairer, Nørsett and Wanner, "Solving
Ordinary Differential Equations I", section I.14.
"""

import functools
from dataclasses import replace

import sympy

from ..notation.derivatives import derivatives
from ..notation.equations import Equations, Parameter
from ..notation.surfaces import surfaces_of
from ..system import System


def is_differentiable(system: System) -> bool:
    """Whether the variational equations hold. Across a jump in a flow's rates they do not."""
    if system.has_rates:
        return not surfaces_of(system.equations).has_jumps
    return not system.data


def with_tangents(system: System, count: int, varied: tuple[str, ...] = ()) -> System:
    """The system with `count` tangent vectors after its state, in (1 + count) n variables.

    It has one more parameter for each name in `varied`: that parameter's entry of q, at first 0.
    """
    equations = _variational_equations(system.equations, count, varied)
    text = f"{system.text}\n# with {count} tangents, varying {varied}"
    return system.of(equations, text, (*system.values, *[0.0] * len(varied)))


@functools.lru_cache(maxsize=64)
def _variational_equations(equations: Equations, count: int, varied: tuple[str, ...]) -> Equations:
    # No name of a user's has a "#" in it.
    names = equations.variables
    tangents = [[sympy.Symbol(f"{name}#{k}") for name in names] for k in range(count)]
    changes = [sympy.Symbol(f"{name}#") for name in varied]

    def extended(expressions: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
        columns = [derivatives(expressions, name) for name in (*names, *varied)]
        return *expressions, *(
            sympy.Add(*map(sympy.Mul, gradient, (*tangent, *changes)))
            for tangent in tangents
            for gradient in zip(*columns, strict=True)
        )

    return replace(
        equations,
        variables=(*names, *(symbol.name for tangent in tangents for symbol in tangent)),
        parameters=(*equations.parameters, *(Parameter(q.name, 0, 0, 1) for q in changes)),
        rates=extended(equations.rates),
        images=extended(equations.images),
        inverse=extended(equations.inverse),
        diffusion=tuple((number, extended(row)) for number, row in equations.diffusion),
        watched=equations.watched or len(names),
    )
