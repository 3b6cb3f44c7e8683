"""What Advances §6 concludes about its medium-scale model, beside our saved posterior."""

from collections.abc import Iterator

from dsgelab.data.shipped import load_data
from dsgelab.economies import medium_scale, smets_wouters
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.filtering.likelihood import log_likelihood

TITLE = "A medium-scale model"
FIGURES = [
    Figure("Advances, Figure 2", "Posteriors of the structural parameters", "fig-ms-structural"),
    Figure("Advances, Figure 3", "Posteriors of the exogenous processes", "fig-ms-exogenous"),
]

_PLACE = "Advances §6.2"
_OTHER_DATA = (
    "Advances does not name its series, its vintage or the units of its shocks, so our sample and "
    "prior may not be its own. Our inflation averages 3.3% a year, and the posterior has several "
    "peaks."
)


def rows() -> Iterator[Row]:
    summary = medium_scale.posterior().summary()
    mean, error, priors = summary["mean"], 3 * summary["mcse"], medium_scale.priors()
    target = "inflation target, percent a year"
    yield Row(_PLACE, target, "2.3", 4 * mean["pi_Q"], 4 * error["pi_Q"], _OTHER_DATA)
    yield Row(_PLACE, "Taylor principle: 1 − ψ1", "< 0", 1 - mean["psi_1"], error["psi_1"])

    # The text's adjectives, read as comparisons with the prior mean.
    gap = mean["r_Q"] - priors["r_Q"].mean
    yield Row(_PLACE, "high discount factor: r_Q less its prior mean", "< 0", gap, error["r_Q"])
    for claim, name, cause in [
        ("large adjustment costs", "kappa", ""),
        ("high indexation", "iota", _OTHER_DATA),
        ("long-lived spending", "rho_g", ""),
        ("volatile impatience", "sigma_d", ""),
        ("volatile labor supply", "sigma_phi", ""),
    ]:
        gap = priors[name].mean - mean[name]
        yield Row(_PLACE, f"{claim}: prior less posterior {name}", "< 0", gap, error[name], cause)

    value = log_likelihood(smets_wouters.model(), load_data("smets_wouters"))
    yield Row("Check", "Smets–Wouters log likelihood", "-824.581", value)
