"""Perturbation of any order."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError, NoConvergence, NotDifferentiable
from dsgelab.numerics.arrays import Indices, Matrix, Vector, as_array, check_count
from dsgelab.numerics.matrix_equations import solve_sylvester
from dsgelab.numerics.memory import check_memory
from dsgelab.numerics.polynomials import Monomials, compose, count_monomials, monomials
from dsgelab.numerics.shock_moments import expected_powers, standard_moments
from dsgelab.numerics.taylor import Taylor

Equations = Callable[[list, list, list, list], Sequence]


class Rule(NamedTuple):
    """A decision rule, in deviations, as a polynomial in (x_{t-1}[states], ε_t, σ).

    `coefficients` has a row per variable, and a column for each of `basis.terms`.
    """

    coefficients: Matrix
    states: Indices
    n_shocks: int
    order: int

    @property
    def basis(self) -> Monomials:
        """The monomials that the coefficients belong to."""
        return monomials((1,) * (len(self.states) + self.n_shocks + 1), self.order)


def linear_rule(g_x: Matrix, g_e: Matrix, states: ArrayLike) -> Rule:
    """Write a first-order solution as a Rule. `states` lists the variables that have a lag."""
    states, zero = np.asarray(states, dtype=np.intp), np.zeros((len(g_x), 1))
    g_s = g_x[:, states]
    if np.count_nonzero(g_s) != np.count_nonzero(g_x):
        raise DSGEError("`states` must list, once each, the variables whose lag matters in g_x.")
    return Rule(np.concatenate([zero, g_s, g_e, zero], axis=1), states, g_e.shape[1], 1)


def jacobians(f: Equations, x_bar: ArrayLike, n_shocks: int) -> list[Matrix]:
    """Return the derivatives A, B, C and D of f(x_next, x, x_last, ε) at the steady state."""
    x_bar = as_array(x_bar, "The steady state", None)
    n, centre = len(x_bar), np.r_[x_bar, x_bar, x_bar, np.zeros(n_shocks)]
    basis = monomials((1,) * len(centre), 1)
    v = [Taylor(row, basis, 1) for row in np.column_stack([centre, np.eye(len(centre))])]
    F = _residuals(f, v, n, len(centre) + 1)
    if (np.abs(F[:, 0]) > 1e-8 * np.abs(F[:, 1:]) @ np.maximum(np.abs(centre), 1e-4)).any():
        raise DSGEError(f"That is not a steady state: the residuals are {F[:, 0]}.")
    return np.split(F[:, 1:], [n, 2 * n, 3 * n], axis=1)


def solve_any_order(
    f: Equations,
    x_bar: ArrayLike,
    A: Matrix,
    B: Matrix,
    first: Rule,
    order: int,
    *,
    impact: ArrayLike,
    moments: Matrix | None = None,
    forward: ArrayLike | None = None,
) -> Rule:
    """Extend the first-order rule of E_t f(x_{t+1}, x_t, x_{t-1}, ε_t) = 0 to any order.

    f takes four lists and returns the residuals; it is called on Taylor numbers. A and B are its
    derivatives in the first two. Shocks are ε = impact @ η, and the η are independent, with the
    given `standard_moments`, or normal. Listing the variables that have a lead saves time.
    """
    check_count(order, "order")
    x_bar = as_array(x_bar, "The steady state", len(A))
    states, n, n_s, n_e = first.states, len(A), len(first.states), first.n_shocks
    forward = np.arange(n) if forward is None else np.asarray(forward, dtype=np.intp)
    moments = standard_moments(n_e, max(order, 2)) if moments is None else moments
    m = n_s + n_e + 1
    narrow, basis, wide, calm, embed, collapse = _bases(m, n_e, order, n)
    averaging = expected_powers(wide.exponents[:, m:], moments)
    w = np.eye(m + n_e, m + n_e + 1, 1)  # the variables (states, ε, σ, σ η') as polynomials
    ahead = np.concatenate([as_array(impact, "impact", n_e, n_e) @ w[m:], w[m - 1 : m]])  # ε', σ

    def widen(g: Matrix, k: int, below: Matrix) -> Matrix:  # with more rows, already wide, below it
        result = np.zeros((len(g) + len(below), wide.ends[k]))
        result[: len(g), embed[: g.shape[1]]] = g
        result[len(g) :, : below.shape[1]] = below
        return result

    def expect(F: Matrix, k: int) -> Matrix:  # of the terms of degree k
        return _gather_columns(F, averaging, collapse, wide.ends[k - 1], basis.ends[k])

    g = np.zeros((n, len(basis.terms)))
    g[:, : m + 1] = first.coefficients[:, : m + 1]
    M = B.copy()
    M[:, states] += A @ g[:, 1 : 1 + n_s]
    M_inverse = np.linalg.inv(M)  # with so many right-hand sides, much quicker than solving
    F = -M_inverse @ A[:, forward]
    linear_next = widen(g[states, : m + 1], 1, ahead)
    H = np.eye(n_s + 2, m + 1)  # from (1, states, ε, σ) to (1, states', σ)
    H[1:-1], H[-1] = g[states, : m + 1], w[m - 1, : m + 1]
    places = np.concatenate([forward, n + np.arange(n), 2 * n + states, 3 * n + np.arange(n_e)])
    centre = np.concatenate([x_bar, x_bar, x_bar, np.zeros(n_e)])

    for k in range(2, order + 1):
        # 1. Put the rule so far into the model. What is left starts at degree k.
        so_far = g[:, : basis.ends[k - 1]]
        tomorrow = compose(so_far[forward], basis, widen(so_far[states], k - 1, ahead), wide, k)
        v: list[Any] = [np.nan] * (3 * n + n_e)
        for j, row in zip(places.tolist(), [*tomorrow.copy(), *widen(so_far, k, w[: m - 1])]):
            row[0] += centre[j]
            v[j] = Taylor(row, wide, k)
        R = -M_inverse @ expect(_residuals(f, v, n, wide.ends[k]), k)

        # 2. The terms X of degree k must solve X = R + F E[X(w')]. Take the powers of σ in turn.
        def substitute(X: Matrix, H: Matrix, k: int = k) -> Matrix:
            return compose(X, narrow, H[1:], narrow, k)

        for j in range(k):
            known = R * (basis.exponents[: R.shape[1], -1] == j)
            if np.count_nonzero(known):
                part = forward[:, None], calm[: narrow.ends[k]]  # all that matters if ε' = 0
                Y = solve_sylvester(F[forward], H[:, calm[: n_s + 2]], known[part], substitute)
                X = known + F @ compose(Y, narrow, H[1:], basis, k)
                _check_digits(X[part], Y, k)
                g[:, : R.shape[1]] += X
                if j + 2 <= k:  # tomorrow's shocks turn some of these terms into risk terms
                    R += F @ expect(compose(X[forward], basis, linear_next, wide, k), k)
        g[:, R.shape[1] - 1] = np.linalg.solve(M + A, M @ R[:, -1])  # σ^k is the same tomorrow
    return Rule(g, states, n_e, order)


@lru_cache(maxsize=8)
def _bases(
    m: int, n_e: int, order: int, n: int
) -> tuple[Monomials, Monomials, Monomials, Indices, Indices, Indices]:
    """Monomials with no shocks, with today's, and with tomorrow's too. Then three maps.

    `calm` finds the first set in the second, and `embed` the second in the third. `collapse`
    goes back from the third to the second, with σ in the place of each of tomorrow's shocks.
    """
    size = count_monomials([1] * (m + n_e), order)
    check_memory(
        size * (25 * n + 60) + count_monomials([1] * 2 * (m + n_e), order) // 2,
        f"Order {order} with {m - n_e - 1} states and {n_e} shocks, or {size:,} terms an equation,",
        "Lower the order, or remove states or shocks.",
    )
    narrow, basis, wide = (monomials((1,) * count, order) for count in (m - n_e, m, m + n_e))
    calm = np.flatnonzero(~basis.exponents[:, m - n_e - 1 : -1].any(axis=1))
    embed = np.array([wide.position[term] for term in basis.terms])
    collapse = np.array([basis.position[tuple(min(i, m - 1) for i in t)] for t in wide.terms])
    return narrow, basis, wide, calm, embed, collapse


@njit(cache=True)
def _gather_columns(F: Matrix, weights: Vector, targets: Indices, start: int, size: int) -> Matrix:
    """Add each column of F from `start` on, times its weight, to its target column."""
    sums = np.zeros((len(F), size))
    for j in range(start, F.shape[1]):
        if weights[j] != 0:
            for i in range(len(F)):
                sums[i, targets[j]] += weights[j] * F[i, j]
    return sums


def _check_digits(X: Matrix, Y: Matrix, k: int) -> None:
    """X is the solution Y put through its equation once more, so only rounding parts them."""
    if np.abs(X - Y).max(initial=0) > 1e-6 * np.abs(Y).max(initial=0):
        raise NoConvergence(
            f"The terms of order {k} are lost in rounding error. This happens when the first-order "
            "rule has huge coefficients on several states that nearly cancel, such as assets and "
            "debt. Make their difference a state in the place of one of them."
        )


def _residuals(f: Equations, v: list, n: int, size: int) -> Matrix:
    with np.errstate(all="ignore"):
        values = f(v[:n], v[n : 2 * n], v[2 * n : 3 * n], v[3 * n :])
    if len(values) != n:
        raise DSGEError(f"f returns {len(values)} residuals, but there are {n} variables.")
    F = np.array([r.coefficients if isinstance(r, Taylor) else np.full(size, r) for r in values])
    if not np.isfinite(F).all():
        error = NotDifferentiable(
            "An equation has no finite derivative of this order at the steady state, or uses a "
            "lead or lag of a variable that is not listed as having one."
        )
        error.equation = int(np.argmin(np.isfinite(F).all(axis=1)))
        raise error
    return F
