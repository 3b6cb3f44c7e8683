from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import dsgelab as dl
from dsgelab.economies import growth, leisure
from dsgelab.replication import accuracy
from dsgelab.workflow.projection.project import project
from dsgelab.workflow.solving.forecast_errors import den_haan_marcet

SLOW = growth.model().with_parameters(delta=0.025, tau=2)


def bond(payoff="exp(-5 * g(+1))"):
    """The second order is exact. The first misses half the variance of the log payoff."""
    return dl.Model(
        variables="r g",
        shocks={"e": 0.02},
        equations=f"1 = 0.99 * exp(r) * {payoff}; g = 0.5 * g(-1) + e",
    )


def margin(share, paths):
    return 3 * np.sqrt(share * (1 - share) / paths)


def plain(solution):
    return SimpleNamespace(model=solution.model, states=solution.states, policy=solution.policy)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: dl.perturb(SLOW, 4),
        lambda: dl.perturb(bond("exp(-5 * g(+2) + g(-2) + e(-1))"), 2),
        lambda: dl.change_of_variables(dl.perturb(SLOW), 0.5),
        lambda: project(SLOW, size=3, width=8),
        lambda: project(SLOW, "smolyak", size=2, width=8),
        lambda: project(SLOW, "elements", size=5, width=8),
    ],
)
def test_the_rules_on_arrays_agree_with_policy(solve):
    solution = solve()
    fast, slow = (dl.equation_errors(s, 4).to_numpy() for s in (solution, plain(solution)))
    assert fast == pytest.approx(slow, abs=1e-13)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_errors_of_order_n_shrink_like_the_next_power(order):
    calm = SLOW.with_parameters(sigma_z=0)
    at = {"k(-1)": calm.steady_state["k"] * np.array([1.04, 1.02])}
    far, near = dl.equation_errors(dl.perturb(calm, order), at, units="c")[1]
    assert np.log2(far / near) == pytest.approx(order + 1, abs=0.1)


def test_the_error_of_a_projection_matches_direct_integration():
    solution = project(SLOW, size=3, width=10)
    c, k, z = solution.policy({"k(-1)": 25.0, "z(-1)": 0.02})

    def integrand(e):
        c_next, _, z_next = solution.policy({"k(-1)": k, "z(-1)": z, "e": e})
        R = 0.33 * np.exp(z_next) * k**-0.67 + 0.975
        return 0.99 * (c_next / c) ** -2 * R * stats.norm.pdf(e, scale=0.01)

    found = dl.equation_errors(solution, {"k(-1)": 25.0, "z(-1)": 0.02}, units="c").loc[0, 1]
    assert found == pytest.approx((quad(integrand, -0.09, 0.09)[0] - 1) / 2, rel=1e-5)


def test_a_projection_with_a_kink_is_judged_where_it_goes():
    # The linear solution would take x below the floor, where the square root is undefined.
    model = dl.Model(
        variables="x y",
        shocks={"e": 0.6},
        equations="x = max(0.5, 0.5 + 0.5 * x(-1) + e); y = sqrt(x(-1))",
        guess={"x": 1, "y": 1},
    )
    solution = project(model, "elements", bounds={"x": (0.5, 4)}, size=9)
    assert dl.equation_errors(solution, 50)[1].abs().max() < 1e-8
    with pytest.warns(dl.DSGEWarning), pytest.raises(dl.ParameterError, match="undefined"):
        dl.equation_errors(dl.perturb(model), 50)


@pytest.mark.parametrize(
    ("shape", "mean"),
    [
        (stats.bernoulli(0.2), 0.8 * np.exp(0.05) + 0.2 * np.exp(-0.2)),
        (stats.expon(), np.exp(0.1) / 1.1),
        (stats.norm(), np.exp(0.005)),
    ],
)
def test_expectations_use_the_distribution_that_perturb_was_given(shape, mean):
    errors = dl.equation_errors(dl.perturb(bond(), distributions={"e": shape}), 3)
    assert -5 * errors[1].to_numpy() == pytest.approx(mean - 1, rel=1e-7)


def test_more_nodes_can_be_asked_for():
    linear = dl.perturb(bond())
    assert dl.equation_errors(linear, 3, nodes=1)[1].abs().max() < 1e-14
    with pytest.raises(dl.DSGEError, match="nodes"):
        dl.equation_errors(linear, nodes=0)


@pytest.mark.parametrize("payoff", ["exp(-5 * g(+1))", "exp(-g(+1) - g(+2) - g(+3))"])
def test_size_on_an_exact_solution(payoff):
    test = den_haan_marcet(dl.perturb(bond(payoff), 2), paths=1000)
    assert (test.degrees_of_freedom, test.equations, test.instruments) == (2, (1,), ("1", "g"))
    assert [test.below, test.above] == pytest.approx([0.05, 0.05], abs=margin(0.05, 1000))
    assert stats.kstest(test.statistics, stats.chi2(2).cdf).pvalue > 0.001


def test_power_against_the_linear_solution_is_that_of_a_noncentral_chi_square():
    test = den_haan_marcet(dl.perturb(bond()), 2000, paths=1000, instruments=[])
    mean, variance = np.exp(0.005) - 1, np.exp(0.01) * (np.exp(0.01) - 1)
    power = stats.ncx2(1, 2000 * mean**2 / variance).sf(stats.chi2(1).isf(0.05))
    assert test.above == pytest.approx(power, abs=margin(power, 1000))


def test_only_the_right_instrument_finds_a_wrong_slope():
    model = dl.Model(
        variables="p g",
        shocks={"e": 1},
        parameters={"a": 0.0},
        equations="p = g(+1) + a * g(-1); g = e",
    )
    mine = SimpleNamespace(model=model, states=("g(-1)",), policy=None)
    mine._on_arrays = lambda w: np.stack([0.5 * w[..., 0], w[..., 1]], axis=-1)
    assert den_haan_marcet(mine, 300, paths=100, instruments="g(-1)").above == 1
    assert den_haan_marcet(mine, 300, paths=100, instruments="g").above < 0.3


def test_it_serves_projections_and_anything_with_a_policy():
    test = den_haan_marcet(project(SLOW, size=5), 500, paths=300, instruments=[])
    assert test.above == pytest.approx(0.05, abs=margin(0.05, 300))
    assert "equation 1," in repr(test) and test.plot().axes
    logs = dl.change_of_variables(dl.perturb(SLOW))
    fast, slow = (den_haan_marcet(s, 40, paths=2, burn=0) for s in (logs, plain(logs)))
    assert fast.statistics == pytest.approx(slow.statistics)


def test_bad_requests_are_explained():
    linear, exact = dl.perturb(SLOW), dl.change_of_variables(dl.perturb(growth.model()))
    backward = dl.Model(variables="x", shocks={"e": 1}, equations="x = 0.5 * x(-1) + e")
    wild = dl.Model(variables="x", shocks={"e": 1}, equations="x = 0.1 * x(+1) + x(-1)^2 + e")
    for solution, options, message in [
        (SLOW, {}, "A solution is needed"),
        (linear, {"equations": 2}, "with a lead"),
        (linear, {"instruments": "c(+1)"}, "not known at date t"),
        (linear, {"instruments": "q"}, "not a variable"),
        (linear, {"periods": 5}, "too few"),
        (linear, {"paths": 10**10}, "These paths"),
        (exact, {}, "rounding error"),
        (dl.perturb(backward), {}, "No equation has a lead"),
        (dl.perturb(wild, 2), {}, "explodes"),
        (dl.perturb(SLOW.with_parameters(sigma_z=0)), {}, "no shocks"),
        (dl.perturb(SLOW.with_parameters(sigma_z=0.3)), {}, "undefined"),
    ]:
        with pytest.raises(dl.DSGEError, match=message):
            den_haan_marcet(solution, **{"periods": 100, "paths": 5} | options)


def test_value_iteration_for_the_figure_agrees_with_collocation():
    p = accuracy.BENCHMARK
    k = leisure.steady_state(p)[0] * np.linspace(0.7, 1.3, 11)
    found = accuracy.hours_by_value_iteration(p)(k)
    assert found == pytest.approx(leisure.solve_euler(p)(k), rel=1e-5)
    assert [row.verdict for row in accuracy.rows()] == ["matches", "erratum"]
