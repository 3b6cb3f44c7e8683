"""A perturbation solution, with its variables and shocks called by name."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.analysis.simulation import simulate_pruned, simulate_unpruned
from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, Vector, as_array, check_count
from dsgelab.numerics.polynomials import evaluate_monomials
from dsgelab.solution.any_order import Rule
from dsgelab.solution.first_order import FirstOrder
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.names import as_names, position, read_point
from dsgelab.workflow.plots import response_panels
from dsgelab.workflow.shocks import Shocks
from dsgelab.workflow.solving.moments import Moments, rule_moments, variance_shares
from dsgelab.workflow.solving.responses import describe_baseline, response
from dsgelab.workflow.solving.spectrum import Spectrum, band_shares, system_spectrum


class PerturbationSolution:
    """The decision rules x_t = g(x_{t-1}, ε_t) as a Taylor series. Made by `perturb`."""

    def __init__(self, model: Model, first: FirstOrder, rule: Rule, shocks: Shocks) -> None:
        self._model, self._first, self._rule, self._shocks = model, first, rule, shocks
        self._system, self._n = model._system, len(model.variables)
        self._levels = np.array(model._linearize().x)
        self._arguments = (*self._system.state_labels, *self._system.shocks)

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self._model

    @property
    def order(self) -> int:
        """The order of the Taylor series."""
        return self._rule.order

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged values that the rules depend on, such as "k(-1)"."""
        return self._system.state_labels

    @property
    def steady_state(self) -> pd.Series:
        """The point around which the rules are expanded."""
        return self._model.steady_state

    @property
    def roots(self) -> np.ndarray:
        """The roots of the linearized model, from the smallest modulus to the largest."""
        return self._first.roots[np.argsort(np.abs(self._first.roots), kind="stable")]

    @property
    def coefficients(self) -> pd.DataFrame:
        """The coefficient on each term, with states in deviations and the powers of σ added up."""
        rows = {"steady state": self._levels}
        for term, column in zip(self._rule.basis.terms[1:], self._rule.coefficients.T[1:]):
            name = " * ".join(self._arguments[i] for i in term if i < len(self._arguments))
            if name or len(term) > 1:
                name = name or "risk correction"
                rows[name] = rows.get(name, 0) + column
        order = sorted(rows, key=lambda name: (name != "steady state", name.count("*")))
        return self._frame(np.array([rows[name] for name in order]), pd.Index(order))

    def policy(self, at: Mapping[str, float] | None = None) -> pd.Series:
        """Evaluate the rules, in levels. Omitted states are at steady state and shocks at zero."""
        w = np.r_[self._deviations(at, self._arguments, "a state or a shock"), 1]
        x = self._levels + self._rule.coefficients @ evaluate_monomials(w, self._rule.basis)
        return pd.Series(x[: self._n], self._model.variables)

    def derivative(self, variable: str, *arguments: str, risk: int = 0) -> float:
        """A partial derivative of one rule at the steady state.

        `arguments` name states and shocks. `risk` counts derivatives in the perturbation
        parameter σ, which scales all future shocks, so risk=2 gives g_σσ.
        """
        check_count(risk, "risk", least=0)
        i = position(variable, self._model.variables, "a variable")
        term = sorted(position(name, self._arguments, "a state or a shock") for name in arguments)
        if len(term) + risk > self.order:
            raise DSGEError(
                f"That derivative is of order {len(term) + risk}, but the solution is of order "
                f"{self.order}. Raise the order in perturb."
            )
        m = self._rule.basis.position[*term, *[len(self._arguments)] * risk]
        factorials = math.prod(map(math.factorial, self._rule.basis.exponents[m]))
        return float(factorials * self._rule.coefficients[i, m] if m else self._levels[i])

    def irf(
        self,
        shock: str,
        periods: int = 40,
        *,
        size: float = 1.0,
        baseline: str = "steady state",
        at: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """The response to a shock, in level deviations from a baseline, impact first.

        The baseline is named above the table and described in its attrs["baseline"]. Shocks that
        are correlated with this one and declared after it move with it, by their regression on it.
        If it is correlated with earlier ones, `size` measures the part that they do not explain.

        Args:
            shock: Its name.
            periods: The number of rows.
            size: In standard deviations. Above first order the response is not proportional to it.
            baseline: "steady state" is the pruned path from there with no shocks. "stochastic
                steady state" is the point where that path comes to rest. "expected" is the
                average over all shocks and starting points, which gives a generalized response.
            at: States, in levels, to start from instead.
        """
        check_count(periods, "periods")
        j = position(shock, self._system.shocks, "a shock")
        start = None if at is None else self._deviations(at, self.states, "a state")
        size = float(as_array(size, "size"))
        name, meaning = describe_baseline(baseline, at is not None)
        path = response(self._rule, self._shocks, j, periods, size, baseline, start)
        frame = self._frame(path, pd.RangeIndex(periods, name="horizon"))
        frame.attrs["baseline"] = meaning
        return frame.rename_axis(columns=f"less {name}")

    def simulate(
        self,
        periods: int,
        *,
        seed: Seed = None,
        burn: int = 0,
        shocks: Any = None,
        at: Mapping[str, float] | None = None,
        pruning: bool = True,
    ) -> pd.DataFrame:
        """Simulate the levels of the variables.

        Args:
            periods: The number of rows to return.
            seed: For the random shocks.
            burn: The number of periods to run first and drop.
            shocks: Paths to use in place of random draws, by name and in the shocks' own units.
                A list starts with the first period that is run, which a dictionary by period
                calls 0. Anything left out is zero.
            at: States, in levels, to start from in place of the steady state.
            pruning: Without it, a path above first order may explode, which raises `Divergence`.
        """
        innovations = self._shocks.for_simulation(periods, burn, seed, shocks)
        simulate = simulate_pruned if pruning else simulate_unpruned
        path = simulate(self._rule, innovations, self._deviations(at, self.states, "a state"))
        return self._frame(self._levels + path[burn:], pd.RangeIndex(periods, name="period"))

    def moments(self, lags: int = 5, *, hp: float | None = None) -> Moments:
        """Means and autocovariances in closed form, of the pruned solution above first order.

        With a smoothing parameter `hp`, such as 1600, they are those of the Hodrick–Prescott cycle.
        At first order, that has moments even where the variable has a unit root.
        """
        levels = self._levels[: self._n]
        return rule_moments(self._rule, self._shocks, self._model.variables, levels, lags, hp)

    def variance_decomposition(
        self,
        horizon: int | None = None,
        *,
        hp: float | None = None,
        band: tuple[float, float] | None = None,
    ) -> pd.DataFrame:
        """Each shock's share of the forecast error variance in the first-order solution.

        Horizon 1 is the impact period. None gives the unconditional variance, which `hp` can
        filter, and which `band` can limit to a range of lengths, such as (8, 32) periods. What
        correlated shocks have in common goes to the one that was declared first.
        """
        if band is None:
            shares = variance_shares(self.state_space(), self._model.variables, horizon, hp)
        elif horizon is None and hp is None:
            shares = band_shares(self.state_space(), self._model.variables, band)
        else:
            raise DSGEError("Give only one of horizon, hp and band.")
        return pd.DataFrame(shares, self._model.variables, self._system.shocks)

    def spectrum(
        self,
        variables: str | Iterable[str] | None = None,
        frequencies: ArrayLike | None = None,
        *,
        measurement_error: MeasurementErrors | None = None,
    ) -> Spectrum:
        """The spectral densities of the first-order solution, and each shock's part in them.

        Frequencies are in radians per period, by default 200 of them in (0, π]. Shocks and
        measurement errors are treated as in `variance_decomposition` and `state_space`.
        """
        names = as_names(variables, self._model.variables)
        system = self.state_space(names, measurement_error=measurement_error)
        shocks = self._system.shocks
        return system_spectrum("the first-order solution", system, names, shocks, frequencies)

    def state_space(
        self,
        observables: str | Iterable[str] | None = None,
        *,
        measurement_error: MeasurementErrors | None = None,
    ) -> StateSpace:
        """The first-order solution as matrices, for the given observables or all variables."""
        names = as_names(observables, self._model.variables)
        measurement = Measurement(self._model, names, measurement_error)
        return measurement.state_space(self._first, self._levels.tolist(), self._model._values)

    def plot(self, variables: str | Iterable[str] | None = None, periods: int = 40) -> Any:
        """Draw the impulse responses, one panel per variable, and return the figure."""
        known, shocks = self._model.variables, self._system.shocks
        titles = {name: name for name in as_names(variables, known)}
        return response_panels(lambda shock: self.irf(shock, periods), shocks, known, titles)

    def __repr__(self) -> str:
        return f"Perturbation solution of order {self.order}\n{self.coefficients.round(6) + 0.0}"

    def _repr_html_(self) -> str:
        table = (self.coefficients.round(6) + 0.0).to_html(max_rows=60, max_cols=30)
        return f"<p>Perturbation solution of order {self.order}</p>{table}"

    def _on_arrays(self, w: Tensor) -> Tensor:
        """`policy` at many points, with the states and shocks on the last axis."""
        rule, rest, n = self._rule, self._rest(), self._n
        points = np.ones((w[..., 0].size, len(rest) + 1))  # the last column is σ
        points[:, :-1] = w.reshape(-1, len(rest)) - rest
        rows = 1 + 500_000 // rule.coefficients.shape[1]
        blocks = [
            evaluate_monomials(points[i : i + rows], rule.basis) @ rule.coefficients[:n].T
            for i in range(0, len(points), rows)
        ]
        return (self._levels[:n] + np.concatenate(blocks)).reshape(*w.shape[:-1], n)

    def _rest(self) -> Vector:
        """The states and shocks at the steady state."""
        return np.r_[self._levels[self._system.states], np.zeros(self._rule.n_shocks)]

    def _deviations(self, at: Mapping[str, float] | None, names: tuple, what: str) -> Vector:
        rest = self._rest()
        return read_point(at, names, rest, what) - rest[: len(names)]

    def _frame(self, values: Matrix, index: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values[:, : self._n] + 0.0, index, self._model.variables)
