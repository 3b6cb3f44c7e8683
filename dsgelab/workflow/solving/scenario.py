"""An initial state and paths of shocks and parameters, turned from names into arrays."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.errors import DSGEError, DSGEWarning, ParameterError
from dsgelab.model.model import Model
from dsgelab.model.path_equations import compiled_path
from dsgelab.model.program import Program
from dsgelab.numerics.arrays import Indices, Matrix, Vector, as_array
from dsgelab.solution.fair_taylor import ARRIVED, _shares_left
from dsgelab.workflow.determinacy import first_order
from dsgelab.workflow.kinks import kinks_at_rest
from dsgelab.workflow.names import position
from dsgelab.workflow.shocks import by_period


class Scenario:
    """Where a transition starts and ends, and the equations that hold on the way.

    The solvers see a parameter that moves as one more shock: its gap to its final value. Those
    gaps are `announced`, in columns that follow the shocks'.
    """

    def __init__(self, model: Model, initial: Any, parameters: Any, limit: int | None) -> None:
        self.model, self.system = model, model._system
        self._compiled = compiled_path(self.system)
        values, final = _parameter_paths(model, parameters, limit)
        try:
            self.terminal = np.array(final._linearize().x)
            self.moduli = _stable_moduli(final)
        except ParameterError as error:
            where = "final parameters" if final is not model else "steady state"
            error.args = (f"{error}\nThis is at the {where}, where the path must end.",)
            raise
        self.initial = self._initial_state(initial)

        for j in self._compiled.undated:
            if np.ptp(values[:, j]):
                name = self.system.parameters[j]
                raise DSGEError(
                    f"'{name}' changes over time inside a term that the model uses at several "
                    "long leads, so its date is unclear. Add a variable that equals it, and use "
                    "that variable in the term."
                )
        inputs = self._compiled.inputs
        dates = np.arange(len(values) + max((delay for _, delay in inputs), default=0))
        gaps = np.zeros((len(dates), len(inputs)))
        for k, (j, delay) in enumerate(inputs):
            gaps[:, k] = values[np.clip(dates - delay, 0, len(values) - 1), j] - values[-1, j]
        self._final = [values[-1, j] for j, _ in inputs]
        self._moving = np.flatnonzero(gaps.any(axis=0))
        self.announced = np.pad(gaps[:, self._moving], [(0, 0), (len(self.system.shocks), 0)])

    def f(self, ahead: Matrix, now: Matrix, before: Matrix, e: Matrix) -> Matrix:
        """The residuals at every date."""
        return self._evaluate(self._compiled.residuals, ahead, now, before, e)

    def jacobian(
        self, ahead: Matrix, now: Matrix, before: Matrix, e: Matrix
    ) -> tuple[Indices, Indices, Matrix]:
        """The slopes that are not always zero, at every date."""
        values = self._evaluate(self._compiled.slopes, ahead, now, before, e)
        return self._compiled.rows, self._compiled.columns, values

    def shock_paths(self, shocks: Any, periods: int) -> Matrix:
        """Read paths of shocks by name, into as many columns as `announced` has."""
        e = np.zeros((periods, self.announced.shape[1]))
        for name, path in _entries(shocks, "shocks", '{"e": [0.01, 0.01]}'):
            j = position(name, self.system.shocks, "a shock")
            for t, value in by_period(path, name).items():
                if value:
                    _check_period(t, periods, name)
                    e[t, j] = value
        return e

    def check_arrival(self, widest: Vector, final: Vector, argument: str) -> None:
        """Warn if some variable is still far from the steady state in the last period."""
        if not len(self.system.forward):  # nobody looks ahead, so the ending plays no part
            return
        left = _shares_left(widest, final, self.terminal)
        if left.max() <= ARRIVED:
            return
        i = int(np.argmax(left > 0.999 * left.max()))  # on a tie, a declared variable
        advice = f"Raise {argument}, or the forced ending may distort the path."
        if (self.moduli > 1 - 1e-6).any():
            advice = (
                "The model has a unit root, so it may never arrive. The path is then wrong if "
                "a variable with a lead should end elsewhere: write the model in stationary "
                f"terms. Otherwise, raise {argument}."
            )
        warnings.warn(
            "The path has not reached the terminal steady state: in its last period, "
            f"{self.system.describe(i)} still has {left[i]:.1%} of its widest gap left. {advice}",
            DSGEWarning,
            stacklevel=3,
        )

    def frame(self, x: Matrix) -> pd.DataFrame:
        """Label the declared variables."""
        names = self.model.variables
        return pd.DataFrame(x[:, : len(names)] + 0.0, pd.RangeIndex(len(x), name="period"), names)

    def _evaluate(
        self, program: Program, ahead: Matrix, now: Matrix, before: Matrix, e: Matrix
    ) -> Matrix:
        n_e, p = len(self.system.shocks), list(self._final)
        for k, gap in zip(self._moving, e.T[n_e:]):
            p[k] = p[k] + gap
        values = program.on_arrays([*ahead.T, *now.T, *before.T, *e.T[:n_e]], p, self.terminal)
        return np.broadcast_to(values.T, (len(now), len(values)))

    def _initial_state(self, initial: Any) -> Vector:
        x, missing = self.terminal.copy(), set(self.system.states)
        for name, value in _entries(initial, "initial", '{"k(-1)": 0.1}'):
            i = self.system.states[position(name, self.system.state_labels, "a state")]
            x[i] = as_array(value, f"The value of '{name}'")
            missing.discard(i)
        for i in missing:
            x[i] = self.model._linearize().x[i]
        return x


def _stable_moduli(model: Model) -> Vector:
    """Check the Blanchard–Kahn conditions, and return the moduli of the stable roots."""
    system, point = model._system, model._linearize()
    if rows := kinks_at_rest(system, point.x, model._values):
        warnings.warn(
            f"{system.labels[rows[0]]} has a kink exactly at the terminal steady state, so the "
            "Blanchard–Kahn conditions cannot be checked. The path may be one of many.",
            DSGEWarning,
            stacklevel=4,
        )
        return np.array([0.95])  # a stand-in, from which to choose a horizon
    moduli = np.abs(first_order(system, point).roots)
    return moduli[moduli <= 1 + 1e-6]


def _parameter_paths(model: Model, parameters: Any, limit: int | None) -> tuple[Matrix, Model]:
    """Every parameter's value up to the period of the last change, and the model after it."""
    news: dict[int, dict[str, float]] = {}
    for name, path in _entries(parameters, "parameters", '{"beta": 0.995}'):
        model._check_parameter(name)
        for t, value in by_period(path, name).items():
            if limit is not None:
                _check_period(t, limit, name)
            news.setdefault(t, {})[name] = value
    values = np.tile(model._values, (max(news, default=0) + 1, 1))
    for t in sorted(news):
        try:
            model = model.with_parameters(news[t])
        except ParameterError as error:
            error.args = (f"{error} This is in period {t}.",)
            raise
        values[t:] = model._values
    return values, model


def _entries(values: Any, argument: str, example: str) -> list[tuple[str, Any]]:
    if values is not None and not hasattr(values, "items"):
        raise DSGEError(f"{argument} must be a dictionary by name, such as {example}.")
    return [] if values is None else list(values.items())


def _check_period(t: int, periods: int, name: str) -> None:
    if t >= periods:
        raise DSGEError(
            f"The path of '{name}' goes on to period {t}, but the last period that is solved is "
            f"{periods - 1}. Shorten the path, or solve for more periods."
        )
