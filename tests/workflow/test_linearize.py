import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import growth, leisure, small_nk, stylized_nk
from dsgelab.workflow.solving.linearize import SOLVERS, linearize

PARAMETERS = {"alpha": 0.33, "beta": 0.99, "delta": 0.025, "rho": 0.9, "phi": 0.5, "kappa": 0.1}
EULER = "1/c = beta/c(+1) * (alpha * exp(z(+1)) * {}^(alpha - 1) + 1 - delta); "
PROCESS = "; z = rho*z(-1) + e"


def build(variables, equations):
    guess = {"c": 2.3, "k": 28, "y": 3, "i": 0.7} if "alpha" in equations else {}
    guess = {name: value for name, value in guess.items() if name in variables.split()}
    return dl.Model(
        variables=variables,
        equations=equations,
        shocks={"e": 0.01},
        parameters=PARAMETERS,
        guess=guess,
    )


def long_lags():
    return build("p d", "p = beta*p(+2) + d; exp(d) = 1.1 + 0.5*d(-1) + 0.2*d(-2) + e + e(-1)")


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize(
    "make", [growth.model, leisure.model, small_nk.model, stylized_nk.model, long_lags]
)
def test_every_method_agrees_with_perturb_in_levels_and_logs(make, method):
    model = make()
    solution = dl.perturb(model)
    for logs in (False, True):
        linear = linearize(model, logs)
        units = [x if name in linear.logs else 1 for name, x in model.steady_state.items()]
        for shock in model.shocks:
            response = linear.solve(method).irf(shock, 12) * units
            assert_allclose(response, solution.irf(shock, 12), atol=1e-10)


def test_the_growth_model_in_logs_is_the_closed_form():
    linear = linearize(growth.model(), logs=True)
    assert linear.logs == ("c", "k")
    assert linear.equations[0] == "c = c(+1) - z(+1) + 0.67 k"
    assert linear.equations[2] == "z = 0.95 z(-1) + e"
    assert_allclose(linear.solve().coefficients["k"], [0.33, 0.95, 1])
    assert_allclose(SOLVERS["uhlig"](linear.A, linear.B, linear.C, linear.D).g_e, 1)
    assert len(linear.solve().plot().axes) == 3


def test_a_longer_lag_of_a_logged_variable_is_in_logs_too():
    model = dl.Model(variables="y", equations="y = 2 * y(-1)^0.5 * y(-3)^0.2", guess={"y": 10})
    linear = linearize(model, "y")
    assert linear.equations[0] == "y = 0.5 y(-1) + 0.2 y(-3)"
    assert_allclose(linear.solve().coefficients["y"], [0.5, 0, 0.2], atol=1e-12)


def test_a_sunspot_in_the_fisher_model():
    linear = linearize(build("pi i", "i = pi(+1); i = phi*pi + e"))
    with pytest.raises(dl.Indeterminacy, match="sunspot"):
        linear.solve("gensys")
    solution = linear.sunspot(sd=2)
    assert_allclose(solution.irf("sunspot_pi", 3)["pi"], [2, 1, 0.5])
    assert_allclose(solution.irf("e", 3)["pi"], [0, 0.01, 0.005], atol=1e-14)
    forward = solution.simulate(3, shocks={"e": [1], "sunspot_pi": [-2]})
    assert_allclose(forward["pi"], [-2, 0, 0], atol=1e-14)
    variance = solution.simulate(20_000, seed=0)["pi"].var()
    assert variance == pytest.approx(4 / 0.75, rel=4 * np.sqrt(2 * 1.25 / 0.75 / 20_000))


def test_bad_requests_are_refused():
    linear = linearize(growth.model())
    passive = linearize(small_nk.model().with_parameters(psi_1=0.5))
    for call, message in [
        (lambda: linearize(growth.model(), "z"), "no log deviation"),
        (lambda: linearize(growth.model(), "K"), "Did you mean 'k'"),
        (lambda: linearize(growth.model(), 1), "True, False or names"),
        (lambda: linear.solve("Klein"), "Did you mean 'klein'"),
        (linear.sunspot, "exactly one stable solution"),
        (lambda: passive.sunspot("y pi"), "exactly 1"),
        (lambda: passive.sunspot("R"), "forward-looking"),
        (lambda: passive.sunspot("z"), "ties down"),
        (lambda: passive.sunspot(sd=-1), "positive"),
    ]:
        with pytest.raises(dl.DSGEError, match=message):
            call()


@pytest.mark.parametrize(
    ("variables", "equations", "advice"),
    [
        (
            "c k i z",
            EULER.format("k(+1)") + "c + i = exp(z)*k^alpha; k(+1) = (1 - delta)*k + i" + PROCESS,
            ["If k is a stock", "every equation", "k = (1 - delta)*k(-1) + i"],
        ),
        (
            "c k i z",
            EULER.format("k") + "c + i = k(-1)^alpha; k(+1) = (1 - delta)*k + i" + PROCESS,
            ["Write that equation as k = (1 - delta)*k(-1) + i"],
        ),
        (
            "c k i z",
            EULER.format("k(+1)") + "c + i = k^alpha; i = k(1) - (1 - delta)*k" + PROCESS,
            ["i = k - (1 - delta)*k(-1)"],
        ),
        (
            "c k z",
            EULER.format("k(+1)") + "c + k(+1) = k^alpha + (1 - delta)*k; z(+1) = rho*z + e",
            ["c + k = k(-1)^alpha", "If z is an exogenous process", "z = rho*z(-1) + e."],
        ),
        ("z", {"TFP (log)": "z(+1) = rho*z + e"}, ["as z = rho*z(-1) + e."]),
        ("z", "z(+1) = rho*z + e(+1)", ["z = rho*z(-1) + e."]),
        ("z", "z(+1) = 0.5*z + 0.2*z(-1) + e", ["z = 0.5*z(-1) + 0.2*z(-2) + e."]),
        ("z", "log(1 + z(+1)) = rho*log(1 + z) + e", ["log(1 + z) = rho*log(1 + z(-1)) + e."]),
        ("b c", "b(+1) = b/beta - c + e; c = 0.1*b", ["b = b(-1)/beta - c + e"]),
    ],
)
def test_a_wrong_date_is_named(variables, equations, advice):
    model = build(variables, equations)
    for solve in (dl.perturb, lambda model: linearize(model).solve("uhlig")):
        with pytest.raises(dl.BlanchardKahnError) as caught:
            solve(model)
        assert all(part in str(caught.value) for part in advice), caught.value


@pytest.mark.parametrize("resources", ["c + k(+1) = k^alpha; y = c", "y = c + k(+1); y = k^alpha"])
def test_capital_that_is_used_up_is_named(resources):
    model = dl.Model(
        variables="c k y",
        parameters=PARAMETERS,
        equations=["1/c = beta * alpha * k(+1)^(alpha - 1) / c(+1)", resources],
        guess={"c": 0.4, "k": 0.2, "y": 0.6},
    )
    with pytest.raises(dl.Indeterminacy, match="If k is a stock"):
        dl.perturb(model)


@pytest.mark.parametrize(
    "phillips",
    [
        "pi = beta*pi(+1) + kappa*x",
        "beta*pi(+1) = pi - kappa*x",
        "pi(+1) = (pi - kappa*x)/beta",
        "pi = pi(+1) + kappa*x",
        "pi = 0.7*pi(+1) + 0.3*pi(-1) + kappa*x",
    ],
)
@pytest.mark.parametrize("euler", ["x = x(+1) - r", "x(+1) = x + r", "x = x(+1) - i + pi(+1)"])
def test_a_passive_rule_is_not_blamed_on_timing(phillips, euler):
    model = build("x pi i r", f"{phillips}; {euler}; i = r + pi(+1); i = phi*pi + e")
    with pytest.raises(dl.Indeterminacy) as caught:
        dl.perturb(model)
    assert "too late" not in str(caught.value)


@pytest.mark.parametrize(
    "equations",
    ["pi(+1) = i; i = phi*pi + e", "phi*pi = pi(+1) + e; i = pi", "pi = 2*pi(+1) + i; i = e"],
)
def test_nor_is_a_forecast_in_a_single_equation(equations):
    with pytest.raises(dl.Indeterminacy) as caught:
        dl.perturb(build("pi i", equations))
    assert "too late" not in str(caught.value)


def test_moments_are_those_of_the_log_deviations():
    solution = linearize(growth.model(), logs=True).solve()  # log k is AR(2), with roots a and r
    a, r, sd = 0.33, 0.95, growth.model().shocks["e"]
    variance = sd**2 * (1 + a * r) / ((1 - a * r) * (1 - a**2) * (1 - r**2))
    moments = solution.moments()
    assert_allclose([moments.mean["k"], moments.std["k"]], [0, variance**0.5])
    assert_allclose(moments.autocorrelation["k"][1], (a + r) / (1 + a * r))
    levels = dl.perturb(growth.model())
    filtered = levels.moments(hp=1600).std["k"] / levels.steady_state["k"]
    assert_allclose(solution.moments(hp=1600).std["k"], filtered)


def test_a_sunspot_has_its_share_of_the_variance():
    solution = linearize(build("pi", "phi * pi = pi(+1) + e")).sunspot(sd=0.02)
    # pi = phi pi(-1) - e(-1) + sunspot
    assert_allclose(solution.moments().std["pi"] ** 2, (0.01**2 + 0.02**2) / 0.75)
    assert_allclose(solution.variance_decomposition().loc["pi"], [0.2, 0.8])
