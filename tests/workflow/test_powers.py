import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import dsgelab as dl
from dsgelab.economies import growth
from dsgelab.workflow.solving.accuracy import equation_errors
from dsgelab.workflow.solving.powers import best_change_of_variables, change_of_variables

EXACT = growth.model()
SLOW = EXACT.with_parameters(delta=0.025, tau=2)


def test_the_log_linear_rule_is_exact_with_full_depreciation():
    logs = change_of_variables(dl.perturb(EXACT))
    x = logs.policy({"k(-1)": 0.9, "z(-1)": -0.2, "e": 0.05})
    assert x["k"] == pytest.approx(growth.exact_capital(0.9, -0.14, alpha=0.33, beta=0.99))
    assert logs.coefficients["c"].tolist() == pytest.approx([0.33, 0.95, 1])
    assert equation_errors(logs, 20, units="c").abs().max().max() < 1e-12


def test_it_equals_the_first_order_solution_of_the_model_written_in_powers():
    k, c = SLOW.steady_state[["k", "c"]]
    rewritten = dl.Model(
        variables="C K z",  # C = log c and K = sqrt(k)
        shocks={"e": 0.01},
        equations="""
            exp(-2 * C) = 0.99 * exp(-2 * C(+1)) * (0.33 * exp(z(+1)) * K^-1.34 + 0.975)
            exp(C) + K^2 = exp(z) * K(-1)^0.66 + 0.975 * K(-1)^2
            z = 0.95 * z(-1) + e
        """,
        guess={"C": np.log(c), "K": k**0.5},
    )
    theirs = dl.perturb(rewritten).policy({"K(-1)": 4.5, "e": 0.03})
    ours = change_of_variables(dl.perturb(SLOW), {"c": 0, "k": 0.5})
    x = ours.policy({"k(-1)": 4.5**2, "e": 0.03})
    assert [np.log(x["c"]), x["k"] ** 0.5] == pytest.approx(theirs[["C", "K"]].tolist())


@pytest.mark.parametrize("common", [True, False])
def test_the_search_finds_logs_where_they_are_exact(common):
    best = best_change_of_variables(dl.perturb(EXACT), common=common, at=30)
    assert best.exponents[["c", "k", "k(-1)"]].abs().max() < 1e-4
    assert best.exponents["z"] == 1


def test_the_search_beats_a_grid():
    linear = dl.perturb(SLOW)

    def loss(solution):
        return equation_errors(solution, 40, units="c").abs().to_numpy().mean()

    grid = [loss(change_of_variables(linear, gamma)) for gamma in np.linspace(-1, 1, 21)]
    assert loss(best_change_of_variables(linear, at=40, units="c")) <= min(grid)


def test_the_first_equation_gives_the_usual_euler_error():
    linear = dl.perturb(SLOW)
    c, k, z = linear.policy({"k(-1)": 22.0, "z(-1)": 0.02})

    def integrand(e):
        c_next, _, z_next = linear.policy({"k(-1)": k, "z(-1)": z, "e": e})
        return c_next**-2 * (0.33 * np.exp(z_next) * k**-0.67 + 0.975) * norm.pdf(e, scale=0.01)

    ratio = (0.99 * quad(integrand, -0.1, 0.1)[0]) ** -0.5 / c
    errors = equation_errors(linear, {"k(-1)": [22.0], "z(-1)": 0.02}, units="c")
    assert errors.loc[0, 1] == pytest.approx((ratio**-2 - 1) / 2, rel=1e-6)
    assert errors.loc[0, 1] == pytest.approx(1 - ratio, rel=2 * abs(1 - ratio))
    assert errors.loc[0, 2] == pytest.approx((c + k - np.exp(z) * 22**0.33 - 0.975 * 22) / c)


def test_long_leads_long_lags_and_correlated_shocks():
    model = dl.Model(
        variables="p z",
        shocks={"e": 0.1, "u": 0.05},
        correlations={("e", "u"): 0.4},
        equations="p = exp(z(+2)); z = 0.5 * z(-1) + 0.2 * z(-2) + e + u + 0.3 * e(-1)",
        guess={"p": 1},
    )
    logs = change_of_variables(dl.perturb(model))
    variance = (0.8**2 + 1) * 0.01 + (0.5**2 + 1) * 0.0025 + 2 * (0.8 * 0.5 + 1) * 0.002
    errors = equation_errors(logs, 5, units="p")
    assert errors[1].to_numpy() == pytest.approx(1 - np.exp(variance / 2), rel=1e-8)
    assert errors[2].abs().max() < 1e-12


def test_errors_do_not_depend_on_how_an_equation_is_scaled():
    def errors(scale):
        text = f"{scale} * y = {scale} * y(-1)^0.5 * exp(e)"
        model = dl.Model(variables="y", shocks={"e": 0.1}, equations=text, guess={"y": 1})
        return equation_errors(dl.perturb(model), 5).to_numpy()

    assert errors(1e6) == pytest.approx(errors(1))


def test_bad_requests_are_explained():
    linear = dl.perturb(SLOW)
    rate = dl.Model(variables="r", shocks={"e": 1}, equations="r = 0.1 + 0.5 * r(-1) + e")
    for call, message in [
        (lambda: change_of_variables(dl.perturb(SLOW, 2)), "first-order"),
        (lambda: change_of_variables(SLOW), "first-order"),
        (lambda: change_of_variables(linear, {"z": 0}), "rests at zero"),
        (lambda: change_of_variables(linear, {"K": 0}), "Did you mean 'k'"),
        (lambda: change_of_variables(linear, "log"), "numbers"),
        (lambda: change_of_variables(linear).policy({"k": 1}), r"k\(-1\)"),
        (lambda: best_change_of_variables(dl.perturb(rate)), r"'r\(-1\)' crosses zero"),
        (lambda: equation_errors(SLOW), "A solution is needed"),
        (lambda: equation_errors(linear, units="z"), "rests at zero"),
        (lambda: equation_errors(linear, {"k(-1)": [-1]}), "Equation 1 .* undefined"),
        (lambda: equation_errors(linear, {"k(-1)": [1, 2], "e": [1, 2, 3]}), "equally many"),
    ]:
        with pytest.raises(dl.DSGEError, match=message):
            call()
