"""Maximum likelihood, and the exact relations that make a model singular."""

from collections.abc import Iterator

import numpy as np

from dsgelab.economies import stylized_nk
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Maximum likelihood"
FIGURES = [
    Figure("Handbook, Figure 27", "Log likelihood and sampling distribution", "fig-ml-sampling"),
]


def rows() -> Iterator[Row]:
    model = stylized_nk.model().with_parameters(sigma_phi=0, sigma_lambda=0)
    p = model.parameters
    beta, slope = p["beta"], p["kappa_p"] * (1 + p["nu"])

    path = perturb(model.with_parameters(sigma_z=0)).simulate(200, seed=0)
    pi_R = -slope * p["sigma_R"] / (1 + slope / beta)  # κ_p (1 + ν) x_R
    gap = path["R"] / (pi_R / beta + p["sigma_R"]) - path["pi"] / pi_R
    quantity = "predictable combination with only policy shocks, in millionths"
    yield Row("Handbook §9.2.2", quantity, "0", 1e6 * np.abs(gap).max())

    path = perturb(model.with_parameters(sigma_R=0)).simulate(200, seed=0)
    constant = beta * np.log(p["pi_star"] * p["gamma"] / beta) - np.log(p["pi_star"])
    gap = beta * path["rate"] - path["inflation"] - constant
    quantity = (
        "error in the identity for β log R − log π with only technology shocks, in millionths"
    )
    yield Row("Handbook §11.1.3", quantity, "0", 1e6 * np.abs(gap).max())
