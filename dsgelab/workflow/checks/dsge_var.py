"""A VAR whose prior comes from a model."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.observations import Data
from dsgelab.errors import DataError, DSGEError, DSGEWarning, NotStationary
from dsgelab.estimation.autoregression import Autoregression
from dsgelab.estimation.bounds import to_real_line
from dsgelab.estimation.dummy_observations import (
    _imaginary_periods,
    dsge_var_draw,
    dsge_var_log_likelihood,
)
from dsgelab.estimation.marginal_likelihood import laplace_marginal_likelihood
from dsgelab.estimation.mode import find_mode
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Seed, Vector, check_count
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.fingerprint import data_digest, model_digest
from dsgelab.workflow.bayesian.mode import _starts
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.systems import Priors, Systems, posterior_draws
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.measurement import MeasurementErrors, observed
from dsgelab.workflow.plots import panels
from dsgelab.workflow.sampling.driver import sample_posterior
from dsgelab.workflow.sampling.target import Target
from dsgelab.workflow.seeds import generator


@dataclass(frozen=True, eq=False, repr=False)
class DSGEVAR:
    """A DSGE-VAR at the weight λ that the data prefer. Made by `dsge_var`.

    Attributes:
        log_marginal_likelihoods: log p(Y | λ) by λ, given the first `lags` periods, by Laplace's
            approximation, or from draws where that has no smooth peak to work with. They compare
            with a model's if it is estimated with presample=lags.
        weight: The best λ.
        lags: Of the VAR.
        posterior: Of the model's parameters at the best λ, with a sampled marginal likelihood.
        autoregressions: Up to 1,000 posterior draws of the VAR. Some may be explosive.
        data: The sample.
    """

    log_marginal_likelihoods: pd.Series
    weight: float
    lags: int
    posterior: Posterior
    autoregressions: tuple[Autoregression, ...]
    data: pd.DataFrame

    def plot(self) -> Any:
        """Draw the log marginal likelihood against λ, and return the figure."""
        curve = self.log_marginal_likelihoods
        figure, (axis,) = panels([""], "Weight λ of the model", "Log marginal likelihood")
        axis.plot(range(len(curve)), curve.to_numpy(), marker="o")
        labels = [f"{weight:.3g}".replace("inf", "∞") for weight in curve.index]
        axis.set_xticks(range(len(curve)), labels)
        return figure

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.log_marginal_likelihoods.round(1).to_frame()}"

    def _repr_html_(self) -> str:
        table = self.log_marginal_likelihoods.round(1).to_frame()
        return f"<p>{self._title()}</p>{table.to_html()}"

    def _title(self) -> str:
        return f"DSGE-VAR({self.lags}), whose best weight is λ = {self.weight:.3g}"


def dsge_var(
    model: Model,
    data: Data,
    priors: Priors | None = None,
    *,
    lags: int = 4,
    weights: float | Sequence[float] | None = None,
    measurement_error: MeasurementErrors | None = None,
    seed: Seed = None,
    **options: Any,
) -> DSGEVAR:
    """Estimate a VAR with λT imaginary observations from the model as its prior.

    This is the DSGE-VAR of Del Negro and Schorfheide (2004). The model's parameters are
    integrated out at each λ, and sampled at the best. A low λ says that the data reject the
    model's restrictions.

    Args:
        model: Its observables must be stationary.
        data: A column for each observed variable, without gaps.
        priors: As in `estimate`.
        lags: Of the VAR, which has a constant too.
        weights: The values of λ, where infinity imposes the model's own VAR. The default runs
            there from the smallest λ at which the prior is proper.
        measurement_error: As in `estimate`.
        seed: For the search and the draws.
        options: For the sampler, as in `estimate`: `method`, `draws`, `n_jobs` and so on.
    """
    check_model(model)
    check_count(lags, "lags")
    if options.get("checkpoint") is not None and (weights is None or np.size(weights) > 1):
        raise DSGEError("A checkpoint holds one run, so it needs a single value in weights.")
    table, rng = without_gaps(observed(model, data)), generator(seed)
    systems = Systems(model, priors, table.columns, measurement_error)
    grid = _weights(weights, len(table) - lags, table.shape[1] * (lags + 1) + 1)
    densities = {weight: _Hierarchy(systems, table, lags, weight) for weight in grid}

    curve = _laplace_curve(densities, rng)
    sampled = {
        weight: sample_posterior(densities[weight], seed=seed, **options)
        for weight in [*curve.index[curve.isna()], *curve.dropna().nlargest(1).index]
    }
    curve -= math.log(next(iter(sampled.values())).prior_mass)
    curve = curve.fillna({weight: p.log_marginal_likelihood for weight, p in sampled.items()})
    best = float(max(sampled, key=curve.fillna(-math.inf).get))
    posterior = sampled[best]
    gap = curve[best] - posterior.log_marginal_likelihood
    if abs(gap) > 1 + 4 * posterior.evidence_error:
        warnings.warn(
            f"At λ = {best:.3g}, Laplace's approximation is {gap:+.1f} from the sampled log "
            "marginal likelihood. To sample it at another λ, give that weight alone.",
            DSGEWarning,
            stacklevel=2,
        )
    y, thetas = table.to_numpy(), posterior_draws(model, posterior, 1000).to_numpy()
    fits = tuple(dsge_var_draw(systems.stationary(x), y, lags, best, seed=rng) for x in thetas)
    return DSGEVAR(curve, best, lags, posterior, fits, table)


class _Hierarchy(Density):
    """The posterior of θ given λ, with the VAR integrated out."""

    def __init__(self, systems: Systems, table: pd.DataFrame, lags: int, weight: float) -> None:
        super().__init__(systems.priors)
        self._systems, self._table, self._y = systems, table, table.to_numpy()
        self._lags, self._weight = lags, weight

    def _terms(self, theta: list[float]) -> Vector:
        x, rest = np.array(theta), (self._y, self._lags, self._weight)
        try:
            return np.array([dsge_var_log_likelihood(self._systems(x), *rest)])
        except NotStationary:  # looking for unit roots only now saves time
            return np.array([dsge_var_log_likelihood(self._systems.stationary(x), *rest)])

    def _solve(self, theta: list[float]) -> None:
        self._systems(np.array(theta))

    def _starts(self) -> list[list[float]]:
        return [self._systems.free.start.tolist()]

    def _fingerprint(self) -> dict[str, str]:
        return {
            "model": model_digest(self._systems.free.model, self.names),
            "data": data_digest(self._table, self._systems.errors, self._lags, self._weight, "VAR"),
        } | super()._fingerprint()


def _laplace_curve(densities: dict[float, _Hierarchy], rng: np.random.Generator) -> pd.Series:
    """The log integral of each density, or NaN if it has no smooth peak on the real line."""
    first = next(iter(densities.values()))
    starts = [to_real_line(theta, first.bounds) for theta in _starts(first, rng)]
    index = pd.Index(list(densities), name="weight")
    curve = pd.Series(math.nan, index, name="log marginal likelihood")
    for weight, density in densities.items():
        target, tries = Target(density), 2 if density is first else 1
        starts.append(find_mode(target, sorted(starts, key=target)[-tries:]).theta)
        with suppress(DSGEError):
            curve[weight] = laplace_marginal_likelihood(target, starts[-1]) + target.log_kept
    return curve


def _weights(given: float | Sequence[float] | None, T: int, least: int) -> list[float]:
    if T < 1:
        raise DataError("The lags use up the whole sample. Take fewer.")
    if given is None:
        return [least / T, *(x for x in (0.5, 0.75, 1, 1.5, 2, 5) if x * T > least), math.inf]
    try:
        grid = np.unique(np.array(given, dtype=float)).tolist()
    except (TypeError, ValueError):
        grid = []
    if not grid:
        raise DSGEError(f"weights must be one value of λ or a list of them, not {given!r}.")
    for weight in grid:
        _imaginary_periods(weight, T, least)
    return grid
