import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.stats import norm

import dsgelab as dl
from dsgelab.economies import small_nk

US = dl.load_data("herbst_schorfheide")


def test_likelihood_of_an_autoregression(ar1):
    expected = norm.logpdf(2, 1, 0.75**-0.5) + norm.logpdf(0, 1.5, 1)
    assert dl.log_likelihood(ar1, {"y": [2, 0]}) == approx(expected)
    skipping = norm.logpdf(2, 1, 0.75**-0.5) + norm.logpdf(0, 1.25, 1.25**0.5)
    assert dl.log_likelihood(ar1, pd.Series([2, np.nan, 0], name="y")) == approx(skipping)


def test_us_likelihoods_do_not_depend_on_the_order_of_columns():
    errors = {"rate": 0.4476, "growth": 0.1160, "inflation": 0.2942}
    for data in (US, US[["rate", "growth", "inflation"]]):
        assert dl.log_likelihood(small_nk.model(), data) == approx(-292.229865, abs=1e-6)
        noisy = dl.log_likelihood(small_nk.model(), data, measurement_error=errors)
        assert noisy == approx(-306.207347, abs=1e-6)


def test_measurement_error_may_be_an_expression(ar1):
    value = dl.log_likelihood(ar1, {"y": [2]}, measurement_error={"y": "4 * rho"})
    assert value == approx(norm.logpdf(2, 1, (4 / 3 + 4) ** 0.5))


def test_singularity_names_the_observables():
    with pytest.raises(dl.StochasticSingularity, match="(?s)Shocks: e_R, e_g, e_z.*measurement_e"):
        dl.log_likelihood(small_nk.model(), US.assign(g=0.0))
    for run in (dl.log_likelihood, dl.smooth):
        with pytest.raises(dl.StochasticSingularity, match="'pi' at 1983Q1"):
            run(small_nk.model(), US[["inflation"]].assign(pi=0.0))


@pytest.mark.parametrize("method", ["textbook", "univariate", "chandrasekhar", "diffuse"])
def test_every_filter_gives_the_same_likelihood(method):
    assert dl.log_likelihood(small_nk.model(), US, method=method) == approx(-292.229865, abs=1e-6)
    late = dl.log_likelihood(small_nk.model(), US, presample=4)
    assert dl.log_likelihood(small_nk.model(), US, presample=4, method=method) == approx(late)


@pytest.mark.parametrize(
    ("rho", "gap", "chosen"),
    [
        (0.9, 1, ["chandrasekhar"]),
        (0.9, np.nan, []),
        (1 - 1e-7, 1, ["chandrasekhar", "kalman"]),
    ],
)
def test_a_large_model_gets_the_chandrasekhar_recursions_where_they_are_valid(
    rho, gap, chosen, rng, monkeypatch
):
    equations = f"x = {rho} * x(-1) + e; y = x + 0.5 * x(-24)"
    model, calls = dl.Model(variables="x y", shocks={"e": 1}, equations=equations), []
    data = {"y": np.append(rng.normal(size=40).cumsum(), gap)}
    expected = dl.log_likelihood(model, data, method="textbook")
    for name in ("chandrasekhar", "kalman"):
        run = getattr(dl.filters, f"{name}_log_densities")
        monkeypatch.setattr(
            f"dsgelab.workflow.filtering.likelihood.{name}_log_densities",
            lambda *a, name=name, run=run, **k: calls.append(name) or run(*a, **k),
        )
    assert dl.log_likelihood(model, data) == approx(expected)
    assert calls == chosen


def test_whittle_likelihood_of_an_autoregression(ar1, rng):
    y = rng.normal(size=30)
    around_a_circle = norm.logpdf(y - 1 - 0.5 * (np.roll(y, 1) - 1)).sum() + np.log(1 - 0.5**30)
    options = {"method": "whittle", "band": (2, np.inf)}
    assert dl.log_likelihood(ar1, {"y": y}, **options) == approx(around_a_circle)
    posterior = dl.LogPosterior(ar1, {"y": y}, {"rho": dl.priors.Uniform(0, 1)}, **options)
    assert posterior([0.5]) == approx(around_a_circle)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "Choose from auto"),
        ({"band": (8, 32)}, "needs method='whittle'"),
        ({"method": "whittle", "presample": 1}, "no presample"),
        ({"method": "whittle"}, "'y' is missing at 1"),
        ({"method": "chandrasekhar"}, "'y' is missing at 1"),
    ],
)
def test_a_method_that_does_not_apply_is_refused(ar1, options, message):
    with pytest.raises(dl.DSGEError, match=message):
        dl.log_likelihood(ar1, {"y": [1, np.nan, 2]}, **options)


@pytest.mark.parametrize(
    ("data", "errors", "message"),
    [
        ({"Y": [1]}, None, "Did you mean 'y'"),
        ({"y": [1]}, {"x": 1}, "not observed"),
        ({"y": [1]}, {"y": -1}, "must be positive"),
        ({"y": [1]}, 0.1, "dictionary"),
    ],
)
def test_mismatches_are_named(ar1, data, errors, message):
    with pytest.raises(dl.DSGEError, match=message):
        dl.log_likelihood(ar1, data, measurement_error=errors)


def test_smoothing_fills_a_gap_in_an_autoregression(ar1):
    estimates = dl.smooth(ar1.with_parameters(sigma=2), {"y": [2, np.nan, 3]})
    assert_allclose(estimates.filtered["y"], [2, 1.5, 3])
    assert_allclose(estimates.smoothed["y"], [2, 1 + 0.5 * (1 + 2) / 1.25, 3])
    assert_allclose(estimates.smoothed_std["y"], [0, 2 / 1.25**0.5, 0], atol=1e-7)
    assert_allclose(estimates.shocks["e"], [0.75, 0.7, 1.4])


def test_draws_reproduce_the_data():
    estimates = dl.smooth(small_nk.model(), US)
    assert_allclose(estimates.sample(2, seed=0).loc[1][US.columns], US, atol=1e-8)
    assert len(estimates.plot("g z").axes) == 2


@pytest.mark.parametrize("method", ["auto", "textbook", "univariate", "chandrasekhar", "diffuse"])
def test_large_coefficients_that_cancel_lose_no_accuracy(method):
    """b stays at 3a, so both follow an AR(1), whatever multiplies b - 3a."""
    model = dl.Model(
        variables="a b",
        shocks={"e": 0.7},
        equations="""
            a = 0.6 * a(-1) + 4321.7 * (b(-1) - 3 * a(-1)) + e
            b = 3 * a + 0.1 * (b(-1) - 3 * a(-1))
        """,
    )
    plain = dl.Model(variables="a", shocks={"e": 0.7}, equations="a = 0.6 * a(-1) + e")
    data, errors = dl.perturb(plain).simulate(40, seed=0), {"a": 0.2}
    value = dl.log_likelihood(model, data, measurement_error=errors, method=method)
    assert value == approx(dl.log_likelihood(plain, data, measurement_error=errors), abs=1e-5)
    assert dl.perturb(model).moments().std["b"] == approx(3 * 0.7 / 0.8, rel=1e-6)
    for function in (dl.smooth, dl.forecast):
        with pytest.warns(dl.DSGEWarning, match="nearly cancel"):
            function(model, data, measurement_error=errors)
