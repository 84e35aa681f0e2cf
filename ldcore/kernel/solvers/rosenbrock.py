"""The stages of one linearly implicit step: RODAS, of order 4(3), by Hairer and Wanner.

See their "Solving Ordinary Differential Equations II", section IV.7. The integrand takes its rates
from the dense output, because on a stiff system f(y) magnifies the slightest error in y.
"""

from ..codegen.lanes import Lanes, Vector, combine, is_finite, where
from ..codegen.linear import solver
from ..dense import DenseOutput
from ..vector_field import VectorField
from .stages import Rates, Trial

_GAMMA = 0.25
_NODES = (0.0, 0.386, 0.21, 0.63, 1.0, 1.0)
_FORCING = (0.25, -0.1043, 0.1035, -0.0362, 0.0, 0.0)
_LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
_STATES = (
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _LAST,
    (*_LAST, 1.0),
)
_COUPLING = (
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054),
)  # fmt: skip
# y(θ) = y0 + θ Δy + θ(1 - θ)(a + θ b), with a and b from these.
_DENSE = (
    (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823,
     1.025137723295662, 0.0),
    (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
     -6.594389125716872, 0.0),
)  # fmt: skip


def rosenbrock(
    field: VectorField, modes: Vector, rates: Rates, t: Lanes, y: Vector, slope: Vector, h: Lanes
) -> Trial:
    """Tries one step, as `runge_kutta` does. Each stage is kept divided by h, as a rate."""
    gradients = [field.gradient(rate) for rate in field.surfaces.rates]
    entries = list(dict.fromkeys(entry for row in gradients for entry in row if entry != 0))
    values = field.formula(entries)(t, y, modes) if entries else []
    # An infinite slope, as √x has at 0, would freeze the state.
    scaled = {e: where(is_finite(x), h * x, 0) for e, x in zip(entries, values, strict=True)}
    matrix = [[-scaled[e] if e != 0 else None for e in row[1:]] for row in gradients]
    for k, row in enumerate(matrix):
        row[k] = h.like(1 / _GAMMA) if (entry := row[k]) is None else entry + 1 / _GAMMA
    solve, stages = solver(matrix), list[Vector]()
    for number, (node, forcing) in enumerate(zip(_NODES, _FORCING, strict=True)):
        right = list(slope)
        if number:
            columns = list(zip(*stages, strict=True))
            state = [
                x + h * combine(_STATES[number - 1], k) for x, k in zip(y, columns, strict=True)
            ]
            pairs = zip(rates(t + node * h, state), columns, strict=True)
            right = [f + combine(_COUPLING[number - 1], k) for f, k in pairs]
        for k, (by_time, *_) in enumerate(gradients):
            right[k] = (
                right[k] + forcing * scaled[by_time] if forcing and by_time != 0 else right[k]
            )
        stages.append(solve(right))
    outputs = []
    for column in zip(*stages, strict=True):
        mean, a, b = (combine(weights, column) for weights in ((*_LAST, 1, 1), *_DENSE))
        outputs.append(DenseOutput(mean + a, mean - a - b, mean, h.like(0)))
    end = [start + h * output.mean for start, output in zip(y, outputs, strict=True)]
    return Trial(end, rates(t + h, end), outputs, [abs(k) for k in stages[-1]])
