"""The paper's edge operators. A result is NaN wherever its stencil meets a mask or the border."""

import numpy as np

from .errors import InputError
from .runtime.arrays import Floats


def _neighbours(values: Floats, x: Floats, y: Floats) -> tuple[Floats, float, float]:
    """The 3×3 neighbourhoods as an array [row, column, ny, nx], and the grid's spacing."""
    if np.shape(values) != (len(y), len(x)) or min(len(x), len(y)) < 2:
        raise InputError(f"values has shape {np.shape(values)}, but must be (len(y), len(x)).")
    padded = np.pad(np.asarray(values, float), 1, constant_values=np.nan)
    views = np.lib.stride_tricks.sliding_window_view(padded, np.shape(values))
    return views, (x[-1] - x[0]) / (len(x) - 1), (y[-1] - y[0]) / (len(y) - 1)


def gradient_norm(values: Floats, x: Floats, y: Floats) -> Floats:
    """‖∇L‖ by central differences.

    `values` has the shape (len(y), len(x)), on the evenly spaced grid `x`, `y`. The result has the
    same shape, and is NaN wherever the stencil meets a NaN or the border.

    >>> import ldcore, numpy as np
    >>> x = y = np.arange(3.0)
    >>> float(ldcore.gradient_norm(x**2 + 0 * y[:, None], x, y)[1, 1])
    2.0
    """
    near, dx, dy = _neighbours(values, x, y)
    norm = np.hypot((near[1, 2] - near[1, 0]) / (2 * dx), (near[2, 1] - near[0, 1]) / (2 * dy))
    return np.where(np.isnan(values), np.nan, norm)


def sobel(values: Floats, x: Floats, y: Floats) -> Floats:
    """‖∇L‖ by Sobel's stencil, which smooths across each derivative.

    `values` has the shape (len(y), len(x)), on the evenly spaced grid `x`, `y`. The result has the
    same shape, and is NaN wherever the stencil meets a NaN or the border.

    >>> import ldcore, numpy as np
    >>> x = y = np.arange(3.0)
    >>> float(ldcore.sobel(x**2 + 0 * y[:, None], x, y)[1, 1])
    2.0
    """
    near, dx, dy = _neighbours(values, x, y)
    weights = list(enumerate((1, 2, 1)))
    along_x = sum(weight * (near[k, 2] - near[k, 0]) for k, weight in weights) / (8 * dx)
    along_y = sum(weight * (near[2, k] - near[0, k]) for k, weight in weights) / (8 * dy)
    return np.where(np.isnan(values), np.nan, np.hypot(along_x, along_y))


def laplacian(values: Floats, x: Floats, y: Floats) -> Floats:
    """ΔL by the five-point stencil.

    `values` has the shape (len(y), len(x)), on the evenly spaced grid `x`, `y`. The result has the
    same shape, and is NaN wherever the stencil meets a NaN or the border.

    >>> import ldcore, numpy as np
    >>> x = y = np.arange(3.0)
    >>> float(ldcore.laplacian(x**2 + 0 * y[:, None], x, y)[1, 1])
    2.0
    """
    near, dx, dy = _neighbours(values, x, y)
    twice = 2 * near[1, 1]
    return (near[1, 0] + near[1, 2] - twice) / dx / dx + (near[0, 1] + near[2, 1] - twice) / dy / dy


OPERATORS = {"gradient": gradient_norm, "sobel": sobel, "laplacian": laplacian}
