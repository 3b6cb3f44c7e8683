"""The set of responses that sign restrictions allow, labeled."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.errors import DSGEError
from dsgelab.estimation.sign_restrictions import admissible_directions, identified_set
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, check_count
from dsgelab.workflow.names import position
from dsgelab.workflow.plots import panels
from dsgelab.workflow.seeds import generator

Horizons = int | Iterable[int]


class IdentifiedSet:
    """The responses to all shocks of one standard deviation that have the required signs.

    The bounds hold horizon by horizon, so no one shock need follow either of them. They take the
    VAR's coefficients as known, and are not a confidence band.
    """

    def __init__(self, names: Sequence[str], responses: Tensor, A: Matrix) -> None:
        self._names, self._responses, self._A = list(names), responses, A
        self._horizons = pd.RangeIndex(len(responses), name="horizon")
        self._lower, self._upper = identified_set(responses, A)

    @property
    def lower(self) -> pd.DataFrame:
        """The least response of each series, impact first."""
        return pd.DataFrame(self._lower, self._horizons, self._names, copy=True)

    @property
    def upper(self) -> pd.DataFrame:
        """The greatest response of each series, impact first."""
        return pd.DataFrame(self._upper, self._horizons, self._names, copy=True)

    def sample(self, draws: int, *, seed: Seed = None) -> pd.DataFrame:
        """The responses to shocks drawn uniformly from the set, by draw and horizon."""
        q = admissible_directions(self._A, draws, seed=generator(seed))
        paths = np.einsum("hij,dj->dhi", self._responses, q).reshape(-1, len(self._names))
        index = pd.MultiIndex.from_product(
            [range(draws), self._horizons], names=["draw", "horizon"]
        )
        return pd.DataFrame(paths, index, self._names)

    def plot(self) -> Any:
        """Draw the bounds, one panel per series, and return the figure."""
        figure, axes = panels(list(map(str, self._names)), "Periods after the shock", "Response")
        for axis, lower, upper in zip(axes, self._lower.T, self._upper.T):
            axis.fill_between(self._horizons, lower, upper, alpha=0.3, linewidth=0)
            axis.axhline(0, color="gray", linewidth=0.8)
        return figure

    def _table(self) -> pd.DataFrame:
        bounds = pd.concat({"lower": self.lower, "upper": self.upper}, axis=1)
        return bounds.swaplevel(axis=1)[self._names]

    def __repr__(self) -> str:
        return f"Identified set\n{self._table().to_string(max_rows=10)}"

    def _repr_html_(self) -> str:
        return f"<p>Identified set</p>{self._table().to_html(max_rows=10)}"


def read_signs(
    signs: Mapping[str, str], horizons: Horizons | Mapping[str, Horizons], names: Sequence[str]
) -> list[tuple[int, int, int]]:
    """Each restriction as its horizon, its series' position, and its sign, 1 or -1."""
    if not hasattr(signs, "items") or not signs:
        raise DSGEError("Give the signs by series, as in {'rate': '+', 'inflation': '-'}.")
    if isinstance(horizons, Mapping) and set(horizons) != set(signs):
        raise DSGEError(f"horizons must name the same series as the signs: {list(signs)}.")
    restrictions = []
    for name, sign in signs.items():
        i = position(name, names, "a series of the VAR")
        if sign not in ("+", "-"):
            raise DSGEError(f"The sign of '{name}' must be '+' or '-', not {sign!r}.")
        own = horizons[name] if isinstance(horizons, Mapping) else horizons
        if not isinstance(own, Iterable):
            check_count(own, "horizons")
            own = range(own)
        chosen = list(own)
        if not chosen:
            raise DSGEError(f"'{name}' has a sign, but no horizons at which it holds.")
        for h in chosen:
            check_count(h, "A horizon", least=0)
            restrictions.append((h, i, 1 if sign == "+" else -1))
    return restrictions
