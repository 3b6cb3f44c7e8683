"""Particle filters, on linear models whose likelihood is known exactly."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from dsgelab.analysis.systems import StateSpace, simulate_state_space
from dsgelab.data import load_data
from dsgelab.economies import small_nk, stylized_nk
from dsgelab.filters.nonlinear_system import as_nonlinear
from dsgelab.filters.optimal import approximately_optimal_filter, conditionally_optimal_filter
from dsgelab.filters.particle import bootstrap_filter
from dsgelab.filters.tempered import tempered_filter
from dsgelab.numerics.arrays import Matrix
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.frequentist.monte_carlo import monte_carlo
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Nonlinear filters"
FIGURES = [
    Figure("Handbook, Figure 25", "Particle-filtered states", "fig-particle-states"),
    Figure("Handbook, Figure 26", "Particle-filtered log likelihood", "fig-particle-likelihood"),
]

_EXACT = "-306.207347"
_ERRORS = {"growth": 0.1160, "inflation": 0.2942, "rate": 0.4476}


def handbook_experiment() -> tuple[StateSpace, Matrix]:
    """Fifty quarters of growth, labor share and inflation, with errors of 10% of their variance."""
    system = stylized_nk.closed_form(stylized_nk.model().parameters)
    system = system._replace(Psi0=system.Psi0[:3], Psi1=system.Psi1[:3], Sigma_u=np.zeros((3, 3)))
    variances = simulate_state_space(system, 50, seed=0).y.var(axis=0)
    system = system._replace(Sigma_u=np.diag(0.1 * variances))
    return system, simulate_state_space(system, 50, seed=0).y


def rows() -> Iterator[Row]:
    yield _row("conditionally optimal", partial(conditionally_optimal_filter, particles=1000), 20)


def slow_rows() -> Iterator[Row]:
    filters = {
        "bootstrap": partial(bootstrap_filter, particles=200_000),
        "approximately optimal": partial(approximately_optimal_filter, particles=1000),
        "tempered": partial(tempered_filter, particles=4000),
    }
    for name, method in filters.items():
        yield _row(name, method, 20)


def _row(name: str, method: partial, runs: int) -> Row:
    """The log of the average likelihood over some runs, within three standard errors."""
    data = load_data("herbst_schorfheide")
    linear = perturb(small_nk.model()).state_space(data.columns, measurement_error=_ERRORS)
    system, y = as_nonlinear(linear), data.to_numpy()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The particles collapsed")
        values = monte_carlo(
            lambda rng: method(system, y, seed=rng).log_densities.sum(),
            runs,
            seed=0,
            progress=False,
        )
    ratios = np.exp(np.array(values) - max(values))
    error = 3 * ratios.std(ddof=1) / ratios.mean() / np.sqrt(runs)
    quantity = f"log likelihood, {name} filter, {runs} runs of {method.keywords['particles']:,}"
    return Row("Check", quantity, _EXACT, max(values) + np.log(ratios.mean()), error)
