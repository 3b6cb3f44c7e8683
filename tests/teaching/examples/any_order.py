"""Calls of the methods behind perturbation of any order."""

SETUP = """
import numpy as np
from collections import namedtuple
from types import SimpleNamespace

# Two variables up to degree two, and a rule in one state, no shock and σ, written out.
basis = SimpleNamespace(
    terms=[(), (0,), (1,), (0, 0), (0, 1), (1, 1)],
    degrees=np.array([0, 1, 1, 2, 2, 2]), ends=np.array([1, 3, 6]),
    parents=np.array([0, 0, 0, 1, 1, 2]), last=np.array([0, 0, 1, 0, 1, 1]),
    products=np.array([0, 1, 2, 3, 4, 5, 1, 3, 4, 2, 4, 5, 3, 4, 5], dtype=np.int32),
    offsets=np.array([0, 6, 9, 12, 13, 14]), horner=np.array([5, 2, 4, 3, 1, 0]),
)
rows = np.array([[0, 0.5, 0, 0.1, 0, 0.2], [0, 1, 2, 3, 4, 5.0]])
rule = SimpleNamespace(coefficients=rows, states=np.array([0]), n_shocks=0, order=2, basis=basis)
noise = SimpleNamespace(coefficients=rows, states=np.arange(0), n_shocks=1, order=2, basis=basis)
first = SimpleNamespace(coefficients=np.array([[0, 0.5, 1, 0]]), states=np.array([0]), n_shocks=1)
f = lambda x_next, x, x_last, e: [x[0] - x_last[0] / 2 - e[0] - np.exp(x_next[0] ** 2) + 1]
system = namedtuple("System", "Phi1 Phi_eps Psi0 Psi1 Sigma_u")(
    np.eye(1), np.eye(1), np.zeros(1), np.eye(1), np.zeros((1, 1))
)
"""

EXAMPLES = {
    "check_memory": "10, 'This', ''",
    "compose": "rows, basis, rows, basis, 2",
    "count_monomials": "[1, 2], 4",
    "evaluate_monomials": "[2, 3], basis",
    "expected_powers": "np.array([[2, 1]]), np.array([[1, 2, 3], [1, 4, 5.0]])",
    "generalized_responses": "noise, [[0.5]], 0, 2, size=2",
    "hp_autocovariances": "system, 1",
    "jacobians": "f, [0], 1",
    "linear_rule": "np.eye(1), np.eye(1), [0]",
    "monomials": "(1, 2), 3",
    "multiply": "*rows, basis, 2",
    "sum_series": "np.array([1.0, 0.5, 0.25]), rows[0], basis, 2",
    "pruned_mean": "noise, [[0.5]]",
    "pruned_state_space": "noise, [[0.5]]",
    "simulate_pruned": "rule, np.zeros((4, 0)), [1]",
    "simulate_unpruned": "rule, np.zeros((4, 0)), [1]",
    "solve_any_order": "f, [0], np.zeros((1, 1)), np.eye(1), first, 4, impact=[[0.1]]",
    "standard_moments": "2, 4, {0: [1, 5]}",
}
