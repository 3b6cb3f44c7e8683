"""A model's equations as they were written, and any solution's rules, on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsgelab.errors import Divergence, DSGEError
from dsgelab.model.program import Program
from dsgelab.model.symbols import at_rest, date_of, dated
from dsgelab.model.value_function import read_equations
from dsgelab.numerics.arrays import Seed, Tensor, Vector
from dsgelab.numerics.memory import check_memory
from dsgelab.workflow.shocks import Shocks

Rule = Callable[[Tensor], Tensor]  # from (states, shocks) to variables, along the last axis
Date = tuple[str, int]  # ("k", -1) stands for k(-1)


class DatedEquations:
    """What it takes to put a solution into its model's equations, with all leads and lags."""

    def __init__(self, solution: Any) -> None:
        if not all(hasattr(solution, name) for name in ("model", "states", "policy")):
            raise DSGEError(
                f"A solution is needed here, not a {type(solution).__name__}. Get one from "
                "dl.perturb or dl.project."
            )
        self.model = model = solution.model
        self.arguments = (*solution.states, *model.shocks)
        if not self.arguments:
            raise DSGEError("The model has no states and no shocks, so it never leaves its rest.")
        self.states = [date_of(dated(label)) for label in solution.states]
        self._levels = model.steady_state.tolist()
        self.rest = dict(zip(model.variables, self._levels)) | dict.fromkeys(model.shocks, 0.0)
        self.shocks = getattr(solution, "_shocks", None) or Shocks(model, None)
        self.rule = _array_rule(solution, self.arguments)

        equations = read_equations(model)
        found = [map(date_of, e.free_symbols) for e in equations]
        self.used = [{date for date in dates if date[0] in self.rest} for dates in found]
        self.dates = sorted(set().union(*self.used))
        self.leads = np.array([max([0, *(t for _, t in dates)]) for dates in self.used])
        symbols = [dated(*date) for date in self.dates]
        resting = [at_rest(name) for name in model.variables]
        self._program = Program([symbols, resting, model._system.parameters], equations)

    def residuals(self, v: Any) -> Tensor:
        """The equations along a new first axis, given an array for each of `dates`."""
        return self._program.on_arrays(v, self._levels, self.model._values)

    def elasticities(self) -> Vector:
        """The most that each residual moves per proportional change in one dated variable."""
        v = np.array([self.rest[name] for name, _ in self.dates])
        steps = 1e-6 * np.diag(np.where(np.abs(v) < 1e-10, 1, v))
        up, down = (self.residuals(v[:, None] + step) for step in (steps, -steps))
        return np.nanmax(np.abs(up - down), axis=1) / 2e-6

    def simulate(self, periods: int, paths: int, seed: Seed) -> dict[str, Tensor]:
        """Run the rule from the steady state. Each variable and shock is indexed [period, path]."""
        names, n = list(self.rest), len(self.model.variables)
        check_memory(3 * periods * paths * len(names), "These paths", "Use fewer or shorter ones.")
        dates = [*self.states, *((name, 0) for name in self.model.shocks)]
        columns, lags = np.array([(names.index(name), lag) for name, lag in dates]).T
        start = -lags.min()
        x = np.empty((start + periods, len(names), paths))
        x[:start] = np.array(list(self.rest.values()))[:, None]
        draws = self.shocks.draw(periods * paths, seed).reshape(periods, paths, len(names) - n)
        x[start:, n:] = draws.swapaxes(1, 2)
        with np.errstate(all="ignore"):
            for t in range(start, start + periods):
                x[t, :n] = self.rule(x[t + lags, columns].T).T
                if not np.abs(x[t]).max() < 1e100:
                    raise Divergence(
                        f"A path explodes or is undefined in period {t - start}, so the rule is "
                        "poor at states that it can reach. A perturbation is not pruned here: "
                        "try another order. For a projection, try wider bounds."
                    )
        return {name: x[start:, j] for j, name in enumerate(names)}


def _array_rule(solution: Any, arguments: tuple[str, ...]) -> Rule:
    """The solution's `policy` at many points at once."""
    names = list(solution.model.variables)

    def one_by_one(w: Tensor) -> Tensor:
        points = (dict(zip(arguments, point)) for point in w.reshape(-1, w.shape[-1]).tolist())
        x = [[found[name] for name in names] for found in map(solution.policy, points)]
        return np.reshape(x, (*w.shape[:-1], -1))

    return getattr(solution, "_on_arrays", one_by_one)
