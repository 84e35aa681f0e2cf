"""One immutable value that says all that is to be computed. All validation of it is here."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy
from numpy.typing import ArrayLike

from .errors import InputError, nearest, quoted, refusal
from .kernel.motion import FTLE, MAX_STEPS, METHODS, Method, Noise, Run
from .kernel.solvers.integrands import DESCRIPTORS
from .notation.integrand import read_integrand
from .notation.tokens import canonical
from .runtime.arrays import Floats, Window
from .runtime.checks import items, number, one_of, positive, whole
from .runtime.lazy import lazy
from .slices import Slice
from .system import System
from .systems import catalogue

TOLERANCE = 1e-6
Direction = Literal["forward", "backward"]
DIRECTIONS: tuple[Direction, Direction] = ("forward", "backward")


@dataclass(frozen=True)
class Scene:
    """A system, a window on a slice of its phase space, and the descriptor to paint there.

    A scene is immutable and hashable. `replace` gives a changed copy, and `compute` its Field.

    Parameters
    ----------
    system : System
    window : ((float, float), (float, float))
        The ranges of the two axes. The grid includes both ends.
    tau_f, tau_b : float
        The integration times forward and backward. Either may be 0. For a map they count
        iterations.
    p : float
        The power in Σ|f_k|^p, with 0 < p ≤ 1.
    t0 : float
        The initial time. For velocity data it may be given as a date, such as "2002-01-16".
    resolution : (int, int) or int
        The points (nx, ny) of the grid.
    slice : Slice, optional
        By default the first two variables, with the others at 0.
    escape_radius : float, optional
        A trajectory stops on leaving this ball about the origin.
    escape_box : sequence of (float, float), optional
        It stops on leaving this box too, which has a (low, high) for every variable.
    integrand : {"p-norm", "arclength", "action", "ftle"} or an expression
        The action, Σ p_i dq_i/dt, needs a Hamiltonian. "ftle" gives what `ftle` does. An
        expression, such as ``"x^2 + abs(y')"``, may use the state, the rates, t and the parameters.
    tolerance : float
        The relative error allowed in each step, from 1e-12 to 1e-3.
    max_steps : int
        For each point and direction.
    method : {"auto", "explicit", "stiff", "high-order"}
        By default each trajectory gets the linearly implicit method once it turns out stiff.
        "high-order" is explicit, and quicker on long, smooth oscillations. On a grid of 100,000
        points or more, the default starts with it where a probe finds it quicker.
    seed, time_step, paths : int, float, int
        With noise: what fixes the Wiener path, its step, and how many paths are averaged.

    Raises
    ------
    InputError
        For a value that cannot be used, which it names.

    Examples
    --------
    >>> import ldcore
    >>> scene = ldcore.Scene.preset("duffing-damped").replace(delta=0.2, resolution=100)
    >>> scene.system.parameters["delta"], scene.resolution
    (0.2, (100, 100))
    """

    system: System
    window: Window = ((-2.0, 2.0), (-2.0, 2.0))
    tau_f: float = 10.0
    tau_b: float = 10.0
    p: float = 0.5
    t0: float = 0.0
    resolution: tuple[int, int] = (400, 400)
    slice: Slice = None  # type: ignore[assignment]  # filled in below
    escape_radius: float | None = None
    escape_box: tuple[tuple[float, float], ...] | None = None
    integrand: str = "p-norm"
    tolerance: float = TOLERANCE
    max_steps: int = MAX_STEPS
    method: Method = "auto"
    seed: int = 0
    time_step: float = 0.01
    paths: int = 1

    @property
    def formula(self) -> sympy.Expr | None:
        """The integrand, if it is the user's own."""
        return formula_of(self.integrand, self.system)

    def __post_init__(self) -> None:
        if not isinstance(self.system, System):
            raise InputError(
                f"Expected System.named(...) or .parse(...), not {quoted(self.system)}."
            )
        variables = self.system.variables
        one_of("method", self.method, METHODS)
        formula_of(self.integrand, self.system)
        if not 0 < number("p", self.p) <= 1:
            raise refusal("p", f"must be greater than 0 and at most 1, not {self.p:g}.")
        counts = [self.resolution] * 2 if np.isscalar(self.resolution) else self.resolution
        counts = items("resolution", counts, 2, "[400, 300]")
        radius, box = self.escape_radius, self.escape_box
        vars(self).update(
            window=_ranges("window", self.window, 2),
            tau_f=number("tau_f", self.tau_f, 0),
            tau_b=number("tau_b", self.tau_b, 0),
            p=float(self.p),
            t0=self.system.read_time(self.t0),
            resolution=tuple(whole("resolution", count, 2, 10**6) for count in counts),
            slice=_slice(self.slice, self.system),
            escape_radius=None if radius is None else positive("escape_radius", radius),
            escape_box=None if box is None else _ranges("escape_box", box, len(variables)),
            tolerance=number("tolerance", self.tolerance, 1e-12, 1e-3),
            max_steps=whole("max_steps", self.max_steps, 1, 10**9),
            seed=whole("seed", self.seed, 0, 2**53),
            time_step=positive("time_step", self.time_step),
            paths=whole("paths", self.paths, 1, 10**6),
        )
        for name in ("tau_f", "tau_b", "t0"):
            if (value := getattr(self, name)) != self.system.whole_time(value):
                raise InputError(
                    f"{name} counts a map's iterations, so it must be whole, not {value:g}."
                )
        step = self.time_step if self.system.is_random else 1
        if (self.system.is_random or self.system.is_discrete) and abs(self.t0) > 2**52 * step:
            raise refusal("t0", f"is so large that a step of {step:g} would be lost in rounding.")
        for (low, high), count in zip(self.window, self.resolution, strict=True):
            if (high - low) / count < 2 * math.ulp(max(abs(low), abs(high))):
                raise InputError("The window is too narrow for its points to differ. Widen it.")

    @classmethod
    def preset(cls, name: str) -> "Scene":
        """A built-in scene; `ldcore presets` lists them."""
        entry = catalogue.preset(name)
        return cls(System.named(entry.system)).replace(**entry.scene)

    @classmethod
    def suggest(cls, system: System, /, **settings: Any) -> "Scene":
        """A scene with a window, times and an escape box that suit a system.

        The window frames the equilibria and attractors with a margin. It keeps to the positive
        quadrant if the flow does, and to one period of a variable in which the rates repeat.

        Parameters
        ----------
        system : System
        **settings
            As for `replace`. What they state is kept.

        Examples
        --------
        >>> import ldcore
        >>> system = ldcore.System.parse("N' = N*(1 - N/1e6 - P/50); P' = P*(N/2e5 - 1)")
        >>> (left, right), (bottom, top) = ldcore.Scene.suggest(system).window
        >>> left == bottom == 0, 1e6 < right < 2e6, 150 < top < 250
        (True, True, True)
        """
        from .suggest.scenes import suggest

        return suggest(system, settings)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scene":
        """Reads a scene file or the scene inside an export. Velocity data gets a suggested one."""
        from .files.formats import load_scene

        return load_scene(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a scene file, atomically."""
        from .files.formats import save_scene

        save_scene(self, path)

    def replace(self, /, **changes: Any) -> "Scene":
        """A copy with other fields. System parameters go by name, or in `parameters={...}`."""
        system = changes.pop("system", self.system)
        parameters = changes.pop("parameters", {})
        if not isinstance(parameters, Mapping):
            raise InputError(f"parameters must map names to values, not {quoted(parameters)}.")
        if isinstance(system, System):
            loose = {
                name: changes.pop(name)
                for name in list(changes)
                if name not in FIELDS or (name in LATER_FIELDS and name in system.parameters)
            }
            for name in loose:
                one_of("setting", canonical(name), [*FIELDS, *system.parameters])
            has_axes = set(self.varied) <= set(system.parameters)
            if system.variables != self.system.variables or not has_axes:
                changes = {"slice": None, "escape_box": None} | changes
            system = system.replace(**{**parameters, **loose})
        return dataclasses.replace(self, system=system, **changes)

    def on_section(self, name: str) -> "Scene":
        """This scene on a named section of its system, such as "Σ2" or "sigma2"."""
        name = one_of("section", name.replace("sigma", "Σ"), self.sections)
        section = self.sections[name]
        energy = {} if self.slice.energy is None else {"energy": self.slice.energy}
        return self.replace(slice=section["slice"] | energy, window=section["window"])

    @property
    def section(self) -> str | None:
        """The name of the section that this scene lies on, whatever its energy."""
        for name, section in self.sections.items():
            named = _slice(section["slice"], self.system)
            if vars(named) | {"energy": self.slice.energy} == vars(self.slice):
                return name
        return None

    @property
    def is_line(self) -> bool:
        """Whether there is one variable. The window's second range then holds times after t0."""
        return len(self.system.variables) == 1 and not self.varied

    @lazy
    def varied(self) -> tuple[str, ...]:
        """The axes that are parameters."""
        return _varied(self.slice, self.system)

    @lazy
    def motion(self) -> System:
        """What is integrated: the system, with any parameter that is an axis as a variable."""
        return self.system.with_constants(self.varied)

    @property
    def has_portrait(self) -> bool:
        return self.system.has_portrait and not self.varied

    def over_variables(self) -> "Scene":
        """The scene, or if a parameter is an axis, one of the same system on a usual slice."""
        if not self.varied:
            return self
        from .suggest.scenes import without_parameter_axes

        return without_parameter_axes(self)

    @property
    def date(self) -> str:
        """The date of t0, if the system is velocity data with dates. Otherwise it is empty."""
        return self.system.date(self.t0)

    @property
    def is_bounded(self) -> bool:
        return bool(self.escape_radius or self.escape_box)

    @property
    def sections(self) -> dict[str, dict[str, Any]]:
        return catalogue.system(self.system.name).sections if self.system.name else {}

    def grid(self) -> tuple[Floats, Floats]:
        """The sample points along each axis, both ends of the window included."""
        x, y = (np.linspace(*ends, n) for ends, n in zip(self.window, self.resolution, strict=True))
        return x, y

    def states(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The whole states, shape (..., n), at points of the slice. Forbidden ones hold NaN."""
        return self.slice.states(self.motion, x, y, self.t0)

    def on_slice(self, states: Floats) -> Floats:
        """Points (..., 2) of the slice under states (..., n). One variable's lie at the time t0."""
        points = np.zeros((*states.shape[:-1], 2))
        columns = self.slice.columns(self.motion)
        points[..., : len(columns)] = states[..., columns]
        return points

    def run(self, direction: Direction) -> Run:
        """The integration that gives the "forward" or the "backward" descriptor."""
        backward = -0.0 if self.system.irreversible else -self.tau_b
        return Run(
            system=self.motion,
            t0=self.t0,
            span=self.tau_f if direction == "forward" else backward,
            p=self.p,
            integrand=self.integrand if self.formula is None else self.formula,
            escape_radius=self.escape_radius,
            escape_box=self.escape_box,
            tolerance=self.tolerance,
            max_steps=self.max_steps,
            method=self.method,
            noise=Noise(self.seed, self.time_step, self.paths) if self.system.is_random else None,
            plane=self.slice if self.integrand == FTLE else None,
            widths=tuple(np.ptp(self.window, axis=1)) if self.integrand == FTLE else (),
        )


FIELDS = tuple(field.name for field in dataclasses.fields(Scene))
# These came after the first release, and yield their names to a system's own parameters.
LATER_FIELDS = FIELDS[FIELDS.index("method") :]
_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Scene)}


def checked_scene(scene: Scene) -> Scene:
    """The argument of a public function, refused unless it is a Scene."""
    if not isinstance(scene, Scene):
        raise InputError(f"Expected a Scene, such as Scene.preset(name), not {quoted(scene)[:30]}.")
    return scene


def _ranges(name: str, value: object, count: int) -> tuple[tuple[float, float], ...]:
    ranges = []
    for pair in items(name, value, count, str([[-1, 1]] * count)):
        low, high = (number(name, end) for end in items(f"Each range of {name}", pair, 2, "[0, 1]"))
        if low >= high:
            raise refusal(name, f"must run from low to high, not from {low:g} to {high:g}.")
        ranges.append((low, high))
    return tuple(ranges)


def _slice(value: object, system: System) -> Slice:
    if value is None:
        value = {}
    if isinstance(value, Mapping):
        for key in value:
            one_of("slice key", key, [field.name for field in dataclasses.fields(Slice)])
        given: dict[str, Any] = {"axes": (*system.variables, "t")[:2], **value}
        value = Slice(**given)
    if not isinstance(value, Slice):
        raise InputError(f"slice must be a Slice or a table of its keys, not {quoted(value)}.")
    return value.completed(system.with_constants(_varied(value, system)))


def _varied(plane: Slice, system: System) -> tuple[str, ...]:
    return tuple(axis for axis in plane.axes if axis in system.parameters)


def formula_of(integrand: str, system: System) -> sympy.Expr | None:
    """A typed integrand, or None for a built-in one. It refuses one that the system cannot have."""
    names = *DESCRIPTORS, FTLE
    if not isinstance(integrand, str) or not integrand.strip() or integrand in names:
        if one_of("integrand", integrand, names) == "action" and not system.pairs:
            raise InputError("The action needs a system written as H = ... Choose the p-norm.")
        return None
    try:
        scope = None if system.data else system.equations.scope
        return read_integrand(integrand, system.variables, scope)
    except InputError as error:
        if re.fullmatch(r"[\w -]{3,}", integrand) and nearest(integrand, names):
            one_of("integrand", integrand, names)
        has_index = system.is_discrete and re.search(r"\[\s*n", integrand)
        cause = "Write x for x[n], and x' for the move x[n+1] - x[n]." if has_index else error
        raise refusal("integrand", f"{quoted(integrand)} cannot be read. {cause}") from None


def stated_fields(scene: Scene) -> dict[str, object]:
    """The scene's settings but the system, and but the later fields that have their defaults."""
    values = {name: getattr(scene, name) for name in FIELDS[1:]}
    return {k: v for k, v in values.items() if k not in LATER_FIELDS or v != _DEFAULTS[k]}
