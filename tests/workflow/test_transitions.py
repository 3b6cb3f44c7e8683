import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import growth, stylized_nk
from dsgelab.model.path_equations import compiled_path
from dsgelab.workflow.solving.transitions import extended_path, perfect_foresight

pytestmark = pytest.mark.filterwarnings("error")

GROWTH = growth.model()
BOUND = dl.Model(
    variables="x pi i",
    shocks={"e": 0.6},
    parameters={"phi": 1.5},
    equations="""
        x = x(+1) - (i - pi(+1) - 1 - e)
        pi = 0.99 * pi(+1) + 0.1 * x
        i = max(0, 1 + e + phi * pi)
    """,
    guess={"i": 1},
)


def exact_capital(k, z, beta=0.99):
    return np.array([k := growth.exact_capital(k, z_t, alpha=0.33, beta=beta) for z_t in z])


@pytest.mark.parametrize("k", [1e-8, 0.01, 0.1, 1e4])
def test_growth_from_far_away_matches_the_closed_form(k):
    path = perfect_foresight(GROWTH, 60, initial={"k(-1)": k}, shocks={"e": {3: 0.2, 4: -0.19}})
    z = np.zeros(60)
    z[3] = 0.2
    assert_allclose(path["k"], exact_capital(k, z), rtol=1e-8)
    assert list(path) == ["c", "k", "z"] and path.index.name == "period"


def test_an_announced_change_in_patience_matches_the_closed_form():
    # The saving rate solves s_t / (1 - s_t) = α β_t / (1 - s_{t+1}).
    beta, s = [0.99] * 5 + [0.8] * 55, [0.33 * 0.8]
    for b in reversed(beta):
        s.insert(0, 0.33 * b / (1 - s[0] + 0.33 * b))
    k = GROWTH.steady_state["k"]
    exact = [k := rate * k**0.33 for rate in s[:-1]]
    for change in ({5: 0.8}, beta[:6], np.array(beta)):
        path = perfect_foresight(GROWTH, 60, parameters={"beta": change})
        assert_allclose(path["k"], exact, rtol=1e-9)
    path = extended_path(GROWTH, 10, shocks={}, parameters={"beta": {5: 0.8}}, progress=False)
    assert_allclose(path["k"], exact[:10], rtol=1e-9)


def test_derived_parameters_follow_and_steady_state_is_the_terminal_one():
    model = dl.Model(
        variables="y gap",
        parameters={"a": 1, "b": "2 * a"},
        equations="y = b; gap = y - steady_state(y)",
    )
    path = perfect_foresight(model, 5, parameters={"a": {1: 2}, "b": {3: 7}})
    assert_allclose(path.T, [[2, 4, 4, 7, 7], [-5, -3, -3, 0, 0]], atol=1e-9)


def test_a_linear_model_agrees_with_its_first_order_solution():
    model = stylized_nk.model()
    solution = dl.perturb(model)
    for name, sd in model.shocks.items():
        path = perfect_foresight(model, 600, shocks={name: sd})
        assert_allclose((path - model.steady_state)[:40], solution.irf(name), atol=1e-9)
    path = extended_path(model, 8, seed=1, burn=3, progress=False)
    assert_allclose(path, solution.simulate(8, seed=1, burn=3), atol=1e-6)


def test_long_leads_and_lags_keep_their_dates():
    model = dl.Model(
        variables="y p q",
        shocks={"e": 1},
        parameters={"a": 1.0},
        equations="y = 0.5 * y(-3) + e(-2) + e(+2); p = exp(a * y(+3)); q = exp(a * y(+2) + p(+4))",
        guess={"p": 1, "q": 2},
    )
    a = np.r_[2, 3, 4, 5, 6, np.full(115, 0.5)] / 4
    path = perfect_foresight(
        model,
        120,
        initial={"y(-2)": 1, "e(-1)": 0.3},
        shocks={"e": {4: 0.1}},
        parameters={"a": a[:6]},
    )
    y, e = {-3: 0, -2: 1, -1: 0}, {-1: 0.3, 4: 0.1}
    for t in range(60):
        y[t] = 0.5 * y[t - 3] + e.get(t - 2, 0) + e.get(t + 2, 0)
    p = [np.exp(a[t] * y[t + 3]) for t in range(40)]
    exact = [[y[t], p[t], np.exp(a[t] * y[t + 2] + p[t + 4])] for t in range(30)]
    assert_allclose(path[:30], exact, rtol=1e-8, atol=1e-10)


def test_a_parameter_with_no_clear_date_is_refused():
    model = dl.Model(
        variables="y p", parameters={"a": 1}, equations="y = a; p = exp(a*y(+2)) + exp(a*y(+3))"
    )
    assert_allclose(perfect_foresight(model, 9, parameters={"a": 2})["p"], 2 * np.exp(4))
    with pytest.raises(dl.DSGEError, match="'a' changes over time"):
        perfect_foresight(model, 9, parameters={"a": {3: 2}})


def test_the_lower_bound_matches_backward_induction(rng):
    for _ in range(20):
        e, rows = np.r_[rng.normal(-1, 2, 12), np.zeros(8)], [(0, 0, 1)]
        for r in 1 + e[::-1]:
            x, pi, _ = rows[0]
            i = max(0, r + 1.5 * (0.99 * pi + 0.1 * (x + pi)) / 1.15)
            x += pi + r - i
            rows.insert(0, (x, 0.99 * pi + 0.1 * x, i))
        assert_allclose(perfect_foresight(BOUND, 20, shocks={"e": e}), rows[:-1], atol=1e-8)


def test_an_announced_tax_matches_dynare():
    model = dl.Model(
        variables="c k y",
        shocks={"e": 0.01},
        parameters={"tax": 0.1},
        equations="""
            c^-2 = 0.99 * c(+1)^-2 * ((1 - tax) * 0.33 * y(+1) / k + 0.975)
            y = exp(e) * k(-1)^0.33
            c + k = y + 0.975 * k(-1) - 0.05 * (y(-2) - steady_state(y))
        """,
        guess={"c": 2, "k": 25, "y": 3},
    )
    path = perfect_foresight(
        model, 500, shocks={"e": [0, 0, -0.1, -0.1]}, parameters={"tax": {8: 0.3}}
    )
    dynare = [  # perfect_foresight_solver, with the tax as an exogenous variable
        [2.3851489582, 24.0787861226, 2.8628411238],
        [2.3784853072, 23.0978919441, 2.5651765706],
        [2.3870582579, 22.3158347183, 2.7933668816],
        [2.2257459933, 18.8705317780, 2.6394033395],
    ]
    assert_allclose(path.loc[[0, 3, 8, 40]], dynare, rtol=1e-8)


def test_a_nonlinear_liquidity_trap_matches_dynare():
    model = dl.Model(
        variables="c p R S",
        shocks={"d": 0.01},
        equations="""
            1/c = 0.99 * exp(d) * R / (c(+1) * p(+1))
            100 * (p - 1) * p = 6 * (c^2 - 1) + 0.99 * exp(d) * 100 * (p(+1) - 1) * p(+1)
            S = S(-1)^0.5 * (p^1.5 * c^0.125 / 0.99)^0.5
            R = max(1, S)
        """,
        steady_state={"c": 1, "p": 1, "R": "1/0.99", "S": "1/0.99"},
    )
    dynare = [
        [0.8734492032, 0.9583372970, 1.0000000000, 0.9701322714],
        [0.9380866377, 0.9849612540, 1.0000000000, 0.9721766495],
        [0.9911810054, 1.0000849431, 1.0009527784, 1.0009527784],
        [1.0007987799, 1.0001505982, 1.0096465463, 1.0096465463],
    ]
    path = perfect_foresight(model, 100, shocks={"d": [0.025] * 6})
    assert_allclose(path.loc[[0, 2, 5, 8]], dynare, rtol=1e-8)


def test_irreversible_investment_satisfies_the_kuhn_tucker_conditions():
    model = dl.Model(
        variables="c k i mu",
        equations="""
            1/c - mu = 0.96 * (0.33 * k^-0.67 / c(+1) + 0.9 * (1/c(+1) - mu(+1)))
            c + i = k(-1)^0.33
            k = 0.9 * k(-1) + i
            min(mu, i) = 0
        """,
        guess={"c": 1.2, "k": 3.5, "i": 0.35},
    )
    path = perfect_foresight(model, 150, initial={"k(-1)": 100})
    assert_allclose(path["k"][:10], 100 * 0.9 ** np.arange(1, 11), rtol=1e-9)
    assert (path["mu"][:10] > 0).all()
    assert_allclose(path[["mu", "i"]].min(axis=1), 0, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_do_not_matter(unit):
    model = dl.Model(
        variables="c k",
        parameters={"A": unit**0.67},
        equations="1/c = 0.99 * 0.33 * A * k^-0.67 / c(+1); c + k = A * k(-1)^0.33",
        steady_state={"k": "(0.99 * 0.33 * A)^(1/0.67)", "c": "A * k^0.33 - k"},
    )
    path = perfect_foresight(model, 40, initial={"k(-1)": 0.05 * unit})
    assert_allclose(path["k"] / unit, exact_capital(0.05, np.zeros(40)), rtol=1e-8)


def test_the_extended_path_is_exact_where_risk_does_not_matter():
    model = GROWTH.with_parameters(sigma_z=0.3)
    path = extended_path(model, 20, seed=0, initial={"k(-1)": 0.1}, progress=False)
    assert_allclose(path["z"], dl.perturb(model).simulate(20, seed=0)["z"], atol=1e-9)
    assert_allclose(path["k"], exact_capital(0.1, path["z"]), rtol=1e-8)


def test_the_extended_path_ignores_risk():
    bond = dl.Model(
        variables="r g", shocks={"e": 0.02}, equations="1 = 0.99 * exp(r - 5 * g(+1)); g = e"
    )
    assert_allclose(extended_path(bond, 5, seed=0, progress=False)["r"], -np.log(0.99))


def test_a_short_horizon_warns():
    slow = GROWTH.with_parameters(delta=0.025)
    with pytest.warns(dl.DSGEWarning, match="not reached.*Raise periods"):
        perfect_foresight(slow, 30, initial={"k(-1)": 10})
    with pytest.warns(dl.DSGEWarning, match="not reached.*Raise horizon"):
        extended_path(slow, 2, seed=0, horizon=30, progress=False)
    extended_path(slow, 2, seed=0, progress=False)
    assert_allclose(perfect_foresight(slow, 1).loc[0], slow.steady_state)


def test_a_unit_root_and_a_kink_at_the_end_warn():
    walk = dl.Model(variables="y p", shocks={"e": 1}, equations="y = y(-1) + e; p = p(+1)/2 + y")
    with pytest.warns(dl.DSGEWarning, match="unit root"):
        assert_allclose(perfect_foresight(walk, 5, shocks={"e": 1})["y"], 1)
    kinked = dl.Model(variables="y", shocks={"e": 1}, equations="y = max(0, e)")
    with pytest.warns(dl.DSGEWarning, match="cannot be checked"):
        assert_allclose(perfect_foresight(kinked, 3, shocks={"e": [-1, 2]})["y"], [0, 2, 0])


def test_blanchard_kahn_is_checked_at_the_final_parameters():
    with pytest.raises(dl.Indeterminacy, match="final parameters"):
        perfect_foresight(BOUND, 20, parameters={"phi": {5: 0.8}})
    with pytest.raises(dl.NoStableSolution):
        extended_path(GROWTH.with_parameters(rho=1.1), 5)
    perfect_foresight(BOUND.with_parameters(phi=0.8), 20, parameters={"phi": {5: 1.5}})


def test_failure_names_the_equation_and_the_date():
    with pytest.raises(dl.NoConvergence, match=r"Equation 2 \(c \+ k.* in period 0"):
        perfect_foresight(GROWTH, 20, initial={"k(-1)": -1})
    root = dl.Model(variables="y", shocks={"e": 1}, equations="y = sqrt(1 + e)")
    with pytest.raises(dl.NoConvergence, match=r"Equation 1 .* undefined in period 4"):
        perfect_foresight(root, 9, shocks={"e": {4: -2}})
    with pytest.raises(dl.NoConvergence, match="plan made in period 4"):
        extended_path(root, 9, shocks={"e": {4: -2}}, progress=False)


@pytest.mark.parametrize("solve", [perfect_foresight, extended_path])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"periods": 0}, "periods must be"),
        ({"initial": {"k": 0.1}}, r"Did you mean 'k\(-1\)'"),
        ({"initial": {"k(-1)": np.nan}}, "NaN"),
        ({"initial": [0.1]}, "initial must be a dictionary"),
        ({"shocks": {"u": 1}}, "not a shock"),
        ({"shocks": {"e": {20: 1}}}, "goes on to period 20"),
        ({"shocks": {"e": {-1: 1}}}, "A period in the path"),
        ({"parameters": {"bta": 0.9}}, "Did you mean 'beta'"),
        ({"parameters": {"beta": "high"}}, "array of numbers"),
        ({"parameters": {"beta": -1}}, "final parameters"),
    ],
)
def test_bad_requests_are_explained(solve, arguments, message):
    with pytest.raises(dl.DSGEError, match=message):
        solve(GROWTH, **{"periods": 20} | arguments)


def test_equations_are_compiled_once_and_the_model_still_pickles():
    other = GROWTH.with_parameters(beta=0.9)
    assert compiled_path(other._system) is compiled_path(GROWTH._system)
    assert len(perfect_foresight(pickle.loads(pickle.dumps(other)), 3)) == 3


def test_a_model_with_no_leads_needs_no_ending():
    solow = dl.Model(variables="k", equations="k = k(-1)^0.99", guess={"k": 1})
    path = perfect_foresight(solow, 3, initial={"k(-1)": 0.5})
    assert_allclose(path["k"], 0.5 ** (0.99 ** np.arange(1, 4)))


def test_the_extended_path_lengthens_a_plan_that_has_not_settled():
    news = dl.Model(variables="p", shocks={"e": 1}, equations="p = 0.99 * p(+1) + e(-60)")
    path = extended_path(news, 2, shocks={"e": 1}, progress=False)
    assert_allclose(path["p"], [0.99**60, 0.99**59])


def test_the_index_of_a_series_is_never_ignored():
    dated = pd.Series({4: 0.1})
    with pytest.raises(dl.DSGEError, match="does not count from 0"):
        perfect_foresight(GROWTH, 300, shocks={"e": dated})
    path = perfect_foresight(GROWTH, 300, shocks={"e": dated.to_dict()})
    assert_allclose(path["z"][:6], [0, 0, 0, 0, 0.1, 0.095], atol=1e-12)
    same = dl.perturb(GROWTH).simulate(6, shocks={"e": dated.to_dict()})
    assert_allclose(same["z"], path["z"][:6], atol=1e-12)
