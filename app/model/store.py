"""One visitor's state and results. The model edits it; threads fill it; views watch it."""

import threading
import uuid
from collections import deque
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import param

from ldcore import InputError
from ldcore.runtime.budget import URGENT, Account, Cancelled, Condition

from ..state.description import describe
from ..state.history import History
from ..state.state import State
from ..state.wording import labelled
from .layouts import Layouts
from .session import Session
from .snapshot import Result, Snapshot
from .worker import Worker, as_input_error

Change = Callable[[State], State]
# It is told whether its edit was refused.
Answer = Callable[[bool], object]
# The gestures of edits that are no steps to undo.
OPENING, UNDOING = object(), object()


class _Edit(NamedTuple):
    change: Change
    gesture: object
    answer: Answer | None


class Store(param.Parameterized):
    """Threads read `snapshot` and change it through `update`.

    Views watch the parameters, which change through `publish`, on the page's own turn. Only
    `description` and `notice` may change outside it, so a view that writes to Bokeh's own models
    watches `answered` instead. Until there is a `session`, no thread runs, and edits apply at once.
    """

    description: Any = param.Parameter(doc="The `Description` of the state.")
    notice = param.String(doc="What was wrong with the last input.")
    asked = param.Integer(doc="How many edits have been asked for.")
    answered = param.Integer(doc="How many have been applied. It is set once there is a session.")
    report: Any = param.Parameter(doc="The newest `Report` on the computation.")
    activity = param.Parameter((False, False), doc="Whether it is playing, and checking curves.")
    hovering = param.Boolean(doc="Whether the pointer is over a view.")

    results: Any = param.Dict({}, doc="The newest `Result` of each job.")
    marks: Any = param.Dict({}, doc="The `Marks` of the sliders, by a `Request`'s key.")

    def __init__(self, state: State, has_address: bool = True) -> None:
        super().__init__(description=describe(state, 0, has_address))
        self.snapshot, self.account, self.history = Snapshot(state), Account(), History()
        self.session: Session | None = None
        self.layouts = Layouts()
        # The name under which the page's components find each other in the browser.
        self.channel = uuid.uuid4().hex
        self.after_update: list[Callable[[], None]] = []
        self.updated = Condition()
        self.has_address, self._asked, self._answered = has_address, 0, 0
        self._edits: deque[_Edit] = deque()
        self._editor = Worker(self._apply_edits, self, priority=URGENT)
        self._unpublished: dict[str, Any] = {}
        self._results: dict[Hashable, Result] = {}
        self._lock, self._editing = threading.RLock(), threading.RLock()

    @property
    def latest(self) -> State:
        """What the threads go by. `state` follows it a moment later."""
        return self.snapshot.state

    @property
    def state(self) -> State:
        return self.description.state

    @property
    def connected(self) -> bool:
        return self.session is not None and self.session.connected

    @property
    def is_described(self) -> bool:
        """Whether `description` shows all the edits that have been asked for."""
        return self.description.edits == self._asked

    def update(self, **changes: Any) -> None:
        """Changes fields of the snapshot from any thread, and wakes the work that follows it."""
        with self._lock:
            old, self.snapshot = self.snapshot, replace(self.snapshot, **changes).settled()
            if old.activity != self.snapshot.activity:
                self.publish(activity=self.snapshot.activity)
        # Waiting work may have become stale.
        self.account.wake()
        self.updated.notify_all()
        for wake in self.after_update:
            wake()

    def edit(self, change: Change, gesture: object = None, answer: Answer | None = None) -> None:
        """Edits run in order on a thread, because reading equations can take a while.

        Those that share a `gesture` are one step to undo.
        """
        self._ask(_Edit(change, gesture, answer))
        if self.session:
            self.publish(asked=self._asked)
            self._editor.wake()
        else:
            self._apply_edits()

    def edit_now(self, change: Change, gesture: object = None) -> None:
        """The same in the caller's thread, which need not hold the document's lock."""
        with self._editing:
            self._ask(_Edit(change, gesture, None))
            self._apply_edits()
        self._deliver("description", "notice")

    def complain(self, error: InputError) -> None:
        self.publish(notice=labelled(error, self.latest))

    def publish(self, **values: Any) -> None:
        """Sets parameters from any thread. Values that meet on the way go out together."""
        with self._lock:
            scheduled = bool(self._unpublished)
            self._unpublished |= values
        if not scheduled:
            self.on_page(self._deliver)

    def result_of(self, job: Hashable) -> Result | None:
        """What the threads go by. `results` follows it a moment later."""
        return self._results.get(job)

    def publish_results(self, results: Mapping[Hashable, Result]) -> None:
        with self._lock:
            self._results = {**self._results, **results}
            self.publish(results=self._results)

    def on_page(self, action: Callable[[], object]) -> None:
        """Runs `action` where it may touch widgets and plots."""
        if self.session:
            self.session.call(action)
        else:
            action()

    def follow(self, action: Callable[[], object], *names: str) -> None:
        """Calls `action` now, and whenever some of the named parameters are set."""
        self.param.watch(lambda *_: action(), list(names), onlychanged=False)
        action()

    def _ask(self, edit: _Edit) -> None:
        with self._lock:
            self._asked += 1
            self._edits.append(edit)

    def _deliver(self, *names: str) -> None:
        with self._lock:
            chosen = [name for name in self._unpublished if name in names or not names]
            values = {name: self._unpublished.pop(name) for name in chosen}
        if values:
            self.param.update(**values)

    def _apply_edits(self) -> None:
        with self._editing:
            state, notices, answers = self.latest, dict[str, str](), []
            while self._edits:
                change, gesture, answer = self._edits.popleft()
                self._answered += 1
                new, notice = self._changed(state, change)
                if notice or (gesture is not OPENING and not notices):
                    notices = {"notice": notice}
                if new and gesture not in (OPENING, UNDOING):
                    self.history.note(state, new, gesture)
                if answer:
                    answers.append(partial(answer, new is None))
                state = new or state
            self.update(state=state)
            description = describe(state, self._answered, self.has_address)
            count = {"answered": self._answered} if self.session else {}
            self.publish(description=description, **count, **notices)
        for tell in answers:
            self.on_page(tell)

    @staticmethod
    def _changed(state: State, change: Change) -> tuple[State | None, str]:
        """The new state, or None if the change is refused, and what to tell the visitor."""
        try:
            new = change(state).settled()
        except Cancelled:
            return None, ""
        except Exception as error:
            return None, labelled(as_input_error(error), state)
        return replace(new, notice="") if new.notice else new, new.notice
