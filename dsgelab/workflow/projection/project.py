"""Solving a model by projection."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from dsgelab.errors import DSGEError, DSGEWarning, NoConvergence
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Matrix, as_array, check_count
from dsgelab.numerics.memory import check_memory
from dsgelab.numerics.quadrature import Quadrature, gauss_hermite, monomial_rule
from dsgelab.solution.projection import solve_projection
from dsgelab.workflow.names import position
from dsgelab.workflow.projection.bases import BASES, Basis, count_points
from dsgelab.workflow.projection.global_rule import GlobalRule
from dsgelab.workflow.projection.global_solution import ProjectionSolution
from dsgelab.workflow.projection.grid_bounds import by_dimension, first_bounds, visited_bounds
from dsgelab.workflow.projection.recursive_form import RecursiveForm

_BUDGET = 2e7  # the most numbers that a grid may need, unless its size was asked for


def project(
    model: Model,
    basis: str = "chebyshev",
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    width: float = 4.0,
    size: int | Mapping[str, int] | None = None,
    nodes: int | None = None,
    tol: float | None = None,
    max_steps: int = 40,
) -> ProjectionSolution:
    """Approximate a model's decision rules over a box of states, kinks included.

    The search starts from the first-order solution on a coarse grid. The grid is then refined
    until the rules stop changing.

    Args:
        model: The model to solve.
        basis: "chebyshev" for smooth models with few states, "smolyak" for smooth models with
            more, and "elements" for models with max or min.
        bounds: (low, high) in levels, for any of the dimensions, as in {"k(-1)": (0.1, 0.3)}.
        width: The other bounds lie this many standard deviations from the steady state.
        size: A grid to use in place of the search: the points along each dimension, or the level
            for Smolyak. Give one number, or a dictionary with one for each dimension.
        nodes: The number of Gauss–Hermite nodes for each shock.
        tol: The relative error to aim for. By default it is 1e-6 for Chebyshev, 1e-4 for Smolyak
            and 1e-3 for elements.
        max_steps: The most steps of Newton's method on any one grid.
    """
    check_model(model)
    basis = list(BASES)[position(basis, list(BASES), "a basis")]
    check_count(max_steps, "max_steps")
    target = BASES[basis][0] if tol is None else _positive(tol, "tol")
    form = RecursiveForm(model)
    given, width = {} if bounds is None else bounds, _positive(width, "width")
    limits, quadrature = first_bounds(form, given, width), _quadrature(form, nodes)
    grids = _grids(form, basis, size, len(quadrature.weights))

    def refine(limits: Matrix) -> tuple[GlobalRule, float, bool]:
        return _refine(form, basis, limits, quadrature, grids, size is None, target, max_steps)

    rule, error, failed = refine(limits)
    for _ in range(3 if form.kinked else 0):
        moved = visited_bounds(rule, limits, given, width)
        if np.array_equal(moved, limits):
            break
        (rule, error, failed), limits = refine(moved), moved

    expected = tol or failed or (size is None and not form.kinked and len(limits) <= 2)
    if not error <= (target if expected else max(target, 0.02) if size is None else np.inf):
        other = " With max or min, try basis='elements'." * (form.kinked and basis != "elements")
        warnings.warn(
            f"The rules still moved by {error:.1e} at the last refinement, to "
            f"{len(rule.basis.points):,} points, against an aim of {target:g}. Narrow the bounds, "
            f"or ask for a larger size.{other}",
            DSGEWarning,
            stacklevel=2,
        )
    return ProjectionSolution(rule, limits, error)


def _refine(
    form: RecursiveForm,
    basis: str,
    limits: Matrix,
    quadrature: Quadrature,
    grids: list[list[int]],
    search: bool,
    target: float,
    max_steps: int,
) -> tuple[GlobalRule, float, bool]:
    """The finest rule, its change from the one before, and whether a finer grid failed."""
    # Shocks carry tomorrow's state past the bounds, so the grid reaches further where they act.
    box = limits + (0 if form.kinked else 2) * np.outer(form.surprise, [-1, 1])
    shares = np.random.default_rng(0).uniform(-0.1, 1.1, (1000, len(box))).clip(0, 1)
    probes = limits[:, 0] + shares * (limits[:, 1] - limits[:, 0])

    rule, values, error, failure = None, probes @ form.linear, np.inf, None
    for sizes in grids:
        # Once a smooth rule is good, a failure comes from extrapolating a higher degree.
        usable = search and not form.kinked and error <= 0.01
        grid = Basis(basis, sizes, box, tame=form.kinked)
        try:
            finer = _solve(form, grid, quadrature, rule, max_steps, stages=not usable)
        except NoConvergence as stopped:
            if search and failure is not None:
                break
            failure = stopped
            if usable:
                break
            continue
        following = finer(probes)
        change = float(np.abs(following - values).max(initial=0))
        if search and not form.kinked and change > 10 * error and error < 1e-3:
            break  # rounding error has taken over
        settled = rule is not None and change <= target
        rule, values, error, failure = finer, following, change, None
        if settled and search:
            break
    if rule is None or (failure and not usable):
        raise NoConvergence(f"{failure}\n{_advice(form, basis, limits)}") from None
    return rule, error, failure is not None


def _solve(
    form: RecursiveForm,
    basis: Basis,
    quadrature: Quadrature,
    start: GlobalRule | None,
    steps: int,
    *,
    stages: bool,
) -> GlobalRule:
    """Solve on one grid. If the guess fails, `stages` grows the box and the shocks gradually."""

    def attempt(basis: Basis, scale: float, start: GlobalRule | None) -> GlobalRule:
        y, shocks = basis.points, Quadrature(scale * quadrature.nodes, quadrature.weights)
        guess = y @ form.linear if start is None else start(y)
        found = solve_projection(form.f, form.h, basis, y, guess, shocks, max_steps=steps)
        # Only with kinks: a polynomial that is extrapolated has large roots that mean nothing.
        if form.kinked and found.rate > 1.02:
            raise NoConvergence(
                "The projection found only an unstable solution, such as a deflationary trap, "
                f"where time iteration multiplies an error by {found.rate:.2f}. The largest "
                f"residual, step by step, was {', '.join(f'{r:.1e}' for r in found.history)}."
            )
        return GlobalRule(form, basis, found.coefficients)

    try:
        return attempt(basis, 1, start)
    except NoConvergence as failure:
        if not stages:
            raise
        try:
            start = None
            for scale in (0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1):
                smaller = Basis(basis.name, basis.sizes, scale * basis.box, tame=form.kinked)
                start = attempt(smaller, scale, start)
        except NoConvergence:
            raise failure from None
    assert start is not None
    return start


def _quadrature(form: RecursiveForm, nodes: int | None) -> Quadrature:
    if nodes is not None:
        check_count(nodes, "nodes")
    impact = form.impact[:, form.impact.any(axis=0)]
    n = impact.shape[1]
    if n == 0 or not len(form.system.forward):
        return Quadrature(np.zeros((1, len(impact))), np.ones(1))
    if nodes is not None or n <= 2:
        usual = (15 if form.kinked else 7) if n == 1 else (7 if form.kinked else 5)
        rule = gauss_hermite(n=nodes or usual, covariance=np.eye(n))
    else:
        rule = monomial_rule(degree=5 if n <= 4 else 3, covariance=np.eye(n))
    return Quadrature(rule.nodes @ impact.T, rule.weights)


def _grids(form: RecursiveForm, basis: str, size: Any, nodes: int) -> list[list[int]]:
    """The sizes to solve on, from coarse to fine."""
    d, ladder = len(form.names), BASES[basis][1]

    def numbers(sizes: list[int]) -> int:
        points = count_points(basis, sizes)
        terms = 8 * 2**d if basis == "elements" else points
        return points * nodes * (terms + form.system.n**2)

    if size is None:
        budget, least = _BUDGET / (4 if form.kinked else 1), 2 if basis == "smolyak" else 1
        grids = [[n] * d for n in ladder]
        grids = grids[:least] + [sizes for sizes in grids[least:] if numbers(sizes) <= budget]
    else:
        wanted = by_dimension(form, size, "size") if hasattr(size, "items") else [size] * d
        if len(wanted) < d:
            raise DSGEError(f"size needs a number for each of {', '.join(form.names)}.")
        for j in range(d):
            check_count(wanted[j], "size", least=1 if basis == "smolyak" else 2)
        last = [int(wanted[j]) for j in range(d)]
        if basis == "smolyak" and max(last, default=0) > 20:
            raise DSGEError("For Smolyak, size is the level and not a number of points. Try 3.")
        grids = [[min(n, m) for m in last] for n in ladder if n < max(last, default=0)] + [last]
    check_memory(
        4 * numbers(grids[-1]),
        f"A grid of {count_points(basis, grids[-1]):,} points in {d} dimensions",
        "Lower the size, or use perturb."
        if basis == "smolyak"
        else "Use a sparse grid, with basis='smolyak', or lower the size.",
    )
    # On the coarsest grids, a kink at the edge spreads over the whole box and misleads Newton.
    return grids[min(2, max(len(grids) - 2, 0)) :] if form.kinked else grids


def _advice(form: RecursiveForm, basis: str, limits: Matrix) -> str:
    levels = form.y_units.levels(limits.T).T
    box = ", ".join(f"{name} in ({a:.4g}, {b:.4g})" for name, (a, b) in zip(form.names, levels))
    advice = (
        f"The bounds were: {box or 'none'}. Their corners may be infeasible: narrow them with "
        "width= or bounds=. If the residual was falling, raise max_steps."
    )
    if (form.y_units.logged & (form.spread > 0.5)).any():
        advice += " The shocks are very large. If they are in percent, divide them by 100."
    if form.kinked:
        advice += " With max or min, try basis='elements'." * (basis != "elements")
        advice += " A bound that binds too often leaves no solution: try width=2 or smaller shocks."
    return advice


def _positive(value: float, name: str) -> float:
    if not as_array(value, name) > 0:
        raise DSGEError(f"{name} must be positive, not {value!r}.")
    return float(value)
