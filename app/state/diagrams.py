"""Which bifurcation diagrams a state has, and what each depends on."""

from collections.abc import Hashable
from typing import NamedTuple

from ldcore import Scene, advice, settings
from ldcore.advice import Chart, Diagram
from ldcore.drawing import chart_parameters, shown_variable, varied_parameter

from .ranges import Row, parameter_rows
from .state import State


class Request(NamedTuple):
    """A diagram over the slider `row`. Two requests with one `key` give the same bifurcations."""

    row: Row
    name: str
    key: Hashable


def requests(state: State) -> dict[str, Request]:
    """One for each slider that can have a diagram, by the parameter's name."""
    scene, rows = state.scene, {row.key: row for row in parameter_rows(state)}
    made = {}
    for name in advice.continuable(scene):
        row = rows[settings.PARAMETER + name if name in scene.system.parameters else name]
        others = tuple(other.value for other in rows.values() if other is not row)
        key = scene.system.identity, name, others, row.low, row.high, state.home.window
        made[name] = Request(row, name, key)
    return made


def shown_request(state: State) -> tuple[Request, str]:
    """That of the Bifurcations view, and the variable that it shows."""
    scene, look = state.scene, state.look
    name = varied_parameter(scene, look)
    request = requests(state)[name]
    # A forced system's branches are its states at t0, though its bifurcations are the same.
    key = request.key, None if scene.system.autonomous else scene.t0
    return request._replace(key=key), shown_variable(scene, look.variable)


def diagram_rows(state: State) -> list[Row]:
    """The sliders that are the axes of the Bifurcations view: one, or for a map two."""
    if state.look.view != "bifurcations":
        return []
    if not state.look.against:
        return [shown_request(state)[0].row]
    made = requests(state)
    return [made[name].row for name in chart_parameters(state.scene, state.look)]


def diagram_key(state: State) -> Hashable:
    """All that the Bifurcations view depends on."""
    if not state.look.against:
        request, variable = shown_request(state)
        return request.key, variable
    ends = {row.key: (row.low, row.high) for row in diagram_rows(state)}
    others = tuple(row.value for row in parameter_rows(state) if row.key not in ends)
    return state.scene.system.identity, tuple(ends.items()), others, state.home.window


def shown_diagram(state: State, with_orbits: bool = True) -> Diagram | Chart:
    scene, ends = searched_scene(state), [(row.low, row.high) for row in diagram_rows(state)]
    if state.look.against:
        names = chart_parameters(scene, state.look)
        return advice.bifurcation_curves(scene, dict(zip(names, ends, strict=True)))
    return advice.diagram_of(scene, shown_request(state)[0].name, ends[0], with_orbits)


def searched_scene(state: State) -> Scene:
    """A zoom must not change a diagram, so it is sought from the home window."""
    return state.scene.replace(window=state.home.window)
