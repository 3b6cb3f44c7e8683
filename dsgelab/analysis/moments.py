"""Second moments of a linear state-space system."""

import numpy as np

from dsgelab.analysis.systems import StateSpace, impulse_responses
from dsgelab.numerics.arrays import Matrix, Tensor, check_count
from dsgelab.numerics.matrix_equations import stationary_covariance


def autocovariances(system: StateSpace, lags: int) -> Tensor:
    """Return Γ_yy(h) = Cov(y_t, y_{t-h}) = Ψ1 Φ1^h Γ_ss Ψ1' for h = 0, ..., lags."""
    check_count(lags, "lags", least=0)
    Phi1, Phi_eps, _, Psi1, Sigma_u = system
    Gamma_sy = stationary_covariance(Phi1, Phi_eps @ Phi_eps.T) @ Psi1.T
    Gamma_yy = [Psi1 @ Gamma_sy + Sigma_u]
    for _ in range(lags):
        Gamma_sy = Phi1 @ Gamma_sy
        Gamma_yy.append(Psi1 @ Gamma_sy)
    return np.array(Gamma_yy)


def variance_decomposition(system: StateSpace, horizon: int | None = None) -> Matrix:
    """Return each shock's share, in columns, of each observable's forecast error variance.

    Horizon 1 is the impact period, and None is the unconditional variance. A row falls short
    of one by the share of measurement error, and is NaN if there is no variance to share.
    """
    Phi1, Phi_eps, _, Psi1, Sigma_u = system
    if horizon is None:
        parts = np.zeros((len(Psi1), Phi_eps.shape[1]))
        for j, impact in enumerate(Phi_eps.T):
            Gamma = stationary_covariance(Phi1, np.outer(impact, impact))
            parts[:, j] = np.maximum(np.diag(Psi1 @ Gamma @ Psi1.T), 0)
    else:
        check_count(horizon, "horizon")
        parts = np.sum(impulse_responses(system, horizon) ** 2, axis=0)
    total = parts.sum(axis=1) + np.diag(Sigma_u)
    total[total <= 1e-28 * total.max()] = np.nan  # rounding error, not variance
    return parts / total[:, None]


def _stacked_covariance(Gamma: Tensor) -> Matrix:
    """The covariance of (y_1, ..., y_T), from Γ(0), ..., Γ(T - 1). Block (t, u) is Γ(t - u)."""
    T, n, _ = Gamma.shape
    both_ways = np.concatenate([Gamma[:0:-1].swapaxes(1, 2), Gamma])  # lags 1 - T, ..., T - 1
    return (
        both_ways[np.subtract.outer(range(T), range(T)) + T - 1].swapaxes(1, 2).reshape(T * n, -1)
    )
