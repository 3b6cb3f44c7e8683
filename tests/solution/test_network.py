import numpy as np
import pytest

import dsgelab as dl
from dsgelab.economies import growth, ramsey
from dsgelab.numerics import finite_jacobian, gauss_hermite, tensor_grid
from dsgelab.solution import Network, train_network
from dsgelab.solution.network import _tangent
from dsgelab.solution.weighted_residuals import residual_jacobian

SEEDS = range(4)
LINE = np.linspace(0, 1, 30)[:, None]


def euler(p):
    """The Euler error of a rule for log consumption in (log k, z)."""
    nodes, weights = gauss_hermite(n=5, covariance=p.sigma_z**2)
    economy = ramsey.problem(p)

    def residual(d, x):
        k, z, c = np.exp(x[:, :1]), x[:, 1:], np.exp(d(x))[:, None]
        k_next, z_next = np.broadcast_arrays(economy.m(k, z) - c, p.rho * z + nodes.T)
        c_next = np.exp(d(np.stack([np.log(k_next), z_next], axis=-1)))
        M = ((c_next / c) ** -p.tau * economy.R(k_next, z_next)) @ weights
        return 1 - (p.beta * M) ** (-1 / p.tau)

    return residual


def states(p, n):
    u = np.linspace(-1, 1, n)
    return tensor_grid([np.log(ramsey.steady_state(p)[0]) + 0.2 * u, 0.08 * u])


def price(d, x):
    return d(x) - x[:, 0] - d(x / 2) / 2  # solved by 4x/3


def dividend(x):
    return x[:, 0]


def random_network(seed, center, units=3):
    rng = np.random.default_rng(seed)
    coefficients = 0.3 * rng.standard_normal(1 + units * (len(center) + 2))
    return Network(coefficients, np.array(center), rng.uniform(0.1, 1, len(center)))


def test_the_coefficients_are_in_the_documented_order():
    d = Network(np.array([1, 2, 3, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), np.ones(2), np.array([2, 4]))
    assert d([3, -7]) == pytest.approx(1 + 2 * np.tanh(-0.3) + 3 * np.tanh(-0.3))
    assert d([5, 5]) == pytest.approx(1 + 2 * np.tanh(0.8) + 3 * np.tanh(2.0))
    assert d(np.zeros((4, 5, 2))).shape == (4, 5)
    assert d.gradient(np.zeros((4, 5, 2))).shape == (4, 5, 9)
    with pytest.raises(dl.DSGEError, match="last axis must hold 2 states"):
        d(np.zeros(3))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("n", [1, 2, 5])
def test_the_gradient_agrees_with_differences(seed, n):
    d, x = random_network(seed, np.arange(n) / 5), np.random.default_rng(seed).random((7, n))
    differences = finite_jacobian(lambda w: d._replace(coefficients=w)(x), d.coefficients)
    assert d.gradient(x) == pytest.approx(differences, abs=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_residuals_jacobian_agrees_with_differences(seed):
    p = ramsey.Parameters(tau=2)
    x, residual = states(p, 3), euler(p)
    d = random_network(seed, x.mean(axis=0))
    differences = finite_jacobian(lambda w: residual(d._replace(coefficients=w), x), d.coefficients)
    assert _tangent(d)(x) == pytest.approx(d(x), abs=1e-14)
    jacobian = residual_jacobian(residual, _tangent(d), x).toarray()
    assert jacobian == pytest.approx(differences, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_full_depreciation_gives_the_closed_form(seed):
    p = ramsey.Parameters(delta=1)

    def log_output(x):
        return p.alpha * x[:, 0] + x[:, 1]

    d = train_network(euler(p), lambda x: np.log(0.7) + log_output(x), states(p, 8), seed=seed)
    x = states(p, 13)
    assert d(x) == pytest.approx(np.log(1 - p.alpha * p.beta) + log_output(x), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_agrees_with_chebyshev_collocation(seed):
    p = ramsey.Parameters(tau=2)
    linear, x = ramsey.linear_rule(p), states(p, 5)

    def guess(x):
        return np.log(1.02 * linear(np.exp(x[:, 0]), x[:, 1]))

    d = train_network(euler(p), guess, states(p, 8), seed=seed)
    model = growth.model().with_parameters(**p._asdict())
    chebyshev = dl.project(model, size=7, bounds={"k": (20, 40), "z": (-0.12, 0.12)})
    c = [chebyshev.policy({"k(-1)": np.exp(k), "e": z})["c"] for k, z in x]
    assert d(x) == pytest.approx(np.log(c), abs=3e-4)
    assert np.abs(guess(x) - np.log(c)).min() > 0.01


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_the_units_of_the_function_and_of_the_state_do_not_matter(level):
    def residual(d, x):
        return (d(x) - x[:, 0] - d(x / 2) / 2) / level

    options = {"units": 3, "tol": np.inf, "seed": 0}
    d = train_network(residual, dividend, level * LINE, **options)
    plain = train_network(price, dividend, LINE, **options)
    assert d(level * LINE) / level == pytest.approx(plain(LINE), abs=1e-5)
    assert plain(LINE) == pytest.approx(4 / 3 * LINE[:, 0], abs=0.01)


@pytest.mark.parametrize("start", [0.0, 1.0, 2.0])
def test_a_flat_guess_will_do_even_if_it_is_exact(start):
    d = train_network(lambda d, x: d(x) - 1, lambda x: np.full(len(x), start), LINE, seed=0)
    assert d(LINE) == pytest.approx(1, abs=1e-4)


def test_the_seed_decides_the_result():
    a, b, c = (train_network(price, dividend, LINE, steps=5, tol=1, seed=s) for s in (0, 0, 1))
    assert a.coefficients == pytest.approx(b.coefficients)
    assert a.coefficients != pytest.approx(c.coefficients, abs=1e-3)


@pytest.mark.parametrize(
    ("residual", "options", "message"),
    [
        (price, {"steps": 2, "tol": 1e-12}, "above tol = 1e-12"),
        (lambda d, x: 1 + d(x) ** 2, {"steps": 20}, r"residual of 1\.0e\+00"),
        (lambda d, x: np.log(-1 - d(x)), {}, "undefined at the guess"),
        (lambda d, x: 1 + np.sqrt(2 - d(x)), {"units": 1}, "edge|above tol"),
    ],
)
def test_a_failure_to_converge_is_an_error(residual, options, message):
    with pytest.raises(dl.NoConvergence, match=message):
        train_network(residual, dividend, LINE, seed=0, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": 0}, "units must be a whole number"),
        ({"steps": 2.5}, "steps must be a whole number"),
        ({"tol": np.nan}, "tol must be a positive"),
        ({"tol": None}, "tol must be a positive"),
        ({"points": LINE[:, 0]}, r"k\[:, None\]"),
        ({"points": LINE * np.nan}, "points contains NaN"),
        ({"points": LINE[:5].repeat(9, axis=0)}, "5 distinct points cannot pin down 19"),
        ({"points": np.hstack([LINE, 0 * LINE])}, "Column 1 of points never varies"),
        ({"guess": lambda x: x}, "one number per point"),
        ({"guess": 1.0}, "guess must be a function"),
        ({"residual": None}, "residual must be a function"),
        ({"residual": lambda d, x: d(x) - x}, "residual has shape"),
        ({"residual": lambda d, x: d(x) - d(x).mean()}, "which other points"),
        ({"residual": lambda d, x: d(x) - d(np.ones(1))}, "first axis"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(dl.DSGEError, match=message):
        train_network(**{"residual": price, "guess": dividend, "points": LINE, "seed": 0} | change)
