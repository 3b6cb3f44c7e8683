"""Samplers for noisy and unknown likelihoods, against answers from formulas and quadrature.

The sources publish no numbers for these methods, so every row is a check.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr

from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk, zlb
from dsgelab.errors import DSGEWarning, NoConvergence, ParameterError
from dsgelab.estimation.approximate_bayes import abc_rejection
from dsgelab.estimation.diagnostics import effective_sample_size
from dsgelab.estimation.priors import Gamma, Normal, Prior
from dsgelab.estimation.pseudo_marginal import particle_metropolis
from dsgelab.estimation.tempering import correct_weights
from dsgelab.filters.optimal import approximately_optimal_filter
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.sampling.estimate import estimate

TITLE = "Estimating nonlinear models"
FIGURES: list[Figure] = []

_NOISE = {"growth": 0.1160, "inflation": 0.2942, "rate": 0.4476}
_SUMMARIES = "ABC conditions on summaries of the data, within a tolerance, and not on all of it."
_ERRORS = 4  # standard errors


def rows() -> Iterator[Row]:
    """Algorithm 9 on a normal density, and (12.21) for a normal mean."""
    chain = particle_metropolis(lambda x, rng: rng.normal(-0.5, 1), [0.0], 1.0, 20_000, seed=0)
    moved = (np.diff(chain.draws[:, 0]) != 0).astype(float)
    yield _mean("acceptance rate with unit noise, flat target", 2 * ndtr(-(0.5**0.5)), moved)

    def log_estimate(x: Vector, rng: np.random.Generator) -> float:
        return -(x[0] ** 2) / 2 + rng.normal(-(x[0] ** 2) / 8, abs(x[0]) / 2)

    x = particle_metropolis(log_estimate, [0.0], 4.0, 40_000, seed=0).draws[:, 0]
    yield _mean("variance of a standard normal, with noise that grows in the tails", 1, x**2)

    rng = np.random.default_rng(0)
    theta = rng.normal(0.4, 0.2, (400_000, 1))
    kept = abc_rejection(theta, rng.normal(theta, 0.15), 0.8, keep=2000)
    yield _mean("ABC posterior mean, sufficient summary", 0.656, kept.draws[:, 0])
    exact = Normal(0.4, 0.25).log_density(0.8)
    yield _check("ABC log evidence of that summary", exact, kept.log_evidence, 2000**-0.5)


def slow_rows() -> Iterator[Row]:
    with warnings.catch_warnings():  # of collapses and short runs, which the errors allow for
        warnings.simplefilter("ignore", DSGEWarning)
        found = [*_against_kalman(), *_at_the_bound()]
    yield from found


def _against_kalman() -> Iterator[Row]:
    """Three parameters of the small New Keynesian model, on all 80 quarters."""
    model, data = small_nk.model(), load_data("herbst_schorfheide")
    priors = {name: small_nk.priors()[name] for name in ("tau", "kappa", "sigma_g")}
    kalman = LogPosterior(model, data, priors, measurement_error=_NOISE)
    exact, evidence = _quadrature(priors, lambda x: kalman.log_likelihood_terms(x).sum(), 30)
    runs: dict[str, dict[str, Any]] = {
        "pmh": {"chains": 2, "draws": 1500, "warmup": 200},
        "smc2": {"groups": 4, "particles": 80},
        "abc": {},
        "abc_smc": {},
    }
    for method, sizes in runs.items():
        options: dict[str, Any] = sizes | {"order": 1, "progress": False}
        if filtered := not method.startswith("abc"):
            options["filter_particles"] = 100
        fit = estimate(
            model, data, priors, method=method, measurement_error=_NOISE, seed=0, **options
        )
        summary = fit.summary()
        for (name, row), mean in zip(summary.iterrows(), exact):
            quantity = f"{method} against Kalman: mean of {name}"
            found = _check(quantity, mean, row["mean"], row["mcse"])
            yield found if filtered else found._replace(cause=_SUMMARIES)
        if not filtered:  # its marginal likelihood is that of the summaries
            continue
        # An error from a few groups can be small by luck. 1/√ESS is its usual size.
        error = max(summary["ess"].min() ** -0.5, fit.evidence_error)
        name = f"{method} against Kalman: log marginal likelihood"
        yield _check(name, evidence, fit.log_marginal_likelihood, error)


def _at_the_bound() -> Iterator[Row]:
    """The book's slump of 24 quarters: a chain, against a grid of much larger filters."""
    truth, errors = zlb.Parameters(), {"growth": 0.4, "inflation": 0.6, "rate": 0.4}
    x, w = zlb.simulate(zlb.solve(truth), truth, 5000, seed=0)
    growth = 100 * np.log(truth.gamma * np.exp(x[1:, 2]) * w[1:, 3] / w[:-1, 3])
    history: Matrix = np.column_stack([growth, 400 * np.log(w[1:, [2, 4]])])
    first = np.convolve(history[:, 2] == 0, np.ones(24), "valid").argmax() + 3  # and its end
    rng = np.random.default_rng(0)
    y = history[first : first + 24] + rng.normal(0, list(errors.values()), (24, 3))
    priors = {"psi_1": Gamma(mean=2, sd=0.2), "kappa": Gamma(mean=0.6, sd=0.2)}
    solve = zlb.warm_solver(truth)

    def log_likelihood(theta: Vector, M: int) -> float:
        p = truth._replace(psi_1=theta[0], kappa=theta[1])
        try:
            system = zlb.state_space(solve(p), p, errors)
        except (ParameterError, NoConvergence):
            return -np.inf
        return approximately_optimal_filter(system, y, particles=M, seed=rng).log_densities.sum()

    def log_estimate(theta: Vector, _: np.random.Generator) -> float:
        prior = sum(p.log_density(value) for p, value in zip(priors.values(), theta))
        return prior + log_likelihood(theta, 100) if prior > -np.inf else prior

    exact, _ = _quadrature(priors, lambda theta: log_likelihood(theta, 1000), 12)
    steps = 2.38**2 / 2 * 0.17**2 * np.eye(2)
    chain = particle_metropolis(log_estimate, [truth.psi_1, truth.kappa], steps, 800, seed=rng)
    for name, mean, draws in zip(priors, exact, chain.draws.T):
        yield _mean(f"pmh at the zero lower bound: mean of {name}", mean, draws)


def _quadrature(
    priors: Mapping[str, Prior], log_likelihood: Callable[[Vector], float], n: int
) -> tuple[Vector, float]:
    """The posterior mean and log evidence, by Gauss–Legendre in the priors' quantiles."""
    nodes, weights = np.polynomial.legendre.leggauss(n)
    grid = np.array(list(product(*(prior.quantile((nodes + 1) / 2) for prior in priors.values()))))
    log_weights = np.log(list(product(weights, repeat=len(priors)))).sum(axis=1)
    step = correct_weights(log_weights, [log_likelihood(theta) for theta in grid])
    return np.exp(step.log_weights) @ grid / len(grid), step.log_gain


def _mean(quantity: str, exact: float, draws: Vector) -> Row:
    return _check(quantity, exact, draws.mean(), draws.std() / effective_sample_size(draws) ** 0.5)


def _check(quantity: str, exact: float, ours: float, standard_error: float) -> Row:
    return Row("Check", quantity, f"{exact:.3f}", float(ours), _ERRORS * float(standard_error))
