"""From a density and the name of a method to a labelled posterior."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.archive import FilePath
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.bounds import from_real_line, to_real_line
from dsgelab.model.symbols import suggestion
from dsgelab.numerics.arrays import Matrix, Seed, Vector, check_count
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.progress import progress_bar
from dsgelab.workflow.sampling.checkpoint import Checkpoint
from dsgelab.workflow.sampling.evidence import log_prior_mass
from dsgelab.workflow.sampling.run import Run, Sample
from dsgelab.workflow.sampling.target import Target

# Each method is a function of this name, in this module. Its keywords are the method's options.
METHODS = {
    "rwmh": "random_walk",
    "block": "better_chains",
    "tailored": "better_chains",
    "adaptive": "better_chains",
    "smc": "smc",
    "hmc": "hamiltonian",
    "nuts": "hamiltonian",
    "khmc": "hamiltonian",
    "vi": "variational",
    "pmh": "particle",
    "smc2": "particle",
    "abc": "approximate",
    "abc_smc": "approximate",
}


def sample_posterior(
    density: Density,
    *,
    method: str = "rwmh",
    seed: Seed = None,
    n_jobs: int = 1,
    progress: bool = True,
    checkpoint: FilePath | None = None,
    start: Posterior | None = None,
    **options: Any,
) -> Posterior:
    """Draw from any density. The arguments are those of `estimate`."""
    sampler = find_method(method)
    options = _complete(options, sampler, method)
    if n_jobs != -1:
        check_count(n_jobs, "n_jobs")
    target = Target(density)
    earlier = None if start is None else _from_earlier(start, target, method)
    file = Checkpoint(checkpoint, target, {"method": method, "start": earlier} | options, seed)
    with progress_bar(None, "Starting", show=progress) as bar:
        run = Run(target, file, n_jobs, bar, earlier)
        try:
            sample = sampler(run, **options)
        finally:
            file.flush()
    posterior = _labelled(run, sample, method)
    warned = run.mode.notes if run.mode is not None and file.mode is None else ()
    for note in posterior.notes:
        if note not in warned:
            warnings.warn(note, DSGEWarning, stacklevel=3)
    return posterior


def find_method(method: str) -> Callable[..., Sample]:
    """The function behind a method's name."""
    if not isinstance(method, str) or method not in METHODS:
        raise DSGEError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    return resolve_name(f"dsgelab.workflow.sampling.{METHODS[method]}:{method}")


def _complete(options: Mapping[str, Any], sampler: Callable, method: str) -> dict[str, Any]:
    """All of a method's options, with the defaults of those that were not given."""
    known = inspect.signature(sampler).parameters.values()
    defaults = {p.name: p.default for p in known if p.kind is p.KEYWORD_ONLY}
    for name in options:
        if name not in defaults:
            raise DSGEError(
                f"The method '{method}' has no option '{name}'. Its options are "
                f"{', '.join(defaults)}. {suggestion(name, defaults)}"
            )
    return defaults | dict(options)


def _from_earlier(start: Posterior, target: Target, method: str) -> tuple[Vector, Matrix]:
    """The best of some earlier draws, and their covariance, on the real line."""
    names, bounds = list(target.density.names), target.density.bounds
    if method in ("smc", "smc2", "abc", "abc_smc"):
        raise DSGEError(f"The method '{method}' starts from the prior, so it takes no start.")
    if not isinstance(start, Posterior) or not set(names) <= set(start.draws):
        raise DSGEError(f"start must be an earlier posterior, with draws of {', '.join(names)}.")
    low, high = np.transpose(bounds)
    theta, heights = start.draws[names].to_numpy(), start.log_posterior.fillna(-np.inf).to_numpy()
    inside = ((low < theta) & (theta < high)).all(axis=1)
    u = np.array([to_real_line(row, bounds) for row in theta[inside]])
    if len(np.unique(u, axis=0)) <= 2 * len(names):
        raise DSGEError("start has too few different draws within the priors' bounds.")
    best = u[heights[inside].argmax()]
    if target.fresh()(best) == -math.inf:
        raise DSGEError("This model has no likelihood at the best draw of start.")
    return best, np.atleast_2d(np.cov(u.T))


def _labelled(run: Run, sample: Sample, method: str) -> Posterior:
    density, (chains, draws, d) = run.target.density, sample.u.shape
    names = list(density.names)
    index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
    u = sample.u.reshape(-1, d)
    moved = np.r_[True, (u[1:] != u[:-1]).any(axis=1)]  # a chain repeats most of its draws
    mapped = [from_real_line(row, density.bounds) for row in u[moved]]
    theta, slopes = (np.array(part)[moved.cumsum() - 1] for part in zip(*mapped))
    heights = np.ravel(sample.log_densities) - np.log(slopes).sum(axis=1) + run.target.log_kept
    best = theta[np.nan_to_num(heights, nan=-np.inf).argmax()]
    log_mass, mass_error = log_prior_mass(run)
    remarks = [*(run.mode.notes if run.mode is not None else ()), *sample.notes]
    if math.isnan(log_mass):
        remarks.append(
            "None of 20,000 draws from the prior has a solution, so the prior cannot be rescaled "
            "and there is no marginal likelihood. Move the prior toward the posterior."
        )
    return Posterior(
        method=method,
        draws=pd.DataFrame(theta, index, names),
        log_posterior=pd.Series(heights, index, name="log posterior"),
        mode=pd.Series(best, names, name="mode") if run.mode is None else run.mode.parameters,
        priors=dict(zip(names, density._priors)),
        log_marginal_likelihood=float(sample.log_evidence - log_mass),
        evidence_error=math.hypot(sample.evidence_error, mass_error),
        evidence_method=sample.evidence_method,
        prior_mass=math.exp(log_mass + run.target.log_kept),
        acceptance_rate=float(sample.acceptance_rate),
        rejected=dict(sorted(run.target.rejected.items())),
        diagnostics=dict(sample.diagnostics),
        fingerprint=density._fingerprint(),
        _warnings=tuple(remarks),
        _given_ess=None if sample.ess is None else np.asarray(sample.ess, dtype=float),
    )
