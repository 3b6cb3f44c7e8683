"""The stable solution of a linear rational expectations model, by doubling the horizon."""

import numpy as np
from numba import njit

from dsgelab.errors import NoConvergence
from dsgelab.numerics.arrays import Indices, Matrix, Vector
from dsgelab.numerics.linear import eliminate
from dsgelab.solution.first_order import _balanced, _conforming, _fill_rule


def solve_doubling(A: Matrix, B: Matrix, C: Matrix, D: Matrix) -> tuple[Matrix, Matrix]:
    """Return g_x and g_e for A E_t x_{t+1} + B x_t + C x_{t-1} + D ε_t = 0, without its roots.

    Over a span of periods, the states s at its end and the forward-looking variables f at its
    start depend on the states before it and on the f after it:

        s_end = E s_before + Y f_after         f_start = X s_before + J f_after

    Each step joins two spans. If both E and J die out, there is exactly one stable solution, in
    which f_t = X s_{t-1}. The method needs an invertible B, and no root of modulus near one.
    """
    f, units, states, forward = _balanced(*_conforming(A, B, C, D))
    g_x, g_e = np.zeros(np.shape(B)), np.zeros(np.shape(D))
    X, converged = _double_spans(*_one_period(f, states, forward))
    if converged:
        Z = np.concatenate([np.eye(len(states)), X])
        pivot = _fill_rule(g_x, g_e, f, units, states, forward, Z)
        if pivot > 1e-8 and _confirms(g_x, X, units, states, forward):
            return g_x, g_e
    raise NoConvergence(
        "Doubling finds no unique stable solution to full accuracy. Klein's method, "
        "solve_first_order, either finds it or says why there is none."
    )


@njit(cache=True, error_model="numpy")
def _double_spans(E: Matrix, Y: Matrix, X: Matrix, J: Matrix) -> tuple[Matrix, bool]:
    """Return the limit of X, and whether E and J died out within 2^16 periods."""
    n_f = len(J)
    W, inverse = np.empty((n_f, 2 * n_f)), np.empty((n_f, n_f))
    for _ in range(16):
        XY = X @ Y
        for i in range(n_f):
            for j in range(n_f):
                W[i, j], W[i, n_f + j] = (i == j) - XY[i, j], i == j
        if not eliminate(W, n_f) > 1e-6:  # [I - XY, I] becomes [I, (I - XY)⁻¹]
            break
        for i in range(n_f):
            for j in range(n_f):
                inverse[i, j] = W[i, n_f + j]

        # Where the two spans meet, f = U s_before + V f_after.
        U, V, EY = inverse @ (X @ E), inverse @ J, E @ Y
        E, Y, X, J = E @ E + EY @ U, Y + EY @ V, X + J @ U, J @ V
        size = np.dot(E.ravel(), E.ravel()) + np.dot(J.ravel(), J.ravel())
        if not 1e-20 < size < 1e40:
            return X, size <= 1e-20
    return X, False


@njit(cache=True)
def _one_period(
    f: Matrix, states: Indices, forward: Indices
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """E, Y, X and J for a span of one period, from x_t = -B⁻¹(C x_{t-1} + A x_{t+1})."""
    n, n_s, n_f = len(f), len(states), len(forward)
    W = np.empty((n, n + n_s + n_f))
    for i in range(n):
        for j in range(n):
            W[i, j] = f[i, n + j]
        for j in range(n_s):
            W[i, n + j] = -f[i, 2 * n + states[j]]
        for j in range(n_f):
            W[i, n + n_s + j] = -f[i, forward[j]]
    if not eliminate(W, n) > 1e-8:
        W.fill(np.nan)
    E, Y = _some_rows(W, states, n, n_s), _some_rows(W, states, n + n_s, n_f)
    return E, Y, _some_rows(W, forward, n, n_s), _some_rows(W, forward, n + n_s, n_f)


@njit(cache=True)
def _some_rows(W: Matrix, rows: Indices, start: int, width: int) -> Matrix:
    block = np.empty((len(rows), width))
    for i in range(len(rows)):
        for j in range(width):
            block[i, j] = W[rows[i], start + j]
    return block


@njit(cache=True)
def _confirms(g_x: Matrix, X: Matrix, units: Vector, states: Indices, forward: Indices) -> bool:
    """Whether agents who expect the rule X follow it, to thirteen digits."""
    size, gap = 1.0, 0.0
    for i, k in enumerate(forward):
        for j, s in enumerate(states):
            size = max(size, abs(X[i, j]))
            gap = max(gap, abs(g_x[k, s] * units[s] / units[k] - X[i, j]))
    return size < 1e4 and gap < 1e-13 * size
