"""The random walk on simulated data, and the small New Keynesian model's US posterior."""

import warnings
from collections.abc import Iterator

import numpy as np

from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk, stylized_nk
from dsgelab.errors import DSGEWarning
from dsgelab.estimation.metropolis import random_walk_metropolis
from dsgelab.estimation.mode import laplace_covariance
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.mode import posterior_mode
from dsgelab.workflow.sampling.estimate import estimate
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Bayesian estimation"
FIGURES = [
    Figure("Handbook, Figure 32", "Draws and recursive means", "fig-mh-draws"),
    Figure("Handbook, Figure 33", "Prior and posterior densities", "fig-prior-posterior"),
]

# In the order of small_nk.priors().
_SLIDES = "2.83 0.78 1.80 0.63 0.77 0.98 0.88 0.42 3.30 0.52 0.22 0.71 0.31"
_CHECK = "2.78 0.81 1.89 0.65 0.79 0.98 0.89 0.43 3.33 0.59 0.21 0.71 0.31"
_CHECK_DRAWS = 100_000

_NO_PRIOR = (
    "The Slides give the parameters as Herbst and Schorfheide's estimates, without the prior, the "
    "initial state or the sampler behind them. Our prior is a reconstruction."
)
_NO_SAMPLE = (
    "The Handbook's simulated sample is not published. Its rate is nearer to ours if 0.075 "
    "multiplies the covariance, not the standard deviations as its (12.4) says."
)


def rows() -> Iterator[Row]:
    model, priors = stylized_nk.model_for_priors(), stylized_nk.priors()
    data = perturb(model).simulate(80, seed=0, burn=200)[list(stylized_nk.OBSERVABLES)]
    target, mode = LogPosterior(model, data, priors), posterior_mode(model, data, priors).parameters
    Sigma = laplace_covariance(target, mode)
    for name, factor in [("c", 0.075**2), ("c²", 0.075)]:
        rate = random_walk_metropolis(target, mode, factor * Sigma, 5000, seed=0).acceptance_rate
        quantity = f"acceptance rate at {name} = 0.075"
        yield Row("Handbook §12.2.3", quantity, "0.55", rate, cause=_NO_SAMPLE)

    with warnings.catch_warnings():  # that the policy rule is not identified, as the book explains
        warnings.simplefilter("ignore", DSGEWarning)
        data = load_data("herbst_schorfheide")
        posterior = estimate(
            small_nk.model(), data, small_nk.priors(), seed=0, n_jobs=2, progress=False
        )
    summary = posterior.summary()
    # Three Monte Carlo errors, taking the separate program's chain to be as efficient as ours.
    both = np.sqrt(1 + len(posterior.draws) / _CHECK_DRAWS)
    for (name, row), value in zip(summary.iterrows(), _SLIDES.split()):
        yield Row("Slides", f"mean of {name}", value, row["mean"], 3 * row["mcse"], _NO_PRIOR)
    for (name, row), value in zip(summary.iterrows(), _CHECK.split()):
        yield Row("Check", f"mean of {name}", value, row["mean"], 3 * both * row["mcse"])
    error = 3 * both / np.sqrt(summary["ess"].min())  # the ratios that it averages have s.d. near 1
    yield Row(
        "Check", "log marginal likelihood", "-346.2", posterior.log_marginal_likelihood, error
    )
