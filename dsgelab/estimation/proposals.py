"""Pieces of Metropolis–Hastings proposals: blocks of parameters, covariances, and Student's t."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Indices, Matrix, Tensor, as_array
from dsgelab.numerics.linear import covariance_root

Blocks = int | Sequence[Sequence[int]]


def _check_blocks(blocks: Blocks, d: int) -> None:
    if isinstance(blocks, int | np.integer):
        if not 1 <= blocks <= d:
            raise DSGEError(f"{d} parameters can form from 1 to {d} blocks, not {blocks}.")
        return
    try:
        positions = sorted(i for block in blocks for i in block)
        valid = positions == list(range(d)) and all(len(block) for block in blocks)
    except TypeError:
        valid = False
    if not valid:
        raise DSGEError(
            "blocks must be a number of random blocks, or lists that between them hold each "
            f"position from 0 to {d - 1} once, not {blocks!r}."
        )


def _partition(blocks: Blocks, d: int, rng: np.random.Generator) -> list[Indices]:
    """The blocks as given, or that many random ones of nearly equal size."""
    if isinstance(blocks, int | np.integer):
        order = rng.permutation(d)
        return [order[j::blocks] for j in range(blocks)]
    return [np.array(block, dtype=np.intp) for block in blocks]


def _full_root(covariance: ArrayLike, d: int) -> Matrix:
    L = covariance_root(as_array(covariance, "The covariance", d, d))
    if not np.diag(L).all():
        raise DSGEError("The covariance is singular, so θ could not move in every direction.")
    return L


def _precision(covariance: ArrayLike, d: int) -> Matrix:
    """The inverse P of a covariance. Given the rest, block b has the covariance (P_bb)⁻¹."""
    inverse = np.linalg.inv(_full_root(covariance, d))
    return inverse.T @ inverse


def _student_draws(shape: tuple[int, ...], dof: float, rng: np.random.Generator) -> Tensor:
    """Draws from a standard multivariate t, along the last axis."""
    return rng.standard_normal(shape) / np.sqrt(rng.chisquare(dof, (*shape[:-1], 1)) / dof)


def _student_log_kernel(z: Tensor, dof: float) -> Tensor:
    """The log density of those draws, up to a constant."""
    return -(dof + z.shape[-1]) / 2 * np.log1p(np.sum(z * z, axis=-1) / dof)
