"""The stable solution of a linear rational expectations model, by the QZ decomposition."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dsgelab.errors import (
    BlanchardKahnError,
    DSGEError,
    Indeterminacy,
    NoStableSolution,
    RankFailure,
)
from dsgelab.numerics.arrays import Indices, Matrix, Vector
from dsgelab.numerics.linear import balance, eliminate, ordered_qz


class FirstOrder(NamedTuple):
    """The rule x_t = g_x x_{t-1} + g_e ε_t, and the roots of the model."""

    g_x: Matrix
    g_e: Matrix
    roots: NDArray[np.complex128]


def solve_first_order(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> FirstOrder:
    """Solve A E_t x_{t+1} + B x_t + C x_{t-1} + D ε_t = 0 for its one stable solution.

    The method is Klein's (2000). States are the variables that appear with a lag, and
    forward-looking variables those that appear with a lead. Unit roots count as stable.
    """
    A, B, C, D = _conforming(A, B, C, D)

    # 1. Write the model as later @ q_{t+1} = now @ q_t, with q_t = (states_{t-1}, forward_t).
    f, units, states, forward = _balanced(A, B, C, D)
    now, later = _pencil(f, states, forward)

    # 2. Find the directions in which q does not explode: there must be one for each state.
    roots, stable, Z = ordered_qz(now, later, cutoff=1 + 1e-6)
    if stable != len(states) or math.isnan(sum(roots.tolist()).real):
        raise _failure(roots, stable, forward)

    # 3. On those directions the states pin down expectations, and expectations pin down x_t.
    g_x, g_e = np.zeros(B.shape), np.zeros(D.shape)
    if _fill_rule(g_x, g_e, f, units, states, forward, Z) < 1e-11:
        raise _failure(roots, stable, forward)
    return FirstOrder(g_x, g_e, roots)


def _conforming(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> tuple[Matrix, ...]:
    A, B, C, D = [np.ascontiguousarray(X, float) for X in (A, B, C, D)]
    if not (A.shape == B.shape == C.shape == (len(D), len(D)) and D.ndim == 2):
        raise DSGEError("A, B and C must be square matrices, with as many rows as the matrix D.")
    return A, B, C, D


@njit(cache=True)
def _balanced(
    A: Matrix, B: Matrix, C: Matrix, D: Matrix
) -> tuple[Matrix, Vector, Indices, Indices]:
    """Return f = [A B C D] rescaled, the new units, the states and the forward-looking ones."""
    if not np.isfinite(A.sum() + B.sum() + C.sum() + D.sum()):
        raise DSGEError("A, B, C or D contains NaN or infinity.")
    (n, n_e), (scales, units) = D.shape, balance(A, B, C)
    f, lagged, led = np.zeros((n, 3 * n + n_e)), np.zeros(n), np.zeros(n)
    for i in range(n):
        for j in range(n):
            c = scales[i] * units[j]
            f[i, j], f[i, n + j], f[i, 2 * n + j] = c * A[i, j], c * B[i, j], c * C[i, j]
            lagged[j] += abs(C[i, j])
            led[j] += abs(A[i, j])
        for j in range(n_e):
            f[i, 3 * n + j] = scales[i] * D[i, j]
    return f, units, np.nonzero(lagged)[0], np.nonzero(led)[0]


@njit(cache=True)
def _pencil(f: Matrix, states: Indices, forward: Indices) -> tuple[Matrix, Matrix]:
    """Stack the model on the definitions of q, then eliminate x_t from the stack."""
    n, n_s, m = len(f), len(states), len(states) + len(forward)
    A, B, C = f[:, :n], f[:, n:], f[:, 2 * n :]
    W = np.zeros((n + m, n + 2 * m))  # columns: x_t, then q_{t+1} from n, then q_t from n + m
    for i in range(n):
        for j in range(n):
            W[i, j] = B[i, j]
        for j, k in enumerate(forward):
            W[i, n + n_s + j] = A[i, k]
        for j, k in enumerate(states):
            W[i, n + m + j] = -C[i, k]
    for j, k in enumerate(states):
        W[n + j, k], W[n + j, n + j] = 1, -1
    for j, k in enumerate(forward):
        W[n + n_s + j, k], W[n + n_s + j, n + m + n_s + j] = 1, 1
    if eliminate(W, n) < 1e-11:  # the equations do not determine x_t, so every number is a root
        return np.zeros((1, 1)), np.zeros((1, 1))
    return W[n:, n + m :], W[n:, n : n + m]


@njit(cache=True)
def _fill_rule(
    g_x: Matrix, g_e: Matrix, f: Matrix, units: Vector, states: Indices, forward: Indices, Z: Matrix
) -> float:
    """With E_t forward_{t+1} = G states_t, solve (A G + B) x_t = -C x_{t-1} - D ε_t.

    Returns the smallest pivot, which is near zero if the rank condition fails.
    """
    (n, n_e), n_s = g_e.shape, len(states)
    A, B, C, D = f[:, :n], f[:, n:], f[:, 2 * n :], f[:, 3 * n :]
    G = Z[:, :n_s].T.copy()
    pivot = eliminate(G, n_s)  # [Z11', Z21'] becomes [I, (Z21 Z11⁻¹)']
    W = np.zeros((n, n + n_s + n_e))
    for i in range(n):
        for j in range(n):
            W[i, j] = B[i, j]
        for j, s in enumerate(states):
            W[i, n + j] = -C[i, s]
        for k, ahead in enumerate(forward):
            if A[i, ahead] != 0:
                for j, s in enumerate(states):
                    W[i, s] += A[i, ahead] * G[j, n_s + k]
        for j in range(n_e):
            W[i, n + n_s + j] = -D[i, j]
    pivot = min(pivot, eliminate(W, n))
    for i in range(n):  # back to the original units
        for j, s in enumerate(states):
            g_x[i, s] = W[i, n + j] * units[i] / units[s]
        for j in range(n_e):
            g_e[i, j] = W[i, n + n_s + j] * units[i]
    return pivot


def _failure(roots: NDArray, stable: int, forward: Indices) -> BlanchardKahnError:
    unstable = len(roots) - stable
    count = (
        f"Unstable roots: {unstable}. Forward-looking variables: {len(forward)}. "
        f"Moduli of the roots: {', '.join(f'{r:.5g}' for r in np.sort(np.abs(roots)))}."
    )
    error: BlanchardKahnError
    if np.isnan(roots).any():
        error = RankFailure(
            "The linearized equations are not independent, so they leave some variable "
            "undetermined. Look for an equation that follows from the others, as one does by "
            "Walras' law."
        )
    elif unstable > len(forward):
        error = NoStableSolution(
            f"The Blanchard–Kahn conditions fail: there is no stable solution. {count} "
            "Look for an explosive process, or a variable with a lag that should have a lead."
        )
    elif unstable < len(forward):
        error = Indeterminacy(
            f"The Blanchard–Kahn conditions fail: indeterminacy, with many stable solutions. "
            f"{count} Look for a policy rule that is too weak, or a stock that is dated (+1)."
        )
    else:
        error = RankFailure(
            f"The Blanchard–Kahn rank condition fails. {count} The count is right, but an "
            "unstable root belongs to a state that no forward-looking variable can offset."
        )
    error.roots, error.forward = tuple(roots), tuple(forward)
    return error
