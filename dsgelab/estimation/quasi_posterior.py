"""A distance as a log likelihood, and Chernozhukov and Hong's Laplace-type estimator."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError, NoConvergence, ParameterError
from dsgelab.estimation.bounds import Bounds
from dsgelab.estimation.distance import Gap, efficient_weights
from dsgelab.estimation.metropolis import random_walk_metropolis, tune_proposal
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count


class QuasiPosterior(NamedTuple):
    """The mean and covariance of the draws, and the draws in rows."""

    theta: Vector
    covariance: Matrix
    draws: Matrix


def laplace_type_estimate(
    gap: Gap,
    start: ArrayLike,
    W: ArrayLike,
    T: int,
    bounds: Bounds,
    draws: int,
    *,
    covariance: ArrayLike | None = None,
    seed: Seed = None,
) -> QuasiPosterior:
    """Return the mean of the density proportional to exp(-T G(θ)'W G(θ) / 2) within the bounds.

    The covariance of the draws is that of the estimator only if W = Ω⁻¹. `covariance` is a guess at
    it, from which a run of half as many draws tunes the sampler's steps.
    """
    check_count(T, "T")
    check_count(draws, "draws", least=2)
    rng, start = np.random.default_rng(seed), as_array(start, "The start", None)
    low, high = np.transpose(bounds)
    if len(low) != len(start) or not np.isfinite(high - low).all():
        raise DSGEError("Each parameter needs two finite bounds, or the mean may not exist.")
    weights = as_array(W, "W", *[len(gap(start))] * 2)

    def log_density(theta: Vector) -> float:
        if (theta < low).any() or (theta > high).any():
            return -np.inf
        try:
            G = gap(theta)
        except (ParameterError, NoConvergence):
            return -np.inf
        return float(-T * G @ weights @ G / 2) if np.isfinite(G).all() else -np.inf

    guess = np.diag((high - low) ** 2 / 400) if covariance is None else covariance
    tuned = tune_proposal(log_density, start, guess, draws // 2, seed=rng)
    theta = random_walk_metropolis(log_density, *tuned, draws, seed=rng).draws
    return QuasiPosterior(theta.mean(axis=0), np.atleast_2d(np.cov(theta.T)), theta)


def quasi_log_likelihood(gap: Gap, V: ArrayLike) -> Callable[[Vector], float]:
    """Return the function from θ to the log density of G(θ) under N(0, V).

    For moment conditions, G is their sample mean and V = Ω/T. For impulse responses, G is the
    data's less the model's. For the sandwich posterior, G = θ̂ - θ and V is the sandwich.
    The function is -inf where G is not finite.
    """
    W = efficient_weights(V)
    constant = np.linalg.slogdet(W / (2 * np.pi))[1] / 2

    def log_likelihood(theta: Vector) -> float:
        G = np.asarray(gap(theta), dtype=float)
        if G.shape != (len(W),):
            raise DSGEError(f"The gaps have shape {G.shape}, but V is {len(W)} by {len(W)}.")
        return float(constant - G @ W @ G / 2) if np.isfinite(G).all() else -np.inf

    return log_likelihood
