"""The Wald, likelihood ratio and Lagrange multiplier tests."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from dsgelab.errors import DSGEError
from dsgelab.estimation.long_run import long_run_covariance
from dsgelab.numerics.arrays import Matrix, as_array


class ChiSquareTest(NamedTuple):
    """A statistic, its degrees of freedom, and the chance of a larger one under the hypothesis."""

    statistic: float
    degrees_of_freedom: float
    p_value: float


def wald_test(r: ArrayLike, R: ArrayLike, V: ArrayLike) -> ChiSquareTest:
    """Test r(θ) = 0 by W = r' (R V R')⁻¹ r.

    r and its Jacobian R are taken at the unrestricted estimate, whose covariance is V.
    """
    r = as_array(r, "r", None)
    R = as_array(R, "R", len(r), None)
    variance = R @ as_array(V, "V", R.shape[1], R.shape[1]) @ R.T
    sd = np.sqrt(np.maximum(np.diag(variance), 0))
    if not sd.all() or np.linalg.eigvalsh(variance / np.outer(sd, sd)).min() < 1e-12:
        raise DSGEError("R V R' is singular. Does one restriction follow from the others?")
    return _chi_square(float(r @ np.linalg.solve(variance, r)), len(r))


def likelihood_ratio_test(
    unrestricted: float, restricted: float, weights: ArrayLike
) -> ChiSquareTest:
    """Test restrictions by LR = 2 (unrestricted - restricted), from two maximized log likelihoods.

    In long samples LR is Σ_i λ_i z_i² with independent standard normal z_i, one per restriction.
    For a true likelihood the weights λ are ones. Otherwise they are the eigenvalues of
    (R H⁻¹ R')⁻¹ R V R', with V the sandwich, and LR is scaled to have a χ²'s mean and variance.
    """
    weights = as_array(weights, "weights", None)
    gain = as_array(unrestricted - restricted, "The difference of the log likelihoods").item()
    if gain < -1e-4:
        raise DSGEError("The restricted log likelihood is the higher, so the other is no maximum.")
    if not weights.size or (weights <= 0).any():
        raise DSGEError("weights needs a positive number for each restriction, usually a one.")
    scale = float(np.sum(weights**2) / np.sum(weights))
    return _chi_square(2 * gain / scale, float(np.sum(weights)) / scale)


def lagrange_multiplier_test(
    scores: ArrayLike,
    nuisance: ArrayLike | None = None,
    *,
    H: ArrayLike | None = None,
    hac_lags: int | None = None,
) -> ChiSquareTest:
    """Test whether the likelihood is level at the restricted estimate, by LM = g' J⁻¹ g.

    `scores` has a row for each period and a column for each restricted parameter, and `nuisance`
    has the scores of those that were estimated. With e_t the residual from regressing the first
    on the second, g = Σ e_t and J = Σ e_t e_t'. This is Andrews and Mikusheva's form, which is χ²
    however weakly the restricted parameters are identified. It has a degree of freedom for each
    of them that moves the likelihood in a way of its own.

    For a density that may be wrong, pass H: minus the Hessian, with the restricted parameters
    first. The coefficients then come from H, and J from the long-run covariance of e_t.
    """
    S1 = as_array(scores, "The scores", None, None)
    T, q = S1.shape
    S2 = np.empty((T, 0)) if nuisance is None else as_array(nuisance, "nuisance", T, None)
    if q + S2.shape[1] >= T:
        raise DSGEError(f"{T} periods, one per row, are too few for {q + S2.shape[1]} parameters.")
    units = np.linalg.norm(np.hstack([S1, S2]), axis=0)
    units[units == 0] = 1
    S1, S2 = S1 / units[:q], S2 / units[q:]
    if H is None:
        basis = _span(S2)
        e = _span(S1 - basis @ (basis.T @ S1))
        J = e.T @ e
    else:
        H = as_array(H, "H", len(units), len(units)) / np.outer(units, units)
        e = _span(S1 - S2 @ np.linalg.lstsq(H[q:, q:], H[q:, :q], rcond=1e-8)[0])
        J = T * long_run_covariance(e, hac_lags) if e.size else e.T @ e
    g = e.sum(axis=0)
    return _chi_square(g @ np.linalg.solve(J, g), len(g))


def _span(S: Matrix) -> Matrix:
    """Independent combinations of columns of length one or less. LM is the same for any such."""
    U, lengths, _ = np.linalg.svd(S, full_matrices=False)
    return U[:, lengths > 1e-5]


def _chi_square(statistic: float, degrees: float) -> ChiSquareTest:
    statistic = max(float(statistic), 0.0)
    p_value = chdtrc(degrees, statistic) if degrees else 1.0
    return ChiSquareTest(statistic, float(degrees), float(p_value))
