"""The small New Keynesian model's likelihood by each linear filter, and with output in levels."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import block_diag

from dsgelab.analysis.systems import state_space
from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk
from dsgelab.filters.diffuse import diffuse_log_densities
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.filtering.likelihood import log_likelihood
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Linear filters"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model, data = small_nk.model(), load_data("herbst_schorfheide")
    errors = {"growth": 0.1160, "inflation": 0.2942, "rate": 0.4476}
    for name in ("textbook", "Chandrasekhar", "diffuse"):
        exact = log_likelihood(model, data, method=name.lower())
        noisy = log_likelihood(model, data, method=name.lower(), measurement_error=errors)
        yield Row("Check", f"log likelihood on US data, {name} filter", "-292.229865", exact)
        yield Row("Check", "the same with measurement error", "-306.207347", noisy)

    # The first state is output less its drift. One earlier level pins down its unit root.
    Phi1, Phi_eps, Psi0, Psi1, _ = perturb(model).state_space(data.columns)
    add_growth = np.eye(len(Phi1) + 1)
    add_growth[0, 1:] = Psi1[0]
    system = state_space(
        add_growth @ block_diag(1, Phi1),
        add_growth[:, 1:] @ Phi_eps,
        np.append(0, Psi0[1:]),
        block_diag(1, Psi1[1:]),
    )
    y = np.vstack([[0, np.nan, np.nan], data])
    y[1:, 0] = np.cumsum(y[1:, 0] - Psi0[0])
    in_levels = diffuse_log_densities(system, y).log_densities.sum()
    yield Row("Check", "log likelihood with output in levels", "-292.229865", in_levels)
