"""Decides where a file's velocities are and where they point, and brings them onto an even grid."""

import re

from ..errors import InputError
from ..runtime.arrays import Floats
from .assumptions import COMPONENTS, Assumptions
from .coordinates import Nodes
from .curvilinear import Curvilinear, is_mirrored, is_staggered, is_turned
from .models import Centres
from .projection import Projection, projection_of
from .rectilinear import Rectilinear

_UNSAID = "The grid is turned, and the file does not say where u and v point."
_MIRRORED = (
    "The grid is stored mirrored, and has no axes x and y. So u and v are taken as positive "
    "towards higher indices, which is wrong if its rows or columns were reversed or swapped."
)
_TAKEN = {True: "along the grid's lines", False: "east and north"}


class Placing:
    """`words` are u's names. `is_model` says that the file is the output of ROMS or WRF."""

    def __init__(
        self,
        of_u: Nodes,
        of_v: Nodes,
        centres: Centres | None,
        words: str,
        is_model: bool,
        assumptions: Assumptions,
    ) -> None:
        if (of_u.unit, of_u.x.ndim) != (of_v.unit, of_v.x.ndim):
            raise InputError("u and v are on different kinds of grid.")
        self.is_staggered = is_staggered(of_u, of_v)
        says_grid = bool(re.search(r"(^|[_ ])x[_ ]|grid_east", words))
        says_east = bool(re.search("east|zonal", words)) and not says_grid
        self._regrid: Rectilinear | Curvilinear
        self.projection: Projection | None = None
        self._turns, self._signs = False, (1, 1)
        if of_u.x.ndim == 2:
            # Each face of a staggered grid has only the component that crosses it.
            is_along_grid = says_grid or self.is_staggered or (is_model and not says_east)
            if assumptions.is_stated(COMPONENTS) or (
                not (is_along_grid or says_east) and is_turned(of_u)
            ):
                is_along_grid = _is_said_to_be_along_grid(assumptions, "east-north")
            elif self.is_staggered and not (says_grid or is_model):
                assumptions.notice(f"u and v are staggered, and so are taken {_TAKEN[True]}.")
            if is_along_grid and of_u.ways and of_v.ways:
                # A component is positive where its axis grows, however that is stored.
                self._signs = of_u.ways[0], of_v.ways[1]
            elif is_along_grid and is_mirrored(of_u):
                assumptions.notice(_MIRRORED)
            self._regrid = Curvilinear(of_u, of_v, centres, is_along_grid)
        else:
            self._regrid = Rectilinear(of_u, of_v)
        self.extent, self.outside = self._regrid.extent, self._regrid.outside
        if of_u.unit not in ("m", "km"):
            return
        self.projection = projection_of(of_u, self.extent)
        if self.projection is None:
            if of_u.mapping or of_u.geographic or says_east:
                assumptions.notice("No projection is known, so x is taken as east, at true scale.")
        elif assumptions.is_stated(COMPONENTS) or (
            self.projection.is_turned
            and not (says_east or says_grid or is_model or self.is_staggered)
        ):
            self._turns = not _is_said_to_be_along_grid(assumptions, "along-grid")
        else:
            self._turns = says_east

    def __call__(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The components along the even grid's axes, at its nodes."""
        u, v = self._regrid(self._signs[0] * u, self._signs[1] * v)
        return self.projection.along_axes(u, v) if self.projection and self._turns else (u, v)


def _is_said_to_be_along_grid(assumptions: Assumptions, usual: str) -> bool:
    is_along_grid = assumptions.asked(COMPONENTS, _UNSAID, usual) == "along-grid"
    assumptions.notice(f"u and v are taken to point {_TAKEN[is_along_grid]}.")
    return is_along_grid
