"""Which bifurcation diagrams a state has, and what each depends on."""

from collections.abc import Hashable
from typing import NamedTuple

from ldcore import Scene, advice, settings
from ldcore.drawing import shown_variable, varied_parameter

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


def searched_scene(state: State) -> Scene:
    """A zoom must not change a diagram, so it is sought from the home window."""
    return state.scene.replace(window=state.home.window)
