"""Tent functions, the basis of linear finite elements."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Vector, as_array
from dsgelab.numerics.memory import check_memory


def tent_basis(x: ArrayLike, knots: Sequence[ArrayLike]) -> sparse.csr_array:
    """Evaluate products of tents at the points x, as a sparse matrix with a row for each point.

    x is (points, d), and knots holds a rising array for each of the d variables. Between knots
    k_i and k_{i+1}, with t = (x - k_i) / (k_{i+1} - k_i), tent i is 1 - t, tent i + 1 is t and
    the rest are 0. Columns follow `tensor_grid(knots)`, so the matrix times values on that grid
    interpolates them. Beyond the first and last knots, the nearest element is extended.
    """
    if not np.iterable(knots) or len(knots) == 0 or any(np.isscalar(axis) for axis in knots):
        raise DSGEError("knots must be a list with one array per variable, such as [k] or [k, z].")
    axes = [_rising_knots(axis) for axis in knots]
    x = np.asarray(x, dtype=float)
    if x.shape[1:] != (len(axes),):
        raise DSGEError(
            f"x has shape {x.shape}, but it needs a row per point and {len(axes)} columns, one "
            "for each array of knots. With one variable, use x[:, None]."
        )
    points, corners, size = len(x), 2 ** len(axes), math.prod(len(k) for k in axes)
    what = f"Evaluating {size:,} tents at {points:,} points"
    check_memory(4 * points * corners + size, what, "Use fewer variables, or a Smolyak basis.")
    columns, values = np.zeros((points, 1), dtype=np.intp), np.ones((points, 1))
    for k, coordinate in zip(axes, x.T):
        i = np.searchsorted(k[1:-1], coordinate, side="right")[:, None]
        t = (coordinate[:, None] - k[i]) / (k[i + 1] - k[i])
        columns = np.hstack([columns * len(k) + i, columns * len(k) + i + 1])
        values = np.hstack([values * (1 - t), values * t])
    starts = corners * np.arange(points + 1)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(points, size))


def _rising_knots(knots: ArrayLike, name: str = "knots", least: int = 2) -> Vector:
    k = as_array(knots, f"An array of {name}", None)
    if len(k) < least:
        raise DSGEError(f"This needs at least {least} {name}, but there are {len(k)}.")
    if (np.diff(k) <= 0).any():
        raise DSGEError(f"The {name} must rise strictly. Sort them, and remove any repeats.")
    return k
