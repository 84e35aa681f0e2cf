"""All that a page's threads share, as one immutable value. The Store owns it."""

from dataclasses import dataclass, replace

from ldcore import Scene
from ldcore.schedule.live import Frame

from ..state.state import State


@dataclass(frozen=True)
class Report:
    """The status line. `runaways` says that an escape radius may help."""

    text: str
    progress: float | None = None
    runaways: bool = False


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

    def settled(self) -> "Snapshot":
        """With whatever follows from the rest."""
        checked = self.checked if self.checked == self.state.scene else None
        rested = self.rested
        if self.frame and self.frame.final and not self.playing:
            rested = self.frame.scene, self.state.look.points
        return replace(self, checked=checked, rested=rested)
