"""Estimating some of a model's equations by GMM, without solving it."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DataError, DSGEError, DSGEWarning
from dsgelab.estimation.distance import DistanceFit
from dsgelab.estimation.gmm import two_step_gmm
from dsgelab.model.model import Model
from dsgelab.model.program import Program
from dsgelab.model.symbols import at_rest, date_of, dated
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.frequentist.conditions import (
    Condition,
    Equations,
    dated_symbols,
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
    sample = _Sample(free, table, conditions, chosen, observed)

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
        sample: "_Sample",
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


class _Sample:
    """The errors at any θ, and the instruments Z. Both are zero in incomplete periods."""

    def __init__(
        self,
        free: FreeParameters,
        table: pd.DataFrame,
        conditions: list[Condition],
        instruments: dict[str, sp.Expr],
        observed: list[str],
    ) -> None:
        errors = [condition.error for condition in conditions]
        together = sp.Tuple(*errors, *instruments.values())
        symbols = dated_symbols(together, observed)
        values = np.array([table[name].shift(-t) for name, t in map(date_of, symbols)])
        complete = np.isfinite(values).all(axis=0)
        count = len(errors) * (1 + len(instruments))
        if complete.sum() <= count:
            raise DataError(
                f"Only {complete.sum()} periods have every lead and lag, which is too few for "
                f"{count} conditions. Use fewer instruments."
            )
        rows = slice(complete.argmax(), len(complete) - complete[::-1].argmax())
        self.complete, self.dates = complete[rows], table.index[rows]
        self._values, self._free = values[:, complete], free
        latest = [max(date_of(s)[1] for s in dated_symbols(e, observed)) for e in errors]
        self._delays = np.subtract(latest, min(latest))
        self._labels = [condition.label for condition in conditions]

        resting = [at_rest(name) for name in free.model.variables]
        self._needs_rest = bool(together.free_symbols & set(resting))
        arguments = [symbols, resting, free.model._system.parameters]
        terms = [sp.Add.make_args(sp.expand_mul(error)) for error in errors]
        moving = _moving_symbols(free) | set(resting)
        self._shrinkable = np.array([all(t.free_symbols & moving for t in own) for own in terms])
        squares = [sp.Add(*(term**2 for term in own)) for own in terms]
        self._program = Program(arguments, [*errors, *squares])
        Z = Program([symbols], [symbols[0], *instruments.values()]).on_arrays(self._values).T
        Z[:, 0] = 1
        labels = ["", *(f"The instrument '{text}'" for text in instruments)]
        self._check_finite(Z, labels)
        Q, R = np.linalg.qr(Z)
        if (repeats := np.abs(np.diag(R)) <= 1e-9 * np.linalg.norm(Z, axis=0)).any():
            raise DataError(
                f"{labels[repeats.argmax()]} is a combination of the constant and the instruments "
                "before it. Leave it out."
            )
        self.Z = self._padded(Q * len(Q) ** 0.5)

    def moments(self, theta: Vector) -> Matrix:
        """Errors times instruments, each in the row of the period in which its error is seen.

        That leaves the sums alone, but errors with a common cause then share a row, so their
        covariance does not depend on the weight of a lag in the HAC estimate.
        """
        (T, k), delays = self.Z.shape, self._delays
        g = np.zeros((T + delays.max(), len(delays), k))
        for j, (error, delay) in enumerate(zip(self._relative_errors(theta).T, delays)):
            g[delay : delay + T, j] = error[:, None] * self.Z
        return g.reshape(len(g), -1)

    def errors(self, theta: Vector) -> Matrix:
        return self._padded(self._evaluate(theta)[0])

    def spreads(self, theta: Vector) -> Vector:
        """The mean square of each error, which must exist and be more than rounding."""
        errors, sizes = self._evaluate(theta)
        self._check_finite(errors, self._labels)
        for label, spread, size in zip(self._labels, np.ptp(errors, axis=0), sizes):
            if spread <= 1e-12 * size:
                raise DataError(f"{label} holds exactly in these data, so it has no error.")
        return np.mean(self._relative_errors(theta)[self.complete] ** 2, axis=0)

    def _relative_errors(self, theta: Vector) -> Matrix:
        errors, sizes = self._evaluate(theta)
        with np.errstate(all="ignore"):
            return self._padded(errors / np.where(self._shrinkable, sizes, 1))

    def _evaluate(self, theta: Vector) -> tuple[Matrix, Vector]:
        """The errors in the complete periods, and the size of each equation's terms."""
        p, model = self._free.values(theta), self._free.model
        n = len(model.variables)
        rest = model._problem.solve(p).x[:n] if self._needs_rest else [0.0] * n
        errors, squares = np.hsplit(self._program.on_arrays(self._values, rest, p).T, 2)
        sizes = np.sqrt(squares.mean(axis=0))
        return errors, np.where(np.isfinite(sizes), sizes, np.nan)

    def _padded(self, values: Matrix) -> Matrix:
        padded = np.zeros((len(self.complete), values.shape[1]))
        padded[self.complete] = values
        return padded

    def _check_finite(self, values: Matrix, labels: list[str]) -> None:
        for t, j in np.argwhere(~np.isfinite(values))[:1]:
            raise DataError(
                f"{labels[j]} has no finite value at {self.dates[self.complete][t]}. Look for a "
                "log or a power of a negative number."
            )


def _moving_symbols(free: FreeParameters) -> set[sp.Symbol]:
    """The free parameters, and those that are derived from them."""
    moving = set(map(dated, free.names))
    for symbol, formula in free.model._calibration._order.items():
        if formula.free_symbols & moving:
            moving.add(symbol)
    return moving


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
