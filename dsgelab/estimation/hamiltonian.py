"""The leapfrog integrator and Hamiltonian Monte Carlo."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsgelab.errors import DSGEError
from dsgelab.estimation.proposals import _full_root
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count

ValueAndGradient = Callable[[Vector], tuple[float, Vector]]


class PhasePoint(NamedTuple):
    """A position θ, a momentum p, and the log density and its gradient at θ."""

    theta: Vector
    p: Vector
    log_density: float
    gradient: Vector

    @property
    def energy(self) -> float:
        """The Hamiltonian, H = p'p/2 - log density."""
        return float(self.p @ self.p) / 2 - self.log_density


class PathEnd(NamedTuple):
    """The next draw, and a record of the path that led to it, as in `HamiltonianChain`."""

    point: PhasePoint
    accuracy: float
    steps: int
    ending: str


class HamiltonianChain(NamedTuple):
    """Draws in rows, and for each a record of its path.

    Attributes:
        draws: One row for each draw.
        log_densities: The log density of each.
        accuracy: min(1, exp(-energy error)), at the end of the path for HMC and averaged along
            it for NUTS. Points of zero density do not count.
        steps: The number of leapfrog steps, each of which costs one gradient.
        endings: "complete"; "divergence" if the integrator blew up; "wall" if the path reached
            a point of zero density; or "limit" if it was cut short to save time.
    """

    draws: Matrix
    log_densities: Vector
    accuracy: Vector
    steps: NDArray[np.intp]
    endings: NDArray[np.str_]


Mover = Callable[[ValueAndGradient, PhasePoint, float, Matrix, np.random.Generator], PathEnd]


def leapfrog(
    value_and_gradient: ValueAndGradient, point: PhasePoint, step: float, L: Matrix
) -> PhasePoint:
    """Follow dθ/dt = L p and dp/dt = L' ∇ log density for one step of time.

    L L' is a guess at the covariance of θ. A negative step goes back the way it came.
    """
    p = point.p + step / 2 * (point.gradient @ L)
    theta = point.theta + step * (L @ p)
    value, gradient = value_and_gradient(theta)
    if math.isfinite(value):
        p = p + step / 2 * (gradient @ L)
    return PhasePoint(theta, p, value, gradient)


def hmc_move(
    value_and_gradient: ValueAndGradient,
    point: PhasePoint,
    step: float,
    L: Matrix,
    rng: np.random.Generator,
    *,
    length: float = 2.0,
    max_steps: int = 1023,
) -> PathEnd:
    """Draw a momentum, follow it for a time of about `length`, and accept or reject the end.

    The time is random, since a fixed one could bring every path back to where it began.
    """
    if not 0 < length < math.inf:
        raise DSGEError(f"length must be a positive number, not {length}.")
    check_count(max_steps, "max_steps")
    start = end = point._replace(p=rng.standard_normal(len(L)))
    wanted, accuracy = math.ceil(rng.uniform(0.5, 1.5) * length / step), 0.0
    for n in range(1, min(wanted, max_steps) + 1):
        before, end = end, leapfrog(value_and_gradient, end, step, L)
        if trouble := _trouble(before, end, start.energy):
            return PathEnd(start, accuracy if trouble == "wall" else 0.0, n, trouble)
        accuracy = math.exp(min(0.0, start.energy - end.energy))
    ending = "limit" if wanted > max_steps else "complete"
    return PathEnd(end if rng.random() < accuracy else start, accuracy, n, ending)


def hamiltonian_chain(
    move: Mover,
    value_and_gradient: ValueAndGradient,
    start: ArrayLike,
    covariance: ArrayLike,
    step: float,
    draws: int,
    *,
    seed: Seed = None,
) -> HamiltonianChain:
    """Sample by repeating a move, `hmc_move` or `nuts_move`, with fixed settings.

    value_and_gradient returns the log density, up to a constant, and its gradient. Where the
    density is zero it returns -inf and any gradient. The covariance is a guess at that of θ.
    """
    check_count(draws, "draws")
    if not 0 < step < math.inf:
        raise DSGEError(f"step must be a positive number, not {step}.")
    rng, point = np.random.default_rng(seed), _first_point(value_and_gradient, start)
    L, records = _full_root(covariance, len(point.theta)), []
    for _ in range(draws):
        point, *record = move(value_and_gradient, point, step, L, rng)
        records.append((point.theta, point.log_density, *record))
    return HamiltonianChain(*map(np.array, zip(*records)))


def _trouble(before: PhasePoint, after: PhasePoint, energy: float) -> str:
    """Why a path that began with this energy must stop after this step, or "" if it need not."""
    if after.log_density == -math.inf:
        # An exploding path may land on zero density too. Its speed gives it away.
        error = after._replace(log_density=before.log_density).energy - energy
        return "wall" if error < 1000 else "divergence"
    return "" if -math.inf < after.energy < energy + 1000 else "divergence"


def _first_point(value_and_gradient: ValueAndGradient, start: ArrayLike) -> PhasePoint:
    theta = as_array(start, "The start", None)
    result = value_and_gradient(theta)
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise DSGEError("The function must return two things: the log density and its gradient.")
    if not np.isfinite(result[0]):
        raise DSGEError(f"The method cannot start where the log density is {result[0]}.")
    return PhasePoint(theta, 0 * theta, result[0], as_array(result[1], "The gradient", len(theta)))
