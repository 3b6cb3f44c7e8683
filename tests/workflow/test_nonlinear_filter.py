import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgelab as dl
from dsgelab.economies import small_nk
from dsgelab.workflow.filtering.nonlinear_form import NonlinearForm

DATA = dl.load_data("herbst_schorfheide")
ERRORS = {"growth": 0.1160, "inflation": 0.2942, "rate": 0.4476}
SMALL = dl.perturb(small_nk.model())
GROWTH = dl.Model(
    variables="c k z y",
    shocks={"e": 0.03, "unused": 0},
    equations="""
        1/c = 0.99 * 0.33 * exp(z(+1)) * k^(0.33 - 1) / c(+1)
        c + k = exp(z) * k(-1)^0.33
        z = 0.8 * z(-1) + e + unused
        y = log(c)
    """,
    guess={"c": 0.4, "k": 0.2},
)
IN_LOGS = dl.Model(  # the exact solution of GROWTH
    variables="y z",
    shocks={"e": 0.03},
    parameters={"s": 0.33 * 0.99},
    equations=["y = log(1 - s) + z + 0.33 * (y(-1) + log(s / (1 - s)))", "z = 0.8 * z(-1) + e"],
)
LAGS = dl.Model(
    variables="x w",
    shocks={"e": 0.3, "u": 0.2},
    equations=[
        "x = 0.5 * x(-1) + 0.2 * x(-3) * w(-1) + exp(e) - 1",
        "w = 0.6 * w(-2) + x^2 / 4 + u",
    ],
)


def assert_mean(draws, expected):
    draws = np.array(draws)
    error = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - expected) <= 4.5 * error + 1e-10).all()


@pytest.mark.parametrize("order", [1, 2, 3, 4, None])
def test_the_system_moves_as_the_solution_simulates(order):
    solution = dl.perturb(LAGS, order) if order else dl.project(GROWTH, width=6)
    form = NonlinearForm(solution, solution.model.variables[:1], everything=True)
    eps = np.random.default_rng(0).standard_normal((20, form.system.n_shocks))
    s, path = np.zeros((1, len(form.system.mean))), []
    for row in eps:
        s = form.system.transition(s, row[None])
        path.append(form.levels(s)[0])
    shocks = pd.DataFrame(form.shocks(eps), columns=form.shock_names)
    assert np.array(path) == pytest.approx(solution.simulate(20, shocks=shocks).to_numpy())


def test_the_first_state_has_the_stationary_moments():
    solution = dl.perturb(LAGS, 2, distributions={"u": stats.uniform()})
    system, rng = dl.nonlinear_system(solution, "w"), np.random.default_rng(0)
    s = np.tile(system.mean, (10_000, 1))
    for _ in range(50):
        s = system.transition(s, rng.standard_normal((len(s), 2)))
    gaps = s - system.mean
    assert_mean(gaps, 0)
    assert_mean(gaps[:, :, None] * gaps[:, None], system.covariance)


def test_us_data_against_the_kalman_filter():
    options = {"measurement_error": ERRORS, "method": "conditionally optimal", "particles": 1000}
    runs = [dl.nonlinear_filter(SMALL, DATA, seed=i, **options) for i in range(20)]
    exact = dl.smooth(SMALL.model, DATA, measurement_error=ERRORS)
    assert_mean([np.exp(run.log_likelihood + 306.207347) for run in runs], 1)
    assert_mean([run.filtered.iloc[-1] for run in runs], exact.filtered.iloc[-1])
    assert_mean([run.filtered_std["z"].iloc[-1] for run in runs], exact.filtered_std["z"].iloc[-1])
    assert "1,000 particles" in repr(runs[0])
    assert len(runs[0].plot("g z").axes) == 2
    normal = dl.nonlinear_filter(SMALL, DATA, measurement_error=ERRORS, method="central_difference")
    assert normal.log_likelihood == pytest.approx(-306.207347, abs=1e-6)
    assert normal.filtered_std.to_numpy() == pytest.approx(exact.filtered_std.to_numpy())


@pytest.mark.parametrize("method", ["bootstrap", "approximately optimal", "tempered"])
def test_a_projection_solution_against_the_closed_form(method):
    data, solution = dl.perturb(IN_LOGS).simulate(14, seed=0)[["y"]], dl.project(GROWTH, size=7)
    data.loc[9] = np.nan
    options = {"measurement_error": {"y": 0.02}, "presample": 6}  # they start differently
    runs = [
        dl.nonlinear_filter(solution, data, method=method, particles=500, seed=i, **options)
        for i in range(15)
    ]
    exact = dl.log_likelihood(IN_LOGS, data, **options)
    assert_mean([np.exp(run.log_likelihood - exact) for run in runs], 1)


def test_shocks_keep_their_own_distribution():
    model = dl.Model(variables="x", shocks={"e": 1.0}, equations="x = e")
    solution, options = dl.perturb(model, distributions={"e": stats.expon()}), {"x": 0.5}
    runs = [
        dl.nonlinear_filter(solution, {"x": [-1.2]}, measurement_error=options, seed=i)
        for i in range(15)
    ]
    exact = stats.exponnorm.pdf(-1.2, 2, loc=-1, scale=0.5)
    assert_mean([np.exp(run.log_likelihood) for run in runs], exact)


def test_inversion_recovers_the_shocks_in_their_own_units():
    solution, shocks = dl.project(GROWTH, size=7), [0.02, -0.05, 0.01]
    path = solution.simulate(3, shocks={"e": shocks})
    found = dl.nonlinear_filter(solution, path[["c"]], method="inversion")
    assert found.shocks["e"].to_numpy() == pytest.approx(shocks)
    assert found.filtered.to_numpy() == pytest.approx(path.to_numpy())
    with pytest.warns(dl.DSGEWarning) as caught:
        dl.nonlinear_filter(solution, path["c"] * [1, 1, 1.3], method="inversion")
    assert any("z leaves the bounds" in str(warning.message) for warning in caught)


def test_inversion_says_when_it_has_to_guess():
    data = DATA[:8].copy()
    data.loc["1984Q1", "rate"] = np.nan
    with pytest.warns(dl.DSGEWarning, match=r"shocks \(3\) in 1 of 8 periods, first at 1984Q1"):
        dl.nonlinear_filter(SMALL, data, method="inversion")


def test_inversion_does_not_suggest_measurement_error():
    model = dl.Model(variables="x y", shocks={"e": 1, "u": 1}, equations="x = e + u; y = 2 * x")
    with pytest.raises(dl.StochasticSingularity, match=r"That is 'y' at 0\.$"):
        dl.nonlinear_filter(dl.perturb(model), {"x": [1.0], "y": [2.0]}, method="inversion")


def test_paths_are_labelled():
    found = dl.nonlinear_filter(SMALL, DATA[:5], measurement_error=ERRORS, paths=True, seed=0)
    path = found.paths.loc[7]
    assert path.index.equals(DATA.index[:5])
    assert path["growth"][1:].to_numpy() == pytest.approx((0.51 + path["y"].diff() + path["z"])[1:])


def test_a_collapse_is_reported_with_its_date():
    data = DATA[:12].copy()
    data.loc["1985Q4", "growth"] = -9
    options = {"measurement_error": ERRORS, "method": "bootstrap", "seed": 0}
    with pytest.warns(dl.DSGEWarning) as caught:
        assert np.isfinite(dl.nonlinear_filter(SMALL, data, **options).log_likelihood)
    assert sum("collapsed" in str(warning.message) for warning in caught) == 1
    assert "collapsed at 1985Q4" in str(caught[0].message)
    data.loc["1985Q4", "growth"] = 1e200
    with pytest.raises(dl.Divergence, match="1985Q4"):
        dl.nonlinear_filter(SMALL, data, **options)
    with pytest.raises(dl.Divergence, match="1985Q4"):
        dl.volatility_filter(SMALL.model, data, {"e_R": (0.9, 0.2)}, particles=10, seed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measurement_error": {"growth": 0.1, "rate": 0.1}}, "That is 'inflation'"),
        ({"method": "bootstrp"}, "Did you mean 'bootstrap'"),
        ({"mutations": 3}, "not an option of the approximately optimal filter"),
        ({"method": "inversion", "particles": 100}, "has no particles"),
        ({"presample": 80}, "80 rows"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(dl.DSGEError, match=message):
        dl.nonlinear_filter(SMALL, DATA, **options)


def test_what_cannot_be_filtered_is_named():
    with pytest.raises(dl.DSGEError, match="Solve the model first"):
        dl.nonlinear_filter(SMALL.model, DATA)
    walk = dl.perturb(dl.Model(variables="x", shocks={"e": 1.0}, equations="x = x(-1) + e"))
    with pytest.raises(dl.NotStationary, match=r"unit root in x\(-1\)"):
        dl.nonlinear_filter(walk, {"x": [1.0]}, measurement_error={"x": 1})
