"""The model and the solutions behind the Handbook's Euler errors by method."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import CubicSpline

from dsgelab.economies import leisure
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Tensor
from dsgelab.numerics.batch_newton import newton_at_points
from dsgelab.numerics.fixed_point import iterate_until_still
from dsgelab.replication.ledger import Figure, Row

__all__ = ["BENCHMARK", "benchmark_model", "hours_by_value_iteration"]  # what the chapter uses

TITLE = "Accuracy"
FIGURES = [
    Figure("Handbook Figure 14", "Euler errors of perturbations", "fig-accuracy-local"),
    Figure("Handbook Figure 15", "Euler errors of global methods", "fig-accuracy-global"),
]

# The benchmark of Aruoba, Fernández-Villaverde and Rubio-Ramírez (2006).
BENCHMARK = leisure.Parameters(alpha=0.4, beta=0.9896, tau=2.0)


def benchmark_model() -> Model:
    """The growth model with leisure, with rules for c, l and k as in the Handbook's (7.6)."""
    u_c = "(c{0}^omega * (1 - l{0})^(1 - omega))^(1 - tau) / c{0}"
    R = "(alpha * exp(z(+1)) * (k / l(+1))^(alpha - 1) + 1 - delta)"
    return Model(
        variables="c l k z",
        shocks={"e": "sigma_z"},
        parameters=BENCHMARK._asdict(),
        equations=f"""
            {u_c.format("")} = beta * {u_c.format("(+1)")} * {R}
            (1 - omega) / omega * c / (1 - l) = (1 - alpha) * exp(z) * (k(-1) / l)^alpha
            c + k = exp(z) * k(-1)^alpha * l^(1 - alpha) + (1 - delta) * k(-1)
            z = rho * z(-1) + e
        """,
        steady_state={
            "z": 0,
            "k": "l * (alpha / (1/beta - 1 + delta))^(1 / (1 - alpha))",
            "c": "k^alpha * l^(1 - alpha) - delta * k",
        },
        guess={"l": 0.3},
    )


def hours_by_value_iteration(p: leisure.Parameters, n: int = 40) -> Callable[[Tensor], Tensor]:
    """Value iteration with Howard's step, on n levels of capital and the five-state chain.

    Between the levels, the value and hours are cubic splines.
    """
    (k_bar, l_bar), (z, Pi) = leisure.steady_state(p), leisure.productivity(p)
    k = k_bar * np.linspace(0.65, 1.35, n)
    splines = CubicSpline(k, np.eye(n))

    def choices(l: Matrix) -> tuple[Tensor, Tensor]:
        return leisure.allocation(k[:, None], z, l, p)

    def update(l: Matrix) -> Matrix:
        c, k_next = choices(l)
        Q = p.beta * np.einsum("ijk,jm->ijkm", splines(k_next), Pi).reshape(l.size, l.size)
        V = np.linalg.solve(np.eye(l.size) - Q, leisure._utility(c, l, p).ravel()).reshape(l.shape)

        def condition(hours: Matrix) -> Matrix:
            hours = hours.reshape(l.shape)
            c, k_next = choices(hours)
            slope = np.einsum("ijk,kj->ij", splines(k_next, 1), V @ Pi.T)
            return (1 - p.beta * slope / leisure._marginal_utility(c, hours, p)).reshape(-1, 1)

        return newton_at_points(condition, l.reshape(-1, 1)).reshape(l.shape)

    start = l_bar * (k[:, None] / k_bar) ** -0.2 * np.exp(0.5 * z)
    return CubicSpline(k, iterate_until_still(update, start, max_steps=50)[0])


def rows() -> Iterator[Row]:
    k = benchmark_model().steady_state["k"].item()
    yield Row("Handbook §7.2", "steady-state capital in Figures 14 and 15", "23.14", k)
    quantity = "dollars lost in a million, at an Euler error of 1e-6"
    cause = "One part in a million of a million dollars is a dollar, not a cent."
    yield Row("Handbook §7.2", quantity, "0.01", 1e-6 * 1e6, cause=cause, erratum=True)
