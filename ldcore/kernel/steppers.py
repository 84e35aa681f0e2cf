"""The list of steppers."""

from .motion import FTLE, Run, Stepper, StepperKind
from .solvers.differential import DifferentialStepper
from .solvers.fixed_steps import FixedStepper
from .solvers.gridded import GriddedStepper
from .solvers.single import SingleStepper
from .solvers.stretching import StretchingStepper

# The first that suits a run makes it.
STEPPERS: list[StepperKind] = [
    SingleStepper,
    FixedStepper,
    GriddedStepper,
    DifferentialStepper,
]


def stepper_for(run: Run) -> Stepper:
    if run.integrand == FTLE:
        return StretchingStepper(run, stepper_for)
    return next(kind for kind in STEPPERS if kind.suits(run))(run)
