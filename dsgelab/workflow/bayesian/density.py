"""Priors times a likelihood: what every sampler and the search for a mode start from."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError, NoConvergence, NotDifferentiable, ParameterError
from dsgelab.estimation.priors import Prior
from dsgelab.numerics.arrays import Vector
from dsgelab.workflow.bayesian.fingerprint import priors_digest

# What can go wrong at some parameter values and not at others.
NO_SOLUTION = (ParameterError, NoConvergence, np.linalg.LinAlgError, ArithmeticError)


class Density:
    """A log posterior, up to a constant. A subclass supplies the likelihood in `_terms`.

    Attributes:
        names: The parameters, in order.
        bounds: The lower and upper end of each prior.
    """

    _by_period = False  # whether the terms are those of single periods, given the earlier ones

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        if not isinstance(priors, Mapping) or not priors:
            raise DSGEError("priors must be a dictionary with a prior for at least one parameter.")
        for name, prior in priors.items():
            if not isinstance(prior, Prior):
                raise DSGEError(f"The prior of '{name}' must come from dl.priors, not {prior!r}.")
        self.names, self._priors = tuple(priors), tuple(priors.values())
        self.bounds = [(prior.lower, prior.upper) for prior in self._priors]

    def __call__(self, theta: ArrayLike) -> float:
        values = self._as_list(theta)
        log_prior = self._log_prior(values)
        return log_prior + self._log_likelihood(values) if log_prior > -math.inf else log_prior

    def log_likelihood_terms(self, theta: ArrayLike) -> Vector:
        """log p(y_t | past, θ) for each period. Raises an error where there is no solution."""
        return self._terms(self._as_list(theta))

    def value_and_gradient(self, theta: ArrayLike) -> tuple[float, Vector]:
        """The log posterior and its gradient. Where the first is -inf, the second is zero.

        Where the posterior has a value but no accurate gradient, an error says why.
        """
        return self._value_and_gradient(self._as_list(theta))

    def _terms(self, theta: list[float]) -> Vector:
        """Numbers that add up to the log likelihood, or a ParameterError."""
        raise NotImplementedError

    def _score(self, theta: list[float]) -> tuple[float, Vector]:
        """The log likelihood and its gradient, here by central differences."""
        x, (low, high) = np.array(theta), np.transpose(self.bounds)
        sizes = 1e-5 * np.minimum(np.maximum(np.abs(x), 0.01), np.minimum(x - low, high - x))
        rises = [
            self._terms((x + step).tolist()).sum() - self._terms((x - step).tolist()).sum()
            for step in np.diag(sizes)
        ]
        return float(self._terms(theta).sum()), np.array(rises) / (2 * sizes)

    def _solve(self, theta: list[float]) -> None:
        """Raise a ParameterError where the prior is cut off because there is no solution."""
        self._terms(theta)

    def _starts(self) -> list[list[float]]:
        """Points from which to search for the mode, besides those that the priors suggest."""
        return []

    def _inspect(self, mode: Vector) -> None:
        """Warn of anything that is wrong with the model at the mode."""

    def _fingerprint(self) -> dict[str, str]:
        """A digest of each ingredient, by which saved draws are recognized."""
        return {"priors": priors_digest(dict(zip(self.names, self._priors)))}

    def _log_prior(self, theta: list[float]) -> float:
        total = 0.0
        for prior, x in zip(self._priors, theta):
            total += prior.log_density(x)
        return total if total < math.inf else -math.inf

    def _log_likelihood(self, theta: list[float], rejected: Counter[str] | None = None) -> float:
        try:
            value = sum(self._terms(theta).tolist())
            if not value < math.inf:
                raise FloatingPointError
        except NO_SOLUTION as error:
            if rejected is not None:
                rejected[type(error).__name__] += 1
            return -math.inf
        return value

    def _value_and_gradient(
        self, theta: list[float], rejected: Counter[str] | None = None
    ) -> tuple[float, Vector]:
        """A sampler, which counts what is `rejected`, gets the priors' gradient alone where the
        likelihood has a value but no gradient. Its steps are then poor, but its draws are right."""
        log_prior, none = self._log_prior(theta), np.zeros(len(theta))
        if log_prior == -math.inf:
            return log_prior, none
        slopes = np.array([prior.slope(x) for prior, x in zip(self._priors, theta)])
        try:
            value, score = self._score(theta)
            if not math.isfinite(value + sum((gradient := score + slopes).tolist())):
                raise NotDifferentiable("The log posterior has no finite gradient here.")
            return log_prior + value, gradient
        except NO_SOLUTION:
            if (value := self._log_likelihood(theta, rejected)) == -math.inf:
                return value, none
            if rejected is None:
                raise
            return log_prior + value, np.where(np.isfinite(slopes), slopes, 0)

    def _as_list(self, theta: Any) -> list[float]:
        if hasattr(theta, "keys") and set(theta.keys()) >= set(self.names):  # a dict or Series
            theta = [theta[name] for name in self.names]
        values = np.asarray(theta, dtype=float)
        if values.shape != (len(self.names),):
            raise DSGEError(f"θ needs one value for each of {', '.join(self.names)}.")
        return values.tolist()
