"""Vector autoregressions, fitted to a sample or to a model's own moments."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.analysis.moments import autocovariances
from dsgelab.analysis.systems import StateSpace, impulse_responses, stationary_part
from dsgelab.errors import DataError, StochasticSingularity
from dsgelab.estimation.sample_moments import as_sample
from dsgelab.numerics.arrays import Matrix, Tensor, Vector, as_array, check_count


class Autoregression(NamedTuple):
    """y_t = intercept + Σ_j Phi[j - 1] y_{t-j} + v_t, with Var(v) = Sigma and v_t in residuals."""

    intercept: Vector
    Phi: Tensor
    Sigma: Matrix
    residuals: Matrix


def fit_var(y: ArrayLike, lags: int) -> Autoregression:
    """Regress y_t on a constant and y_{t-1}, ..., y_{t-lags} by least squares.

    Sigma divides by the number of residuals, as maximum likelihood does.
    """
    y = as_sample(y)
    check_count(lags, "lags", least=0)
    T, n = y.shape
    if T - lags < n * lags + 1 + n:
        raise DataError(
            f"A VAR of {n} series with {lags} lags needs {(n + 1) * (lags + 1)} periods or more, "
            f"but there are {T}."
        )
    # Taking out the means stands in for the constant, and scaling makes units irrelevant.
    rows = np.hstack([y[lags - j : T - j] for j in range(lags + 1)])  # y_t, y_{t-1}, ...
    mean, scale = rows.mean(axis=0), np.abs(rows).max(axis=0).clip(1e-300)
    Y, X = np.hsplit((rows - mean) / scale, [n])
    B, _, rank, _ = np.linalg.lstsq(X, Y, rcond=1e-11)
    if rank < n * lags or (np.abs(X).max(axis=0) < 1e-14).any():
        raise DataError(
            "The VAR's regressors are collinear: a series is constant, or is an exact combination "
            "of the others and of past values. Drop it, or use fewer lags."
        )
    v = Y - X @ B
    v *= scale[:n] * (np.abs(v).max(axis=0) > 1e-13)  # an exact fit leaves only rounding error
    B = B * scale[:n] / scale[n:, None]
    Phi = B.reshape(lags, n, n).transpose(0, 2, 1)
    return Autoregression(mean[:n] - mean[n:] @ B, Phi, v.T @ v / len(v), v)


def population_var(system: StateSpace, lags: int) -> Autoregression:
    """Return the VAR that least squares would find in an endless sample from the system.

    It solves Γ(h) = Σ_j Φ_j Γ(h - j) for h = 1, ..., lags. There are no residuals.
    """
    stable, stationary = stationary_part(system)
    Gamma = autocovariances(stable if stationary.all() else system, lags)
    n, span = len(system.Psi0), range(lags + 1)
    # The covariance of (y_t, y_{t-1}, ..., y_{t-lags}), and its correlations.
    V = np.block([[Gamma[j - i] if j >= i else Gamma[i - j].T for j in span] for i in span])
    scale = np.sqrt(np.diag(V).clip(1e-300))
    C = V / np.outer(scale, scale)
    if np.linalg.eigvalsh(C[n:, n:]).min(initial=1) < 1e-12:
        raise StochasticSingularity(
            f"The model ties {lags} lags of the observables together exactly, so their VAR is not "
            "unique. Drop an observable, use fewer lags, or allow for measurement error."
        )
    B = np.linalg.solve(C[n:, n:], C[n:, :n]) * scale[:n] / scale[n:, None]
    Phi, Sigma = B.reshape(lags, n, n).transpose(0, 2, 1), V[:n, :n] - V[:n, n:] @ B
    intercept = system.Psi0 - Phi.sum(axis=0) @ system.Psi0
    return Autoregression(intercept, Phi, (Sigma + Sigma.T) / 2, np.empty((0, n)))


def var_bic(y: ArrayLike, max_lags: int) -> Vector:
    """Return log det Σ + (n² p + n) log(T) / T for p = 0, ..., max_lags. The smallest is best.

    Every VAR explains the same T periods: those after the first max_lags.
    """
    y = as_sample(y)
    check_count(max_lags, "max_lags", least=0)
    T, n = len(y) - max_lags, y.shape[1]
    bic = np.empty(max_lags + 1)
    for p in range(max_lags, -1, -1):
        root = cholesky_impact(fit_var(y[max_lags - p :], p))
        bic[p] = 2 * np.log(np.diag(root)).sum() + (n * n * p + n) * np.log(T) / T
    return bic


def cholesky_impact(fit: Autoregression) -> Matrix:
    """Return the lower triangular L with L L' = Σ: shock j moves no earlier series on impact."""
    return _density_root(
        fit.Sigma,
        "The VAR predicts a combination of its series without error, so there are fewer shocks "
        "than series. Drop a series.",
    )


def var_state_space(fit: Autoregression, impact: ArrayLike | None = None) -> StateSpace:
    """Write the VAR with v_t = impact ε_t in companion form, for the state (y_t, y_{t-1}, ...).

    The state is in deviations from the mean Ψ0, which is NaN if the VAR is not stationary.
    """
    n = len(fit.Sigma)
    impact = cholesky_impact(fit) if impact is None else as_array(impact, "impact", n, None)
    Phi = fit.Phi if len(fit.Phi) else np.zeros((1, n, n))
    size = n * len(Phi)
    Phi1 = np.vstack([np.hstack(list(Phi)), np.eye(size - n, size)])
    mean = np.full(n, np.nan)
    if np.abs(np.linalg.eigvals(Phi1)).max() < 1 - 1e-8:
        mean[:] = np.linalg.solve(np.eye(n) - Phi.sum(axis=0), fit.intercept)
    return StateSpace(Phi1, np.eye(size, n) @ impact, mean, np.eye(n, size), np.zeros((n, n)))


def var_responses(fit: Autoregression, periods: int, impact: ArrayLike | None = None) -> Tensor:
    """Return the responses to the shocks ε in v_t = impact ε_t, [horizon, series, shock].

    The default impact is the Cholesky factor of Σ.
    """
    return impulse_responses(var_state_space(fit, impact), periods)


def _density_root(F: Matrix, if_singular: str, tol: float = 1e-12) -> Matrix:
    """The Cholesky factor of F, if more than the share tol of each variance is a surprise."""
    try:
        L = np.linalg.cholesky(F)
        if (L.diagonal() ** 2 > tol * F.diagonal()).all():
            return L
    except np.linalg.LinAlgError:
        pass
    raise StochasticSingularity(if_singular)
