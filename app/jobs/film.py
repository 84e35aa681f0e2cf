"""Plays t0 through one period of the forcing, or through the dates of velocity data."""

from ldcore import advice
from ldcore.runtime import budget

from ..model.store import Store
from ..model.worker import Worker
from ..state.state import State
from .plans import plan_key

_PAUSE, _PATIENCE = 0.1, 5.0


def _can_browser_play(store: Store) -> bool:
    key = store.snapshot.browser_plan
    return key is not None and key == plan_key(store.latest)


class Film:
    """Where the browser can compute the scene, it plays the film by itself.

    It then tells the server at which t0 it stopped, unless the film `is_abandoned`.
    """

    def __init__(self, store: Store) -> None:
        self._store, self._worker = store, Worker(self._run, store)
        self.is_in_the_browser = self.is_abandoned = False

    def abandon(self) -> None:
        """Ends it for the sake of another action, which a last t0 must not overwrite."""
        self.is_abandoned = True
        self.play(False)

    def play(self, on: bool) -> None:
        if on != self._store.snapshot.playing:
            self.is_abandoned &= not on
            self.is_in_the_browser = _can_browser_play(self._store)
            self._store.update(playing=on)
            if on and not self.is_in_the_browser:
                self._worker.wake()

    def _run(self) -> None:
        start = self._store.latest
        try:
            for phase in advice.film_times(start.scene):
                if not (self._store.snapshot.playing and self._show(start, phase)):
                    break
        finally:
            self.play(False)

    def _show(self, start: State, phase: float) -> bool:
        """Waits for the picture at `phase`. Another preset or other equations end the film."""

        def same(state: State) -> bool:
            return state.home == start.home and self._store.snapshot.playing

        self._store.edit(
            lambda state: state.changed("t0", repr(phase)) if same(state) else state, gesture=start
        )
        budget.sleep(_PAUSE)

        def is_shown() -> bool:
            frame = self._store.snapshot.frame
            return frame is not None and frame.scene.t0 == phase

        self._store.updated.wait_for(lambda: is_shown() or not same(self._store.latest), _PATIENCE)
        return is_shown() and same(self._store.latest)
