"""Three ways to split a sample into a trend and a cycle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular, solveh_banded

from dsgelab.analysis.hodrick_prescott import _check_smoothing
from dsgelab.analysis.moments import _stacked_covariance, autocovariances
from dsgelab.analysis.systems import StateSpace, stationary_part
from dsgelab.errors import DataError, DSGEError
from dsgelab.estimation.autoregression import _density_root
from dsgelab.estimation.sample_moments import as_sample
from dsgelab.numerics.arrays import Matrix, as_array, check_count


class HybridTrend(NamedTuple):
    """The expected trends and cycles, which add up to y, and the log density of y's differences."""

    trend: Matrix
    cycle: Matrix
    log_likelihood: float


def polynomial_trend(y: ArrayLike, degree: int = 1) -> Matrix:
    """Return the least-squares fit of a polynomial in time to each series, in the shape of y."""
    series = as_sample(y)
    check_count(degree, "degree", least=0)
    if degree >= len(series):
        raise DataError(f"{len(series)} periods are too few for a trend of degree {degree}.")
    X = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(series)), degree)
    return (X @ np.linalg.lstsq(X, series, rcond=None)[0]).reshape(np.shape(y))


def hp_trend(y: ArrayLike, smoothing: float = 1600) -> Matrix:
    """Return the τ that minimizes Σ (y_t - τ_t)² + smoothing Σ (Δ²τ_t)², in the shape of y.

    With D for second differences, the cycle y - τ is D' (D D' + I / smoothing)⁻¹ D y.
    """
    series = as_sample(y)
    _check_smoothing(smoothing)
    if len(series) < 3:
        raise DataError("The Hodrick–Prescott filter needs three periods or more.")
    bands = np.outer([1, -4, 6 + 1 / smoothing], np.ones(len(series) - 2))
    weights = solveh_banded(bands, np.diff(series, 2, axis=0))
    cycle = np.diff(np.pad(weights, ((2, 2), (0, 0))), 2, axis=0)
    return (series - cycle).reshape(np.shape(y))


def hybrid_trend(system: StateSpace, y: ArrayLike, sd: ArrayLike, order: int = 2) -> HybridTrend:
    """Split y_t = τ_t + c_t, where c_t follows the system and Δ^order τ_t is white noise.

    sd is that noise's standard deviation, for all series or for each. At zero a trend is a constant
    (order 1) or a line (order 2). The trend takes in the mean. With D for differences and V for the
    covariance of the stacked cycles, regressing the cycles on D y gives

        E[c | D y] = V D' F⁻¹ D y,   F = D V D' + I ⊗ diag(sd²).

    The cost grows like the cube of the number of observations.
    """
    series = as_sample(y)
    (T, n), n_y = series.shape, len(system.Psi0)
    check_count(order, "order")
    if n != n_y or order >= T:
        raise DataError(
            f"y has shape {series.shape}, but needs {n_y} columns and {order + 1} rows."
        )
    sd = as_array(sd, "sd", n) if np.ndim(sd) else np.full(n, as_array(sd, "sd"))
    if (sd < 0).any():
        raise DSGEError("sd holds standard deviations, which cannot be negative.")
    stable, stationary = stationary_part(system)
    V = _stacked_covariance(autocovariances(stable if stationary.all() else system, T - 1))
    D = np.kron(np.diff(np.eye(T), order, axis=0), np.eye(n))
    L = _density_root(
        D @ V @ D.T + np.diag(np.tile(sd**2, T - order)),
        "The model and the trends together have too few shocks for these series. Drop a series, "
        "give its trend a positive sd, or allow for measurement error.",
    )
    surprises = solve_triangular(L, D @ series.ravel(), lower=True)
    cycle = (V @ (D.T @ solve_triangular(L.T, surprises))).reshape(np.shape(y))
    log_density = -np.log(np.sqrt(2 * np.pi) * np.diag(L)).sum() - surprises @ surprises / 2
    return HybridTrend(series.reshape(np.shape(y)) - cycle, cycle, float(log_density))
