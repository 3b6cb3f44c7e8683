import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from scipy.special import logsumexp

import dsgelab as dl
from dsgelab.economies import passive_policy
from dsgelab.estimation.priors import Bounded, Gamma, Normal, Uniform
from dsgelab.workflow.checks.sunspot_posterior import SunspotPosterior

FISHER = dl.Model(
    variables="pi",
    shocks={"e": "sigma"},
    parameters={"psi": 1.5, "sigma": 0.8},
    equations="psi * pi = pi(+1) + e",
)
Y = np.array([0.3, 0.9, 1.1, 0.2, -0.4, -0.9, -0.2, 0.5, 0.1, -0.6, -1.0, -0.3])
PRIORS, SUNSPOTS = {"psi": Uniform(0.2, 2.2)}, {"pi": Bounded(Gamma(0.5, 0.2), 0.4, 3)}


def arma_covariance(psi, sd, M, sigma=0.8):
    """Of pi = psi pi(-1) - sigma e(-1) + M e + sd v, for arrays of parameters."""
    psi, sd, M = (np.asarray(x)[..., None, None] for x in (psi, sd, M))
    variance = (M**2 + sd**2 + sigma**2 - 2 * psi * sigma * M) / (1 - psi**2)
    lag = toeplitz(np.arange(len(Y)))
    return np.where(lag == 0, variance, (psi * variance - sigma * M) * psi ** (lag - 1.0))


def test_the_likelihood_under_indeterminacy_is_that_of_an_arma_process():
    one = dl.LogPosterior(FISHER, {"pi": Y}, PRIORS, measurement_error={"pi": 0.3})
    many = SunspotPosterior(one, SUNSPOTS, None)
    assert many.names == ("psi", "sunspot_pi", "pi_on_e")
    for theta in ([0.6, 0.5, -0.4], [0.95, 1.2, 0.7]):
        exact = stats.multivariate_normal(cov=arma_covariance(*theta) + 0.09 * np.eye(len(Y)))
        assert many.log_likelihood_terms(theta).sum() == pytest.approx(exact.logpdf(Y))
    assert many([1.1, 0.5, 0]) == one([0.9]) == -np.inf


def test_two_sunspots_load_on_the_right_shocks():
    twice = dl.Model(
        variables="a b",
        shocks={"e": 0.8, "u": 0.8},
        parameters={"psi": 0.5},
        equations="psi * a = a(+1) + e \n 0.9 * psi * b = b(+1) + u",
    )
    one = dl.LogPosterior(twice, {"b": Y[::-1], "a": Y}, PRIORS)
    many = SunspotPosterior(one, {"b": Gamma(1, 1), "a": Gamma(1, 1)}, None)
    theta = {"psi": 0.6, "sunspot_a": 0.5, "sunspot_b": 0.9, "a_on_e": -0.3, "b_on_u": 0.4}
    theta |= {"a_on_u": 0, "b_on_e": 0}
    exact = stats.multivariate_normal(cov=arma_covariance(0.6, 0.5, -0.3)).logpdf(Y)
    exact += stats.multivariate_normal(cov=arma_covariance(0.54, 0.9, 0.4)).logpdf(Y[::-1])
    assert many.log_likelihood_terms(theta).sum() == pytest.approx(exact)
    assert many(theta | {"psi": 1.05}) == -np.inf  # only one root is missing there


def test_the_right_loadings_continue_the_determinate_likelihood_across_the_border():
    model = passive_policy.model().with_parameters(psi_2=0, psi_1=1.00002, rho_gz=0.5, r_A=3)
    data = passive_policy.us_data().loc[passive_policy.SAMPLES["post-1982"]]
    one = dl.LogPosterior(model, data, {"psi_1": Gamma(1, 0.5)})
    M = [dl.linearize(model).solve().irf(shock, 1)["pi"].item() for shock in model.shocks]
    many = SunspotPosterior(one, passive_policy.sunspots(), None)
    assert many.log_likelihood_terms([0.99998, 0, *M]).sum() == pytest.approx(
        one.log_likelihood_terms([1.00002]).sum(), rel=1e-3
    )


@pytest.mark.parametrize(
    "run", [{"draws": 3000, "chains": 2}, {"method": "smc", "particles": 150, "groups": 8}]
)
@pytest.mark.filterwarnings("ignore:.*sunspot_pi is on its bound")
def test_the_odds_agree_with_quadrature(run):
    odds = dl.indeterminacy_odds(
        FISHER, {"pi": Y}, PRIORS, sunspots=SUNSPOTS, seed=0, progress=False, **run
    )
    middles = (np.arange(30) + 0.5) / 30  # equally likely values of each prior
    active = 1 + 1.2 * middles
    one = logsumexp(stats.norm(0, 0.8 / active[:, None]).logpdf(Y).sum(axis=1), b=1 / 30)
    sd, M = (
        SUNSPOTS["pi"].quantile(middles),
        stats.norm(0, SUNSPOTS["pi"].quantile(0.5)).ppf(middles),
    )
    psi, sd, M = (x.ravel() for x in np.meshgrid(0.2 + 0.8 * middles, sd, M))
    V = arma_covariance(psi, sd, M)
    heights = -(np.linalg.slogdet(2 * np.pi * V)[1] + np.linalg.solve(V, Y) @ Y) / 2
    many = logsumexp(heights, b=1 / 30**3)

    table = odds.summary()
    assert (abs(table["log marginal likelihood"] - [one, many]) < 4 * table["error"]).all()
    assert abs(odds.prior_probability - 0.4) < 4 * 0.4 * 0.6 * 0.02 * 2  # each mass is good to 2%
    exact = np.log(0.4 / 0.6) + many - one
    assert abs(np.log(odds.probability / (1 - odds.probability)) - exact) < 4 * table["error"].sum()
    found = odds.indeterminate.summary()
    means = np.average([psi, sd, M], axis=1, weights=np.exp(heights))
    assert (abs(found["mean"] - means) < 4 * found["mcse"]).all()
    assert odds.determinate.draws["psi"].min() > 1 > odds.indeterminate.draws["psi"].max()

    even = odds.summary(prior_probability=0.5)["posterior probability"]
    assert np.log(even["indeterminate"] / even["determinate"]) == pytest.approx(
        odds.log_bayes_factor
    )
    with pytest.raises(dl.DSGEError, match="between 0 and 1"):
        odds.summary(50)


def test_prior_mass_in_neither_region_is_reported_and_each_region_has_a_checkpoint(tmp_path):
    model = dl.Model(
        variables="pi z",
        shocks={"e": 1},
        parameters={"psi": 1.5, "rho": 0.5},
        equations="psi * pi = pi(+1) + z \n z = rho * z(-1) + e",
    )
    run = {"draws": 50, "chains": 1, "warmup": 0, "seed": 0, "progress": False}
    with pytest.warns(dl.DSGEWarning) as caught:
        odds = dl.indeterminacy_odds(
            model,
            {"pi": Y},
            PRIORS | {"rho": Uniform(0, 1.5)},
            sunspots=SUNSPOTS,
            loadings={"pi_on_e": Uniform(-1, 1)},
            checkpoint=tmp_path / "run.zip",
            **run,
        )
    assert [str(warning.message) for warning in caught] == list(odds.notes)
    assert "in neither region" in odds.notes[-1] and odds.notes[-1] in repr(odds)
    assert odds.indeterminate.priors["pi_on_e"].upper == 1
    assert {f.name for f in tmp_path.iterdir()} == {"run-determinate.zip", "run-indeterminate.zip"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"priors": {"psi": Uniform(1.1, 2)}}, "has free forecast errors in just pi"),
        ({"priors": {"psi": Uniform(0.1, 0.9)}}, "has a unique stable solution"),
        ({"sunspots": "pi"}, "sunspots must give"),
        ({"sunspots": {"pi": Normal(0, 1)}}, "no mass below zero"),
        ({"sunspots": {"p": Gamma(1, 1)}}, "'p' is not a variable"),
        ({"loadings": {"pi_on_u": Normal(0, 1)}}, "is not a loading"),
        ({"method": "pmh"}, "solves a model for itself"),
        ({"loadings": 0.5}, "must come from dl.priors"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(dl.DSGEError, match=message):
        dl.indeterminacy_odds(
            FISHER, {"pi": Y}, **{"priors": PRIORS, "sunspots": SUNSPOTS} | changes
        )


def test_a_sunspot_needs_a_forward_looking_variable():
    model, data = passive_policy.model(), passive_policy.us_data()
    with pytest.raises(dl.DSGEError, match="'R' has no lead"):
        dl.indeterminacy_odds(model, data, passive_policy.priors(), sunspots={"R": Gamma(1, 1)})


@pytest.mark.parametrize("sample", passive_policy.SAMPLES)
def test_the_saved_odds_belong_to_the_model_and_data(sample):
    saved, data = passive_policy.us_odds(sample), passive_policy.us_data()
    data = data.loc[passive_policy.SAMPLES[sample]]
    one = dl.LogPosterior(passive_policy.model(), data, passive_policy.priors())
    many = SunspotPosterior(one, passive_policy.sunspots(), None)
    for posterior, density in [(saved.determinate, one), (saved.indeterminate, many)]:
        assert posterior.fingerprint == density._fingerprint()
        heights = [density(theta) for theta in posterior.draws.to_numpy()[::25]]
        assert heights == pytest.approx(posterior.log_posterior.to_numpy()[::25], abs=1e-5)
