"""A call of the network solver. Training magnifies rounding, so the result is rounded."""

SETUP = """
import numpy as np

price = lambda p, x: p(x) - x[:, 0] - p(x / 2) / 2
points = np.linspace(0, 1, 12)[:, None]
"""

EXAMPLES = {
    "train_network": "price, lambda x: x[:, 0], points, units=2, seed=0)(points[[0, -1]]).round(2",
}
