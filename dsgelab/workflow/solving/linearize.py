"""A model linearized in levels or logs, and its solution by any of the linear solvers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dsgelab.errors import BlanchardKahnError, DSGEError, Indeterminacy
from dsgelab.model.model import Model, check_model
from dsgelab.model.symbols import NAME, date_of, dated
from dsgelab.numerics.arrays import Matrix, as_array
from dsgelab.numerics.linear import balance
from dsgelab.solution.anderson_moore import solve_anderson_moore
from dsgelab.solution.blanchard_kahn import solve_blanchard_kahn
from dsgelab.solution.cyclic_reduction import solve_cyclic_reduction
from dsgelab.solution.first_order import solve_first_order
from dsgelab.solution.sims import solve_gensys
from dsgelab.solution.sunspots import solve_sunspot
from dsgelab.solution.uhlig import solve_uhlig
from dsgelab.workflow.determinacy import check_jacobian, explain
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.solving.linear_solution import LinearSolution, describe_units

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

    The tables have a row for each equation, as its left side less its right. Longer leads and lags
    add auxiliary variables and equations.

    Attributes:
        model: The model that was linearized.
        logs: The variables that are in log deviations. The others are in level deviations.
        A: The slopes in next period's variables.
        B: The slopes in this period's variables.
        C: The slopes in last period's variables.
        D: The slopes in the shocks.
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

    def solve(self, method: str = "klein") -> LinearSolution:
        """Find the one stable solution.

        The method is "klein", "blanchard-kahn", "gensys", "uhlig", "anderson-moore" or
        "cyclic-reduction".
        """
        solver = list(SOLVERS.values())[position(method, list(SOLVERS), "a method")]
        try:
            return LinearSolution(self.model, self.logs, solver(*self._blocks))
        except BlanchardKahnError as error:
            explain(error, self.model._system, self.model._linearize())
            if isinstance(error, Indeterminacy):
                error.args = (f"{error}\nIf this is intended, sunspot() gives a solution.",)
            raise

    def sunspot(
        self, variables: str | Iterable[str] | None = None, sd: float = 0.01
    ) -> LinearSolution:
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
        return LinearSolution(self.model, self.logs, rule, chosen, sd)

    def __repr__(self) -> str:
        lines = (f"{i:>3}  {text}" for i, text in enumerate(self.equations, 1))
        return "\n".join([f"Linear model, {describe_units(self.model, self.logs)}", *lines])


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
