"""Takes in what the hand did to the sliders and to the window. `hand.js` is the other side."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ldcore.schedule import browser

from ..model.store import Store
from ..state.state import State


class Move(NamedTuple):
    """`values` has the sliders that moved, by their keys, and `window` is None if that did not.

    It `is_live` if the browser has drawn it. `home` is the `home_key` of the state at its start.
    """

    number: int
    gesture: str | None
    home: str
    values: dict[str, float]
    window: Any
    is_live: bool
    is_moving: bool
    ends_film: bool


def home_key(state: State) -> str:
    """It changes with the preset, the slide, the equations and the slice's axes."""
    return str(hash((state.home, state.slide)))


class Moves:
    """`heard` is the number of the last move that the state has taken in. `on_heard` is told so."""

    def __init__(self, store: Store, on_heard: Callable[[], object]) -> None:
        self._store, self._on_heard = store, on_heard
        self.heard, self._is_moving = 0, False

    def take(self, move: Move) -> None:
        store, self._is_moving = self._store, move.is_moving

        def answered(_: bool) -> None:
            self.heard = move.number
            # Only now, or the work would start on the scene before the move.
            store.update(is_moving=self._is_moving)
            self._on_heard()

        if move.is_moving:
            store.update(is_moving=True)
        if move.ends_film:
            store.update(playing=False)
        store.edit(lambda state: self._moved(state, move), move.gesture, answered)

    def _moved(self, state: State, move: Move) -> State:
        # The sliders and the window of a scene that has since been replaced mean nothing.
        if state.pending or move.home != home_key(state):
            return state
        for key, value in move.values.items():
            if key in browser.slider_values(state.scene):
                state = state.changed(key, repr(float(value)))
        if move.window:
            (left, right), (bottom, top) = move.window
            state = state.with_window(((left, right), (bottom, top)))
        state = state.settled()
        self._store.update(drawn_by_browser=state.scene if move.is_live else None)
        return state
