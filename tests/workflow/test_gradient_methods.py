import warnings

import numpy as np
import pytest

import dsgelab as dl
from dsgelab.economies import small_nk
from dsgelab.errors import DSGEWarning, Indeterminacy
from dsgelab.estimation import effective_sample_size
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.sampling.driver import sample_posterior
from dsgelab.workflow.sampling.run import Run

SMALL = {
    "hmc": {"draws": 400, "chains": 2, "warmup": 100},
    "nuts": {"draws": 400, "chains": 2, "warmup": 100},
    "khmc": {"draws": 2000, "chains": 2},
    "vi": {"draws": 2000, "iterations": 150},
}
CHAINS = ["hmc", "nuts", "khmc"]


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DSGEWarning)
        return function(*arguments, seed=0, progress=False, **options)


def us_posterior(method, **options):
    priors = {name: small_nk.priors()[name] for name in ("tau", "psi_1", "rho_R", "sigma_R")}
    data = dl.load_data("herbst_schorfheide")
    return quietly(dl.estimate, small_nk.model(), data, priors, method=method, **options)


def squares(posterior, centre):
    x = ((posterior.draws - centre) ** 2).to_numpy().reshape(2, -1, len(centre))
    ess = [effective_sample_size(chains) for chains in np.moveaxis(x, 2, 0)]
    return x.mean(axis=(0, 1)), x.std(axis=(0, 1)) / np.sqrt(ess)


@pytest.fixture(scope="module")
def walk():
    return us_posterior("rwmh", draws=6000, chains=2)


class Cut(Density):
    """A standard normal prior and a flat likelihood, with no solution where x is below -0.5."""

    def __init__(self):
        super().__init__({"x": dl.priors.Normal(0, 1), "y": dl.priors.Normal(0, 1)})

    def _terms(self, theta):
        if theta[0] < -0.5:
            raise Indeterminacy("x is too low.")
        return np.zeros(1)


class Funnel(Density):
    """The spread of y is exp(x), so no one step size fits."""

    def __init__(self):
        super().__init__({"x": dl.priors.Normal(0, 1.5), "y": dl.priors.Normal(0, 10)})

    def _terms(self, theta):
        x, y = theta
        return np.array([-x - (y / np.exp(np.clip(x, -50, 50))) ** 2 / 2])


@pytest.mark.parametrize("method", CHAINS)
def test_a_chain_agrees_with_the_random_walk_on_us_data(method, walk):
    posterior = us_posterior(method, **SMALL[method])
    ours, theirs = posterior.summary(), walk.summary()
    assert (abs(ours["mean"] - theirs["mean"]) < 4 * np.hypot(ours["mcse"], theirs["mcse"])).all()
    (a, a_error), (b, b_error) = (squares(p, theirs["mean"]) for p in (posterior, walk))
    assert (abs(a - b) < 4 * np.hypot(a_error, b_error)).all()
    gap = posterior.log_marginal_likelihood - walk.log_marginal_likelihood
    assert abs(gap) < 4 * np.hypot(posterior.evidence_error, walk.evidence_error)
    assert ours["converged"].all()


def test_vi_bounds_the_evidence_and_mean_field_is_looser_and_narrower(walk):
    full, field = (us_posterior("vi", mean_field=m, **SMALL["vi"]) for m in (False, True))
    error = 4 * np.hypot(full.evidence_error, walk.evidence_error)
    assert field.log_marginal_likelihood < full.log_marginal_likelihood
    assert full.log_marginal_likelihood < walk.log_marginal_likelihood + error
    assert "lower bound" in repr(full) and any("mean-field" in note for note in field.notes)
    assert (field.draws.std() < full.draws.std()).all()

    # Weighted, the draws are from the posterior itself.
    w, theirs = np.exp(full.diagnostics["log_weights"] - full.log_posterior.max()), walk.summary()
    w, x = w / w.sum(), full.draws.to_numpy()
    mcse = np.sqrt(w**2 @ (x - w @ x) ** 2)
    assert (abs(w @ x - theirs["mean"]) < 4 * np.hypot(mcse, theirs["mcse"])).all()


@pytest.mark.parametrize("method", SMALL)
def test_parameters_with_no_solution_are_counted_and_are_not_divergences(method):
    posterior = quietly(sample_posterior, Cut(), method=method, **SMALL[method])
    row, exact = posterior.summary().loc["x"], 0.352065 / 0.691462  # φ(0.5) / Φ(0.5)
    assert abs(row["mean"] - exact) < 4 * row["mcse"] and posterior.draws["x"].min() >= -0.5
    assert abs(posterior.log_marginal_likelihood) < 4 * posterior.evidence_error
    assert posterior.rejected["Indeterminacy"] > 0
    if method in ("hmc", "nuts"):
        assert posterior.diagnostics["walls"] > 0 and posterior.diagnostics["divergences"] == 0
    if method == "vi":
        assert any("was cut off" in note for note in posterior.notes)


def test_a_funnel_is_reported_by_nuts_and_by_vi(tmp_path):
    with pytest.warns(DSGEWarning) as caught:
        posterior = sample_posterior(
            Funnel(), method="nuts", accuracy=0.5, seed=0, progress=False, **SMALL["nuts"]
        )
    found = posterior.diagnostics
    assert found["divergences"] == found["divergent"].sum() > 0 and found["walls"] == 0
    assert any(f"{found['divergences']} of 800 paths diverged" in str(w.message) for w in caught)
    posterior.save(tmp_path / "funnel")
    loaded = dl.load_posterior(tmp_path / "funnel").diagnostics
    assert all(np.array_equal(loaded[name], found[name]) for name in found)
    notes = quietly(sample_posterior, Funnel(), method="vi").notes
    assert any("misses part of the posterior" in note for note in notes)


def test_a_depth_that_is_too_small_is_reported():
    posterior = quietly(sample_posterior, Funnel(), method="nuts", max_depth=2, **SMALL["nuts"])
    found = posterior.diagnostics
    assert len(found["depths"]) == 3 and found["depths"].sum() == 800
    assert found["cut_short"] > 0 and any("Raise max_depth" in note for note in posterior.notes)


@pytest.mark.parametrize("method", SMALL)
def test_a_run_that_dies_resumes_with_the_same_draws(method, tmp_path, monkeypatch):
    options = {"method": method} | SMALL[method] | {"draws": 400 if method == "khmc" else 100}
    whole, save, calls = quietly(sample_posterior, Cut(), **options), Run.save, []

    def die(run, state):
        calls.append(save(run, state))
        if len(calls) == (1 if method == "vi" else 2):
            raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Run, "save", die)
        quietly(sample_posterior, Cut(), checkpoint=tmp_path / "run", **options)
    resumed = quietly(sample_posterior, Cut(), checkpoint=tmp_path / "run", **options)
    assert resumed.draws.equals(whole.draws) and resumed.rejected == whole.rejected
    assert all(np.array_equal(resumed.diagnostics[k], x) for k, x in whole.diagnostics.items())


@pytest.mark.parametrize(
    "method, name, value",
    [
        ("nuts", "accuracy", 1),
        ("nuts", "max_depth", 0),
        ("hmc", "length", "long"),
        ("khmc", "length", -1),
        ("khmc", "warmup", 10),
        ("vi", "mean_field", "no"),
        ("vi", "draws", 10),
    ],
)
def test_a_bad_option_is_named(method, name, value):
    with pytest.raises(dl.DSGEError, match=name):
        quietly(sample_posterior, Cut(), method=method, **{name: value})
