"""The sidebar: the preset and its sliders first, and the rest one click away."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ldcore import InputError, settings
from ldcore.notation import MAX_LENGTH
from ldcore.systems import catalogue

from ..data import Request, data_folder, listing
from ..jobs.transfers import Transfers
from ..limits import limits
from ..snapshot import Snapshot
from ..state import OWN, State
from . import drawers, items
from .balance import balance
from .data import about_data
from .files import files, upload
from .items import Edit, Item, Items
from .lessons import lesson_drawer

_DATA = "data:"
_PRIMER = """\
Each pixel is a starting point. Its colour is a Lagrangian descriptor: the speeds along its \
trajectory, raised to the power p and added up for a time τ_f forward or τ_b backward.

Neighbours with different fates get different sums, so creases appear on the curves that \
organise the motion: stable manifolds forward; unstable manifolds and attractors backward. \
The edge view names the curves that the equations confirm, and dashes the other creases.

“The paper” is García-Garrido and García-Luengo’s “Painting the Phase Space of Dissipative \
Systems with Lagrangian Descriptors”."""
_HELP = """Write x' = y, or x'' = -sin(x) - c*x', or H = p^2/2 + q^4 with damping = 0.1. Time is t.
c = 0.3 in [0, 1] makes a slider, and F = x^3/3 - x a helper. You can also paste LaTeX, \
Mathematica, MATLAB or an XPPAUT file."""


def about(state: State) -> Items:
    entry, scene = state.entry, state.scene
    words = " ".join([*scene.system.notices, "This is how your equations were read:"])
    if entry:
        words = (f"Figure {entry.figure} of the paper. " if entry.figure else "") + entry.about
        words = " ".join([words, *scene.system.notices])
    restore = items.button("Restore", items.editing(State.restored), "Restore the preset", icon="⟲")
    if state.question or scene.system.data:
        return [items.row(_picker(state), restore), *about_data(state)]
    sections = [
        items.button(
            f"{name}: {', '.join(section['slice']['axes'])}",
            items.editing(functools.partial(State.changed, key="section", text=name)),
            pressed=name == scene.section,
        )
        for name, section in scene.sections.items()
    ]
    found = [
        items.row(_picker(state), restore),
        items.text(words, "about"),
        items.math(scene.system.typeset()),
    ]
    return found + [items.group("Section", sections)] * bool(sections)


def all_drawers(snapshot: Snapshot, transfers: Transfers) -> Items:
    """Only the open one is built."""
    state = snapshot.state
    builders: dict[str, Callable[[], Items]] = {
        "What am I seeing?": lambda: [items.text(_PRIMER)],
        "Balance the times": lambda: balance(state),
        "Overlays and trajectories": lambda: drawers.overlays(state),
        "Edges and colours": lambda: drawers.edges(state),
        "Slice and window": lambda: drawers.plane(state),
        "Accuracy and escape": lambda: drawers.accuracy(state),
        "Edit equations": lambda: _editor(state, transfers),
        "Lessons": lambda: lesson_drawer(
            state, transfers.save_lesson, upload("Open a lesson…", transfers)
        ),
        "Save and open": lambda: files(snapshot, transfers),
    }
    if not state.scene.system.has_rates:
        del builders["Balance the times"]
    if not limits().typing or state.scene.system.data:
        del builders["Edit equations"]
    return [
        {"kind": "drawer", "key": title, "items": build() if title == snapshot.drawer else None}
        for title, build in builders.items()
    ]


def _picker(state: State) -> Item:
    def choose(state: State, name: str) -> State:
        if name.startswith(_DATA):
            return state.with_data(Request.in_link({"data": name.removeprefix(_DATA)}))
        return replace(state, question=None) if name == OWN else state.with_preset(name)

    offered = [[_DATA + name, name] for name in listing()]
    groups = _topics() + [["Data on this server", offered]] * bool(offered)
    value, data = state.preset if state.entry else OWN, state.scene.system.data
    if request := state.question or (data and not state.entry and Request.of(data)):
        is_listed = request.folder == data_folder() and "|".join(request.names) in listing()
        value = _DATA + request.names[0] if is_listed else OWN
    own = state.question.names[0] if state.question else state.title
    groups += [["Your own", [[OWN, own]]]] * (value == OWN)
    return items.choice("Preset", value, {}, Edit(choose)) | {"groups": groups}


@functools.cache
def _topics() -> list[Any]:
    groups: dict[str, list[list[str]]] = {}
    for entry in catalogue.presets().values():
        groups.setdefault(entry.topic, []).append([entry.name, entry.title])
    return list(map(list, groups.items()))


def _editor(state: State, transfers: Transfers) -> Items:
    def apply(state: State, text: Any) -> State:
        """A problem is shown under the text, and not as a notice."""
        problem = ""
        try:
            if str(text).rstrip() != settings.present_equations(state.scene.system):
                state = state.with_typed(str(text))
        except InputError as error:
            problem = str(error)
        transfers.tell("problem", text=problem)
        return state

    text = settings.present_equations(state.scene.system)
    editor = {
        "kind": "editor",
        "key": "Equations box",
        "text": text,
        "limit": MAX_LENGTH,
        "action": Edit(apply),
    }
    return [editor, items.text(_HELP)]
