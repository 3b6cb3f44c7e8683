from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import dsgelab as dl
from dsgelab.filters.discrete import discrete_filter

PI = np.array([[0.7, 0.3, 0.0], [0.1, 0.6, 0.3], [0.2, 0.2, 0.6]])


def test_it_sums_over_all_paths():
    densities, start = np.random.default_rng(0).uniform(size=(5, 3)), np.array([1.0, 0.0, 0.0])
    densities[2] = 1  # a missing observation
    last = np.zeros(3)
    for path in product(range(3), repeat=5):
        last[path[-1]] += PI[(0, *path[:-1]), path].prod() * densities[range(5), path].prod()
    result = discrete_filter(np.log(densities), PI, start)
    assert result.log_densities.sum() == pytest.approx(np.log(last.sum()))
    assert result.filtered[-1] == pytest.approx(last / last.sum())
    assert result.predicted[0] == pytest.approx(PI[0])
    assert result.log_densities[2] == pytest.approx(0)


def test_a_fine_grid_gives_the_normal_density_of_a_noisy_autoregression():
    y, lags = np.random.default_rng(1).normal(size=20), np.arange(20)
    V = 0.8 ** np.abs(lags[:, None] - lags) / (1 - 0.8**2) + np.eye(20)
    exact = -(np.linalg.slogdet(2 * np.pi * V)[1] + y @ np.linalg.solve(V, y)) / 2
    grid, transition = dl.tauchen(n=301, rho=0.8, sigma=1, width=5)
    result = discrete_filter(norm.logpdf(y[:, None], grid), transition)
    assert result.log_densities.sum() == pytest.approx(exact, abs=0.005)


def test_densities_that_would_round_to_zero_still_count():
    result = discrete_filter([[-2000.0, -np.inf, 0.0]], PI, [1, 0, 0])
    assert result.log_densities == pytest.approx([-2000 + np.log(0.7)])
    assert result.filtered[0] == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("logs", "transition", "initial", "cause"),
    [
        (np.zeros((4, 3)), PI.T, [1, 0, 0], "rows of probabilities"),
        (np.zeros((4, 3)), PI, [1, 1, 0], "initial"),
        (np.zeros((3, 4)), PI, None, "a row of 3"),
        (np.full((4, 3), np.nan), PI, None, "no NaN"),
        ([[-np.inf, -np.inf, 0]], PI, [1, 0, 0], "row 0"),
    ],
)
def test_bad_input_is_named(logs, transition, initial, cause):
    with pytest.raises(dl.DSGEError, match=cause):
        discrete_filter(logs, transition, initial)
