"""The stages of one explicit Runge-Kutta step."""

from collections.abc import Callable
from typing import NamedTuple

from ..codegen.lanes import Lanes, Vector, combine
from ..dense import DenseOutput
from .tableau import FIFTH_ORDER, Tableau

Rates = Callable[[Lanes, Vector], Vector]


class Trial(NamedTuple):
    """A step that may yet be refused. `defects` are the errors of each rate's mean over it.

    `slope` holds the rates at its end.
    """

    end: Vector
    slope: Vector
    outputs: list[DenseOutput]
    defects: Vector


def runge_kutta(
    rates: Rates, t: Lanes, y: Vector, slope: Vector, h: Lanes, tableau: Tableau = FIFTH_ORDER
) -> Trial:
    """Tries one step from the state `y`, whose rates are `slope`, over the signed time `h`."""
    stages = [slope]
    for node, weights in zip(tableau.nodes[1:], tableau.stages, strict=True):
        means = [combine(weights, component) for component in zip(*stages, strict=True)]
        end = [start + h * mean for start, mean in zip(y, means, strict=True)]
        stages.append(rates(t + node * h, end))
    components = list(zip(*stages, strict=True))
    outputs = [
        DenseOutput(k[0], k[-1], mean, combine(tableau.quartic, k))
        for k, mean in zip(components, means, strict=True)
    ]
    defects = [abs(combine(tableau.error, k)) for k in components]
    return Trial(end, stages[-1], outputs, defects)
