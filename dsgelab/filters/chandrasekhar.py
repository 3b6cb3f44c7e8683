"""The Kalman likelihood for many states and few observables, by the Chandrasekhar recursions."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DataError, DSGEError
from dsgelab.filters.checks import check_observations, singularity
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.matrix_equations import stationary_covariance


def chandrasekhar_log_densities(
    system: StateSpace, y: ArrayLike, *, switch: bool = True, floor: float = 1e-12
) -> Vector:
    """Return log p(y_t | y_1, ..., y_{t-1}) for each t, without ever updating P.

    From the stationary start, P_{t+1|t} - P_{t|t-1} = -V V', where V has only n_y columns. With
    G = Φ1 P Ψ1', and a plus for next period's value, the recursions in square roots are

        F⁺ = F - Ψ1 V V' Ψ1'           G⁺ = G - Φ1 V V' Ψ1'
        V⁺ V⁺' = Φ1 V V' Φ1' - G F⁻¹ G' + G⁺ (F⁺)⁻¹ G⁺'

    No observation may be missing. With `switch`, only the means are updated once P has settled.
    A forecast variance below `floor` times the unconditional one counts as zero.
    """
    y = check_observations(system, y)
    if np.isnan(y).any():
        row, column = np.argwhere(np.isnan(y))[0]
        raise DataError(
            f"Row {row}, column {column} of y is missing, and the Chandrasekhar recursions need "
            "every observation. Use the univariate filter."
        )
    Phi1, Phi_eps, Psi0, Psi1, Sigma_u = [np.ascontiguousarray(X, float) for X in system]
    if not np.isfinite(Psi0.sum() + Psi1.sum() + Sigma_u.sum()) or np.diag(Sigma_u).min() < 0:
        raise DSGEError("Psi0, Psi1 and Sigma_u must be finite, with no negative variance.")
    Gamma = stationary_covariance(Phi1, Phi_eps @ Phi_eps.T)
    H = np.ascontiguousarray(np.concatenate([Psi1, Phi1]).T)
    R = Psi1 @ Gamma @ H  # [F, G']
    R[:, : len(Psi0)] += Sigma_u
    small = 1e-15 * np.abs(Gamma.diagonal()) if switch else np.full(len(Gamma), -1.0)
    log_densities = np.zeros(len(y))
    t, i = _chandrasekhar(H, R, y - Psi0, small, floor * R.diagonal(), log_densities)
    if t >= 0:
        raise singularity(i, t)
    return log_densities


@njit(cache=True, error_model="numpy")
def _chandrasekhar(
    H: Matrix, R: Matrix, y: Matrix, small: Vector, floor: Vector, log_densities: Vector
) -> tuple[int, int]:
    """Fill in the log densities of demeaned data. Say where y has no variance, or -1.

    H is [Ψ1', Φ1']. R comes as [F, G'], and is then kept as [S, S'⁻¹G'], where S'S = F.
    """
    n_y, n_s = len(R), len(H)
    i = _triangulate(R, floor)
    X, U = np.zeros((n_y + 1, n_s)), np.empty((n_y + 1, n_y + n_s))  # X is V' on top of s'
    _copy_state_columns(R, X)
    work = np.empty(n_y + n_s)
    for t in range(len(y)):
        if i >= 0:
            return t, i
        np.dot(X, H, U)

        # The last row of U forecasts y_t and s_{t+1}. Revise it with each surprise in turn.
        for j in range(n_y):
            surprise = (y[t, j] - U[-1, j]) / R[j, j]
            log_densities[t] -= (math.log(2 * math.pi * R[j, j] ** 2) + surprise**2) / 2
            for a in range(n_y + n_s):
                U[-1, a] += surprise * R[j, a]

        # The other rows are [V'Ψ1', V'Φ1']. They become [0, V⁺'] as R becomes R⁺.
        if len(X) > 1:
            i = _downdate(R, U, floor, work)
        _copy_state_columns(U, X)
        if len(X) > 1 and _is_small(X, small):  # P has settled, so keep only the mean
            X, U = X[n_y:], U[n_y:]
    return -1, -1


@njit(cache=True, error_model="numpy")
def _downdate(R: Matrix, U: Matrix, floor: Vector, z: Vector) -> int:
    """Clear the first n_y columns of U, and change R so that R'R - U'U stays as it is.

    Only the first n_y rows of U count. Returns the first variance below the floor, or -1.
    """
    n_y, n = R.shape
    for j in range(n_y):
        before = R[j, j]
        for a in range(n):  # z is row j of R'R - U'U, less what the rows before it explain
            z[a] = before * R[j, a]
        for k in range(n_y):
            weight = U[k, j]
            for a in range(n):
                z[a] -= weight * U[k, a]
        if not z[j] > floor[j]:
            return j
        after = math.sqrt(z[j])
        for a in range(n):
            new = z[a] * (1 / after)
            R[j, a], z[a] = new, (R[j, a] + new) * (1 / (before + after))
        for k in range(n_y):
            weight = U[k, j]
            for a in range(n):
                U[k, a] -= weight * z[a]
    return -1


@njit(cache=True, error_model="numpy")
def _triangulate(R: Matrix, floor: Vector) -> int:
    """Turn [F, G'] into [S, S'⁻¹G'] by Cholesky's steps. Return a pivot below the floor, or -1."""
    n_y, n = R.shape
    for j in range(n_y):
        if not R[j, j] > floor[j]:  # the variance of y_j given the observables before it
            return j
        sd = math.sqrt(R[j, j])
        for a in range(n):
            R[j, a] /= sd
        for k in range(j + 1, n_y):
            for a in range(n):
                R[k, a] -= R[j, k] * R[j, a]
    return -1


@njit(cache=True)
def _copy_state_columns(U: Matrix, X: Matrix) -> None:
    """Copy the last n_s columns of U into X."""
    first = U.shape[1] - X.shape[1]
    for k in range(len(U)):
        for a in range(X.shape[1]):
            X[k, a] = U[k, np.uintp(first + a)]  # unsigned, so that the loop vectorizes


@njit(cache=True)
def _is_small(X: Matrix, small: Vector) -> bool:
    """Whether no state's variance falls by more than `small`. The falls are diag(V V')."""
    for a in range(len(small)):
        fall = 0.0
        for k in range(len(X) - 1):
            fall += X[k, a] ** 2
        if fall > small[a]:
            return False
    return True
