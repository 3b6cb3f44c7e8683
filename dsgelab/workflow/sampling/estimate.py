"""Bayesian estimation of a model."""

from collections.abc import Mapping
from typing import Any

from dsgelab.data.archive import FilePath
from dsgelab.data.observations import Data
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Seed
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.sampling.driver import sample_posterior


def estimate(
    model: Model,
    data: Data,
    priors: Mapping[str, Prior] | None = None,
    *,
    method: str = "rwmh",
    measurement_error: MeasurementErrors | None = None,
    presample: int = 0,
    seed: Seed = None,
    n_jobs: int = 1,
    progress: bool = True,
    checkpoint: FilePath | None = None,
    start: Posterior | None = None,
    **options: Any,
) -> Posterior:
    """Draw from the posterior of a model's parameters.

    Every method moves in variables that have no bounds, and tunes itself. A draw with no unique
    stable solution is rejected and counted. Interrupting a chain returns the draws so far.

    Args:
        model: Parameters without a prior keep their values or formulas.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        priors: A prior from `dl.priors` for each parameter to estimate. The default is the
            priors of a .mod file.
        method: On the first-order solution, the chains "rwmh", "block", "tailored", "adaptive",
            "hmc", "nuts" and "khmc", the particles of "smc", or the approximation "vi". On a
            nonlinear solution, "pmh" or "smc2". With no likelihood, "abc" or "abc_smc".
        measurement_error: Standard deviations by observable: numbers, or expressions in
            parameters, which may be estimated.
        presample: The number of first periods that inform the filter but do not count.
        seed: One seed gives the same draws for any `n_jobs`.
        n_jobs: The number of processes, or -1 for one per core. Under joblib's Dask backend, -1
            is the whole cluster.
        progress: Whether to show a progress bar.
        checkpoint: A file that keeps the run's progress. The same call then goes on from it, and
            ends with the draws of an unbroken run.
        start: An earlier posterior. Its best draw and its covariance replace the search for the
            mode and the curvature there, which helps where the mode is on an edge.
        options: Those of the method, such as `draws`, `chains` and `warmup` for a chain. The
            book's appendix on samplers lists them.
    """
    density = LogPosterior(
        model, data, priors, measurement_error=measurement_error, presample=presample
    )
    return sample_posterior(
        density,
        method=method,
        seed=seed,
        n_jobs=n_jobs,
        progress=progress,
        checkpoint=checkpoint,
        start=start,
        **options,
    )
