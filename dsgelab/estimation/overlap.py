"""Odds for models that describe a few population moments, and not the data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import as_array, check_count


class Overlap(NamedTuple):
    """The log of the overlap, and its Monte Carlo standard error if the draws are independent."""

    log_overlap: float
    error: float


def moment_overlap(model_draws: ArrayLike, reference_draws: ArrayLike) -> Overlap:
    """Estimate log ∫ p(φ | model) p(φ | Y, reference) dφ, as in Geweke (2010).

    The reference's density is a mixture of normal kernels, one for each of its draws. The
    centers are pulled toward their mean, so that the mixture has the covariance of the draws.
    The integral is the average of that density over the model's draws. An error near one says
    that a single draw carries the average, and then the true error can be far larger.

    Args:
        model_draws: The moments φ that the model implies at draws from its prior, in rows.
        reference_draws: Posterior draws of φ from a reference model, such as a VAR, in rows.
    """
    reference = as_array(reference_draws, "reference_draws", None, None)
    N, m = reference.shape
    phi = as_array(model_draws, "model_draws", None, m)
    check_count(len(phi), "The number of the model's draws, which are in rows,", least=2)
    check_count(N, "The number of the reference's draws, which are in rows,", least=m + 2)
    mean, sd = reference.mean(axis=0), reference.std(axis=0)
    units = np.where(sd > 1e-12 * np.abs(mean), sd, np.inf)
    _, s, Vt = np.linalg.svd((reference - mean) / units / np.sqrt(N), full_matrices=False)
    if m == 0 or s[-1] < 1e-7:
        raise DSGEError("The reference's moments must vary, and none may follow from the others.")

    def standardized(x: np.ndarray) -> np.ndarray:
        return (x - mean) / sd @ Vt.T / s

    h = N ** (-1 / (m + 4))
    centers = np.sqrt(1 - h**2) * standardized(reference)
    constant = -np.log(np.sqrt(2 * np.pi) * h * sd * s).sum()
    by_model, by_reference = np.empty(len(phi)), np.full(N, -np.inf)
    for i, x in enumerate(standardized(phi)):
        log_kernels = constant - np.sum((x - centers) ** 2, axis=1) / (2 * h**2)
        by_model[i] = np.logaddexp.reduce(log_kernels)
        by_reference = np.logaddexp(by_reference, log_kernels)
    total = logsumexp(by_model)
    variance = sum(len(part) * np.exp(part - total).var() for part in (by_model, by_reference))
    return Overlap(float(total - np.log(len(phi) * N)), float(np.sqrt(variance)))
