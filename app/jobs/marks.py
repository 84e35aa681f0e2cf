"""Finds the bifurcations along each slider, while the page has nothing else to do."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from ldcore import InputError, advice
from ldcore.runtime import budget

from ..model.store import Store
from ..model.worker import Worker
from ..state.diagrams import Request, requests, searched_scene
from ..state.limits import limits
from ..state.state import State

# The search starts once the scene has been unchanged for so long.
_REST_SECONDS = 1.2
# Beyond these sizes the time would not reach for any mark. The diagram's view has them.
_MOST_VARIABLES, _MOST_SLIDERS = 6, 12


class Marks(NamedTuple):
    """One slider's bifurcations, as values and labels. Some may be missing if it `is_cut_short`."""

    points: tuple[tuple[float, str], ...] = ()
    is_cut_short: bool = False

    @classmethod
    def of(cls, diagram: advice.Diagram) -> "Marks":
        points = dict.fromkeys((one.value, one.label) for one in diagram.points)
        return cls(tuple(points), diagram.is_cut_short)

    def shown(self) -> dict[str, Any]:
        """As a slider takes them."""
        marks = [{"value": value, "label": label} for value, label in self.points]
        return {"marks": marks, "lacks_marks": self.is_cut_short}


def sought_marks(
    state: State, wanted: Sequence[Request], seconds: float
) -> Iterator[tuple[Request, Marks]]:
    """Yields the marks of each slider's equilibria, and then of each with its orbits too.

    All the searches share so many seconds of this thread's account.
    """
    account, found = budget.current_account(), dict[Request, Marks]()
    scene, limit = searched_scene(state), account.spent + seconds
    if len(scene.system.variables) > _MOST_VARIABLES:
        return
    for with_orbits in (False, True):
        for done, request in enumerate(wanted):
            share = max(0.0, limit - account.spent) / (len(wanted) - done)
            ends = request.row.low, request.row.high
            try:
                marks = Marks.of(advice.diagram_of(scene, request.name, ends, with_orbits, share))
            except InputError:
                continue
            if marks.is_cut_short and request in found:
                # It may not have got as far as the search for the equilibria alone.
                marks = marks._replace(points=max(marks.points, found[request].points, key=len))
            found[request] = marks
            yield request, marks


class SliderMarks:
    """It fills the store's `marks`. The sliders of one scene share the limit `mark_seconds`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._found: dict[Hashable, Marks] = {}
        # The keys of the requests whose orbits have been sought too.
        self._searched: set[Hashable] = set()
        self._done: object = None
        # An account of its own, so that the limit counts none of the visitor's other work.
        self._account = budget.Account()
        self._worker = Worker(self._work, store, lambda _: None, budget.BACKGROUND)
        store.after_update.append(self._account.wake)

    def wake(self) -> None:
        self._worker.wake(lambda: self._resting() in (None, self._done))

    def take(self, request: Request, diagram: advice.Diagram) -> None:
        """Shows the marks of a diagram whose orbits have been sought."""
        self._searched.add(request.key)
        self._show(request, Marks.of(diagram))

    def _resting(self) -> Hashable:
        """The motion of the picture, if that is finished and shows the newest scene."""
        snapshot = self._store.snapshot
        frame, state = snapshot.frame, snapshot.state
        is_finished = frame and frame.final and frame.scene == state.scene
        if not is_finished or snapshot.playing or snapshot.is_moving:
            return None
        return state.scene, state.home.window

    def _work(self) -> None:
        state, resting = self._store.latest, self._resting()

        def is_stale() -> bool:
            return self._resting() != resting or not self._store.connected

        if resting is None:
            return
        wanted = list(requests(state).values())[:_MOST_SLIDERS]
        self._found = {one.key: self._found[one.key] for one in wanted if one.key in self._found}
        self._searched &= set(self._found)
        missing = [one for one in wanted if one.key not in self._searched]
        with budget.working_for(self._account, is_stale):
            budget.sleep(_REST_SECONDS)
            for request, marks in sought_marks(state, missing, limits().mark_seconds):
                # The diagram's view may have been quicker.
                if request.key not in self._searched:
                    self._show(request, marks)
        self._searched |= {request.key for request in missing}
        self._done = resting

    def _show(self, request: Request, marks: Marks) -> None:
        self._found = {**self._found, request.key: marks}
        self._store.publish(marks=self._found)
