"""From a first-order solution to the state-space system of the observed variables."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import sympy as sp
from numba import njit

from dsgelab.analysis.systems import StateSpace
from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DataError, DSGEWarning, ParameterError, StochasticSingularity
from dsgelab.model.definitions import read_value
from dsgelab.model.grammar import Scope
from dsgelab.model.model import Model
from dsgelab.model.program import Program
from dsgelab.model.symbols import dated, suggestion
from dsgelab.numerics.arrays import Indices, Matrix
from dsgelab.numerics.matrix_equations import _cancels

MeasurementErrors = Mapping[str, float | str]


def observed(model: Model, data: Data) -> pd.DataFrame:
    """The checked data: the columns that the model names as its observables, or else all."""
    if model.observables and isinstance(data, pd.DataFrame | Mapping):
        for name in model.observables:
            if name not in data:
                raise DataError(
                    f"The model observes '{name}', but the data have no such column. "
                    + suggestion(name, map(str, data))
                )
        data = {name: data[name] for name in model.observables}
    return as_observations(data)


def check_cancellation(system: StateSpace) -> None:
    """Warn if a filter that keeps the model's own variables as its states will lose digits."""
    if _cancels(system.Phi1):
        warnings.warn(
            f"The solution has coefficients as large as {np.abs(system.Phi1).max():.0e} that "
            "nearly cancel, so rounding may spoil the filtered variables. Two states move almost "
            "in step: substitute one of them out of the model.",
            DSGEWarning,
            stacklevel=3,
        )


class Measurement:
    """Which variables are observed, and with how much error.

    The state holds the model's states and the observables, or with `everything` all variables.
    """

    def __init__(
        self,
        model: Model,
        observables: Sequence[str],
        errors: MeasurementErrors | None,
        *,
        everything: bool = False,
    ) -> None:
        system = model._system
        self.observables, self._model = list(observables), model
        for name in observables:
            if name not in model.variables:
                raise DataError(
                    f"'{name}' is not a variable of the model, so it cannot be observed. "
                    + suggestion(name, model.variables)
                )
        self._rows = [model.variables.index(name) for name in observables]
        self._kept = np.arange(system.n) if everything else np.union1d(system.states, self._rows)
        self._Psi1 = np.equal.outer(self._rows, self._kept).astype(float)

        if errors is not None and not hasattr(errors, "items"):
            raise DataError("measurement_error must be a dictionary of standard deviations.")
        sds = dict.fromkeys(observables, sp.S.Zero)
        if errors is None:
            sds |= {name: dated(f"stderr {name}") for name in model._errors if name in sds}
        for name, value in () if errors is None else errors.items():
            if name not in sds:
                raise DataError(
                    f"'{name}' has a measurement error but is not observed. {suggestion(name, sds)}"
                )
            sd = read_value(value, Scope(model.parameters), f"The measurement error of '{name}'")
            sds[name] = sp.Float(sd) if isinstance(sd, float) else sd
        self._exact = all(sd is sp.S.Zero for sd in sds.values())
        self._error_sds = Program([system.parameters], [sds[name] for name in observables])

    def state_space(self, rule: Sequence[np.ndarray], x: list[float], p: list[float]) -> StateSpace:
        """Assemble the system for a rule (g_x, g_e), its steady state x and its parameters p."""
        Sigma_u = np.zeros((len(self._rows), len(self._rows)))
        for i, sd in () if self._exact else enumerate(self._error_sds(p)):
            if sd != 0:
                if not 0 < sd < np.inf:
                    raise ParameterError(
                        f"The measurement error of '{self.observables[i]}' is {sd:g}, but it is a "
                        "standard deviation and must be positive."
                    )
                Sigma_u[i, i] = sd * sd
        Phi1, Phi_eps = _transition(rule[0], rule[1], self._kept, self._model._impact(p))
        return StateSpace(Phi1, Phi_eps, np.array([x[i] for i in self._rows]), self._Psi1, Sigma_u)

    def explain(self, error: StochasticSingularity, dates: Sequence) -> None:
        """Add the names of the observables and shocks to a filter's complaint."""
        if error.observable is not None and error.period is not None:
            detail = f"That is '{self.observables[error.observable]}' at {dates[error.period]}."
        else:
            shocks = ", ".join(name for name, sd in self._model.shocks.items() if sd) or "none"
            detail = f"Observables: {', '.join(self.observables)}. Shocks: {shocks}."
        example = f"measurement_error={{'{self.observables[error.observable or 0]}': 0.1}}"
        error.args = (f"{error}\n{detail} Measurement error is given as in {example}.",)


@njit(cache=True)
def _transition(g_x: Matrix, g_e: Matrix, kept: Indices, impact: Matrix) -> tuple[Matrix, Matrix]:
    """The law of motion of the kept variables, with shocks of unit variance."""
    Phi1, Phi_eps = np.empty((len(kept), len(kept))), np.zeros((len(kept), len(impact)))
    for a, i in enumerate(kept):
        for b, j in enumerate(kept):
            Phi1[a, b] = g_x[i, j]
        for j in range(len(impact)):
            for b in range(j + 1):
                Phi_eps[a, b] += g_e[i, j] * impact[j, b]
    return Phi1, Phi_eps
