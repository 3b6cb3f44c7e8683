"""The moments of independent shocks with mean zero and variance one."""

from collections.abc import Mapping, Sequence

import numpy as np

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Indices, Matrix, Vector, as_array, check_count


def standard_moments(
    n: int, highest: int, given: Mapping[int, Sequence[float]] | None = None
) -> Matrix:
    """Return E η_i^p in row i and column p, for n shocks and p = 0, ..., highest.

    The shocks are normal, except that given[i] lists shock i's third, fourth and further moments.
    """
    check_count(highest, "highest", least=2)
    normal = [1.0, 0.0]
    for p in range(2, highest + 1):
        normal.append((p - 1) * normal[p - 2])
    moments = np.full((n, highest + 1), normal)
    for i, values in (given or {}).items():
        row = np.r_[1, 0, 1, as_array(values, "The list of moments", None)]
        if len(row) <= highest:
            raise DSGEError(
                f"This needs the shock's moments up to order {highest}, but they are given only up "
                f"to order {len(row) - 1}."
            )
        half = np.arange((len(row) + 1) // 2)
        hankel = row[half[:, None] + half]  # E[(Σ a_p η^p)²] cannot be negative
        if np.linalg.eigvalsh(hankel).min() < -1e-9 * np.abs(hankel).max():
            raise DSGEError(
                "No distribution has these moments. Give them for the shock scaled to unit "
                "variance, from the third on. The fourth is 3 for a normal, and never below one "
                "plus the square of the third."
            )
        moments[i] = row[: highest + 1]
    return moments


def expected_powers(exponents: Indices, moments: Matrix) -> Vector:
    """Return E Π_i η_i^exponents[..., i], which is a product as the shocks are independent."""
    if exponents.max(initial=0) >= moments.shape[1] or exponents.shape[-1] != len(moments):
        raise DSGEError(
            f"moments needs a row for each of {exponents.shape[-1]} shocks, up to order "
            f"{exponents.max(initial=0)}."
        )
    return moments[np.arange(len(moments)), exponents].prod(axis=-1)
