"""The log posterior of a model as a plain function of a parameter vector."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from dsgelab.data.observations import Data
from dsgelab.errors import DSGEError, ParameterError
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Vector
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.fingerprint import data_digest, errors_digest, model_digest
from dsgelab.workflow.filtering.likelihood import Band, Likelihood
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.measurement import MeasurementErrors


class LogPosterior(Density):
    """log p(Y | θ) + log p(θ), to hand to an optimizer or a sampler.

    Call it with the parameters in the order of `priors`. It is -inf outside the priors' support
    and wherever the model has no unique stable solution. The arguments are those of `estimate`,
    but `method` and `band` are those of `log_likelihood`.

    Attributes:
        names: The parameters, in order.
        bounds: The lower and upper end of each prior.
    """

    _by_period = True

    def __init__(
        self,
        model: Model,
        data: Data,
        priors: Mapping[str, Prior] | None = None,
        *,
        measurement_error: MeasurementErrors | None = None,
        presample: int = 0,
        method: str = "auto",
        band: Band = None,
    ) -> None:
        check_model(model)
        if priors is None:
            priors = model.priors
            if bare := [name for name in model._notes.priors if name not in priors]:
                raise DSGEError(
                    f"The file estimates {', '.join(bare)} with neither a prior nor two bounds. "
                    "Add priors, as in priors=model.priors | {name: dl.priors.Uniform(0, 1)}."
                )
        super().__init__(priors)
        for name in priors:
            model._check_parameter(name)
        self._measurement_error, self._presample, self._band = measurement_error, presample, band
        self._positions = [model._calibration.position[name] for name in priors]
        # An estimated parameter is a number from now on, even if it had a formula.
        values = {name: model._values[i] for name, i in zip(priors, self._positions)}
        self._model = model.with_parameters(values)
        self._likelihood = Likelihood(
            self._model,
            data,
            measurement_error,
            presample,
            method=method,
            band=band,
            elsewhere=self._typical_values(),
        )
        check_scale(self._model, self._likelihood.data, measurement_error, priors, stacklevel=4)

    def _terms(self, theta: list[float]) -> Vector:
        return self._likelihood.terms(self._values(theta))

    def _score(self, theta: list[float]) -> tuple[float, Vector]:
        return self._exact_score(self._values(theta))

    @cached_property
    def _exact_score(self) -> Any:
        from dsgelab.workflow.filtering.score import Score

        return Score(self._likelihood, self._positions)

    def _solve(self, theta: list[float]) -> None:
        self._likelihood._system(self._values(theta))

    def _values(self, theta: list[float]) -> list[float]:
        """The model's whole list of parameter values."""
        values = self._model._values.copy()
        for i, x in zip(self._positions, theta):
            values[i] = x
        return self._model._calibration.complete(values)

    def _starts(self) -> list[list[float]]:
        own = [self._model._values[i] for i in self._positions]
        return [[self._model._notes.starts.get(name, x) for name, x in zip(self.names, own)], own]

    def _inspect(self, mode: Vector) -> None:
        model = self._model.with_parameters(dict(zip(self.names, mode)))
        check_kinks(model._system, model._linearize().x, model._values)

    def _fingerprint(self) -> dict[str, str]:
        parts = {"model": model_digest(self._model, self.names)}
        parts["data"] = self._data_digest(slice(None), self._presample)
        if self._measurement_error:
            parts["measurement errors"] = errors_digest(self._measurement_error)
        return parts | super()._fingerprint()

    def _data_digest(self, rows: slice, presample: int) -> str:
        given = self._measurement_error
        errors = None if given is None else sorted((name, str(sd)) for name, sd in given.items())
        return data_digest(self._likelihood.data.iloc[rows], errors, int(presample), self._band)

    def _typical_values(self) -> Iterator[list[float]]:
        """The model's values on the way to the priors' medians, where no free root is one."""
        own = np.take(self._model._values, self._positions)
        medians = np.array([prior.quantile(0.5) for prior in self._priors])
        for weight in (0.01, 0.9):
            with suppress(ParameterError):
                yield self._values((own + weight * (medians - own)).tolist())
