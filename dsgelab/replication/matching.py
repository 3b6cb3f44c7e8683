"""What a VAR can recover of the stylized model. The sampling experiments print no numbers."""

from collections.abc import Iterator

from dsgelab.economies import stylized_nk
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.identifying.invertibility import invertibility

TITLE = "Matching moments"
FIGURES = [
    Figure(
        "Handbook, Figure 28", "Sampling distribution of minimum distance", "fig-match-sampling"
    ),
    Figure(
        "Handbook, Figure 29", "Responses of the model and of its VAR", "fig-match-var-responses"
    ),
    Figure("Handbook, Figure 30", "Responses and price stickiness", "fig-match-sensitivity"),
    Figure(
        "Handbook, Figure 31",
        "Sampling distribution of response matching",
        "fig-match-irf-sampling",
    ),
]


def rows() -> Iterator[Row]:
    model = stylized_nk.model()
    moduli = invertibility(model, stylized_nk.OBSERVABLES).moduli
    assert moduli is not None
    yield Row(
        "Handbook §11.3.1",
        "largest root of A − B D⁻¹ C, which is zero in a finite VAR",
        "0.00",
        moduli[0],
        cause="The model is a VAR(1) in detrended output and the other three series. With output "
        "growth, last quarter's output must be inferred from the whole past.",
        erratum=True,
    )
    share = invertibility(model, "growth inflation rate").revealed["e_R"]
    quantity = "share of the policy shock that three series reveal"
    yield Row("Handbook (11.35)", quantity, "1.000", share)
