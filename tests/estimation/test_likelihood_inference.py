import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import dsgelab as dl
from dsgelab.estimation import (
    lagrange_multiplier_test,
    likelihood_covariance,
    likelihood_ratio_test,
    likelihood_scores,
    maximize_likelihood,
    observed_information,
    wald_test,
)
from dsgelab.filters import composite_log_densities, joint_log_density


@pytest.fixture
def poisson(rng):
    X = sm.add_constant(rng.normal(size=(200, 2)))
    return sm.Poisson(rng.negative_binomial(3, 3 / (3 + np.exp(X @ [1, 0.4, 0.05]))), X)


def test_estimates_derivatives_and_errors_equal_statsmodels(poisson):
    theirs = poisson.fit(disp=0)
    peak = maximize_likelihood(poisson.loglikeobs, [[0, 0, 0], [1, 1, 1]])
    assert np.allclose(peak.summits, theirs.params, atol=1e-5)
    assert peak.log_likelihood == pytest.approx(theirs.llf)
    S = likelihood_scores(poisson.loglikeobs, theirs.params)
    H = observed_information(poisson.loglikeobs, theirs.params)
    assert np.allclose(S, poisson.score_obs(theirs.params), atol=1e-6)
    assert np.allclose(H, -poisson.hessian(theirs.params), atol=1e-3)
    assert np.allclose(likelihood_covariance(S, H), theirs.cov_params())
    assert np.allclose(likelihood_covariance(S, H, "outer_product"), np.linalg.inv(S.T @ S))
    for lags in (0, 3):
        robust = poisson.fit(disp=0, cov_type="HAC", cov_kwds={"maxlags": lags})
        assert np.allclose(likelihood_covariance(S, H, "sandwich", lags), robust.cov_params())


def test_wald_and_lm_equal_statsmodels_and_a_regression_of_ones(poisson):
    fit, R = poisson.fit(disp=0), np.array([[0, 1, -8.0], [1, 0, -20]])
    ours, theirs = wald_test(R @ fit.params, R, fit.cov_params()), fit.wald_test(R, scalar=True)
    assert np.allclose(ours, [theirs.statistic, 2, theirs.pvalue])

    null = sm.Poisson(poisson.endog, poisson.exog[:, :2]).fit(disp=0)
    theta = np.r_[null.params, 0]
    S, H = poisson.score_obs(theta), -poisson.hessian(theta)
    explained = 200 - sm.OLS(np.ones(200), S).fit().ssr
    assert np.allclose(lagrange_multiplier_test(S[:, 2:], S[:, :2])[:2], [explained, 1])

    # White's form: g² (H⁻¹)₁₁² / (H⁻¹ Ω H⁻¹)₁₁.
    inverse, order = np.linalg.inv(H), [2, 0, 1]
    V = inverse @ (200 * np.cov(S.T, ddof=0)) @ inverse
    robust = lagrange_multiplier_test(S[:, 2:], S[:, :2], H=H[np.ix_(order, order)], hac_lags=0)
    assert robust.statistic == pytest.approx((S[:, 2].sum() * inverse[2, 2]) ** 2 / V[2, 2])


def test_lm_counts_only_directions_that_move_the_likelihood(rng):
    a, b = rng.normal(size=(2, 80, 1))
    alone = lagrange_multiplier_test(a, b)
    assert np.allclose(lagrange_multiplier_test(np.hstack([a, 1e9 * a, 0 * a, b]), b), alone)
    assert lagrange_multiplier_test(b, b) == (0, 0, 1)


def test_weighted_likelihood_ratio_has_about_the_right_tail(rng):
    assert likelihood_ratio_test(2.0, 0.0, [1, 1]).p_value == pytest.approx(np.exp(-2))
    assert likelihood_ratio_test(6.0, 0.0, [3]).p_value == pytest.approx(stats.chi2(1).sf(4))
    weights = [0.5, 1, 3]
    critical = np.quantile(rng.chisquare(1, (200_000, 3)) @ weights, 0.95)
    assert likelihood_ratio_test(critical / 2, 0, weights).p_value == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
def test_derivatives_do_not_depend_on_units(rng, unit):
    y = unit * rng.normal(3, 1, 100)

    def normal(theta):
        return stats.norm.logpdf(y, *theta) if theta[1] > 0 else np.array([-np.inf])

    theta = np.array([y.mean(), y.std()])
    V = likelihood_covariance(likelihood_scores(normal, theta), observed_information(normal, theta))
    assert np.allclose(V / y.var(), np.diag([1 / 100, 1 / 200]), atol=1e-7)


def test_a_bound_is_reached_exactly_and_has_one_sided_scores(rng):
    y = rng.normal(-1, 1, 30)

    def positive_mean(theta):
        return -((y - theta[0]) ** 2) / 2 if theta[0] >= 0 else np.array([-np.inf])

    assert maximize_likelihood(positive_mean, [[1.0]], [(0, np.inf)]).theta == [0]
    assert np.allclose(likelihood_scores(positive_mean, [0.0])[:, 0], y)
    y += 2
    peak = maximize_likelihood(positive_mean, [[0.0], [1e-12], [-1.0]], [(0, np.inf)])
    assert np.allclose(peak.summits, [[y.mean()]] * 2, atol=1e-4)


def test_the_search_follows_a_slanted_edge(rng):
    y = rng.normal([1, 2, 3], 1, (40, 3))

    def means(theta):
        return -((y - theta) ** 2).sum(axis=1) / 2 if theta.sum() < 3 else np.array([-np.inf])

    projection = y.mean(axis=0) - (y.mean(axis=0).sum() - 3) / 3
    assert np.allclose(maximize_likelihood(means, [[2, -3, 0]]).theta, projection, atol=2e-3)


def test_composite_likelihood_adds_the_blocks_joint_densities(random_system):
    y = dl.analysis.simulate_state_space(random_system, 20, seed=0).y
    y[3, 0] = np.nan
    alone = [joint_log_density(random_system, y * keep) for keep in ([1, np.nan], [np.nan, 1], 1)]
    ours = composite_log_densities(random_system, y, [[0], [1], [1, 0]])
    assert ours.sum() == pytest.approx(sum(alone))
    with pytest.raises(dl.DSGEError, match="column numbers"):
        composite_log_densities(random_system, y, [0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: likelihood_covariance(np.eye(2), [[1, 2], [2, 1]]), "no strict peak"),
        (lambda: likelihood_covariance(np.eye(2), np.eye(2), "robust"), "must be 'hessian'"),
        (lambda: wald_test([1, 2], [[1, 0], [2, 0]], np.eye(2)), "follow from the others"),
        (lambda: likelihood_ratio_test(1, 2, [1]), "no maximum"),
        (lambda: lagrange_multiplier_test(np.ones(9)), "too few"),
        (lambda: maximize_likelihood(lambda x: x - np.inf, [[1.0]]), "not finite at any"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(dl.DSGEError, match=message):
        call()
