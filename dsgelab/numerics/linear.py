"""Linear algebra that the methods share."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import lapack

from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.arrays import Matrix, Vector, as_array


def covariance_root(Sigma: ArrayLike, *, check: bool = True) -> Matrix:
    """Return a lower-triangular L with L L' = Σ, also when Σ is singular.

    This is the Cholesky factor. A variable that the earlier ones determine gets a zero column.
    """
    Sigma = as_array(Sigma, "The covariance matrix", None, None)
    if len(Sigma) != Sigma.shape[1]:
        raise DSGEError(f"A covariance matrix must be square, not of shape {Sigma.shape}.")
    L = np.zeros_like(Sigma)
    for j in range(len(Sigma)):
        unexplained = Sigma[j:, j] - L[j:, :j] @ L[j, :j]
        if unexplained[0] > 1e-13 * abs(Sigma[j, j]):
            L[j:, j] = unexplained / np.sqrt(unexplained[0])
    sd = np.sqrt(np.abs(np.diag(Sigma)))
    rounding = 1e-6 * np.outer(sd, sd) + 1e-14 * sd.max(initial=0) ** 2
    if check and (np.abs(L @ L.T - Sigma) > rounding).any():
        raise DSGEError("A covariance matrix must be symmetric and positive semidefinite.")
    return L


def ordered_qz(now: Matrix, later: Matrix, cutoff: float) -> tuple[NDArray, int, Matrix]:
    """Find the roots of later @ q' = now @ q, and a basis with the stable directions first.

    Returns the roots, the number of them with modulus below the cutoff, and the orthogonal Z of
    the generalized Schur form. A root is infinite if `later` is singular, and NaN if the
    equations say nothing about some direction. This is scipy.linalg.ordqz without its overhead.
    """
    if len(now) == 0:
        return np.zeros(0, dtype=complex), 0, np.zeros((0, 0))

    def is_stable(real: float, imaginary: float, scale: float) -> bool:
        return real * real + imaginary * imaginary < (cutoff * scale) ** 2

    *_, stable, real, imaginary, scale, _, Z, _, failed = lapack.dgges(
        is_stable, now, later, jobvsl=0, sort_t=1
    )
    roots = _ratios(real, imaginary, scale)
    if failed and not np.isnan(roots).any():
        raise NoConvergence("The QZ decomposition could not separate stable from unstable roots.")
    return roots, stable, Z


@njit(cache=True)
def _ratios(real: Vector, imaginary: Vector, scale: Vector) -> NDArray:
    roots = np.empty(len(real), dtype=np.complex128)
    for i in range(len(real)):
        top = complex(real[i], imaginary[i])
        if abs(top) + scale[i] < 1e-11:
            roots[i] = np.nan
        else:
            roots[i] = top * (1 / scale[i]) if scale[i] > 1e-14 * abs(top) else np.inf
    return roots


@njit(cache=True)
def eliminate(W: Matrix, n: int) -> float:
    """Row-reduce W in place until its first n columns are those of an identity matrix.

    [M, R] becomes [I, M⁻¹R]. Rows after the n-th are equations free of the first n unknowns.
    Returns the smallest pivot, which is near zero if those columns are linearly dependent.
    """
    smallest = np.inf
    for j in range(n):
        best = j
        for i in range(j, len(W)):
            if abs(W[i, j]) > abs(W[best, j]):
                best = i
        pivot = W[best, j]
        smallest = min(smallest, abs(pivot))
        if pivot == 0:
            break
        columns = range(np.uintp(j), np.uintp(W.shape[1]))  # unsigned, so the loops vectorize
        for k in columns:
            W[best, k], W[j, k] = W[j, k], W[best, k] * (1 / pivot)
        for i in range(len(W)):
            factor = W[i, j]
            if i != j and factor != 0:
                for k in columns:
                    W[i, k] -= factor * W[j, k]
    return smallest


@njit(cache=True)
def balance(A: Matrix, B: Matrix, C: Matrix) -> tuple[Vector, Vector]:
    """Find scales for equations and units for variables that make A, B and C of size one.

    Unless they are so already, rows and columns of |A| + |B| + |C| are rescaled in turn until all
    sum to about one. A tolerance then means the same whether output is in dollars or trillions.
    """
    n = len(B)
    entries = [
        (i, j, abs(A[i, j]) + abs(B[i, j]) + abs(C[i, j]))
        for i in range(n)
        for j in range(n)
        if A[i, j] != 0 or B[i, j] != 0 or C[i, j] != 0
    ]
    scales, units, sums = np.ones(n), np.ones(n), np.zeros(n)
    sizes = [1.0] + [size for _, _, size in entries]
    for _ in range(0 if min(sizes) > 1e-3 and max(sizes) < 1e3 else 500):
        for i, j, size in entries:
            sums[i] += size * units[j]
        for i in range(n):
            scales[i], sums[i] = 1 / sums[i] if sums[i] else 1.0, 0.0
        for i, j, size in entries:
            sums[j] += scales[i] * size * units[j]
        largest = 0.0
        for j in range(n):
            largest = max(largest, sums[j])
            units[j], sums[j] = units[j] / sums[j] if sums[j] else 1.0, 0.0
        if not 1.1 < largest < np.inf:
            break
    return scales, units
