"""A first-order solution in logs or other powers of its variables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.errors import DSGEError
from dsgelab.model.model import Model
from dsgelab.model.symbols import date_of, dated
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, Vector, as_array
from dsgelab.solution.power_family import best_exponents, power_rule
from dsgelab.workflow.names import as_names, position, read_point
from dsgelab.workflow.solving.accuracy import EquationErrors
from dsgelab.workflow.solving.solution import PerturbationSolution


class PowerSolution:
    """Decision rules that are linear in powers of the variables. Made by `change_of_variables`."""

    def __init__(self, solution: PerturbationSolution) -> None:
        if not isinstance(solution, PerturbationSolution) or solution.order != 1:
            raise DSGEError(
                "A change of variables starts from a first-order solution, dl.perturb(model). "
                "For a higher order, write the model itself in the new variables."
            )
        self._model, self._states = solution.model, solution.states
        self._arguments = (*self._states, *self._model.shocks)
        self._sources = [date_of(dated(name))[0] for name in self._arguments]
        self._x_bar = solution.steady_state.to_numpy()
        self._w_bar = np.array([solution.steady_state.get(name, 0.0) for name in self._sources])
        self._g_w = np.array(
            [[solution.derivative(x, w) for w in self._arguments] for x in self._model.variables]
        )
        self._names = (*self._model.variables, *self._arguments)
        self._at_zero = np.abs(np.r_[self._x_bar, self._w_bar]) < 1e-10
        self._powers = np.ones(len(self._names))

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self._model

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged values that the rules depend on, such as "k(-1)"."""
        return self._states

    @property
    def steady_state(self) -> pd.Series:
        """The point around which the rules are expanded."""
        return self._model.steady_state

    @property
    def exponents(self) -> pd.Series:
        """The exponent of each variable, state and shock. Zero stands for a log."""
        return pd.Series(self._powers, self._names, name="exponent", copy=True)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The slopes between the ((x/x̄)^γ - 1)/γ, which are elasticities whatever γ is.

        A variable that rests at zero enters as it is.
        """
        units = np.where(self._at_zero, 1, np.r_[self._x_bar, self._w_bar])
        slopes = self._g_w.T * units[len(self._x_bar) :, None] / units[: len(self._x_bar)]
        return pd.DataFrame(slopes + 0.0, self._arguments, self._model.variables)

    def policy(self, at: Mapping[str, float] | None = None) -> pd.Series:
        """Evaluate the rules, in levels. Omitted states are at steady state and shocks at zero."""
        w = read_point(at, self._arguments, self._w_bar, "a state or a shock")
        return pd.Series(self._on_arrays(w), self._model.variables)

    def __repr__(self) -> str:
        changed = ", ".join(f"{n} {p:z.4f}" for n, p in self.exponents.items() if p != 1)
        slopes = self.coefficients.round(6) + 0.0
        return f"First-order solution with the exponents: {changed or 'all 1'}\n{slopes}"

    def _on_arrays(self, w: Tensor) -> Tensor:
        gamma, zeta = np.split(self._powers, [len(self._x_bar)])
        return power_rule(
            w, w_bar=self._w_bar, x_bar=self._x_bar, g_w=self._g_w, gamma=gamma, zeta=zeta
        )

    def _nonzero(self) -> list[str]:
        names = [name for name, zero in zip(self._model.variables, self._at_zero) if not zero]
        if not names:
            raise DSGEError("Every variable rests at zero, so none has a log or another power.")
        return names

    def _set(self, exponents: Mapping[str, float]) -> None:
        given = {}
        for name, value in exponents.items():
            j = position(name, self._names, "a variable or a state")
            given[self._names[j]] = float(as_array(value, f"The exponent of '{name}'"))
            if self._at_zero[j] and given[self._names[j]] != 1:
                raise DSGEError(f"'{name}' rests at zero, so it has no log or other power there.")
        sources = zip(self._names, (*self._model.variables, *self._sources))
        self._powers = np.array([given.get(name, given.get(own, 1.0)) for name, own in sources])


def change_of_variables(
    solution: PerturbationSolution, exponents: float | Mapping[str, float] = 0
) -> PowerSolution:
    """Turn a linear solution into one that is linear in powers. The default is log-linear.

    Args:
        solution: A first-order perturbation.
        exponents: 1 for a level and 0 for a log. A number applies to every variable whose steady
            state is not zero. In a dictionary, a variable that is left out stays a level, and a
            state such as "k(-1)" follows its variable unless it has an entry of its own.
    """
    result = PowerSolution(solution)
    named: Any = exponents
    result._set(named if hasattr(named, "items") else dict.fromkeys(result._nonzero(), named))
    return result


def best_change_of_variables(
    solution: PerturbationSolution,
    variables: str | Iterable[str] | None = None,
    *,
    common: bool = True,
    at: Any = 200,
    units: str | None = None,
    seed: Seed = 0,
) -> PowerSolution:
    """Choose the exponents that minimize the mean absolute error in the model's equations.

    All equations count, since a rule could otherwise fit an Euler equation by breaking a
    resource constraint. `at`, `units` and `seed` are those of `equation_errors`.

    Args:
        solution: A first-order perturbation.
        variables: The variables and states to change. The default is every variable whose steady
            state is not zero.
        common: Whether they share one exponent, or each has its own.
    """
    result = PowerSolution(solution)
    names = result._nonzero() if variables is None else as_names(variables, ())
    if not names:
        raise DSGEError("Name at least one variable to change.")
    errors = EquationErrors(solution, at, units, seed)
    result._set(dict.fromkeys(names, 0))
    crossing = (result.exponents.to_numpy()[len(result._x_bar) :] != 1) & (
        errors.points * result._w_bar <= 0
    ).any(axis=0)
    if crossing.any():
        raise DSGEError(
            f"'{errors.arguments[crossing.argmax()]}' crosses zero at some of the points, so it "
            "has no power there. Leave it out of variables=, or choose other points with at=."
        )

    def errors_at(exponents: Vector) -> Matrix:
        result._set(dict(zip(names, np.resize(exponents, len(names)))))
        return errors(result._on_arrays)

    errors_at(best_exponents(errors_at, np.ones(1 if common else len(names))).exponents)
    return result
