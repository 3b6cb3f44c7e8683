import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from dsgelab.errors import DSGEError
from dsgelab.numerics.products import tensor_grid
from dsgelab.numerics.tents import tent_basis


@pytest.mark.parametrize("sizes", [(2,), (6,), (4, 3), (3, 2, 5)])
def test_tents_interpolate_and_extrapolate_as_scipy_does(sizes):
    rng = np.random.default_rng(0)
    knots = [np.cumsum(rng.uniform(0.2, 1, n)) for n in sizes]
    values, x = rng.normal(size=sizes), rng.uniform(-1, 5, (200, len(sizes)))
    theirs = RegularGridInterpolator(knots, values, bounds_error=False, fill_value=None)
    np.testing.assert_allclose(tent_basis(x, knots) @ values.ravel(), theirs(x), atol=1e-10)
    at_knots = tent_basis(tensor_grid(knots), knots).toarray()
    np.testing.assert_array_equal(at_knots, np.eye(values.size))


@pytest.mark.parametrize(
    ("x", "knots", "message"),
    [
        ([[0.5]], [0, 1], "one array per variable"),
        ([0.5], [[0, 1]], "row per point"),
        ([[0.5]], [[0, 1, 1]], "rise strictly"),
        ([[0.5]], [[0]], "at least 2 knots"),
    ],
)
def test_bad_input_is_explained(x, knots, message):
    with pytest.raises(DSGEError, match=message):
        tent_basis(x, knots)
