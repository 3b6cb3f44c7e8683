import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.stats import norm
from statsmodels.tsa.statespace.structural import UnobservedComponents

import dsgelab as dl
from dsgelab.workflow.filtering.likelihood import Likelihood

PRICES = dl.Model(variables="p pi", shocks={"e": 1}, equations="p = p(-1) + pi; pi = e")
COMMON = dl.Model(
    variables="y c tau dy gap",
    shocks={"e": 1, "u": 0.5, "w": 0.3},
    parameters={"b": 0.8},
    equations="tau = tau(-1) + e; y = tau + u; c = b * tau + w; dy = y - y(-1); gap = c - b * y",
)


@pytest.mark.parametrize("method", ["auto", "textbook", "chandrasekhar", "diffuse", "whittle"])
def test_an_unobserved_unit_root_is_harmless(method):
    options = {"method": method, "band": (2, np.inf) if method == "whittle" else None}
    value = dl.log_likelihood(PRICES, {"pi": [1, 2, 0]}, **options)
    assert value == approx(norm.logpdf([1, 2, 0]).sum())


def test_an_observed_unit_root_is_conditioned_on_or_named():
    assert dl.log_likelihood(PRICES, {"p": [101, 103]}) == approx(norm.logpdf(2))
    for method in ("textbook", "univariate", "chandrasekhar", "whittle"):
        with pytest.raises(dl.NotStationary, match="observables p have a unit root"):
            dl.log_likelihood(PRICES, {"p": [1, 2]}, method=method)


def test_a_level_that_is_never_observed_has_known_changes_only():
    estimates = dl.smooth(PRICES, {"pi": [1, 2, -1]})
    assert_allclose(estimates.smoothed["p"], [1, 3, 2])
    assert np.isinf(estimates.smoothed_std["p"]).all()
    assert_allclose(estimates.smoothed_std["pi"], 0, atol=1e-7)
    assert_allclose(estimates.sample(seed=0)["pi"], [1, 2, -1])
    assert len(estimates.plot().axes) == 2


def test_a_local_linear_trend_equals_statsmodels_on_us_output():
    y = 100 * np.log(dl.load_data("us_quarterly")["GDPC1"].iloc[:80])
    y.iloc[[1, 30]] = np.nan
    model = dl.Model(
        variables="y g",
        shocks={"e": 0.7, "u": 0.1},
        equations="y = y(-1) + g(-1) + e; g = g(-1) + u",
    )
    peer = UnobservedComponents(y.to_numpy(), "local linear trend", use_exact_diffuse=True)
    theirs = peer.smooth([0.04, 0.49, 0.01])
    value = dl.log_likelihood(model, {"y": y}, measurement_error={"y": 0.2})
    assert value == approx(theirs.llf_obs[3:].sum())
    estimates = dl.smooth(model, {"y": y}, measurement_error={"y": 0.2})
    assert_allclose(estimates.smoothed, theirs.smoothed_state.T)
    assert_allclose(estimates.smoothed_std**2, np.diagonal(theirs.smoothed_state_cov))
    assert np.isinf(estimates.filtered_std["g"]).tolist()[:3] == [True, True, False]
    ahead = dl.forecast(model, {"y": y}, 8, measurement_error={"y": 0.2})
    assert_allclose(ahead.mean["y"], theirs.get_forecast(8).predicted_mean)
    assert_allclose(ahead.std["y"], theirs.get_forecast(8).se_mean)


def test_a_constant_drift_is_estimated_by_the_mean_change():
    model = dl.Model(variables="y g", shocks={"e": 1}, equations="y = y(-1) + g + e; g = g(-1)")
    ahead = dl.forecast(model, {"y": [10, 11, 14, 15, 18]}, 2)
    assert_allclose(ahead.mean["y"], [20, 22])
    assert_allclose(ahead.std["y"] ** 2, [1 + 1 / 4, 2 + 4 / 4])


@pytest.mark.parametrize("b", [0.8, -3, 1e9])
def test_cointegrated_levels_have_the_likelihood_of_growth_and_the_gap(b, rng):
    model, trend = (
        COMMON.with_parameters({"b": b, "stderr w": abs(b)}),
        rng.normal(size=40).cumsum(),
    )
    data = pd.DataFrame({"y": trend + rng.normal(size=40), "c": b * (trend + rng.normal(size=40))})
    expected = dl.log_likelihood(model, {"dy": data.y.diff(), "gap": data.c - b * data.y})
    assert dl.log_likelihood(model, data) == approx(expected)
    assert dl.log_likelihood(model, data[["c", "y"]]) == approx(expected)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_price_level_in_a_forward_looking_model(unit, rng):
    model = dl.Model(
        variables="x pi R p gdp",
        shocks={"e": 1, "u": 1},
        equations=f"""x = 0.5 * x(+1) + 0.5 * x(-1) - (R - pi(+1)) + e
            pi = 0.99 * pi(+1) + 0.1 * x + u;  R = 0.7 * R(-1) + 0.5 * pi
            p = p(-1) + pi;  gdp = {unit} * x""",
    )
    pi, gdp = rng.normal(size=(2, 30)) * [[1], [unit]]
    likelihood = Likelihood(model, {"gdp": gdp, "pi": pi}, None, 0)
    assert not likelihood.diffuse_periods(model._values).any()
    expected = dl.log_likelihood(model, {"gdp": gdp, "pi": np.append(np.nan, pi[1:])})
    assert dl.log_likelihood(model, {"gdp": gdp, "p": 100 + pi.cumsum()}) == approx(expected)


def test_the_diffuse_periods_are_marked():
    likelihood = Likelihood(PRICES, {"p": [np.nan, np.nan, 1, 2]}, None, 1)
    assert likelihood.diffuse_periods(PRICES._values).tolist() == [False, True, False]
    assert_allclose(likelihood.terms(PRICES._values), [0, 0, norm.logpdf(1)])


def test_a_singularity_names_the_observable_whatever_the_order():
    with pytest.raises(dl.StochasticSingularity, match=r"(?s)column 0.*'dy' at 1"):
        dl.log_likelihood(COMMON, {"dy": [1, 2, 3], "y": [1, 2, 3]})


@pytest.mark.parametrize("own", [0.5, 1])
def test_an_estimated_root_cannot_gain_by_reaching_one(own, rng):
    model = dl.Model(
        variables="y", shocks={"e": 1}, parameters={"rho": own}, equations="y = rho * y(-1) + e"
    )
    data, priors = {"y": rng.normal(size=30).cumsum()}, {"rho": dl.priors.Uniform(0, 1)}
    posterior = dl.LogPosterior(model, data, priors)
    assert posterior([1 - 1e-10]) == -np.inf
    with pytest.raises(dl.NotStationary, match="presample=1"):
        posterior.log_likelihood_terms([1])
    conditional = dl.LogPosterior(model, data, priors, presample=1)
    assert conditional([1 - 1e-10]) == approx(conditional([1 - 1e-6]), abs=1e-3)


def test_the_posterior_of_a_random_walk_is_the_conjugate_one(rng):
    y, prior = 50 + rng.normal(size=12).cumsum(), dl.priors.InverseGamma(s=1, nu=4)
    exact = dl.priors.InverseGamma(s=((4 + np.sum(np.diff(y) ** 2)) / 15) ** 0.5, nu=15)
    options = {"draws": 800, "warmup": 200, "chains": 2, "seed": 0, "progress": False}
    row = dl.estimate(PRICES, {"p": y}, {"stderr e": prior}, **options).summary().iloc[0]
    mean = exact.quantile((np.arange(10_000) + 0.5) / 10_000).mean()
    assert abs(row["mean"] - mean) < 4 * row["mcse"]


def test_a_dynare_file_with_the_diffuse_filter(tmp_path):
    """Dynare 5.3 also counts -log(2π F∞) / 2 for each of the two roots, and here F∞ = 1."""
    (file := tmp_path / "trends.mod").write_text("""
        var x pi i p a y c mu; varexo ea ed em eg; parameters k; k = 0.1;
        model(linear);
        x = x(+1) - (i - pi(+1)) + ed; pi = 0.99*pi(+1) + k*x; i = 0.7*i(-1) + 0.45*pi + em;
        p = p(-1) + pi; a = a(-1) + mu + ea; mu = 0.8*mu(-1) + 0.1*mu(-2) + eg;
        y = a + x; c = a + 0.5*x(-1);
        end;
        shocks; var ea; stderr 0.5; var ed; stderr 1; var em; stderr 0.2; var eg; stderr 0.1;
        corr ea, ed = 0.4; var c; stderr 0.3; end;
        varobs y c p;
        estimated_params; k, 0.1; end;
        estimation(datafile=dat, mode_compute=0, mh_replic=0, diffuse_filter, kalman_algo=4);
    """)
    data = {
        "y": [np.nan, 900.4, 899.1, np.nan, 901.8, 901.2],
        "c": [900.2, 899.7, 900.3, np.nan, 900.9, np.nan],
        "p": [np.nan, np.nan, 460.1, np.nan, 460.3, 460.25],
    }
    assert dl.log_likelihood(dl.read_mod(file), data) - np.log(2 * np.pi) == approx(
        -8.8396, abs=5e-5
    )
