"""The cubic, and the growth model's perturbation."""

from collections.abc import Iterator

import sympy as sp

from dsgelab.economies import growth
from dsgelab.numerics.roots import newton
from dsgelab.replication.ledger import Figure, Row
from dsgelab.solution.series import perturb_root
from dsgelab.workflow.solving.perturb import perturb

TITLE = "Perturbation"
FIGURES = [
    Figure("Alali, Figure 2", "The cubic as the perturbation parameter varies", "fig-cubic"),
    Figure("Handbook, Figure 1", "Exact and perturbed capital rules", "fig-perturbed-rules"),
]


def rows() -> Iterator[Row]:
    x, sigma = sp.symbols("x sigma")
    cubic = x**3 - (4 + sigma) * x + 2 * sigma
    root = newton(lambda x: x**3 - 4.1 * x + 0.2, [-2.0])[0]
    yield Row("Alali §4.3", "root of the cubic", "-2.04880884817015", root)
    table = [("-2", "0.4"), ("-2.05", "-0.010125"), ("-2.04875", "0.00049976758")]
    for order, (guess, miss) in enumerate(table):
        value = perturb_root(cubic, x, sigma, -2, order).subs(sigma, sp.Rational(1, 10))
        yield Row("Alali Table 1", f"root at order {order}", guess, float(value))
        residual = cubic.subs({x: value, sigma: sp.Rational(1, 10)})
        yield Row("Alali Table 1", f"cubic at order {order}", miss, float(residual))

    # The Handbook's z is current productivity, so its derivatives are ours in the innovation.
    model, place = growth.model(), "Handbook §4.3"
    solution = perturb(model, order=2)
    published = {
        "c": ["0.388", "0.680", "0.388", "-2.420", "0.680", "0.388"],
        "k": ["0.188", "0.330", "0.188", "-1.174", "0.330", "0.188"],
    }
    for variable, values in published.items():
        for index, value in zip(["", "k", "z", "kk", "kz", "zz"], values):
            ours = solution.derivative(variable, *("k(-1)" if i == "k" else "e" for i in index))
            name = f"{variable}_{index}" if index else f"steady state of {variable}"
            yield Row(place, name, value, ours)
        yield Row(place, f"{variable}_σσ", "0.000", solution.derivative(variable, risk=2))

    c, k = solution.steady_state[["c", "k"]]
    yield Row(place, "share of output consumed", "0.673", c / (c + k))
    yield Row(place, "share of output saved", "0.327", k / (c + k))
    yield Row(place, "capital 25% below steady state", "0.1412", 0.75 * k)
    alpha, beta = model.parameters["alpha"], model.parameters["beta"]
    exact = growth.exact_capital(0.75 * k, 0, alpha=alpha, beta=beta)
    for order, value in [(1, "1"), (2, "0.13")]:
        error = perturb(model, order).policy({"k(-1)": 0.75 * k})["k"] / exact - 1
        yield Row(place, f"error there at order {order}, percent", value, float(100 * error))
