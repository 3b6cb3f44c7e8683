"""match_moments against closed forms, and its standard errors and J test by Monte Carlo."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import binom

import dsgelab as dl
from dsgelab.analysis import simulate_state_space, state_space
from dsgelab.economies import stylized_nk
from dsgelab.estimation import effective_sample_size

AR = dl.Model(
    variables="x",
    shocks={"e": "sigma"},
    parameters={"rho": 0.5, "sigma": 1.0, "mu": 2.0, "noise": 0.5},
    equations="x = mu + rho * (x(-1) - mu) + e",
    steady_state={"x": "mu"},
)
BOUNDS = {"rho": (-0.99, 0.99), "sigma": (0.01, 5)}
SQUARE = dl.Model(
    variables="x z level",
    shocks={"e": "sigma"},
    parameters={"sigma": 1.0, "b": 0.3},
    equations="""
        x = 1 + z + b * z^2
        z = 0.6 * z(-1) + e
        level = level(-1) + e
    """,
    steady_state={"x": 1, "z": 0, "level": 0},
)


def sample(T, seed):
    return pd.DataFrame(
        {"x": simulate_state_space(state_space(0.5, 1, 2, 1), T, seed=seed).y[:, 0]}
    )


DATA = sample(400, 0)
x = DATA["x"].to_numpy() - DATA["x"].mean()
RHO = x[1:] @ x[:-1] / (x @ x)


def assert_rate(events, chance):
    low, high = binom.interval(0.999, len(events), chance)
    assert low <= np.sum(events) <= high


def test_three_moments_give_yule_walker_with_its_standard_errors():
    fit = dl.match_moments(AR, DATA, "rho sigma mu", seed=0)
    sigma = np.sqrt(x.var() * (1 - RHO**2))
    assert np.allclose(fit.parameters, [RHO, sigma, DATA["x"].mean()])
    exact = np.array([np.sqrt(1 - RHO**2), sigma / 2**0.5, sigma / (1 - RHO)]) / 400**0.5
    assert fit.standard_errors.to_numpy() == pytest.approx(exact, rel=4 / (2 * 500) ** 0.5)
    assert np.allclose(fit.moments["data"], fit.moments["model"])
    assert "No moments are left" in repr(fit) and fit.plot().axes


def test_indirect_inference_on_a_moving_average():
    model = dl.Model(
        variables="x", shocks={"e": 1.0}, parameters={"b": 0.2}, equations="x = e + b * e(-1)"
    )
    data = dl.perturb(model).simulate(300, seed=0)
    slope = np.polyfit(data["x"][:-1], data["x"][1:], 1)[0]
    fit = dl.match_moments(
        model, data, {"b": (-1, 1)}, moments="var", weights=np.diag([0, 1, 0]), covariance="hac"
    )
    assert fit.parameters["b"] == pytest.approx(brentq(lambda b: b / (1 + b * b) - slope, -1, 1))
    assert list(fit.moments.index) == ["x on 1", "x on x(-1)", "Sigma(x, x)"]


def test_measurement_error_is_estimated_from_the_second_autocovariance():
    y = simulate_state_space(state_space(0.8, 1, 2, 1, 1), 2000, seed=0).y[:, 0]
    g0, g1, g2 = ((y - y.mean())[h:] @ (y - y.mean())[: 2000 - h] / 2000 for h in range(3))
    options = {"moments": "autocovariances", "lags": 2, "measurement_error": {"x": "noise"}}
    free = BOUNDS | {"noise": (0, 3)}
    fit = dl.match_moments(AR, {"x": y}, free, covariance="hac", **options)
    assert np.allclose(fit.parameters[["rho", "noise"]], [g2 / g1, np.sqrt(g0 - g1**2 / g2)])
    by_draws = dl.match_moments(
        AR, {"x": y}, free, simulations=20, covariance="hac", seed=0, **options
    )
    assert (abs(by_draws.parameters - fit.parameters) < 4 * fit.standard_errors / 20**0.5).all()


def test_second_order_moments_beside_an_unobserved_unit_root():
    data = dl.perturb(SQUARE, 2).simulate(1000, seed=0)[["x"]]
    options = {"moments": ["mean(x)", "std(x)"], "order": 2, "covariance": "hac"}
    options["measurement_error"] = {"x": 0.5}
    fit = dl.match_moments(SQUARE, data, "b sigma", **options)
    risk = data["x"].mean() - 1  # b Var z, while Var x = Var z + 2 (b Var z)² + 0.5²
    variance = data["x"].var(ddof=0) - 2 * risk**2 - 0.25
    assert np.allclose(fit.parameters, [risk / variance, np.sqrt(variance * (1 - 0.6**2))])
    by_draws = dl.match_moments(SQUARE, data, "b sigma", simulations=20, seed=0, **options)
    assert (abs(by_draws.parameters - fit.parameters) < 4 * fit.standard_errors / 20**0.5).all()
    cubic = dl.match_moments(SQUARE, data, "b sigma", **options | {"order": 3})
    assert np.allclose(cubic.parameters, fit.parameters)
    with pytest.warns(dl.DSGEWarning, match="do not identify 'b':|did not close the gaps"):
        linear = dl.match_moments(SQUARE, data, "b sigma", **options | {"order": 1})
    assert linear.standard_errors.isna().tolist() == [True, False]


def test_a_function_gives_what_the_named_moment_gives():
    options = {"simulations": 3, "seed": 1}
    named = dl.match_moments(AR, DATA, "sigma", moments="std(x)", **options)
    own = dl.match_moments(AR, DATA, "sigma", moments=lambda y: y.std(ddof=0), **options)
    assert np.allclose(own.parameters, named.parameters)
    assert own.standard_errors["sigma"] == pytest.approx(named.standard_errors["sigma"], rel=0.18)


def test_data_made_with_the_same_seed_do_not_share_the_simulated_shocks():
    data = dl.perturb(AR).simulate(100, burn=200, seed=0)
    fit = dl.match_moments(AR, data, "mu", moments="means", simulations=1, seed=0)
    assert abs(fit.parameters["mu"] - 2) > 1e-6


def test_a_projection_gives_what_the_exact_rules_give():
    common = {"shocks": {"e": "sigma"}, "parameters": {"sigma": 0.1}}
    levels = dl.Model(
        variables="c k z",
        equations="""
            1/c = 0.95 * 0.3 * exp(z(+1)) * k^(-0.7) / c(+1)
            c + k = exp(z) * k(-1)^0.3
            z = 0.5 * z(-1) + e
        """,
        guess={"c": 0.4, "k": 0.2},
        **common,
    )
    logs = dl.Model(
        variables="k z",
        equations="k = log(0.95 * 0.3) + z + 0.3 * k(-1); z = 0.5 * z(-1) + e",
        **common,
    )
    data, options = dl.perturb(logs).simulate(60, seed=0)[["k"]], {"simulations": 3, "burn": 40}
    exact = dl.match_moments(
        logs, data, "sigma", moments=lambda y: [np.exp(y.to_numpy()).std()], **options
    )
    options |= {"moments": "std(k)", "covariance": "hac"}
    options["solve"] = lambda model: dl.project(model, size=5)
    fit = dl.match_moments(levels, np.exp(data), "sigma", **options)
    assert fit.parameters["sigma"] == pytest.approx(exact.parameters["sigma"], rel=1e-4)
    options["solve"] = lambda model: dl.project(model, size=3, width=1)
    with pytest.warns(dl.DSGEWarning, match="At the estimate: The simulation left the bounds"):
        dl.match_moments(levels, np.exp(data), "sigma", **options)


def test_a_poor_first_estimate_does_not_spoil_the_standard_errors():
    usual = dl.match_moments(AR, DATA, "rho sigma mu")
    small = dl.match_moments(AR, DATA * 1e-6, "rho sigma mu")
    units = np.array([1, 1e-6, 1e-6])
    assert np.allclose(small.parameters / units, usual.parameters)
    assert np.allclose(small.standard_errors / units, usual.standard_errors, rtol=1e-3)


def test_an_estimate_near_zero_keeps_its_standard_error():
    usual = dl.match_moments(AR, DATA, "rho sigma mu")
    shifted = dl.match_moments(AR, DATA - DATA.mean() + 1e-9, "rho sigma mu")
    assert np.allclose(shifted.standard_errors, usual.standard_errors, rtol=1e-3)


def test_a_parameter_that_the_steady_state_assumes_is_named():
    model = dl.Model(
        variables="x",
        shocks={"e": 1},
        parameters={"rho": 0.5},
        equations="x = 1 + rho * x(-1) + e",
        steady_state={"x": 2},
    )
    with pytest.warns(dl.DSGEWarning, match="'rho' cannot move from 0.5"):
        dl.match_moments(model, DATA, "rho", weights="identity")


def test_the_laplace_type_estimate_of_a_mean_is_the_sample_mean():
    options = {"moments": "means", "covariance": "hac"}
    fit = dl.match_moments(AR, DATA, {"mu": (0, 5)}, **options)
    quasi = dl.match_moments(AR, DATA, {"mu": (0, 5)}, draws=1500, seed=0, **options)
    sd, error = fit.standard_errors["mu"], 4 / effective_sample_size(quasi.draws.T) ** 0.5
    assert quasi.parameters["mu"] == pytest.approx(DATA["x"].mean(), abs=error * sd)
    assert quasi.standard_errors["mu"] == pytest.approx(sd, rel=error)


def test_several_starts_leave_a_local_minimum():
    options = {"moments": "autocovariances", "lags": 2, "weights": np.diag([1, 0.01, 1])}
    wrong = AR.with_parameters(rho=-0.5)
    fits = [
        dl.match_moments(wrong, DATA, BOUNDS, covariance="hac", starts=n, seed=0, **options)
        for n in (1, 12)
    ]
    assert fits[0].parameters["rho"] < 0 < fits[1].parameters["rho"]


def test_notes_name_bounds_rejections_demeaned_data_and_short_burn_ins():
    with pytest.warns(dl.DSGEWarning):
        fit = dl.match_moments(AR, DATA - DATA.mean(), {"rho": (0.995, 0.999)}, seed=0)
    for words in ("data reject", "'rho' ended", "demeaned", "Raise burn"):
        assert words in repr(fit)
    assert fit.standard_errors.isna().all()


def test_a_moment_out_of_reach_is_reported():
    with pytest.warns(dl.DSGEWarning) as caught:
        dl.match_moments(AR, DATA / 2, "rho", moments="std(x)", covariance="hac")
    assert any("did not close the gaps" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "options",
    [{"weights": "diagonal"}, {"moments": "var", "simulations": 1}],
    ids=str,
)
def test_coverage_and_size_with_hac_weights(options):
    def experiment(rng):
        fit = dl.match_moments(
            AR, sample(2000, rng), BOUNDS, lags=2, covariance="hac", seed=rng, **options
        )
        return *((fit.parameters - [0.5, 1]) / fit.standard_errors), fit.j_test.p_value

    *errors, p = np.transpose(dl.monte_carlo(experiment, 120, seed=0, progress=False))
    for t in errors:
        assert_rate(np.abs(t) < 1.645, 0.9)
    assert_rate(p < 0.1, 0.1)
    assert_rate(p < 0.5, 0.5)


def test_coverage_and_size_in_the_new_keynesian_model():
    model = stylized_nk.model()
    system = stylized_nk.closed_form(model.parameters)

    def experiment(rng):
        y = simulate_state_space(system, 200, seed=rng).y
        data, free = {"growth": y[:, 0], "inflation": y[:, 2]}, {"zeta_p": (0.01, 0.99)}
        fit = dl.match_moments(model, data, free, moments="var", simulations=2, burn=60, seed=rng)
        return (fit.parameters.iloc[0] - 0.65) / fit.standard_errors.iloc[0], fit.j_test.p_value

    t, p = np.transpose(dl.monte_carlo(experiment, 50, seed=0, progress=False))
    assert_rate(np.abs(t) < 1.645, 0.9)
    assert_rate(p < 0.1, 0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": DATA.mask(DATA.index.to_series() == 7, axis=0)}, "'x' is missing at 7"),
        ({"data": DATA * 0}, "'x' never changes"),
        ({"model": SQUARE, "data": {"level": x}, "parameters": "sigma"}, "level have a unit root"),
        ({"moments": "std(y)"}, "'y' is not observed"),
        ({"moments": ["var", "means"]}, "'var' alone"),
        ({"moments": ["means", "mean(x)"]}, "listed twice"),
        ({"moments": "corr(x, x)"}, "always one"),
        ({"moments": "means"}, "1 moments are too few"),
        ({"moments": ["std(x)", "cov(x, x)"], "covariance": "hac"}, "singular"),
        ({"moments": lambda y: y.std()}, "Give simulations"),
        ({"moments": lambda y: y, "simulations": 2}, "must return a list"),
        ({"moments": lambda y: {"a": 1, "b": y["x"].std()}, "simulations": 2}, "a is constant"),
        ({"weights": "optimal"}, "not a choice of weights"),
        ({"weights": np.eye(2)}, "must have shape"),
        ({"solve": dl.project}, "give simulations"),
        ({"solve": dl.perturb, "simulations": 2}, "must return a solution from dl.project"),
        ({"hac_lags": 4}, "no effect"),
        ({"parameters": "rho", "draws": 100}, "two finite bounds for 'rho'"),
        ({"weights": "diagonal", "draws": 100}, "weights='efficient'"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(dl.DSGEError, match=message):
        dl.match_moments(**{"model": AR, "data": DATA, "parameters": BOUNDS} | options)
