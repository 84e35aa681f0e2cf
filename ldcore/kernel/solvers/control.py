"""Error control: whether a step is accurate enough, and how long the next one should be."""

import functools
from typing import NamedTuple

from ...runtime.arrays import Floats
from .. import layout as at
from ..codegen.lanes import Lanes, Rows, Vector, branch, larger, smaller
from ..dense import DenseOutput
from .stages import Trial

# Rates below this count as 0, which also keeps slow denormal numbers out of the lanes.
NEGLIGIBLE = 1e-280
# A rate's change over a step, times this, stands in for its amplitude while it passes through 0.
_CHANGE_WEIGHT = 2.0
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.75, 0.2, 5.0
# Steps far shorter than the longest add little to the whole, so they are held less strictly.
# Otherwise a fast ripple that averages out, as on the spinning bead, is followed wave by wave.
# A step counts as short below the first share of the longest, and keeps the second of its weight.
_BRIEF, _MOST_LENIENT = 1e-3, 1 / 30
# A step whose stages explode has an estimated error of about 1e-2, which must never pass.
_LOOSEST = 1e-3
# The shortest step, as a share of the time elapsed.
_SHORTEST = 1e-13


class ErrorEstimate(NamedTuple):
    """The error in units of the tolerance; each rate's size; whether it is more than rounding."""

    error: Lanes
    sizes: Vector
    moving: Vector


def shortest_step(elapsed: Lanes, remaining: Lanes) -> Lanes:
    return _SHORTEST * (elapsed + 1e-15 * remaining)


def set_tolerance(settings: Floats, tolerance: float, longest: float, is_stiff: bool) -> None:
    # The implicit step's estimate is of a lower order, and far exceeds its error.
    tolerance = min(tolerance ** (2 / 3), _LOOSEST) if is_stiff else tolerance
    settings[at.LONGEST_STEP], settings[at.INVERSE_TOLERANCE] = longest, 1 / tolerance
    settings[at.BREVITY_WEIGHT] = 1 / (tolerance * _BRIEF * longest)
    settings[at.LEAST_WEIGHT] = max(_MOST_LENIENT / tolerance, 1 / _LOOSEST)


def amplitude(output: DenseOutput) -> Lanes:
    return abs(output.mean) + _CHANGE_WEIGHT * abs(output.last - output.first)


def estimate_error(
    trial: Trial, rounding: Vector, rising: Vector, length: Lanes, settings: Rows, is_stiff: bool
) -> ErrorEstimate:
    """Each rate is held to its own size, not to the state's.

    That holds at any zoom and around any equilibrium, and for a slow component too, which still
    counts once it is raised to the power p.

    A rate that is `rising` from exactly 0 grows as a high power of t, which soon dwarfs its early
    errors. Until it matters beside the largest rate, it is held to a share of that.
    """
    weight = smaller(length * settings[at.BREVITY_WEIGHT], settings[at.INVERSE_TOLERANCE])
    inverse_tolerance = larger(weight, settings[at.LEAST_WEIGHT])
    errors, sizes, moving = [], [], []
    largest = functools.reduce(larger, map(amplitude, trial.outputs))
    # It is empty for a system in which no rate can rise from 0.
    rising_floors = [flag * largest * (1 / settings[at.INVERSE_TOLERANCE]) for flag in rising]
    for k, (output, defect, noise) in enumerate(
        zip(trial.outputs, trial.defects, rounding, strict=True)
    ):
        size, floor = amplitude(output), noise + NEGLIGIBLE
        sizes.append(size + floor * inverse_tolerance)
        # An implicit step damps the rounding in a rate, but its error estimate magnifies it.
        moving.append(size > (1 if is_stiff else 8) * floor)
        defect = larger(defect.like(0), defect - 16 * floor) if is_stiff else defect
        allowed = sizes[-1] + rising_floors[k] if rising_floors else sizes[-1]
        errors.append(defect * (1 / allowed))
    return ErrorEstimate(functools.reduce(larger, errors) * inverse_tolerance, sizes, moving)


def straddles_jump(stuck: Lanes, y: Vector, trial: Trial, length: Lanes) -> Lanes:
    """Where a step that cannot be shortened merely crosses a jump in the field, not a pole."""

    def is_harmless() -> Vector:
        reach = functools.reduce(larger, map(abs, y), length.like(1))
        return [length * functools.reduce(larger, trial.defects) <= 1e-9 * reach]

    nowhere = stuck & ~stuck
    return branch(stuck, is_harmless, [nowhere])[0]


def next_length(length: Lanes, error: Lanes, settings: Rows) -> Lanes:
    """Grows by about error^(-1/4). A float's bits are nearly its logarithm, so a shift roots it."""
    # bits(x^(-1/4)) is about 1.25 bits(1) - bits(x) / 4.
    one = error.like(1).bits()
    root = (error.bits() >> 2).integer_subtract_from(one.integer_add(one >> 2)).as_float()
    growth = smaller(larger(_SAFETY * root, _LEAST_GROWTH), _MOST_GROWTH)
    return smaller(length * growth, settings[at.LONGEST_STEP])
