"""Checkpoints that the first release wrote, in the middle of a run of each method."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import dsgelab as dl
from dsgelab.data.archive import read_archive
from dsgelab.workflow.sampling.run import Run

SAVED = Path(__file__).parent / "saved" / "checkpoints_1"
CHAINS = {"draws": 400, "chains": 2, "warmup": 100}
NOISY = {"order": 1, "measurement_error": {"y": 0.5}}
RUNS = {
    "rwmh": CHAINS | {"draws": 1500},
    "block": CHAINS | {"blocks": 2},
    "tailored": CHAINS | {"draws": 40},
    "adaptive": CHAINS,
    "smc": {"particles": 60, "groups": 3, "steps": 1, "leaps": 1, "keep": 0.9},
    "hmc": CHAINS | {"draws": 100},
    "nuts": CHAINS | {"draws": 100},
    "khmc": {"draws": 400, "chains": 2},
    "vi": {"draws": 100, "iterations": 150},
    "pmh": NOISY | {"draws": 30, "chains": 2, "warmup": 0, "filter_particles": 20},
    "smc2": NOISY | {"particles": 16, "groups": 2, "filter_particles": 20, "leaps": 0},
    "abc": NOISY | {"simulations": 600, "draws": 20},
    "abc_smc": NOISY | {"particles": 30, "groups": 2, "lowest_rate": 0.3},
}
MODEL = dl.Model(
    variables="y",
    shocks={"e": 1},
    parameters={"mu": 1.0, "rho": 0.5},
    equations="y = mu + rho * (y(-1) - mu) + e",
    steady_state={"y": "mu"},
)
PRIORS = {"mu": dl.priors.Normal(1, 1), "rho": dl.priors.Beta(mean=0.5, sd=0.2)}
DATA = {"y": [1.0, 1.8, 1.9, 1.1, 0.2, 0.0, 0.7, 1.7, 2.0, 1.4, 0.5, 0.0, 0.4, 1.4, 2.0, 1.6]}


def estimate(method, checkpoint):
    options = {"seed": 0, "progress": False, "checkpoint": checkpoint} | RUNS[method]
    return dl.estimate(MODEL, DATA, PRIORS, method=method, **options)


@pytest.mark.filterwarnings("ignore::dsgelab.DSGEWarning")
@pytest.mark.parametrize("method", RUNS)
def test_a_run_of_the_first_release_goes_on_from_where_it_stopped(method, tmp_path, monkeypatch):
    save, saves = Run.save, []
    monkeypatch.setattr(Run, "save", lambda run, state: saves.append(save(run, state)))
    fresh = estimate(method, tmp_path / "fresh")
    whole = len(saves)
    resumed = estimate(method, shutil.copy(SAVED / f"{method}.zip", tmp_path))
    assert len(saves) - whole < whole  # the saved part was not done again
    assert resumed.draws.shape == fresh.draws.shape
    gap = (resumed.draws.mean() - fresh.draws.mean()).abs()
    assert (gap < np.array([1, 0.2])).all()  # a prior standard deviation


@pytest.mark.filterwarnings("ignore::dsgelab.DSGEWarning")
def test_the_saved_draws_of_a_chain_are_kept(tmp_path):
    saved = read_archive(SAVED / "rwmh.zip", "checkpoint", 1)[1]["state/block/0/0"]
    draws = estimate("rwmh", shutil.copy(SAVED / "rwmh.zip", tmp_path)).draws
    for chain, u in enumerate(saved):  # mu has no bounds, so the sampler holds it as it is
        assert np.array_equal(draws["mu"][chain][: len(u)], u[:, 0])


@pytest.mark.filterwarnings("ignore::dsgelab.DSGEWarning")
@pytest.mark.parametrize("method", [name for name in RUNS if "chains" in RUNS[name]])
def test_every_interrupted_chain_says_so(method, monkeypatch):
    saves = []

    def interrupt(run, state):
        saves.append(state)
        if len(saves) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Run, "save", interrupt)
    assert estimate(method, None).diagnostics["interrupted"]
