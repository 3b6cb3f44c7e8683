"""Splines: pieces of polynomials, joined smoothly at knots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.numerics.arrays import Tensor, Vector, as_array, check_count
from dsgelab.numerics.memory import check_memory
from dsgelab.numerics.tents import _rising_knots


def spline_basis(
    x: ArrayLike, knots: ArrayLike, *, degree: int = 3, derivative: bool = False
) -> Tensor:
    """Evaluate the len(knots) + degree - 1 B-splines at x, or their slopes, along a new last axis.

    Let t be the knots, with each end repeated `degree` more times. B_{i,0} is one on
    [t_i, t_{i+1}) and zero elsewhere. With w_{i,q} = (x - t_i) / (t_{i+q} - t_i),

        B_{i,q} = w_{i,q} B_{i,q-1} + (1 - w_{i+1,q}) B_{i+1,q-1}.

    Outside the knots, the first and last pieces carry on.
    """
    check_count(degree, "degree")
    knots = _rising_knots(knots)
    x = as_array(x, "x", *np.shape(x))[..., None]
    t = np.pad(knots, degree, mode="edge")
    check_memory(6 * x.size * len(t), "The spline basis", "Use fewer points or knots.")
    piece = degree + np.searchsorted(knots[1:-1], x, side="right")
    B = (np.arange(len(t) - 1) == piece).astype(float)
    for q in range(1, degree + 1):
        width = t[q:] - t[:-q]
        scaled = B / np.where(width > 0, width, 1)  # B is zero wherever the width is
        if derivative and q == degree:
            return q * (scaled[..., :-1] - scaled[..., 1:])
        B = (x - t[: -q - 1]) * scaled[..., :-1] + (t[q + 1 :] - x) * scaled[..., 1:]
    return B


class CubicSpline(NamedTuple):
    """The function Σ_i coefficients[i] B_i(x). Further axes of coefficients hold more functions."""

    coefficients: Tensor
    knots: Vector

    def __call__(self, x: ArrayLike, *, derivative: bool = False) -> Tensor:
        B = spline_basis(x, self.knots, derivative=derivative)
        return np.tensordot(B, self.coefficients, axes=1)


def spline_fit(points: ArrayLike, values: ArrayLike) -> CubicSpline:
    """Interpolate values given at rising points, one point per row, by a cubic spline.

    The second and the second-last point are not knots, which leaves one B-spline per point.
    """
    points = _rising_knots(points, "points", least=4)
    values = as_array(values, "values", len(points), *np.shape(values)[1:])
    knots = np.delete(points, [1, -2])
    a = np.linalg.solve(spline_basis(points, knots), values.reshape(len(points), -1))
    return CubicSpline(a.reshape(values.shape), knots)
