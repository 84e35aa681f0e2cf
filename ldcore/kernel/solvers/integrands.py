"""What a descriptor adds up, as its mean over one step. No integrand evaluates the field again."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from numpy.polynomial.legendre import leggauss

from ..codegen.lanes import Lanes, Vector, branch, combine, dot, larger, smaller, total, where
from ..codegen.vecmath import log, small_power, sqrt
from ..dense import DenseOutput
from ..vector_field import called

# With more variables than this, one rate's term is compiled once for all.
_MOST_WRITTEN_OUT = 6
# Below this relative change over a piece, the exact formula loses more digits than a series does.
_FLAT = 0.15
_SMALLEST_SINGLE = 1e-30


class Segment(NamedTuple):
    """One step, as an integrand sees it. `sizes[k]` is about as large as `outputs[k]` gets."""

    start: Vector
    length: Lanes
    outputs: Sequence[DenseOutput]
    sizes: Vector
    moving: Vector  # false where a component is nothing but rounding error
    p: Lanes
    # The p-norm is summed over so many parts of the step, and the arclength over twice as many.
    pieces: int = 2
    # The outputs of the state, where `outputs` are in other units.
    paths: Sequence[DenseOutput] = ()


def p_norm(segment: Segment) -> Lanes:
    """Σ|f_k|^p."""
    p = segment.p

    def with_power(power: Callable[[Lanes, Lanes], Lanes]) -> Lanes:
        def term(size: Lanes, p: Lanes, *output: Lanes) -> Lanes:
            # Scaled to about 1, nothing overflows, and single precision is twice as fast.
            unit = DenseOutput(*((f * (1 / size)).single() for f in output))
            return (
                power(size, p)
                * _mean_power(unit, p.single(), lambda x: power(x, p), segment.pieces).double()
            )

        compute = called(term) if len(segment.outputs) > _MOST_WRITTEN_OUT else term
        rates = zip(segment.outputs, segment.sizes, segment.moving, strict=True)
        return total(where(moving, compute(size, p, *output), 0) for output, size, moving in rates)

    def general(x: Lanes, p: Lanes) -> Lanes:
        if x.is_single:
            return small_power(larger(x, _SMALLEST_SINGLE), p.single())
        return small_power(x, p)

    # The paper's p = 1/2 is one instruction.
    value = branch(p.equals(0.5), lambda: [with_power(lambda x, _: sqrt(x))], [p])
    return branch(~p.equals(0.5), lambda: [with_power(general)], value)[0]


def _mean_power(
    output: DenseOutput, p: Lanes, power: Callable[[Lanes], Lanes], pieces: int
) -> Lanes:
    """The mean of |f|^p: exact where f is straight, cusps included, and first order in its bend.

    On each piece, with u from 0 to 1, write f = f0 + r u + 6 b u(1 - u): a line that rises by r,
    and a parabola whose mean is the bend b. Let G(f) = f |f|^p / (p + 1), so that G' = |f|^p.

    - The line alone has the mean (G(f1) - G(f0)) / r.
    - The parabola adds 6b ∫ u(1 - u) G''(f0 + r u) du. Integrating by parts twice makes that
      6b/r² (G(f0) + G(f1) - 2 ∫ G du), where ∫ G du = [f G] / ((p + 2) r).
    - For small r both lose their digits. With m the middle of the line and g the mean of the ends'
      powers, their series are g (1 + p(1 - p)/12 (r/m)²) and b p g / m.
    """
    cuts = [k / pieces for k in range(pieces + 1)]
    rates = [output.rate(theta) for theta in cuts]
    powers = [power(abs(rate)) for rate in rates]
    once, twice, curvature = 1 / (p + 1), 2 / (p + 2), p * (1 - p) * (1 / 12)
    means = []
    for (a, b), (f0, f1), (g0, g1) in zip(
        pairwise(cuts), pairwise(rates), pairwise(powers), strict=True
    ):
        middle, rise, level = 0.5 * (f0 + f1), f1 - f0, 0.5 * (g0 + g1)
        travel = output.travel(b) - output.travel(a) if a else output.travel(b)
        bend = travel * pieces - middle
        flat = abs(rise) < _FLAT * abs(middle)
        inverse = 1 / where(flat, middle, rise)
        relative = rise * inverse
        area0, area1 = f0 * g0 * inverse, f1 * g1 * inverse
        straight = where(
            flat, level + level * curvature * relative * relative, (area1 - area0) * once
        )
        response = 6 * once * (area0 + area1 - twice * inverse * (f1 * area1 - f0 * area0))
        correction = bend * inverse * where(flat, p * level, response)
        # Where f only grazes 0, first order fails; the piece is tiny, so a bound will do.
        means.append(larger(straight + smaller(correction, straight), 0))
    return total(means) * (1 / pieces)


def arclength(segment: Segment) -> Lanes:
    """The Euclidean speed."""
    size = total(segment.sizes)
    inverse = 1 / size
    outputs = [DenseOutput(*(f * inverse for f in output)) for output in segment.outputs]
    cuts = [k / (2 * segment.pieces) for k in range(2 * segment.pieces + 1)]
    means = []
    for a, b in pairwise(cuts):
        f0, f1 = [output.rate(a) for output in outputs], [output.rate(b) for output in outputs]
        middle = [output.rate((a + b) / 2) for output in outputs]
        means.append(_mean_speed(f0, middle, f1))
    return size * total(means) * (1 / len(means))


def _mean_speed(f0: Vector, middle: Vector, f1: Vector) -> Lanes:
    """Simpson's rule, less its error on the straight line from f0 to f1.

    The speed has a corner where a trajectory turns back, and the line has the same one.
    """
    speed0, speed, speed1 = (sqrt(dot(f, f)) for f in (f0, middle, f1))
    rise = [b - a for a, b in zip(f0, f1, strict=True)]
    centre = [0.5 * (a + b) for a, b in zip(f0, f1, strict=True)]
    simpson, length = (speed0 + 4 * speed + speed1) * (1 / 6), sqrt(dot(rise, rise))

    def corrected() -> Vector:
        along0, along1 = dot(f0, rise) / length, dot(f1, rise) / length
        miss = larger(speed0 * speed0 - along0 * along0, 1e-30)
        swept = [log(abs(u) + sqrt(u * u + miss)) - 0.5 * log(miss) for u in (along0, along1)]
        angle = swept[1].call("copysign", along1) - swept[0].call("copysign", along0)
        exact = (along1 * speed1 - along0 * speed0 + miss * angle) / (2 * length)
        return [exact + (speed - sqrt(dot(centre, centre))) * (2 / 3)]

    return branch(length > 0.2 * speed, corrected, [simpson])[0]


def action(segment: Segment) -> Lanes:
    """Σ p_i dq_i/dt for a state of coordinates and then momenta; Gauss's rule is exact for it."""
    half = len(segment.outputs) // 2
    nodes, weights = leggauss(4)
    values = []
    for theta in (float(node + 1) / 2 for node in nodes):
        momenta = zip(segment.start[half:], segment.outputs[half:], strict=True)
        values.append(
            dot(
                [start + segment.length * output.travel(theta) for start, output in momenta],
                [output.rate(theta) for output in segment.outputs[:half]],
            )
        )
    return combine([float(weight) / 2 for weight in weights], values)


DESCRIPTORS = {"p-norm": p_norm, "arclength": arclength, "action": action}
# For runs of which only the ends matter.
INTEGRANDS = DESCRIPTORS | {
    "none": lambda segment: segment.length.like(0),
    "time": lambda segment: segment.length.like(1),
}
