"""The observables of a solution, as a function of the free parameters."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dsgelab.analysis.pruned import pruned_state_space
from dsgelab.analysis.simulation import simulate_pruned
from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import Divergence, DSGEError, DSGEWarning, NotStationary
from dsgelab.estimation.simulated import samples_from_draws
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.solution.any_order import Rule
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.observed_system import (
    check_stationary,
    first_order_system,
    without_unit_roots,
)
from dsgelab.workflow.projection.global_solution import ProjectionSolution
from dsgelab.workflow.solving.moments import _without_unit_roots
from dsgelab.workflow.solving.perturb import perturb

Solver = Callable[[Model], ProjectionSolution]


class ObservedProcess:
    """The law of the observed series at θ, which must be stationary.

    It is that of a perturbation, pruned above first order, unless `solver` gives a global solution.

    Attributes:
        width: The number of standard normal draws that a simulated period takes.
    """

    def __init__(
        self,
        free: FreeParameters,
        names: list[str],
        errors: MeasurementErrors | None,
        order: int,
        solver: Solver | None,
    ) -> None:
        self._solver, self._solved = solver, dict[bytes, ProjectionSolution]()
        self._free, self._names, self._order = free, names, order
        self._measurement = Measurement(free.model, names, errors)
        self._rows = [free.model.variables.index(name) for name in names]
        if solver is None:  # solving once explains what is wrong with the model
            perturb(free.at(free.start), order)
        else:
            self._projected(free.start)
        noisy = bool(free.model._errors if errors is None else errors)
        self.width = len(free.model._system.shocks) + noisy * len(names)

    def system(self, theta: Vector) -> StateSpace:
        """A linear system with the means and autocovariances of the observables."""
        linear = self.linear(theta)
        if self._order == 1:
            return linear
        pruned = pruned_state_space(*self._rule(theta))
        return pruned._replace(
            Psi0=linear.Psi0 + pruned.Psi0[self._rows],
            Psi1=pruned.Psi1[self._rows],
            Sigma_u=linear.Sigma_u,
        )

    def simulate(self, theta: Vector, draws: Tensor, burn: int) -> Tensor:
        """Samples of the observables, from draws indexed [sample, period, width]."""
        linear = self.linear(theta)
        shocks, errors = np.split(draws, [len(self._free.model.shocks)], axis=2)
        if self._solver is not None:
            y = _global_samples(self._projected(theta), shocks)[..., self._rows]
        elif self._order == 1:
            return samples_from_draws(linear, draws, burn)
        else:
            rule, impact = self._rule(theta)
            path = simulate_pruned(rule, shocks.reshape(-1, rule.n_shocks) @ impact.T)
            y = linear.Psi0 + path[:, self._rows].reshape(*draws.shape[:2], -1)
        if not np.isfinite(y).all():
            raise Divergence("The simulated path is not finite.")
        return (y + errors @ np.sqrt(linear.Sigma_u) if errors.size else y)[:, burn:]

    def linear(self, theta: Vector) -> StateSpace:
        """The first-order system, without the unit roots that no observable depends on."""
        system = first_order_system(self._free.model, self._measurement, self._free.values(theta))
        return without_unit_roots(system, self._names)

    def cautions(self, theta: Vector) -> list[str]:
        """What a global solution at θ warns of: poor accuracy, or paths that leave its bounds."""
        if self._solver is None:
            return []
        with warnings.catch_warnings(record=True) as caught, suppress(NotStationary, Divergence):
            warnings.simplefilter("always", DSGEWarning)
            self._solver(self._free.at(theta)).moments(0, paths=20)
        return [f"At the estimate: {w.message}" for w in caught if w.category is DSGEWarning]

    def _projected(self, theta: Vector) -> ProjectionSolution:
        assert self._solver is not None
        if (key := theta.tobytes()) not in self._solved:
            with warnings.catch_warnings(action="ignore", category=DSGEWarning):
                solution = self._solver(self._free.at(theta))
            if not isinstance(solution, ProjectionSolution):
                raise DSGEError(
                    "solve must return a solution from dl.project. For a perturbation, give order."
                )
            self._solved = {key: solution}
        return self._solved[key]

    def _rule(self, theta: Vector) -> tuple[Rule, Matrix]:
        with warnings.catch_warnings(action="ignore", category=DSGEWarning):  # said at the start
            solution = perturb(self._free.at(theta), self._order)
        rule, stationary = _without_unit_roots(solution._rule, len(solution.model.variables))
        check_stationary(stationary[self._rows], self._names)
        return rule, solution._shocks.impact


def _global_samples(solution: ProjectionSolution, draws: Tensor) -> Tensor:
    """Run the rules from the steady state, on standard normal draws [sample, period, shock]."""
    states, shocks = solution.model._system.states, draws @ solution._shocks.impact.T
    x, path = np.array(solution.model._linearize().x), []
    for e in shocks.swapaxes(0, 1):
        x = solution._step(x[..., states], e)
        path.append(x)
    return np.stack(path, axis=1)
