"""Paths of the growth model, which must save the share of output that its closed form does."""

from collections.abc import Iterator

import numpy as np

from dsgelab.economies import growth
from dsgelab.replication.ledger import Figure, Row
from dsgelab.workflow.solving.transitions import extended_path, perfect_foresight

TITLE = "Transitions"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model = growth.model()
    start = {"k(-1)": 0.75 * model.steady_state["k"]}
    paths = {
        "from 25% below the steady state": perfect_foresight(model, 50, initial=start),
        "on the extended path": extended_path(model, 20, seed=0, progress=False),
    }
    for name, path in paths.items():
        saved = (path["k"] / (path["c"] + path["k"])).to_numpy()
        worst = saved[np.abs(saved - 0.327).argmax()]
        yield Row("Handbook §4.3", f"share of output saved {name}, worst period", "0.327", worst)
