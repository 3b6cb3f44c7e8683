"""A model linearized in levels or logs, and its solution by any of the linear solvers."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import BlanchardKahnError, DSGEError, Indeterminacy
from dsgelab.model.model import Model, check_model
from dsgelab.model.symbols import NAME, date_of, dated
from dsgelab.numerics.arrays import Indices, Matrix, Seed, as_array, check_count
from dsgelab.numerics.linear import balance
from dsgelab.solution.anderson_moore import solve_anderson_moore
from dsgelab.solution.blanchard_kahn import solve_blanchard_kahn
from dsgelab.solution.cyclic_reduction import solve_cyclic_reduction
from dsgelab.solution.first_order import FirstOrder, solve_first_order
from dsgelab.solution.sims import solve_gensys
from dsgelab.solution.sunspots import solve_sunspot
from dsgelab.solution.uhlig import solve_uhlig
from dsgelab.workflow.determinacy import check_jacobian, explain
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import response_panels
from dsgelab.workflow.seeds import generator
from dsgelab.workflow.shocks import given_shocks
from dsgelab.workflow.solving.moments import Moments, linear_moments, variance_shares

SOLVERS = {
    "klein": solve_first_order,
    "blanchard-kahn": solve_blanchard_kahn,
    "gensys": solve_gensys,
    "uhlig": solve_uhlig,
    "anderson-moore": solve_anderson_moore,
    "cyclic-reduction": solve_cyclic_reduction,
}
_POSITIVE = 1e-10  # a smaller steady state may be a zero that was found numerically


def linearize(model: Model, logs: bool | str | Iterable[str] = False) -> "LinearModel":
    """Approximate a model by A E_t x_{t+1} + B x_t + C x_{t-1} + D ε_t = 0 at its steady state.

    Args:
        model: The model to approximate.
        logs: The variables to measure in log deviations from the steady state. True means all
            whose steady state is positive (above 1e-10). The others are in level deviations.
    """
    check_model(model)
    system, point = model._system, model._linearize()
    check_kinks(system, point.x, model._values)
    check_jacobian(system, point)
    levels = dict(zip(model.variables, point.x))
    if isinstance(logs, bool | np.bool_):
        logs = [name for name, level in levels.items() if logs and level > _POSITIVE]
    if not isinstance(logs, Iterable):
        raise DSGEError(f"logs must be True, False or names of variables, not {logs!r}.")
    rows = {position(name, model.variables, "a variable") for name in as_names(logs, ())}
    names = tuple(model.variables[i] for i in sorted(rows))
    for name in names:
        if levels[name] <= _POSITIVE:
            raise DSGEError(
                f"'{name}' has a steady state of {levels[name]:z.3g}, so it has no log deviation. "
                "Leave it out of logs."
            )
    return LinearModel(model, names)


class LinearModel:
    """A E_t x_{t+1} + B x_t + C x_{t-1} + D ε_t = 0, in deviations. Made by `linearize`.

    A, B, C and D are tables with a row for each equation, as its left side less its right. Longer
    leads and lags add auxiliary variables and equations. `logs` names the variables in logs.
    """

    def __init__(self, model: Model, logs: tuple[str, ...]) -> None:
        self.model, self.logs = model, logs
        system, point = model._system, model._linearize()
        logged = set(logs)
        for name, value in system.auxiliaries.items():  # a copy of a variable shares its units
            if value.is_Symbol and date_of(value)[0] in logged:
                logged.add(name)
        units = np.where([name in logged for name in system.variables], point.x, 1.0)
        *square, D = system.blocks(point.jacobian)
        self._blocks = (*(X * units + 0.0 for X in square), D.copy())
        rows = pd.RangeIndex(1, system.n + 1, name="equation")
        self.A, self.B, self.C, self.D = (
            pd.DataFrame(X, rows, names, copy=True)
            for X, names in zip(self._blocks, [system.variables] * 3 + [system.shocks])
        )

    @property
    def equations(self) -> tuple[str, ...]:
        """The equations to four digits, each solved for the first variable that was written."""
        system = self.model._system
        lags = dict(zip(system.states.tolist(), system.state_labels))
        names = [f"{name}(+1)" for name in system.variables] + [*system.variables]
        names += [lags.get(i, "") for i in range(system.n)] + [*system.shocks]
        units = np.tile(balance(*self._blocks[:3])[1], 3)
        texts = [*self.model.equations, *system.auxiliaries]
        return tuple(
            _equation(row, names, units, text) for row, text in zip(np.hstack(self._blocks), texts)
        )

    def solve(self, method: str = "klein") -> "LinearSolution":
        """Find the one stable solution.

        The method is "klein", "blanchard-kahn", "gensys", "uhlig", "anderson-moore" or
        "cyclic-reduction".
        """
        solver = list(SOLVERS.values())[position(method, list(SOLVERS), "a method")]
        try:
            return LinearSolution(self, solver(*self._blocks))
        except BlanchardKahnError as error:
            explain(error, self.model._system, self.model._linearize())
            if isinstance(error, Indeterminacy):
                error.args = (f"{error}\nIf this is intended, sunspot() gives a solution.",)
            raise

    def sunspot(
        self, variables: str | Iterable[str] | None = None, sd: float = 0.01
    ) -> "LinearSolution":
        """Find a solution of an indeterminate model.

        The forecast error of each chosen variable, say pi, is a new shock "sunspot_pi", and its
        forecast is a new variable "E[pi(+1)]". The model's own shocks do not move pi on impact.
        For any other solution, give `simulate` sunspots that depend on those shocks.

        Args:
            variables: A forward-looking one for each missing unstable root. None chooses them.
            sd: The standard deviation of each sunspot, in the units of its variable.
        """
        if as_array(sd, "sd") < 0:
            raise DSGEError(f"sd is {sd}, but a standard deviation is positive.")
        known = self.model._system.variables
        free = [position(name, known, "a variable") for name in as_names(variables, ())]
        A, B, C, D = self._blocks
        rule, chosen = solve_sunspot(A, B, C, D, None if variables is None else free)
        return LinearSolution(self, rule, chosen, sd)

    def __repr__(self) -> str:
        lines = (f"{i:>3}  {text}" for i, text in enumerate(self.equations, 1))
        return "\n".join([f"Linear model, {self._units()}", *lines])

    def _units(self) -> str:
        levels = [name for name in self.model.variables if name not in self.logs]
        kinds = {"log": self.logs, "level": levels}
        return " and ".join(f"in {k} deviations of {', '.join(v)}" for k, v in kinds.items() if v)


class LinearSolution:
    """The rule x_t = g_x x_{t-1} + g_e ε_t of a `LinearModel`, in that model's deviations.

    `coefficients` has a row for each state and shock. `roots` run from the smallest modulus up.
    """

    def __init__(
        self, linear: LinearModel, rule: FirstOrder, free: Indices | None = None, sd: float = 0.0
    ) -> None:
        model, system = linear.model, linear.model._system
        names = [] if free is None else [system.variables[i] for i in free]
        added = list(range(system.n, system.n + len(names)))
        self._linear, self._rule = linear, rule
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
        frame.attrs["baseline"] = f"The steady state, {self._linear._units()}."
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
        names, logs = as_names(variables, self.variables), self._linear.logs
        titles = {name: f"log {name}" if name in logs else name for name in names}
        irf, ylabel = partial(self.irf, periods=periods), "Less the steady state"
        return response_panels(irf, list(self.shocks), self.variables, titles, ylabel)

    def __repr__(self) -> str:
        return f"Linear solution, {self._linear._units()}\n{self.coefficients.round(6) + 0.0}"

    def _repr_html_(self) -> str:
        table = (self.coefficients.round(6) + 0.0).to_html(max_rows=60, max_cols=30)
        return f"<p>Linear solution, {self._linear._units()}</p>{table}"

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


def _equation(row: Matrix, names: list[str], units: Matrix, text: str) -> str:
    """One linear equation as text, without the terms that are only rounding error."""
    sizes = np.abs(row[: len(units)]) * units
    present = np.r_[sizes > 1e-13 * sizes.max(), row[len(units) :] != 0]
    terms = {name: value for name, value, keep in zip(names, row, present) if keep}
    variables = [name for name, keep in zip(names[: len(units)], present) if keep]
    found = re.findall(rf"({NAME.pattern})\s*(?:\(\s*([+-]?\d+)\s*\))?", text)
    written = [text, *(dated(name, int(shift or 0)).name for name, shift in found)]
    order = sorted(terms, key=lambda name: [*written, name].index(name))
    left = next((name for name in order if name in variables), "0")
    right = ""
    for name in order:
        if name != left:
            slope = -terms[name] / terms.get(left, 1.0)
            number = f"{abs(slope):.4g} "
            right += f" {'-' if slope < 0 else '+'} {'' if number == '1 ' else number}{name}"
    return f"{left} = {re.sub('^ - ', '-', right).removeprefix(' + ') or 0}"
