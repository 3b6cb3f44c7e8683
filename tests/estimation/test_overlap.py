import numpy as np
import pytest
from scipy.stats import multivariate_normal

import dsgelab as dl
from dsgelab.estimation.overlap import moment_overlap

MODEL = multivariate_normal([1.0, 0.0], [[2.0, -0.5], [-0.5, 1.0]])
REFERENCE = multivariate_normal([0.0, 0.5], [[0.5, 0.3], [0.3, 0.4]])
EXACT = multivariate_normal(MODEL.mean, MODEL.cov + REFERENCE.cov).logpdf(REFERENCE.mean)


def test_two_normals_give_the_exact_overlap_within_the_reported_error():
    rng, runs = np.random.default_rng(0), 60
    results = [moment_overlap(MODEL.rvs(200, rng), REFERENCE.rvs(200, rng)) for _ in range(runs)]
    estimates, errors = np.transpose(results)
    assert abs(estimates.mean() - EXACT) < 4 * estimates.std() / np.sqrt(runs)
    assert estimates.std() / errors.mean() == pytest.approx(1, abs=4 / np.sqrt(2 * runs))


def test_a_change_of_units_adds_only_its_jacobian():
    rng, A = np.random.default_rng(1), np.array([[1e4, 0], [3.0, 1e-2]])
    phi, reference = MODEL.rvs(50, rng), REFERENCE.rvs(50, rng)
    before, after = moment_overlap(phi, reference), moment_overlap(phi @ A.T, reference @ A.T)
    assert after.log_overlap == pytest.approx(before.log_overlap - np.log(100))


def test_a_distant_model_reports_that_one_draw_carries_the_estimate():
    rng = np.random.default_rng(2)
    result = moment_overlap(MODEL.rvs(100, rng) + 50, REFERENCE.rvs(100, rng))
    assert -np.inf < result.log_overlap < -100
    assert result.error > 0.9


@pytest.mark.parametrize(
    ("model", "reference", "cause"),
    [
        (np.eye(3), np.eye(5)[:, :2], "shape"),
        (np.arange(9.0), np.arange(9.0), "in rows"),
        (np.eye(2), np.full((9, 2), 0.1), "must vary"),
        (np.eye(2), np.outer(np.arange(9), [1, 2]), "follow from the others"),
    ],
)
def test_bad_input_is_named(model, reference, cause):
    with pytest.raises(dl.DSGEError, match=cause):
        moment_overlap(model, reference)
