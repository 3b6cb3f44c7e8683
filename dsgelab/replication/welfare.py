"""The change of variables, and the growth model's value function."""

from collections.abc import Callable, Iterator

import numpy as np

from dsgelab.economies import growth, leisure
from dsgelab.model.value_function import with_value_function
from dsgelab.numerics.arrays import Tensor, Vector
from dsgelab.numerics.quadrature import gauss_hermite
from dsgelab.replication.ledger import Figure, Row
from dsgelab.solution.power_family import best_exponents, power_rule
from dsgelab.workflow.solving.perturb import perturb
from dsgelab.workflow.solving.welfare import welfare_cost

__all__ = ["leisure_errors"]  # what the chapter uses

TITLE = "Change of variables and welfare"
FIGURES: list[Figure] = []


def leisure_errors() -> Callable[[Vector], Tensor]:
    """Euler errors in the growth model with leisure, given exponents for (k', l, k).

    Consumption comes from the resources. Capital is within 30% of its steady state, and
    productivity within three standard deviations.
    """
    p = leisure.Parameters(alpha=0.4, beta=0.9896, tau=2.0)
    linear, (k_bar, l_bar) = perturb(leisure.model(p)), leisure.steady_state(p)
    g_w = [[linear.derivative(x, w) for w in ("k(-1)", "e")] for x in ("k", "l")]
    z_max = 3 * p.sigma_z / np.sqrt(1 - p.rho**2)
    k, z = np.meshgrid(k_bar * np.linspace(0.7, 1.3, 21), np.linspace(-z_max, z_max, 21))
    nodes, weights = gauss_hermite(n=5, covariance=p.sigma_z**2)

    def period(k: Tensor, z: Tensor, exponents: Vector) -> tuple[Tensor, Tensor, Tensor]:
        w = np.stack(np.broadcast_arrays(k, z), axis=-1)
        gamma, zeta = exponents[:2], [exponents[2], 1]
        x = power_rule(w, w_bar=[k_bar, 0], x_bar=[k_bar, l_bar], g_w=g_w, gamma=gamma, zeta=zeta)
        k_next, l = x[..., 0], x[..., 1]
        y = np.exp(z) * k**p.alpha * l ** (1 - p.alpha)
        c = y + (1 - p.delta) * k - k_next
        u_c = (c**p.omega * (1 - l) ** (1 - p.omega)) ** (1 - p.tau) / c
        return k_next, u_c, p.alpha * y / k + 1 - p.delta

    def errors(exponents: Vector) -> Tensor:
        with np.errstate(invalid="ignore"):  # a trial may make consumption negative
            k_next, u_c, _ = period(k, z, exponents)
            _, u_c_next, R_next = period(k_next, p.rho * z + nodes[:, :, None], exponents)
        expected = np.tensordot(weights, u_c_next * R_next, axes=1)
        return 1 - (p.beta * expected / u_c) ** (1 / (p.omega * (1 - p.tau) - 1))

    return errors


def rows() -> Iterator[Row]:
    best = best_exponents(leisure_errors(), np.ones(3))
    gain = best.error_at_start / best.error
    cause = (
        "The Handbook says 'around three', and gives neither the model nor the points nor the "
        "metric. Ours is the mean Euler error of the growth model with leisure, on our own grid."
    )
    yield Row("Handbook §4.5.3", "gain in accuracy from the best exponents", "3", gain, cause=cause)

    # The Handbook's z is current productivity, so its derivatives are ours in the innovation.
    model, place = growth.model(), "Handbook (4.21)"
    solution = perturb(with_value_function(model, utility="log(c)", discount="beta"), order=2)
    d = solution.derivative
    cause = "The steady-state value is log c = log 0.388, as the Handbook's own text says."
    yield Row(place, "steady state of V", "-0.54000", d("V"), cause=cause, erratum=True)
    yield Row(place, "steady state of k", "0.188", d("k"))
    yield Row(place, "V_k", "0.026", d("V", "k(-1)"))
    yield Row(place, "V_z", "0.250", d("V", "e"))
    yield Row(place, "V_kk / 2", "-0.069", d("V", "k(-1)", "k(-1)") / 2)
    yield Row(place, "V_kz", "0.000", d("V", "k(-1)", "e"))
    yield Row(place, "V_zz", "0.000", d("V", "e", "e"))
    yield Row(place, "V_σσ", "0.000", d("V", risk=2))

    place = "Handbook §4.6"
    yield Row(place, "steady state of c", "0.388", d("c"))
    yield Row(place, "c_k", "0.680", d("c", "k(-1)"))
    yield Row(place, "c_z", "0.388", d("c", "e"))
    yield Row(place, "share of output consumed", "0.673", d("c") / (d("c") + d("k")))
    yield Row(place, "elasticity of c in k", "0.33", d("c", "k(-1)") * d("k") / d("c"))
    cost = welfare_cost(model, utility="log(c)", discount="beta", consumption="c")
    yield Row(place, "conditional cost of cycles, percent", "0.000", 100 * cost.conditional)
    yield Row(place, "unconditional cost of cycles, percent", "0.000", 100 * cost.unconditional)
