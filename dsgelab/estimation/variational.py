"""Variational inference with a normal density, and checks on the result."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from dsgelab.errors import DSGEError
from dsgelab.estimation.hamiltonian import ValueAndGradient, _first_point
from dsgelab.estimation.proposals import _full_root
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count


class VariationalFit(NamedTuple):
    """The mean and covariance of the normal approximation q."""

    mean: Vector
    covariance: Matrix


class EvidenceBound(NamedTuple):
    """Draws from q, cut off where the density is zero, and what they say about q.

    Attributes:
        draws: The draws at which the density is positive, in rows.
        log_densities: The log density of each.
        log_weights: The log density less log q, for importance sampling.
        inside: The share of the draws from q that were kept.
        elbo: The evidence lower bound of the truncated q.
        error: The Monte Carlo standard error of that bound.
        log_evidence: The importance sampling estimate of log p(Y). Less the bound, it estimates
            the Kullback–Leibler divergence, and tends to understate it.
        pareto_k: The shape of the weights' tail. Above 0.7, q misses part of the density so
            badly that importance sampling cannot repair it.
    """

    draws: Matrix
    log_densities: Vector
    log_weights: Vector
    inside: float
    elbo: float
    error: float
    log_evidence: float
    pareto_k: float


def variational_normal(
    value_and_gradient: ValueAndGradient,
    start: ArrayLike,
    covariance: ArrayLike,
    *,
    mean_field: bool = False,
    iterations: int = 400,
    batch: int = 10,
    seed: Seed = None,
) -> VariationalFit:
    """Find the normal q that maximizes the evidence lower bound, E_q[log density - log q].

    At the maximum the gradient of the log density has mean zero under q, and q's precision is
    Ω, the mean of minus the Hessian. With mean_field it is the diagonal of Ω. Each iteration
    draws a batch from q, and moves the mean and Ω part of the way to these conditions.

    A draw of zero density is skipped. That is exact if the density is a truncated normal and q
    has full rank. Otherwise q may fall short of the best truncated normal.
    """
    check_count(iterations, "iterations")
    check_count(batch, "batch")
    rng, mu = np.random.default_rng(seed), _first_point(value_and_gradient, start).theta
    S = _full_root(covariance, len(mu))  # Ω⁻¹ = S S'
    for k in range(iterations + 1):
        Omega = np.linalg.inv(S @ S.T)
        L = np.diag(np.diag(Omega) ** -0.5) if mean_field else S
        if k == iterations:
            break
        z, surprise = rng.standard_normal((batch, len(mu))), np.zeros((batch, len(mu)))
        for i, gap in enumerate(z @ L.T):
            value, gradient = value_and_gradient(mu + gap)
            if math.isfinite(value):
                surprise[i] = gradient + Omega @ gap  # zero if the density is N(μ, Ω⁻¹)

        # The errors in the mean and in Ω, in units in which Ω is the identity.
        shift = surprise.mean(axis=0) @ S
        G = -S.T @ np.linalg.solve(L.T, z.T) @ surprise @ S / batch
        if not np.isfinite(G).all():
            raise DSGEError("The gradient is not finite at a point where the log density is.")
        rate = 1 / (10 + max(0, k - iterations // 2))  # the second half averages out the noise
        roots, vectors = np.linalg.eigh(rate * (G + G.T) / 2)
        mu = mu + S @ (rate * shift) / max(1, rate * np.linalg.norm(shift))
        S = S @ vectors * np.exp(-roots / max(1, np.abs(roots).max()) / 2)
    return VariationalFit(mu, L @ L.T)


def evidence_lower_bound(
    log_density: Callable[[Vector], float],
    mean: ArrayLike,
    covariance: ArrayLike,
    draws: int,
    *,
    seed: Seed = None,
) -> EvidenceBound:
    """Bound log p(Y) from below with q = N(mean, covariance). log_density needs all constants.

    If the density is zero anywhere, the bound of any normal is -inf. So q is cut off there and
    divided by the share Z that remains. The bound is then E[log density - log q] + log Z.
    """
    check_count(draws, "draws", least=100)
    rng, mu = np.random.default_rng(seed), as_array(mean, "The mean", None)
    L, z = _full_root(covariance, len(mu)), rng.standard_normal((draws, len(mu)))
    theta = mu + z @ L.T
    log_q = -np.sum(z**2 + math.log(2 * math.pi), axis=1) / 2 - np.log(np.diag(L)).sum()
    heights = np.array([log_density(row) for row in theta], dtype=float)
    kept = np.isfinite(heights)
    if kept.sum() < 25:
        raise DSGEError(
            f"Only {kept.sum()} of {draws} draws from the approximation have a positive density."
        )
    log_w, Z = (heights - log_q)[kept], float(kept.mean())
    elbo = float(log_w.mean()) + math.log(Z)
    error = math.sqrt((log_w.var() + 1 - Z) / len(log_w))
    log_evidence = float(logsumexp(log_w) - math.log(draws))
    return EvidenceBound(
        theta[kept], heights[kept], log_w, Z, elbo, error, log_evidence, pareto_shape(log_w)
    )


def pareto_shape(log_weights: ArrayLike) -> float:
    """Estimate the shape k of the upper tail of importance weights: they have 1/k moments.

    A generalized Pareto density is fitted to the largest weights by the method of Zhang and
    Stephens (2009). The result is -inf if the largest weights are all the same.
    """
    log_w = np.sort(as_array(log_weights, "log_weights", None))
    if len(log_w) < 25:
        raise DSGEError(f"A tail cannot be fitted to {len(log_w)} weights. At least 25 are needed.")
    n = int(min(len(log_w) / 5, 3 * math.sqrt(len(log_w))))
    if log_w[-1] - log_w[-n - 1] < 1e-6:
        return -math.inf
    w = np.exp(log_w[-n - 1 :] - log_w[-1])
    x, m = np.maximum(w[1:] - w[0], 1e-100), 30 + int(math.sqrt(n))
    # Given b = -k / scale, the best k has a closed form. Average b over a grid, by likelihood.
    b = 1 / x[-1] + (1 - np.sqrt(m / (np.arange(m) + 0.5))) / (3 * x[int(n / 4 + 0.5) - 1])
    k = np.log1p(-np.outer(b, x)).mean(axis=1)
    return float(np.log1p(-(softmax(n * (np.log(-b / k) - k - 1)) @ b) * x).mean())
