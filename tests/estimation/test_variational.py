import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special, stats

import dsgelab as dl
from dsgelab.estimation import evidence_lower_bound, variational_normal
from dsgelab.estimation.variational import pareto_shape
from dsgelab.numerics import gauss_hermite

TARGETS = runpy.run_path(str(Path(__file__).with_name("targets.py")))["TARGETS"]
SD = np.array([0.1, 1, 5])
MEAN, SIGMA = np.array([1.0, -2, 3]), (0.98 + 0.02 * np.eye(3)) * np.outer(SD, SD)
P = np.linalg.inv(SIGMA)


def normal(x):
    constant = np.linalg.slogdet(2 * np.pi * SIGMA)[1]
    return -((x - MEAN) @ P @ (x - MEAN) + constant) / 2, P @ (MEAN - x)


def value(f):
    return lambda x: f(x)[0]


def test_full_rank_recovers_a_normal_from_a_poor_start():
    fit = variational_normal(normal, np.zeros(3), np.eye(3), seed=0)
    assert np.allclose(fit.mean, MEAN) and np.allclose(fit.covariance, SIGMA, rtol=1e-5)
    assert evidence_lower_bound(value(normal), *fit, 100, seed=0).elbo == pytest.approx(0, abs=1e-6)


def test_mean_field_gives_the_conditional_variances_and_is_flagged():
    fit = variational_normal(normal, np.zeros(3), np.eye(3), mean_field=True, seed=0)
    assert np.allclose(fit.mean, MEAN, atol=1e-3)
    assert np.allclose(fit.covariance, np.diag(1 / np.diag(P)), rtol=1e-3)
    bound = evidence_lower_bound(value(normal), *fit, 10_000, seed=0)
    divergence = (np.log(np.diag(P)).sum() - np.linalg.slogdet(P)[1]) / 2
    assert abs(bound.elbo + divergence) < 4 * bound.error
    assert bound.pareto_k > 0.5  # the weights have no variance


@pytest.mark.parametrize("mean_field", [False, True])
def test_the_fit_maximizes_the_bound_computed_by_quadrature(mean_field):
    target = TARGETS["skewed"]
    nodes, weights = gauss_hermite(n=12, covariance=np.eye(2))

    def root(x):
        return np.array([[np.exp(x[2]), 0], [0 if mean_field else x[4], np.exp(x[3])]])

    def elbo(x):
        heights = [target.log_density(x[:2] + root(x) @ z) for z in nodes]
        return weights @ heights + x[2] + x[3] + math.log(2 * math.pi * math.e)

    best = optimize.minimize(lambda x: -elbo(x), [*target.start, -1, -1, 0]).x
    Sigma = root(best) @ root(best).T
    f, start = target.value_and_gradient, target.start
    fits = [
        variational_normal(f, start, np.eye(2), mean_field=mean_field, seed=s) for s in range(16)
    ]
    found = np.array([np.r_[fit.mean, fit.covariance.ravel()] for fit in fits])
    error = found.std(axis=0, ddof=1) / np.sqrt(len(fits))
    assert (abs(found.mean(axis=0) - np.r_[best[:2], Sigma.ravel()]) <= 4 * error).all()
    bound = evidence_lower_bound(target.log_density, best[:2], Sigma, 5000, seed=0)
    assert abs(bound.elbo - elbo(best)) < 4 * bound.error and elbo(best) < target.log_evidence


def test_a_truncated_normal_is_fitted_exactly_and_its_bound_is_tight():
    def cut(x):
        return normal(x) if x[1] > -2.5 else (-math.inf, np.full(3, np.nan))

    fit = variational_normal(cut, MEAN + SD, np.diag(SD**2), iterations=1000, seed=0)
    assert np.allclose(fit.mean, MEAN, atol=1e-3) and np.allclose(fit.covariance, SIGMA, rtol=1e-3)
    bound = evidence_lower_bound(value(cut), *fit, 10_000, seed=0)
    assert abs(bound.elbo - special.log_ndtr(0.5)) < 4 * bound.error
    assert bound.draws[:, 1].min() > -2.5 and len(bound.draws) == round(10_000 * bound.inside)


def test_the_bound_holds_on_a_bounded_target_and_importance_sampling_closes_the_gap():
    target = TARGETS["bounded"]
    fit = variational_normal(target.value_and_gradient, target.start, np.eye(2) / 100, seed=0)
    bounds = [evidence_lower_bound(target.log_density, *fit, 1000, seed=s) for s in range(30)]
    elbo, evidence = np.transpose([(b.elbo, b.log_evidence) for b in bounds])
    assert bounds[0].inside < 1 and elbo.mean() < target.log_evidence
    assert abs(evidence.mean() - target.log_evidence) < 4 * evidence.std() / np.sqrt(30)
    reported = np.sqrt(np.mean([b.error**2 for b in bounds]))
    assert abs(np.log(elbo.std(ddof=1) / reported)) < 4 / np.sqrt(2 * 29)


@pytest.mark.parametrize("k", [-0.3, 0.3, 0.9])
def test_pareto_shape_recovers_a_known_tail(k):
    weights = stats.genpareto(k).rvs((40, 20_000), random_state=0)
    found = [pareto_shape(np.log(row) + 500) for row in weights]
    assert abs(np.mean(found) - k) < 4 * np.std(found) / np.sqrt(40)
    assert pareto_shape(np.zeros(100)) == -math.inf


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: variational_normal(lambda x: (-math.inf, x), [0], 1), "cannot start"),
        (lambda: variational_normal(lambda x: (0, [np.nan if x[0] else 0]), [0], 1), "not finite"),
        (lambda: variational_normal(normal, MEAN, SIGMA, batch=0), "batch"),
        (lambda: evidence_lower_bound(lambda x: -math.inf, [0], 1, 100), "Only 0 of 100"),
        (lambda: pareto_shape([1, 2]), "At least 25"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(dl.DSGEError, match=message):
        call()
