"""The solution of a linearized model, in its deviations."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Indices, Matrix, Seed, as_array, check_count
from dsgelab.solution.first_order import FirstOrder
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import response_panels
from dsgelab.workflow.seeds import generator
from dsgelab.workflow.shocks import given_shocks
from dsgelab.workflow.solving.moments import Moments, linear_moments, variance_shares


class LinearSolution:
    """The rule x_t = g_x x_{t-1} + g_e ε_t of a `LinearModel`, in that model's deviations.

    Attributes:
        variables: The model's, and then the forecast that goes with each sunspot.
        states: The lagged values that the rule depends on, such as "k(-1)".
        shocks: The model's, and then any sunspots.
        coefficients: A row for each state and shock, and a column for each variable.
        roots: Those of the linear model, from the smallest modulus to the largest.
    """

    def __init__(
        self,
        model: Model,
        logs: tuple[str, ...],
        rule: FirstOrder,
        free: Indices | None = None,
        sd: float = 0.0,
    ) -> None:
        system = model._system
        names = [] if free is None else [system.variables[i] for i in free]
        added = list(range(system.n, system.n + len(names)))
        self._logs, self._units, self._rule = logs, describe_units(model, logs), rule
        self._shown = [*range(len(model.variables)), *added]
        self.variables = (*model.variables, *(f"E[{name}(+1)]" for name in names))
        self.states = (*system.state_labels, *(f"E[{name}(+1)](-1)" for name in names))
        self.shocks = (*system.shocks, *(f"sunspot_{name}" for name in names))
        if len(set(self.shocks)) < len(self.shocks):
            raise DSGEError("A shock already has the name of a sunspot. Rename the shock.")
        self._impact, m = sd * np.eye(len(self.shocks)), len(system.shocks)
        self._impact[:m, :m] = model._impact(model._values)
        self.roots = rule.roots[np.argsort(np.abs(rule.roots), kind="stable")]
        slopes = np.hstack([rule.g_x[:, [*system.states, *added]], rule.g_e])
        self.coefficients = self._frame(slopes.T, pd.Index([*self.states, *self.shocks]))

    def irf(self, shock: str, periods: int = 40, *, size: float = 1.0) -> pd.DataFrame:
        """The response to a shock of `size` standard deviations, less the steady state.

        Correlated shocks that were declared after this one move with it.
        """
        check_count(periods, "periods")
        innovations = np.zeros((periods, len(self.shocks)))
        j = position(shock, self.shocks, "a shock")
        innovations[0] = as_array(size, "size") * self._impact[:, j]
        frame = self._path(innovations, "horizon")
        frame.attrs["baseline"] = f"The steady state, {self._units}."
        return frame.rename_axis(columns="less the steady state")

    def simulate(
        self, periods: int, *, seed: Seed = None, shocks: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Simulate the deviations, starting from the steady state.

        `shocks` gives paths by name in place of normal draws, and anything left out is zero.
        """
        check_count(periods, "periods")
        if shocks is not None:
            return self._path(given_shocks(shocks, self.shocks, periods), "period")
        draws = generator(seed).standard_normal((periods, len(self.shocks)))
        return self._path(draws @ self._impact.T, "period")

    def moments(self, lags: int = 5, *, hp: float | None = None) -> Moments:
        """The moments of the deviations, or with `hp` those of their Hodrick–Prescott cycle.

        Sunspots are taken to be independent of the other shocks.
        """
        return linear_moments(self._state_space(), self.variables, lags, hp)

    def variance_decomposition(
        self, horizon: int | None = None, *, hp: float | None = None
    ) -> pd.DataFrame:
        """Each shock's share of the variance, as for a perturbation solution."""
        shares = variance_shares(self._state_space(), self.variables, horizon, hp)
        return pd.DataFrame(shares, self.variables, self.shocks)

    def plot(self, variables: str | Iterable[str] | None = None, periods: int = 40) -> Any:
        """Draw the impulse responses, one panel per variable, and return the figure."""
        names = as_names(variables, self.variables)
        titles = {name: f"log {name}" if name in self._logs else name for name in names}
        irf, ylabel = partial(self.irf, periods=periods), "Less the steady state"
        return response_panels(irf, list(self.shocks), self.variables, titles, ylabel)

    def __repr__(self) -> str:
        return f"Linear solution, {self._units}\n{self.coefficients.round(6) + 0.0}"

    def _repr_html_(self) -> str:
        table = (self.coefficients.round(6) + 0.0).to_html(max_rows=60, max_cols=30)
        return f"<p>Linear solution, {self._units}</p>{table}"

    def _state_space(self) -> StateSpace:
        g_x, g_e, _ = self._rule
        Psi1, n = np.eye(len(g_x))[self._shown], len(self._shown)
        return StateSpace(g_x, g_e @ self._impact, np.zeros(n), Psi1, np.zeros((n, n)))

    def _path(self, innovations: Matrix, index: str) -> pd.DataFrame:
        x = innovations @ self._rule.g_e.T
        for t in range(1, len(x)):
            x[t] += self._rule.g_x @ x[t - 1]
        return self._frame(x, pd.RangeIndex(len(x), name=index))

    def _frame(self, values: Matrix, index: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values[:, self._shown] + 0.0, index, self.variables)


def describe_units(model: Model, logs: tuple[str, ...]) -> str:
    """Which variables are in logs and which in levels, in words."""
    kinds = {"log": logs, "level": [name for name in model.variables if name not in logs]}
    return " and ".join(f"in {k} deviations of {', '.join(v)}" for k, v in kinds.items() if v)
