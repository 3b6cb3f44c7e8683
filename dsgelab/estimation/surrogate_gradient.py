"""Kernel Hamiltonian Monte Carlo, which learns a gradient from the chain's own history."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from dsgelab.errors import DSGEError
from dsgelab.estimation.hamiltonian import PhasePoint, leapfrog
from dsgelab.estimation.metropolis import Chain, random_walk_metropolis, tune_proposal
from dsgelab.estimation.proposals import _full_root
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count

_NU = 10.0  # the degrees of freedom of the Student t that the kernels correct


class Surrogate(NamedTuple):
    """A smooth stand-in for a log density, in the standardized variable x = L⁻¹ (θ - mean).

    It is f(x) = f₀(x) + Σ_j α_j exp(-‖x - z_j‖² / (2 width²)), where the z_j are the rows of
    `centers` and f₀ is the log density of independent Student t variables.
    """

    mean: Vector
    L: Matrix
    centers: Matrix
    alpha: Vector
    width: float

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        """f(x) and its gradient."""
        gaps = self.centers - x
        bumps = self.alpha * np.exp(np.einsum("ji,ji->j", gaps, gaps) / (-2 * self.width**2))
        base = -(_NU + 1) / 2 * np.log(_NU + x * x).sum()
        return base + bumps.sum(), _base_slope(x) + bumps @ gaps / self.width**2


class KernelTuning(NamedTuple):
    """The warm-up's draws, the log density carried at the last of them, and what they taught."""

    draws: Matrix
    log_density: float
    surrogate: Surrogate


def score_matching(draws: ArrayLike, *, centers: int = 200) -> Surrogate:
    """Fit the gradient of a log density to draws from it, given in rows in the order drawn.

    The weights α minimize the mean of Δf + ‖∇f‖²/2 (Hyvärinen, 2005), which is b'α + α'Cα/2
    plus a constant, with a ridge penalty. The penalty and the kernels' width are those with
    which a fit to either half of the draws does best on the other half.
    """
    check_count(centers, "centers")
    theta = as_array(draws, "draws", None, None)
    n, d = theta.shape
    if len(np.unique(theta, axis=0)) < 2 * d + 2:
        raise DSGEError("Too few of the draws differ to learn a gradient. Run a longer warm-up.")
    mean, L = theta.mean(axis=0), _full_root(np.cov(theta.T), d)
    x = np.linalg.solve(L, (theta - mean).T).T
    # Kernels centered on the draws themselves would be rewarded for spiking at each of them.
    z = np.random.default_rng(0).standard_normal((centers, d))
    best, fit = 0.0, Surrogate(mean, L, z, np.zeros(centers), 1.0)
    for width in (math.sqrt(d) * factor for factor in (0.5, 1, 2)):
        (b1, C1), (b2, C2) = (_score_terms(half, z, width) for half in np.array_split(x, 2))
        for penalty in np.logspace(-6, 1, 8).tolist():
            ridge = penalty * np.trace(C1 + C2) / (2 * centers) * np.eye(centers)
            a1, a2 = np.linalg.solve(C1 + ridge, -b1), np.linalg.solve(C2 + ridge, -b2)
            loss = float(a1 @ (b2 + C2 @ a1 / 2) + a2 @ (b1 + C1 @ a2 / 2))
            if loss < best:
                best, fit = loss, Surrogate(mean, L, z, (a1 + a2) / 2, width)
    return fit


def kernel_hmc(
    log_density: Callable[[Vector], float],
    start: ArrayLike,
    surrogate: Surrogate,
    draws: int,
    *,
    length: float = 2.5,
    current: float | None = None,
    seed: Seed = None,
) -> Chain:
    """Sample with paths that follow the surrogate, and accept by the true density at their ends.

    This is the method of Strathmann et al. (2015). A draw costs one call of log_density, which
    may return the log of a noisy unbiased estimate. To continue such a chain, pass its last
    log density as `current`: computing it afresh would change the chain's distribution. Each
    path lasts a random time of at most `length`.
    """
    check_count(draws, "draws")
    if not 0 < length < math.inf:
        raise DSGEError(f"length must be a positive number, not {length}.")
    mean, L, f = surrogate.mean, surrogate.L, surrogate.value_and_gradient
    rng, theta = np.random.default_rng(seed), as_array(start, "The start", len(mean))
    current = log_density(theta) if current is None else current
    if not np.isfinite(current):
        raise DSGEError(f"The chain cannot start where the log density is {current}.")
    x, identity = np.linalg.solve(L, theta - mean), np.eye(len(L))
    here = PhasePoint(x, 0 * x, *f(x))
    path, heights, accepted = np.empty((draws, len(x))), np.empty(draws), 0
    for i in range(draws):
        p, time = rng.standard_normal(len(x)), length * rng.random()
        end, steps = here._replace(p=p), 1 + int(time / 0.5)
        for _ in range(steps):
            end = leapfrog(f, end, time / steps, identity)
        proposal = mean + L @ end.theta
        proposed = log_density(proposal)
        if proposed - current + (p @ p - end.p @ end.p) / 2 > math.log1p(-rng.random()):
            here, theta, current, accepted = end, proposal, proposed, accepted + 1
        path[i], heights[i] = theta, current
    return Chain(path, heights, accepted / draws)


def tune_kernel_hmc(
    log_density: Callable[[Vector], float],
    start: ArrayLike,
    covariance: ArrayLike,
    draws: int,
    *,
    length: float = 2.5,
    seed: Seed = None,
) -> KernelTuning:
    """Learn a surrogate: first from a random walk, then from kernel HMC's own better draws.

    The covariance is a guess at that of θ. Go on from the last draw with the surrogate fixed,
    and discard the others: a chain that keeps learning need not have the right distribution.
    """
    check_count(draws, "draws", least=100)
    rng, size = np.random.default_rng(seed), draws // 5
    theta, proposal = tune_proposal(log_density, start, covariance, size, seed=rng)
    chain = random_walk_metropolis(log_density, theta, proposal, size, seed=rng)
    history = chain.draws
    for _ in range(3):
        theta, current = chain.draws[-1], chain.log_densities[-1]
        surrogate = score_matching(history)
        chain = kernel_hmc(
            log_density, theta, surrogate, size, length=length, current=current, seed=rng
        )
        history = np.vstack([history, chain.draws])
    return KernelTuning(history, chain.log_densities[-1], score_matching(history))


def _base_slope(x: Matrix) -> Matrix:
    return -(_NU + 1) * x / (_NU + x * x)


def _score_terms(x: Matrix, z: Matrix, width: float) -> tuple[Vector, Matrix]:
    """b and C, the means over the rows of x of Δφ_j + ∇φ_j'∇f₀ and of ∇φ_j'∇φ_l."""
    (n, d), w2, slope = x.shape, width**2, _base_slope(x)
    D = cdist(x, z, "sqeuclidean")
    K = np.exp(-D / (2 * w2))
    b = K * (D / w2 - d + slope @ z.T - np.sum(slope * x, axis=1, keepdims=True)) / w2
    # ∇φ_j = φ_j (z_j - x) / w², and 2 (z_j - x)'(z_l - x) = D_j + D_l - ‖z_j - z_l‖².
    cross = (K * D).T @ K
    C = (cross + cross.T - K.T @ K * cdist(z, z, "sqeuclidean")) / (2 * n * w2**2)
    return b.mean(axis=0), C
