"""Model checks. The Handbook gives no numbers, so these rows test its claims and closed forms."""

from collections.abc import Iterator

import numpy as np

from dsgelab.analysis.systems import state_space
from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk
from dsgelab.estimation.autoregression import population_var
from dsgelab.estimation.dummy_observations import dsge_var_draw, dsge_var_log_likelihood
from dsgelab.estimation.pools import static_pool
from dsgelab.estimation.predictive import predictive_tails
from dsgelab.estimation.sensitivity import mean_sensitivity
from dsgelab.filters.kalman import kalman_filter
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.checks.sensitivity import learning_rates
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Model checks"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model, us = small_nk.model(), load_data("herbst_schorfheide")
    rates = learning_rates(model, list(us), small_nk.priors(), sizes=(2000, 20_000), seed=0)["rate"]
    error = 4 * np.sqrt(14 / 2000) / np.log(10)  # a variance's squared score has relative var. 14
    quantity = "a in the posterior variance's T^-a, for sigma_g"
    yield Row("Handbook §12.2.6", quantity, "1.00", rates["sigma_g"], error)
    yield Row("Check", "the same for psi_2, which is not identified", "0.0", rates["psi_2"])

    system = perturb(model).state_space(list(us))
    drawn = dsge_var_draw(system, us, 4, 1e16, seed=0)
    gap = np.abs(drawn.Phi - population_var(system, 4).Phi).max()
    yield Row("Handbook §9.3.2", "a tight DSGE-VAR less the restriction function", "0.000", gap)
    ar = state_space(np.array([[0.4]]), np.array([[0.5]]), np.array([0.55]), np.eye(1))
    y = us[["growth"]].to_numpy()
    gap = dsge_var_log_likelihood(ar, y, 1, np.inf) - kalman_filter(ar, y).log_densities[1:].sum()
    yield Row("Check", "DSGE-VAR at λ = ∞ less Kalman likelihood, for an AR(1)", "0.00000000", gap)

    # The prior N(0.4, 0.2²), and a sample mean of 0.8 with a standard error of 0.15.
    rng, n = np.random.default_rng(0), 20_000
    below = predictive_tails(
        lambda theta, rng: rng.normal(theta, 0.6, (16, 1)),
        np.mean,
        rng.normal(0.4, 0.2, (n, 1)),
        np.full((16, 1), 0.8),
        seed=rng,
    ).below[0]
    error = 4 * np.sqrt(below * (1 - below) / n)
    yield Row("Check", "prior predictive tail of a normal mean, Φ(1.6)", "0.945", below, error)
    slope = mean_sensitivity(rng.normal(0.656, 0.12, (n, 1)), 0.04).J.item()
    error = 4 * slope * np.sqrt(2 / n)
    yield Row("Check", "slope of its posterior mean in its prior mean", "0.360", slope, error)
    weight = static_pool(np.log([[4, 1], [1, 2]])).weights[0]
    yield Row("Check", "best pool of the densities (4, 1) and (1, 2), 5/6", "0.833333", weight)
