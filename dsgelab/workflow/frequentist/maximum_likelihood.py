"""Estimating a model by maximum likelihood."""

import warnings

import numpy as np

from dsgelab.data.observations import Data
from dsgelab.errors import DSGEWarning
from dsgelab.estimation.likelihood_peak import Peak, maximize_likelihood
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Seed
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.frequentist.ml_curvature import Curvature
from dsgelab.workflow.frequentist.ml_estimate import LikelihoodEstimate, choose_errors
from dsgelab.workflow.frequentist.ml_objective import Blocks, Objective, Starts
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.progress import progress_bar
from dsgelab.workflow.seeds import generator


def maximum_likelihood(
    model: Model,
    data: Data,
    parameters: Parameters = None,
    *,
    measurement_error: MeasurementErrors | None = None,
    presample: int = 0,
    composite: Blocks | None = None,
    order: int = 1,
    errors: str | None = None,
    hac_lags: int | None = None,
    starts: Starts = 4,
    seed: Seed = 0,
    progress: bool = True,
) -> LikelihoodEstimate:
    """Find the parameters at which the data are most likely.

    An estimate on a bound or a flat direction raises a warning that names the parameters, and
    they get no standard error.

    Args:
        model: The model. Parameters that are not estimated keep their values or formulas.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        parameters: Those to estimate: names, or a dictionary from a name to (lower, upper). The
            default is a .mod file's estimated_params, of whose priors only the bounds are used.
        measurement_error: As in `log_likelihood`.
        presample: The number of first periods that inform the filter but do not count.
        composite: Groups of observables, for a model with too few shocks. The groups' log
            likelihoods are added up. They may overlap, and a column in no group is not used.
        order: Above 1, maximize the central difference filter's quasi likelihood of the pruned
            solution of that order. That is much slower, and it is an approximation.
        errors: "hessian", "outer_product" or "sandwich". The default is the first, but a
            composite or quasi likelihood needs the last.
        hac_lags: For the sandwich, how many autocovariances of the scores to count. By default
            the data choose.
        starts: The number of starting points: the model's values, a file's, and random ones. Or
            a list of dictionaries, in which a parameter that is left out has the model's value.
        seed: For the random starts.
        progress: Whether to show a progress bar.
    """
    free = FreeParameters(model, parameters)
    objective = Objective(free, data, measurement_error, presample, composite, order)
    errors = choose_errors(objective, errors, hac_lags)
    points, climbs = objective.starting_points(starts, generator(seed)), []
    with progress_bar(len(points), "Starts", show=progress) as bar:
        for point in points:
            climbs.append(maximize_likelihood(objective, point, free.bounds))
            bar.update()
    summits = np.array([climb.theta for climb in climbs])
    heights = np.array([climb.log_likelihood for climb in climbs])
    peak = Peak(summits[heights.argmax()], float(heights.max()), summits, heights)

    fit = LikelihoodEstimate(objective, peak, Curvature(objective, peak.theta), errors, hac_lags)
    check_kinks(fit.model._system, fit.model._linearize().x, fit.model._values)
    check_scale(fit.model, objective.data, objective.errors)
    for note in fit.notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    return fit
