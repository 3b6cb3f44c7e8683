import numpy as np
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import stylized_nk
from dsgelab.estimation import (
    find_mode,
    from_real_line,
    laplace_covariance,
    to_real_line,
)
from dsgelab.estimation.mode import flat_directions
from dsgelab.numerics import finite_jacobian


def test_change_of_variables_inverts_and_has_the_right_slopes():
    bounds = [(-np.inf, np.inf), (1, np.inf), (-np.inf, 2), (-1, 3), (-1, 3)]
    theta = np.array([-4, 1.5, -3, 0, 2.9])
    u = to_real_line(theta, bounds)
    back, slopes = from_real_line(u, bounds)
    assert_allclose(back, theta, atol=1e-15)
    assert_allclose(np.diag(slopes), finite_jacobian(lambda u: from_real_line(u, bounds)[0], u))


def test_mode_and_covariance_of_a_badly_scaled_normal():
    mean, sd = np.array([1e-4, 300]), np.array([1e-5, 50])
    Sigma = np.outer(sd, sd) * [[1, 0.9], [0.9, 1]]

    def log_density(x):
        return -(x - mean) @ np.linalg.solve(Sigma, x - mean) / 2

    mode = find_mode(log_density, [[2e-4, 0]])
    assert_allclose(mode.theta, mean, rtol=1e-4)
    assert_allclose(laplace_covariance(log_density, mode.theta), Sigma, rtol=1e-6)


def test_the_best_of_several_peaks_wins_and_a_hole_is_avoided():
    def log_density(x):
        return -np.inf if x[0] > 3.5 else np.logaddexp(-((x[0] + 3) ** 2), 1 - (x[0] - 3) ** 2)

    assert_allclose(find_mode(log_density, [[-2], [1], [9]]).theta, 3, atol=1e-3)


def test_only_a_mode_on_a_bound_is_reported():
    mode = find_mode(lambda x: -np.sum((x - [2, 0.99, -1]) ** 2), [[0.5] * 3], [(0, 1)] * 3)
    assert mode.on_bound.tolist() == [0, 2]
    assert_allclose(mode.theta, [1, 0.99, 0], atol=1e-3)


def test_a_long_first_step_does_not_strand_the_search_at_a_bound():
    model, priors = stylized_nk.model_for_priors(), stylized_nk.priors()
    data = dl.perturb(model).simulate(80, seed=0, burn=200)[list(stylized_nk.OBSERVABLES)]
    target = dl.LogPosterior(model, data, priors)
    starts = [[p.quantile(0.5) for p in priors.values()], [model.parameters[n] for n in priors]]
    far, near = (find_mode(target, [start], target.bounds) for start in starts)
    assert_allclose(far.theta, near.theta, atol=1e-3)
    assert len(far.on_bound) == 0


def test_flat_direction_of_collinear_scores(rng):
    a, b = rng.normal(size=(2, 50))
    directions = flat_directions(np.column_stack([a, b, 2 * a]), [1, 1, 1])
    assert_allclose(np.abs(directions), [[2 / 5**0.5, 0, 1 / 5**0.5]], atol=1e-12)
