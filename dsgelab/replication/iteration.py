"""The slides' table of Euler errors for the growth model."""

from collections.abc import Callable, Iterator

import numpy as np

from dsgelab.economies import ramsey
from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.replication.ledger import Figure, Row
from dsgelab.solution.coleman import time_iteration
from dsgelab.solution.parameterized import current_pea, future_pea
from dsgelab.solution.saving import SavingRule, expectation_matrix

__all__ = ["METHODS", "PUBLISHED", "norms", "residuals_with_slip", "solve"]  # what the chapter uses

TITLE = "Iterating on functions"
FIGURES: list[Figure] = []

METHODS: dict[str, Callable[..., SavingRule]] = {
    "time iteration": time_iteration,
    "future PEA": future_pea,
    "current PEA": current_pea,
}
PUBLISHED = {  # by (points per state, τ): log10 of the mean and the largest error, by method
    (3, 1): [(-5.12, -4.60), (-4.23, -3.69), (-3.13, -2.44)],
    (5, 1): [(-7.08, -6.72), (-5.92, -5.59), (-3.13, -2.44)],
    (3, 2): [(-4.82, -4.35), (-3.99, -3.53), (-2.95, -2.26)],
    (5, 2): [(-6.76, -6.45), (-5.63, -5.36), (-2.96, -2.27)],
    (3, 5): [(-4.48, -3.87), (-3.57, -2.88), (-2.67, -1.99)],
    (5, 5): [(-6.43, -5.38), (-5.10, -3.90), (-2.69, -2.00)],
}

_SLIP = (
    "In measuring the error of current PEA, the authors' code finds the capital chosen tomorrow "
    "from today's resources. The next rows repeat that slip."
)
_OUTSIDE = (
    "At τ = 5 capital sometimes leaves its bounds, and the largest error depends on how far. We do "
    "not have the authors' random numbers. A sample in which capital rises 26% above its steady "
    "state gives their numbers, as the chapter shows."
)


def solve(method: str, n: int, p: ramsey.Parameters) -> SavingRule:
    """Solve on n × n points, until consumption changes by less than 1e-8 units of goods."""
    k_bar, c_bar = ramsey.steady_state(p)
    problem = ramsey.problem(p)
    share = c_bar / problem.m(np.array(k_bar), np.array(0.0))
    return METHODS[method](
        problem, ramsey.space(p, n), lambda k, z: share * problem.m(k, z), tol=1e-8 / c_bar
    )


def residuals_with_slip(
    rule: SavingRule, k: Vector, z: Vector, n: int, p: ramsey.Parameters
) -> Tensor:
    """The Euler error of current PEA as the authors compute it, with m(k, z) for m(k', z')."""
    problem, space = ramsey.problem(p), ramsey.space(p, n)
    (a_v, a_c), P = rule.coefficients.T, expectation_matrix(space, p.rho, p.sigma_z)
    z_next, weights = problem.forecast(z)
    m, c = problem.m(k, z)[:, None], rule.consumption(k, z)
    k_next = m - c[:, None]
    k_after = m - space.basis(k_next, z_next) @ a_c  # the slip
    c_next = (space.basis(k_after, z_next) @ (P @ a_v)) ** (-1 / p.tau)
    return 1 - c**p.tau * (problem.payoff(c_next, k_next, z_next) @ weights)


def norms(errors: Tensor) -> Vector:
    """L1 and L∞: log10 of the mean and of the largest absolute error."""
    return np.log10([np.abs(errors).mean(), np.abs(errors).max()])


def rows() -> Iterator[Row]:
    for n, tau in PUBLISHED:
        if tau == 1:
            yield from _line(n, tau)


def slow_rows() -> Iterator[Row]:
    for n, tau in PUBLISHED:
        if tau != 1:
            yield from _line(n, tau)


def _line(n: int, tau: int) -> Iterator[Row]:
    p = ramsey.Parameters(tau=tau)
    for method, published in zip(METHODS, PUBLISHED[n, tau]):
        rule, name = solve(method, n, p), f"{method}, {n} × {n}, τ = {tau}"
        paths = [ramsey.simulate(rule.consumption, p, seed=seed) for seed in range(8)]
        ours = np.array([norms(ramsey.euler_residuals(rule.consumption, *x, p)) for x in paths])
        if method != "current PEA":
            yield from _compare(name, published, ours, ("", _OUTSIDE if tau == 5 else ""))
            continue
        yield from _compare(name, published, ours, (_SLIP, _SLIP))
        slipped = np.array([norms(residuals_with_slip(rule, k, z, n, p)) for k, z in paths])
        yield from _compare(f"{name}, with the slip", published, slipped)


def _compare(
    name: str, published: tuple[float, float], samples: Matrix, causes: tuple[str, str] = ("", "")
) -> Iterator[Row]:
    """The published sample is one more draw, so allow three s.d. of its gap from our mean."""
    errors = 3 * samples.std(axis=0, ddof=1) * np.sqrt(1 + 1 / len(samples))
    for i, (norm, cause) in enumerate(zip(("L1", "L∞"), causes)):
        quantity, theirs, ours = f"{norm}, {name}", f"{published[i]:.2f}", samples[:, i].mean()
        yield Row("Slides, growth table", quantity, theirs, ours, errors[i], cause, cause == _SLIP)
