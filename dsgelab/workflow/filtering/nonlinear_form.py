"""From a perturbation or projection solution to the nonlinear state-space system."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.special import ndtr

from dsgelab.analysis.pruned import (
    _expected_law,
    _pruned_law,
    _rule_in_parts,
    _stationary_mean,
    pruned_state_space,
)
from dsgelab.errors import DSGEError, NotStationary
from dsgelab.filters.nonlinear_system import NonlinearSystem
from dsgelab.numerics.arrays import Indices, Matrix, Tensor, Vector
from dsgelab.numerics.matrix_equations import stationary_covariance
from dsgelab.solution.any_order import Rule
from dsgelab.workflow.determinacy import diagnosed_first_order
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.names import as_names
from dsgelab.workflow.projection.global_solution import ProjectionSolution
from dsgelab.workflow.solving.solution import PerturbationSolution

Solution = PerturbationSolution | ProjectionSolution
Transition = Callable[[Matrix, Matrix], Matrix]


class NonlinearForm:
    """A solution, its observables and their measurement errors, as a NonlinearSystem.

    The state holds the deviations from the steady state of the model's states and observables, or
    with `everything` of all variables. A pruned solution adds the states' parts of lower order.

    s_0 has the stationary mean and covariance of the pruned solution. For a projection solution it
    has those of the first-order solution.

    Attributes:
        system: The NonlinearSystem. Shocks with a standard deviation of zero are left out of it.
        linear: The first-order StateSpace, whose state is the first part of the system's.
        names: The variables that `levels` returns.
        shock_names: The shocks that `shocks` returns.
        measurement: The observables and their errors.
    """

    def __init__(
        self,
        solution: Solution,
        observables: str | Iterable[str],
        measurement_error: MeasurementErrors | None = None,
        *,
        everything: bool = False,
    ) -> None:
        check_solution(solution)
        model, self._shocks = solution.model, solution._shocks
        point, states = model._linearize(), np.asarray(model._system.states, dtype=np.intp)
        self.measurement = Measurement(
            model, as_names(observables, ()), measurement_error, everything=everything
        )
        kept = self.measurement._kept = self.measurement._kept.astype(np.intp)
        first = getattr(solution, "_first", None) or diagnosed_first_order(model._system, point)
        self.linear = self.measurement.state_space(first, point.x, model._values)
        self.names = [model.variables[i] for i in kept if i < len(model.variables)]
        self.shock_names = list(self._shocks.names)
        self._rest, self._lagged = np.array(point.x)[kept], np.searchsorted(kept, states)
        self._active = np.flatnonzero(self._shocks.impact.any(axis=0))
        for i, value in self._shocks._special.items():
            if not hasattr(value, "ppf"):
                raise DSGEError(
                    f"Only moments were given for '{self._shocks.names[i]}', but a filter needs "
                    "its whole distribution. Give perturb a SciPy distribution for it."
                )

        Phi1, Phi_eps, Psi0, Psi1, Sigma_u = self.linear
        _check_roots(Phi1[np.ix_(self._lagged, self._lagged)], solution.states)
        mean: Vector = np.zeros(len(kept))
        covariance = stationary_covariance(Phi1, Phi_eps @ Phi_eps.T)
        if isinstance(solution, ProjectionSolution):
            step = self._projected(solution, kept)
        else:
            step = _pruned(solution._rule, kept)
            if solution.order > 1:
                moments = self._shocks.moments(2 * solution.order)
                mean, covariance = _pruned_moments(
                    solution._rule, kept, self._shocks.impact, moments
                )
        rows = Psi1.argmax(axis=1)
        self.system = NonlinearSystem(
            lambda s, eps: step(s, self.shocks(eps)),
            lambda s: (s.T[rows] + Psi0[:, None]).T,
            len(self._active),
            Sigma_u,
            mean,
            covariance,
        )

    def levels(self, s: Tensor) -> Tensor:
        """The variables in `names`, in levels, from states on the last axis. This is linear."""
        return s[..., : len(self.names)] + self._rest[: len(self.names)]

    def shocks(self, eps: Matrix) -> Matrix:
        """All the model's shocks in their own units, from rows of standard normal ones."""
        eta = eps.T
        for j, i in enumerate(self._active.tolist()):
            if (law := self._shocks._special.get(i)) is not None:  # the same quantile of its law
                eta, tail = np.array(eta), ndtr(-np.abs(eta[j]))
                quantile = np.where(eta[j] < 0, law.ppf(tail), law.isf(tail))
                eta[j] = (quantile - law.mean()) / law.std()
        return (self._shocks.impact[:, self._active] @ eta).T

    def _projected(self, solution: ProjectionSolution, kept: Indices) -> Transition:
        def step(s: Matrix, shocks: Matrix) -> Matrix:
            lagged = s[:, self._lagged] + self._rest[self._lagged]
            return solution._step(lagged, shocks)[:, kept] - self._rest

        return step


def nonlinear_system(
    solution: Solution,
    observables: str | Iterable[str],
    *,
    measurement_error: MeasurementErrors | None = None,
) -> NonlinearSystem:
    """Write a solution as the system that the functions in `dsgelab.filters` take.

    Args:
        solution: From `perturb`, of any order and then pruned, or from `project`.
        observables: The observed variables, in the order of the data's columns.
        measurement_error: Standard deviations by observable, as in `log_likelihood`.
    """
    return NonlinearForm(solution, observables, measurement_error).system


def check_solution(solution: object) -> None:
    """Raise an error unless this is a solution that can be filtered."""
    if not isinstance(solution, Solution):
        raise DSGEError(
            f"A nonlinear filter needs a solution, not {type(solution).__name__}. Solve the model "
            "first, as in dl.perturb(model, order=2) or dl.project(model)."
        )


def _check_roots(Phi: Matrix, labels: tuple[str, ...]) -> None:
    roots, vectors = np.linalg.eig(Phi)
    loadings = np.abs(vectors[:, np.abs(roots) > 1 - 1e-8]).max(axis=1, initial=0)
    if loadings.any():
        names = ", ".join(name for name, x in zip(labels, loadings) if x > 1e-8)
        raise NotStationary(
            f"The model has a unit root in {names}, so the filter has no stationary distribution "
            "to start from. Divide the variables by their trend, and observe growth rates. Drop a "
            "variable that only adds up another, as a price level does inflation."
        )


def _pruned(rule: Rule, kept: Indices) -> Transition:
    """The law of motion of (x[kept], s_1, ..., s_{order-1}), where s_j is the states' j-th part.

    The rule's terms of degree j in those parts are tomorrow's j-th part.
    """
    n_s, order, lagged = len(rule.states), rule.order, np.searchsorted(kept, rule.states)
    x, basis = _rule_in_parts(rule, np.eye(rule.n_shocks))
    C = np.vstack([x[kept], *(x[rule.states] * (basis.degrees == j) for j in range(1, order))])

    # Evaluate only the monomials that have a coefficient, and those that they are built from.
    needed = C.any(axis=0) | (basis.degrees == 0)
    for _ in range(order):
        needed[basis.parents[needed]] = True
    C, last, ends = C[:, needed], basis.last[needed], np.cumsum(needed)[basis.ends - 1]
    parents = (np.cumsum(needed) - 1)[basis.parents[needed]]
    block = max(100_000 // len(last), 64)  # small enough to stay in the processor's cache

    def step(s: Matrix, shocks: Matrix) -> Matrix:
        following = np.empty((len(C), len(s)))
        for start in range(0, len(s), block):
            rows = slice(start, start + block)
            lower, M = s.T[len(kept) :, rows], len(s[rows])
            highest = s.T[lagged, rows] - lower.reshape(order - 1, n_s, M).sum(axis=0)
            w = np.vstack([lower, highest, shocks.T[:, rows], np.ones(M)])
            terms = np.empty((len(last), M))
            terms[0], terms[1 : ends[1]] = 1, w[last[1 : ends[1]]]
            for a, b in zip(ends[1:], ends[2:]):
                np.multiply(terms[parents[a:b]], w[last[a:b]], out=terms[a:b])
            following[:, rows] = C @ terms
        return following.T

    return step


def _pruned_moments(
    rule: Rule, kept: Indices, impact: Matrix, moments: Matrix
) -> tuple[Vector, Matrix]:
    """The stationary mean and covariance of (x[kept], s_1, ..., s_{order-1})."""
    law, system = _pruned_law(rule, impact), pruned_state_space(rule, impact, moments)
    Z = _stationary_mean(rule, _expected_law(law, moments))
    parts = [law.Z.position[i,] - 1 for i in range(len(rule.states) * (rule.order - 1))]
    rows = [*(len(Z) - 1 + kept), *parts]
    Gamma = stationary_covariance(system.Phi1, system.Phi_eps @ system.Phi_eps.T)
    return np.r_[Z[1:], system.Psi0][rows], Gamma[np.ix_(rows, rows)]
