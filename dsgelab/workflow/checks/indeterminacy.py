"""The posterior probability that a model has many stable solutions."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from dsgelab.data.archive import FilePath
from dsgelab.data.observations import Data
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, as_array
from dsgelab.workflow.bayesian.density import NO_SOLUTION, Density
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.sunspot_posterior import Loadings, SunspotPosterior
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.sampling import sample_posterior
from dsgelab.workflow.sampling.target import _kept

_REGIONS = ["determinate", "indeterminate"]


def indeterminacy_odds(
    model: Model,
    data: Data,
    priors: Mapping[str, Prior] | None = None,
    *,
    sunspots: Mapping[str, Prior],
    loadings: Loadings = None,
    measurement_error: MeasurementErrors | None = None,
    presample: int = 0,
    checkpoint: FilePath | None = None,
    **options: Any,
) -> "IndeterminacyOdds":
    """Estimate a model where it has one stable solution and where it has many, and compare.

    The test is Lubik and Schorfheide's (2004). Under indeterminacy the error in forecasting a
    variable, say pi, is free. It is a pure sunspot with the standard deviation "sunspot_pi", plus
    a loading such as "pi_on_e_R" times each of the model's shocks, scaled to unit variance.
    Correlated shocks are first made independent, in the order in which they were declared.

    Args:
        model: Parameters without a prior keep their values or formulas.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        priors: As in `estimate`. They must give some probability to each region.
        sunspots: A forward-looking variable for each missing unstable root, with the prior of
            its sunspot's standard deviation, in the variable's units.
        loadings: One prior for all loadings, or priors for some by name. The default is normal,
            with a mean of zero and the sunspot's median standard deviation.
        measurement_error: As in `estimate`.
        presample: The number of first periods that inform the filter but do not count.
        checkpoint: As in `estimate`. The name of each region is added, to make two files.
        options: The `method` of sampling, its options, and `seed`, `n_jobs` and `progress`, all
            as in `estimate`.
    """
    one = LogPosterior(
        model, data, priors, measurement_error=measurement_error, presample=presample
    )
    many = SunspotPosterior(one, sunspots, loadings)
    rng = np.random.default_rng(0)
    draws = np.column_stack([prior.sample(1000, seed=rng) for prior in many._priors])
    inside = _member(one, draws[:, : len(one.names)], "a unique stable solution")
    many.start = _member(many, draws, f"free forecast errors in just {', '.join(sunspots)}")
    # A root of one at the border must not pass for a trend, which drops an observation.
    one._likelihood._references.append(one._values(inside))
    many._likelihood._references.append(many._values(many.start))

    posteriors = {}
    # A method that cannot handle sunspots should say so before any long work.
    for region, density in [("indeterminate", many), ("determinate", one)]:
        file = None if checkpoint is None else Path(checkpoint)
        file = file and file.with_stem(f"{file.stem}-{region}")
        with warnings.catch_warnings(action="ignore", category=DSGEWarning):  # told below
            posteriors[region] = sample_posterior(density, checkpoint=file, **options)
    odds = IndeterminacyOdds(**posteriors)
    for note in odds.notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    return odds


@dataclass(frozen=True, eq=False, repr=False)
class IndeterminacyOdds:
    """The result of `indeterminacy_odds`.

    Attributes:
        determinate: The posterior given a unique stable solution.
        indeterminate: The posterior given many, with the sunspots' parameters.
    """

    determinate: Posterior
    indeterminate: Posterior

    @property
    def prior_probability(self) -> float:
        """That of indeterminacy under the priors, by simulation."""
        one, many = self._masses()
        return many / (one + many)

    @property
    def log_bayes_factor(self) -> float:
        """The log marginal likelihood under indeterminacy, less that under determinacy."""
        return self.indeterminate.log_marginal_likelihood - self.determinate.log_marginal_likelihood

    @property
    def probability(self) -> float:
        """The posterior probability of indeterminacy."""
        return float(self.summary()["posterior probability"].iloc[1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What needs care, in sentences."""
        notes = [
            f"In the {region} region: {note}"
            for region, posterior in zip(_REGIONS, (self.determinate, self.indeterminate))
            for note in posterior.notes
            if "at the edge of the region" not in note  # as it should be, in the worse region
        ]
        if (rest := 1 - sum(self._masses())) > 0.1:
            notes.append(
                f"About {rest:.0%} of the prior is in neither region, and is left out. It has no "
                "stable solution, or needs another number of sunspots."
            )
        return tuple(notes)

    def summary(self, prior_probability: float | None = None) -> pd.DataFrame:
        """By region: its probabilities, and its log marginal likelihood with a Monte Carlo error.

        `prior_probability` gives indeterminacy another weight than the priors do, and leaves the
        shape of the prior within each region as it is.
        """
        p = self.prior_probability
        if prior_probability is not None:
            p = float(as_array(prior_probability, "prior_probability"))
            if not 0 < p < 1:
                raise DSGEError(f"prior_probability is {p}, but must lie between 0 and 1.")
        log_odds, both = logit(p) + self.log_bayes_factor, (self.determinate, self.indeterminate)
        columns = {
            "prior probability": [1 - p, p],
            "log marginal likelihood": [x.log_marginal_likelihood for x in both],
            "error": [x.evidence_error for x in both],
            "posterior probability": expit([-log_odds, log_odds]),
        }
        return pd.DataFrame(columns, _REGIONS)

    def __repr__(self) -> str:
        return "\n".join([self.summary().round(3).to_string(), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.summary().round(3).to_html() + notes

    def _masses(self) -> list[float]:
        """The share of draws from the priors that falls in each region."""
        both = self.determinate, self.indeterminate
        return [x.prior_mass / math.prod(map(_kept, x.priors.values())) for x in both]


def _member(density: Density, draws: Matrix, what: str) -> list[float]:
    """The first of the draws that is in the density's region."""
    for theta in draws.tolist():
        try:
            density._solve(theta)
        except NO_SOLUTION:
            continue
        return theta
    raise DSGEError(
        f"None of {len(draws):,} draws from the priors has {what}, so there is nothing to compare. "
        "The priors must cover both regions, and sunspots must name one forward-looking variable "
        "for each unstable root that is missing. dl.linearize(model).sunspot() chooses such ones."
    )
