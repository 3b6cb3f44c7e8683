"""Replacing a weighted swarm of particles by one with equal weights."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Indices, Seed, Vector, as_array

SCHEMES = ("systematic", "stratified", "multinomial")


def resample(weights: ArrayLike, scheme: str = "systematic", *, seed: Seed = None) -> Indices:
    """Draw M ancestors, in rising order, so that particle j has M W_j offspring on average.

    W is the weights divided by their sum. Give particle j a stretch of length M W_j on the line
    from 0 to M, throw M points at the line, and see whose stretch each one hits:

        multinomial    independent uniform points
        stratified     i + u_i for i = 0, ..., M - 1, with independent uniform u_i
        systematic     i + u, with the same uniform u for all
    """
    _check_scheme(scheme)
    W, rng = np.ascontiguousarray(weights, dtype=float), np.random.default_rng(seed)
    if W.ndim != 1 or not 0 < (total := W.sum()) < np.inf or W.min() < 0:
        raise DSGEError("weights must be a vector of finite numbers, none negative and not all 0.")
    M = len(W)
    if scheme == "multinomial":
        ends = np.cumsum(W)
        return np.searchsorted(ends / ends[-1], np.sort(rng.random(M)), side="right")
    u = rng.random(M if scheme == "stratified" else 1)
    return _one_in_each_stratum(W, M / total, u)


@njit(cache=True)
def _one_in_each_stratum(W: Vector, scale: float, u: Vector) -> Indices:
    """The ancestor of the point i + u_i is the number of stretches that end at or before it."""
    M, end, last = len(W), 0.0, len(W) - 1
    while W[last] == 0:  # rounding error must not hand a point to a particle with no weight
        last -= 1
    ancestors = np.zeros(M + 1, dtype=np.intp)
    for j in range(last):
        end += scale * W[j]
        i = min(int(end), M - 1)
        first = i + (u[min(i, len(u) - 1)] < end - i)  # the first point past the end of stretch j
        ancestors[np.uintp(first)] += 1
    ended = 0
    for i in range(M):
        ended = ancestors[i] = ended + ancestors[i]
    return ancestors[:M]


def _check_threshold(threshold: float) -> None:
    if not 0 <= as_array(threshold, "threshold") <= 1:
        raise DSGEError(f"threshold is a share of the particles, from 0 to 1, not {threshold}.")


def _check_scheme(scheme: str) -> None:
    if scheme not in SCHEMES:
        raise DSGEError(f"The resampling must be one of {', '.join(SCHEMES)}, not {scheme!r}.")
