"""Estimating a model by matching the impulse responses of a VAR."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace, impulse_responses
from dsgelab.data.observations import Data
from dsgelab.errors import (
    DSGEError,
    DSGEWarning,
    NotStationary,
    ParameterError,
    StochasticSingularity,
)
from dsgelab.estimation.autoregression import population_var, var_responses
from dsgelab.estimation.distance import DistanceFit, Gap, minimum_distance
from dsgelab.estimation.long_run import long_run_covariance
from dsgelab.estimation.sample_responses import response_influence
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Tensor, Vector, check_count
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.frequentist.distance_notes import distance_notes
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.observed_system import (
    first_order_system,
)
from dsgelab.workflow.plots import legend, panels


def match_responses(
    model: Model,
    data: Data,
    parameters: Parameters = None,
    *,
    shocks: Mapping[str, str],
    lags: int = 4,
    periods: int = 20,
    responses: str = "var",
    weights: str = "pooled",
    cumulative: str | Iterable[str] = (),
    hac_lags: int | None = None,
    measurement_error: MeasurementErrors | None = None,
) -> "ResponseEstimate":
    """Bring the responses of a model's first-order solution close to those of a recursive VAR.

    Shocks are of one standard deviation, and have the sign that raises their column on impact.
    The standard errors allow for any weights, and for a VAR with too few lags. They assume
    stationary series, and that the model can match the responses in an endless sample.

    Args:
        model: Its values are the start, and fix the other parameters.
        data: The VAR's series, in their Cholesky order and without gaps.
        parameters: Names, or a dictionary of (lower, upper) bounds.
        shocks: For each shock to match, the column whose innovation stands for it, as in
            {"e_R": "rate"}. The VAR assumes that it moves no earlier column on impact.
        lags: Of the VAR.
        periods: The number of horizons, impact included.
        responses: "var" fits the same VAR to the model's own moments, which needs all of the
            shocks that move the data. "state-space" takes the model's true responses, which needs
            only the matched shocks, but is right only if the VAR recovers them.
        weights: What divides a squared gap. "identity": nothing. "diagonal": its variance, which
            is usual, but lets responses that have died out dominate. "pooled": the mean of that
            variance over the horizons.
        cumulative: Growth rates among the columns, whose responses are summed into levels.
        hac_lags: The lags in the long-run covariance. The default depends on the persistence.
        measurement_error: As in `log_likelihood`.
    """
    free, table = FreeParameters(model, parameters), _var_data(model, data)
    position(responses, ["var", "state-space"], "a kind of response")
    position(weights, ["pooled", "diagonal", "identity"], "a kind of weights")
    check_count(periods, "periods")
    theory = _Responses(free, list(table), shocks, lags, periods, cumulative, measurement_error)
    check_kinks(model._system, model._linearize().x, model._values)

    sample = response_influence(table.to_numpy(), lags, periods)
    target, influence = (theory.selected(x[..., theory.columns]) for x in sample)
    T, moving = len(influence), influence.any(axis=0)  # the Cholesky zeros are not estimates
    Omega = long_run_covariance(influence[:, moving], hac_lags)
    sd = np.zeros_like(target)
    sd[moving] = np.sqrt(np.diag(Omega) / T)
    divisors = {"pooled": np.mean(sd**2, axis=0), "diagonal": sd**2, "identity": 1.0}
    W = np.diag(1 / np.broadcast_to(divisors[weights], sd.shape)[moving])
    implied = theory.of_var if responses == "var" else theory.of_state_space

    def gap(theta: Vector) -> Vector:
        return (target - implied(theta))[moving]

    fit = minimum_distance(gap, free.start, W, Omega, T, free.bounds)
    fitted, notes = implied(fit.theta), distance_notes(free, fit)
    if responses == "state-space":
        notes += theory.mismatch(fit.theta, sd)
    for name, ours, theirs in zip(table, *(np.abs(x).max(axis=(0, 2)) for x in (fitted, target))):
        if name in shocks.values() and not 0.1 * theirs < ours < 10 * theirs:
            notes.append(
                f"'{name}' responds by up to {theirs:.3g} in the data, but {ours:.3g} in the "
                "model. Are the data in the model's units, and is the shock's size free?"
            )
    for note in notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    levels, codes = [list(shocks), list(table), range(periods)], np.indices(sd.T.shape)
    index = pd.MultiIndex(levels, codes.reshape(3, -1), names=["shock", "variable", "horizon"])
    parts = {"data": target, "standard error": sd, "model": fitted}
    frame = pd.DataFrame({name: x.T.ravel() for name, x in parts.items()}, index)
    title = f"Matching {moving.sum()} responses of a VAR({lags}) on {T} periods to the model's "
    title += f"{'VAR' if responses == 'var' else responses} responses, with {weights} weights."
    variances = None if weights == "identity" else 1 / np.diag(W)
    return ResponseEstimate(free, fit, frame, title, notes, gap, variances)


class ResponseEstimate(PointEstimate):
    """A `PointEstimate` made by `match_responses`.

    Attributes:
        responses: By shock, variable and horizon: the data's, its standard error, and the model's.
    """

    def __init__(
        self,
        free: FreeParameters,
        fit: DistanceFit,
        responses: pd.DataFrame,
        title: str,
        notes: Sequence[str],
        gap: Gap,
        variances: Vector | None,
    ) -> None:
        super().__init__(free, fit.theta, fit.covariance, title, notes)
        self.responses = responses
        self._gap, self._variances, self._jacobian = gap, variances, fit.jacobian

    def plot(self) -> Any:
        """Draw the data's responses with 90% bands, and the model's, and return the figure."""
        groups = list(self.responses.groupby(level=["shock", "variable"], sort=False))
        titles = [f"{variable} to {shock}" for (shock, variable), _ in groups]
        figure, axes = panels(titles, "Periods after the shock", "Response")
        for axis, (_, group) in zip(axes, groups):
            data, sd, model = group.to_numpy().T
            band = data - 1.645 * sd, data + 1.645 * sd
            axis.fill_between(range(len(data)), *band, alpha=0.25, linewidth=0)
            axis.plot(data)
            axis.plot(model, "--")
        legend(axes[0], ["Data", "Model"])
        return figure


class _Responses:
    """The model's two kinds of response at θ, indexed [horizon, variable, matched shock]."""

    def __init__(
        self,
        free: FreeParameters,
        names: list[str],
        shocks: Mapping[str, str],
        lags: int,
        periods: int,
        cumulative: str | Iterable[str],
        errors: MeasurementErrors | None,
    ) -> None:
        self._measurement = Measurement(free.model, names, errors)
        if not isinstance(shocks, Mapping) or not shocks:
            raise DSGEError("shocks must pair each shock with a column, as in {'e_R': 'rate'}.")
        self._shocks = [position(name, list(free.model.shocks), "a shock") for name in shocks]
        self.columns = [position(name, names, "a column of the data") for name in shocks.values()]
        if len(set(self.columns)) < len(self.columns):
            raise DSGEError("Each shock needs a column of its own.")
        summed = [
            position(name, names, "a column of the data") for name in as_names(cumulative, ())
        ]
        self._summed = np.isin(range(len(names)), summed)[:, None]
        self._free, self._names, self._pairs = free, names, list(shocks.items())
        self._lags, self._periods = lags, periods

    def selected(self, responses: Tensor) -> Tensor:
        return np.where(self._summed, responses.cumsum(axis=-3), responses)

    def of_state_space(self, theta: Vector) -> Tensor:
        every = impulse_responses(self._system(theta), self._periods)
        responses = every[..., self._shocks]
        own = responses[0, self.columns, range(len(self.columns))]
        for (shock, name), impact, column in zip(self._pairs, own, self.columns):
            if abs(impact) <= 1e-12 * np.abs(every[:, column]).max():
                raise ParameterError(
                    f"'{shock}' does not move '{name}' on impact, so that column's innovation "
                    "cannot stand for it."
                )
        return self.selected(responses * np.sign(own))

    def of_var(self, theta: Vector) -> Tensor:
        try:
            fit = population_var(self._system(theta), self._lags)
            return self.selected(var_responses(fit, self._periods)[..., self.columns])
        except (StochasticSingularity, NotStationary) as error:
            error.args = (
                f"{error}\nSo the model has no VAR in {', '.join(self._names)}. "
                "responses='state-space' does not need one.",
            )
            raise

    def mismatch(self, theta: Vector, sd: Tensor) -> list[str]:
        """Say where the model's own VAR would miss the true responses by a standard error."""
        true = self.of_state_space(theta)
        try:
            gaps = np.abs(self.of_var(theta) - true)
        except ParameterError:  # with no VAR, only its zeros on impact can be checked
            gaps = np.abs(true) * (sd == 0)
        ratios = gaps / np.where(sd > 0, sd, sd.max(axis=0))
        h, i, j = np.unravel_index(np.nan_to_num(ratios).argmax(), ratios.shape)
        if not ratios[h, i, j] > 1:
            return []
        return [
            f"Even in endless data from the estimated model, this VAR would miss the response of "
            f"'{self._names[i]}' to '{self._pairs[j][0]}' at horizon {h} by {gaps[h, i, j]:.2g}, "
            "which is more than sampling error. So the estimate is biased. Check the order of the "
            "columns, the lags and dl.invertibility, or use responses='var'."
        ]

    def _system(self, theta: Vector) -> StateSpace:
        return first_order_system(self._free.model, self._measurement, self._free.values(theta))


def _var_data(model: Model, data: Data) -> pd.DataFrame:
    """The columns in their given order. With a .mod file's varobs, only the model's variables."""
    if model.observables and isinstance(data, pd.DataFrame | Mapping):
        data = {name: data[name] for name in data if name in model.variables} or data
    return without_gaps(data)
