"""Models and DSGE-VARs, as rivals that explain the same series."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DataError, DSGEError, DSGEWarning, NotStationary
from dsgelab.estimation.autoregression import Autoregression, cholesky_impact, var_state_space
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.dsge_var import DSGEVAR
from dsgelab.workflow.checks.systems import check_errors, posterior_draws
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.filtering.likelihood import Likelihood
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.observed_system import (
    without_unit_roots,
)

Rival = Model | tuple[Model, Posterior] | tuple[Model, Posterior, MeasurementErrors] | DSGEVAR


class ModelRival:
    """A model at some draws from its posterior, or at its own parameters if it has none."""

    def __init__(
        self,
        table: pd.DataFrame,
        draws: int,
        model: Model,
        posterior: Posterior | None = None,
        errors: MeasurementErrors | None = None,
    ) -> None:
        check_model(model)
        self._models = [model]
        if posterior is not None:
            thetas = posterior_draws(model, posterior, draws).to_dict("records")
            check_errors(posterior, errors)
            self._models = [model.with_parameters(theta) for theta in thetas]
        self._table, self._posterior, self._errors = table, posterior, errors
        if model.observables and set(model.observables) != set(table.columns):
            raise DataError(
                f"One model observes {', '.join(model.observables)}, but all must explain the same "
                f"series, which are {', '.join(table.columns)}."
            )

    def systems(self) -> list[StateSpace]:
        """The stationary system at each draw, with the observables in the table's order."""
        first, names = self._models[0], list(self._table.columns)
        likelihood = Likelihood(first, self._table, self._errors, 0)
        order = likelihood.data.columns.get_indexer(names)
        systems = [_reordered(likelihood._system(m._values), order) for m in self._models]
        return [without_unit_roots(system, names) for system in systems]

    def log_densities(self, first: int) -> Matrix:
        """log p(y_t | past, θ), by draw and by period from the first on."""
        likelihood = Likelihood(self._models[0], self._table, self._errors, first)
        return np.array([likelihood.terms(model._values) for model in self._models])

    def log_evidence(self, lags: int) -> float | None:
        """The log marginal likelihood, if it is that of the table given its first periods."""
        if self._posterior is None:
            return float(self.log_densities(lags).sum())
        if self._posterior.method in ("vi", "abc", "abc_smc"):  # a bound, or that of summaries
            return None
        same = self._used(self._posterior, [(slice(None), lags)])
        return self._posterior.log_marginal_likelihood if same else None

    def has_seen(self, first: int) -> bool:
        """Whether the posterior is known to have used a period from the first on.

        It holds only a digest of its sample, so we try those that start or end with the table.
        """
        T = len(self._table)
        spans = [*map(slice, range(first + 1, T + 1)), *(slice(i, T) for i in range(1, T))]
        return self._posterior is not None and self._used(self._posterior, product(spans, range(9)))

    def _used(self, posterior: Posterior, samples: Iterable[tuple[slice, int]]) -> bool:
        """Whether the posterior is that of one of these pairs of rows and presample."""
        with warnings.catch_warnings(action="ignore", category=DSGEWarning):
            density = LogPosterior(
                self._models[0], self._table, posterior.priors, measurement_error=self._errors
            )
        return any(density._data_digest(*s) == posterior.fingerprint.get("data") for s in samples)


class VARRival:
    """Some draws from a DSGE-VAR's posterior."""

    def __init__(self, table: pd.DataFrame, draws: int, fit: DSGEVAR) -> None:
        if set(fit.data.columns) != set(table.columns):
            raise DataError(
                f"The DSGE-VAR explains {', '.join(fit.data.columns)}, but all models must "
                f"explain the same series, which are {', '.join(table.columns)}."
            )
        self._table, self._fit = table, fit
        self._draws = fit.autoregressions[:: max(len(fit.autoregressions) // draws, 1)]

    def systems(self) -> list[StateSpace]:
        """The draws that are stationary, in companion form."""
        order = self._fit.data.columns.get_indexer(self._table.columns)
        kept = [s for s in map(var_state_space, self._draws) if np.isfinite(s.Psi0).all()]
        if len(kept) < max(len(self._draws) / 2, 2):
            raise NotStationary(
                f"Only {len(kept)} of {len(self._draws)} draws of the VAR are stationary, so it "
                "says little about moments. Give the model more weight, or remove trends."
            )
        return [_reordered(system, order) for system in kept]

    def log_densities(self, first: int) -> Matrix:
        """log p(y_t | past, VAR), by draw and by period from the first on."""
        if first < (lags := self._fit.lags):
            raise DataError(f"The DSGE-VAR needs {lags} periods before its first forecast.")
        y = without_gaps(self._table[self._fit.data.columns].iloc[first - lags :]).to_numpy()
        return np.array([_var_log_densities(fit, y) for fit in self._draws])

    def log_evidence(self, lags: int) -> float | None:
        """The log marginal likelihood, if it is that of the table given its first periods."""
        same = self._fit.lags == lags and self._fit.data.equals(self._table)
        return self._fit.posterior.log_marginal_likelihood if same else None

    def has_seen(self, first: int) -> bool:
        """Whether the VAR's sample has a period from the first on, by label and by value."""
        seen, unseen = self._fit.data, self._table.iloc[first:][self._fit.data.columns]
        return not set(seen.itertuples(name=None)).isdisjoint(unseen.itertuples(name=None))


def read_rivals(
    rivals: Mapping[str, Any], table: pd.DataFrame, draws: int
) -> dict[str, ModelRival | VARRival]:
    """Interpret a dictionary of models with their posteriors, and of DSGE-VARs."""
    form = "a Model, (model, posterior), (model, posterior, measurement_error) or a DSGE-VAR"
    if not isinstance(rivals, Mapping) or not rivals:
        raise DSGEError(f"models must be a dictionary from a name to {form}.")
    result: dict[str, ModelRival | VARRival] = {}
    for name, rival in rivals.items():
        if isinstance(rival, DSGEVAR):
            result[name] = VARRival(table, draws, rival)
        elif isinstance(rival, Model):
            result[name] = ModelRival(table, draws, rival)
        elif isinstance(rival, tuple | list) and len(rival) in (2, 3):
            result[name] = ModelRival(table, draws, *rival)
        else:
            raise DSGEError(f"The model '{name}' must be {form}.")
    return result


def _reordered(system: StateSpace, order: np.ndarray) -> StateSpace:
    _, _, Psi0, Psi1, Sigma_u = system
    return system._replace(Psi0=Psi0[order], Psi1=Psi1[order], Sigma_u=Sigma_u[order][:, order])


def _var_log_densities(fit: Autoregression, y: Matrix) -> Vector:
    lags, L = len(fit.Phi), cholesky_impact(fit)
    forecasts = sum(y[lags - j : len(y) - j] @ Phi.T for j, Phi in enumerate(fit.Phi, 1))
    errors = np.linalg.solve(L, (y[lags:] - fit.intercept - forecasts).T)
    return -np.log(np.sqrt(2 * np.pi) * np.diag(L)).sum() - np.sum(errors**2, axis=0) / 2
