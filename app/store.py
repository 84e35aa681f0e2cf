"""One visitor's state and results. Controls edit it; threads fill it; views watch it."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import panel as pn
import param
from bokeh.document import Document
from panel.io.state import set_curdoc

from ldcore import InputError
from ldcore.runtime.budget import URGENT, Account

from .history import History
from .jobs.worker import Worker
from .links import from_query, left_out
from .snapshot import Snapshot
from .state import State
from .wording import labelled

# The gestures of edits that are no steps to undo.
OPENING, UNDOING = object(), object()


class _Edit(NamedTuple):
    change: Callable[[State], State]
    key: str
    gesture: object


class Store(param.Parameterized):
    """Threads read `snapshot` and change it through `update`.

    Views watch the parameters, which change only through `publish`, on the page's own turn.
    """

    state: Any = param.ClassSelector(class_=State)
    notice = param.String(doc="What was wrong with the last input.")
    report = param.Parameter(doc="A `Report` on the computation.")
    controls = param.Parameter(doc="The Shell's parameters that follow from the snapshot.")
    hovering = param.Boolean(doc="Whether the pointer is over a view.")

    pictures = param.Parameter()
    drawings: Any = param.Dict({}, doc="The newest Drawing of each stage, or None.")
    space = param.Parameter()
    series = param.Parameter(doc="The plot of the trajectories against time.")
    beside = param.Parameter()

    def __init__(self, document: Document, state: State, notice: str) -> None:
        super().__init__(state=state, notice=notice)
        self.snapshot, self.account = Snapshot(state), Account()
        self.closed, self._link_notice = False, ""
        self.after_update: list[Callable[[], None]] = []
        self._document = document
        self.history = History()
        self._edits: deque[_Edit] = deque()
        self._editor = Worker(self._apply_edits, self, priority=URGENT)
        self._unpublished: dict[str, Any] = {}
        self._drawings: dict[str, object] = {}
        self._lock = threading.RLock()

    @property
    def latest(self) -> State:
        """What the threads go by. `state` follows it a moment later."""
        return self.snapshot.state

    def update(self, **changes: Any) -> None:
        """Changes fields of the snapshot from any thread, and wakes the work that follows it."""
        with self._lock:
            self.snapshot = replace(self.snapshot, **changes).settled()
        for wake in self.after_update:
            wake()

    def edit(self, change: Callable[[State], State], key: str = "", gesture: object = None) -> None:
        """Edits run in order on a thread, because reading equations can take a while.

        `key` is that of the control, which is told if the edit is refused.
        """
        self._edits.append(_Edit(change, key, gesture))
        self._editor.wake()

    def open_link(self, arguments: Mapping[str, str], gesture: object = None) -> None:
        def read(_: State) -> State:
            state, problems = from_query(arguments)
            self._link_notice = left_out(problems)
            return state

        self.edit(read, gesture=gesture)

    def complain(self, error: InputError) -> None:
        self.publish(notice=labelled(error, self.latest))

    def publish(self, **values: Any) -> None:
        """Sets parameters from any thread. Values that meet on the way go out together."""
        with self._lock:
            scheduled = bool(self._unpublished)
            self._unpublished |= values
        if not scheduled:
            self.on_page(self._deliver)

    def publish_drawing(self, stage: str, drawing: object) -> None:
        with self._lock:
            self._drawings = {**self._drawings, stage: drawing}
            self.publish(drawings=self._drawings)

    def on_page(self, action: Callable[[], object]) -> None:
        """Runs `action` where it may touch widgets and plots."""

        # A coroutine, because newer Bokeh servers run plain callbacks on other threads.
        async def turn(document: Document) -> None:
            with set_curdoc(document), pn.io.hold(document):
                action()

        # Not a next-tick callback: one that a thread adds just as a hold ends can be lost.
        if not self.closed and (context := self._document.session_context):
            loop = context.server_context.application_context.io_loop
            loop.add_callback(context.with_locked_document, turn)

    def follow(self, action: Callable[[Any], object], name: str = "state") -> None:
        """Calls `action` with a parameter's value now, if it has one, and whenever it is set."""
        self.param.watch(lambda event: action(event.new), name, onlychanged=False)
        if getattr(self, name) is not None:
            action(getattr(self, name))

    @property
    def connected(self) -> bool:
        context = None if self.closed else self._document.session_context
        session = getattr(context, "session", None)
        return session is not None and session.connection_count > 0

    def _deliver(self) -> None:
        with self._lock:
            values, self._unpublished = self._unpublished, {}
        self.param.update(**values)

    def _apply_edits(self) -> None:
        state, notices, refused = self.latest, dict[str, str](), ""
        while self._edits:
            change, key, gesture = self._edits.popleft()
            notices = notices or ({} if gesture is OPENING else {"notice": ""})
            try:
                old, state = state, change(state).settled()
            except InputError as error:
                notices, refused = {"notice": labelled(error, state)}, key
                continue
            if gesture not in (OPENING, UNDOING):
                self.history.note(old, state, gesture)
        if self._link_notice:
            notices, self._link_notice = {"notice": self._link_notice}, ""
        self.publish(state=state, **notices)
        self.update(state=state, answered=(self.snapshot.answered[0] + 1, refused))
