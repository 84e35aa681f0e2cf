"""What a stepper is asked and what it answers: the interface between steppers and their users."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, get_args

import sympy

from ..runtime.arrays import Floats, Statuses
from ..slices import Slice
from ..status import Status
from ..system import System

Method = Literal["auto", "explicit", "stiff", "high-order"]
METHODS = get_args(Method)
FTLE = "ftle"
MAX_STEPS = 20_000


class Noise(NamedTuple):
    seed: int
    time_step: float
    paths: int
    first_path: int = 0


@dataclass(frozen=True, kw_only=True)
class Run:
    """All that decides a descriptor in one direction but the state. `span` < 0 is backward."""

    system: System
    t0: float
    span: float
    p: float
    # The name of a built-in one, or the user's own.
    integrand: str | sympy.Expr
    escape_radius: float | None
    escape_box: tuple[tuple[float, float], ...] | None
    tolerance: float
    max_steps: int
    method: Method = "auto"
    # For "auto": the explicit method, until a trajectory turns out stiff, is that of order 8.
    starts_at_high_order: bool = False
    noise: Noise | None = None
    # For FTLE: the slice along which neighbours start, and the size of the window.
    plane: Slice | None = None
    widths: tuple[float, ...] = ()
    # For a preview of a flow: take so many equal steps, in single precision.
    rk4_steps: int = 0

    @property
    def is_bounded(self) -> bool:
        """Whether an escape region or a stop may end a trajectory."""
        return bool(self.escape_radius or self.escape_box or self.system.stops)

    @property
    def is_costly_to_start(self) -> bool:
        """Whether each call of its stepper reads records from disk, however few the states."""
        return self.system.data is not None and not self.system.data.fits_the_cache(self.span)


class Departures(NamedTuple):
    """Each of k trajectories' own t0 (k,), span (k,) and parameters (k, m), in place of a Run's.

    The spans must have the sign of the Run's, and be no longer.
    """

    t0: Floats
    spans: Floats
    parameters: Floats


class Outcome(NamedTuple):
    """Each trajectory's descriptor, Status and last state, and the steps that all of them took."""

    values: Floats
    statuses: Statuses
    ends: Floats
    steps: float


class Path(NamedTuple):
    """One trajectory from its start onwards: times (k,), states (k, n), and how it ended."""

    t: Floats
    states: Floats
    status: Status


class Stepper(Protocol):
    """One way of moving states, for one Run.

    A state's result never depends on the others. The methods work on the calling thread, mostly
    without the GIL, and call `budget.checkpoint` every few milliseconds.
    """

    def is_prepared(self) -> bool:
        """Whether `prepare` would return at once."""

    def prepare(self) -> None:
        """Does what is slow the first time, such as compiling."""

    def integrate(self, states: Floats) -> Outcome:
        """Moves finite states of shape (N, n) over the span."""

    def paths(self, states: Floats, segments: int) -> list[Path]:
        """Every step of each trajectory. Where steps can be cut, there are `segments` or more."""


class StepperKind(Protocol):
    """A stepper's class."""

    def __call__(self, run: Run) -> Stepper: ...

    def suits(self, run: Run) -> bool:
        """Whether it can make the run."""
