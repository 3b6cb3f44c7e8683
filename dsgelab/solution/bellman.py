"""Value function iteration, with Howard's step."""

import numpy as np

from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.numerics.batch_newton import newton_at_points
from dsgelab.numerics.chebyshev import chebyshev_basis
from dsgelab.numerics.fixed_point import iterate_until_still
from dsgelab.solution.saving import (
    PolynomialSpace,
    SavingProblem,
    SavingRule,
    StateFunction,
    expectation_matrix,
    fit_coefficients,
    starting_consumption,
)


def value_iteration(
    problem: SavingProblem,
    space: PolynomialSpace,
    guess: StateFunction,
    *,
    howard: int | None = None,
    tol: float = 1e-8,
    max_steps: int = 10_000,
) -> SavingRule:
    """Iterate V ← max_c u(c) + β E V(m - c, z'), from the value of following the guess at c.

    After each maximization the new rule is followed for `howard` more periods: 0 is plain value
    iteration, and None is forever. The value function is space.basis(k, z) @ coefficients.
    Changes are in units of u_c c, so they are shares of one period's consumption.
    """
    c = starting_consumption(problem, space.points, guess)
    if howard is not None:
        check_count(howard, "howard", 0)
    k, z = space.points.T
    m, beta, tau = problem.m(k, z), problem.beta, problem.tau
    if not np.allclose((problem.m(k * (1 + 1e-7), z) - m) / (1e-7 * k), problem.R(k, z), rtol=1e-5):
        raise DSGEError(
            "Value iteration solves a planner's problem, so R must be the slope of m in k. "
            "For an economy with a tax or another wedge, use time_iteration."
        )
    B, P = space.basis(k, z), expectation_matrix(space, problem.rho, problem.sigma)
    i, j = space.exponents.T
    T_z = chebyshev_basis(z, j.max() + 1, tuple(space.bounds[1]))[:, j]
    unit = c.mean() ** (1 - tau)

    def follow(c: Vector, a: Vector, periods: int | None) -> Vector:
        """The value of consuming c for some periods, with the value a after that: a ← b + Q a."""
        b = fit_coefficients(B, np.log(c) if tau == 1 else c ** (1 - tau) / (1 - tau))
        Q = fit_coefficients(B, beta * space.basis(m - c, z) @ P)
        if periods is None:
            return np.linalg.solve(np.eye(len(b)) - Q, b)
        for _ in range(periods):
            a = b + Q @ a
        return a

    def condition(log_c: Matrix, a: Vector) -> Matrix:
        """Log of β E V_k(k', z') / u_c(c), which rises through zero at a maximum."""
        k_next = m - np.exp(log_c[:, 0])
        slopes = chebyshev_basis(k_next, i.max() + 1, tuple(space.bounds[0]), derivative=True)
        return np.log(beta * (slopes[:, i] * T_z) @ P @ a)[:, None] + tau * log_c

    def update(scaled: Vector) -> Vector:
        nonlocal c
        a = unit * scaled
        log_c = np.log(c)[:, None]
        if (condition(log_c, a) > -25).all():  # a smaller slope is only rounding error
            log_c = newton_at_points(lambda x: condition(x, a), log_c)
        if not (condition(log_c + 1e-5, a) > 0).all():
            raise NoConvergence(
                "The fitted value function does not rise with capital, or is not concave enough "
                "to give a maximum. Start from a better guess, or use narrower bounds."
            )
        c = np.exp(log_c[:, 0])
        return follow(c, a, None if howard is None else 1 + howard) / unit

    start = follow(c, np.zeros(len(P)), None) / unit
    scaled, changes = iterate_until_still(update, start, tol=tol, max_steps=max_steps)
    a_c = fit_coefficients(B, c)
    return SavingRule(lambda k, z: space.basis(k, z) @ a_c, unit * scaled, changes)
