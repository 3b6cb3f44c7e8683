"""The marginal likelihood from a chain, and the share of the prior that has a solution."""

import math

import numpy as np
from scipy.special import chdtri, logsumexp

from dsgelab.errors import DSGEError
from dsgelab.estimation.marginal_likelihood import modified_harmonic_mean
from dsgelab.numerics.arrays import Matrix, Tensor
from dsgelab.numerics.linear import covariance_root
from dsgelab.workflow.bayesian.density import NO_SOLUTION
from dsgelab.workflow.sampling.run import Run
from dsgelab.workflow.sampling.target import Target

_ELLIPSE = 0.5  # a wider one reaches where a skewed posterior is thin, and single draws dominate
_BATCHES = 16


def harmonic_evidence(run: Run, u: Tensor, log_densities: Matrix) -> tuple[float, float]:
    """Geweke's estimate and its standard error, from batches of consecutive draws.

    Each batch uses the normal that fits the others. The estimator takes the posterior to be
    positive on an ellipse. If only a share of the ellipse's probability has a solution, it is too
    high by the inverse of that share.
    """
    draws, heights = u.reshape(-1, u.shape[2]), log_densities.ravel()
    batch, inverses = np.arange(len(draws)) * _BATCHES // len(draws), []
    for own in np.equal.outer(range(_BATCHES), batch):
        try:
            value = modified_harmonic_mean(
                draws[own], heights[own], probability=_ELLIPSE, fit_to=draws[~own]
            )
        except DSGEError:  # the whole batch is outside the ellipse
            value = math.inf
        inverses.append(-value)
    if np.isfinite(inverses).sum() < 2:  # the chains hardly moved, which the notes will say
        return math.nan, math.nan
    value = math.log(_BATCHES) - float(logsumexp(inverses))
    error = float(np.exp(np.add(inverses, value)).std(ddof=1)) / math.sqrt(_BATCHES)
    if not run.target.rejected:
        return value, error
    z = run.stream("ellipse").standard_normal((3000, u.shape[2]))
    z = z[np.sum(z**2, axis=1) < chdtri(u.shape[2], 1 - _ELLIPSE)]
    root = covariance_root(np.atleast_2d(np.cov(draws.T)), check=False)
    share, spread = _log_share(_solvable(run.target, draws.mean(axis=0) + z @ root.T), len(z))
    return value + share, math.hypot(error, spread)


def log_prior_mass(run: Run) -> tuple[float, float]:
    """The log of the prior probability of a solution, and its standard error.

    Draws are added until that error is below 0.02, or there are 20,000 of them.
    """
    rng, solved = run.stream("prior mass"), 0
    for n in range(1000, 20_001, 1000):
        solved += _solvable(run.target, run.target.sample_prior(1000, rng))
        share, error = _log_share(solved, n)
        if error < 0.02:
            break
    return share, error


def _log_share(count: int, n: int) -> tuple[float, float]:
    if count == 0:
        return math.nan, math.nan
    return math.log(count / n), math.sqrt(1 / count - 1 / n)


def _solvable(target: Target, u: Matrix) -> int:
    count = 0
    for row in u:
        try:
            target.density._solve(target.theta(row).tolist())
            count += 1
        except NO_SOLUTION:
            pass
    return count
