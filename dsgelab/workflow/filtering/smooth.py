"""What the data say about a model's unobserved variables and shocks."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.data.observations import Data
from dsgelab.errors import DSGEError, NotStationary, StochasticSingularity
from dsgelab.filters.diffuse import DiffuseFiltered, diffuse_filter
from dsgelab.filters.diffuse_smoothing import diffuse_simulation_smoother, diffuse_smoother
from dsgelab.filters.history import historical_decomposition
from dsgelab.filters.kalman import Filtered, kalman_filter
from dsgelab.filters.smoother import kalman_smoother, simulation_smoother
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, Tensor
from dsgelab.workflow.filtering.decomposition import ShockDecomposition
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.measurement import (
    Measurement,
    MeasurementErrors,
    check_cancellation,
    observed,
)
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import bands
from dsgelab.workflow.seeds import generator
from dsgelab.workflow.solving.perturb import perturb


class StateEstimates:
    """Estimates of every variable, in levels and by date. Made by `smooth`.

    A level with a unit root has the standard deviation inf for as long as the data do not pin it
    down. Its mean and its draws are then right only up to an unknown starting point.

    Attributes:
        filtered: The means given the data up to each date.
        filtered_std: Their standard deviations.
        smoothed: The means given all the data.
        smoothed_std: Their standard deviations.
        shocks: The means of the shocks given all the data, in the shocks' own units.
    """

    def __init__(self, model: Model, system: StateSpace, data: pd.DataFrame, g_e: Matrix) -> None:
        self._system, self._y, self._dates = system, data.to_numpy(), data.index
        self._levels, self._observables, self._g_e = model.steady_state, list(data.columns), g_e
        filtered: Filtered | DiffuseFiltered
        try:
            filtered, smoothed = kalman_filter(system, self._y), kalman_smoother(system, self._y)
        except NotStationary:
            filtered, smoothed = diffuse_filter(system, self._y), diffuse_smoother(system, self._y)
        self._states, self._diffuse = smoothed.mean, isinstance(filtered, DiffuseFiltered)
        self.filtered = self._frame(filtered.mean) + self._levels
        self.filtered_std = self._frame(_sds(filtered.covariance))
        self.smoothed = self._frame(smoothed.mean) + self._levels
        self.smoothed_std = self._frame(_sds(smoothed.covariance))
        shocks = smoothed.shocks @ model._impact(model._values).T
        self.shocks = pd.DataFrame(shocks, data.index, list(model.shocks))

    def sample(self, draws: int = 1, *, seed: Seed = None) -> pd.DataFrame:
        """Draw whole paths of the variables given the data, indexed by draw and date."""
        draw = diffuse_simulation_smoother if self._diffuse else simulation_smoother
        paths = draw(self._system, self._y, draws=draws, seed=generator(seed)).states
        frames = {i: self._frame(path) for i, path in enumerate(paths)}
        return pd.concat(frames, names=["draw"]) + self._levels

    def decompose(
        self, variable: str, groups: Mapping[str, str | Iterable[str]] | None = None
    ) -> ShockDecomposition:
        """Split a smoothed variable, less its steady state, among the shocks and the start.

        `groups` adds shocks up under new names, as in {"supply": ["e_z", "e_mu"]}. Shocks that
        are correlated each keep their own part: they are not made orthogonal.
        """
        row = position(variable, list(self._levels.index), "a variable")
        shocks, initial = historical_decomposition(
            self._system.Phi1, self._g_e, self._states, self.shocks
        )
        parts = _grouped(pd.DataFrame(shocks[:, row], self._dates, self.shocks.columns), groups)
        parts["initial condition"], name = initial[:, row], self._levels.index[row]
        for i, observable in enumerate(self._observables):
            if observable == name and self._system.Sigma_u[i, i]:
                parts["measurement error"] = np.nan_to_num(self._y[:, i] - self.smoothed[name])
        return ShockDecomposition(name, parts)

    def plot(self, variables: str | Iterable[str] | None = None) -> Any:
        """Draw the smoothed variables with 90% bands, and return the figure."""
        known = list(self._levels.index)
        names = [known[position(n, known, "a variable")] for n in as_names(variables, known)]
        mean, band = self.smoothed.filter(names), 1.645 * self.smoothed_std
        return bands(mean, mean - band, mean + band, "Level")

    def __repr__(self) -> str:
        return f"Smoothed variables\n{self.smoothed}"

    def _frame(self, values: Matrix) -> pd.DataFrame:
        return pd.DataFrame(values[:, : len(self._levels)], self._dates, self._levels.index)


def smooth(
    model: Model, data: Data, *, measurement_error: MeasurementErrors | None = None
) -> StateEstimates:
    """Run the Kalman filter and smoother on a model, with the arguments of `log_likelihood`.

    If the model has unit roots, nothing is assumed about where they start.
    """
    solution, table = perturb(model), observed(model, data)
    measurement = Measurement(model, list(table.columns), measurement_error, everything=True)
    system = measurement.state_space(solution._first, model._linearize().x, model._values)
    check_cancellation(system)
    try:
        estimates = StateEstimates(model, system, table, solution._first.g_e)
    except StochasticSingularity as error:
        measurement.explain(error, table.index)
        raise
    check_scale(model, table, measurement_error)
    return estimates


def _grouped(parts: pd.DataFrame, groups: Mapping[str, str | Iterable[str]] | None) -> pd.DataFrame:
    """Add up the columns in each group, and keep the others."""
    if not isinstance(groups, Mapping | None):
        raise DSGEError("groups must be a dictionary, as in {'supply': ['e_z', 'e_mu']}.")
    known, sums, rest = list(parts.columns), {}, dict(parts.items())
    for group, members in (groups or {}).items():
        names = [known[position(name, known, "a shock")] for name in as_names(members, ())]
        for name in names:
            if rest.pop(name, None) is None:
                raise DSGEError(f"The shock '{name}' is listed twice in groups.")
        sums[group] = parts[names].sum(axis=1)
    if taken := sums.keys() & {*rest, "initial condition", "measurement error"}:
        raise DSGEError(f"A group cannot be called '{min(taken)}', which names another part.")
    return pd.DataFrame(sums | rest, parts.index)


def _sds(covariances: Tensor) -> Matrix:
    return np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0))
