"""What an overlay is, and what it may draw from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Literal

from ..computing import compute
from ..field import Field
from ..runtime.arrays import Point
from ..runtime.lazy import lazy
from ..scene import Scene
from .model import Drawing
from .options import ViewOptions

# From the bottom up.
Stage = Literal["background", "field", "tint", "scene", "at rest"]


@dataclass(frozen=True)
class Subject:
    """What is to be drawn. While sliders move, `field` is a rough one and not `final`.

    `rested` holds the scene and the clicked points as they were when the sliders last stood still.
    `checking` asks whether the curves are real. `compute` gives any other scene's field.
    `with_edges` is False for a figure that has no edge view, and so needs no curves.
    """

    scene: Scene
    look: ViewOptions
    field: Field
    final: bool = True
    rested: tuple[Scene, tuple[Point, ...]] | None = None
    checking: bool = False
    compute: Callable[[Scene], Field] = compute
    with_edges: bool = True

    @property
    def edges(self) -> str:
        """What the edge view shows, if it is there. Without equations there is no portrait."""
        if not (self.with_edges and self.look.has_edge_view):
            return "none"
        can_name_creases = self.scene.has_portrait and not self.scene.is_line
        return (
            "curves" if self.look.edges == "portrait" and not can_name_creases else self.look.edges
        )

    @lazy
    def at_rest(self) -> "Subject":
        """As it will be once the sliders stand still, but for its field."""
        return replace(self, final=True, rested=(self.scene, self.look.points))

    @lazy
    def flow(self) -> Scene:
        """The scene without what only the descriptor depends on."""
        return replace(self.scene, tau_f=0, tau_b=0, p=1)


@dataclass(frozen=True)
class Overlay:
    """Something drawn over the views.

    The page draws it again whenever `inputs` changes, and not at all while that is None. A drawing
    shows only over a picture for which `inputs` would be the same at rest, so they must hold all
    that it reads but the field. Overlays of one `stage` are drawn together, so that the slow never
    hold up the quick: "scene" for those that need only the equations, "field" for the edge view's,
    "background" for what lies behind those, "tint" for those that colour areas, and "at rest" for
    those that wait until the sliders stand still.
    """

    label: str
    draw: Callable[[Drawing, Subject], None]
    available: Callable[[Scene], bool] = lambda scene: True
    inputs: Callable[[Subject], Hashable] = lambda subject: subject.flow
    stage: Stage = "scene"
    for_one_variable: bool = False
    # The views that it draws over, if not all. It is left out while others take their places.
    over: tuple[str, ...] = ()
    # Whether it means anything where a parameter is an axis.
    over_parameters: bool = False
    # What a scene must have for it to be `available`.
    needs: str = "two variables as axes"
    # Whether it is drawn again from each finer field of a scene.
    reads_the_field: bool = False
    # Whether it costs so little that each rough picture may wait for it.
    is_quick: bool = False
    # What the status line says until it is drawn.
    doing: str = "Drawing the overlays…"

    def suits(self, scene: Scene) -> bool:
        has_axes = self.over_parameters if scene.varied else self.for_one_variable == scene.is_line
        return has_axes and self.available(scene)
