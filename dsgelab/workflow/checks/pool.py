"""Pooling the forecasts of estimated models."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DataError
from dsgelab.estimation.pools import dynamic_pool, static_pool
from dsgelab.numerics.arrays import check_count
from dsgelab.workflow.checks.candidates import Rival, read_rivals
from dsgelab.workflow.plots import date_axis, legend, panels


@dataclass(frozen=True, eq=False, repr=False)
class PredictionPool:
    """A weighted average of forecast densities. Made by `prediction_pool`.

    Attributes:
        log_densities: Of each model's forecast, one period ahead, by period.
        weights: By period and model. Those of a static pool are constant.
        pooled: The log density of the pool's forecast, by period.
    """

    log_densities: pd.DataFrame
    weights: pd.DataFrame
    pooled: pd.Series

    def summary(self) -> pd.DataFrame:
        """The average weight and the log score of each model, and then of the pool."""
        table = pd.DataFrame({"weight": self.weights.mean(), "log score": self.log_densities.sum()})
        return pd.concat([table, pd.DataFrame([[1.0, self.pooled.sum()]], ["pool"], table.columns)])

    def plot(self) -> Any:
        """Draw the weights and each model's cumulative score less the pool's. Return the figure."""
        dates = date_axis(self.weights.index)
        figure, axes = panels(["Weight", "Log score so far, less the pool's"], "Date", "")
        behind = self.log_densities.sub(self.pooled, axis=0).cumsum()
        for axis, table, label in zip(axes, [self.weights, behind], ["Share", "Log points"]):
            for j, (_, values) in enumerate(table.items()):
                axis.plot(dates, values, ["-", "--", "-.", ":"][j % 4])
            axis.set_ylabel(label)
            axis.tick_params(axis="x", labelrotation=45)
        legend(axes[1], list(self.weights))
        return figure

    def __repr__(self) -> str:
        return self.summary().round(2).to_string()

    def _repr_html_(self) -> str:
        return self.summary().round(2).to_html()


def prediction_pool(
    models: Mapping[str, Rival],
    data: Data,
    start: Hashable,
    *,
    rho: float | None = None,
    draws: int = 500,
) -> PredictionPool:
    """Pool forecasts one period ahead, with the weights of Geweke and Amisano (2011).

    Each forecast averages over its model's posterior, which is held fixed. So estimate the models
    on the data before `start`: a posterior that has seen the outcomes flatters its model.

    Args:
        models: By name, a pair (model, posterior) with any measurement errors as a third item,
            a model alone if it is calibrated, or a result of `dsge_var`.
        data: The series that all the models explain, from before `start` to the last outcome.
        start: The label of the first period to forecast, such as "2003Q1".
        rho: For two models, the persistence of a weight that moves and is learned in real time.
            By default the weights are the constants that are best in hindsight.
        draws: About how many draws of each posterior to use.
    """
    check_count(draws, "draws", least=2)
    table = as_observations(data)
    try:
        first = int(np.atleast_1d(np.arange(len(table))[table.index.get_loc(start)])[0])
    except (KeyError, TypeError, ValueError, IndexError, pd.errors.InvalidIndexError):
        span = f"{table.index[0]} to {table.index[-1]}"
        raise DataError(f"start is {start!r}, but the data run from {span}.") from None
    rivals, dates = read_rivals(models, table, draws), table.index[first:]
    logs = pd.DataFrame(index=dates)
    for name, rival in rivals.items():
        if rival.has_seen(first):
            raise DataError(
                f"'{name}' was estimated on periods that it is to forecast, which flatters it. "
                f"Estimate it on the data before {dates[0]}."
            )
        terms = rival.log_densities(first)
        logs[name] = logsumexp(terms, axis=0) - np.log(len(terms))
    pool = static_pool(logs) if rho is None else dynamic_pool(logs, rho)
    weights = pd.DataFrame(np.broadcast_to(pool.weights, logs.shape).copy(), dates, logs.columns)
    return PredictionPool(logs, weights, pd.Series(pool.log_densities, dates, name="pool"))
