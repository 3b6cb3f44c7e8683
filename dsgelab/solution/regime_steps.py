"""What the index-function iterations share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.arrays import Indices, Matrix, Tensor, as_array, check_count
from dsgelab.numerics.batch_newton import newton_at_points
from dsgelab.numerics.products import product_basis
from dsgelab.solution.regime_rules import RegimeModel

Basis = tuple[ArrayLike, ArrayLike, ArrayLike]  # points, exponents and bounds


class _RememberedNewton:
    """Solve a sequence of similar systems, keeping the Jacobians for as long as they work."""

    def __init__(self) -> None:
        self.J: Tensor | None = None
        self.rate = 1.0  # by how much a step was last seen to shrink the next

    def __call__(self, F: Callable[[Matrix], Matrix], guess: Matrix, tol: float) -> Matrix:
        if self.J is not None:
            u, previous = guess, 0.0
            for _ in range(5):
                step = np.linalg.solve(self.J, F(u)[..., None])[..., 0]
                u, size = u - step, np.abs(step / (1 + np.abs(u))).max()
                if previous:
                    self.rate = min(1.0, max(size / previous, 0.01))
                if size * self.rate < tol:
                    return u
                previous = size
        u = newton_at_points(F, guess, tol=tol)
        f, h = F(u), 1e-8 * (np.abs(u) + 0.01)
        self.J = np.stack([(F(u + h * e) - f) / (h @ e)[:, None] for e in np.eye(u.shape[1])], -1)
        return u


class _RegimeMemory:
    """Tomorrow's regime at each node, which is held once it has switched 20 times.

    The two polynomials do not meet exactly where the index is zero. A node on that border can
    therefore switch back and forth forever, although either choice is as good.
    """

    def __init__(self) -> None:
        self.bound: np.ndarray = np.array(False)
        self.switches: np.ndarray = np.array(0)

    def binds(self, index: Tensor) -> np.ndarray:
        switch = ((index < 0) != self.bound) & (self.switches < 20)
        self.bound, self.switches = self.bound ^ switch, self.switches + switch
        return self.bound


def _as_powers(
    k: Matrix, exponents: Indices, bounds: Matrix
) -> tuple[Callable[[Tensor], Tensor], Matrix]:
    """Write the Chebyshev products of k as powers(k) @ P, which is cheaper to evaluate."""
    degrees, center, radius = np.unique(exponents, axis=0), bounds.mean(1), np.ptp(bounds, 1) / 2
    states, rising = np.arange(len(bounds)), np.arange(degrees.max() + 1) > 0

    def powers(w: Tensor) -> Tensor:
        scaled = (w[..., : len(bounds)] - center) / radius
        table = np.where(rising, scaled[..., None], 1.0).cumprod(axis=-1)  # 1, k, k², ...
        return table[..., 0, :] if len(bounds) == 1 else table[..., states, degrees].prod(axis=-1)

    return powers, np.linalg.lstsq(powers(k), product_basis(k, exponents, bounds))[0]


def _at_rest(model: RegimeModel, x: Matrix) -> Matrix:
    """The states with every shock at zero."""
    return x * (np.arange(x.shape[1]) < x.shape[1] - len(model.rho))


def _regime_setup(
    model: RegimeModel, grid: Basis, guess: ArrayLike
) -> tuple[Matrix, Indices, Matrix, Matrix, Tensor]:
    """Check the inputs, and find the matrix that maps values on the grid to coefficients."""
    if len(grid) != 3:
        raise DSGEError("The grid must have three parts: points, exponents and bounds.")
    bounds = as_array(grid[2], "bounds", None, 2)
    x, exponents = as_array(grid[0], "points", None, len(bounds)), np.asarray(grid[1])
    if not model.shocks.nodes.shape[1] == len(model.rho) < len(bounds):
        raise DSGEError(
            f"There are {len(bounds)} states, {len(model.rho)} values of rho and nodes for "
            f"{model.shocks.nodes.shape[1]} shocks. Each shock needs a rho, and at least one "
            "endogenous state must come before the shocks."
        )
    fit, _, rank, _ = np.linalg.lstsq(product_basis(x, exponents, bounds), np.eye(len(x)))
    if rank < len(exponents):
        raise DSGEError(
            f"The {len(x)} points determine only {rank} of the {len(exponents)} coefficients. "
            "Use more points or fewer polynomials."
        )
    terms = set(map(tuple, exponents))
    lower = (exponents[:, None] - np.eye(len(bounds), dtype=int)).clip(0).reshape(-1, len(bounds))
    if not terms.issuperset(map(tuple, lower)):
        raise DSGEError("With each row of exponents, the basis must have all rows of lower degree.")
    return x, exponents, bounds, fit, np.tile(as_array(guess, "guess", None), (2, len(x), 1))


def _damp_regimes(
    step: Callable[..., tuple[Tensor, ...]],
    old: tuple[Tensor, ...],
    damping: float,
    tol: float,
    max_steps: int,
) -> tuple[tuple[Tensor, ...], int]:
    """Repeat old ← damping old + (1 - damping) step(old), until the first array settles."""
    check_count(max_steps, "max_steps")
    if not (0 <= damping < 1 and tol > 0):
        raise DSGEError("damping must be at least 0 and below 1, and tol must be positive.")
    advice = (
        "If the constraint binds too often there may be no equilibrium: try smaller or less "
        "persistent shocks. Otherwise, raise the damping or change the grid."
    )
    with np.errstate(all="ignore"):
        for count in range(1, max_steps + 1):
            try:
                new = step(*old)
            except NoConvergence as error:
                raise NoConvergence(f"Iteration {count} found no solution. {advice}") from error
            if not all(np.isfinite(values).all() for values in new):
                raise NoConvergence(f"Iteration {count} found no solution. {advice}")
            change = np.abs(new[0] - old[0]).max()
            if change < tol:
                return new, count
            old = tuple(damping * a + (1 - damping) * b for a, b in zip(old, new))
    raise NoConvergence(f"The rule still moved by {change:.1e} in iteration {count}. {advice}")
