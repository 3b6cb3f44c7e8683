"""Claims about higher orders."""

from collections.abc import Iterator

from dsgelab.economies import volatility
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Higher-order perturbation"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model = volatility.model()
    fifth = perturb(model, order=5)
    odd = max(abs(fifth.derivative("c", *["k(-1)"] * (5 - j), risk=j)) for j in (1, 3, 5))
    yield Row("Handbook note 9", "largest odd derivative in σ, normal shocks", "0.000000", odd)
    moves = [perturb(model, k).irf("e_v")["c"].abs().max() > 1e-12 for k in (1, 2, 3)]
    yield Row(
        "Handbook §4.2.6", "lowest order at which volatility matters", "3", moves.index(True) + 1
    )
