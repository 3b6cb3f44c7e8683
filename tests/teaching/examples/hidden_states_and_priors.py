"""Calls of the discrete filter, the variational path, and two measures of a prior."""

SETUP = """
import numpy as np

y = np.random.default_rng(0).normal(size=(40, 2))
Pi = np.array([[0.9, 0.1], [0.2, 0.8]])


def log_joint(s, theta):
    error = y[:5, 0] - s - theta
    return -np.sum(s**2 + error**2, axis=1) / 2, error - s, error.sum(axis=1, keepdims=True)
"""

EXAMPLES = {
    "discrete_filter": "-(y**2), Pi",
    "variational_path": "log_joint, np.zeros(5), [0.0], draws=20, seed=0",
    "prior_informativeness": "np.cov(y.T), 4 * np.eye(2)",
    "moment_overlap": "2 * y, y",
}
