import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import dsgelab as dl
from dsgelab.economies import epstein_zin, growth, zlb
from dsgelab.errors import Divergence, DSGEWarning, NoConvergence, NotStationary, TooLarge
from dsgelab.workflow.projection.project import project
from dsgelab.workflow.solving.accuracy import equation_errors
from dsgelab.workflow.solving.moments import Moments

TARGETS = {"chebyshev": 1e-6, "smolyak": 1e-4, "elements": 1e-3}
GROWTH = growth.model()
SLOW = GROWTH.with_parameters(delta=0.025, tau=2)


@pytest.fixture(scope="module")
def slow():
    return project(SLOW)


def test_arguments_mean_what_they_do_after_perturb(slow):
    by_period = slow.simulate(4, shocks={"e": {2: 0.01}})
    assert by_period["z"].tolist() == pytest.approx([0, 0, 0.01, 0.01 * SLOW.parameters["rho"]])
    with pytest.raises(dl.DSGEError, match="such as 1600"):
        slow.moments(hp=True)


def box(solution, n=23):
    """(k(-1), z(-1), e) all over the bounds, corners included."""
    k, z = np.meshgrid(*(np.linspace(*pair, n) for pair in solution.bounds.values()))
    return np.stack([k, 0 * k, z], axis=-1)


@pytest.mark.parametrize("basis", TARGETS)
@pytest.mark.parametrize(
    "changes",
    [{}, {"sigma_z": 0.05, "alpha": 0.6, "rho": 0.98}, {"sigma_z": 0.1, "rho": 0, "beta": 0.9}],
)
def test_closed_form_growth(basis, changes):
    model = GROWTH.with_parameters(changes)
    solution, p = project(model, basis), model.parameters
    w = box(solution)
    k = growth.exact_capital(w[..., 0], w[..., 2], alpha=p["alpha"], beta=p["beta"])
    c = k / (p["alpha"] * p["beta"]) - k
    assert list(solution.bounds) == ["k(-1)", "z"]
    np.testing.assert_allclose(solution._on_arrays(w)[..., :2], np.dstack([c, k]), TARGETS[basis])


@pytest.mark.parametrize("basis", TARGETS)
@pytest.mark.parametrize("changes", [{}, {"tau": 5, "rho": 0.5, "sigma_z": 0.02}])
def test_slow_depreciation_against_high_order_perturbation(basis, changes):
    model = SLOW.with_parameters(changes)
    solution, local = project(model, basis), dl.perturb(model, 8)
    for k, _, e in box(solution, 5).reshape(-1, 3):
        at = {"k(-1)": k, "e": e}
        np.testing.assert_allclose(solution.policy(at)[:2], local.policy(at)[:2], TARGETS[basis])


@pytest.mark.parametrize("basis", TARGETS)
@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_units_do_not_matter_and_productivity_may_be_in_levels(basis, scale):
    model = dl.Model(
        variables="c k A r",
        shocks={"e": 0.03},
        parameters={"a": 0.3, "b": 0.96, "A0": scale},
        equations="""
            1/c = b * r(+1) / c(+1)
            r = a * A * k(-1)^(a - 1)
            c + k = A * k(-1)^a
            log(A / A0) = 0.9 * log(A(-1) / A0) + e
        """,
        steady_state={"A": "A0", "k": "(a*b*A0)^(1/(1-a))", "c": "A*k^a - k", "r": "1/b"},
    )
    solution = project(model, basis)
    k, A = solution.bounds["k(-1)"][0], solution.bounds["A"][1]
    x = solution.policy({"k(-1)": k, "e": np.log(A / scale)})
    expected = [0.712 * A * k**0.3, 0.288 * A * k**0.3, A, 0.3 * A * k**-0.7]
    np.testing.assert_allclose(x, expected, TARGETS[basis])


@pytest.mark.parametrize("basis", TARGETS)
@pytest.mark.parametrize(
    ("variables", "equations", "dimensions"),
    [
        ("x", "x = 2", []),
        ("x", "x = 0.5 * x(+1) + 1", []),
        ("x", "x = 0.5 * x(+1) + e", ["e"]),
        ("x", "x = 0.5 * x(-1) + 1", ["x(-1)"]),
        ("x", "x = 0.5 * x(-1) + e + u", ["x"]),
        ("x z", "x = 0.5 * x(+3) + z; z = 0.8 * z(-1) + e", ["z"]),
        ("x z", "x = 0.5 * x(+1) + z + u; z = 0.8 * z(-1) + e", ["u", "z"]),
        ("x z", "x = 0.5 * x(+1) + z; z = 0.8 * z(-1) - 0.2 * z(-2) + e", ["z(-1)", "z"]),
        ("x z", "x = 0.5 * x(+1) + z + e; z = 0.8 * z(-1) + e", ["e", "z"]),
        ("x z", "x = 0.5 * x(+1) + z + e(+1); z = 0.8 * z(-1) + u(-1)", None),
        ("x z", "x = 0.3 * x(+1) + 0.2 * x(-2) + z - steady_state(z); z = 3 + e", None),
        ("x z v", "x = 0.5*x(+1) + z; z = 0.5*z(-1) + v(-1) + e; v = 0.1*z(-1) + u", ["z", "v"]),
    ],
)
def test_linear_models_of_every_shape(basis, variables, equations, dimensions):
    shocks = {name: 0.1 for name in "eu" if f" {name}" in equations}
    pairs = {("e", "u"): 0.5} if len(shocks) == 2 else None
    model = dl.Model(variables=variables, equations=equations, shocks=shocks, correlations=pairs)
    solution, linear = project(model, basis, width=6), dl.perturb(model)
    assert dimensions in (None, list(solution.bounds))
    assert solution.states == linear.states
    np.testing.assert_allclose(
        solution.simulate(30, seed=1, burn=2), linear.simulate(30, seed=1, burn=2), atol=1e-8
    )
    np.testing.assert_allclose(solution.policy(), linear.policy(), atol=1e-8)
    assert basis in repr(solution) and "<table" in solution._repr_html_()


def test_risk_from_correlated_shocks_and_a_long_lead():
    model = dl.Model(
        variables="p z",
        shocks={"e": 0.1, "u": 0.2},
        correlations={("e", "u"): -0.6},
        equations="p = exp(z(+2)); z = 0.5 * z(-1) + e + u",
        guess={"p": 1},
    )
    variance = (0.01 + 0.04 - 2 * 0.6 * 0.02) * 1.25
    price = project(model).policy({"e": 0.3})["p"]
    assert price == pytest.approx(np.exp(0.25 * 0.3 + variance / 2), rel=1e-6)


def test_recursive_preferences_against_their_closed_form():
    model = epstein_zin.model()
    solution = project(model, "smolyak", width=2)
    assert list(solution.bounds) == ["x", "h"]
    x = solution.policy({"x(-1)": 0.002, "e_h": 0.2})
    exact = epstein_zin.exact_value(x["x"], x["h"], model.parameters)
    assert x["v"] == pytest.approx(exact, rel=1e-4)


def test_a_deterministic_transition_from_far_away():
    model = GROWTH.with_parameters(sigma_z=0)
    solution = project(model, bounds={"k": (0.001, 1.0)})
    k = solution.policy({"k(-1)": 0.002})["k"]
    assert k == pytest.approx(0.33 * 0.99 * 0.002**0.33, rel=1e-6)
    assert solution.bounds["k(-1)"] == pytest.approx((0.001, 1.0))
    assert (solution.moments(paths=2).std == 0).all()


IRREVERSIBLE = dl.Model(
    variables="c k i mu z",
    shocks={"e": 0.05},
    parameters={"a": 0.33, "b": 0.96, "d": 0.02},
    equations="""
        1/c - mu = b * ((a * exp(z(+1)) * k^(a - 1) + 1 - d) / c(+1) - (1 - d) * mu(+1))
        c + i = exp(z) * k(-1)^a
        k = (1 - d) * k(-1) + i
        min(mu, i) = 0
        z = 0.8 * z(-1) + e
    """,
    steady_state={"k": "(a/(1/b - 1 + d))^(1/(1-a))", "i": "d*k", "c": "k^a - i", "mu": 0, "z": 0},
)


def test_irreversible_investment():
    solution = project(IRREVERSIBLE, "elements", size=33)
    path = solution.simulate(400, seed=0)
    assert np.abs(np.minimum(path["mu"], path["i"])).max() < 1e-10
    assert (path["mu"] > 1e-4).any() and (path["i"] > 0).any()
    errors = equation_errors(solution, {"k(-1)": path["k"], "z(-1)": path["z"]}, units="c").abs()
    assert errors[1].max() < 1e-3 and errors[[2, 3]].max().max() < 1e-10


def test_a_borrowing_limit_that_binds_at_rest_against_an_endogenous_grid():
    model = dl.Model(
        variables="c a mu",
        shocks={"e": 0.1},
        parameters={"b": 0.95, "R": 1.02},
        equations="c^-2 = b * R * c(+1)^-2 + mu; c + a = R * a(-1) + exp(e); min(mu, a) = 0",
        steady_state={"c": 1, "a": 0, "mu": "1 - b * R"},
    )
    a, (e, w) = np.linspace(0, 3, 1000), np.polynomial.hermite_e.hermegauss(61)
    cash = c = np.array([0.0, 10.0])
    for _ in range(200):
        following = np.interp(1.02 * a[:, None] + np.exp(0.1 * e), cash, c)
        today = (0.95 * 1.02 * following**-2 @ w / w.sum()) ** -0.5
        cash, c = np.r_[0, today + a], np.r_[0, today]

    solution = project(model, "elements", size=33)
    low, high = solution.bounds["a(-1)"]
    assert low == 0 and high > 0.3  # the first-order solution never leaves zero
    for assets, shock in [(0, -0.2), (0, 0), (0, 0.3), (0.15, 0), (0.3, 0.2)]:
        exact = np.interp(1.02 * assets + np.exp(shock), cash, c)
        found = solution.policy({"a(-1)": assets, "e": shock})["c"]
        assert found == pytest.approx(exact, rel=2e-3)
    given = project(model, "elements", size=9, bounds={"a": (0, 0.05)})
    assert given.bounds["a(-1)"] == pytest.approx((0, 0.05))


@pytest.mark.parametrize(("basis", "tolerance"), [("elements", 1e-5), ("chebyshev", 2e-4)])
def test_a_lower_bound_with_iid_shocks_against_its_fixed_point(basis, tolerance):
    model = dl.Model(
        variables="y R",
        shocks={"e": 0.01},
        equations="y = 0.9 * y(+1) - R + e; R = max(-0.01, 2 * y)",
    )

    def gap(m):  # E y - m, where y = min(v / 3, v + 0.01) and v = 0.9 m + e
        d = (-0.015 - 0.9 * m) / 0.01
        return 0.3 * m - 2 / 3 * 0.01 * (d * norm.cdf(d) + norm.pdf(d)) - m

    m = brentq(gap, -0.005, 0.005)
    solution = project(model, basis, nodes=60, size=129 if basis == "elements" else 21)
    for e in (-0.03, 0, 0.02):
        x, v = solution.policy({"e": e}), 0.9 * m + e
        assert x["y"] == pytest.approx(min(v / 3, v + 0.01), abs=tolerance)
        assert x["R"] == pytest.approx(max(-0.01, 2 * x["y"]), abs=1e-12)


def test_the_zero_bound_model_against_time_iteration_by_regime_away_from_the_edge():
    p = zlb.Parameters()
    solution, rule = project(zlb.model(p), "smolyak", width=2, size=2), zlb.solve(p)
    for notional, z in [(p.R_bar, 0), (1.02, 0.006)]:
        x = solution.policy({"notional(-1)": notional, "e_z": z})
        np.testing.assert_allclose(x[list(zlb.VARIABLES)], rule([notional, 0, z, 0]), atol=3e-4)


def test_at_the_zero_bound_no_basis_falls_into_the_deflationary_equilibrium():
    model = dl.Model(
        variables="c pi R y d",
        shocks={"e": 0.0025},
        parameters={"b": 0.99, "target": 1.005},
        equations="""
            1 = b * exp(d) * R * c / c(+1) / pi(+1)
            (pi/target - 1) * pi/target = (6 * c * y - 5) / 100 +
                b * exp(d) * c / c(+1) * y(+1) / y * (pi(+1)/target - 1) * pi(+1)/target
            y = c + 50 * (pi/target - 1)^2 * y
            R = max(1, target / b * (pi/target)^2 * (y / steady_state(y))^0.1)
            d = 0.8 * d(-1) + e
        """,
        guess={"c": 0.9, "y": 0.9, "pi": 1.005, "R": 1.015},
    )
    for basis in TARGETS:
        solution = project(model, basis)
        assert 1.013 < solution.policy()["R"] < model.steady_state["R"]
        assert solution.policy({"e": 0.015})["R"] == pytest.approx(1, abs=1e-12)
    with pytest.raises(NoConvergence, match="binds too often"):
        project(model.with_parameters({"stderr e": 0.008}), "elements", size=9)


def test_simulations_responses_and_moments_match_perturbation(slow):
    local = dl.perturb(SLOW, 3)
    np.testing.assert_allclose(slow.simulate(100, seed=3), local.simulate(100, seed=3), 1e-4, 1e-12)
    for baseline in ("steady state", "stochastic steady state", "expected"):
        ours, theirs = slow.irf("e", 8, baseline=baseline), local.irf("e", 8, baseline=baseline)
        np.testing.assert_allclose(ours, theirs, rtol=2e-3)
        assert ours.columns.name == theirs.columns.name and ours.attrs["baseline"]
    for hp in (None, 1600):
        ours, theirs = slow.moments(hp=hp), dl.perturb(SLOW, 2).moments(hp=hp)
        assert isinstance(ours, Moments) and "simulation" in repr(ours)
        np.testing.assert_allclose(ours.mean, theirs.mean, 3e-4, 1e-12)
        np.testing.assert_allclose(ours.std, theirs.std, rtol=0.04)  # three standard errors
        np.testing.assert_allclose(ours.autocorrelation, theirs.autocorrelation, atol=0.015)


def test_the_step_function_broadcasts_and_survives_pickling(slow):
    states, shocks = np.array([[28.0, 0.01], [-1.0, 0.0]]), np.array([[[0.01]], [[0.0]], [[0.02]]])
    x = pickle.loads(pickle.dumps(slow))._step(states, shocks)
    assert x.shape == (3, 2, 3) and np.isnan(x[:, 1, 0]).all()
    np.testing.assert_allclose(x[0, 0], slow.policy({"k(-1)": 28, "z(-1)": 0.01, "e": 0.01}))


def test_plot(slow):
    import matplotlib.pyplot as plt

    figure = slow.plot("c k", periods=5)
    assert [axis.get_title() for axis in figure.axes] == ["c", "k"]
    plt.close(figure)


def test_leaving_the_bounds_warns(slow):
    with pytest.warns(DSGEWarning, match=r"outside the bounds: k\(-1\) reaches 40"):
        slow.policy({"k(-1)": 40})
    with pytest.warns(DSGEWarning, match="simulation left the bounds .* z reaches 0.15"):
        slow.simulate(10, shocks={"e": [0.15]})
    with pytest.warns(DSGEWarning, match="response left the bounds"):
        slow.irf("e", size=15)
    with pytest.raises(dl.DSGEError, match="undefined"):
        slow.policy({"k(-1)": -1})
    with pytest.raises(Divergence, match="period 0"):
        slow.simulate(5, at={"k(-1)": -1})


def test_failure_gives_the_history_and_advice():
    with pytest.raises(NoConvergence, match=r"(?s)step by step, was \d.*narrow them.*max_steps"):
        project(SLOW, max_steps=1)


def test_a_missed_tolerance_warns():
    with pytest.warns(DSGEWarning, match="still moved"):
        project(SLOW, "elements", size=5, tol=1e-6)


def test_unit_roots_are_refused():
    model = dl.Model(variables="p x", shocks={"e": 1}, equations="p = p(-1) + x; x = x(-1)/2 + e")
    with pytest.raises(NotStationary, match=r"unit root in p\(-1\), so"):
        project(model)


@pytest.mark.parametrize("basis", ["chebyshev", "elements"])
def test_a_huge_tensor_grid_points_to_smolyak(basis):
    names = [f"x{i}" for i in range(20)]
    model = dl.Model(variables=names, equations=[f"{x} = 0.5 * {x}(-1)" for x in names])
    with pytest.raises(TooLarge, match="smolyak"):
        project(model, basis)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "chebychev"}, "Did you mean 'chebyshev'"),
        ({"bounds": {"e": (-1, 1)}}, r"Those are: k\(-1\), z"),
        ({"bounds": {"k": (0, 1)}}, "must be positive"),
        ({"bounds": {"z": (1, -1)}}, r"\(low, high\)"),
        ({"bounds": [(0, 1)]}, "dictionary"),
        ({"size": {"k": 5}}, "a number for each"),
        ({"size": 1}, "at least 2"),
        ({"width": 0}, "positive"),
        ({"nodes": 0}, "whole number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(dl.DSGEError, match=message):
        project(GROWTH, **options)
