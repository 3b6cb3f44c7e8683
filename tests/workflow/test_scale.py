import numpy as np
import pandas as pd
import pytest

import dsgelab as dl
from dsgelab.economies import small_nk
from dsgelab.workflow.filtering.scale import check_scale

# A DSGEWarning that no test expects is an error.
NK, US = small_nk.model(), dl.load_data("herbst_schorfheide")
AR = dl.Model(
    variables="y",
    shocks={"e": "sigma"},
    parameters={"mu": 0.0, "rho": 0.3, "sigma": 0.7},
    equations="y - mu = rho * (y(-1) - mu) + e",
)


def sample(periods, seed=0, *, mu=0.0, rho=0.3, sigma=0.7):
    shocks = sigma * np.random.default_rng(seed).standard_normal(periods)
    y = [shocks[0] / np.sqrt(1 - rho**2)]
    for shock in shocks[1:]:
        y.append(rho * y[-1] + shock)
    return pd.DataFrame({"y": mu + np.array(y)})


@pytest.mark.parametrize("rho", [-0.9, 0, 0.9, 0.999])
@pytest.mark.parametrize("periods", [1, 3, 10, 200])
def test_no_alarm_on_the_models_own_data(rho, periods):
    model = AR.with_parameters(rho=rho, mu=2)
    for seed in range(25):
        data = sample(periods, seed, mu=2, rho=rho)
        data.iloc[1::5] = np.nan
        check_scale(model, data)


def test_no_alarm_on_us_data():
    check_scale(NK, US)
    check_scale(NK, US, priors=small_nk.priors())
    check_scale(NK.with_parameters(pi_A=90, sigma_R=40), US, priors=small_nk.priors())


@pytest.mark.parametrize(
    ("column", "factor", "advice"),
    [("rate", 0.01, "multiply it by 100"), ("growth", 100, "divide it by 100")]
    + [("inflation", 0.25, "multiply it by 4"), ("rate", 4, "divide it by 4")],
)
def test_slips_of_scale(column, factor, advice):
    with pytest.warns(dl.DSGEWarning, match=f"implies.\n'{column}' [^\n]*{advice}.$"):
        check_scale(NK, US.assign(**{column: US[column] * factor}))


def test_means_and_levels():
    with pytest.warns(dl.DSGEWarning, match="not be demeaned"):
        check_scale(AR, sample(200, mu=1))
    with pytest.warns(dl.DSGEWarning, match="'growth' .* level with a trend"):
        check_scale(NK, US.assign(growth=5000 * np.exp(US["growth"].cumsum() / 100)))


def test_only_what_the_priors_cannot_reach_is_a_slip():
    data = sample(200, mu=50, sigma=0.01)
    priors = {"mu": dl.priors.Normal(mean=0, sd=100), "sigma": dl.priors.Uniform(0, 100)}
    check_scale(AR, data, priors=priors)
    with pytest.warns(dl.DSGEWarning, match="even allowing for the priors"):
        check_scale(AR, data, priors={"mu": priors["mu"]})
    with pytest.warns(dl.DSGEWarning, match="multiply it by 100"):
        check_scale(NK, US / 100, priors=small_nk.priors())


def test_measurement_error_counts_and_a_unit_root_is_left_alone():
    check_scale(AR, sample(200, rho=0, sigma=10), {"y": 10})
    check_scale(AR.with_parameters(rho=1), sample(200, mu=1000))


@pytest.mark.parametrize(("column", "factor"), [("rate", 100), ("inflation", 0.01)])
def test_wide_priors_do_not_hide_a_factor_of_100_in_one_column(column, factor):
    data = dl.load_data("herbst_schorfheide")
    data[column] *= factor
    with pytest.warns(dl.DSGEWarning, match=f"'{column}' has mean .* it by 100"):
        dl.LogPosterior(small_nk.model(), data, small_nk.priors())


def test_no_change_of_units_is_advised_that_would_spoil_a_mean_that_agrees(ar1):
    data = dl.perturb(ar1.with_parameters(sigma=0.6)).simulate(200, seed=0)
    with pytest.warns(dl.DSGEWarning, match="The means agree, so look at the sizes") as heard:
        dl.log_likelihood(ar1.with_parameters(sigma=2.4, rho=0.6), data)
    assert "multiply" not in str(heard[0].message)
