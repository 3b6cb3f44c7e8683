import numpy as np
import pytest
from scipy import stats

import dsgelab as dl
from dsgelab.analysis.welfare import consumption_equivalent
from dsgelab.economies import epstein_zin, growth, leisure
from dsgelab.model.value_function import with_value_function
from dsgelab.replication import welfare
from dsgelab.workflow.solving.welfare import welfare_cost

POWER = {"utility": "c^(1 - tau) / (1 - tau)", "discount": "beta", "consumption": "c"}


def endowment(c, tau=3.0, rho=0.0):
    return dl.Model(
        variables="c z",
        shocks={"e": 0.03, "u": 0.03},
        parameters={"beta": 0.96, "tau": tau, "rho": rho},
        equations=f"c = {c}; z = rho * z(-1) + e",
        guess={"c": 1},
    )


@pytest.mark.parametrize("cost", [0.0, 1e-9, 0.3, -0.4, 0.999])
def test_consumption_equivalents_invert_utility(cost):
    assert consumption_equivalent(np.log, np.log1p(-cost)) == pytest.approx(cost, abs=1e-14)


def test_consumption_equivalents_near_and_beyond_the_limits_of_utility():
    assert consumption_equivalent(lambda s: np.log(s - 0.9), np.log(1e-3)) == pytest.approx(0.099)
    with pytest.raises(dl.ParameterError, match="No level"):
        consumption_equivalent(lambda s: -1 / s, 0.1)
    with pytest.raises(dl.DSGEError, match="rise with"):
        consumption_equivalent(lambda s: -s, -1)


def test_the_value_function_of_brock_and_mirman_survives_new_parameters():
    model = with_value_function(growth.model(), utility="log(c)", discount="beta")
    solution = dl.perturb(model.with_parameters(beta=0.9, sigma_z=0.05), 4)
    k = 1.01 * solution.steady_state["k"]
    exact = 0.1 * growth.exact_value(k, 0.02, alpha=0.33, beta=0.9, rho=0.95)
    assert solution.policy({"k(-1)": k, "e": 0.02})["V"] == pytest.approx(exact, abs=2e-12)
    assert solution.model.shocks["e"] == 0.05


@pytest.mark.parametrize("rho", [0, 0.9])
def test_lucas_cost_of_cycles(rho):
    cost = welfare_cost(endowment("1 + z", rho=rho), **POWER)
    variances = [0.03**2 * 0.96 / (1 - 0.96 * rho**2), 0.03**2 / (1 - rho**2)]
    expected = [1 - (1 + 3 * v) ** -0.5 for v in variances]  # about τ v / 2
    assert [cost.conditional, cost.unconditional] == pytest.approx(expected, rel=1e-9)


def test_higher_orders_approach_the_exact_lognormal_cost():
    exact = -np.expm1((1 - 3) * 0.03**2 / 2)
    for order, miss in [(2, 2e-6), (4, 2e-9)]:
        cost = welfare_cost(endowment("exp(z)"), **POWER, order=order)
        assert cost.unconditional == pytest.approx(exact, abs=miss)


def test_a_habit_scales_consumption_at_every_date():
    cost = welfare_cost(endowment("1 + z"), **POWER | {"utility": "log(c - 0.6 * c(-1))"})
    assert cost.unconditional == pytest.approx(-np.expm1(-(0.03**2) * 1.36 / 0.16 / 2))


def test_risk_sharing_is_a_gain_although_a_log_linear_solution_says_otherwise():
    alone, shared = endowment("exp(z)", 0.5), endowment("(exp(z) + exp(u)) / 2", 0.5)
    value = [welfare_cost(m, **POWER).values["unconditional"] for m in (alone, shared)]
    assert value[1] - value[0] == pytest.approx(0.5 * 0.03**2 / 4)
    spurious = [0.25 * dl.perturb(m).moments().std["c"] ** 2 for m in (alone, shared)]
    assert spurious[1] < spurious[0]


def test_value_is_the_discounted_sum_of_expected_utility():
    model, u = leisure.model(), "(c^omega * (1 - l)^(1 - omega))^(1 - tau) / (1 - tau)"
    cost, p = welfare_cost(model, **POWER | {"utility": u}), model.parameters
    moments, rest = dl.perturb(model, 2).moments(), model.steady_state
    a = (1 - p["tau"]) * np.array([p["omega"], 1 - p["omega"]])
    units = np.array([rest["c"], rest["l"] - 1])
    mean = (moments.mean - rest)[["c", "l"]].to_numpy() / units
    first = dl.perturb(model).moments().covariance().loc[["c", "l"], ["c", "l"]].to_numpy()
    ratio = (
        1 + a @ mean + np.sum((np.outer(a, a) - np.diag(a)) * first / np.outer(units, units)) / 2
    )
    assert cost.unconditional == pytest.approx(1 - ratio ** (1 / a[0]), rel=1e-7)


def test_a_unit_root_leaves_only_the_conditional_cost():
    with pytest.warns(dl.DSGEWarning, match="unit root"):
        cost = welfare_cost(endowment("1 + z", rho=1), **POWER | {"utility": "log(c)"})
    assert np.isnan(cost.unconditional)
    assert cost.conditional == pytest.approx(-np.expm1(-(0.03**2) * 0.96 / 0.04 / 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"order": 1}, "ignores risk"),
        ({"utility": "z"}, "does not depend"),
        ({"utility": "log(C)"}, "Did you mean 'c'"),
        ({"utility": np.log}, "in quotes"),
        ({"utility": "-c"}, "rise with"),
        ({"utility": "c / (tau - 3)"}, "no finite value"),
        ({"utility": "z", "consumption": "z"}, "positive level"),
        ({"discount": 1}, "between 0 and 1"),
        ({"discount": "betta"}, "Did you mean 'beta'"),
    ],
)
def test_bad_requests_are_explained(change, message):
    with pytest.raises(dl.DSGEError, match=message):
        welfare_cost(endowment("1 + z"), **POWER | change)


def test_epstein_zin_with_a_unit_elasticity():
    model, point = epstein_zin.model(), {"x(-1)": 0.002, "h(-1)": 1.2}
    x, h = 0.94 * 0.002, 1.19
    exact = epstein_zin.exact_value(x, h, model.parameters)
    assert dl.perturb(model, 6).policy(point)["v"] == pytest.approx(exact, abs=1e-11)

    claim = dl.perturb(model.with_parameters(phi=1), 3).policy(point)
    assert claim["premium"] == pytest.approx(10 * 0.01**2 * h)
    assert claim["r"] == pytest.approx(-np.log(0.995) + 0.0045 + x - 9.5 * 0.01**2 * h)

    a = 0.995 / (1 - 0.995 * 0.94)
    levered = 10 * 3 * 0.01**2 + 9 * 2 * (a * 0.0006) ** 2
    premiums = [dl.perturb(model, n).policy({"h(-1)": 1.2})["premium"] for n in (1, 2, 3)]
    assert premiums == pytest.approx([0, levered, levered * h])


def test_epstein_zin_with_other_elasticities():
    # Wealth over consumption is (V/C)^(1 - 1/ψ) / (1 - β).
    d = dl.perturb(epstein_zin.model(1.5).with_parameters(phi=1), 2).derivative
    assert np.log1p(np.exp(d("pd"))) == pytest.approx(d("v") / 3 - np.log(0.005))
    share = 1 / (1 + np.exp(-d("pd")))
    assert share * d("pd", "e_x") == pytest.approx(d("v", "e_x") / 3)
    assert share * d("pd", risk=2) == pytest.approx(d("v", risk=2) / 3)
    # With ψ = 1/τ utility is additive, and news about growth carries no premium.
    assert dl.perturb(epstein_zin.model(0.1), 2).policy()["premium"] == pytest.approx(30 * 0.01**2)


def test_the_ledger():
    verdicts = [row.verdict for row in welfare.rows()]
    assert verdicts == ["differs", "erratum"] + ["matches"] * 14


@pytest.mark.filterwarnings("error")
def test_welfare_needs_only_means_and_ignores_a_unit_root_elsewhere():
    model = dl.Model(
        variables="c p", shocks={"e": 0.03}, equations="c = 1 + e; p = p(-1) + e", guess={"c": 1}
    )
    cost = welfare_cost(
        model, utility="log(c)", discount=0.9, consumption="c", distributions={"e": stats.t(3)}
    )
    assert cost.unconditional == pytest.approx(-np.expm1(-(0.03**2) / 2))
