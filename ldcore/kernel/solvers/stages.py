"""The stages of one explicit Runge-Kutta step."""

from collections.abc import Callable
from typing import NamedTuple

from ..codegen.lanes import Lanes, Vector, combine
from ..dense import DenseOutput
from . import tableau

Rates = Callable[[Lanes, Vector], Vector]


class Trial(NamedTuple):
    """A step that may yet be refused. `defects` are the errors of each rate's mean over it.

    `slope` holds the rates at its end.
    """

    end: Vector
    slope: Vector
    outputs: list[DenseOutput]
    defects: Vector


def runge_kutta(rates: Rates, t: Lanes, y: Vector, slope: Vector, h: Lanes) -> Trial:
    """Tries one step from the state `y`, whose rates are `slope`, over the signed time `h`."""
    stages = [slope]
    for node, weights in zip(tableau.NODES[1:], tableau.STAGES, strict=True):
        means = [combine(weights, component) for component in zip(*stages, strict=True)]
        end = [start + h * mean for start, mean in zip(y, means, strict=True)]
        stages.append(rates(t + node * h, end))
    components = list(zip(*stages, strict=True))
    outputs = [
        DenseOutput(k[0], k[-1], mean, combine(tableau.QUARTIC, k))
        for k, mean in zip(components, means, strict=True)
    ]
    defects = [abs(combine(tableau.ERROR, k)) for k in components]
    return Trial(end, stages[-1], outputs, defects)
