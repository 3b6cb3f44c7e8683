"""Projection on a neural network with one hidden layer."""

from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, Vector, as_array, check_count
from dsgelab.solution.weighted_residuals import (
    BasisExpansion,
    Residual,
    _check_pointwise,
    residual_jacobian,
)


class Network(NamedTuple):
    """The function a_0 + Σ_j a_j tanh(b_j + w_j'u) of the states x, with u = (x - center) / scale.

    The last axis of x holds the states, even if there is only one.

    Attributes:
        coefficients: a_0, then the other a_j, and then (b_j, w_j) for one unit after another.
        center: The mean of each state over the training points.
        scale: Its standard deviation.
    """

    coefficients: Vector
    center: Vector
    scale: Vector

    def __call__(self, x: ArrayLike) -> Tensor:
        _, h, a = self._layers(x)
        return a[0] + h @ a[1:]

    def gradient(self, x: ArrayLike) -> Tensor:
        """The derivative of the value at x in each coefficient, along a new last axis."""
        u, h, a = self._layers(x)
        inner = (a[1:] * (1 - h**2))[..., None] * u[..., None, :]
        inner = inner.reshape(*h.shape[:-1], h.shape[-1] * u.shape[-1])
        return np.concatenate([u[..., :1], h, inner], axis=-1)

    def _layers(self, x: ArrayLike) -> tuple[Tensor, Tensor, Vector]:
        """The inputs (1, u), the hidden units h, and the outer weights a."""
        x, states = np.asarray(x, dtype=float), len(self.center)
        if x.shape[-1:] != (states,):
            raise DSGEError(f"x has shape {x.shape}, but its last axis must hold {states} states.")
        units = len(self.coefficients) // (states + 2)
        a, W = self.coefficients[: units + 1], self.coefficients[units + 1 :].reshape(units, -1)
        u = np.concatenate([np.ones_like(x[..., :1]), (x - self.center) / self.scale], axis=-1)
        return u, np.tanh(u @ W.T), a


def train_network(
    residual: Residual,
    guess: Callable[[Matrix], Vector],
    points: ArrayLike,
    *,
    units: int = 6,
    steps: int = 100,
    tol: float = 1e-4,
    seed: Seed = None,
) -> Network:
    """Find a network d that makes the sum of squares of residual(d, points) small.

    The sum can have local minima. Try several seeds, and check the residual at other points.

    Args:
        residual: One number for each point. See `residual_jacobian` for how it may use d.
        guess: A function of the points, with one number for each. The network learns it first.
        points: A matrix with a row per point and a column per state.
        units: The number of hidden units. There are 1 + units (states + 2) coefficients.
        steps: The number of trial steps. All are taken, unless the coefficients stop moving.
        tol: Raise `NoConvergence` if the root mean square of the residual ends above this.
        seed: For the starting weights.
    """
    x, target = _check_training(residual, guess, points, units, steps, tol)
    sizes = np.ones(1 + units * (x.shape[1] + 2))  # how far each coefficient may well move
    sizes[: units + 1] = 10 * max(target.std(), abs(target.mean()) / 100) or 1  # in d's units
    start = 0.1 * sizes * np.random.default_rng(seed).standard_normal(len(sizes))
    start[0] += target.mean()
    d = Network(start, x.mean(axis=0), x.std(axis=0))

    def jacobian(d: Network) -> Matrix:
        return residual_jacobian(residual, _tangent(d), x).toarray()

    with np.errstate(all="ignore"):  # a trial step may leave the domain of the residual
        d = _fit_weights(lambda d: d(x) - target, lambda d: d.gradient(x), d, sizes, 20)
        _check_pointwise(residual, _tangent(d), x)
        d = _fit_weights(lambda d: residual(d, x), jacobian, d, sizes, steps)
        size = np.sqrt(np.mean(np.square(residual(d, x))))
    if not size <= tol:
        raise NoConvergence(
            f"Training left a root mean square residual of {size:.1e}, above tol = {tol:g}. "
            "Try more steps, more units, another seed or a better guess."
        )
    return d


def _fit_weights(R: Callable, J: Callable, d: Network, sizes: Vector, steps: int) -> Network:
    """Lower the sum of squares of R by Gauss-Newton steps, each kept within a trust region."""

    def slopes(coefficients: Vector) -> Matrix:
        matrix = J(d._replace(coefficients=coefficients))
        if not np.isfinite(matrix).all():
            raise NoConvergence(
                "Training reached the edge of the region where the residual is defined. "
                "Improve the guess, or solve for the log of what must stay positive."
            )
        return matrix

    def errors(coefficients: Vector) -> Vector:
        return R(d._replace(coefficients=coefficients))

    stop = {"max_nfev": steps + 1, "xtol": 1e-14, "ftol": None, "gtol": None}
    found = least_squares(errors, d.coefficients, slopes, x_scale=sizes, **stop)
    return d._replace(coefficients=found.x)


def _tangent(d: Network) -> BasisExpansion:
    """A sum of basis functions with the same values as d, and the same slopes in the coefficients.

    The basis is d's gradient. Its first terms are 1 and the hidden units, which the a_j weigh.
    """
    a = d._layers(d.center)[2]
    return BasisExpansion(np.pad(a, (0, len(d.coefficients) - len(a))), d.gradient, d.center.shape)


def _check_training(
    residual: Residual, guess: Callable, points: ArrayLike, units: int, steps: int, tol: float
) -> tuple[Matrix, Vector]:
    """The points as a matrix, and the guess at them."""
    for name, function in [("residual", residual), ("guess", guess)]:
        if not callable(function):
            raise DSGEError(f"{name} must be a function, not {function!r:.60}.")
    check_count(units, "units")
    check_count(steps, "steps")
    if not isinstance(tol, Real) or not tol > 0:
        raise DSGEError(f"tol must be a positive number, not {tol!r}.")
    x = as_array(points, "points", None, None)
    if np.ndim(points) != 2 or x.size == 0:
        raise DSGEError(
            "points needs a row per point and a column per state. With one state, use k[:, None]."
        )
    count, distinct = 1 + units * (x.shape[1] + 2), len(np.unique(x, axis=0))
    if distinct < count:
        raise DSGEError(
            f"{distinct} distinct points cannot pin down {count} coefficients. "
            "Use more points or fewer units."
        )
    for column in np.flatnonzero(np.ptp(x, axis=0) == 0):
        raise DSGEError(f"Column {column} of points never varies. Leave that state out.")
    return x, as_array(guess(x), "The guess, with one number per point,", len(x))
