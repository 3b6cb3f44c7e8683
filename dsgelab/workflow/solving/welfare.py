"""The welfare cost of a model's business cycles."""

import math
import warnings
from dataclasses import dataclass

import pandas as pd

from dsgelab.analysis.welfare import consumption_equivalent
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.model.model import Model, check_model
from dsgelab.model.symbols import dated
from dsgelab.model.value_function import (
    read_utility,
    steady_program,
    with_value_function,
    without_dates,
)
from dsgelab.numerics.arrays import check_count
from dsgelab.workflow.names import position
from dsgelab.workflow.shocks import Distributions
from dsgelab.workflow.solving.moments import rule_means
from dsgelab.workflow.solving.perturb import perturb


@dataclass(frozen=True)
class WelfareCost:
    """The share of steady-state consumption that is worth giving up to be rid of all shocks.

    Made by `welfare_cost`. A negative cost is a gain from fluctuations.

    Attributes:
        conditional: For a household that starts at the steady state, with no shock today.
        unconditional: On average over the stationary distribution, or NaN if welfare has none.
        values: The welfare (1 - β) E Σ β^t u behind each cost, and that of the steady state.
    """

    conditional: float
    unconditional: float
    values: pd.Series

    def __repr__(self) -> str:
        return (
            "Welfare cost of cycles, in percent of steady-state consumption\n"
            f"  conditional on the steady state: {100 * self.conditional:z.4f}\n"
            f"  unconditional:                   {100 * self.unconditional:z.4f}"
        )


def welfare_cost(
    model: Model,
    *,
    utility: str,
    discount: float | str,
    consumption: str,
    order: int = 2,
    distributions: Distributions | None = None,
) -> WelfareCost:
    """Find the λ at which (1 - λ) times steady-state consumption is as good as the cycles.

    The other variables in utility stay at their steady state. Each model is measured against its
    own steady state, so costs do not rank policies whose steady states differ.

    Args:
        model: The economy.
        utility: Period utility, written out in consumption, as in "log(c) - chi * l".
        discount: The discount factor, as a number or an expression in parameters.
        consumption: The variable to scale. It must be a level, not a log.
        order: Of the perturbation, at least 2.
        distributions: For shocks that are not normal, as in `perturb`.
    """
    check_model(model)
    check_count(order, "order")
    if order < 2:
        raise DSGEError("A first-order solution ignores risk. Welfare needs order=2 or more.")
    i, u = position(consumption, model.variables, "a variable"), read_utility(model, utility)
    levels, c = model.steady_state.tolist(), model.variables[i]
    if dated(c) not in without_dates(model, u).free_symbols:
        raise DSGEError(f"Utility ({utility}) does not depend on '{c}'. Write it out in '{c}'.")
    if levels[i] < 1e-12:
        raise DSGEError(
            f"The steady state of '{c}' is {levels[i]:.3g}, but consumption must be a positive "
            f"level. If '{c}' is a log, add a variable for exp({c}) and write utility in that."
        )

    V, taken = "V", {*model.variables, *model.shocks, *model.parameters}
    while V in taken:
        V += "_"
    extended = with_value_function(model, utility=utility, discount=discount, name=V)
    solution = perturb(extended, order, distributions=distributions)
    means = rule_means(solution._rule, solution._shocks, len(extended.variables))
    values = {
        "steady state": solution.steady_state[V],
        "conditional": solution.policy()[V],
        "unconditional": solution.steady_state[V] + means[-1],
    }
    if math.isnan(means[-1]):
        message = "A unit root leaves welfare without a mean, so the unconditional cost is NaN."
        warnings.warn(message, DSGEWarning, stacklevel=2)
    program = steady_program(model, u)

    def scaled(s: float) -> float:
        x = [*levels[:i], float(s) * levels[i], *levels[i + 1 :]]
        return program(x, levels, model._values)[0]

    conditional, unconditional = (
        math.nan if math.isnan(values[kind]) else consumption_equivalent(scaled, values[kind])
        for kind in ("conditional", "unconditional")
    )
    return WelfareCost(conditional, unconditional, pd.Series(values, name="welfare"))
