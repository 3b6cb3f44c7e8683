"""SMC on a posterior with two modes and at its published size, and four samplers on US data."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import logsumexp

from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk, stylized_nk, two_roots
from dsgelab.errors import DSGEWarning
from dsgelab.estimation.priors import Uniform
from dsgelab.replication.bayesian import _CHECK
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.sampling.estimate import estimate
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Better chains, and SMC"
FIGURES = [Figure("Handbook, Figure 34", "SMC bridge densities", "fig-smc-bridges")]

_CHECK_ESS = 1500  # what 100,000 random-walk draws of this posterior are worth, at the least


def rows() -> Iterator[Row]:
    """The Handbook's (9.11), against the midpoint rule."""
    model = two_roots.model().with_parameters(theta_1=0.95, theta_2=0.2)
    data = perturb(model).simulate(600, seed=0, burn=200)[["y"]]
    priors = {"theta_1": Uniform(0, 1), "theta_2": Uniform(0, 1)}
    density, grid = LogPosterior(model, data, priors), (np.arange(120) + 0.5) / 120
    height = np.array([[density([a, b]) for b in grid[1::3]] for a in grid])
    evidence = logsumexp(height) - math.log(height.size)
    share = np.exp(logsumexp(height[grid > 0.7]) - logsumexp(height))

    settings = {"particles": 150, "groups": 8, "steps": 1, "leaps": 1}
    ours = _estimate(model, data, priors, method="smc", **settings)
    shares = (ours.draws["theta_1"] > 0.7).groupby("chain").mean()
    yield Row(
        "Check", "(9.11): mass of the upper mode", f"{share:.3f}", shares.mean(), 4 * shares.sem()
    )
    value, error = ours.log_marginal_likelihood, 4 * ours.evidence_error
    yield Row("Check", "(9.11): log marginal likelihood", f"{evidence:.2f}", value, error)


def slow_rows() -> Iterator[Row]:
    yield from _published_size()
    for method in ("smc", "block", "tailored", "adaptive"):
        yield from _us_posterior(method)


def _published_size() -> Iterator[Row]:
    """The Handbook prints no estimates from its 2,048 particles, so a random walk is the check."""
    model, priors = stylized_nk.model_for_priors(), stylized_nk.priors()
    data = perturb(model).simulate(80, seed=0, burn=200)[list(stylized_nk.OBSERVABLES)]
    settings = {"particles": 2048, "groups": 1, "stages": 500, "bend": 3, "steps": 1, "leaps": 0}
    swarm = _estimate(model, data, priors, method="smc", **settings)
    rates = swarm.diagnostics["acceptance_rate"]
    error = 4 * rates.std() / math.sqrt(rates.size)
    yield Row("Handbook §12.3.3", "SMC's acceptance rate", "0.25", swarm.acceptance_rate, error)
    ours, theirs = swarm.summary(), _estimate(model, data, priors, n_jobs=2).summary()
    errors = 4 * np.hypot(ours["mcse"], theirs["mcse"])
    for name in ("zeta_p", "s_phi"):
        quantity, check = f"2,048 particles: mean of {name}", f"{theirs['mean'][name]:.3f}"
        yield Row("Check", quantity, check, ours["mean"][name], errors[name])


def _us_posterior(method: str) -> Iterator[Row]:
    """A method's defaults. The tolerance is four Monte Carlo errors, ours and the check's."""
    data = load_data("herbst_schorfheide")
    posterior = _estimate(small_nk.model(), data, small_nk.priors(), method=method, n_jobs=2)
    for (name, row), value in zip(posterior.summary().iterrows(), _CHECK.split()):
        error = 4 * math.hypot(row["mcse"], row["sd"] / math.sqrt(_CHECK_ESS))
        yield Row("Check", f"{method}: mean of {name}", value, row["mean"], error)
    error = 4 * math.hypot(posterior.evidence_error, 1 / math.sqrt(_CHECK_ESS))
    evidence = posterior.log_marginal_likelihood
    yield Row("Check", f"{method}: log marginal likelihood", "-346.2", evidence, error)


def _estimate(*problem: Any, **options: Any) -> Posterior:
    with warnings.catch_warnings():  # that the policy rule is not identified, as the book explains
        warnings.simplefilter("ignore", DSGEWarning)
        return estimate(*problem, seed=0, progress=False, **options)
