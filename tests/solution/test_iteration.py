from functools import partial

import numpy as np
import pytest

import dsgelab as dl
from dsgelab.economies import growth, ramsey
from dsgelab.errors import DSGEError, NoConvergence
from dsgelab.numerics.fixed_point import iterate_until_still
from dsgelab.numerics.quadrature import gauss_hermite
from dsgelab.solution.bellman import value_iteration
from dsgelab.solution.coleman import endogenous_grid, time_iteration
from dsgelab.solution.grid_search import grid_value_iteration, search_by_arrays, search_by_loops
from dsgelab.solution.parameterized import current_pea, future_pea, simulated_pea
from dsgelab.solution.saving import expectation_matrix, tensor_space

EXACT = ramsey.Parameters(delta=1.0, beta=0.9)
SMOOTH = ramsey.Parameters(delta=0.1, beta=0.95, tau=3.0, rho=0.8, sigma_z=0.01)
ON_A_GRID = [value_iteration, time_iteration, endogenous_grid, future_pea, current_pea]


def inputs(p, n):
    problem, (k, c) = ramsey.problem(p), ramsey.steady_state(p)
    return problem, ramsey.space(p, n), lambda x, z: 0.95 * c * problem.m(x, z) / (k + c)


def states(p, spread):
    u = np.random.default_rng(0).uniform(-spread, spread, (2, 50))
    return ramsey.steady_state(p)[0] * (1 + u[0]), u[1] / 3


@pytest.mark.parametrize(
    "method",
    [
        *ON_A_GRID[:3],
        partial(future_pea, damping=0.7),
        partial(current_pea, damping=0.7),
        partial(simulated_pea, damping=0.7, seed=0, periods=5, tol=1e-8),
    ],
)
def test_the_closed_form(method):
    problem, space, guess = inputs(EXACT, 3 if "seed" in getattr(method, "keywords", {}) else 9)
    k, z = states(EXACT, 0.15)
    saved = problem.m(k, z) - method(problem, space, guess).consumption(k, z)
    np.testing.assert_allclose(saved, growth.exact_capital(k, z, alpha=1 / 3, beta=0.9), rtol=1e-6)


@pytest.mark.parametrize("howard", [0, 10, None])
def test_the_value_function(howard):
    problem, space, guess = inputs(EXACT, 8)
    a, (k, z) = (
        value_iteration(problem, space, guess, howard=howard).coefficients,
        states(EXACT, 0.2),
    )
    exact = growth.exact_value(k, z, alpha=1 / 3, beta=0.9, rho=0.95)
    np.testing.assert_allclose(space.basis(k, z) @ a, exact, rtol=1e-7)


@pytest.fixture(scope="module")
def local_rule():
    local = dl.perturb(growth.model().with_parameters(**SMOOTH._asdict()), order=4)
    k, z = states(SMOOTH, 0.03)
    return k, z, [local.policy({"k(-1)": x, "e": e})["c"] for x, e in zip(k, z)]


@pytest.mark.parametrize("method", ON_A_GRID)
def test_fourth_order_perturbation_agrees(method, local_rule):
    k, z, c = local_rule
    np.testing.assert_allclose(method(*inputs(SMOOTH, 9)).consumption(k, z), c, rtol=1e-6)


@pytest.mark.parametrize(("integrate", "rtol"), [(False, 3e-3), (True, 1e-5)])
def test_simulation_agrees_up_to_its_noise(integrate, rtol, local_rule):
    k, z, c = local_rule
    rule = simulated_pea(*inputs(SMOOTH, 3), seed=0, periods=20, integrate=integrate)
    np.testing.assert_allclose(rule.consumption(k, z), c, rtol=rtol)


def test_precomputed_integrals_are_exact_even_outside_the_bounds():
    space = tensor_space((3, 6), [(1, 2), (-0.1, 0.3)])
    nodes, weights = gauss_hermite(n=20, covariance=0.05**2)
    brute = weights @ space.basis(2.3, 0.7 * -0.2 + nodes[:, 0])
    np.testing.assert_allclose(space.basis(2.3, -0.2) @ expectation_matrix(space, 0.7, 0.05), brute)


def test_a_simulated_path_obeys_its_rule():
    p, (problem, _, _), c = SMOOTH, inputs(SMOOTH, 3), ramsey.linear_rule(SMOOTH)
    k, z = ramsey.simulate(c, p, 300, burn=0, seed=1)
    stepped = [ramsey.steady_state(p)[0]]
    for t in range(299):
        stepped.append(problem.m(stepped[t], z[t]) - c(stepped[t], z[t]))
    np.testing.assert_allclose(k, stepped, rtol=1e-10)


@pytest.mark.parametrize("search", [search_by_loops, search_by_arrays])
def test_grid_search_agrees_with_trying_every_choice(search):
    k, Pi = np.linspace(0.05, 0.6, 60), np.array([[0.9, 0.1], [0.3, 0.7]])
    m = np.outer([0.9, 1.1], k ** (1 / 3))
    V, choice = grid_value_iteration(m, k, Pi, 0.9, search=search, tol=1e-10)
    objective = np.log((m[..., None] - k).clip(1e-300)) + 0.9 * (Pi @ V)[:, None]
    np.testing.assert_allclose(V, objective.max(axis=-1), atol=1e-9)
    np.testing.assert_array_equal(choice, objective.argmax(axis=-1))
    assert np.abs(k[choice] - 0.3 * m).max() < k[1] - k[0]


@pytest.mark.parametrize("method", [*ON_A_GRID, simulated_pea])
def test_mistakes_are_explained(method):
    problem, space, guess = inputs(SMOOTH, 3)
    with pytest.raises(DSGEError, match="0 < beta < 1"):
        method(problem._replace(beta=1.01), space, guess)
    with pytest.raises(DSGEError, match="some but not all"):
        method(problem, space, problem.m)
    with pytest.raises(NoConvergence, match="after 1 steps"):
        method(problem, space, guess, max_steps=1)


@pytest.mark.parametrize("method", [future_pea, current_pea, partial(simulated_pea, seed=0)])
def test_an_unstable_iteration_is_an_error(method):
    with pytest.raises(NoConvergence, match="damping"):
        method(*inputs(EXACT, 3))


def test_a_tax_needs_the_euler_equation():
    problem, space, guess = inputs(EXACT, 9)
    taxed, (k, z) = problem._replace(R=lambda k, z: 0.9 * problem.R(k, z)), states(EXACT, 0.15)
    c = time_iteration(taxed, space, guess).consumption(k, z)
    np.testing.assert_allclose(c, (1 - 0.9 * 0.3) * problem.m(k, z), rtol=1e-5)
    with pytest.raises(DSGEError, match="slope of m"):
        value_iteration(taxed, space, guess)


def test_a_guess_that_wastes_capital_is_refused():
    problem, space, _ = inputs(ramsey.Parameters(), 5)
    with pytest.raises(NoConvergence, match="does not rise with capital"):
        value_iteration(problem, space, lambda k, z: 2.35)


def test_heavy_damping_does_not_pass_for_convergence():
    with pytest.raises(NoConvergence):
        iterate_until_still(np.cos, np.zeros(1), damping=1 - 1e-12, max_steps=10)
