"""The nonlinear New Keynesian model with a zero lower bound, of Hirose and Sunakawa's tutorial.

The state is x = (lagged notional rate, g, z, e_R), and the variables are w = (notional rate, c, pi,
y, R). Rates and inflation are gross and quarterly. The three shocks are in logs, not in percent.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.economies.zlb_equations import SLIDES, Parameters, _check, _columns, equations, model
from dsgelab.economies.zlb_observed import FILTERED, OBSERVABLES, state_space
from dsgelab.errors import DSGEError, NoConvergence, ParameterError
from dsgelab.numerics.arrays import Matrix, Seed, check_count
from dsgelab.numerics.chebyshev import chebyshev_extrema
from dsgelab.numerics.ergodic import eds_grid
from dsgelab.numerics.products import (
    complete_exponents,
    tensor_exponents,
    tensor_grid,
)
from dsgelab.numerics.smolyak import smolyak_grid
from dsgelab.solution.regime_rules import RegimePath, RegimeRule, simulate_regimes
from dsgelab.solution.regime_steps import Basis, _RememberedNewton
from dsgelab.solution.regimes import (
    regime_current_pea,
    regime_future_pea,
    regime_time_iteration,
)
from dsgelab.workflow.solving.perturb import perturb

__all__ = [
    "FILTERED",
    "METHODS",
    "OBSERVABLES",
    "STATES",
    "VARIABLES",
    "Parameters",
    "equations",
    "errors",
    "grid",
    "model",
    "simulate",
    "solve",
    "solve_on_eds",
    "state_space",
    "statistics",
    "warm_solver",
]

STATES = ("notional(-1)", "g", "z", "e_R")
VARIABLES = ("notional", "c", "pi", "y", "R")
METHODS: dict[str, Callable[..., RegimeRule]] = {
    "time iteration": regime_time_iteration,
    "future PEA": regime_future_pea,
    "current PEA": regime_current_pea,
}


def grid(p: Parameters = SLIDES, size: int = 41, *, spread: float = 0.1) -> Basis:
    """The Smolyak grid of 9, 41 or 137 points, or the tensor grid of 81 or 625.

    It spans a share `spread` of the gross notional rate on either side of the steady state, and two
    standard deviations of each shock.
    """
    _check(p)
    if not 0 < spread < 1:
        raise DSGEError(f"spread must be between 0 and 1, not {spread!r}.")
    width = np.r_[spread * p.R_bar, 2 * p.sigma / np.sqrt(1 - p.rho**2)]
    bounds = np.array([p.R_bar, 0, 0, 0])[:, None] + np.outer(width, [-1, 1])
    if size in (9, 41, 137):
        return (*smolyak_grid((9, 41, 137).index(size) + 1, bounds), bounds)
    if size not in (81, 625):
        raise DSGEError(f"The grid has 9, 41, 81, 137 or 625 points, not {size!r}.")
    n = 3 if size == 81 else 5
    return tensor_grid([chebyshev_extrema(n, b) for b in bounds]), tensor_exponents([n] * 4), bounds


def solve(
    p: Parameters = SLIDES, method: str = "time iteration", size: int = 41, *, spread: float = 0.1
) -> RegimeRule:
    """The rule that maps any array of STATES to the VARIABLES, along the last axis."""
    return _method(method)(equations(p), grid(p, size, spread=spread), [p.c_bar, p.pi_bar])


def warm_solver(p: Parameters = SLIDES, size: int = 41) -> Callable[[Parameters], RegimeRule]:
    """A faster `solve`, for an estimator that tries many parameters near p.

    Time iteration runs undamped, from the solution at p plus its slope in each parameter times
    the change in that parameter. The start never depends on earlier calls, so nor does the rule.
    Where this fails, `solve` takes over.
    """

    def iterate(q: Parameters, start: Matrix | None, tol: float) -> tuple[RegimeRule, Matrix]:
        """The rule, and (c, pi) on the grid in both regimes, relative to the steady state."""
        newton, rest = _RememberedNewton(), np.array([q.c_bar, q.pi_bar])
        rounds: list[Matrix] = []

        def solver(F: Callable[..., Matrix], guess: Matrix, tol: float) -> Matrix:
            rounds.append(newton(F, guess, tol) if rounds or start is None else start * rest)
            return rounds[-1]

        rule = regime_time_iteration(
            equations(q), grid(q, size), rest, damping=0, tol=tol, max_steps=400, solver=solver
        )
        return rule, rounds[-1] / rest

    anchor = iterate(p, None, 1e-8)[1]

    @cache
    def slope(name: str) -> Matrix:
        h = -0.01 * getattr(p, name) or 0.01
        try:
            return (
                iterate(p._replace(**{name: getattr(p, name) + h}), anchor, 1e-8)[1] - anchor
            ) / h
        except (ParameterError, NoConvergence):
            return 0 * anchor

    def solve_near(q: Parameters) -> RegimeRule:
        start = anchor + sum(slope(name) * (b - a) for name, a, b in zip(p._fields, p, q) if a != b)
        try:
            return iterate(q, start, 1e-6)[0]
        except NoConvergence:
            return solve(q, size=size)

    return solve_near


def solve_on_eds(
    p: Parameters = SLIDES, method: str = "time iteration", size: int = 25, *, seed: Seed = None
) -> tuple[RegimeRule, Matrix]:
    """Fit complete quadratics on an ε-distinguishable set. Returns the rule and the points.

    The first set comes from the linear solution, and the second from the solution on the first.
    """
    solver, economy, bounds = _method(method), equations(p), grid(p, 9)[2]
    epsilon = p.sigma * np.random.default_rng(seed).standard_normal((10_000, 3))
    shocks = dict(zip(["e_g", "e_z", "e_R"], epsilon.T))
    linear = perturb(model(p._replace(floor=0))).simulate(len(epsilon), shocks=shocks)
    lagged = np.r_[p.R_bar, linear["notional"][:-1]]
    states = np.column_stack([lagged, linear["g"], linear["z"], epsilon[:, 2]])
    for last in (False, True):
        points = eds_grid(states, size, thin=5, drop=0.001).points
        rule = solver(economy, (points, complete_exponents(4, 2), bounds), [p.c_bar, p.pi_bar])
        if not last:
            states = simulate_regimes(rule, [p.R_bar, 0, 0, 0], epsilon).states
    return rule, points


def simulate(
    rule: RegimeRule, p: Parameters, periods: int, *, burn: int = 500, seed: Seed = None
) -> RegimePath:
    """Simulate from the steady state. A seed gives the same shocks as it does for `model`."""
    check_count(periods, "periods")
    check_count(burn, "burn", least=0)
    epsilon = p.sigma * np.random.default_rng(seed).standard_normal((burn + periods, 3))
    x, w = simulate_regimes(rule, [p.R_bar, 0, 0, 0], epsilon)
    return RegimePath(x[burn:], w[burn:])


def errors(rule: RegimeRule, p: Parameters, states: ArrayLike, *, notional: bool = False) -> Matrix:
    """The errors in the Euler equation and in the Phillips curve times c^-τ y, a row per state.

    With `notional`, the Euler equation has the notional rate, as in the tutorial's tables.
    """
    economy, x = equations(p), np.atleast_2d(np.asarray(states, dtype=float))
    w = rule(x)
    Ev = np.zeros((*x.shape[:-1], 2))
    for epsilon, weight in zip(*economy.shocks):
        ahead = np.concatenate([w[..., :1], p.rho * x[..., 1:] + epsilon], axis=-1)
        Ev += weight * economy.terms(ahead, rule(ahead))
    R_star, c, pi, y, R = np.moveaxis(w, -1, 0)
    gap = pi - p.pi_bar
    pricing = 1 + (c**p.tau - 1) / p.nu - p.phi * gap * (pi - gap / (2 * p.nu))
    euler = 1 - c**p.tau * (R_star if notional else R) * Ev[..., 0]
    return _columns(euler, pricing * c**-p.tau * y + Ev[..., 1])


def statistics(
    rule: RegimeRule, p: Parameters, path: RegimePath, *, notional: bool = False
) -> dict[str, float]:
    """The columns of the tutorial's tables: log10 errors, then moments in percent."""
    error = np.abs(errors(rule, p, path.states, notional=notional))
    R_star, _, pi, y, _ = path.variables.T
    values = [*np.log10(error.mean(axis=0)), *np.log10(error.max(axis=0))]
    values += [100 * np.diff(np.log(y)).std(), 400 * np.log(pi).std(), 400 * np.log(R_star).std()]
    names = ["L1 c", "L1 π", "L∞ c", "L∞ π", "σ Δy", "σ π", "σ R", "Pr ZLB"]
    return dict(zip(names, map(float, [*values, 100 * np.mean(R_star < p.floor)])))


def _method(name: str) -> Callable[..., RegimeRule]:
    if name not in METHODS:
        raise DSGEError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
