import numpy as np
import pytest
from scipy.stats import chi2, lognorm, multivariate_normal, norm

import dsgelab as dl
from dsgelab.analysis import simulate_state_space, state_space
from dsgelab.economies import stylized_nk
from dsgelab.filters import inversion_filter, kalman_filter
from dsgelab.filters.nonlinear_system import NonlinearSystem, as_nonlinear, simulate_nonlinear
from dsgelab.workflow.filtering.nonlinear_form import nonlinear_system


def static(f, n_shocks=1, n_y=1):
    """y = f(ε), observed without error."""
    zeros = np.zeros((n_y, n_y))
    return NonlinearSystem(lambda s, e: f(e), lambda s: s, n_shocks, zeros, zeros[0], zeros)


def test_started_at_the_kalman_filters_state_it_continues_the_kalman_filter():
    system = stylized_nk.closed_form(stylized_nk.model().parameters)
    sample = simulate_state_space(system, 40, seed=0)
    exact = kalman_filter(system, sample.y)
    ours = inversion_filter(as_nonlinear(system)._replace(mean=exact.mean[19]), sample.y[20:])
    assert ours.log_densities == pytest.approx(exact.log_densities[20:], abs=1e-6)
    assert np.allclose(ours.mean, exact.mean[20:], rtol=0, atol=1e-9)
    assert np.allclose(ours.shocks, sample.shocks[20:], atol=1e-6)
    assert not ours.ambiguity.any()


def test_a_partly_missing_row_is_exact_once_in_a_linear_system(rng):
    Phi_eps, Psi1 = rng.normal(size=(2, 3, 3))
    system = state_space(0.5 * np.eye(3), Phi_eps, [1, 2, 3], Psi1)
    y = np.array([[0.5, np.nan, 2.0], [np.nan] * 3])
    ours, B = inversion_filter(as_nonlinear(system), y), (Psi1 @ Phi_eps)[[0, 2]]
    density = multivariate_normal([1, 3], B @ B.T).logpdf([0.5, 2.0])
    assert ours.log_densities == pytest.approx([density, 0])
    assert np.allclose(ours.shocks, [np.linalg.pinv(B) @ [-0.5, -1], np.zeros(3)])
    assert np.allclose(ours.mean[1], ours.mean[0] / 2)


def test_with_spare_shocks_it_takes_the_smallest_that_fits():
    system = static(lambda e: e[:, :1] + np.exp(e[:, 1:]) + 0.3 * e[:, 1:] ** 2, n_shocks=2)
    b = np.linspace(-3, 3, 600_001)
    for y in (-2.0, 4.0):
        a = y - np.exp(b) - 0.3 * b**2
        best = np.argmin(a**2 + b**2)
        assert inversion_filter(system, [y]).shocks[0] == pytest.approx(
            [a[best], b[best]], abs=1e-4
        )


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_jacobian_gives_the_lognormal_density(unit):
    y = unit * np.array([1e-4, 0.5, 1, 30, 1e5])
    ours = inversion_filter(static(lambda e: unit * np.exp(e)), y)
    assert ours.log_densities == pytest.approx(lognorm(1, scale=unit).logpdf(y))


def test_two_solutions_add_up_to_a_chi_square():
    with pytest.warns(dl.DSGEWarning, match="2 of 3 periods, first in row 1"):
        ours = inversion_filter(static(np.square), [np.nan, 0.3, 4])
    assert ours.log_densities[1:] == pytest.approx(chi2(1).logpdf([0.3, 4]))
    assert ours.ambiguity == pytest.approx([0, 0.5, 0.5])


def test_the_distant_root_of_a_quadratic_raises_no_alarm():
    ours, root = inversion_filter(static(lambda e: e + 0.1 * e**2), [1.1]), 1.0
    assert ours.shocks.item() == pytest.approx(root)
    assert ours.log_densities[0] == pytest.approx(norm.logpdf(root) - np.log(1.2))


def test_an_outlier_has_a_finite_density():
    ours = inversion_filter(static(lambda e: e), [1e4])
    assert ours.log_densities[0] == pytest.approx(norm.logpdf(1e4))


def test_it_recovers_the_shocks_of_a_pruned_solution():
    system = nonlinear_system(dl.perturb(dl.economies.growth.model(), order=3), ["c"])
    system = system._replace(covariance=0 * system.covariance)
    sample = simulate_nonlinear(system, 20, seed=0)
    assert np.allclose(inversion_filter(system, sample.y).shocks, sample.shocks, atol=1e-6)


@pytest.mark.parametrize("floor", [-9, -1, 0, 1])
def test_at_above_and_below_a_bound(floor):
    system = static(lambda e: np.maximum(e, floor))
    assert inversion_filter(system, [floor + 0.5]).shocks.item() == pytest.approx(floor + 0.5)
    with pytest.raises(dl.StochasticSingularity, match=r"row 1, column 0.*missing"):
        inversion_filter(system, [2, floor])
    with pytest.raises(dl.ParameterError, match="collapsed in row 1") as caught:
        inversion_filter(system, [2, floor - 0.1])
    assert caught.value.period == 1


def test_what_cannot_be_inverted_is_refused():
    with pytest.raises(dl.DSGEError, match="measurement error"):
        inversion_filter(static(np.exp)._replace(Sigma_u=[[0.1]]), [1])
    with pytest.raises(dl.StochasticSingularity, match="more observables"):
        inversion_filter(static(lambda e: e[:, [0, 0]], n_y=2), [[1, 1]])
    with pytest.raises(dl.StochasticSingularity, match="column 1"):
        inversion_filter(static(lambda e: e @ [[1, 2], [1, 2]], 2, 2), [[1, 2]])
    with pytest.raises(dl.ParameterError, match="row 0"):
        inversion_filter(static(lambda e: np.nan * e), [1])
