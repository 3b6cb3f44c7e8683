"""Calls of the linear rational expectations solvers."""

SETUP = """
import numpy as np
import sympy as sp

A, B = np.array([[-0.95, 0], [0, 0]]), np.array([[1.0, -1], [0, 1]])
C, D = np.array([[0, 0], [0, -0.8]]), np.array([[0.0], [-1]])
g_x = np.array([[0, 0.8 / 0.24], [0, 0.8]])
s, u = sp.symbols("s u")
"""

EXAMPLES = {
    "gensys": "[[1, -0.9], [1, 0]], [[0, 0], [0, 1]], [[1], [0]], [[0], [1]], [1, 0]",
    "lq_approximation": "-(s**2) - u**2, [0.9 * s + u], {s: 0}, {u: 0}, 0.95",
    "scaled_model": "A, 1e6 * B, C, D",
    "solve_anderson_moore": "A, B, C, D",
    "solve_blanchard_kahn": "A, B, C, D",
    "solve_cyclic_reduction": "A, B, C, D",
    "solve_doubling": "A, B, C, D",
    "solve_gensys": "A, B, C, D",
    "solve_sunspot": "2 * A, B, C, D",
    "solve_uhlig": "A, B, C, D",
    "stable_motions": "A, B, C",
    "verified_rule": "A, B, C, D, np.ones(2), g_x, ''",
}
