"""The list of overlays."""

from . import (
    basins,
    branches,
    creases,
    energy,
    equilibria,
    flow,
    known,
    land,
    line,
    nullclines,
    poincare,
    portrait,
    relief,
    streamlines,
    trajectories,
)

# By the names that links and figures use, in the order of the page's check boxes.
OVERLAYS = {
    "equilibria": equilibria.OVERLAY,
    "nullclines": nullclines.OVERLAY,
    "streamlines": streamlines.OVERLAY,
    "directions": flow.DIRECTION_FIELD,
    "basins": basins.OVERLAY,
    "relief": relief.OVERLAY,
    "known": known.OVERLAY,
    "flow": flow.ALONG_CURVES,
    "poincare": poincare.OVERLAY,
    "boundary": energy.BOUNDARY,
    "potential": energy.POTENTIAL,
}
# These need not be asked for.
BELOW = (
    portrait.OVERLAY,
    creases.OVERLAY,
    creases.OF_A_LINE,
    energy.FORBIDDEN,
    energy.FAILURES,
    land.OVERLAY,
)
ABOVE = (branches.OVERLAY, trajectories.OVERLAY, line.OVERLAY)
