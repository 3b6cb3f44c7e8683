"""A linearized model whose shocks have stochastic volatility."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.observations import Data
from dsgelab.errors import Divergence, DSGEError, DSGEWarning, ParameterError, StochasticSingularity
from dsgelab.filters.rao_blackwell import VolatilityFiltered, _check_process, rao_blackwell_filter
from dsgelab.filters.swarm import _report_collapse
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, as_array
from dsgelab.workflow.filtering.nonlinear_form import _check_roots
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.measurement import Measurement, MeasurementErrors, observed
from dsgelab.workflow.names import position
from dsgelab.workflow.plots import bands
from dsgelab.workflow.seeds import generator
from dsgelab.workflow.solving.perturb import perturb


class VolatilityEstimates:
    """What the data up to each date say about the volatilities. Made by `volatility_filter`.

    Attributes:
        log_likelihood: The estimate of the log likelihood, which has Monte Carlo error.
        log_densities: Its terms, by date.
        filtered: The means of the variables, in levels.
        log_volatility: The mean of h for each named shock. Zero stands for the model's s.d.
        log_volatility_std: The standard deviation of h.
        ess: The effective sample size.
    """

    def __init__(
        self, model: Model, result: VolatilityFiltered, dates: pd.Index, shocks: list[str]
    ) -> None:
        levels, names = model.steady_state, list(model.shocks)
        self.log_densities = pd.Series(result.log_densities, dates)
        self.log_likelihood = float(result.log_densities.sum())
        self.filtered = pd.DataFrame(result.mean[:, : len(levels)], dates, levels.index) + levels
        self.log_volatility = pd.DataFrame(result.h_mean, dates, names)[shocks]
        self.log_volatility_std = pd.DataFrame(result.h_std, dates, names)[shocks]
        self.ess = pd.Series(result.ess, dates)

    def plot(self) -> Any:
        """Draw exp(h), with bands of 1.645 standard deviations of h, and return the figure."""
        h, band = self.log_volatility, 1.645 * self.log_volatility_std
        return bands(np.exp(h), np.exp(h - band), np.exp(h + band), "S.d. relative to the model's")

    def __repr__(self) -> str:
        return (
            f"Stochastic volatility in {', '.join(self.log_volatility)}, {len(self.ess)} periods\n"
            f"Log likelihood {self.log_likelihood:.2f}\n"
            f"Smallest effective sample size {self.ess.min():.0f}, at {self.ess.idxmin()}"
        )


def volatility_filter(
    model: Model,
    data: Data,
    volatility: Mapping[str, tuple[float, float]],
    *,
    measurement_error: MeasurementErrors | None = None,
    particles: int = 1000,
    seed: Seed = None,
) -> VolatilityEstimates:
    """Filter a model's first-order solution, with stochastic volatility in some of its shocks.

    A named shock is multiplied by exp(h_t), where h_t = ρ h_{t-1} + σ η_t and η is standard
    normal. So the model's standard deviation is the median one, and correlations stay as they are.
    At first order, volatility does not change anybody's decision rule.

    Args:
        model: The model, at the parameters to evaluate.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        volatility: (ρ, σ) by shock, as in {"e_R": (0.95, 0.2)}.
        measurement_error: Standard deviations by observable, as in `log_likelihood`.
        particles: The number of particles, each of which carries a Kalman filter.
        seed: The source of randomness.
    """
    solution, table = perturb(model), observed(model, data)
    named, (rho, sigma) = _processes(model, volatility)
    measurement = Measurement(model, list(table.columns), measurement_error, everything=True)
    system = measurement.state_space(solution._first, model._linearize().x, model._values)
    states = model._system.states
    _check_roots(system.Phi1[np.ix_(states, states)], solution.states)

    # h scales the model's own shocks, and not the independent ones behind correlated shocks.
    sds = np.array(list(model.shocks.values()))
    root = model._impact(model._values) / np.where(sds > 0, sds, 1)[:, None]
    try:
        with warnings.catch_warnings(), np.errstate(over="ignore"):
            warnings.simplefilter("ignore", DSGEWarning)  # a collapse is reported below, by date
            result = rao_blackwell_filter(
                system._replace(Phi_eps=solution._first.g_e * sds),
                table.to_numpy(),
                rho,
                sigma,
                correlation=root @ root.T + np.diag(sds == 0),
                particles=particles,
                seed=generator(seed),
            )
    except StochasticSingularity as error:
        measurement.explain(error, table.index)
        raise
    except Divergence as error:
        error.args = (f"{error}\nThat row is {table.index[error.period]}.",)
        raise
    check_scale(model, table, measurement_error)
    _report_collapse(result.ess, particles, table.index)
    return VolatilityEstimates(model, result, table.index, named)


def _processes(model: Model, volatility: Mapping) -> tuple[list[str], Matrix]:
    """The named shocks, and a row each of ρ and σ for all the shocks."""
    if not hasattr(volatility, "items") or not volatility:
        raise DSGEError("volatility must give (rho, sigma) by shock, as in {'e': (0.95, 0.2)}.")
    shocks, named, table = list(model.shocks), [], np.zeros((2, len(model.shocks)))
    for name, pair in volatility.items():
        i = position(name, shocks, "a shock")
        table[:, i] = as_array(pair, f"The (rho, sigma) of '{name}'", 2)
        _check_process(table[0, i], table[1, i], f"'{name}'")
        if model.shocks[shocks[i]] == 0:
            raise ParameterError(f"'{name}' has a standard deviation of zero, so it cannot vary.")
        named.append(shocks[i])
    return named, table
