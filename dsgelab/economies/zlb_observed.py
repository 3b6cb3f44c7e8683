"""The economy that `zlb` solves, as a system for the nonlinear filters."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from dsgelab.economies.zlb_equations import SLIDES, Parameters, _columns, equations
from dsgelab.errors import DSGEError, ParameterError
from dsgelab.filters.nonlinear_system import NonlinearSystem
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.differences import finite_jacobian
from dsgelab.numerics.matrix_equations import stationary_covariance
from dsgelab.solution.regime_rules import RegimeRule
from dsgelab.workflow.names import position

OBSERVABLES = ("growth", "inflation", "rate")
FILTERED = ("notional", "g", "z", "y", "inflation", "growth")


def state_space(
    rule: RegimeRule, p: Parameters = SLIDES, measurement_error: Mapping[str, float] | None = None
) -> NonlinearSystem:
    """The solved economy as a system for the nonlinear filters, in the units of `small_nk`.

    The OBSERVABLES are growth = 100 log(γ e^z y / y(-1)), inflation = 400 log π and
    rate = 400 log R. The state is FILTERED, with the notional rate in percent a year, and g, z and
    log y in percent. The shocks are those to g, z and R, in standard deviations.

    The state starts around the point at which the rule rests when no shocks arrive, with the
    stationary covariance of the law of motion linearized there.

    Args:
        rule: A solution at `p`, from `solve` or `solve_on_eds`.
        p: The parameters.
        measurement_error: Standard deviations by observable. The default is none.
    """
    _check_rule(rule, p)
    floor = 400 * np.log(p.floor) if p.floor else -np.inf

    def transition(s: Matrix, eps: Matrix) -> Matrix:
        g, z, e_R = (p.rho * s[:, [1, 2, 2]] + 100 * p.sigma * eps).T  # e_R has no persistence
        with np.errstate(all="ignore"):  # far from its grid, the rule may have no value
            x = _columns(np.exp(s[:, 0] / 400), g / 100, z / 100, e_R / 100)
            notional, _, pi, y, _ = 100 * np.log(rule(x).T)
            growth = 100 * np.log(p.gamma) + z + y - s[:, 3]
        return _columns(4 * notional, g, z, y, 4 * pi, growth)

    def measurement(s: Matrix) -> Matrix:
        return _columns(s[:, 5], s[:, 4], np.maximum(s[:, 0], floor))

    def step(x: Vector) -> Vector:
        return transition(x[None, :6], x[None, 6:])[0]

    rest = np.r_[400 * np.log(p.R_bar), np.zeros(8)]
    for _ in range(100):
        before, rest[:6] = rest[:6].copy(), step(rest)
        if np.abs(rest[:6] - before).max() < 1e-12:
            break
    Phi1, Phi_eps = np.hsplit(finite_jacobian(step, rest, np.full(9, 1e-3)), [6])
    covariance = stationary_covariance(Phi1, Phi_eps @ Phi_eps.T)
    Sigma_u = _error_covariance({} if measurement_error is None else measurement_error)
    return NonlinearSystem(transition, measurement, 3, Sigma_u, rest[:6], covariance)


def _error_covariance(sds: Mapping[str, float]) -> Matrix:
    if not hasattr(sds, "items"):
        raise DSGEError("measurement_error must be a dictionary of standard deviations.")
    variances = np.zeros(len(OBSERVABLES))
    for name, sd in sds.items():
        if not (isinstance(sd, Real) and 0 <= sd < np.inf):
            raise ParameterError(
                f"The measurement error of '{name}' is {sd!r}, but it is a standard deviation "
                "and must be a number that is not negative."
            )
        variances[position(name, OBSERVABLES, "an observable")] = sd**2
    return np.diag(variances)


def _check_rule(rule: RegimeRule, p: Parameters) -> None:
    """Refuse a rule that breaks the static equations at p. That catches all but a wrong sigma."""
    if not isinstance(rule, RegimeRule):
        raise DSGEError(f"rule must come from zlb.solve, not be a {type(rule).__name__}.")
    x = np.array([[p.R_bar, 0, 0, 0], [0.98, 0, -0.01, 0]])
    w = rule(x)
    static = equations(p).variables(x, w[:, 1:3])
    if not (np.array_equal(rule.rho, p.rho) and np.allclose(static, w, rtol=1e-12, atol=0)):
        raise DSGEError("The rule was solved at other parameters than p. Use zlb.solve(p).")
