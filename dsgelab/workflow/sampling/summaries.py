"""Simulating a model's observables, and the summaries by which ABC compares them with the data."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from dsgelab.analysis.simulation import simulate_pruned
from dsgelab.errors import DSGEError
from dsgelab.estimation.approximate_bayes import abc_projection
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.filtering.nonlinear_form import _check_roots
from dsgelab.workflow.sampling.nonlinear import NonlinearPosterior, guarded, quietly
from dsgelab.workflow.sampling.run import Run
from dsgelab.workflow.sampling.target import Target
from dsgelab.workflow.solving.solution import PerturbationSolution

Summarize = Callable[[pd.DataFrame], Any]
_LONGEST_BURN = 2000


@dataclass(frozen=True)
class Summaries:
    """The user's function of a table of observables, or None for the usual summaries."""

    function: Summarize | None

    def of(self, density: NonlinearPosterior, y: Matrix) -> Vector:
        """The summaries of a sample, which is given the gaps and the dates of the data."""
        data, first = density.data, density._presample
        y = np.where(np.isnan(density._likelihood._y), np.nan, y)[first:]
        if self.function is None:
            return _usual(y)
        values = self.function(pd.DataFrame(y, data.index[first:], data.columns))
        try:
            return np.asarray(values, dtype=float).ravel()
        except (TypeError, ValueError):
            raise DSGEError(
                "summaries must return a number, or an array or list of them."
            ) from None

    def observed(self, density: NonlinearPosterior) -> Vector:
        """The summaries of the data."""
        if self.function is not None and not callable(self.function):
            raise DSGEError("summaries must be a function of a table, as in lambda y: y.std().")
        with np.errstate(all="ignore"):
            values = self.of(density, density._likelihood._y)
        if not values.size or not np.isfinite(values).all():
            raise DSGEError(
                "The summaries of the data must be finite numbers. Look for a series that is "
                "constant, too short or full of gaps."
            )
        return values

    def simulated(self, target: Target, u: Matrix, rng: np.random.Generator) -> Matrix:
        """A row for each row of u, of NaN where the model has no solution."""
        density = cast(NonlinearPosterior, target.density)
        rows = np.full((len(u), len(self.observed(density))), np.nan)

        def once(x: Vector) -> Vector:
            values = self.of(density, _simulate(density, target.theta(x), rng))
            if len(values) != rows.shape[1]:
                raise DSGEError("summaries must return as many numbers for one sample as another.")
            return values

        for i, x in enumerate(u):
            if (values := guarded(target, partial(once, x)))[0] > -math.inf:
                rows[i] = values
        return rows

    def from_prior(self, target: Target, item: tuple) -> tuple[Matrix, Matrix]:
        """So many draws of u from the prior, and their summaries."""
        u = target.sample_prior(*item)
        return u, self.simulated(target, u, item[1])

    def probe(self, target: Target) -> Vector:
        """The data's summaries and some simulated ones, by which a checkpoint is recognized."""
        simulated = self.from_prior(target.fresh(), (5, np.random.default_rng(0)))[1]
        observed = self.observed(cast(NonlinearPosterior, target.density))
        return np.nan_to_num(np.append(observed, simulated))


def fit_metric(run: Run, summaries: Summaries, observed: Vector, compress: bool) -> Matrix:
    """The matrix A that makes ‖(s - observed) A‖ the distance, from a pilot run on the prior."""
    density = cast(NonlinearPosterior, run.target.density)
    run.bar.set_description("Scaling the summaries")
    blocks = max(4, math.ceil((len(observed) + len(density.names)) / 5)) if compress else 2
    items = [(500, run.stream("pilot", j)) for j in range(blocks)]
    u, s = map(np.vstack, zip(*run.map(summaries.from_prior, items)))
    if np.isnan(s).all():
        with quietly():
            _simulate(density, run.target.theta(u[0]), run.stream("pilot"))  # raises the cause
        raise DSGEError("No simulation from the prior has finite summaries.")
    if compress:
        return abc_projection(u, s, observed)
    gaps = np.abs(s - np.nanmedian(s, axis=0))
    spread = np.nanmedian(gaps, axis=0)
    spread = np.where(spread > 0, spread, np.nanmean(gaps, axis=0))
    if not spread.all():
        raise DSGEError(f"Summary {spread.argmin()} is the same in every simulation. Leave it out.")
    return np.diag(1 / spread)


def _simulate(density: NonlinearPosterior, theta: Vector, rng: np.random.Generator) -> Matrix:
    """The observables with their errors, after enough periods to forget the steady state."""
    solution, linear = density.solution(theta), density._likelihood
    system = linear._system(density._values(theta.tolist()))
    lagged = np.searchsorted(linear._measurement._kept, solution.model._system.states)
    Phi = system.Phi1[np.ix_(lagged, lagged)]
    if (root := np.abs(np.linalg.eigvals(Phi)).max(initial=0.5)) > 1 - 1e-8:
        _check_roots(Phi, solution.states)
    T, burn = len(linear._y), min(math.ceil(math.log(0.01, root)) + len(Phi), _LONGEST_BURN)
    if isinstance(solution, PerturbationSolution):  # as `simulate` does, but with no labels
        shocks = solution._shocks.draw(burn + T, rng)
        path = solution._levels + simulate_pruned(solution._rule, shocks)[burn:]
    else:
        path = solution.simulate(T, burn=burn, seed=rng).to_numpy()
    errors = np.sqrt(np.diag(system.Sigma_u)) * rng.standard_normal(linear._y.shape)
    return path[:, linear._measurement._rows] + errors


def _usual(y: Matrix) -> Vector:
    """Means and skewness; log spreads and correlations of levels and changes; lagged correlations.

    A missing value is set to its series' mean, in the data and in the simulations alike.
    """
    seen, pairs = ~np.isnan(y), np.tri(y.shape[1], k=-1, dtype=bool)
    mean = np.where(seen, y, 0).sum(axis=0) / seen.sum(axis=0)
    x, parts = np.where(seen, y - mean, 0), [mean]
    for series in (x[1:] - x[:-1], x):
        sd = np.sqrt(np.square(series).sum(axis=0) / len(series))
        z = series / sd
        parts += [np.log(sd), np.arctanh(0.999 * (z.T @ z / len(z))[pairs])]
    parts += [np.arctanh(0.999 * z[1:].T @ z[:-1] / len(z)).ravel(), (z**3).mean(axis=0)]
    return np.concatenate(parts)
