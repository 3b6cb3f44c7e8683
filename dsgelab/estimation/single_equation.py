"""The likelihood of one equation, when the rest of the economy is an unrestricted VAR."""

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DataError
from dsgelab.numerics.arrays import as_array


def single_equation_log_likelihood(errors: ArrayLike, instruments: ArrayLike) -> float:
    """Return (T/2) log(1 - R²), from the regression of an equation's errors on the instruments.

    The equation is y_t = b'x_t + u_t, the rest is x_t = Π z_t + v_t, and (u_t, v_t) is normal
    and independent over time. Up to a constant, this is the likelihood of b after Π and the
    covariance of (u_t, v_t) are maximized out. The R² is not centered.

    Args:
        errors: The u_t that a value of b implies.
        instruments: z_t, one period per row, with the constant among them.
    """
    u = as_array(errors, "The errors", None)
    Z = as_array(instruments, "The instruments", len(u), None)
    if len(u) <= Z.shape[1]:
        raise DataError(f"{len(u)} periods are too few for {Z.shape[1]} instruments.")
    if not u.any():
        raise DataError("The equation holds exactly, so its errors have no density.")
    unexplained = u - Z @ np.linalg.lstsq(Z, u)[0]
    with np.errstate(divide="ignore"):
        return float(len(u) / 2 * np.log(unexplained @ unexplained / (u @ u)))
