"""The stylized New Keynesian model's moments, and the small one's likelihood."""

from collections.abc import Iterator

from dsgelab.data.shipped import load_data
from dsgelab.economies import small_nk, stylized_nk
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.filtering.likelihood import log_likelihood
from dsgelab.workflow.solving.perturb import perturb

TITLE = "New Keynesian moments and likelihoods"
FIGURES = [
    Figure("Handbook, Figure 16", "Autocorrelations", "fig-nk-correlations"),
    Figure("Handbook, Figure 17", "Forecast error variance decomposition", "fig-nk-variance"),
    Figure("Handbook, Figure 19", "Impulse responses of output", "fig-nk-responses"),
    Figure("Handbook, Figure 24", "Filtered states", "fig-filtered-states"),
]


def rows() -> Iterator[Row]:
    model = stylized_nk.model()
    yield Row("Check", "κ_p at Table 5", "0.191927", model.parameters["kappa_p"])
    std = perturb(model).moments().std
    values = ["0.0191577", "0.0169934", "0.0226894", "0.0243451"]
    for name, value in zip(stylized_nk.OBSERVABLES, values):
        yield Row("Check", f"s.d. of {name}", value, std[name])

    model, data = small_nk.model(), load_data("herbst_schorfheide")
    yield Row("Check", "log likelihood on US data", "-292.229865", log_likelihood(model, data))
    errors = {"growth": 0.1160, "inflation": 0.2942, "rate": 0.4476}
    noisy = log_likelihood(model, data, measurement_error=errors)
    yield Row("Check", "the same with measurement error", "-306.207347", noisy)
