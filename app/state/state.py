"""All that a page shows, as one immutable value, and the edits that lead from one to the next."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ldcore import InputError, Scene, System, advice, settings
from ldcore.drawing import (
    LATER_KEYS,
    MOST_POINTS,
    OPTION_KEYS,
    OVERLAYS,
    ViewOptions,
    changed_options,
    has_space,
    ordinates,
    second_parameters,
    usual_overlays,
    why_no_orbits,
    written_options,
)
from ldcore.files.lessons import Lesson
from ldcore.notation.tables import Table
from ldcore.runtime.arrays import Point, Window
from ldcore.runtime.lazy import lazy
from ldcore.systems import catalogue

from .data import Pending, Request, Uploads
from .limits import limits

OWN = "Your own equations"
_KEPT = ("mode", "view", "colours", "scale", "edges", "aspect", "shown")
# The prefix of a view option of LATER_KEYS in a link, if a system's parameter has the same name.
LOOK = "look."
# On a coarser grid, a pan by whole cells would show.
_LEAST_SNAPPED = 100


@dataclass(frozen=True)
class State:
    """`home` is the scene that Reset zooms back to, and that the sliders' ranges come from.

    `slide` is a place in the `lesson`, and `slide_problem` says what is wrong with that slide.
    `own` is the presenter's own system, kept while presets are shown. `shelf` keeps the visitor's
    own lessons while another lesson, or none, is.
    """

    preset: str
    scene: Scene
    look: ViewOptions
    home: Scene
    pending: Pending | None = None
    lesson: Lesson | None = None
    slide: int = 0
    slide_problem: str = ""
    own: "State | None" = None
    shelf: tuple[Lesson, ...] = ()
    uploads: Uploads | None = field(default=None, compare=False)
    # Whether one view stands in for the four, which come back after presenting.
    had_all_views: bool = field(default=False, compare=False)
    # The view that was left when a parameter became an axis.
    phase_space: "State | None" = field(default=None, compare=False)
    # Among lessons of one title, the one that came by a link. The others were edited here.
    original: Lesson | None = field(default=None, compare=False)
    # What an edit has to tell the visitor. The Store takes it out.
    notice: str = field(default="", compare=False)

    @property
    def entry(self) -> catalogue.Preset | None:
        """The preset's description, unless other equations have replaced its own."""
        entry = catalogue.preset(self.preset)
        return entry if entry.system == self.scene.system.name else None

    @property
    def title(self) -> str:
        if self.pending:
            return self.pending.names[0]
        if self.entry:
            # A preset's title may name its parameters and its section.
            scene, usual = self.scene, preset_state(self.preset).scene
            is_changed = (scene.system, scene.slice) != (usual.system, usual.slice)
            return self.entry.title + (" (changed)" if is_changed else "")
        data = self.scene.system.data
        return data.title if data else OWN

    @lazy
    def texts(self) -> dict[str, str | None]:
        """Every setting as text, under the key that `changed` takes."""
        texts = {
            "preset": self.preset,
            **settings.written(self.scene),
            **written_options(self.look),
        }
        later = {settings.SCENE + key: texts[key] for key in settings.LATER_FIELDS}
        return texts | later | {LOOK + key: texts[key] for key in LATER_KEYS}

    @property
    def home_view(self) -> Scene:
        """Saddles are sought in this, so that a zoom never changes τ_b."""
        return self.scene.replace(window=self.home.window, resolution=2)

    @property
    def saddle(self) -> advice.Saddle | None:
        return advice.nearest_saddle(self.home_view) if self.scene.system.has_rates else None

    def rates(self) -> tuple[float | None, float | None]:
        """λ and μ for the τ_b helper: the visitor's, or else the saddle's."""
        saddle = self.saddle
        return (
            self.look.expansion or (saddle.expansion if saddle else None),
            self.look.contraction or (saddle.contraction if saddle else None),
        )

    def balance(self) -> advice.Balance | None:
        expansion, contraction = self.rates()
        if expansion is None or contraction is None:
            return None
        return advice.balance(expansion, contraction, self.scene.tau_f, self.scene.p)

    def changed(self, key: str, text: str) -> "State":
        if key == "preset":
            return self.with_preset(text)
        is_parameter = key in LATER_KEYS and key in self.scene.system.parameters
        if key.removeprefix(LOOK) in OPTION_KEYS and not is_parameter:
            return replace(self, look=changed_options(self.look, key.removeprefix(LOOK), text))
        if key == "equations":
            return self.with_equations(text)
        state = self.with_scene(settings.changed(self.scene, key, text))
        return state.looking(balanced=False) if key == "tau_b" else state

    def looking(self, **changes: Any) -> "State":
        return replace(self, look=replace(self.look, **changes))

    def with_preset(self, name: str) -> "State":
        """Another preset, in the same mode, view and colours."""
        kept = {key: getattr(self.look, key) for key in _KEPT}
        return preset_state(name).looking(**kept).with_belongings_of(self)

    def with_belongings_of(self, other: "State") -> "State":
        """With its lessons and uploads, and the presenter's own system."""
        kept = ("lesson", "slide", "own", "shelf", "original", "uploads", "had_all_views")
        return replace(self, **{key: getattr(other, key) for key in kept})

    def restored(self) -> "State":
        """The preset as it comes, or one's own equations with their stated values and window."""
        if self.entry:
            return self.with_preset(self.preset)
        return replace(self.with_stated_start(), scene=self.home)

    def with_scene(self, scene: Scene) -> "State":
        limits().check(scene, self.scene)
        state = replace(self, scene=scene, pending=None)
        if scene.slice.axes != self.scene.slice.axes:
            # A preset's title and text are about its own section.
            name = settings.nearest_preset(scene) or self.preset
            is_alike = preset_state(name).scene.slice.axes == scene.slice.axes
            preset = name if is_alike and self.entry else self.preset
            state = replace(state.without_points(), home=scene, preset=preset)
            if is_alike and self.entry:
                state = state.with_points_of(preset_state(name).look)
        elif scene.system.identity != self.scene.system.identity:
            state = replace(state, home=scene)
        return state

    def with_equations(self, text: str, tables: Mapping[str, Table] | None = None) -> "State":
        limits().check_typing()
        return self.with_scene(settings.with_equations(self.scene, text, tables))

    def with_typed(self, text: str, tables: Mapping[str, Table] | None = None) -> "State":
        """Other equations from the editor. Another model gets a scene that suits it."""
        state, old = self.with_equations(text, tables), self.scene.system
        system = state.scene.system
        if not usual_overlays(self.scene):
            state = state.with_usual_overlays()
        has_new_window = system.stated.window not in (None, old.stated.window)
        is_alike = type(system) is type(old) and system.variables == old.variables
        if has_new_window or not (is_alike and advice.is_variant(system, old)):
            return state.fitted(keep_slice=False).with_stated_start()
        # The editor did not show where the sliders of another tool's text stood.
        shown = settings.parsed_after(old, settings.present_equations(old)).parameters
        kept = {k: old.parameters[k] for k, x in system.parameters.items() if shown.get(k) == x}
        return state.with_scene(state.scene.replace(parameters=kept))

    def with_usual_overlays(self) -> "State":
        names = {*self.look.overlays, *usual_overlays(self.scene)}
        return self.looking(overlays=tuple(name for name in OVERLAYS if name in names))

    def with_data(self, request: Request) -> "State":
        """Another choice in the same files keeps the view."""
        if not isinstance(system := request.opened(), System):
            return replace(self, pending=Pending(system))
        old, new = self.scene.system.data, system.data
        if old and new and (old.fingerprint, old.extent) == (new.fingerprint, new.extent):
            scene, home = (one.replace(system=system) for one in (self.scene, self.home))
            return replace(self, scene=scene, home=home, pending=None)
        scene = limits().within(Scene.suggest(system))
        look = ViewOptions(**{key: getattr(self.look, key) for key in _KEPT})
        return replace(self, scene=scene, home=scene, look=look, pending=None)

    def with_stated_start(self) -> "State":
        """With a trajectory from the starting state, if the equations give one."""
        start, state = dict(self.scene.system.stated.start), self.without_points()
        x, y = (start.get(axis, 0.0) for axis in self.scene.slice.axes)
        return state.looking(points=((x, y),)) if start else state

    def fitted(self, keep_slice: bool = True) -> "State":
        scene = limits().within(advice.fitted(self.scene, keep_slice))
        return replace(self.with_scene(scene), home=scene)

    def with_file(self, scene: Scene) -> "State":
        """A scene from outside, under the preset of its system that it is most like."""
        scene.system.check_available()
        if self.uploads:
            self.uploads.keep_tables(scene.system.tables)
        state = self.with_preset(settings.nearest_preset(scene) or self.preset)
        if scene.system.name is None:
            state = state.looking(overlays=usual_overlays(scene))
        return replace(state, scene=scene, home=scene).with_stated_start()

    def in_other_mode(self) -> "State":
        if self.look.mode != "present":
            return replace(self.looking(mode="present"), had_all_views=False)
        stands_in = self.had_all_views and self.look.view == "total"
        return self.looking(mode="explore", view="all" if stands_in else self.look.view)

    def with_one_view(self) -> "State":
        if self.look.view != "all":
            return self
        return replace(self.looking(view="total"), had_all_views=True)

    def on_a_phone(self) -> "State":
        """A teacher's link may say to present, which a phone has no room for."""
        state = self.with_one_view()
        return state.looking(mode="explore") if self.look.mode == "present" else state

    def with_edges_shown(self) -> "State":
        return self if self.look.view == "all" else self.looking(view="edges")

    def without_points(self) -> "State":
        return self.with_points_of(ViewOptions())

    def with_points_of(self, look: ViewOptions) -> "State":
        return self.looking(points=look.points, between=look.between, orbits=look.orbits)

    @property
    def can_seek_an_orbit(self) -> bool:
        """Near the newest clicked point, unless that has been done."""
        is_new = bool(self.look.points) and self.look.points[-1] not in self.look.orbits
        return is_new and not (self.scene.is_line or why_no_orbits(self.scene))

    def with_orbit(self) -> "State":
        orbits = (*self.look.orbits, *self.look.points[-1:])[-MOST_POINTS:]
        beside = self.look.beside if self.look.has_edge_view else "none"
        return self.looking(orbits=orbits, edges="portrait", beside=beside).with_edges_shown()

    def with_point(self, point: Point) -> "State":
        x, y = (_rounded(at, *ends) for at, ends in zip(point, self.scene.window, strict=True))
        return self.looking(points=(*self.look.points, (x, y))[-MOST_POINTS:])

    def with_window(self, window: Window) -> "State":
        """A zoom, rounded to well under a pixel so that links stay readable."""
        if panned := _panned(self.scene, window):
            return replace(self, scene=self.scene.replace(window=panned))
        ends = [[_rounded(end, low, high) for end in (low, high)] for low, high in window]
        return replace(self, scene=self.scene.replace(window=ends))

    def zoomed(self, factor: float) -> "State":
        x, y = (
            (low + (high - low) * (1 - factor) / 2, high - (high - low) * (1 - factor) / 2)
            for low, high in self.scene.window
        )
        return self.with_window((x, y))

    def at_home(self) -> "State":
        return replace(self, scene=self.scene.replace(window=self.home.window))

    def with_escape_radius(self) -> "State":
        return self.changed("escape_radius", str(advice.wide_escape_radius(self.scene)))

    def with_momentum_solved(self, text: str) -> "State":
        """A new energy section starts at an energy that opens part of the window."""
        state = self.changed("solve", text)
        scene = state.scene
        if self.scene.slice.solve or not scene.slice.solve:
            return state
        state = state.changed("energy", str(advice.opening_energy(scene)))
        return replace(state, home=self.home.replace(slice=state.scene.slice))

    def with_axes(self, text: str) -> "State":
        """A variable that was an axis keeps its range, and a new axis gets one that suits it."""
        state, old = self.changed("axes", text), self.scene
        axes = state.scene.slice.axes
        if axes == old.slice.axes:
            return state
        if state.scene.varied or old.varied:
            return replace(state.fitted(), phase_space=self.phase_space if old.varied else self)
        ranges = dict(zip(old.slice.axes, old.window, strict=True))
        if not set(axes) <= set(ranges):
            ranges = dict(zip(axes, state.fitted().scene.window, strict=True)) | ranges
        scene = state.scene.replace(window=[ranges[axis] for axis in axes])
        return replace(state, scene=scene, home=scene)

    def in_phase_space(self) -> "State":
        """With variables as both axes again, and the sliders' values as they are now."""
        left, system = self.phase_space, self.scene.system
        if left and left.scene.system.identity == system.identity:
            look = self.with_points_of(left.look).look
            scene = left.scene.replace(system=system)
            return replace(self, preset=left.preset, scene=scene, home=left.home, look=look)
        if self.entry:
            home = preset_state(self.preset).scene
            scene = home.replace(system=self.scene.system, resolution=self.scene.resolution)
            return replace(self.with_scene(scene), home=home)
        return self.fitted(keep_slice=False)

    def with_balanced_tau_b(self) -> "State":
        if (balance := self.balance()) is None:
            raise InputError("There is no saddle to balance. Type λ and μ yourself.")
        return self.with_scene(self.scene.replace(tau_b=float(f"{balance.tau_b:.6g}")))

    def settled(self) -> "State":
        """With whatever follows from the rest: a balanced τ_b, and a view that exists."""
        state = self
        if self.look.balanced and self.balance():
            state = self.with_balanced_tau_b()
        scene, look, names = self.scene, self.look, advice.continuable(self.scene)
        needs = {"3d": has_space(scene), "time": look.points, "bifurcations": names}
        if not needs.get(look.view, True):
            state = state.looking(view="all")
        if look.over not in (None, *names) or look.variable not in (None, *ordinates(scene)):
            state = state.looking(over=None, variable=None)
        if look.against and look.against not in second_parameters(scene, state.look):
            state = state.looking(against=None)
        return state.with_one_view() if self.look.mode == "present" and not self.lesson else state


@functools.cache
def preset_state(name: str) -> State:
    # A server with tight limits still opens every preset.
    entry, scene = catalogue.preset(name), limits().within(Scene.preset(name))
    look = ViewOptions()
    drawn = {"overlays": entry.overlays, "points": entry.points, "between": entry.boundary_between}
    for key, value in (drawn | {"orbits": entry.orbits}).items():
        look = changed_options(look, key, settings.write_value(value))
    return State(name, scene, look, scene)


def _panned(scene: Scene, window: Window) -> list[list[float]] | None:
    """If only the place has changed: the window after whole cells, so that points are reused."""
    ranges = []
    for (low, high), (start, end), count in zip(
        scene.window, window, scene.resolution, strict=True
    ):
        cell = (high - low) / (count - 1)
        if count < _LEAST_SNAPPED or not abs((end - start) / (high - low) - 1) < 2e-3:
            return None
        shift, digits = cell * round((start - low) / cell), 9 - math.floor(math.log10(cell))
        ranges.append([round(low + shift, digits), round(high + shift, digits)])
    return ranges


def _rounded(value: float, low: float, high: float) -> float:
    if not 0 < high - low < math.inf:
        raise InputError("The window cannot be zoomed any further.")
    return round(value, 3 - math.floor(math.log10(high - low))) + 0.0
