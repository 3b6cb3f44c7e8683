"""A race of all the solution methods on one growth model."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import RectBivariateSpline

from dsgelab.economies import growth, ramsey
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.numerics.markov import rouwenhorst
from dsgelab.numerics.residual_weights import galerkin_weights
from dsgelab.solution.bellman import value_iteration
from dsgelab.solution.coleman import endogenous_grid, time_iteration
from dsgelab.solution.grid_search import grid_value_iteration
from dsgelab.solution.hybrid import solve_hybrid
from dsgelab.solution.parameterized import current_pea, future_pea, simulated_pea
from dsgelab.solution.saving import SavingProblem, SavingRule, StateFunction, fit_coefficients
from dsgelab.solution.weighted_residuals import BasisExpansion, solve_weighted
from dsgelab.workflow.projection.project import project
from dsgelab.workflow.solving.dated_equations import DatedEquations
from dsgelab.workflow.solving.perturb import perturb
from dsgelab.workflow.solving.transitions import perfect_foresight

__all__ = ["race"]  # what the chapter uses


def entrants() -> dict[str, tuple[Callable[[int], Any], tuple[int, ...]]]:
    """Each method as a function of its order or size, and the settings at which it runs.

    The model is the slides' growth model with log utility. The global methods work on the box of
    `ramsey.space`, and all but grid search start from a first-order rule.
    """
    p = ramsey.Parameters()
    model, guess = growth.model().with_parameters(**p._asdict()), ramsey.linear_rule(p)
    bounds = dict(zip(["k", "z"], map(tuple, ramsey.space(p, 3).bounds)))
    problem = ramsey.problem(p)._replace(n_nodes=5)

    def projection(basis: str) -> Callable[[int], Any]:
        return lambda n: project(model, basis, bounds=bounds, size=n, nodes=5)

    def iteration(method: Callable, **options: Any) -> Callable[[int], Any]:
        return lambda n: method(problem, ramsey.space(p, n), guess, **options)

    def grid_search(n: int) -> SavingRule:
        k = np.linspace(bounds["k"][0], bounds["k"][1], n)
        z, Pi = rouwenhorst(n=10, rho=p.rho, sigma=p.sigma_z)
        m = problem.m(k, z[:, None])
        V, j = grid_value_iteration(m, k, Pi, p.beta, tol=1e-3)
        c = RectBivariateSpline(k, z, (m - k[j]).T, kx=1, ky=1)
        return SavingRule(lambda k, z: c.ev(*np.broadcast_arrays(k, z)), V, np.empty(0))

    def residual(c: Callable, x: Tensor) -> Tensor:
        return _euler_errors(lambda k, z: c(_pairs(k, z)), x[:, 0], x[:, 1], problem)

    def galerkin(n: int) -> SavingRule:
        space = ramsey.space(p, n)

        def basis(x: Tensor) -> Matrix:
            return space.basis(*x.T)

        weights = galerkin_weights(basis, space.bounds, n=n + 2)
        return _as_rule(solve_weighted(residual, lambda x: guess(*x.T), basis, weights))

    def hybrid(order: int) -> SavingRule:
        terms, box = _terms_by_order(model, order), list(bounds.values())
        return _as_rule(solve_hybrid(residual, lambda x: guess(*x.T), terms, box, n=order + 3))

    def extended_path(n: int) -> SavingRule:
        """The first period of a plan made at each grid point, joined by polynomials."""
        space = ramsey.space(p, n)
        plans = (
            perfect_foresight(model, 400, initial={"k(-1)": k}, shocks={"e": z})
            for k, z in space.points
        )
        a = fit_coefficients(space.basis(*space.points.T), np.array([x["c"][0] for x in plans]))
        return SavingRule(lambda k, z: space.basis(k, z) @ a, a, np.empty(0))

    return {
        "Perturbation": (partial(perturb, model), (1, 2, 3, 5)),
        "Chebyshev": (projection("chebyshev"), (3, 4, 5)),
        "Smolyak": (projection("smolyak"), (1, 2, 3)),
        "Finite elements": (projection("elements"), (3, 9, 17)),
        "Galerkin": (galerkin, (3, 5, 7)),
        "Hybrid": (hybrid, (2, 3, 5)),
        "Extended path": (extended_path, (3, 5)),
        "Value iteration": (iteration(value_iteration, tol=1e-9), (4, 5, 7)),
        "Grid search": (grid_search, (200,)),
        "Time iteration": (iteration(time_iteration, tol=1e-10), (3, 5, 7)),
        "Endogenous grid": (iteration(endogenous_grid, tol=1e-10), (3, 5, 7)),
        "Future PEA": (iteration(future_pea, tol=1e-10), (3, 5, 7)),
        "Current PEA": (iteration(current_pea, tol=1e-10), (3, 5, 7)),
        "Simulated PEA": (iteration(simulated_pea, seed=0, tol=1e-5), (2,)),
    }


def race() -> pd.DataFrame:
    """Processor seconds, and log10 of the mean errors in consumption, by method and setting.

    Only the rule for consumption is judged: capital is what the resources leave. The points come
    from a simulation. The true error is measured against 9 × 9 Chebyshev polynomials.
    """
    p, field, results = ramsey.Parameters(), entrants(), {}
    truth = _consumption(field["Chebyshev"][0](9))
    k, z = (x[::10] for x in ramsey.simulate(ramsey.linear_rule(p), p, seed=0))
    judge = ramsey.problem(p)._replace(n_nodes=9)  # more nodes than any method used
    field["Perturbation"][0](2)  # so that nobody pays for loading compiled code
    for name, (solve, settings) in field.items():
        for n in settings:
            start = time.process_time()
            solution = solve(n)
            seconds = time.process_time() - start
            c = _consumption(solution)
            errors = _euler_errors(c, k, z, judge), c(k, z) / truth(k, z) - 1
            results[name, n] = [seconds, *np.log10(np.abs(errors).mean(axis=1))]
    index = pd.MultiIndex.from_tuples(results, names=["Method", "Setting"])
    return pd.DataFrame(list(results.values()), index, ["Seconds", "Euler error", "True error"])


def _consumption(solution: Any) -> StateFunction:
    """c(k, z). In a solution of `growth.model()`, today's z is a shock to z(-1) = 0."""
    if hasattr(solution, "consumption"):
        return solution.consumption
    rule = DatedEquations(solution).rule
    return lambda k, z: rule(np.stack(np.broadcast_arrays(k, 0.0, z), axis=-1))[..., 0]


def _euler_errors(c: StateFunction, k: Vector, z: Vector, problem: SavingProblem) -> Vector:
    """1 - c*/c."""
    z_next, weights = problem.forecast(z)
    today = c(k, z)
    k_next = (problem.m(k, z) - today)[:, None]
    expected = problem.payoff(c(k_next, z_next), k_next, z_next) @ weights
    return 1 - expected ** (-1 / problem.tau) / today


def _terms_by_order(model: Model, order: int) -> Callable[[Tensor], Matrix]:
    """A function of (k, z) for each order of the Taylor series of c: the sum of its terms."""
    series, k_bar = perturb(model, order), model.steady_state["k"]
    a = np.zeros((order + 1,) * 3)  # by the powers of k and z, and the order
    for i, j, n in np.ndindex(a.shape):
        if (risk := n - i - j) >= 0:
            slope = series.derivative("c", *["k(-1)"] * i, *["e"] * j, risk=risk)
            a[i, j, n] = slope / math.prod(map(math.factorial, (i, j, risk)))
    return lambda x: np.polynomial.polynomial.polyval2d(x[:, 0] - k_bar, x[:, 1], a).T


def _as_rule(c: BasisExpansion) -> SavingRule:
    return SavingRule(lambda k, z: c(_pairs(k, z)), c.coefficients, np.empty(0))


def _pairs(k: Tensor, z: Tensor) -> Tensor:
    return np.stack(np.broadcast_arrays(k, z), axis=-1)
