"""Time iteration and parameterized expectations, with an index function for a constraint.

Each method takes a RegimeModel, a grid of `points` with the `exponents` and `bounds` of a basis of
Chebyshev products, and a constant `guess` at the unknowns. With more points than polynomials the
fit is by least squares. Arrays on the grid have a first axis for the regime: slack, then binding.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.numerics.products import product_basis
from dsgelab.solution.regime_rules import RegimeModel, RegimeRule, _spliced, _states_ahead
from dsgelab.solution.regime_steps import (
    Basis,
    _as_powers,
    _at_rest,
    _damp_regimes,
    _regime_setup,
    _RegimeMemory,
    _RememberedNewton,
)


def regime_time_iteration(
    model: RegimeModel,
    grid: Basis,
    guess: ArrayLike,
    *,
    damping: float = 0.7,
    tol: float = 1e-6,
    max_steps: int = 1000,
    solver: Callable[[Callable[..., Matrix], Matrix, float], Matrix] | None = None,
) -> RegimeRule:
    """Solve u = choices(expectations(w, E v')) in both regimes, given last round's terms v.

    A `solver(F, guess, tol)` may replace the root finder. F(u, rows) gives some rows' residuals.
    """
    x, exponents, bounds, fit, u = _regime_setup(model, grid, guess)
    n, m, weights = len(x), x.shape[1] - len(model.rho), model.shocks.weights
    both, binds = np.vstack([x, x]), np.arange(2 * n) >= n
    w, found = model.variables(x, u), [u, u, u]

    # Each polynomial is a function of k' times a function of s'. The second never changes.
    S = product_basis(_states_ahead(model, x, w[0])[..., m:], exponents[:, m:], bounds[m:]).copy()
    powers, P = _as_powers(x[:, :m], exponents[:, :m], bounds[:m])
    tomorrow, find_roots = _RegimeMemory(), solver or _RememberedNewton()

    def step(w: Tensor, v: Tensor) -> tuple[Tensor, ...]:
        a, a_index = fit @ v, fit @ model.slack(w[0])
        bound = tomorrow.binds((S @ (powers(w) @ (P * a_index))[..., None])[..., 0])
        # With tomorrow's regimes known, E v' is a polynomial in k' with coefficients C.
        mass = np.stack([weights * ~bound, weights * bound], axis=2) @ S
        C = mass.reshape(2 * n, -1) @ (a[..., None] * P.T[:, None]).reshape(2 * P.shape[1], -1)
        C = C.reshape(2 * n, -1, len(P))

        def residual(u: Matrix, rows: slice = slice(None)) -> Matrix:
            w = model.variables(both[rows], u)
            Ev = np.einsum("pvi,pi->pv", C[rows], powers(w))
            return u - model.choices(model.expectations(w, Ev, binds[rows]))

        # The roots move smoothly from round to round, so the last three predict the next.
        start = found[2] + (2 * found[2] - 3 * found[1] + found[0]).clip(-1e-3, 1e-3)
        u = find_roots(residual, start.reshape(2 * n, -1), tol / 100).reshape(start.shape)
        found[:] = found[1], found[2], u
        w = model.variables(x, u)
        return w, model.terms(x, w)

    (w, _), count = _damp_regimes(step, (w, model.terms(x, w)), damping, tol, max_steps)
    a_index, a = fit @ model.slack(w[0]), fit @ found[2]

    def rule(x: Tensor) -> Tensor:
        return model.variables(x, _spliced(x, a_index, a, exponents, bounds))

    return RegimeRule(rule, model.rho, bounds, count)


def regime_future_pea(
    model: RegimeModel,
    grid: Basis,
    guess: ArrayLike,
    *,
    damping: float = 0.7,
    tol: float = 1e-6,
    max_steps: int = 1000,
) -> RegimeRule:
    """Fit the expectations f in both regimes. They give u = choices(f) with no root finding."""
    x, exponents, bounds, fit, u = _regime_setup(model, grid, guess)
    w, binds = model.variables(x, u), np.array([[False], [True]])
    f = model.expectations(w, model.terms(_at_rest(model, x), w), np.array(False))
    tomorrow = _RegimeMemory()

    def step(w: Tensor, f: Tensor) -> tuple[Tensor, ...]:
        a, w = fit @ f, model.variables(x, model.choices(f))
        x_next = _states_ahead(model, x, w)
        B = product_basis(x_next, exponents, bounds)
        slack, binding = (model.variables(x_next, model.choices(B @ part)) for part in a)
        bound = tomorrow.binds(model.slack(slack))
        v_next = model.terms(x_next, np.where(bound[..., None], binding, slack))
        f = model.expectations(w, model.shocks.weights @ v_next, binds)
        return model.variables(x, model.choices(f)), f

    (w, f), count = _damp_regimes(step, (w, f), damping, tol, max_steps)
    a_index, a = fit @ model.slack(w[0]), fit @ f

    def rule(x: Tensor) -> Tensor:
        return model.variables(x, model.choices(_spliced(x, a_index, a, exponents, bounds)))

    return RegimeRule(rule, model.rho, bounds, count)


def regime_current_pea(
    model: RegimeModel,
    grid: Basis,
    guess: ArrayLike,
    *,
    damping: float = 0.7,
    tol: float = 1e-6,
    max_steps: int = 1000,
) -> RegimeRule:
    """Fit the terms v in both regimes, and take E v' ≈ (1 - p) E v'_slack + p E v'_binding.

    The probability p treats tomorrow's index as normal. The formula neglects that the regime
    depends on the same shocks as v' does, and more points do not remove that error.
    """
    x, exponents, bounds, fit, u = _regime_setup(model, grid, guess)
    w, m, weights = model.variables(x, u), x.shape[1] - len(model.rho), model.shocks.weights
    # If g(k', s') has coefficients a, then E[g(k', s') | s] has coefficients M a.
    M = fit @ (weights @ product_basis(_states_ahead(model, x, x), exponents, bounds))
    center = bounds.mean(axis=1)
    spread = product_basis(_states_ahead(model, center, center), exponents, bounds)
    spread = spread - weights @ spread

    def choose(x: Tensor, w: Tensor, binds: ArrayLike, a_index: Vector, a: Tensor) -> Tensor:
        s = np.broadcast_to(x[..., m:], (*w.shape[:-1], len(model.rho)))
        B = product_basis(np.concatenate([w[..., :m], s], axis=-1), exponents, bounds)
        deviation = np.sqrt(weights @ (spread @ a_index) ** 2) + 1e-100
        p = ndtr(-B @ (M @ a_index) / deviation)[..., None]
        Ev = (1 - p) * (B @ (M @ a[0])) + p * (B @ (M @ a[1]))
        return model.variables(x, model.choices(model.expectations(w, Ev, np.asarray(binds))))

    def step(w: Tensor, v: Tensor) -> tuple[Tensor, ...]:
        w = choose(x, w, [[False], [True]], fit @ model.slack(w[0]), fit @ v)
        return w, model.terms(x, w)

    (w, v), count = _damp_regimes(step, (w, model.terms(x, w)), damping, tol, max_steps)
    a_index, a_w, a = fit @ model.slack(w[0]), fit @ w, fit @ v

    def rule(x: Tensor) -> Tensor:
        binds = product_basis(x, exponents, bounds) @ a_index < 0
        return choose(x, _spliced(x, a_index, a_w, exponents, bounds), binds, a_index, a)

    return RegimeRule(rule, model.rho, bounds, count)
