import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

import dsgelab as dl
from dsgelab.economies import small_nk, zlb
from dsgelab.filters import central_difference_filter, inversion_filter
from dsgelab.filters.nonlinear_system import simulate_nonlinear
from dsgelab.filters.particle import bootstrap_filter
from dsgelab.workflow.filtering.nonlinear_form import nonlinear_system

P = zlb.Parameters()
ERRORS = {"growth": 0.4, "inflation": 0.6, "rate": 0.4}


@pytest.fixture(scope="module")
def rule():
    return zlb.solve(P)


@pytest.fixture(scope="module")
def slump(rule):
    """The shocks, states and observables of a spell at the bound, and the recovery from it."""
    system, shocks = zlb.state_space(rule, P), np.random.default_rng(0).normal(0, 0.3, (24, 3))
    shocks[:6, 1] -= 1.7
    s = [system.mean[None]]
    for eps in shocks:
        s.append(system.transition(s[-1], eps[None]))
    s = np.vstack(s[1:])
    assert 3 < (s[:, 0] < 0).sum() < 15
    return shocks, s, system.measurement(s)


def test_the_system_is_the_simulated_economy(rule, slump):
    (shocks, _, observed), start = slump, zlb.state_space(rule, P).mean
    x, w = dl.solution.simulate_regimes(rule, [np.exp(start[0] / 400), 0, 0, 0], P.sigma * shocks)
    growth = 100 * np.log(P.gamma * np.exp(x[1:, 2]) * w[1:, 3] / w[:-1, 3])
    assert np.allclose(observed[1:], np.column_stack([growth, 400 * np.log(w[1:, [2, 4]])]))


@pytest.mark.parametrize("size", [0.01, 0.001])
def test_as_the_shocks_shrink_it_becomes_the_linear_model(size):
    p = P._replace(floor=0, sigma_R=0.22 * size, sigma_g=0.71 * size, sigma_z=0.31 * size)
    small = small_nk.model()
    small = small.with_parameters({k: v for k, v in p._asdict().items() if k in small.parameters})
    data = dl.perturb(small).simulate(40, seed=0)[list(zlb.OBSERVABLES)]
    means = [100, 400, 400] * np.log([p.gamma, p.pi_bar, p.R_bar])
    y = data - small.steady_state[data.columns] + means
    # The solver's default tolerance would be as large as these shocks.
    grid = zlb.grid(p, spread=size / 10)
    rule = dl.solution.regime_time_iteration(zlb.equations(p), grid, [p.c_bar, p.pi_bar], tol=1e-11)
    ours = central_difference_filter(zlb.state_space(rule, p), y)
    assert ours.log_densities.sum() == pytest.approx(dl.log_likelihood(small, data), abs=size)


def test_inversion_is_exact_until_the_bound_and_needs_the_rate_left_out_there(rule, slump):
    (shocks, s, y), system = slump, zlb.state_space(rule, P)
    first = np.argmax(s[:, 0] < 0)
    with pytest.raises(dl.StochasticSingularity, match=f"row {first}, column 2"):
        inversion_filter(system, y)
    ours = inversion_filter(system, np.where(y == 0, np.nan, y))
    assert np.allclose(ours.shocks[:first], shocks[:first], atol=1e-6)
    assert np.allclose(system.measurement(ours.mean)[y != 0], y[y != 0])
    assert np.isfinite(ours.log_densities).all()


def test_the_filters_find_the_notional_rate_at_the_bound(rule, slump):
    (_, s, y), system = slump, zlb.state_space(rule, P, ERRORS)
    y = y.copy()
    y[8, 0] = y[15] = np.nan
    swarm = bootstrap_filter(system, y, statistic=lambda s: s[:, :1] ** [1, 2], seed=0)
    normal, sd = (
        central_difference_filter(system, y),
        np.sqrt(swarm.mean[:, 1] - swarm.mean[:, 0] ** 2),
    )
    assert (abs(swarm.mean[:, 0] - s[:, 0]) < 3 * sd).all()
    assert (abs(normal.mean[:, 0] - swarm.mean[:, 0]) < sd).all()
    assert max(swarm.mean[s[:, 0].argmin(), 0], normal.mean[s[:, 0].argmin(), 0]) < 0


def test_the_filters_on_a_projection_with_a_max():
    """With independent shocks, x = min(v / 3, v + 0.01), where v = 0.9 E x + e."""
    model = dl.Model(
        variables="x R",
        shocks={"e": 0.01},
        equations="x = 0.9 * x(+1) - R + e; R = max(-0.01, 2 * x)",
    )
    solution = dl.project(model, "elements", nodes=60, size=129)
    center = 3 * solution.policy()["x"]
    x = np.array([0.004, -0.002, -0.008, -0.02])
    binds = x < -0.005
    exact = norm.logpdf(np.where(binds, x - 0.01, 3 * x), center, 0.01) + np.log(3) * ~binds
    ours = inversion_filter(nonlinear_system(solution, "x"), x)
    assert ours.log_densities == pytest.approx(exact, abs=1e-4)
    with pytest.raises(dl.StochasticSingularity, match="row 1"):
        inversion_filter(nonlinear_system(solution, "R"), [0.0, -0.01])

    system = nonlinear_system(solution, "R", measurement_error={"R": 0.004})
    y = simulate_nonlinear(system, 30, seed=0).y
    R = np.maximum(-0.01, 2 / 3 * norm.ppf((np.arange(5000) + 0.5) / 5000, center, 0.01))
    exact = logsumexp(norm.logpdf(y, R, 0.004), axis=1) - np.log(5000)
    swarm = bootstrap_filter(system, y, seed=0)
    error = np.sqrt((1 / swarm.ess).sum())
    assert swarm.log_densities.sum() == pytest.approx(exact.sum(), abs=4 * error)

    # With one shock, the divided differences are the three-point Gauss–Hermite rule for the mean.
    low, middle, high = np.maximum(-0.01, 2 / 3 * (center + 0.01 * np.sqrt(3) * np.arange(-1, 2)))
    mean = (low + 4 * middle + high) / 6
    variance = ((low - mean) ** 2 + 4 * (middle - mean) ** 2 + (high - mean) ** 2) / 6 + 0.004**2
    ours = central_difference_filter(system, y).log_densities
    assert ours == pytest.approx(norm.logpdf(y[:, 0], mean, np.sqrt(variance)), abs=1e-4)


@pytest.mark.parametrize("change", [{"kappa": 0.5}, {"rho_z": 0.8}, {"floor": 0}, {"r_A": 1}])
def test_a_rule_for_other_parameters_is_refused(rule, change):
    with pytest.raises(dl.DSGEError, match="other parameters"):
        zlb.state_space(rule, P._replace(**change))


@pytest.mark.parametrize("errors", [{"R": 0.1}, {"rate": -1}, {"rate": np.nan}, [0.1] * 3])
def test_bad_measurement_errors_are_refused(rule, errors):
    with pytest.raises(dl.DSGEError, match=r"observable|standard deviation"):
        zlb.state_space(rule, P, errors)


def test_a_warm_start_finds_the_same_rule_sooner_whatever_came_before(rule):
    solve, p = zlb.warm_solver(P), P._replace(kappa=0.6, sigma_z=0.28)
    first, cold, x = solve(p), zlb.solve(p), zlb.simulate(rule, P, 500, seed=0).states
    # Each stops at a step of 1e-6, and a step is about a fifth of the distance that is left.
    assert np.abs(first(x) - cold(x)).max() < 1e-5
    assert first.iterations < cold.iterations / 4
    solve(P._replace(tau=2.0))
    assert np.array_equal(solve(p)(x), first(x))
    with pytest.raises(dl.NoConvergence, match="no equilibrium"):
        solve(P._replace(sigma_z=1.0))
