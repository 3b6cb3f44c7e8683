"""Forecasts of a linearized model's variables, with their uncertainty."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dsgelab.data.observations import Data
from dsgelab.errors import DSGEError, StochasticSingularity
from dsgelab.filters.prediction import kalman_forecast
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import as_array, check_count
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.measurement import (
    Measurement,
    MeasurementErrors,
    check_cancellation,
    observed,
)
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import date_axis, panels
from dsgelab.workflow.solving.perturb import perturb


class Forecast:
    """Normal forecasts of every variable, in levels and by date. Made by `forecast`.

    Attributes:
        mean: The means given the data.
        std: The standard deviations. They allow for future shocks, for uncertainty about the
            last state and for an observable's measurement error, but not for the parameters.
            A level that the data never pin down has inf.
    """

    def __init__(self, mean: pd.DataFrame, std: pd.DataFrame, data: pd.DataFrame) -> None:
        self.mean, self.std, self._data = mean, std, data

    def quantile(self, probability: float) -> pd.DataFrame:
        """The values that the variables stay below with this probability, date by date."""
        if not 0 < as_array(probability, "probability") < 1:
            raise DSGEError(f"The probability is {probability}, but must lie between 0 and 1.")
        return self.mean + ndtri(probability) * self.std

    def plot(self, variables: str | Iterable[str] | None = None, history: int = 20) -> Any:
        """Draw fans of 30%, 60% and 90% after the last observations, and return the figure.

        The default variables are the observed ones.
        """
        check_count(history, "history", least=0)
        known, T = list(self.mean.columns), len(self._data)
        names = as_names(variables, list(self._data.columns))
        names = [known[position(name, known, "a variable")] for name in names]
        x, first = date_axis(self._data.index.append(self.mean.index)), max(T - history, 0)
        figure, axes = panels(names, "Date", "Level")
        for axis, name in zip(axes, names):
            for level in (0.9, 0.6, 0.3):
                low, high = (self.quantile((1 + sign * level) / 2)[name] for sign in (-1, 1))
                axis.fill_between(x[T:], low, high, color="C0", alpha=0.2, linewidth=0)
            axis.plot(x[T:], self.mean[name].to_numpy(), color="C0")
            if name in self._data:
                axis.plot(x[first:T], self._data[name].to_numpy()[first:], color="black", lw=1.2)
            axis.tick_params(axis="x", labelrotation=45)
        return figure

    def __repr__(self) -> str:
        return f"Mean forecasts\n{self.mean}"

    def _repr_html_(self) -> str:
        return "<p>Mean forecasts</p>" + self.mean.to_html(float_format="{:.4g}".format)


def forecast(
    model: Model,
    data: Data,
    periods: int = 12,
    *,
    measurement_error: MeasurementErrors | None = None,
) -> Forecast:
    """Forecast every variable after the data's last row, with the first-order solution.

    `data` and `measurement_error` are those of `log_likelihood`. Unit roots are allowed, and so
    is a last row in which only some series are known yet.
    """
    solution, table = perturb(model), observed(model, data)
    measurement = Measurement(model, list(table.columns), measurement_error, everything=True)
    system = measurement.state_space(solution._first, model._linearize().x, model._values)
    check_cancellation(system)
    try:
        mean, covariance = kalman_forecast(system, table.to_numpy(), periods)
    except StochasticSingularity as error:
        measurement.explain(error, table.index)
        raise
    check_scale(model, table, measurement_error)
    variance = np.diagonal(covariance, axis1=1, axis2=2) + np.diag(system.Sigma_u) @ system.Psi1
    levels, dates = model.steady_state, _later_dates(table.index, periods)
    means, sds = (
        pd.DataFrame(values[:, : len(levels)], dates, levels.index)
        for values in (mean, np.sqrt(np.maximum(variance, 0)))
    )
    return Forecast(means + levels, sds, table)


def _later_dates(index: pd.Index, periods: int) -> pd.Index:
    """Continue an index. One with no regular step gives way to the labels +1, +2, ..."""
    ahead = np.arange(1, periods + 1)
    if isinstance(index, pd.PeriodIndex):
        step = (index.asi8[-1] - index.asi8[-2]) // index.freq.n if len(index) > 1 else 1
        return pd.PeriodIndex([index[-1] + int(h * step) for h in ahead], name=index.name)
    if isinstance(index, pd.DatetimeIndex) and (freq := pd.DatetimeIndex(index, "infer").freq):
        return pd.date_range(index[-1], periods=periods + 1, freq=freq, name=index.name)[1:]
    if index.dtype.kind in "iuf":
        values = index.to_numpy(dtype=float if index.dtype.kind == "f" else int)
        steps = np.diff(values) if len(index) > 1 else np.ones(1, dtype=int)
        if steps[0] > 0 and np.allclose(steps, steps[0]):
            return pd.Index(values[-1] + ahead * steps[0], name=index.name)
    return pd.Index([f"+{h}" for h in ahead], name="ahead")
