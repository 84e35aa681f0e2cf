"""Newton's method for many starts at once, in any units.

An equilibrium and a periodic orbit are each a `Residual` for it. A step is solved with rows and
columns brought to like sizes, and cut to a fixed relative length. A nearly singular matrix gets a
least-squares step that leaves out what is only noise. See Deuflhard, "Newton Methods for Nonlinear
Problems", chapter 2 on scaling and chapter 4 on least squares.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ...runtime.arrays import Floats, Indices, Mask
from .thresholds import ROUNDING

# A root is isolated if no other lies at this share of the unknowns' sizes from it.
ISOLATION = 1 / 80
# A scaled matrix with a smaller singular value is treated as possibly singular.
_NEARLY_SINGULAR = 1e-4
# A least-squares step solves the equations if it leaves less than this share of the residual.
_UNSOLVED_SHARE = 1e-4
# A root of multiplicity m is neared by a factor of only 1 - 1/m a round.
_ROUNDS = 120
# A start whose steps are longer than this share of the sizes is not yet near a root.
_LONG_STEP = 1 / 80


class Evaluation(NamedTuple):
    """m equations at k points of n unknowns: values (k, m), Jacobians (k, m, n) and noise (k, m).

    `noise` is how far off each computed value may be. Where there is no value, all may be NaN.
    """

    values: Floats
    jacobians: Floats
    noise: Floats


# It is called with the points (k, n) that are still being iterated, so k shrinks.
Residual = Callable[[Floats], Evaluation]


class Ending(IntEnum):
    """How the iteration ended for one start."""

    CONVERGED = 0
    UNDEFINED = 1  # the residual has no value at the start, or wherever the steps lead
    STALLED = 2  # the step is zero, since the residual lies outside the matrix's range
    RAN_AWAY = 3  # the typical sizes are lost in the rounding of the point
    OUT_OF_ROUNDS = 4  # they are used up, or a quarter are and the steps are still long


@dataclass(frozen=True, eq=False)
class Control:
    """`sizes` holds each unknown's typical size, of shape (n,) or, for each start, (k, n).

    A start has converged once its residual is noise, or once a step that solves the linearised
    equations is below `tolerance` × `sizes` and no longer than the one before.
    No step is longer than `trust` times an unknown's size plus its magnitude.
    """

    sizes: Floats
    tolerance: float = ROUNDING
    rounds: int = _ROUNDS
    trust: float = 0.5


class Solutions(NamedTuple):
    """For each of k starts: the last point (k, n), its possible error (k, n), and why it ended.

    `jacobians` (k, m, n) are those at the points that converged, and NaN at the others, whose
    errors are infinite. Any other error is at most the unknown's size plus its magnitude.
    """

    points: Floats
    errors: Floats
    jacobians: Floats
    endings: NDArray[np.uint8]

    @property
    def converged(self) -> Mask:
        return self.endings == Ending.CONVERGED

    def only(self, chosen: Mask | Indices | list[int]) -> "Solutions":
        points, errors, jacobians, endings = self
        return Solutions(points[chosen], errors[chosen], jacobians[chosen], endings[chosen])

    def joined(self, other: "Solutions") -> "Solutions":
        return Solutions(*(np.r_[own, more] for own, more in zip(self, other, strict=True)))


@np.errstate(all="ignore")
def newton(residual: Residual, starts: Floats, control: Control) -> Solutions:
    """Iterates from starts of shape (k, n). Where roots are not isolated, it goes to a near one."""
    points, typical = np.array(starts, float), np.broadcast_to(control.sizes, starts.shape)
    evaluation, going = residual(points), np.arange(len(points))
    errors, last_steps = np.full(points.shape, np.inf), np.zeros(points.shape)
    jacobians = np.full(evaluation.jacobians.shape, np.nan)
    endings = np.full(len(points), Ending.OUT_OF_ROUNDS, np.uint8)
    for number in range(1, control.rounds + 1):
        here, before, sizes = points[going], last_steps[going], typical[going]
        steps, uncertainties, is_solved = _steps(evaluation, sizes + np.abs(here))
        misses = np.abs(evaluation.values)
        # Where the slopes overflow, so does the noise, and that excuses nothing.
        is_noise = (misses <= np.where(np.isinf(evaluation.noise), 0, evaluation.noise)).all(axis=1)
        # Beside a pole the steps are short too, but they grow.
        is_short = (np.abs(steps) <= np.minimum(control.tolerance * sizes, np.abs(before))).all(1)
        has_converged = is_noise | (is_short & is_solved)
        done = going[has_converged]
        errors[done], jacobians[done] = (
            x[has_converged] for x in (uncertainties, evaluation.jacobians)
        )

        strides = np.abs(steps / (sizes + np.abs(here))).max(axis=1, keepdims=True)
        is_lost = ~np.isfinite(strides[:, 0])
        steps /= np.maximum(1, strides / control.trust)
        # A step that left the residual's domain is taken back by half.
        last_steps[going] = np.where(is_lost[:, None], before / 2, steps)
        steps[is_lost] = -before[is_lost] / 2

        # After a quarter of the rounds only the starts that have come near a root go on.
        is_late = number > control.rounds / 4 and ~is_lost & (strides[:, 0] > _LONG_STEP)
        causes = {
            Ending.CONVERGED: has_converged,
            Ending.UNDEFINED: is_lost & (~before.any(axis=1) | (number > control.rounds / 2)),
            Ending.STALLED: ~steps.any(axis=1),
            Ending.RAN_AWAY: (np.abs(here) * ROUNDING > sizes).any(axis=1),
            Ending.OUT_OF_ROUNDS: is_late | np.full(len(going), number == control.rounds),
        }
        endings[going] = np.select(list(causes.values()), list(causes), Ending.OUT_OF_ROUNDS)
        goes_on = ~np.any(list(causes.values()), axis=0)
        if not len(going := going[goes_on]):
            break
        points[going] -= steps[goes_on]
        evaluation = residual(points[going])
    return Solutions(points, errors, jacobians, endings)


def _steps(evaluation: Evaluation, sizes: Floats) -> tuple[Floats, Floats, Mask]:
    """Newton's steps (k, n), the errors of the points (k, n), and where the steps solve all rows.

    A point's error is what the noise and the remaining residual would move it by.
    """
    matrices, rows = _equilibrated(evaluation.jacobians, sizes)
    values, noise = evaluation.values / rows, evaluation.noise / rows
    is_finite = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(values).all(axis=1)
    inverses = np.full(matrices.swapaxes(1, 2).shape, np.nan)
    if matrices.shape[1] == matrices.shape[2]:
        is_regular = is_finite & (np.linalg.slogdet(matrices).sign != 0)
        inverses[is_regular] = np.linalg.inv(matrices[is_regular])
    steps, errors = _times(inverses, values), _times(np.abs(inverses), noise + np.abs(values))
    is_solved = np.array(is_finite)
    # The singular value decomposition is ten times slower, so only these get it.
    doubtful = is_finite & ~(np.abs(inverses).max(axis=(1, 2)) < 1 / _NEARLY_SINGULAR)
    if doubtful.any():
        left, singular, right = _decomposed(matrices[doubtful], is_full=False)
        left, right = left.swapaxes(1, 2), right.swapaxes(1, 2)
        parts, floors = _times(left, values[doubtful]), _times(np.abs(left), noise[doubtful])
        # Along a weak direction, a residual that is only noise would ask for a long, random step.
        is_signal = (np.abs(parts) > floors) | (singular > _NEARLY_SINGULAR)
        moves = np.where(is_signal & (singular > ROUNDING), parts / singular, 0)
        steps[doubtful] = _times(right, moves)
        errors[doubtful] = _times(np.abs(right), np.nan_to_num((floors + np.abs(parts)) / singular))
        left_over = np.abs(values[doubtful] - _times(matrices[doubtful], steps[doubtful]))
        # What the step leaves may be the noise of two evaluations, or a small share of the start.
        allowed = 2 * noise[doubtful] + _UNSOLVED_SHARE * np.abs(values[doubtful])
        is_solved[doubtful] = left_over.max(axis=1) <= allowed.max(axis=1)
    # A root at which the slope is infinite or undefined is known as well as rounding allows.
    return steps * sizes, (np.nan_to_num(errors).clip(0, 1) + ROUNDING) * sizes, is_solved


def _decomposed(matrices: Floats, is_full: bool) -> tuple[Floats, Floats, Floats]:
    """The singular value decompositions of a stack of finite matrices."""
    try:
        left, singular, right = np.linalg.svd(matrices, is_full)
    except np.linalg.LinAlgError:
        # Beyond 25 columns, NumPy's LAPACK routine can fail on entries of very different sizes.
        parts = (linalg.svd(matrix, is_full, lapack_driver="gesvd") for matrix in matrices)
        left, singular, right = map(np.array, zip(*parts, strict=True))
    return left, singular, right


def _equilibrated(
    jacobians: Floats, sizes: Floats, least_rows: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Scales the columns by `sizes` and each row by its largest entry. Gives those entries too."""
    scaled = jacobians * sizes[:, None, :]
    rows = np.maximum(np.abs(scaled).max(axis=2), least_rows)
    rows[rows == 0] = 1
    return scaled / rows[:, :, None], rows


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("kij,kj->ki", matrices, vectors)


def weakest_directions(
    jacobians: Floats, sizes: Floats, least_rows: Floats | float = 0.0
) -> tuple[Mask, Floats]:
    """Which matrices are nearly singular, and the direction (k, n) that each stretches least.

    Rows are divided by `least_rows` at least, so that one that nearly vanishes stays small.
    """
    sizes = np.broadcast_to(sizes, jacobians.shape[::2])
    finite = np.nan_to_num(jacobians, posinf=1e100, neginf=-1e100)
    _, singular, right = _decomposed(_equilibrated(finite, sizes, least_rows)[0], is_full=True)
    has_null_space = jacobians.shape[1] < jacobians.shape[2]
    return has_null_space | (singular[:, -1] < _NEARLY_SINGULAR), right[:, -1] * sizes


def are_isolated(
    residual: Residual,
    roots: Solutions,
    control: Control,
    least_rows: Floats | float = 0.0,
    default: bool = True,
) -> Mask:
    """Restarts each nearly singular root a stride away, along its weakest direction.

    It is isolated if Newton's method comes back, and is not if the new start is itself near a root.
    If neither happens, the answer is `default`.
    """
    sizes = np.broadcast_to(control.sizes, roots.points.shape)
    is_singular, directions = weakest_directions(roots.jacobians, sizes, least_rows)
    is_isolated = ~is_singular
    if is_singular.any():
        sizes, points = sizes[is_singular], roots.points[is_singular]
        starts = points + ISOLATION * directions[is_singular]
        others = newton(residual, starts, replace(control, sizes=sizes))
        comes_back, stays = (
            others.converged
            & (np.linalg.norm((others.points - goal) / sizes, axis=1) < ISOLATION / 4)
            for goal in (points, starts)
        )
        is_isolated[is_singular] = ~stays if default else comes_back
    return is_isolated
