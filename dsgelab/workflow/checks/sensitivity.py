"""How much a model's estimates owe to the prior, now and in longer samples."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import simulate_state_space
from dsgelab.errors import DSGEError
from dsgelab.estimation import sensitivity
from dsgelab.estimation.information import likelihood_scores, likelihood_widths
from dsgelab.estimation.priors import Bounded, InverseGamma, InverseGammaVariance, Prior, Shifted
from dsgelab.filters.univariate import kalman_log_densities
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Matrix, Seed, Vector, check_count
from dsgelab.workflow.bayesian.density import NO_SOLUTION
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.systems import Priors, Systems, posterior_draws
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.names import as_names
from dsgelab.workflow.sampling.over_draws import over_draws
from dsgelab.workflow.sampling.target import _kept
from dsgelab.workflow.seeds import generator


def prior_sensitivity(
    model: Model,
    posterior: Posterior,
    function: Callable[[Model], Any] | None = None,
    *,
    draws: int = 5000,
    seed: Seed = None,
) -> pd.DataFrame:
    """How far posterior means would move with the prior's mean, as in Müller (2012).

    Beside the posterior `mean` and `sd`, `shift` is the most that the mean moves, to first order,
    when the prior's mean moves by one prior standard deviation in any direction. `source` is the
    parameter whose prior does the most by itself. For parameters, `own` is the slope of the
    posterior mean in its own prior mean: near zero if the data decide, and one if they are silent.
    An inverse gamma's tail is too heavy to tilt, so we move the mean of its logarithm, and `own`
    is in logarithms too.

    Args:
        model: The model that was estimated. The prior is cut off as it was in the estimation.
        posterior: The result of `estimate`.
        function: From the model at a draw to a dictionary or Series of numbers, such as responses,
            to study in place of the parameters.
        draws: How many draws measure the prior's covariance, and the most that `function` gets.
        seed: For the draws from the prior.
    """
    check_count(draws, "draws", least=100)
    thetas = values = posterior_draws(model, posterior, None if function is None else draws)
    if function is not None:
        results = over_draws(model, thetas, function)
        values = pd.DataFrame([pd.Series(result, dtype=float) for result in results.values()])
        thetas = thetas.loc[list(results)]

    def tilted(theta: Matrix) -> Matrix:
        columns = zip(theta.T, posterior.priors.values())
        return np.transpose([np.log(x - p.lower) if _is_heavy(p) else x for x, p in columns])

    rng, priors = generator(seed), posterior.priors
    if math.isclose(posterior.prior_mass, math.prod(map(_kept, priors.values()))):  # nothing is cut
        prior = tilted(np.transpose([p.sample(draws, seed=rng) for p in priors.values()]))
    else:
        prior = tilted(Systems(model, priors, model.variables[:1], {}).prior_draws(draws, rng))
    t, Sigma = tilted(thetas.to_numpy()), np.atleast_2d(np.cov(prior.T))
    J, largest = sensitivity.mean_sensitivity(t, Sigma, values)
    table = pd.DataFrame({"mean": values.mean(), "sd": values.std(), "shift": largest})
    table["source"] = thetas.columns[np.abs(J * prior.std(axis=0)).argmax(axis=1)]
    if function is None:
        table["own"] = np.diag(sensitivity.mean_sensitivity(t, Sigma).J)
    return table


def learning_rates(
    model: Model,
    observables: str | Iterable[str] | None = None,
    priors: Priors | None = None,
    *,
    sizes: Sequence[int] = (100, 1000, 10_000),
    measurement_error: MeasurementErrors | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Posterior standard deviations in ever longer samples, as in Koop, Pesaran and Smith (2013).

    One sample is simulated at the model's own parameters, and each posterior is approximated by a
    normal. The last column, `rate`, is the a at which the variance falls as T^-a between the two
    longest samples. It tends to one if the parameter is identified, and to zero if it is not.

    Args:
        model: At the parameters to be learned, such as a posterior mean.
        observables: Stationary variables. The default is those of a .mod file.
        priors: As in `estimate`. Only their spreads matter.
        sizes: The lengths of the samples, in rising order.
        measurement_error: As in `estimate`.
        seed: For the sample.
    """
    check_model(model)
    if not (names := as_names(observables, model.observables or ())):
        raise DSGEError("Say which variables are observed, as in observables='y pi'.")
    systems = Systems(model, priors, names, measurement_error)
    theta = np.array([model.parameters[name] for name in systems.priors])
    periods = sensitivity._longest_sample(sizes)
    y = simulate_state_space(systems.stationary(theta), periods, seed=generator(seed)).y
    kalman_log_densities(systems.stationary(theta), y[:100])  # it explains a singular model

    def terms(x: Vector, T: int = periods) -> Vector:
        try:
            return kalman_log_densities(systems.stationary(x), y[:T])
        except NO_SOLUTION:
            return np.array([-math.inf])

    widths = likelihood_widths(lambda x: terms(x, 1000), theta)
    spreads = [
        p.sd if p.sd < math.inf else np.ptp(p.quantile([0.16, 0.84])) / 2
        for p in systems.priors.values()
    ]
    scores = likelihood_scores(terms, theta, widths)
    variances, rates = sensitivity.learning_rates(scores, np.diag(spreads) ** 2, sizes)
    table = pd.DataFrame(np.sqrt(variances).T, list(systems.priors), [f"sd at {T}" for T in sizes])
    return table.assign(rate=rates[-1])


def _is_heavy(prior: Prior) -> bool:
    if isinstance(prior, Bounded | Shifted):
        return _is_heavy(prior.prior)
    return isinstance(prior, InverseGamma | InverseGammaVariance)
