import numpy as np
import pytest
from scipy.optimize import brentq

import dsgelab as dl
from dsgelab.numerics.products import complete_exponents
from dsgelab.numerics.quadrature import gauss_hermite
from dsgelab.solution.regime_rules import RegimeModel, RegimeRule, simulate_regimes
from dsgelab.solution.regimes import regime_current_pea, regime_future_pea, regime_time_iteration

SHOCKS = gauss_hermite(n=7)
METHODS = [regime_time_iteration, regime_future_pea, regime_current_pea]


def toy(floor, states=1):
    """u = E u' / 2 - max(i, floor) / 2 with i = u + s, and endogenous states that do not matter."""
    return RegimeModel(
        lambda x, u: np.stack([u[..., 0] + x[..., -1]] * states + [u[..., 0]], axis=-1),
        lambda x, w: w[..., -1:],
        lambda w, Ev, binds: (Ev - np.where(binds, floor, w[..., 0])[..., None]) / 2,
        lambda f: f,
        lambda w: w[..., 0] - floor,
        np.zeros(1),
        SHOCKS,
    )


def grid(d=2):
    points = np.random.default_rng(0).uniform(-2, 2, (20, d))
    return points, complete_exponents(d, 2), [[-2, 2]] * d


def exact(s, floor):
    def u(s, mean):
        return np.minimum((mean - s) / 3, (mean - floor) / 2)

    return u(s, brentq(lambda mean: SHOCKS.weights @ u(SHOCKS.nodes[:, 0], mean) - mean, -9, 9))


@pytest.mark.parametrize("states", [1, 2])
@pytest.mark.parametrize("method", METHODS[:2])
def test_a_kinked_rule_is_found_exactly(method, states):
    rule = method(toy(-0.5, states), grid(states + 1), [0], tol=1e-11)
    x = np.random.default_rng(1).uniform(-3, 3, (50, states + 1))
    assert rule(x)[:, -1] == pytest.approx(exact(x[:, -1], -0.5), abs=1e-9)


def test_current_pea_is_exact_only_if_the_regime_is_certain():
    for floor, is_exact in [(-9, True), (-0.5, False)]:
        rule = regime_current_pea(toy(floor), grid(), [0], tol=1e-11)
        assert (abs(rule([0, 1])[-1] - exact(1, floor)) < 1e-9) == is_exact


@pytest.mark.parametrize("periods", [1, 100, 437])
def test_a_simulation_in_stretches_equals_a_plain_loop(periods):
    rule = RegimeRule(lambda x: abs(x[..., :1] + x[..., 1:]), np.array([0.5]), np.eye(2), 0)
    epsilon = np.random.default_rng(0).normal(size=(periods, 1))
    k, s, expected = 1.0, 2.0, []
    for e in epsilon[:, 0]:
        s = 0.5 * s + e
        expected.append(k := abs(k + s))
    assert simulate_regimes(rule, [1, 2], epsilon).variables[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_bad_requests_are_explained(method):
    points, exponents, bounds = grid()
    with pytest.raises(dl.DSGEError, match="only 4 of the 6"):
        method(toy(0), (points[:4], exponents, bounds), [0])
    with pytest.raises(dl.DSGEError, match="lower degree"):
        method(toy(0), (points, exponents[1:], bounds), [0])
    with pytest.raises(dl.DSGEError, match="damping"):
        method(toy(0), grid(), [0], damping=1)
    with pytest.raises(dl.NoConvergence, match="still moved"):
        method(toy(0), grid(), [0], max_steps=2)
