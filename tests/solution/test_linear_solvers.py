import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import growth
from dsgelab.solution.linear_quadratic import lq_approximation
from dsgelab.solution.sims import gensys
from dsgelab.solution.sunspots import solve_sunspot
from dsgelab.workflow.solving.linearize import SOLVERS

every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def planted(rng, states, forward, n=6, kept=0.9, dropped=0.9):
    """A λ² + B λ + C = M (I - F λ)(λ I - g), so the roots are those of g and one over F's."""

    def with_radius(columns, radius):
        X = np.zeros((n, n))
        X[:, columns] = rng.normal(size=(n, len(columns)))
        return X * radius / (np.abs(np.linalg.eigvals(X)).max() or 1)

    g = with_radius(rng.permutation(n)[:states], kept)
    F = with_radius(rng.permutation(n)[:forward], dropped)
    M, g_e = rng.normal(size=(n, n)), rng.normal(size=(n, 2))
    return (-M @ F, M + M @ F @ g, -M @ g, -M @ g_e), g, g_e


@every_solver
@pytest.mark.parametrize("states", [0, 1, 3, 6])
@pytest.mark.parametrize("forward", [0, 2, 6])
@pytest.mark.parametrize("kept", [0.9, 1.0])
def test_a_planted_solution_is_found(solve, states, forward, kept):
    rng = np.random.default_rng(0)
    for _ in range(5):
        model, g_x, g_e = planted(rng, states, forward, kept=kept)
        rule = solve(*model)
        assert_allclose(rule.g_x, g_x, atol=1e-8)
        assert_allclose(rule.g_e, g_e, atol=1e-8)
        klein = SOLVERS["klein"](*model)
        assert_allclose(np.sort(abs(rule.roots)), np.sort(abs(klein.roots)), rtol=1e-7)


@every_solver
def test_units_do_not_matter(solve):
    rng = np.random.default_rng(1)
    for _ in range(10):
        (*square, D), g_x, g_e = planted(rng, 3, 3)
        rows, units = 10 ** rng.uniform(-7, 7, (6, 1)), 10 ** rng.uniform(-7, 7, 6)
        rule = solve(*(rows * X * units for X in square), rows * D)
        assert_allclose(units[:, None] * rule.g_x / units, g_x, atol=1e-8)
        assert_allclose(units[:, None] * rule.g_e, g_e, atol=1e-8)


@every_solver
@pytest.mark.parametrize(
    ("radius", "error"),
    [({"kept": 1.05}, dl.NoStableSolution), ({"dropped": 1.05}, dl.Indeterminacy)],
)
def test_a_planted_failure_is_named(solve, radius, error):
    rng = np.random.default_rng(2)
    for states, forward in [(1, 1), (3, 2), (6, 6), (2, 5)] * 5:
        model = planted(rng, states, forward, **radius)[0]
        with pytest.raises(error, match=f"Forward-looking variables: {forward}"):
            solve(*model)


@every_solver
def test_the_right_count_is_not_enough(solve):
    A, B, C = np.diag([0, -2.0]), np.eye(2), np.diag([-1.5, 0])
    rng = np.random.default_rng(3)
    for mix in [np.eye(2), *rng.normal(size=(10, 2, 2))]:
        with pytest.raises(dl.RankFailure, match="rank condition"):
            solve(mix @ A, mix @ B, mix @ C, np.ones((2, 1)))


@every_solver
def test_dependent_equations_and_bad_input_are_refused(solve):
    model = planted(np.random.default_rng(4), 3, 3)[0]
    for X in model:
        X[0] = X[1] - 2 * X[2]
    with pytest.raises(dl.RankFailure, match="not independent"):
        solve(*model)
    with pytest.raises(dl.DSGEError, match="shape|square"):
        solve(*model[:3], np.ones((2, 1)))
    with pytest.raises(dl.DSGEError, match="NaN"):
        solve(np.nan * model[0], *model[1:])


@pytest.mark.parametrize("method", SOLVERS)
def test_sparse_models_get_kleins_answer_or_an_honest_refusal(method):
    rng = np.random.default_rng(5)
    for _ in range(200):
        A, B, C = rng.normal(size=(3, 4, 4)) * (rng.random((3, 4, 4)) < [[[0.2]], [[0.5]], [[0.2]]])
        model = A, B, C, rng.normal(size=(4, 1))
        try:
            klein = SOLVERS["klein"](*model)
        except dl.BlanchardKahnError as error:
            with pytest.raises(type(error)):
                SOLVERS[method](*model)
            continue
        try:
            rule = SOLVERS[method](*model)
        except dl.NoConvergence:
            assert method in ("blanchard-kahn", "cyclic-reduction")
        else:
            assert_allclose(np.hstack(rule[:2]), np.hstack(klein[:2]), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("method", SOLVERS)
def test_only_blanchard_kahn_needs_eigenvectors(method):
    A, B = np.diag([-0.95, -0.95, 0]), np.eye(3) - np.eye(3, k=1)
    model = A, B, np.diag([0, 0, -0.8]), [[0], [0], [-1]]
    if method == "blanchard-kahn":
        with pytest.raises(dl.NoConvergence, match="too few eigenvectors"):
            SOLVERS[method](*model)
    else:
        assert_allclose(SOLVERS[method](*model).g_e[:, 0], [0.24**-2, 0.24**-1, 1])


def test_gensys_in_canonical_form():
    # y = (p, d, E p'), with p = 0.95 E p' + d and d = 0.2 + 0.8 d(-1) + ε
    Gamma0, Gamma1 = np.array([[1, -1, -0.95], [0, 1, 0], [1, 0, 0]]), np.diag([0, 0.8, 1])
    Psi, Pi = np.eye(3)[:, [1]], np.eye(3)[:, [2]]
    for errors in (Pi, np.hstack([Pi, 2 * Pi, 0 * Pi])):
        Theta1, constant, Theta0 = gensys(Gamma0, Gamma1, Psi, errors, [0, 0.2, 0])
        assert_allclose(Theta0[:, 0], [1 / 0.24, 1, 0.8 / 0.24])
        assert_allclose(Theta1 @ Theta0, 0.8 * Theta0)
        assert_allclose(np.linalg.solve(np.eye(3) - Theta1, constant), [20, 1, 20])
    loose = Gamma0 * [1, 1, 2]
    with pytest.raises(dl.Indeterminacy):
        gensys(loose, Gamma1, Psi, Pi)
    with pytest.raises(dl.NoStableSolution):
        gensys(Gamma0, np.diag([0, 1.2, 1]), Psi, Pi)
    with pytest.raises(dl.RankFailure):
        gensys(loose, np.diag([0, 1.2, 1]), Psi, Pi)
    with pytest.raises(dl.RankFailure, match="not independent"):
        gensys(Gamma0 * [0, 1, 1], Gamma1, Psi, Pi)


def test_a_sunspot_solution_is_stable_and_satisfies_the_model():
    rng = np.random.default_rng(6)
    for states, forward in [(0, 1), (3, 2), (6, 6), (2, 5)] * 5:
        A, B, C, D = planted(rng, states, forward, dropped=2)[0]
        (g_x, g_e, _), free = solve_sunspot(A, B, C, D)
        M = A @ g_x[:6] + B @ np.eye(6, len(g_x))
        assert_allclose(M @ g_x + C @ np.eye(6, len(g_x)), 0, atol=1e-8)
        assert_allclose(M @ g_e + D @ np.eye(2, g_e.shape[1]), 0, atol=1e-8)
        assert_allclose(g_e[free, 2:], np.eye(len(free)), atol=1e-9)
        assert np.abs(np.linalg.eigvals(g_x)).max() < 1


@pytest.mark.parametrize("control", ["capital", "consumption"])
def test_the_regulator_equals_first_order_perturbation(control):
    from quantecon import LQ

    model = growth.model().with_parameters(delta=0.025, tau=2)
    rest, solution = model.steady_state, dl.perturb(model)
    k, z, u = sp.symbols("k z u")
    other = sp.exp(z) * k**0.33 + 0.975 * k - u
    name, c, k_next = ("k", other, u) if control == "capital" else ("c", u, other)
    problem = (-1 / c, [k_next, 0.95 * z], {k: rest["k"], z: 0})
    regulator = lq_approximation(*problem, {u: rest[name]}, 0.99)
    F = LQ(**regulator._asdict(), beta=0.99).stationary_values()[1]
    assert_allclose(-F[0], [solution.derivative(name, x) for x in ("k(-1)", "e")], rtol=1e-6)
    with pytest.raises(dl.SteadyStateError, match="h moves"):
        lq_approximation(*problem, {u: 1.01 * rest[name]}, 0.99)
    with pytest.raises(dl.SteadyStateError, match="not optimal"):
        lq_approximation(*problem, {u: rest[name]}, 0.98)
