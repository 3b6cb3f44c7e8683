"""A projection solution, with its variables and shocks called by name."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.hodrick_prescott import _check_smoothing
from dsgelab.errors import ParameterError
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, Vector, as_array, check_count
from dsgelab.workflow.names import as_names, position, read_point
from dsgelab.workflow.plots import response_panels
from dsgelab.workflow.projection.global_rule import GlobalRule, RuleRunner
from dsgelab.workflow.shocks import Shocks
from dsgelab.workflow.solving.moments import Moments
from dsgelab.workflow.solving.responses import describe_baseline
from dsgelab.workflow.solving.sampled_moments import sampled_moments


class ProjectionSolution:
    """The decision rules x_t = g(x_{t-1}, ε_t) over a box of states. Made by `project`."""

    def __init__(self, rule: GlobalRule, limits: Matrix, error: float) -> None:
        self._rule, self._form, self._error = rule, rule.form, error
        self._run = RuleRunner(rule, limits)
        self._model, self._system = rule.form.model, rule.form.system
        self._shocks, self._n = Shocks(self._model, None), len(self._model.variables)

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self._model

    @property
    def basis(self) -> str:
        """The name of the basis."""
        return self._rule.basis.name

    @property
    def states(self) -> tuple[str, ...]:
        """The lagged values that the rules depend on, such as "k(-1)"."""
        return self._system.state_labels

    @property
    def steady_state(self) -> pd.Series:
        """The deterministic steady state."""
        return self._model.steady_state

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """(low, high) for each dimension of the grid. An exogenous process is dated today."""
        return self._run.bounds

    @property
    def error(self) -> float:
        """The largest relative change in the rules, inside the bounds, at the last refinement."""
        return self._error

    def policy(self, at: Mapping[str, float] | None = None) -> pd.Series:
        """Evaluate the rules, in levels. Omitted states are at steady state and shocks at zero."""
        w = self._point(at, (*self.states, *self._system.shocks), "a state or a shock")
        x, y = self._run.evaluate(w[None])
        if not np.isfinite(x).all():
            raise ParameterError(f"The rules are undefined at {at}. {self._run.describe_bounds()}")
        self._run.check_bounds(y, "The point lies outside the bounds")
        return pd.Series(x[0, : self._n] + 0.0, self._model.variables)

    def simulate(
        self,
        periods: int,
        *,
        seed: Seed = None,
        burn: int = 0,
        shocks: Any = None,
        at: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """Simulate the levels of the variables. A seed gives the same shocks as in `perturb`.

        Args:
            periods: The number of rows to return.
            seed: For the random shocks.
            burn: The number of periods to run first and drop.
            shocks: Paths to use in place of random draws, by name and in the shocks' own units.
                A list starts with the first period that is run, which a dictionary by period
                calls 0. Anything left out is zero.
            at: States, in levels, to start from in place of the steady state.
        """
        innovations = self._shocks.for_simulation(periods, burn, seed, shocks)
        x, y = self._run.paths(self._point(at, self.states, "a state"), innovations[:, None])
        self._run.check_bounds(y, "The simulation left the bounds")
        return self._frame(x[burn:, 0], "period")

    def irf(
        self,
        shock: str,
        periods: int = 40,
        *,
        size: float = 1.0,
        baseline: str = "steady state",
        at: Mapping[str, float] | None = None,
        seed: Seed = 0,
    ) -> pd.DataFrame:
        """The response to a shock, in level deviations from a baseline, impact first.

        The baseline is named above the table and described in its attrs["baseline"]. Shocks that
        are correlated with this one and declared after it move with it, by their regression on it.

        Args:
            shock: Its name.
            periods: The number of rows.
            size: In standard deviations. The response is not proportional to it.
            baseline: "steady state" is the path from there with no shocks. "stochastic steady
                state" is the point where that path comes to rest. "expected" is the average
                over 1,000 draws of the shocks and starting points.
            at: States, in levels, to start from instead.
            seed: For the draws behind "expected".
        """
        check_count(periods, "periods")
        j = position(shock, self._system.shocks, "a shock")
        impulse = as_array(size, "size") * self._shocks.impact[:, j]
        name, meaning = describe_baseline(baseline, at is not None)
        start = self._point(at, self.states, "a state")
        quiet: Tensor = np.zeros((periods, 1, len(impulse)))
        if baseline == "stochastic steady state":
            start = self._run.resting_point()
        elif baseline == "expected":
            wait = self._run.forgetting_time() if at is None else 0
            quiet = self._run.draws(wait + periods, 1000, seed)
            if wait:
                start = self._run.paths(start, quiet[:wait])[0][-1][:, self._system.states]
            quiet = quiet[wait:]
            meaning += " The average is over 1,000 simulated paths."
        shocked = quiet.copy()
        own = quiet[0] @ np.linalg.pinv(self._shocks.impact)[j]  # the impulse replaces this draw
        shocked[0] += impulse - np.outer(own, self._shocks.impact[:, j])
        (base, y0), (x, y) = self._run.paths(start, quiet), self._run.paths(start, shocked)
        if baseline == "expected":  # give that draw both signs, to cancel its noise
            quiet[0] -= 2 * np.outer(own, self._shocks.impact[:, j])
            base = (base + self._run.paths(start, quiet)[0]) / 2
        tolerated = 0.01 * (baseline == "expected")
        self._run.check_bounds(np.concatenate([y0, y]), "The response left the bounds", tolerated)
        frame = self._frame((x - base).mean(axis=1), "horizon")
        frame.attrs["baseline"] = meaning.replace("pruned ", "")
        return frame.rename_axis(columns=f"less {name}")

    def moments(
        self, lags: int = 5, *, hp: float | None = None, paths: int = 400, seed: Seed = 0
    ) -> Moments:
        """Means and autocovariances by simulation, as the result's `method` describes.

        Each of the `paths` runs until it has forgotten its start, and then for 1,000 periods.
        With a smoothing parameter `hp`, such as 1600, they are those of the Hodrick–Prescott cycle.
        """
        check_count(lags, "lags", least=0)
        check_count(paths, "paths", least=2)
        if hp is not None:
            _check_smoothing(hp)
        wait = self._run.forgetting_time()
        draws = self._run.draws(wait + 1000 + lags, paths, seed)
        x, y = self._run.paths(self._point(None, self.states, "a state"), draws)
        self._run.check_bounds(y[wait:], "The simulation left the bounds", tolerated=0.01)
        return sampled_moments(self._model.variables, x[wait:, :, : self._n], lags, hp)

    def plot(self, variables: str | Iterable[str] | None = None, periods: int = 40) -> Any:
        """Draw the impulse responses, one panel per variable, and return the figure."""
        known, shocks = self._model.variables, self._system.shocks
        titles = {name: name for name in as_names(variables, known)}
        return response_panels(lambda shock: self.irf(shock, periods), shocks, known, titles)

    def __repr__(self) -> str:
        return f"{self._title()}\n{self._table()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._title()}</p>{self._table().to_html()}"

    def _step(self, states: Tensor, shocks: Tensor) -> Tensor:
        """All the variables, auxiliary ones included, from lagged states and shocks in levels.

        Leading axes broadcast. The next states are the entries `model._system.states` of the last
        axis. Nothing is checked: the result is NaN where the rules are undefined.
        """
        shape = np.broadcast_shapes(np.shape(states)[:-1], np.shape(shocks)[:-1])
        parts = [np.broadcast_to(x, (*shape, np.shape(x)[-1])) for x in (states, shocks)]
        w = np.concatenate(parts, axis=-1, dtype=float)
        x, _ = self._run.evaluate(w.reshape(int(np.prod(shape)), w.shape[-1]))
        return x.reshape(*shape, -1)

    def _on_arrays(self, w: Tensor) -> Tensor:
        return self._step(w[..., : len(self.states)], w[..., len(self.states) :])[..., : self._n]

    def _point(self, at: Mapping[str, float] | None, names: tuple, what: str) -> Vector:
        return read_point(at, names, self._form.w_rest, what)

    def _frame(self, values: Matrix, index: str) -> pd.DataFrame:
        rows = pd.RangeIndex(len(values), name=index)
        return pd.DataFrame(values[:, : self._n] + 0.0, rows, self._model.variables)

    def _title(self) -> str:
        power = int(np.ceil(np.log10(max(self._error, 1e-9))))
        return (
            f"Projection solution with basis '{self.basis}' on {len(self._rule.basis.points):,} "
            f"points. The last refinement moved the rules by less than 1e{power}."
        )

    def _table(self) -> pd.DataFrame:
        table = pd.DataFrame(list(self.bounds.values()), self._form.names, ["low", "high"])
        return table.assign(size=self._rule.basis.sizes)
