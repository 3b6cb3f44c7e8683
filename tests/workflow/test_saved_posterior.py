import io
import json
import math
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import dsgelab as dl
from dsgelab.estimation import priors

FIRST_FORMAT = Path(__file__).parent / "saved" / "format_1.posterior"


@pytest.fixture(scope="module")
def posterior():
    model = dl.Model(
        variables="y",
        shocks={"e": 1},
        parameters={"mu": 1.0, "rho": 0.5},
        equations="y = mu + rho * (y(-1) - mu) + e",
    )
    chosen = {"rho": priors.Normal(0.5, 0.5), "stderr e": priors.InverseGamma(mean=1, sd=math.inf)}
    data = {"y": 1 + np.sin(np.arange(20))}
    return dl.estimate(model, data, chosen, draws=2000, chains=3, seed=0, progress=False)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members.pop("header.json"))
    change(header, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"header.json": json.dumps(header)}).items():
            archive.writestr(name, content)
    return path


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_a_posterior_comes_back_whole(posterior, tmp_path):
    extras = {"divergences": 3, "schedule": np.array([0.0, 0.5, 1.0]), "kind": "dense"}
    posterior = replace(posterior, diagnostics=extras, evidence_error=math.nan)
    posterior.save(tmp_path / "p")
    loaded = dl.load_posterior(str(tmp_path / "p"))
    assert loaded.draws.equals(posterior.draws)
    assert loaded.log_posterior.equals(posterior.log_posterior)
    assert loaded.mode.equals(posterior.mode)
    assert loaded.summary().equals(posterior.summary())
    for name in vars(loaded).keys() - {"draws", "log_posterior", "mode", "priors", "_precision"}:
        np.testing.assert_equal(getattr(loaded, name), getattr(posterior, name))
    assert (repr(loaded), repr(loaded.priors)) == (repr(posterior), repr(posterior.priors))
    assert len(loaded.plot().axes) == 2


def test_numpy_and_json_alone_can_read_the_file(posterior, tmp_path):
    posterior.save(tmp_path / "p")
    with np.load(tmp_path / "p", allow_pickle=False) as file:
        header = json.loads(file["header.json"], parse_constant=pytest.fail)
        assert (header["format"], header["version"]) == ("dsgelab posterior", 1)
        assert header["parameters"] == ["rho", "stderr e"]
        assert file["draws"][2, 7, 1] == posterior.draws.loc[(2, 7), "stderr e"]


class Logistic(priors.Prior):
    def log_density(self, x):
        return -x - 2 * math.log1p(math.exp(-x))

    def _quantile(self, probability):
        return np.log(probability / (1 - probability))


@pytest.mark.parametrize(
    ("prior", "tolerance"),
    [
        (priors.Beta(0.3, 0.1), 0),
        (priors.Gamma(1 / 3, 0.1), 0),
        (priors.Uniform(-1, 2), 0),
        (priors.Weibull(1, 0.4), 0),
        (priors.InverseGamma(s=0.4, nu=4), 0),
        (priors.InverseGammaVariance(mean=1, sd=2), 0),
        (priors.Bounded(priors.Shifted(priors.Beta(0.5, 0.2), -1, 3), upper=1.5), 0),
        (Logistic(), 1e-4),
    ],
    ids=lambda x: type(x).__name__,
)
def test_every_prior_survives(posterior, tmp_path, prior, tolerance):
    replace(posterior, priors=posterior.priors | {"rho": prior}).save(tmp_path / "p")
    loaded = dl.load_posterior(tmp_path / "p")
    loaded.save(tmp_path / "again")
    for found in (loaded.priors["rho"], dl.load_posterior(tmp_path / "again").priors["rho"]):
        assert found.log_density(0.4) == approx(prior.log_density(0.4), rel=0, abs=tolerance)
        assert found.quantile(0.2) == approx(prior.quantile(0.2), rel=0, abs=tolerance)
        assert (found.lower, found.upper) == (prior.lower, prior.upper)


def test_a_file_in_the_first_format_still_opens():
    """Never regenerate this file: it stands for those that users have."""
    posterior = dl.load_posterior(FIRST_FORMAT)
    assert posterior.draws.to_numpy().tolist() == (np.arange(24).reshape(12, 2) / 32).tolist()
    assert posterior.draws.index.levshape == (2, 6)
    assert posterior.log_posterior.tolist() == list(range(-12, 0))
    assert posterior.mode.to_dict() == {"rho": 0.25, "stderr e": 0.5}
    assert repr(posterior.priors) == (
        "{'rho': Bounded(Normal(mean=0.5, sd=2), lower=-1, upper=inf), "
        "'stderr e': InverseGamma(s=0.4, nu=4)}"
    )
    assert (posterior.log_marginal_likelihood, posterior.evidence_error) == (-31.5, 0.125)
    assert (posterior.prior_mass, posterior.acceptance_rate) == (0.75, 0.25)
    assert (posterior.method, posterior.evidence_method) == ("smc", "tempering")
    assert (posterior.rejected, posterior.fingerprint) == ({"Indeterminacy": 7}, {"data": "0a"})
    assert posterior.diagnostics["schedule"].tolist() == [0, 0.5, 1]
    assert posterior.summary()["ess"].tolist() == [100, 200]
    assert posterior.notes == ("A note.",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda h, m: h.update(version=2), "format 2.*later one"),
        (lambda h, m: h.update(format="dsgelab checkpoint"), "but a dsgelab checkpoint"),
        (lambda h, m: h.pop("priors"), "damaged: it has no 'priors'"),
        (lambda h, m: h["priors"].pop(), "damaged"),
        (lambda h, m: h["priors"][0].update(sd=-1), "damaged"),
        (lambda h, m: h.update(parameters=["a", "a"]), "damaged"),
        (lambda h, m: m.pop("draws.npy"), "damaged"),
        (lambda h, m: m.update({"draws.npy": m["draws.npy"][:-8]}), "not as long as it says"),
        (lambda h, m: m.update({"log_posterior.npy": npy(np.zeros((2000, 3)))}), "another shape"),
        (lambda h, m: m.update({"mode.npy": npy(np.array([{}, {}]))}), "damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(posterior, tmp_path, change, message):
    posterior.save(tmp_path / "p")
    with pytest.raises(dl.DataError, match=message):
        dl.load_posterior(rewritten(tmp_path / "p", change))


def test_no_cut_or_changed_byte_gives_other_numbers(tmp_path):
    content, expected = FIRST_FORMAT.read_bytes(), dl.load_posterior(FIRST_FORMAT)
    cuts = [content[:n] for n in range(0, len(content), 37)]
    flips = [
        content[:n] + bytes([content[n] ^ 0x41]) + content[n + 1 :]
        for n in range(0, len(content), 3)
    ]
    refused = 0
    for variant in cuts + flips:
        (tmp_path / "p").write_bytes(variant)
        try:
            assert dl.load_posterior(tmp_path / "p").draws.equals(expected.draws)
        except dl.DataError:
            refused += 1
    assert refused > len(cuts) + len(flips) / 2


def test_a_failed_save_leaves_the_old_file(posterior, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "p").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(dl.DSGEError, match="no space left"):
        posterior.save(tmp_path / "p")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
    with pytest.raises(dl.DataError, match="no such file"):
        dl.load_posterior(tmp_path / "missing")


def test_thinning_keeps_every_nth_draw_of_each_chain(posterior):
    thinned = posterior.thin(7)
    assert np.array_equal(thinned.draws.loc[2], posterior.draws.loc[2][::7])
    assert np.array_equal(thinned.log_posterior.loc[1], posterior.log_posterior.loc[1][::7])
    with pytest.raises(dl.DSGEError, match="fewer than 4"):
        posterior.thin(1000)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_sees_the_same_chains_and_diagnoses_them_alike(posterior):
    import arviz

    converted, summary = posterior.to_arviz(), posterior.summary()
    assert converted.posterior["stderr e"].dims == ("chain", "draw")
    assert converted.posterior["rho"][2, 5] == posterior.draws.loc[(2, 5), "rho"]
    assert converted.sample_stats["lp"][1, 9] == posterior.log_posterior[1, 9]
    for name in summary.index:
        assert float(arviz.rhat(converted)[name]) == approx(summary.loc[name, "r_hat"], abs=1e-6)
        ess = float(arviz.ess(converted, method="mean")[name])
        assert ess == approx(summary.loc[name, "ess"], rel=0.02)
