import numpy as np
import pytest

import dsgelab as dl
from dsgelab.estimation.informativeness import prior_informativeness

inv = np.linalg.inv


def test_one_parameter_gets_the_weight_of_the_prior_in_the_posterior_mean():
    weight = 0.15**2 / (0.15**2 + 0.2**2)
    assert prior_informativeness([[0.12**2]], [[0.2**2]]).shares == pytest.approx([weight])


@pytest.mark.parametrize("units", [np.ones(4), np.array([1e-5, 1, 1e4, 1e-2])])
def test_it_is_the_scalar_share_of_an_estimate_of_the_combination_alone(units):
    A, B, v = np.random.default_rng(0).normal(size=(3, 4, 4))
    prior, sampling = A @ A.T + np.eye(4), B @ B.T + np.eye(4)
    posterior, scale = inv(inv(prior) + inv(sampling)), np.outer(units, units)
    believed, measured = 1 / np.diag(v @ prior @ v.T), 1 / np.diag(v @ sampling @ v.T)
    result = prior_informativeness(posterior * scale, prior * scale, v / units)
    assert result.shares == pytest.approx(believed / (believed + measured))
    assert result.eigenvalues == pytest.approx(np.sort(np.linalg.eigvals(posterior @ inv(prior))))


def test_on_a_ridge_only_the_identified_combination_owes_anything_to_the_data():
    posterior = inv(np.eye(2) + 50 * np.ones((2, 2)))
    result = prior_informativeness(posterior, np.eye(2), [[1, 0], [0, 1], [1, 1]])
    assert result.shares == pytest.approx([1, 1, 1 / 101])


def test_a_posterior_wider_than_its_prior_has_the_share_one():
    assert prior_informativeness(np.diag([1.5, 0.2]), np.eye(2)).shares == pytest.approx([1, 0.2])


@pytest.mark.parametrize(
    ("posterior", "prior", "v", "cause"),
    [
        (np.eye(2), np.ones((2, 2)), None, "prior covariance must be symmetric and positive"),
        (-np.eye(2), np.eye(2), None, "posterior covariance must be symmetric and positive"),
        ([[1, 0.5], [0, 1]], np.eye(2), None, "symmetric"),
        (np.ones((100, 2)), np.eye(2), None, "shape"),
        (np.eye(2), np.eye(2), [0, 0], "not zero"),
    ],
)
def test_bad_input_is_named(posterior, prior, v, cause):
    with pytest.raises(dl.DSGEError, match=cause):
        prior_informativeness(posterior, prior, v)
