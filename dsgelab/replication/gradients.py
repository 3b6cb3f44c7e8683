"""The typical set, and gradient methods on the small New Keynesian model's US posterior."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk
from dsgelab.errors import DSGEWarning
from dsgelab.estimation.hamiltonian import hamiltonian_chain, hmc_move
from dsgelab.estimation.priors import Normal
from dsgelab.estimation.variational import evidence_lower_bound, variational_normal
from dsgelab.numerics.arrays import Vector
from dsgelab.replication.bayesian import _CHECK, _CHECK_DRAWS
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.sampling.estimate import estimate

TITLE = "Hamiltonian and variational methods"
FIGURES = [Figure("Advances, Figure 1", "The typical set of a normal", "fig-typical-set")]

_BAND = (
    "The band widens slightly, toward 3.64 standard deviations. It shrinks only in proportion to "
    "its distance from the mode."
)
_TWICE = "The gradient at the end of one step is the gradient at the start of the next."
_NO_LOG = "The first term of (18) needs a logarithm. As printed, it is not a lower bound."
_NORMAL = "Variational inference fits a normal, and the posterior is skewed."
_MEAN_FIELD = "A mean-field approximation gives conditional, not marginal, standard deviations."


def rows() -> Iterator[Row]:
    rng, place = np.random.default_rng(0), "Advances §4.2"
    narrow, wide = (
        np.ptp(np.quantile(np.sqrt(rng.chisquare(d, 100_000)), [0.005, 0.995])) for d in (1, 512)
    )
    quantity = "growth of Figure 1's 99% band, from 1 to 512 parameters"
    yield Row(place, quantity, "< 0.0", float(wide - narrow), cause=_BAND, erratum=True)

    prior, calls = Normal(0.4, 0.2), []

    def log_kernel(theta: Vector) -> tuple[float, Vector]:
        """A normal mean, observed to be 0.8 with an error of 0.15."""
        calls.append(x := theta[0])
        value = prior.log_density(x) + Normal(x, 0.15).log_density(0.8)
        return value, np.array([prior.slope(x) + (0.8 - x) / 0.15**2])

    steps = hamiltonian_chain(hmc_move, log_kernel, [0.4], 0.01, 0.2, 100, seed=rng).steps.sum()
    each = (len(calls) - 1) / steps
    yield Row(place, "gradients for each leapfrog step", "2", each, cause=_TWICE, erratum=True)

    fit = variational_normal(log_kernel, [0.4], 0.04, seed=rng)
    bound = evidence_lower_bound(lambda x: log_kernel(x)[0], *fit, 2000, seed=rng)
    exact, log_q = Normal(0.4, 0.25).log_density(0.8), bound.log_densities - bound.log_weights
    printed = float(np.mean(np.exp(bound.log_densities) - log_q)) - exact
    place, quantity = "Advances (18)", "bound less log p(Y) for a normal mean"
    yield Row(place, f"{quantity}, as printed", "< 0.00", printed, cause=_NO_LOG, erratum=True)
    yield Row("Check", f"{quantity}, with the logarithm", "0.000000", bound.elbo - exact)


def slow_rows() -> Iterator[Row]:
    # The separate program is taken to have the effective draws of our random walk: 1 in 60.
    theirs = 60 / _CHECK_DRAWS
    for method in ("hmc", "nuts", "khmc", "vi"):
        posterior = _posterior(method)
        for (name, row), value in zip(posterior.summary().iterrows(), _CHECK.split()):
            error = 3 * np.sqrt(row["mcse"] ** 2 + theirs * row["sd"] ** 2)
            cause = _NORMAL if method == "vi" else ""
            yield Row("Check", f"mean of {name}, by {method}", value, row["mean"], error, cause)
        # The separate program does not rescale the prior for determinacy.
        evidence = posterior.log_marginal_likelihood + np.log(posterior.prior_mass)
        if method == "vi":
            yield Row("Check", "evidence lower bound, full rank", "< -346.2", evidence)
        else:
            error = 3 * np.sqrt(posterior.evidence_error**2 + theirs)
            yield Row("Check", f"log marginal likelihood, by {method}", "-346.2", evidence, error)

    posterior = _posterior("vi", mean_field=True)
    evidence = posterior.log_marginal_likelihood + np.log(posterior.prior_mass)
    yield Row("Check", "evidence lower bound, mean field", "< -346.2", evidence)
    sd = posterior.draws["psi_1"].std()
    yield Row("Check", "s.d. of psi_1, by mean-field vi", "0.24", sd, cause=_MEAN_FIELD)


def _posterior(method: str, **options: Any) -> Posterior:
    with warnings.catch_warnings():  # that the policy rule is not identified, as the book explains
        warnings.simplefilter("ignore", DSGEWarning)
        model, data = small_nk.model(), load_data("herbst_schorfheide")
        return estimate(
            model, data, small_nk.priors(), method=method, seed=0, progress=False, **options
        )
