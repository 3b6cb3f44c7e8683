"""Priors for parameters that are hard to think about, from beliefs about observables."""

import math
from typing import Any

import numpy as np

from dsgelab.data.observations import Data
from dsgelab.errors import DataError
from dsgelab.estimation import priors as families
from dsgelab.estimation.dummy_observations import dummy_log_likelihood
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Vector, check_count
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.fingerprint import data_digest, model_digest
from dsgelab.workflow.checks.systems import Priors, Systems
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.measurement import MeasurementErrors, observed
from dsgelab.workflow.sampling.driver import sample_posterior


def elicit_priors(
    model: Model,
    data: Data,
    priors: Priors,
    periods: float,
    *,
    lags: int = 1,
    means: bool = False,
    measurement_error: MeasurementErrors | None = None,
    **options: Any,
) -> dict[str, Prior]:
    """Update priors with imaginary observations that look like a presample.

    This is the dummy-observation prior of Del Negro and Schorfheide (2008). We sample it, and fit
    a prior to each parameter's draws by two moments, which leaves out their correlations. An
    inverse gamma stays one. Others become beta, gamma or normal, according to their bounds.

    Args:
        model: Parameters with no prior stay at its values, so set them to their prior means.
        data: Stationary series without gaps, which are not part of the sample to be estimated on.
        priors: Loose initial priors, usually for the parameters of the shocks.
        periods: How many observations the beliefs are worth.
        lags: How many autocovariances they cover.
        means: Whether they cover the means too.
        measurement_error: As in `estimate`.
        options: For the sampler, as in `estimate`: `method`, `draws`, `seed` and so on.
    """
    density = _DummyPrior(model, data, priors, periods, lags, means, measurement_error)
    draws = sample_posterior(density, **options).draws
    return {name: _fitted(prior, draws[name].to_numpy()) for name, prior in priors.items()}


class _DummyPrior(Density):
    def __init__(
        self,
        model: Model,
        data: Data,
        priors: Priors,
        periods: float,
        lags: int,
        means: bool,
        errors: MeasurementErrors | None,
    ) -> None:
        check_model(model)
        check_count(lags, "lags", least=0)
        super().__init__(priors)
        table = without_gaps(observed(model, data))
        if len(table) <= (lags + 1) * (table.shape[1] + 1):
            raise DataError(f"{len(table)} periods are too few to give moments up to lag {lags}.")
        self._systems = Systems(model, priors, table.columns, errors)
        self._y, self._periods, self._lags, self._means = table.to_numpy(), periods, lags, means
        self._digests = {
            "model": model_digest(self._systems.free.model, self.names),
            "data": data_digest(table, errors, periods, lags, means),
        }

    def _terms(self, theta: list[float]) -> Vector:
        system = self._systems.stationary(np.array(theta))
        if not self._means:
            system = system._replace(Psi0=self._y.mean(axis=0))
        return np.array([dummy_log_likelihood(system, self._y, self._lags, self._periods)])

    def _starts(self) -> list[list[float]]:
        return [self._systems.free.start.tolist()]

    def _fingerprint(self) -> dict[str, str]:
        return self._digests | super()._fingerprint()


def _fitted(initial: Prior, x: Vector) -> Prior:
    """A prior with the support of the initial one, and two moments of the draws."""
    if isinstance(initial, families.InverseGamma):  # 1/σ² is gamma, and always has moments
        mean, variance = float(np.mean(x**-2)), float(np.var(x**-2))
        return families.InverseGamma(s=mean**-0.5, nu=2 * mean**2 / variance)
    if isinstance(initial, families.InverseGammaVariance):
        mean, variance = float(np.mean(1 / x)), float(np.var(1 / x))
        return families.InverseGammaVariance(shape=mean**2 / variance, scale=mean / variance)
    low, high = initial.lower, initial.upper
    if low == -math.inf:
        normal = families.Normal(float(x.mean()), float(x.std()))
        return normal if high == math.inf else families.Bounded(normal, upper=high)
    width = high - low if high < math.inf else 1.0
    family = families.Beta if high < math.inf else families.Gamma
    prior = family(float(x.mean() - low) / width, float(x.std()) / width)
    return prior if (low, width) == (0, 1) else families.Shifted(prior, low, width)
