"""Lyapunov and Sylvester equations, solved by doubling."""

from collections.abc import Callable

import numpy as np
from numba import njit
from scipy.linalg import matrix_balance, schur

from dsgelab.errors import DSGEError, NoConvergence, NotStationary
from dsgelab.numerics.arrays import Matrix, Tensor


def stationary_covariance(Phi: Matrix, Q: Matrix) -> Matrix:
    """Solve Γ = Φ Γ Φ' + Q, the covariance of s' = Φ s + u with Var(u) = Q."""
    Phi, Q = np.ascontiguousarray(Phi, dtype=float), np.ascontiguousarray(Q, dtype=float)
    if Phi.shape != Q.shape or Phi.shape != (len(Phi), len(Phi)):
        raise DSGEError(f"Φ and Q must be square and alike, not {Phi.shape} and {Q.shape}.")
    if _cancels(Phi):
        T, U, U_inverse = _triangular_form(Phi)
        Gamma, converged = lyapunov_doubling(T, U_inverse @ Q @ U_inverse.T)
        Gamma = U @ Gamma @ U.T
    else:
        Gamma, converged = lyapunov_doubling(Phi, Q)
    if not converged:
        raise not_stationary(Phi, Q)
    return Gamma


def _cancels(Phi: Matrix) -> bool:
    """Whether Φ is stable only because large entries cancel, as when two states move in step.

    If the largest root of |Φ| is r, whatever the units, a covariance loses up to r⁴ in accuracy.
    """
    if not 30**2 < np.vdot(Phi, Phi) < np.inf:
        return False
    return np.abs(np.linalg.eigvals(np.abs(Phi))).max() > 30


def _triangular_form(Phi: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """T, U and U⁻¹ in Φ = U T U⁻¹. In the states U⁻¹ s, no rounding error feeds on itself."""
    balanced, (scale, _) = matrix_balance(Phi, permute=False, separate=True)
    T, Z = schur(balanced)
    return np.ascontiguousarray(T), scale[:, None] * Z, Z.T / scale


def not_stationary(Phi: Matrix, Q: Matrix) -> DSGEError:
    """Say why the doubling did not converge."""
    if not (np.isfinite(Phi).all() and np.isfinite(Q).all()):
        return DSGEError("The matrices of the state's law of motion contain NaN or infinity.")
    root = np.abs(np.linalg.eigvals(Phi)).max()
    return NotStationary(
        f"The state has a root of modulus {root:.6g}, so it has no stationary distribution."
    )


@njit(cache=True)
def lyapunov_doubling(Phi: Matrix, Q: Matrix) -> tuple[Matrix, bool]:
    """Sum Γ = Σ Φ^i Q Φ'^i, with 2^j terms after j steps, and say whether it converged."""
    Gamma, Phi, work, more = Q.copy(), Phi.copy(), np.empty_like(Q), np.empty_like(Q)
    for _ in range(32):  # enough for any root below 1 - 1e-8
        Gamma += np.dot(np.dot(Phi, Gamma, work), Phi.T, more)  # Γ ← Γ + Φ Γ Φ'
        Phi, work = np.dot(Phi, Phi, work), Phi  # Φ ← Φ²
        size = np.dot(Phi.ravel(), Phi.ravel())
        if size < 1e-18:
            return Gamma, np.isfinite(Gamma.sum())
        if not size < 1e200:
            break
    return Gamma, False


def change_variables(X: Tensor, H: Matrix) -> Tensor:
    """Return X[H, ..., H]: the derivatives X[i, a, b, ...] after the substitution s = H w.

    This equals X (H ⊗ ... ⊗ H), but applies H to one axis at a time.
    """
    for _ in range(X.ndim - 1):
        X = np.tensordot(X, H, axes=(1, 0))
    return X


def solve_sylvester(
    F: Matrix,
    H: Matrix,
    R: Tensor,
    substitute: Callable[[Tensor, Matrix], Tensor] | None = None,
) -> Tensor:
    """Solve X = F X[H, ..., H] + R for a tensor X[i, a, b, ...].

    After j steps X holds the first 2^j terms of Σ F^i R[H^i, ..., H^i]. If the rows of X are
    polynomials stored in another way, `substitute` says how to put H w in the place of w.
    """
    X, substitute = np.asarray(R, dtype=float), substitute or change_variables
    if X.size == 0:
        return X
    with np.errstate(all="ignore"):
        for _ in range(40):
            longer = X + (F @ substitute(X, H).reshape(len(X), -1)).reshape(X.shape)
            if not np.count_nonzero(longer - X):  # never true of NaN or infinity
                return X
            X, F, H = longer, F @ F, H @ H
    raise NoConvergence(
        "The Sylvester equation's series diverges: the roots of F and H are too big, or they are "
        "lost in rounding error because huge coefficients nearly cancel."
    )
