"""The bases that `project` offers, each on a box and at a sequence of sizes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsgelab.numerics.arrays import Matrix
from dsgelab.numerics.chebyshev import chebyshev_nodes
from dsgelab.numerics.products import product_basis, tensor_exponents, tensor_grid
from dsgelab.numerics.smolyak import _sparse_size, smolyak_grid
from dsgelab.numerics.tents import tent_basis

# name: (the accuracy to aim for, the sizes to try)
BASES = {
    "chebyshev": (1e-6, (3, 5, 7, 9, 11, 14, 17, 21)),
    "smolyak": (1e-4, (1, 2, 3, 4, 5, 6)),
    "elements": (1e-3, (3, 5, 9, 17, 33, 65, 129)),
}


def count_points(name: str, sizes: Sequence[int]) -> int:
    """The number of points, without building them."""
    return _sparse_size(sizes) if name == "smolyak" and sizes else math.prod(sizes)


class Basis:
    """Points in a box, and as many functions.

    Polynomials fitted to a kink swing wildly outside the box. If `tame`, they go on along a
    secant there, as tents do.
    """

    def __init__(self, name: str, sizes: Sequence[int], box: Matrix, *, tame: bool) -> None:
        self.name, self.sizes, self.box, self._tame = name, sizes, box, tame
        if not sizes:
            self.points: Matrix = np.zeros((1, 0))
        elif name == "elements":
            self._knots = [np.linspace(a, b, n) for n, (a, b) in zip(sizes, box)]
            self.points = tensor_grid(self._knots)
        elif name == "chebyshev":
            self.points = tensor_grid([chebyshev_nodes(n, side) for n, side in zip(sizes, box)])
            self._exponents = tensor_exponents(sizes)
        else:
            self.points, self._exponents = smolyak_grid(sizes, box)

    def __call__(self, y: Matrix) -> Any:
        if not self.sizes:
            return np.ones((len(y), 1))
        if self.name == "elements":
            return tent_basis(y, self._knots)
        if not self._tame:
            return product_basis(y, self._exponents, self.box)
        edge = np.clip(y, *self.box.T)
        Phi, out = product_basis(edge, self._exponents, self.box), (edge != y).any(axis=1)
        if out.any():
            gap = (y - edge)[out]
            t = np.maximum(np.abs(gap / np.diff(self.box).T).max(axis=1, keepdims=True), 0.1) / 0.1
            Phi[out] += t * (
                Phi[out] - product_basis(edge[out] - gap / t, self._exponents, self.box)
            )
        return Phi

    def combine(self, y: Matrix, coefficients: Matrix) -> Matrix:
        """Φ(y) @ coefficients, a block of rows at a time. It is NaN where y is undefined."""
        fine = np.isfinite(y).all(axis=1, keepdims=True)
        y = np.where(fine, y, 0)
        rows = 1 + 500_000 // (
            2 ** len(self.sizes) if self.name == "elements" else len(self.points)
        )
        blocks = [self(y[i : i + rows]) @ coefficients for i in range(0, max(len(y), 1), rows)]
        return np.where(fine, np.concatenate(blocks), np.nan)
