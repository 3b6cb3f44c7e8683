import numpy as np
import pytest
from scipy.stats import multivariate_normal

import dsgelab as dl
from dsgelab.estimation.variational_path import variational_path

T, DRAWS = 12, 2000
LAGS = np.arange(T)
V = 0.8 ** np.abs(LAGS[:, None] - LAGS) / (1 - 0.8**2)
Y = 3 + np.random.default_rng(0).normal(size=T)


def noisy_autoregression(s, theta):
    """y = θ + s + u, with s an AR(1) and u standard normal."""
    u = Y - theta - s
    values = multivariate_normal(cov=V).logpdf(s) + multivariate_normal(cov=np.eye(T)).logpdf(u)
    return values, u - s @ np.linalg.inv(V), u.sum(axis=1, keepdims=True)


def test_a_linear_normal_model_gives_the_smoother_and_the_maximum_likelihood():
    fit = variational_path(noisy_autoregression, np.zeros(T), [0.0], draws=DRAWS, seed=0)
    W = np.linalg.inv(V + np.eye(T))
    theta = W.sum(axis=0) @ Y / W.sum()
    assert fit.theta == pytest.approx([theta], abs=1e-4)
    assert fit.mean == pytest.approx(V @ W @ (Y - theta), abs=1e-4)
    assert fit.sd == pytest.approx(np.sqrt(np.diag(V - V @ W @ V)), rel=4 / np.sqrt(2 * DRAWS))
    # Each of the 2T - 1 coefficients that depend on the draws costs χ²(1) / (2 draws), or less.
    overfit = (2 * T + 4 * np.sqrt(4 * T)) / (2 * DRAWS)
    gap = multivariate_normal(np.full(T, theta), V + np.eye(T)).logpdf(Y) - fit.elbo
    assert -4 * fit.error < gap < overfit + 4 * fit.error


def test_a_skewed_density_gives_the_best_normal():
    """The best normal for the log of a gamma variable of shape 2 has the variance 1/2."""

    def log_gamma(s, theta):
        return np.sum(2 * s - np.exp(s), axis=1), 2 - np.exp(s), np.empty((len(s), 0))

    fit = variational_path(log_gamma, [0.0], [], draws=20_000, seed=0)
    mean = np.log(2) - 1 / 4
    assert [*fit.mean, *fit.sd] == pytest.approx([mean, np.sqrt(0.5)], abs=4 / np.sqrt(40_000))
    assert abs(fit.elbo - (2 * mean - 2 + np.log(np.pi * np.e) / 2)) < 4 * fit.error


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda value, s, theta: (value, s, theta[:, 0]), "must return the shapes"),
        (lambda value, s, theta: (value, -s, theta), "slopes are right"),
        (lambda value, s, theta: (value * np.nan, s, theta), "is finite"),
    ],
)
def test_a_faulty_density_is_named(spoil, cause):
    with pytest.raises(dl.DSGEError, match=cause):
        variational_path(
            lambda *x: spoil(*noisy_autoregression(*x)), np.zeros(T), [0.0], draws=10, seed=0
        )
