"""A call of the network solver. Its result is a function, which is evaluated."""

SETUP = """
import numpy as np

price = lambda p, x: p(x) - x[:, 0] - p(x / 2) / 2
points = np.linspace(0, 1, 12)[:, None]
"""

EXAMPLES = {
    "train_network": "price, lambda x: x[:, 0], points, units=2, tol=0.1, seed=0)(points",
}
