"""Chooses the quickest way of integrating whose values look like the exact ones at a probe.

Equal steps in single precision come first, then a looser tolerance, and last the run as it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..kernel.motion import Outcome, Run
from ..kernel.solvers.single import SingleStepper, can_use_rk4
from ..kernel.steppers import stepper_for
from ..runtime.arrays import Floats, Mask
from ..status import Status

_TOLERANCES = (1e-3, 2e-4, 3e-5)
# A shortcut may miss by so many colour levels at all but this share of the probe. The misses of
# both directions add up in the total.
_ERROR, _MISSES = 2.0, 0.007
# The search begins with this many equal steps for each adaptive step of the exact run.
_FIRST_STEPS = 0.15
# With more equal steps than this for each adaptive one, a loose tolerance is quicker.
_BREAK_EVEN = 2.5
# One adaptive step costs as much as this many equal steps.
_SAME_COST = 12
_LEAST_STEPS, _MORE_STEPS = 12, 2**0.5
# If more trajectories than this overflow, the adaptive steps do most of the work anyway.
_MOST_OVERFLOWS = 0.05


def quickest(
    run: Run, states: Floats, exact: Outcome, colour: Callable[[Floats], Floats]
) -> tuple[Run, float]:
    """The run to use, and its cost as a share of the exact one's. `colour` gives colour levels."""

    def misses(outcome: Outcome) -> Mask:
        is_off = np.abs(colour(outcome.values) - colour(exact.values)) > _ERROR
        return is_off | (outcome.statuses != exact.statuses)

    if not exact.steps:
        return run, 1
    for count in _step_counts(run, exact.steps / len(states)):
        outcome = SingleStepper(quick := replace(run, rk4_steps=count)).attempt(states)
        # Lanes that have ended wait for their neighbours.
        if (work := min(count * len(states), 2 * outcome.steps) / exact.steps) > _BREAK_EVEN:
            break
        overflows = outcome.statuses == Status.DIVERGED
        if overflows.mean() <= _MOST_OVERFLOWS and np.mean(misses(outcome) & ~overflows) <= _MISSES:
            return quick, work / _SAME_COST
    for tolerance in _TOLERANCES if run.system.has_tolerance else ():
        if tolerance > 2 * run.tolerance:
            outcome = stepper_for(loose := replace(run, tolerance=tolerance)).integrate(states)
            if misses(outcome).mean() <= _MISSES:
                return loose, outcome.steps / exact.steps
    return run, 1


def prepare_shortcuts(run: Run) -> bool:
    """Compiles the equal steps, and says whether they can be used."""
    if not can_use_rk4(run):
        return False
    try:
        SingleStepper(run).prepare()
    except InputError:
        return False
    return True


def _step_counts(run: Run, adaptive_steps: float) -> Iterator[int]:
    count = max(_LEAST_STEPS, _FIRST_STEPS * adaptive_steps)
    # Trajectories that escape early take few of the steps.
    while prepare_shortcuts(run) and count < 2 * _BREAK_EVEN * adaptive_steps:
        yield round(count)
        count *= _MORE_STEPS
