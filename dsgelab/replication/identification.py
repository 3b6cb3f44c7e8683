"""What the labor share identifies, and a model with two equivalent points."""

from collections.abc import Iterator

from dsgelab.analysis.discrepancy import kl_discrepancy
from dsgelab.analysis.minimal import abcd_form, minimal_form
from dsgelab.economies import stylized_nk, two_roots
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.identifying.identify import identify
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Identification"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model, names = stylized_nk.model_for_priors(), list(stylized_nk.priors())
    place = "Handbook §9.1.1"
    yield Row(place, "parameters of the stylized model", "13", len(names))
    form, _ = minimal_form(abcd_form(perturb(model).state_space("labor_share")))
    yield Row(place, "order of the labor share's ARMA process", "3", len(form.A))
    tests = {
        "Iskrev": identify(model, "labor_share", names, method="iskrev"),
        "Qu–Tkachenko": identify(model, "labor_share", names, method="qu_tkachenko"),
        "Komunjer–Ng": identify(model, "labor_share", names, method="komunjer_ng"),
    }
    for name, test in tests.items():
        yield Row(place, f"combinations that it identifies, {name}", "8", test.rank)

    theta = [0.8, 0.3]
    gap = kl_discrepancy(two_roots.closed_form(theta), two_roots.closed_form(two_roots.twin(theta)))
    yield Row("Handbook (9.11), (9.13)", "the twin's discrepancy in 10¹² periods", "0", 1e12 * gap)
