"""The growth model's published slopes, by every linear method."""

from collections.abc import Iterator

import numpy as np
import sympy as sp
from scipy.linalg import solve_discrete_are

from dsgelab.economies import growth
from dsgelab.replication.ledger import Figure, Row
from dsgelab.solution.linear_quadratic import lq_approximation
from dsgelab.workflow.solving.linearize import SOLVERS, linearize

TITLE = "Linear rational expectations"
FIGURES: list[Figure] = []


def rows() -> Iterator[Row]:
    model = growth.model()
    linear = linearize(model)
    for method in SOLVERS:
        slope = linear.solve(method).coefficients.loc["k(-1)", "c"]
        yield Row("Handbook §4.3", f"c_k by {method}", "0.680", slope)

    k, z, u = sp.symbols("k z u")
    alpha, beta, rho = (model.parameters[name] for name in ("alpha", "beta", "rho"))
    rest = model.steady_state["k"]
    utility = sp.log(sp.exp(z) * k**alpha - u)
    Q, R, A, B, N = lq_approximation(utility, [u, rho * z], {k: rest, z: 0}, {u: rest}, beta)
    P = solve_discrete_are(beta**0.5 * A, beta**0.5 * B, R, Q, s=N.T)
    (slopes,) = -np.linalg.solve(Q + beta * B.T @ P @ B, beta * B.T @ P @ A + N)
    for name, value, slope in zip(["k_k", "k_z"], ["0.330", "0.188"], slopes):
        yield Row("Handbook §4.3, Remark 13", f"{name} by the linear regulator", value, slope)
