"""Estimate the medium-scale model again, and replace the draws that come with the package."""

import argparse
from dataclasses import replace

import numpy as np

from dsgelab.economies import medium_scale
from dsgelab.estimation.bounds import to_real_line
from dsgelab.estimation.marginal_likelihood import modified_harmonic_mean
from dsgelab.estimation.metropolis import random_walk_metropolis, tune_proposal
from dsgelab.numerics.arrays import Matrix
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.sampling.estimate import estimate
from dsgelab.workflow.sampling.target import Target

# A point on the second highest peak that a search from many starts found, in the priors' order.
_SECOND_PEAK = """
    0.1276 0.7281 1.028 0.4532 0.1973 9.017 0.81 0.1248 0.6731 1.028 0.1861
    0.922 0.9905 0.9847 0.002126 0.002507 1.966 8.377 0.6215 0.6955 0.6503 0.2538
"""


def with_second_peak(density: LogPosterior, posterior: Posterior) -> Posterior:
    """Add the mean of a chain that stays on the second peak, and that peak's log odds."""
    target, rng, u = Target(density), np.random.default_rng(0), _on_real_line(density, posterior)
    start = to_real_line(np.array(_SECOND_PEAK.split(), dtype=float), density.bounds)
    start, proposal = tune_proposal(target, start, np.cov(u.T) / 20, 10_000, seed=rng)
    chain = random_walk_metropolis(target, start, proposal, 15_000, seed=rng)
    mass = modified_harmonic_mean(chain.draws, chain.log_densities)
    found = {
        "second_peak": np.mean([target.theta(x) for x in chain.draws], axis=0),
        "second_peak_log_odds": mass - modified_harmonic_mean(u, [target(x) for x in u]),
    }
    return replace(posterior, diagnostics=posterior.diagnostics | found)


def _on_real_line(density: LogPosterior, posterior: Posterior) -> Matrix:
    return np.array([to_real_line(theta, density.bounds) for theta in posterior.draws.to_numpy()])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--checkpoint", help="a file from which a broken first run can go on")
    arguments = parser.parse_args()
    problem = medium_scale.model(), medium_scale.us_data(), medium_scale.priors()
    first = estimate(
        *problem,
        method="rwmh",  # the posterior leans on the edge of determinacy, where NUTS stops short
        draws=60_000,
        warmup=12_000,
        seed=0,
        n_jobs=arguments.jobs,
        checkpoint=arguments.checkpoint,
    )
    # The curvature at a mode on that edge is a poor guide, so those chains mix badly.
    posterior = estimate(
        *problem, draws=32_000, warmup=2000, seed=1, n_jobs=arguments.jobs, start=first.thin(150)
    )
    print(posterior)
    with_second_peak(LogPosterior(*problem), posterior.thin(80)).save(str(medium_scale._SAVED))
