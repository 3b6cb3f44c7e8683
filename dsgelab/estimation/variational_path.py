"""Variational inference for the path of a hidden state, with no filter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count

JointDensity = Callable[[Matrix, Vector], tuple[Vector, Matrix, Matrix]]


class VariationalPath(NamedTuple):
    """The best θ, q's mean and s.d. by period, and the bound on log p(Y | θ) with its error."""

    theta: Vector
    mean: Vector
    sd: Vector
    elbo: float
    error: float


def variational_path(
    log_joint: JointDensity,
    path: ArrayLike,
    theta: ArrayLike,
    *,
    draws: int = 200,
    seed: Seed = None,
) -> VariationalPath:
    """Maximize E_q[log p(S, Y | θ) - log q(S)] over θ and over q, for a scalar state.

    Under q, s_t = μ_t + x_t and x_t = a_t x_{t-1} + exp(b_t) z_t with standard normal z_t. The
    z are drawn once, so the bound is a smooth function whose gradient is the chain rule's. The
    bound that is returned comes from ten times as many new draws, which the fit has not seen.

    Args:
        log_joint: Takes paths, one in each row, and θ. Returns log p(S, Y | θ) for each path,
            its slopes in the states, and its slopes in θ, each with a row for each path.
        path: A guess at the state in each period. Measure it in units in which its posterior
            standard deviation is within a factor of ten or so of one.
        theta: A guess at the parameters, which must have no bounds. It may be empty.
        draws: How many z to draw. Each is used with both signs.
        seed: For the z.
    """
    mu, theta = as_array(path, "path", None), as_array(theta, "theta", None)
    check_count(len(mu), "The length of the path")
    check_count(draws, "draws", least=10)
    T, rng = len(mu), np.random.default_rng(seed)

    def bound(u: Vector, z: Matrix) -> tuple[Vector, Vector]:
        mu, a, b, theta = np.split(u, [T, 2 * T, 3 * T])
        surprises = np.exp(b) * z
        x = surprises.copy()
        for t in range(1, T):
            x[:, t] += a[t] * x[:, t - 1]
        values, s_bar, theta_bar = log_joint(mu + x, theta)
        shapes = np.shape(values), np.shape(s_bar), np.shape(theta_bar)
        if shapes != (wanted := ((len(z),), z.shape, (len(z), len(theta)))):
            raise DSGEError(f"log_joint must return the shapes {wanted}, and not {shapes}.")
        x_bar = np.array(s_bar, dtype=float)
        for t in range(T - 1, 0, -1):
            x_bar[:, t - 1] += a[t] * x_bar[:, t]
        a_bar = np.c_[np.zeros(len(z)), x_bar[:, 1:] * x[:, :-1]]
        gradient = np.c_[s_bar, a_bar, x_bar * surprises + 1, theta_bar].mean(axis=0)
        log_q = -b.sum() - np.sum(z**2 + np.log(2 * np.pi), axis=1) / 2
        return values - log_q, gradient

    def loss(u: Vector) -> tuple[float, Vector]:
        values, gradient = bound(u, z)
        return -values.mean(), -gradient

    z = rng.standard_normal((draws, T))
    z = np.vstack([z, -z])
    start = np.r_[mu, np.zeros(T), np.full(T, -1.0), theta]
    with np.errstate(all="ignore"):  # a trial step may overflow
        best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-12})
    mu, a, b, theta = np.split(best.x, [T, 2 * T, 3 * T])
    variance = np.exp(2 * b)
    for t in range(1, T):
        variance[t] += a[t] ** 2 * variance[t - 1]
    slopes = best.jac * np.r_[np.exp(b), np.ones(2 * T + len(theta))]  # in μ, for each s.d.
    if not (np.isfinite(best.fun) and np.abs(slopes).max() < 0.01):
        raise NoConvergence(
            "The bound has not reached a peak. Check that log_joint is finite for every path and "
            "that its slopes are right, and give the state and θ units that make them of order one."
        )
    fresh = np.concatenate([bound(best.x, rng.standard_normal((draws, T)))[0] for _ in range(10)])
    error = fresh.std() / np.sqrt(len(fresh))
    return VariationalPath(theta, mu, np.sqrt(variance), float(fresh.mean()), float(error))
