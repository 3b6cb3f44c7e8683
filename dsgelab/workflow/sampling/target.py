"""The posterior of the parameters once they are mapped to the real line."""

import math
from collections import Counter
from copy import copy

import numpy as np

from dsgelab.estimation.bounds import from_real_line, to_real_line
from dsgelab.estimation.priors import Bounded, Prior, Shifted
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.bayesian.density import NO_SOLUTION, Density


class Target:
    """The log density of u. It is -inf where there is no solution, and counts the causes.

    Its prior integrates to one over all u, with a solution or without.

    Attributes:
        density: The log posterior of θ.
        rejected: How often each kind of error has occurred, by the name of its class.
    """

    def __init__(self, density: Density) -> None:
        self.density, self.rejected = density, Counter[str]()
        self.log_kept = sum(math.log(_kept(prior)) for prior in density._priors)
        low, high = np.transpose(density.bounds)
        self._low, self._high = np.nextafter(low, high), np.nextafter(high, low)
        self._has_low, self._has_high = np.isfinite(low), np.isfinite(high)

    def __call__(self, u: Vector) -> float:
        theta, log_prior = self._prior(u)
        if log_prior == -math.inf:
            return log_prior
        return log_prior + self.density._log_likelihood(theta, self.rejected)

    def log_prior(self, u: Vector) -> float:
        """The prior density of u, with the slopes of the change of variables."""
        return self._prior(u)[1]

    def log_likelihood(self, u: Vector) -> float:
        """The log likelihood, for a u at which the prior is positive."""
        return self.density._log_likelihood(self.theta(u).tolist(), self.rejected)

    def log_likelihood_terms(self, u: Vector) -> Vector:
        """The log likelihood of each period, or the single term -inf."""
        try:
            terms = self.density._terms(self.theta(u).tolist())
            if not terms.sum() < math.inf:
                raise FloatingPointError
        except NO_SOLUTION as error:
            self.rejected[type(error).__name__] += 1
            return np.array([-math.inf])
        return terms

    def value_and_gradient(self, u: Vector) -> tuple[float, Vector]:
        """The log density and its gradient in u. Where the first is -inf, the second is zero."""
        theta, slopes = from_real_line(u, self.density.bounds)
        value, gradient = self.density._value_and_gradient(theta.tolist(), self.rejected)
        if value == -math.inf:
            return value, gradient
        # The derivative of the log slope: 1 with a lower bound, -1 with an upper, or in between.
        both = self._has_low & self._has_high
        bend = np.where(both, -np.tanh(u / 2), 1.0 * self._has_low - self._has_high)
        return value + self._log_slopes(slopes), gradient * slopes + bend

    def sample_prior(self, n: int, rng: np.random.Generator) -> Matrix:
        """Draws of u from the prior, with a solution or without."""
        theta = np.column_stack([prior.sample(n, seed=rng) for prior in self.density._priors])
        inside = np.clip(theta, self._low, self._high).tolist()
        return np.array([to_real_line(row, self.density.bounds) for row in inside])

    def theta(self, u: Vector) -> Vector:
        """The parameters in their own units."""
        return from_real_line(u, self.density.bounds)[0]

    def fresh(self) -> "Target":
        """The same density, with a count of its own."""
        twin = copy(self)
        twin.rejected = Counter()
        return twin

    def _prior(self, u: Vector) -> tuple[list[float], float]:
        theta, slopes = from_real_line(u, self.density.bounds)
        values = theta.tolist()
        log_prior = self.density._log_prior(values)
        return values, log_prior + self._log_slopes(slopes) if log_prior > -math.inf else log_prior

    def _log_slopes(self, slopes: Vector) -> float:
        return sum(map(math.log, slopes.tolist())) - self.log_kept


def _kept(prior: Prior) -> float:
    """What a prior's density integrates to, which is less than one if bounds cut it off."""
    if isinstance(prior, Bounded):
        start, end = prior._find_kept()
        return (end - start) * _kept(prior.prior)
    return _kept(prior.prior) if isinstance(prior, Shifted) else 1.0
