"""The box of states on which `project` solves a model."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from dsgelab.errors import Divergence, DSGEError, NotStationary
from dsgelab.numerics.arrays import Matrix, as_array
from dsgelab.workflow.projection.global_rule import GlobalRule, RuleRunner
from dsgelab.workflow.projection.recursive_form import RecursiveForm


def first_bounds(form: RecursiveForm, given: Any, width: float) -> Matrix:
    """A row (low, high) for each dimension, in the form's units."""
    radius = np.where(form.spread > 1e-9, width * form.spread, 0.1)
    levels = form.y_units.levels(np.outer([-1, 1], radius)).T
    for j, pair in by_dimension(form, given, "bounds").items():
        name = form.names[j]
        low, high = levels[j] = as_array(pair, f"The pair of bounds for '{name}'", 2)
        if not low < high:
            raise DSGEError(f"The bounds for '{name}' must be (low, high), not {pair}.")
        if form.y_units.logged[j] and low <= 0:
            raise DSGEError(
                f"The equations are undefined when '{name}' is at or below zero, so its lower "
                f"bound must be positive, not {low:g}."
            )
    return form.y_units.measure(levels.T).T


def visited_bounds(rule: GlobalRule, limits: Matrix, given: Any, width: float) -> Matrix:
    """Move each default bound that the rule's own paths often cross to where those paths go.

    The first-order solution misjudges a state that a kink holds still, such as the assets of a
    household at its borrowing limit.
    """
    run, tail = RuleRunner(rule, limits), ndtr(-width)
    try:
        wait = run.forgetting_time()
        y = run.paths(run.start, run.draws(wait + 100, 200, seed=0))[1][wait:]
    except (Divergence, NotStationary):  # the solution's own methods report these
        return limits
    slack = 1e-9 * np.diff(limits)[:, 0]
    outside = ((y < limits[:, 0] - slack) | (y > limits[:, 1] + slack)).mean(axis=(0, 1))
    visited = np.quantile(y, [tail, 1 - tail], axis=(0, 1)).T.round(12) + 0.0
    move = (outside > 0.05 + 4 * tail) & (np.diff(visited)[:, 0] > slack)
    move[list(by_dimension(rule.form, given, "bounds"))] = False
    return np.where(move[:, None], visited, limits)


def by_dimension(form: RecursiveForm, given: Any, what: str) -> dict[int, Any]:
    """Look up the keys, where "k" may stand for "k(-1)" and "z(-1)" for "z"."""
    listed = ", ".join(form.names) or "none"
    if not hasattr(given, "items"):
        raise DSGEError(f"{what} must be a dictionary, by dimension. Those are: {listed}.")
    found = {}
    for key, value in given.items():
        name = str(key).replace(" ", "")
        known = [x for x in (name, f"{name}(-1)", name.removesuffix("(-1)")) if x in form.names]
        if not known:
            raise DSGEError(
                f"'{key}' in {what} is not a dimension of the grid. Those are: {listed}."
            )
        if form.names.index(known[0]) in found:
            raise DSGEError(f"'{known[0]}' appears twice in {what}.")
        found[form.names.index(known[0])] = value
    return found
