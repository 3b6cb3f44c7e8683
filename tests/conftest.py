import importlib
import os

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import dsgelab as dl

matplotlib.use("Agg")
os.environ["TQDM_DISABLE"] = "1"  # or stderr would depend on what Numba has in its cache


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """QuantEcon fills Numba's cache when it is first imported. If two workers do that at once,
    they can leave a cache that crashes every later import, so do it before they start."""
    importlib.import_module("quantecon")


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node, error):
    """xdist reports success, with no test run, if workers keep crashing during collection."""
    if error:
        pytest.exit(f"Worker {node.gateway.id} crashed: {error}", pytest.ExitCode.TESTS_FAILED)


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def random_system(rng):
    """A stable system with four states, three shocks and two observables, and no symmetry."""
    Phi = rng.normal(size=(4, 4))
    Phi *= 0.9 / np.abs(np.linalg.eigvals(Phi)).max()
    return dl.analysis.state_space(
        Phi, rng.normal(size=(4, 3)), [1.0, -2.0], rng.normal(size=(2, 4)), np.diag([0.3, 0.0])
    )


@pytest.fixture
def ar1():
    return dl.Model(
        variables="y",
        shocks={"e": "sigma"},
        parameters={"mu": 1.0, "rho": 0.5, "sigma": 1.0},
        equations="y = mu + rho * (y(-1) - mu) + e",
        steady_state={"y": "mu"},
    )
