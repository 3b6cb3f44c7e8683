"""The exact gradient of the Kalman likelihood: one pass forwards, and one backwards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DataError, DSGEError, ParameterError
from dsgelab.filters.checks import check_observations, singularity
from dsgelab.filters.kalman_passes import (
    _means_backwards,
    _means_forwards,
    _variances_backwards,
    _variances_forwards,
)
from dsgelab.numerics.adjoints import lyapunov_adjoint
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.numerics.matrix_equations import lyapunov_doubling, not_stationary


class KalmanAdjoint(NamedTuple):
    """A log likelihood, and its derivative in each entry of the system. Ψ1 is held fixed."""

    log_likelihood: float
    Phi1: Matrix
    Q: Matrix  # in Q = Φε Φε'; the derivative in Φε is twice this times Φε
    Psi0: Vector
    noise: Vector  # in the variances of the measurement errors


def kalman_adjoint(system: StateSpace, y: ArrayLike, *, presample: int = 0) -> KalmanAdjoint:
    """Return the log likelihood and its derivatives in Φ1, Q, Ψ0 and the diagonal of Σu.

    The state starts from its stationary distribution, and NaN marks a missing observation. The
    first `presample` periods inform the filter but do not count.
    """
    matrices, y = _checked(system, y, presample)
    return _stationary_adjoint(matrices, y, presample)


def _checked(system: StateSpace, y: ArrayLike, presample: int) -> tuple[list[Matrix], Matrix]:
    y = check_observations(system, y)
    check_count(presample, "presample", least=0)
    if presample >= len(y):
        raise DataError(f"presample is {presample}, but the data have {len(y)} rows.")
    if not all(np.isfinite(X).all() for X in system) or (np.diag(system.Sigma_u) < 0).any():
        raise DSGEError("The system's matrices must be finite, with no negative variance.")
    if np.triu(system.Sigma_u, 1).any():
        raise DSGEError("The measurement errors are correlated. Make them part of the state.")
    return [np.ascontiguousarray(X, float) for X in system], y


def _stationary_adjoint(system: Sequence[Matrix], y: Matrix, presample: int) -> KalmanAdjoint:
    """log p(later | presample) = log p(all) - log p(presample), and so for the derivatives."""
    Phi1, Phi_eps, Psi0, Psi1, Sigma_u = system
    Q = Phi_eps @ Phi_eps.T
    Gamma, stationary = lyapunov_doubling(Phi1, Q)
    if not stationary:
        raise not_stationary(Phi1, Q)
    known = Phi1, Q, Psi0, Psi1, Sigma_u, np.zeros(len(Q)), Gamma, Gamma
    parts = _from_start(*known, y)
    if presample:
        parts = [a - b for a, b in zip(parts, _from_start(*known, y[:presample]))]
    value, Phi1_bar, Q_bar, Psi0_bar, noise_bar, _, Gamma_bar = parts
    through_Phi1, through_Q = lyapunov_adjoint(Phi1, Gamma, Gamma_bar)
    return KalmanAdjoint(value, Phi1_bar + through_Phi1, Q_bar + through_Q, Psi0_bar, noise_bar)


def _from_start(
    Phi1: Matrix,
    Q: Matrix,
    Psi0: Vector,
    Psi1: Matrix,
    Sigma_u: Matrix,
    s0: Vector,
    P0: Matrix,
    Gamma: Matrix,
    y: Matrix,
) -> list:
    """The log likelihood from s_0 ~ N(s0, P0), and its derivatives in Φ1, Q, Ψ0, Σu, s0 and P0.

    Rounding error is judged against the variances in Γ.
    """
    P, K, F, slot, t, i = _variances_forwards(Phi1, Q, Psi1, Sigma_u, P0, Gamma, y)
    if t >= 0:
        raise singularity(i, t)
    value, s, v = _means_forwards(Phi1, Psi0, Psi1, s0, y, K, F, slot)
    r, w, smoothed = _means_backwards(Phi1, Psi1, s, v, P, K, F, slot)
    bars = _collect(r, w, smoothed, *_variances_backwards(Phi1, Psi1, P, K, F, slot))
    if _rounding(Phi1, Q, P[slot[-1]], bars[1]) > 1e-7 * (abs(value) + y.size):
        raise ParameterError(
            "Rounding error would swamp the gradient. Either the observables are almost perfectly "
            "predictable, or the state's law of motion has huge coefficients that nearly cancel. "
            "Add measurement error, or drop one of two states that move almost in step."
        )
    return [value, *bars]


@njit(cache=True)
def _collect(
    r: Matrix,
    w: Matrix,
    smoothed: Matrix,
    N_Phi_P: Matrix,
    N_sum: Matrix,
    D_sum: Vector,
    N_0: Matrix,
) -> tuple[Matrix, Matrix, Vector, Vector, Vector, Matrix]:
    """Sum over the periods. The derivative in P_{t|t-1} is (r_t r_t' - N_t) / 2."""
    r_0, r = r[:1], r[1:]
    Phi1_bar, Q_bar = r.T @ smoothed - N_Phi_P, (r.T @ r - N_sum) / 2
    Psi0_bar, noise_bar = np.zeros(len(D_sum)), np.zeros(len(D_sum))
    for i in range(len(D_sum)):
        for t in range(len(w)):
            Psi0_bar[i] += w[t, i]
            noise_bar[i] += w[t, i] * w[t, i]
        noise_bar[i] = (noise_bar[i] - D_sum[i]) / 2
    return Phi1_bar, Q_bar, Psi0_bar, noise_bar, r_0[0], (r_0.T @ r_0 - N_0) / 2


@njit(cache=True)
def _rounding(Phi1: Matrix, Q: Matrix, P: Matrix, Q_bar: Matrix) -> float:
    """How far rounding in Φ1 P Φ1' can move the log likelihood: it acts like a change in Q."""
    n_s, sizes, total = len(Q), np.zeros(len(Q)), 0.0
    for b in range(n_s):
        sd = np.sqrt(abs(P[b, b]) + Q[b, b])
        for a in range(n_s):
            sizes[a] += abs(Phi1[a, b]) * sd
    for a in range(n_s):
        for b in range(n_s):
            total += sizes[a] * abs(Q_bar[a, b]) * sizes[b]
    return 1e-16 * total
