"""The warm-up of a Hamiltonian sampler: its step size and its metric."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.estimation.hamiltonian import Mover, ValueAndGradient, _first_point
from dsgelab.estimation.proposals import _full_root
from dsgelab.numerics.arrays import Matrix, Seed, Vector, check_count


class HamiltonianTuning(NamedTuple):
    """Where the warm-up ended, and the covariance and step size to go on with."""

    theta: Vector
    covariance: Matrix
    step: float


def tune_hamiltonian(
    move: Mover,
    value_and_gradient: ValueAndGradient,
    start: ArrayLike,
    covariance: ArrayLike,
    draws: int,
    *,
    accuracy: float = 0.8,
    seed: Seed = None,
) -> HamiltonianTuning:
    """Learn the covariance of θ, and a step size at which paths have the given mean accuracy.

    The warm-up is cut into windows. In each, the step is found by the dual averaging of Hoffman
    and Gelman (2014). After each but the first and last, the covariance moves toward that of
    the window's draws. All these draws are discarded.
    """
    check_count(draws, "draws", least=0)
    if not 0 < accuracy < 1:
        raise DSGEError(f"accuracy must lie between 0 and 1, not at {accuracy}.")
    rng, point = np.random.default_rng(seed), _first_point(value_and_gradient, start)
    d = len(point.theta)
    L, step, windows = _full_root(covariance, d), d**-0.25, _windows(draws)
    for j, size in enumerate(windows):
        anchor, shortfall, average, seen = math.log(2 * step), 0.0, 0.0, []
        for n in range(1, size + 1):
            point, achieved, *_ = move(value_and_gradient, point, step, L, rng)
            seen.append(point.theta)
            shortfall += (accuracy - achieved - shortfall) / (n + 10)
            log_step = anchor - math.sqrt(n) / 0.1 * shortfall
            average += (log_step - average) * n**-0.75
            step = math.exp(log_step)
        step = math.exp(average)
        if 0 < j < len(windows) - 1:
            L = _updated_root(L, seen)
    return HamiltonianTuning(point.theta, L @ L.T, step)


def _windows(draws: int) -> list[int]:
    """A window to settle in, windows that double in length, and one to fix the final step."""
    if draws < 100:
        return [draws] if draws else []
    first, last = draws // 10, draws // 5
    middle, size, left = [], 25, draws - first - last
    while left >= 3 * size:
        middle.append(size)
        size, left = 2 * size, left - size
    return [first, *middle, left, last]


def _updated_root(L: Matrix, seen: Sequence[Vector]) -> Matrix:
    """The root of the draws' covariance, shrunk toward the shape of L L' if they are few."""
    n, d = len(seen), len(L)
    S = np.cov(np.linalg.solve(L, np.transpose(seen))).reshape(d, d)  # in the old units
    if not np.diag(S).min() > 1e-20:  # the chain did not move
        return L
    # The weight of Ledoit and Wolf: the share of the correlations that could be noise.
    sd = np.sqrt(np.diag(S))
    signal = np.sum((S / np.outer(sd, sd) - np.eye(d)) ** 2)
    noise = 2 * d * (d - 1) / n  # taking two draws to be worth one independent draw
    weight = max(noise / signal if signal > noise else 1.0, 1 / n)
    return L @ np.linalg.cholesky((1 - weight) * S + weight * np.diag(sd**2))
