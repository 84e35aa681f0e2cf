"""Names for the types that all parts share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Statuses = NDArray[np.uint8]
Point = tuple[float, float]
Window = tuple[tuple[float, float], tuple[float, float]]

# The relative spacing of doubles.
EPSILON = 2.0**-52
