"""The exact gradient of a linearized model's likelihood in its parameters."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from numba import njit
from scipy.linalg import null_space, solve_sylvester

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError, NotDifferentiable, NotStationary, StochasticSingularity
from dsgelab.filters.checks import check_observations
from dsgelab.filters.diffuse_adjoint import diffuse_adjoint
from dsgelab.filters.kalman_adjoint import KalmanAdjoint, _stationary_adjoint
from dsgelab.filters.unit_roots import diffuse_start
from dsgelab.model.functions import SYMBOLIC
from dsgelab.model.sensitivity import Sensitivity
from dsgelab.model.steady_state import Linearization, SteadyStateProblem
from dsgelab.model.symbols import dated
from dsgelab.numerics.arrays import Indices, Matrix, Vector
from dsgelab.solution.first_order_adjoint import _rule_adjoint
from dsgelab.workflow.filtering.likelihood import Likelihood, Rule, _quickest_rule


class Score:
    """The log likelihood and its gradient in the parameters at `positions` of the list of values.

    Call it with the completed list. The derivative runs backwards: through the filter, the
    first-order solution, the steady state, and the parameters that are defined from others.
    """

    def __init__(self, likelihood: Likelihood, positions: Sequence[int]) -> None:
        model, measurement = likelihood._model, likelihood._measurement
        system, calibration = model._system, model._calibration
        if likelihood._method == "whittle":
            raise DSGEError("The Whittle likelihood has no exact gradient. Use method='auto'.")
        self._names = [calibration.names[i] for i in positions]
        for name in self._names:
            if name in calibration.formulas or self._names.count(name) > 1:
                raise DSGEError(f"'{name}' has a formula or is listed twice, so it is not free.")
        self._likelihood = likelihood

        # All that the likelihood takes from the parameters, in the order of its weights.
        sds = [dated(f"stderr {name}") for name in system.shocks]
        correlations = calibration.symbols[len(calibration.symbols) - len(model._pairs) :]
        outputs = [slope.xreplace(system.resting) for slope in system.slopes.values()]
        outputs += [sd**2 for sd in sds]
        outputs += [2 * c * sds[i] * sds[j] for c, (i, j) in zip(correlations, model._pairs)]
        outputs += [system.x[i] for i in measurement._rows]
        errors = measurement._error_sds.using(SYMBOLIC)(system.parameters)
        outputs += [sp.S.One * sd * sd for sd in errors]
        n, m = system.n, len(sds)
        pairs = [*zip(range(m), range(m)), *model._pairs]
        covariances = [3 * n * n + n * m + i * m + j for i, j in pairs]
        self._places = np.array([*system._linear[0], *covariances], dtype=np.intp)
        free, derived = tuple(map(dated, self._names)), tuple(calibration._order.items())
        self._sensitivity = _sensitivity(model._problem, tuple(outputs), free, derived)

    def __call__(self, values: list[float]) -> tuple[float, Vector]:
        likelihood, model = self._likelihood, self._likelihood._model
        point = model._problem.solve(values)
        rule = _quickest_rule(model._system, point)
        system = likelihood._measurement.state_space(rule, point.x, values)
        try:
            if len(system.Psi0) > system.Phi_eps.shape[1]:
                check_observations(system, likelihood._y)
            adjoint = _stationary_adjoint(system, likelihood._y, likelihood._presample)
        except (NotStationary, StochasticSingularity):
            likelihood.terms(values)  # raises its own error, unless these are valid unit roots
            adjoint = self._with_unit_roots(system, point, rule, values)
        gradient = self._in_parameters(adjoint, point, rule, values)
        if not math.isfinite(sum(gradient.tolist())):
            names = ", ".join(np.array(self._names)[~np.isfinite(gradient)])
            raise NotDifferentiable(
                f"The likelihood has no finite derivative in {names} here. A root or a fractional "
                "power of something that is zero is the usual cause."
            )
        return adjoint.log_likelihood, gradient

    def _in_parameters(
        self, adjoint: KalmanAdjoint, point: Linearization, rule: Rule, p: list[float]
    ) -> Vector:
        model, kept = self._likelihood._model, self._likelihood._measurement._kept
        A, B, _, _ = model._system.blocks(point.jacobian)
        *g_bar, Sigma_bar = _in_rule(*rule, model._impact(p), kept, adjoint.Phi1, adjoint.Q)
        bars = *_rule_adjoint(A, B, *rule, *g_bar), Sigma_bar
        weights = np.concatenate(bars, axis=None)[self._places].tolist()
        return self._sensitivity(point, p, weights + adjoint.Psi0.tolist() + adjoint.noise.tolist())

    def _with_unit_roots(
        self, system: StateSpace, point: Linearization, rule: Rule, p: list[float]
    ) -> KalmanAdjoint:
        """Filter in the model's order, as the likelihood does, if the unit roots stay put."""
        likelihood, order = self._likelihood, self._likelihood._order
        Phi1, Phi_eps, Psi0, Psi1, Sigma_u = system
        drift = KalmanAdjoint(0.0, _slope_of_unit_roots(system), 0 * Phi1, 0 * Psi0, 0 * Psi0)
        moves = np.abs(self._in_parameters(drift, point, rule, p)) > 1e-6
        if moves.any():
            names = ", ".join(np.array(self._names)[moves])
            raise NotDifferentiable(
                f"A root is one at these values, but moves with {names}, so the likelihood has no "
                "derivative. Keep the root below one, or fix it at one."
            )
        ordered = StateSpace(Phi1, Phi_eps, Psi0[order], Psi1[order], Sigma_u[order][:, order])
        adjoint = diffuse_adjoint(ordered, likelihood._y[:, order], presample=likelihood._presample)
        back = np.argsort(order)
        return adjoint._replace(Psi0=adjoint.Psi0[back], noise=adjoint.noise[back])


@lru_cache(maxsize=8)
def _sensitivity(
    problem: SteadyStateProblem, outputs: tuple, free: tuple, derived: tuple
) -> Sensitivity:
    """One for each model and set of free parameters, so that SymPy works only once."""
    return Sensitivity(problem, outputs, free, dict(derived))


def _slope_of_unit_roots(system: StateSpace) -> Matrix:
    """The derivative in Φ1 of the log of the product of the unit roots' moduli."""
    A, _, size = diffuse_start(system)
    Phi1, A = system.Phi1 * size / size[:, None], A / size[:, None]
    left, U = A.T, null_space(A.T)
    if U.size:  # the rows that see the unit roots and nothing else
        left = left + solve_sylvester(A.T @ Phi1 @ A, -U.T @ Phi1 @ U, A.T @ Phi1 @ U) @ U.T
    return np.ascontiguousarray(
        (A @ np.linalg.solve(A.T @ Phi1 @ A, left)).T * size / size[:, None]
    )


@njit(cache=True)
def _in_rule(
    g_x: Matrix, g_e: Matrix, impact: Matrix, kept: Indices, Phi1_bar: Matrix, Q_bar: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """The derivatives in g_x, g_e and the shocks' covariances Σ.

    Φ1 and Q are the kept rows and columns of g_x and g_e Σ g_e'.
    """
    g_x_bar, Q_bar_g_e = np.zeros(g_x.shape), np.zeros(g_e.shape)
    for a, i in enumerate(kept):
        for b, j in enumerate(kept):
            g_x_bar[i, j] = Phi1_bar[a, b]
            for k in range(len(impact)):
                Q_bar_g_e[i, k] += Q_bar[a, b] * g_e[j, k]
    return g_x_bar, 2 * Q_bar_g_e @ (impact @ impact.T), g_e.T @ Q_bar_g_e
