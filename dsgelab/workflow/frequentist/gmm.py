"""Estimating some of a model's equations by GMM, without solving it."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.distance import DistanceFit
from dsgelab.estimation.gmm import two_step_gmm
from dsgelab.model.model import Model
from dsgelab.model.symbols import date_of, dated
from dsgelab.numerics.arrays import check_count
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.frequentist.condition_sample import ConditionSample
from dsgelab.workflow.frequentist.conditions import (
    Equations,
    read_conditions,
    read_instruments,
)
from dsgelab.workflow.frequentist.distance_notes import distance_notes, j_verdict
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.plots import date_axis, panels


def gmm(
    model: Model,
    data: Data,
    parameters: Parameters = None,
    *,
    equations: Equations,
    instruments: str | Iterable[str] | None = None,
    lags: int = 2,
    hac_lags: int | None = None,
) -> "GMMEstimate":
    """Choose parameters so that the instruments cannot predict the errors of some equations.

    An equation's error is its left side less its right, with the actual future in place of the
    expected one and with shocks left out. Identities such as "inflation = log(pi_star) + pi"
    replace hidden variables by observed ones where they can. If one remains, the equation is
    refused. The first step is two-stage least squares, and the second has efficient weights.

    If the parameters enter every term, as in "c^(-tau) = beta * c(+1)^(-tau) * R(+1)", they could
    fit by shrinking both sides to zero. Such an error is measured against the size of its terms.

    Args:
        model: Its values are the start, and fix the other parameters.
        data: A column for each observed variable, and for any outside instrument. The series must
            be stationary. A period that lacks a value for an equation or instrument is not used.
        parameters: Names, or a dictionary of (lower, upper) bounds.
        equations: The model's own, by number (from 1) or name, or conditions written out in its
            grammar, as in "rate - inflation(+1) = growth(+1) - log(beta)".
        instruments: Expressions in the data, such as "rate(-1)". A constant is always added. The
            default is `lags` lags of each series in the equations, starting one period back, or
            before the earliest shock.
        lags: For the default instruments.
        hac_lags: The lags in the long-run covariance. The default depends on the persistence.
    """
    free, table = FreeParameters(model, parameters), as_observations(data)
    reserved = {*model.parameters, *model.shocks}
    observed = [name for name in table.columns if isinstance(name, str) and name not in reserved]
    conditions = read_conditions(free.model, equations, observed)
    used = set().union(*(condition.error.free_symbols for condition in conditions))
    series = [name for name in observed if any(date_of(s)[0] == name for s in used)]
    if instruments is None:
        check_count(lags, "lags", least=0)
        latest = min(-1, *(condition.known for condition in conditions))
        instruments = [dated(name, latest - j).name for j in range(lags) for name in series]
    elif isinstance(instruments, str):
        instruments = _split(instruments)
    elif not isinstance(instruments, Iterable):
        raise DSGEError("instruments must be a list of expressions, such as ['rate(-1)'].")
    chosen = read_instruments(model, instruments, conditions, observed)
    sample = ConditionSample(free, table, conditions, chosen, observed)

    # The columns of Z are orthonormal, so these are the weights of two-stage least squares.
    W = np.diag(np.repeat(1 / sample.spreads(free.start), sample.Z.shape[1]))
    fit = two_step_gmm(sample.moments, free.start, W, hac_lags=hac_lags, bounds=free.bounds)
    notes = distance_notes(free, fit)
    if noisy := [f"'{name}'" for name in series if model.measurement_error.get(name)]:
        notes.append(
            f"The model measures {' and '.join(noisy)} with error. GMM needs the equations to be "
            "linear in such a series, and its instruments to be older than its dates in them."
        )
    for note in notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    errors = np.where(sample.complete[:, None], sample.errors(fit.theta), np.nan)
    labels = [condition.label for condition in conditions]
    frame = pd.DataFrame(errors, sample.dates, labels)
    return GMMEstimate(free, fit, frame, [*chosen], notes, sample, hac_lags)


class GMMEstimate(PointEstimate):
    """A `PointEstimate` made by `gmm`. Its standard errors assume strong instruments.

    Attributes:
        j_test: Hansen's statistic, its degrees of freedom and its p-value.
        errors: Each equation's error at the estimate, by period.
        instruments: Those that were used besides the constant.
    """

    def __init__(
        self,
        free: FreeParameters,
        fit: DistanceFit,
        errors: pd.DataFrame,
        instruments: Sequence[str],
        notes: Sequence[str],
        sample: ConditionSample,
        hac_lags: int | None,
    ) -> None:
        self._sample, self._hac_lags = sample, hac_lags
        self.j_test, self.errors, self.instruments = fit.j_test, errors, tuple(instruments)
        title = f"Two-step GMM on {len(errors.dropna())} periods and {len(fit.gaps)} conditions"
        super().__init__(free, fit.theta, fit.covariance, title, [j_verdict(fit), *notes])

    def plot(self) -> Any:
        """Draw each equation's errors, and return the figure."""
        titles = [label if len(label) < 30 else f"{label[:27]}..." for label in self.errors]
        figure, axes = panels(titles, "Period", "Error")
        dates = date_axis(self.errors.index)
        for axis, errors in zip(axes, self.errors.to_numpy().T):
            axis.plot(dates, errors)
        return figure


def _split(text: str) -> list[str]:
    """Cut "x(-1), y(-1)" at the commas and semicolons that are outside parentheses."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character in ",;\n" and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]
