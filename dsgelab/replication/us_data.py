"""The stylized New Keynesian model's spectrum, and its counterparts in US data."""

from collections.abc import Iterator

import numpy as np

from dsgelab.analysis.spectra import band_variances
from dsgelab.economies import stylized_nk
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.empirical.var import var
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Spectra and US data"
FIGURES = [
    Figure("Handbook, Figure 18", "Spectral decomposition", "fig-us-model-spectrum"),
    Figure("Handbook, Figure 20", "Empirical cross-correlations", "fig-us-correlations"),
    Figure("Handbook, Figure 21", "Empirical spectrum", "fig-us-spectrum"),
    Figure("Handbook, Figure 22", "Responses to a monetary policy shock", "fig-us-signs"),
    Figure("Handbook, Figure 23", "Consumption-output ratio and labor share", "fig-us-ratios"),
]
_TRANSPOSED = (
    "The text says that the spectra peak at the origin. That of output growth does so only under "
    "(8.46) as printed, whose transposes are on the wrong side. The correct one rises up to π."
)


def rows() -> Iterator[Row]:
    place, solution = "Handbook, §8.2.2", perturb(stylized_nk.model())
    yield Row(place, "frequency of a cycle of 32 quarters", "0.196", 2 * np.pi / 32)
    yield Row(place, "frequency of a cycle of 8 quarters", "0.785", 2 * np.pi / 8)
    spectrum = solution.spectrum(stylized_nk.OBSERVABLES, np.linspace(0, np.pi, 201))
    for name, peak in spectrum.density.idxmax().items():
        cause = _TRANSPOSED if name == "growth" else ""
        quantity = f"frequency at which the spectrum of {name} peaks"
        yield Row(place, quantity, "0", peak, cause=cause, erratum=bool(cause))
    variance = band_variances(solution.state_space("growth"), 0, np.pi).sum()
    yield Row(
        "Check", "s.d. of growth from the area under its spectrum", "0.0191577", variance**0.5
    )

    data = stylized_nk.us_data()
    yield Row("Handbook, §8.3.1", "lags of the VAR, by BIC", "1", var(data).lags)
    yield Row("Check", "mean labor share, 1984 to 2007", "0.555", np.exp(data.labor_share).mean())
