"""Finds the bifurcations along each slider, while the page has nothing else to do."""

import threading
import time
from collections.abc import Callable, Hashable

from ldcore import InputError, advice
from ldcore.runtime import budget

from ..model.store import Store
from ..model.worker import Worker
from ..state.diagrams import Request, requests, searched_scene
from ..state.state import State

# The search starts once the scene has been unchanged for the first of these.
_REST_SECONDS, _POLL_SECONDS = 1.2, 0.4
# Beyond these sizes the marks would keep a server busy for minutes. The diagram's view has them.
_MOST_VARIABLES, _MOST_SLIDERS = 6, 12
# The search is mostly Python, which holds the interpreter, so a server runs one at a time.
_ONE_AT_A_TIME = threading.Lock()


class SliderMarks:
    """It fills the store's `marks`: by each request's key, the values and labels found so far."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._found: dict[Hashable, list[tuple[float, str]]] = {}
        self._whole: set[Hashable] = set()
        self._done: object = None
        self._worker = Worker(self._work, store, lambda _: None, budget.BACKGROUND)

    def wake(self) -> None:
        self._worker.wake(lambda: self._resting() in (None, self._done))

    def _resting(self) -> Hashable:
        """The motion of the picture, if that is finished and shows the newest scene."""
        snapshot = self._store.snapshot
        frame, state = snapshot.frame, snapshot.state
        if not (frame and frame.final and frame.scene == state.scene) or snapshot.playing:
            return None
        return state.scene, state.home.window

    def _work(self) -> None:
        state, resting = self._store.latest, self._resting()

        def is_stale() -> bool:
            return self._resting() != resting or not self._store.connected

        if resting is None or len(state.scene.system.variables) > _MOST_VARIABLES:
            return
        wanted = list(requests(state).values())[:_MOST_SLIDERS]
        self._found = {one.key: self._found[one.key] for one in wanted if one.key in self._found}
        self._whole &= set(self._found)
        with budget.working_for(self._store.account, is_stale):
            rested = time.monotonic() + _REST_SECONDS
            _wait(lambda: time.monotonic() > rested)
            # The equilibria of all sliders come before the orbits of any.
            for with_orbits in (False, True):
                for request in wanted:
                    if request.key not in self._whole:
                        self._search(state, request, with_orbits)
        self._done = resting

    def _search(self, state: State, request: Request, with_orbits: bool) -> None:
        _wait(lambda: _ONE_AT_A_TIME.acquire(blocking=False))
        try:
            ends = request.row.low, request.row.high
            points = advice.diagram_of(
                searched_scene(state), request.name, ends, with_orbits
            ).points
        except InputError:
            points = []
        finally:
            _ONE_AT_A_TIME.release()
        self._found[request.key] = list(dict.fromkeys((one.value, one.label) for one in points))
        if with_orbits:
            self._whole.add(request.key)
        self._store.publish(marks=dict(self._found))


def _wait(is_over: Callable[[], bool]) -> None:
    while not is_over():
        with budget.waiting():
            time.sleep(_POLL_SECONDS)
        budget.checkpoint()
