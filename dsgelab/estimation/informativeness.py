"""The share of what a posterior knows that comes from the prior."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Vector, as_array


class Informativeness(NamedTuple):
    """The prior's share for each parameter or combination, and the eigenvalues of J, rising."""

    shares: Vector
    eigenvalues: Vector


def prior_informativeness(
    posterior_covariance: ArrayLike, prior_covariance: ArrayLike, v: ArrayLike | None = None
) -> Informativeness:
    """Return the prior's share in the information about v'θ, after Müller (2012).

    The eigenvectors of J = Σ Σp⁻¹ give combinations of θ that are uncorrelated under both the
    posterior and the prior, and each eigenvalue λ is the prior's share in one of them. If ω are
    their shares in the prior variance of v'θ, the result is 1 - 1 / Σ_i ω_i / (1 - λ_i).
    An eigenvalue of one or more makes that one, for every v'θ that depends on its combination.

    Args:
        posterior_covariance: Σ.
        prior_covariance: Σp.
        v: A row for each combination. The default is each parameter by itself.
    """
    d = len(as_array(prior_covariance, "The prior covariance", None, None))
    Sigma_p = as_array(prior_covariance, "The prior covariance", d, d)
    Sigma = as_array(posterior_covariance, "The posterior covariance", d, d)
    for name, S in (("prior", Sigma_p), ("posterior", Sigma)):
        sd = np.sqrt(np.abs(np.diag(S)))
        R = S / np.outer(sd, sd) if sd.all() else 0 * S
        if d == 0 or not np.allclose(R, R.T) or np.linalg.eigvalsh(R)[0] < 1e-14:
            raise DSGEError(f"The {name} covariance must be symmetric and positive definite.")
    v = np.eye(d) if v is None else as_array(v, "v", None, d)
    if not v.any(axis=1).all():
        raise DSGEError("Each row of v needs an entry that is not zero.")

    lam, Q = eigh(Sigma, Sigma_p)  # Q'θ has the prior covariance I and the posterior diag(λ)
    omega = (v @ Sigma_p @ Q) ** 2
    omega /= omega.sum(axis=1, keepdims=True)
    learned = np.maximum(1 - lam, 1e-14)  # so that an ω of pure rounding error does not count
    return Informativeness(1 - 1 / (omega @ (1 / learned)), lam)
