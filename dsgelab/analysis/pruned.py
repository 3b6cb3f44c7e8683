"""A pruned solution as a linear system, which gives its moments and responses in closed form.

Let Z hold every product of the parts of the states whose order is at most the rule's, the
constant included. Today's Z and x are sums of terms Z_a(-1) η^b, which are linear in Z(-1).
This is the pruned state space of Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError, NotStationary
from dsgelab.numerics.arrays import Indices, Matrix, Vector, as_array, check_count
from dsgelab.numerics.matrix_equations import stationary_covariance
from dsgelab.numerics.memory import check_memory
from dsgelab.numerics.polynomials import (
    Monomials,
    compose,
    count_monomials,
    evaluate_monomials,
    monomials,
    multiply,
)
from dsgelab.numerics.shock_moments import expected_powers, standard_moments
from dsgelab.solution.any_order import Rule


class _Law(NamedTuple):
    """(Z, x) = Σ_m loadings[:, m] Z(-1)[past[m]] η^powers[m], where term m has order orders[m]."""

    Z: Monomials
    loadings: Matrix
    past: Indices
    powers: Indices
    orders: Indices


def pruned_state_space(rule: Rule, impact: ArrayLike, moments: Matrix | None = None) -> StateSpace:
    """Return a system with the same means and autocovariances as the pruned rule.

    Shocks are ε = impact @ η, and `moments` must reach twice the order of the rule. The
    observables are the deviations x. The system's innovations are white noise, but not normal.
    """
    moments = standard_moments(rule.n_shocks, 2 * rule.order) if moments is None else moments
    law, n = _pruned_law(rule, impact), len(rule.coefficients)
    Phi = _expected_law(law, moments)
    mean = _stationary_mean(rule, Phi)

    # The innovations Z_a (η^b - E η^b) involve only lower orders of Z, so go one order at a time.
    W = np.ones((1, 1))  # E[Z Z'] for the orders done so far
    for k in range(1, rule.order):
        end = law.Z.ends[k]
        Q = _innovation_covariance(law, slice(1, end), k, W, moments)
        W = np.outer(mean[:end], mean[:end])
        W[1:, 1:] += stationary_covariance(Phi[1:end, 1:end], Q)
    Q = _innovation_covariance(law, slice(1, None), rule.order, W, moments)

    sd = np.sqrt(np.abs(np.diag(Q))).clip(min=1e-150)  # any Φε with Φε Φε' = Q will do
    variances, directions = np.linalg.eigh(Q / np.outer(sd, sd))
    Phi_eps = sd[:, None] * directions * np.sqrt(variances.clip(min=0))
    Phi1, Psi1 = np.pad(Phi[1:, 1:], ((0, 0), (0, n))), np.eye(n, len(Phi) - 1, len(mean) - 1)
    return StateSpace(Phi1, Phi_eps, Phi[-n:] @ mean, Psi1, np.zeros((n, n)))


def pruned_mean(rule: Rule, impact: ArrayLike, moments: Matrix | None = None) -> Vector:
    """Return just the mean of the deviations x. `moments` need only reach the order of the rule."""
    moments = standard_moments(rule.n_shocks, rule.order + 1) if moments is None else moments
    Phi = _expected_law(_pruned_law(rule, impact), moments)
    return Phi[Phi.shape[1] :] @ _stationary_mean(rule, Phi)


def generalized_responses(
    rule: Rule,
    impact: ArrayLike,
    shock: int,
    periods: int,
    *,
    size: float = 1.0,
    start: ArrayLike | None = None,
    moments: Matrix | None = None,
) -> Matrix:
    """Return E[x_{t+h} | η_t[shock] = size] - E[x_{t+h}] of the pruned rule, one row per horizon.

    Both expectations average over all other shocks, present and future. They start from the
    states' deviations `start`, or else average over the stationary distribution too.
    """
    check_count(periods, "periods")
    if shock not in range(rule.n_shocks):
        raise DSGEError(f"shock must be a position below {rule.n_shocks}, not {shock!r}.")
    moments = standard_moments(rule.n_shocks, rule.order + 1) if moments is None else moments
    law, n_s = _pruned_law(rule, impact), len(rule.states)
    Phi = _expected_law(law, moments)
    if start is None:
        Z = _stationary_mean(rule, Phi)
    else:
        parts = np.r_[as_array(start, "The starting state", n_s), np.zeros(n_s * (rule.order - 1))]
        Z = evaluate_monomials(parts, law.Z)
    knowing = moments.copy()
    knowing[shock] = float(size) ** np.arange(moments.shape[1])
    gaps = [(_expected_law(law, knowing) - Phi) @ Z]
    for _ in range(periods - 1):
        gaps.append(Phi @ gaps[-1][: len(Z)])
    return np.array(gaps)[:, len(Z) :]


def _rule_in_parts(rule: Rule, impact: ArrayLike) -> tuple[Matrix, Monomials]:
    """Put s = s_1 + s_2 + ... into the rule, with s_j of degree j, and cut it off at its order.

    The result is a polynomial in (s_1, s_2, ..., η, σ), returned with its monomials.
    """
    n_s, n_e, order = len(rule.states), rule.n_shocks, rule.order
    weights = tuple(j for j in range(1, order + 1) for _ in range(n_s))
    basis = monomials(weights + (1,) * (n_e + 1), order)
    variables = np.zeros((len(weights) + n_e + 1, len(basis.terms)))
    variables[range(len(variables)), [basis.position[i,] for i in range(len(variables))]] = 1
    s = variables[: len(weights)].reshape(order, n_s, len(basis.terms)).sum(axis=0)
    epsilon = as_array(impact, "impact", n_e, n_e) @ variables[len(weights) : -1]
    arguments = np.vstack([s, epsilon, variables[-1]])
    return compose(rule.coefficients, rule.basis, arguments, basis, order), basis


def _pruned_law(rule: Rule, impact: ArrayLike) -> _Law:
    """Sort the terms of the rule by degree, and multiply its parts into the products Z."""
    n_s, n_e, order = len(rule.states), rule.n_shocks, rule.order
    weights = tuple(j for j in range(1, order + 1) for _ in range(n_s))  # of s_1, s_2, ...
    rows, columns = (count_monomials(weights + (1,) * n, order) for n in (0, n_e + 1))
    check_memory(
        (rows + len(rule.coefficients)) * (10 * rows + 2 * columns),
        f"The pruned state space, with {rows:,} states,",
        "Simulate instead.",
    )
    Z, (x, basis) = monomials(weights, order), _rule_in_parts(rule, impact)

    parts = [x[i] * (basis.degrees == j) for j in range(1, order + 1) for i in rule.states]
    loadings = np.zeros((rows + len(x), columns))
    loadings[0, 0], loadings[rows:] = 1, x
    for a in range(1, rows):
        loadings[a] = multiply(parts[Z.last[a]], loadings[Z.parents[a]], basis, order)
    past = np.array([Z.position[tuple(i for i in t if i < len(weights))] for t in basis.terms])
    powers = basis.exponents[:, len(weights) : -1]
    return _Law(Z, loadings, past, powers, basis.degrees)


def _innovation_covariance(
    law: _Law, rows: slice, order: int, W: Matrix, moments: Matrix
) -> Matrix:
    """Two terms Z_a η^b and Z_c η^d have innovations with covariance W[a, c] Cov(η^b, η^d)."""
    noisy = np.flatnonzero(law.powers.any(axis=1) & (law.orders <= order))
    b, which = np.unique(law.powers[noisy], axis=0, return_inverse=True)
    mu = expected_powers(b, moments)
    C, past = law.loadings[rows, noisy], law.past[noisy]
    Q = np.zeros((len(C), len(C)))
    for block in np.array_split(np.arange(len(noisy)), len(noisy) // 500 + 1):  # to save memory
        here, place = np.unique(which[block], return_inverse=True)
        spread = expected_powers(b[here, None] + b, moments) - np.outer(mu[here], mu)
        Q += C[:, block] @ (W[np.ix_(past[block], past)] * spread[np.ix_(place, which)] @ C.T)
    return Q


def _expected_law(law: _Law, moments: Matrix) -> Matrix:
    """The matrix that maps Z(-1) to the expectation of (Z, x)."""
    weights, size = expected_powers(law.powers, moments), len(law.Z.terms)
    return np.array([np.bincount(law.past, row * weights, size) for row in law.loadings])


def _stationary_mean(rule: Rule, Phi: Matrix) -> Vector:
    h_s = rule.coefficients[rule.states, 1 : 1 + len(rule.states)]
    if np.abs(np.linalg.eigvals(h_s)).max(initial=0) > 1 - 1e-8:
        raise NotStationary("The states have a unit root, so there is no stationary distribution.")
    size = Phi.shape[1]
    return np.r_[1, np.linalg.solve(np.eye(size - 1) - Phi[1:size, 1:], Phi[1:size, 0])]
