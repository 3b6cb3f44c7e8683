"""A model's shocks: drawn as ε = impact @ η with independent η of unit variance, or given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.errors import DSGEError
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, as_array, check_count
from dsgelab.numerics.shock_moments import standard_moments
from dsgelab.workflow.names import position
from dsgelab.workflow.seeds import generator

Distributions = Mapping[str, Sequence[float] | Any]


class Shocks:
    """Normal shocks, except those given a SciPy distribution or a list of higher moments."""

    def __init__(self, model: Model, distributions: Distributions | None) -> None:
        self.names, self.impact = model._system.shocks, model._impact(model._values)
        if distributions is not None and not hasattr(distributions, "items"):
            raise DSGEError("distributions must be a dictionary, by shock name.")
        self._special: dict[int, Any] = {
            position(name, self.names, "a shock"): value
            for name, value in (distributions or {}).items()
        }
        for i in self._special:
            if np.delete(self.impact[i], i).any() or np.delete(self.impact[:, i], i).any():
                raise DSGEError(
                    f"'{self.names[i]}' is correlated with another shock, so it must be normal. "
                    "Write the common part as a shock of its own."
                )
        if self._special:
            self.moments(2)  # even the first order needs a variance

    def moments(self, highest: int) -> Matrix:
        """The moments of each η."""
        highest = max(highest, 2)
        table = standard_moments(len(self.names), highest)
        for i, value in self._special.items():
            try:
                listed = _higher_moments(value, highest) if hasattr(value, "rvs") else value
                table[i] = standard_moments(1, highest, {0: listed})
            except DSGEError as error:
                raise DSGEError(f"The distribution of '{self.names[i]}': {error}") from None
        return table

    def draw(self, periods: int, seed: Seed) -> Matrix:
        """Draw ε, one row per period."""
        rng = generator(seed)
        eta = rng.standard_normal((periods, len(self.names)))
        for i, value in self._special.items():
            if not hasattr(value, "rvs"):
                raise DSGEError(
                    f"Only moments were given for '{self.names[i]}', so it cannot be drawn. Give "
                    "perturb a SciPy distribution for it, or give simulate the paths as shocks=."
                )
            eta[:, i] = (value.rvs(size=periods, random_state=rng) - value.mean()) / value.std()
        return eta @ self.impact.T

    def for_simulation(self, periods: int, burn: int, seed: Seed, given: Any) -> Matrix:
        """ε for the periods that are dropped and those that are kept: as given, or else drawn."""
        check_count(periods, "periods")
        check_count(burn, "burn", least=0)
        if given is None:
            return self.draw(burn + periods, seed)
        return given_shocks(given, self.names, burn + periods)


def given_shocks(shocks: Any, names: Sequence[str], periods: int) -> Matrix:
    """Read paths by name, one row per period. What is left out is zero, and any excess unused."""
    if not hasattr(shocks, "items"):
        raise DSGEError("shocks must be a dictionary or DataFrame of paths, by shock name.")
    innovations = np.zeros((periods, len(names)))
    for name, path in shocks.items():
        j = position(name, names, "a shock")
        if isinstance(path, Mapping):
            dated = by_period(path, name)
            path = [dated.get(t, 0.0) for t in range(periods)]
        path = as_array(path, f"The path of '{name}'", None)[:periods]
        innovations[: len(path), j] = path
    return innovations


def by_period(path: Any, name: str) -> dict[int, float]:
    """Read a number, a list that starts in period 0, or a dictionary by period."""
    dated = isinstance(path, Mapping)
    values = as_array(list(path.values()) if dated else path, f"The path of '{name}'", None)
    for t in path if dated else ():
        check_count(t, f"A period in the path of '{name}'", least=0)
    numbered = isinstance(path, pd.Series) and path.index.dtype.kind in "iu"
    if numbered and list(path.index) != list(range(len(path))):
        raise DSGEError(
            f"The index of the path of '{name}' does not count from 0. Pass its .to_dict() if "
            "the labels are periods, or its .to_numpy() if it starts in period 0."
        )
    return dict(zip(path if dated else range(len(values)), values.tolist()))


def _higher_moments(distribution: Any, highest: int) -> list[float]:
    try:
        median = distribution.median()
    except TypeError:
        raise DSGEError("Give it its parameters, as in scipy.stats.t(7).") from None
    # SciPy can return a number for a moment that is infinite. If the chance of exceeding x falls
    # like x^-a, moments exist only below order a, and two far quantiles of each tail reveal a.
    chances = [1e-12, 1e-15]
    near, far = np.abs(np.c_[distribution.ppf(chances), distribution.isf(chances)] - median)
    fat = (np.isfinite(far) & (far > near * 1000 ** (1 / (highest + 0.05)))).any()
    raw = [1.0, *(np.inf if fat else float(distribution.moment(p)) for p in range(1, highest + 1))]
    if not np.isfinite(raw).all():
        raise DSGEError(
            f"This needs its moments up to order {highest}, but they are not finite, or its tails "
            "are too fat to compute them."
        )
    if raw[1] ** 2 >= 1e9 ** (2 / highest) * (raw[2] - raw[1] ** 2):
        raise DSGEError(
            "Its mean is so large beside its spread that rounding would ruin its higher moments. "
            "Only the shape matters, so shift it toward zero with loc=."
        )
    centred = np.polynomial.Polynomial([-raw[1], 1]) / np.sqrt(raw[2] - raw[1] ** 2)
    return [float((centred**p).coef @ raw[: p + 1]) for p in range(3, highest + 1)]
