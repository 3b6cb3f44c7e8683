"""Impulse responses of a perturbation, against each of the baselines in use."""

import numpy as np

from dsgelab.analysis.pruned import generalized_responses
from dsgelab.analysis.simulation import simulate_pruned
from dsgelab.errors import DSGEError, NotStationary
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.solution.any_order import Rule
from dsgelab.workflow.shocks import Shocks

# (baseline, whether a starting state is given): (a short name, a description)
_BASELINES = {
    ("steady state", False): (
        "the path from steady state",
        "The pruned path that starts at the deterministic steady state and has no shocks.",
    ),
    ("steady state", True): (
        "the path with no shock",
        "The pruned path that starts at the given state and has no shocks.",
    ),
    ("stochastic steady state", False): (
        "the stochastic steady state",
        "The point where the pruned solution rests if shocks are expected but never come.",
    ),
    ("expected", False): (
        "the unconditional mean",
        "The mean of the pruned solution. The response averages over states and all other shocks.",
    ),
    ("expected", True): (
        "the expected path",
        "The expected pruned path from the given state. The response averages over other shocks.",
    ),
}


def describe_baseline(baseline: str, has_start: bool) -> tuple[str, str]:
    """A short name and a description, or an error if there is no such baseline."""
    if (baseline, has_start) not in _BASELINES:
        raise DSGEError(
            "baseline must be 'steady state', 'expected' or, if no state is given, 'stochastic "
            f"steady state', not {baseline!r}."
        )
    return _BASELINES[baseline, has_start]


def response(
    rule: Rule,
    shocks: Shocks,
    j: int,
    periods: int,
    size: float,
    baseline: str,
    start: Vector | None,
) -> Matrix:
    """The path after shock j, less the baseline."""
    if baseline == "expected" and rule.order > 1:
        moments = shocks.moments(rule.order)
        try:
            return generalized_responses(
                rule, shocks.impact, j, periods, size=size, start=start, moments=moments
            )
        except NotStationary as error:
            error.args = (f"{error} Give a starting state, or at={{}} for the steady state.",)
            raise
    wait = _time_to_rest(rule) if baseline == "stochastic steady state" else 0
    quiet = np.zeros((wait + periods, rule.n_shocks))
    shocked = quiet.copy()
    shocked[wait] = size * shocks.impact[:, j]
    return (simulate_pruned(rule, shocked, start) - simulate_pruned(rule, quiet, start))[wait:]


def _time_to_rest(rule: Rule) -> int:
    if rule.order == 1:
        return 0
    h_s = rule.coefficients[rule.states, 1 : 1 + len(rule.states)]
    root = np.abs(np.linalg.eigvals(h_s)).max(initial=0.1)
    if root > 1 - 1e-5:
        raise NotStationary(f"With a root of {root:.6g}, the model has no stochastic steady state.")
    return int(-45 / np.log(root)) + rule.order * len(rule.states)
