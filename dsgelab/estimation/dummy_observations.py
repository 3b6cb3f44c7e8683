"""Priors made of imaginary data: the DSGE-VAR, and priors elicited from a presample.

Write a VAR as y_t = B' w_t + v_t, where the k regressors in w_t are a one and the lags of y.
Everything here is a function of the products z_t z_t', where z_t stacks w_t on y_t.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from dsgelab.analysis.moments import _stacked_covariance, autocovariances
from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DataError, DSGEError
from dsgelab.estimation.autoregression import Autoregression, _density_root
from dsgelab.estimation.sample_moments import as_sample
from dsgelab.numerics.arrays import Matrix, Seed


def dummy_log_likelihood(system: StateSpace, y: ArrayLike, lags: int, periods: float) -> float:
    """The log likelihood of `periods` imaginary observations that have the moments of y.

    The system is replaced by its population VAR. Adding this to a log prior favors parameters
    whose predictions look like y, as in Del Negro and Schorfheide (2008).
    """
    if not 0 <= periods < np.inf:
        raise DSGEError(f"periods must be a finite number of at least 0, not {periods}.")
    M, Z, n = _moments_and_rows(system, y, lags)
    L = _moment_root(M)
    errors = np.linalg.solve(L, Z.T)[-n:]  # forecast errors, scaled to have unit covariance
    average = -np.log(np.sqrt(2 * np.pi) * np.diag(L)[-n:]).sum() - np.sum(errors**2) / len(Z) / 2
    return float(periods * average)


def dsge_var_log_likelihood(system: StateSpace, y: ArrayLike, lags: int, weight: float) -> float:
    """Return log p(Y | θ, λ) for the DSGE-VAR of Del Negro and Schorfheide (2004).

    The VAR's prior is λT imaginary observations with the system's moments, where λ is the weight
    and T counts the periods after the first `lags`. Its coefficients are integrated out. With an
    infinite weight they are those of the system's population VAR.
    """
    if weight == np.inf:
        return dummy_log_likelihood(system, y, lags, max(len(as_sample(y)) - lags, 0))
    M, Z, n = _moments_and_rows(system, y, lags)
    T, k = len(Z), len(M) - n
    N = _imaginary_periods(weight, T, k + n)

    def log_integral(products: Matrix, periods: float) -> float:
        logs = np.log(np.diag(_moment_root(products)))  # these sum to half a log determinant
        gammas = gammaln((periods - k - np.arange(n)) / 2).sum()
        return gammas - n * logs[:k].sum() - (periods - k) * logs[k:].sum()

    ratio = log_integral(N * M + Z.T @ Z, N + T) - log_integral(N * M, N)
    return float(ratio - n * T / 2 * np.log(np.pi))


def dsge_var_draw(
    system: StateSpace, y: ArrayLike, lags: int, weight: float, *, seed: Seed = None
) -> Autoregression:
    """Draw a VAR from its posterior given θ and λ. It need not be stationary.

    Least squares on real and imaginary data together gives B̂, A_ww and the residual products S.
    Then Σ is inverse Wishart (S, (1 + λ)T - k), and B is normal (B̂, Σ ⊗ A_ww⁻¹).
    """
    rng, y = np.random.default_rng(seed), as_sample(y)
    M, Z, n = _moments_and_rows(system, y, lags)
    T, k = len(Z), len(M) - n
    if weight == np.inf:
        L = _moment_root(M)
        root, noise = L[k:, k:], np.zeros((k, n))
    else:
        N = _imaginary_periods(weight, T, k + n)
        L = _moment_root(N * M + Z.T @ Z)
        # Bartlett's decomposition: U U' is Wishart (I, N + T - k).
        U = np.tril(rng.standard_normal((n, n)), -1)
        U += np.diag(np.sqrt(rng.chisquare(N + T - k - np.arange(n))))
        root = solve_triangular(U, L[k:, k:].T, lower=True).T
        noise = rng.standard_normal((k, n)) @ root.T
    B = solve_triangular(L[:k, :k].T, L[k:, :k].T + noise)
    Phi, center = B[1:].reshape(lags, n, n)[::-1].transpose(0, 2, 1), y.mean(axis=0)
    intercept = B[0] + center - Phi.sum(axis=0) @ center
    return Autoregression(intercept, Phi, root @ root.T, Z[:, k:] - Z[:, :k] @ B)


def _moments_and_rows(system: StateSpace, y: ArrayLike, lags: int) -> tuple[Matrix, Matrix, int]:
    """The system's E z z', the data's z in rows, and n, for z = (1, y_{t-lags}, ..., y_t).

    Both measure y from its sample mean, which changes no result and saves digits.
    """
    y, Gamma = as_sample(y), autocovariances(system, lags)
    T, n = len(y) - lags, len(system.Psi0)
    if T < 1 or y.shape[1] != n:
        raise DataError(f"y has shape {y.shape}, but needs {n} columns and over {lags} rows.")
    center = y.mean(axis=0)
    Z = np.hstack([np.ones((T, 1)), *(y[j : T + j] - center for j in range(lags + 1))])
    mean = np.concatenate([[1.0], *[system.Psi0 - center] * (lags + 1)])
    M = np.outer(mean, mean)
    M[1:, 1:] += _stacked_covariance(Gamma)
    return M, Z, n


def _moment_root(products: Matrix) -> Matrix:
    """The Cholesky factor. Its corners are the roots of A_ww and of the residual products."""
    return _density_root(
        products,
        "The model ties the observables and their lags together exactly, so it implies no VAR. "
        "Drop an observable, or allow for measurement error.",
        tol=1e-13,
    )


def _imaginary_periods(weight: float, T: int, least: int) -> float:
    if not weight * T >= least * (1 - 1e-12):
        raise DSGEError(
            f"The weight λ is {weight}, but the VAR's prior needs {least} imaginary periods to "
            f"be proper. With {T} real ones, λ must be at least {least}/{T} = {least / T:.3f}."
        )
    return weight * T
