"""All that a page's threads share, as one immutable value. The Store owns it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from ldcore import Scene
from ldcore.drawing import Subject
from ldcore.runtime.lazy import lazy
from ldcore.schedule.live import Frame

from ..state.state import State


@dataclass(frozen=True)
class Report:
    """Words for the status line, about `scene`. `runaways` says that an escape radius may help."""

    text: str
    progress: float | None = None
    scene: Scene | None = None
    runaways: bool = False
    is_refusal: bool = False

    def refuses(self, scene: Scene) -> bool:
        return self.is_refusal and self.scene == scene


@dataclass(frozen=True, eq=False)
class Result:
    """What a job made of its `inputs`. It is true of the states that have its `key`.

    A draft will be replaced. A job that failed has a `problem`, and no value.
    """

    key: Hashable
    inputs: Hashable
    value: Any
    is_draft: bool = False
    problem: str = ""


@dataclass(frozen=True)
class Refusal:
    """A scene of which no picture could be made, and why."""

    scene: Scene
    reason: str


@dataclass(frozen=True)
class Snapshot:
    """`frame` is the newest picture, and `summary` the status that goes with the last full one.

    There is no frame while there is a `refusal`. `checked` is the scene of which "Is it real?" was
    asked. `rested` holds the scene and the clicked points as they were when the sliders last stood
    still.

    While it `is_moving`, the browser draws and the server computes nothing. `drawn_by_browser` is
    the scene at which that last came to rest, and `browser_plan` the key of the plan that it is
    ready to draw by.
    """

    state: State
    frame: Frame | None = None
    refusal: Refusal | None = None
    summary: Report = Report("")
    # The pixels of a view on the visitor's screen.
    screen: tuple[int, int] = (0, 0)
    playing: bool = False
    is_moving: bool = False
    drawn_by_browser: Scene | None = None
    browser_plan: str | None = None
    checked: Scene | None = None
    rested: tuple[Scene, tuple[tuple[float, float], ...]] | None = None

    @property
    def activity(self) -> tuple[bool, bool]:
        return self.playing, self.checked is not None

    @lazy
    def subject(self) -> Subject:
        """What the overlays draw from. There must be a frame."""
        frame, look = self.frame, self.state.look
        assert frame is not None
        if self.playing and look.edges == "portrait":
            look = replace(look, edges="curves")  # a portrait takes longer than a frame lasts
        is_checking = frame.scene == self.checked
        return Subject(frame.scene, look, frame.field, frame.final, self.rested, is_checking)

    def settled(self) -> "Snapshot":
        """With whatever follows from the rest."""
        checked = self.checked if self.checked == self.state.scene else None
        rested = self.rested
        if self.frame and self.frame.final and not self.playing:
            rested = self.frame.scene, self.state.look.points
        return replace(self, checked=checked, rested=rested)
