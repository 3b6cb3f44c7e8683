import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import smets_wouters
from dsgelab.errors import BlanchardKahnError, NoConvergence
from dsgelab.solution.doubling import solve_doubling
from dsgelab.solution.first_order import solve_first_order


def scalar(a, b, c):
    return [np.array([[float(x)]]) for x in (a, b, c, 1)]


@pytest.mark.parametrize("stable, unstable", [(0.5, 2), (-0.9, 1.01), (0.999, -3), (0, 2)])
def test_a_quadratic_with_known_roots(stable, unstable):
    g_x, g_e = solve_doubling(*scalar(1, -stable - unstable, stable * unstable))
    assert_allclose([g_x[0, 0], g_e[0, 0]], [stable, 1 / unstable], atol=1e-13)


def test_a_model_with_no_lead():
    assert_allclose(np.ravel(solve_doubling(*scalar(0, -1, 0.8))), [0.8, 1])


@pytest.mark.parametrize("roots", [(0.5, 0.9), (1.1, 2), (1, 2), (0.5, 1 + 1e-7), (-2, 2)])
def test_roots_that_do_not_straddle_one_are_refused(roots):
    with pytest.raises(NoConvergence, match="Klein's method"):
        solve_doubling(*scalar(1, -sum(roots), np.prod(roots)))


def test_an_explosive_state_does_not_make_up_for_a_stable_jump():
    A, B, C = np.diag([0.0, 2]), -np.eye(2), np.diag([2.0, 0])
    with pytest.raises(NoConvergence):
        solve_doubling(A, B, C, np.eye(2))


def test_it_agrees_with_klein_on_random_models_in_any_units():
    rng, solved, unsolvable = np.random.default_rng(0), 0, 0
    for _ in range(400):
        A, B, C, D = rng.normal(size=(4, 6, 6))
        A, B, C = A * (rng.random(6) < 0.6), 2.5 * B, C * (rng.random(6) < 0.6)
        units = 10 ** rng.uniform(-4, 4, 6)
        try:
            expected = solve_first_order(A, B, C, D)
        except BlanchardKahnError:
            expected, unsolvable = None, unsolvable + 1
        try:
            g_x, g_e = solve_doubling(A * units, B * units, C * units, D)
        except NoConvergence:
            continue
        solved += 1
        assert_allclose(units[:, None] * g_x / units, expected.g_x, rtol=1e-8, atol=1e-9)
        assert_allclose(units[:, None] * g_e, expected.g_e, rtol=1e-8, atol=1e-9)
    assert unsolvable > 100 and solved > (400 - unsolvable) / 2


def test_the_medium_scale_likelihood_is_that_of_klein_and_the_textbook_filter(monkeypatch):
    model, priors, data = (
        smets_wouters.model(),
        smets_wouters.priors(),
        dl.load_data("smets_wouters"),
    )
    rng = np.random.default_rng(0)
    draws = np.column_stack([prior.sample(30, seed=rng) for prior in priors.values()])
    draws[0, list(priors).index("r_pi")] = 0.5  # indeterminate
    values = list(map(dl.LogPosterior(model, data, priors), draws))
    monkeypatch.setattr("dsgelab.workflow.filtering.likelihood._DOUBLING_FROM", np.inf)
    expected = list(map(dl.LogPosterior(model, data, priors, method="textbook"), draws))
    assert values[0] == -np.inf and np.isfinite(values).sum() > 20
    # At the worst draws, near -1e8, the textbook filter itself keeps only eight digits.
    assert_allclose(values, expected, rtol=1e-7)
