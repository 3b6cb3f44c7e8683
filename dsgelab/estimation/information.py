"""The slope and curvature of a log likelihood, and the standard errors that they give."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.estimation.long_run import long_run_covariance
from dsgelab.numerics.arrays import Matrix, Vector, as_array
from dsgelab.numerics.differences import finite_hessian

# From θ to log p(y_t | past, θ) for each t, or to -inf where θ is not allowed.
LogDensities = Callable[[Vector], Vector]


def likelihood_widths(log_densities: LogDensities, theta: ArrayLike) -> Vector:
    """For each parameter, a step that moves the vector of log densities by a length near one.

    That is roughly its standard error if the others were known, so it is the natural unit for
    finite differences. It exceeds max(|θ_i|, 1) only if the effect keeps growing with the step,
    as for the mean of a series in large units.
    """
    theta = as_array(theta, "theta", None)
    level, widths = log_densities(theta), np.maximum(np.abs(theta), 1)
    if not np.isfinite(level).all():
        raise DSGEError("The log likelihood is not finite at theta.")

    def move(step: Vector) -> float:
        sides = log_densities(theta - step), log_densities(theta + step)
        lengths = [np.linalg.norm(side - level) for side in sides if np.isfinite(side).all()]
        return float(max(lengths, default=np.nan))

    for i, axis in enumerate(np.eye(len(theta))):
        width = widths[i]
        size = move(width * axis)
        while 0 < size < 0.15 and width < 1e12 and (more := move(10 * width * axis)) > 5 * size:
            width, size = 10 * width, more
        if size < 0.15:
            continue
        for _ in range(60):
            if size < 1.5:
                break
            width /= 2.0 if np.isnan(size) else min(size, 8.0)
            size = move(width * axis)
        widths[i] = width
    return widths


def likelihood_scores(
    log_densities: LogDensities, theta: ArrayLike, widths: ArrayLike | None = None
) -> Matrix:
    """Return the scores, S[t, i] = ∂ log p(y_t | past, θ) / ∂θ_i.

    The differences are central, or else one-sided and of the same order next to a bound.
    """
    theta = as_array(theta, "theta", None)
    widths = likelihood_widths(log_densities, theta) if widths is None else widths
    level, columns = log_densities(theta), []
    for i, step in enumerate(np.diag(as_array(widths, "widths", len(theta)) / 1000)):
        up, down = log_densities(theta + step), log_densities(theta - step)
        if np.isfinite(up).all() and np.isfinite(down).all():
            change = (up - down) / 2
        else:
            sign, near = (1, up) if np.isfinite(up).all() else (-1, down)
            far = log_densities(theta + 2 * sign * step)
            if not np.isfinite([near, far]).all():
                raise DSGEError(f"The log likelihood is not finite on either side of theta[{i}].")
            change = sign * (4 * near - far - 3 * level) / 2
        rounding = np.abs(change).max() < 1e-11 * max(np.abs(level).max(), 1)
        columns.append(0 * change if rounding else change / step[i])
    return np.column_stack(columns)


def observed_information(
    log_densities: LogDensities, theta: ArrayLike, widths: ArrayLike | None = None
) -> Matrix:
    """Return H = -∂²ℓ/∂θ∂θ', minus the Hessian of the log likelihood ℓ."""
    theta = as_array(theta, "theta", None)
    widths = likelihood_widths(log_densities, theta) if widths is None else widths
    steps = as_array(widths, "widths", len(theta)) / 200
    with np.errstate(invalid="ignore"):
        return -finite_hessian(lambda x: float(np.sum(log_densities(x))), theta, steps)


def likelihood_covariance(
    scores: ArrayLike, H: ArrayLike, kind: str = "hessian", hac_lags: int | None = None
) -> Matrix:
    """Estimate the covariance of a maximum likelihood estimate, in one of three ways.

        "hessian":        H⁻¹, where H is minus the Hessian at the maximum
        "outer_product":  J⁻¹, where J = Σ_t s_t s_t' and s_t is a row of the scores
        "sandwich":       H⁻¹ Ω H⁻¹, where Ω is T times the scores' long-run covariance

    Only the sandwich holds if the density is wrong. With hac_lags=0 it takes the scores to be
    serially uncorrelated, so that Ω = J. By default the data choose the lags.
    """
    S = as_array(scores, "The scores", None, None)
    H = as_array(H, "H", S.shape[1], S.shape[1])
    if kind == "hessian":
        return _inverse(H, "Minus the Hessian")
    if kind == "outer_product":
        return _inverse(S.T @ S, "The outer product of the scores")
    if kind == "sandwich":
        influence = S @ _inverse(H, "Minus the Hessian")  # θ̂ - θ is about the sum of these rows
        return len(S) * long_run_covariance(influence, hac_lags)
    raise DSGEError(f"kind is {kind!r}, but must be 'hessian', 'outer_product' or 'sandwich'.")


def _inverse(A: Matrix, name: str) -> Matrix:
    """Invert a positive definite matrix, whatever the units of its rows."""
    if (np.diag(A) > 0).all():
        units = np.outer(np.diag(A) ** 0.5, np.diag(A) ** 0.5)
        values, vectors = np.linalg.eigh(A / units)
        if (values > 1e-12).all():
            return (vectors / values) @ vectors.T / units
    raise DSGEError(f"{name} is not positive definite, so there is no strict peak here.")
