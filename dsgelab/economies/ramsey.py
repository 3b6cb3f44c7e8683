"""The growth model as a saving problem, with the settings of Hirose and Sunakawa's slides."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from dsgelab.economies import growth
from dsgelab.errors import NoConvergence
from dsgelab.numerics.arrays import Seed, Tensor, Vector, check_count
from dsgelab.numerics.recursion import propagate
from dsgelab.solution.saving import PolynomialSpace, SavingProblem, StateFunction, tensor_space
from dsgelab.workflow.solving.perturb import perturb

__all__ = [
    "Parameters",
    "euler_residuals",
    "linear_rule",
    "problem",
    "simulate",
    "space",
    "steady_state",
]


class Parameters(NamedTuple):
    """The slides' calibration, under the names that `growth.model()` uses."""

    alpha: float = 1 / 3
    beta: float = 0.99
    delta: float = 0.025
    tau: float = 1.0
    rho: float = 0.95
    sigma_z: float = 0.008


def problem(p: Parameters) -> SavingProblem:
    """Resources are e^z k^α + (1 - δ) k."""
    return SavingProblem(
        m=lambda k, z: np.exp(z) * k**p.alpha + (1 - p.delta) * k,
        R=lambda k, z: p.alpha * np.exp(z) * k ** (p.alpha - 1) + 1 - p.delta,
        beta=p.beta,
        tau=p.tau,
        rho=p.rho,
        sigma=p.sigma_z,
    )


def steady_state(p: Parameters) -> tuple[float, float]:
    """Capital and consumption."""
    k = (p.alpha / (1 / p.beta - 1 + p.delta)) ** (1 / (1 - p.alpha))
    return k, k**p.alpha - p.delta * k


def space(p: Parameters, n: int, spread: float = 0.2) -> PolynomialSpace:
    """n × n polynomials, for k within `spread` of its steady state and z within 3 s.d. of zero."""
    k, z = steady_state(p)[0], 3 * p.sigma_z / np.sqrt(1 - p.rho**2)
    return tensor_space((n, n), [((1 - spread) * k, (1 + spread) * k), (-z, z)])


def linear_rule(p: Parameters) -> StateFunction:
    """Consumption from first-order perturbation, written in logs so that it stays positive."""
    solution = perturb(growth.model().with_parameters(**p._asdict()), order=1)
    (k_bar, c_bar), c_k = steady_state(p), solution.derivative("c", "k(-1)")
    c_z = solution.derivative("c", "e")
    return lambda k, z: c_bar * (k / k_bar) ** (c_k * k_bar / c_bar) * np.exp(c_z / c_bar * z)


def simulate(
    c: StateFunction, p: Parameters, periods: int = 10_000, *, burn: int = 500, seed: Seed = None
) -> tuple[Vector, Vector]:
    """Paths of k and z under the rule c, from the steady state, without the first `burn` periods.

    Newton's method solves k[t+1] = m(k[t], z[t]) - c(k[t], z[t]) for all t together, which calls
    the rule a dozen times instead of once in each period.
    """
    check_count(periods, "periods", 2)
    check_count(burn, "burn", 0)
    shocks = p.sigma_z * np.random.default_rng(seed).standard_normal((burn + periods - 1, 1))
    z = np.append(0, propagate([[p.rho]], shocks))
    k, m = np.full(len(z), steady_state(p)[0]), problem(p).m
    with np.errstate(all="ignore"):
        for _ in range(30):
            g, g_up = (m(x, z) - c(x, z) for x in (k, k * (1 + 1e-7)))
            gap, slope = np.append(0, g[:-1] - k[1:]), (g_up - g) / (1e-7 * k)
            if np.abs(gap / k).max() < 1e-13:
                return k[burn:], z[burn:]
            k = k + solve_banded((1, 0), [np.ones(len(k)), -slope], gap, check_finite=False)
    raise NoConvergence("No path was found. Check that capital is stable under this rule.")


def euler_residuals(c: StateFunction, k: Tensor, z: Tensor, p: Parameters) -> Tensor:
    """The slides' error, 1 - β E[(c'/c)^-τ R']. It is about τ times the error in consumption."""
    economy, today = problem(p), c(k, z)
    z_next, weights = economy.forecast(np.asarray(z))
    k_next = (economy.m(k, z) - today)[..., None]
    return 1 - today**p.tau * (economy.payoff(c(k_next, z_next), k_next, z_next) @ weights)
