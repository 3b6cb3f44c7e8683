"""The first-order system of a model's observables, at draws from its prior or posterior."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.workflow.bayesian.density import NO_SOLUTION, Density
from dsgelab.workflow.bayesian.fingerprint import model_digest
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.observed_system import (
    first_order_system,
    without_unit_roots,
)

Priors = Mapping[str, Prior]


class Systems:
    """From θ, in the order of the priors, to the state-space system of some observables.

    Attributes:
        priors: Those given, or else a .mod file's.
        free: The parameters that have priors.
        errors: The measurement errors, as given.
    """

    def __init__(
        self,
        model: Model,
        priors: Priors | None,
        observables: Iterable[str],
        errors: MeasurementErrors | None = None,
    ) -> None:
        check_model(model)
        self.priors = model.priors if priors is None else priors
        Density(self.priors)  # it explains what is wrong with them
        self.free, self.errors = FreeParameters(model, self.priors), errors
        self._measurement = Measurement(self.free.model, list(observables), errors)

    def __call__(self, theta: Vector) -> StateSpace:
        return first_order_system(self.free.model, self._measurement, self.free.values(theta))

    def stationary(self, theta: Vector) -> StateSpace:
        """The system without its unit roots, on which no observable may depend."""
        return without_unit_roots(self(theta), self._measurement.observables)

    def prior_draws(self, n: int, rng: np.random.Generator) -> Matrix:
        """Draws from the prior, cut off where the model has no unique stable solution."""
        kept: list[Vector] = []
        for _ in range(50):
            size = max(n - len(kept), n // 2, 20)
            for theta in np.transpose([p.sample(size, seed=rng) for p in self.priors.values()]):
                with suppress(*NO_SOLUTION):
                    self(theta)
                    kept.append(theta)
                if len(kept) == n:
                    return np.array(kept)
        raise DSGEError(
            "The model has a unique stable solution at almost no draw from the prior. Move the "
            "prior toward parameters at which it does."
        )


def check_errors(posterior: Posterior, errors: MeasurementErrors | None) -> None:
    """A posterior does not hold its measurement errors, so make sure that they are given again."""
    used = posterior.fingerprint.get("measurement errors")
    if used is not None and errors is None:
        raise DSGEError(
            "The posterior was estimated with measurement_error. Give the same errors here, or {} "
            "to leave them out on purpose."
        )


def posterior_draws(model: Model, posterior: Posterior, most: int | None = None) -> pd.DataFrame:
    """Evenly spaced draws, with a warning if they were made for a different model."""
    check_model(model)
    if not isinstance(posterior, Posterior):
        raise DSGEError(f"A result of dl.estimate is needed here, not {type(posterior).__name__}.")
    own = model_digest(FreeParameters(model, posterior.priors).model, list(posterior.priors))
    if posterior.fingerprint.get("model", own) != own:
        warnings.warn(
            "The posterior comes from a model with other equations or other fixed parameters.",
            DSGEWarning,
            stacklevel=3,
        )
    if most is None:
        return posterior.draws
    check_count(most, "draws", least=2)
    total = len(posterior.draws)
    return posterior.draws.iloc[np.linspace(0, total - 1, min(most, total)).astype(int)]
