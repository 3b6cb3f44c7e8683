import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import small_nk, smets_wouters
from dsgelab.errors import (
    Indeterminacy,
    NotDifferentiable,
    NotStationary,
    ParameterError,
    StochasticSingularity,
)
from dsgelab.workflow.filtering.likelihood import Likelihood
from dsgelab.workflow.filtering.score import Score


class Case:
    def __init__(self, model, data, names, errors=None, presample=0, **options):
        self.names = names.split() if isinstance(names, str) else list(names)
        self.model, self.likelihood = model, Likelihood(model, data, errors, presample, **options)
        self.score = Score(self.likelihood, [model._calibration.position[n] for n in self.names])

    def values(self, changes):
        values = list(self.model._values)
        for name, value in changes.items():
            values[self.model._calibration.position[name]] = value
        return self.model._calibration.complete(values)

    def difference(self, name, step):
        """Seven-point differences of the likelihood, whose error is of order h⁶."""
        x = self.model._values[self.model._calibration.position[name]]
        h = step * max(abs(x), 0.1)
        f = {k: self.likelihood.terms(self.values({name: x + k * h})).sum() for k in range(-3, 4)}
        return (45 * (f[1] - f[-1]) - 9 * (f[2] - f[-2]) + f[3] - f[-3]) / (60 * h)

    def check(self, step=1e-3):
        value, gradient = self.score(self.model._values)
        assert_allclose(value, self.likelihood.terms(self.model._values).sum(), rtol=1e-10)
        expected = [self.difference(name, step) for name in self.names]
        assert_allclose(gradient, expected, rtol=1e-6, atol=1e-8)


def noisy(model, names, periods=30):
    data = dl.perturb(model, order=1).simulate(periods, seed=0)[names.split()]
    data += 0.01 * np.random.default_rng(1).normal(size=data.shape)
    data.iloc[4, 0] = np.nan
    return data


def test_smets_wouters_in_all_its_parameters():
    data, names = dl.load_data("smets_wouters"), smets_wouters.priors()
    assert len(names) == 36
    model = smets_wouters.model()  # at the mode, where a relative error would mean little
    model = model.with_parameters({name: 0.97 * model.parameters[name] for name in names})
    Case(model, data, names, presample=4).check()


@pytest.fixture(scope="module")
def small():
    return Case(small_nk.model(), dl.load_data("herbst_schorfheide"), small_nk.priors())


def test_the_small_new_keynesian_model(small):
    small.check(step=3e-4)


def test_a_pickled_copy_gives_the_same_numbers(small):
    value, gradient = small.score(small.model._values)
    again = pickle.loads(pickle.dumps(small.score))(small.model._values)
    assert again[0] == value
    assert (again[1] == gradient).all()


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"psi_1": 0.5}, Indeterminacy),
        ({"rho_g": 1.0, "rho_z": 1.0}, NotStationary),
        ({"sigma_R": 0.0}, StochasticSingularity),
        ({"sigma_R": -1.0}, ParameterError),
    ],
)
def test_it_fails_as_the_likelihood_does(small, changes, error):
    messages = []
    for function in (small.likelihood.terms, small.score):
        with pytest.raises(error) as caught:
            function(small.values(changes))
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


CAPITAL = "(alpha / (1 / beta - 1 + delta))^(1 / (1 - alpha))"


@pytest.mark.parametrize(
    "closed",
    [
        {},
        {"y": "k^alpha", "z": 0},
        {"k": CAPITAL},
        {"k": CAPITAL, "y": "k^alpha", "c": "y - delta * k - g", "z": 0, "gap": 0},
    ],
    ids=["numerical", "mixed", "capital", "closed"],
)
def test_through_every_kind_of_steady_state_and_parameter(closed):
    model = dl.Model(
        variables="c k y z gap",
        shocks={"e": "sigma * (1 - rho^2)^0.5", "u": 0.02, "w": 0.01},
        correlations={("e", "u"): 0.3, ("w", "u"): "rho / 3"},
        measurement_error={"c": 0.02, "y": "sigma / 2"},
        parameters={"alpha": 0.3, "r": 4, "delta": 0.1, "rho": 0.7, "sigma": 0.03, "lag": 0.0}
        | {"tau": 2, "beta": "1 / (1 + rate)", "rate": "r / 100", "g": "delta / 2"},
        equations="""
            c^(-tau) = beta * c(+1)^(-tau) * (alpha * y(+1) / k + 1 - delta)
            y = exp(z) * k(-1)^alpha
            c + k + g * exp(u) = y + (1 - delta) * k(-1)
            z = rho * z(-1) + lag * z(-2) + e + w(-1)
            gap = y(+2) - steady_state(y)
        """,
        steady_state=closed,
        guess={k: v for k, v in {"c": 1, "k": 3, "y": 1.4}.items() if k not in closed},
    )
    names = [
        "alpha",
        "r",
        "delta",
        "rho",
        "sigma",
        "lag",
        "tau",
        "stderr u",
        "stderr c",
        "corr e, u",
    ]
    Case(model, noisy(model, "y c gap"), names, presample=2).check()
    Case(model, noisy(model, "k gap"), names, {"k": "exp(-r) + sigma", "gap": 0.01}).check()


MOD = """
var y x; varexo e; parameters a b rho level;
a = 0.5; rho = 0.8; level = 2; b = 1;
model; y = b * x^a * exp(e); %s end;
steady_state_model; %s end;
shocks; var e; stderr 0.1; end;
"""
LAW = "log(x) = rho * log(x(-1)) + (1 - rho) * log(level) + a * e;"


@pytest.mark.parametrize(
    ("law", "block", "step"),
    [
        (LAW, "x = level; y = 3 * level; b = y / x^a;", 1e-3),
        (LAW, "x = level + 2e-6; y = b * x^a;", 1e-3),
        (f"[static] x = level; [dynamic] {LAW}", "x = level; y = b * x^a;", 1e-3),
        (
            "[static] x = level * rho; [dynamic] x = x(-1) + e(-1);",
            "x = level * rho; y = x^a;",
            1e-3,
        ),
    ],
    ids=["sets a parameter", "is refined", "static equations", "static level"],
)
def test_the_steady_states_of_mod_files(law, block, step, tmp_path):
    (tmp_path / "m.mod").write_text(MOD % (law, block))
    model = dl.read_mod(tmp_path / "m.mod")
    Case(model, noisy(model, "y x"), ["a", "rho", "level", "stderr e"], {"x": 0.02}).check(step)


def trending(**more):
    return dl.Model(
        variables="a x y c growth",
        shocks={"e": "sigma", "u": 0.5},
        parameters={"rho": 0.6, "b": 0.7, "beta": 0.9, "sigma": 0.3, "mu": 0.4, "root": 1.0},
        equations="""
            a = root * a(-1) + e + b * x(-1)
            x = rho * x(-1) + u
            y = mu + b * a + x
            c = beta * c(+1) + (1 - beta) * y
            growth = mu + y - y(-1)
        """,
        **more,
    )


@pytest.mark.parametrize("presample", [0, 3])
@pytest.mark.parametrize("observed", ["c y", "growth c", "growth x"])
@pytest.mark.parametrize("closed", [{}, {"a": "sigma"}])
def test_unit_roots_that_are_observed_or_not(closed, observed, presample):
    model = trending(steady_state=closed)
    Case(model, noisy(model, observed), "rho b beta sigma mu", None, presample).check()


def test_a_unit_root_that_moves_is_refused():
    model = trending()
    with pytest.raises(NotDifferentiable, match="moves with root"):
        Case(model, noisy(model, "c y"), "rho root").score(model._values)


def test_a_level_that_the_equations_leave_free_is_refused_if_it_matters():
    def case(**level):
        model = dl.Model(
            variables="x y",
            shocks={"e": 0.1},
            parameters={"rho": 0.5, "a": 2},
            equations=["x = steady_state(x) + rho * (x(-1) - steady_state(x)) + e", "y = x^a"],
            **level,
        )
        return Case(model, noisy(model, "y"), "rho a")

    case(steady_state={"x": "a / 2"}, guess={"y": 1}).check()
    free = case(guess={"x": 1.5, "y": 1})
    with pytest.raises(dl.DSGEError, match="leave the steady state of x, y free"):
        free.score(free.model._values)


def test_an_infinite_slope_is_refused_only_in_a_free_parameter():
    model = dl.Model(
        variables="x",
        shocks={"e": 1},
        parameters={"a": 0, "rho": 0.5},
        equations="x = (rho + sqrt(a)) * x(-1) + e",
    )
    data = pd.DataFrame({"x": [0.1, -0.4, 0.3]})
    Case(model, data, "rho").check()
    with pytest.raises(NotDifferentiable, match="derivative in a here"):
        Case(model, data, "rho a").score(model._values)


def test_requests_that_have_no_gradient_are_refused():
    model, data = small_nk.model(), dl.load_data("herbst_schorfheide")
    with pytest.raises(dl.DSGEError, match="Whittle"):
        Case(model, data, "tau", method="whittle")
    with pytest.raises(dl.DSGEError, match="'beta' has a formula"):
        Case(model, data, "beta")
