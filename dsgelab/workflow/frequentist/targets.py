"""Reading which statistics of the data are to be matched."""

import re
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DataError, DSGEError
from dsgelab.estimation.autoregression import fit_var, population_var
from dsgelab.estimation.statistics import (
    Moment,
    moment_series,
    population_moments,
    stack_var,
    var_series,
    var_statistics,
)
from dsgelab.numerics.arrays import Matrix, Tensor, Vector, check_count
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.names import position

MomentChoice = str | Iterable[str] | Callable[[pd.DataFrame], Any]

_ONE = re.compile(r"(mean|std)\(([^(),]+)\)")
_TWO = re.compile(r"(cov|corr)\(([^(),]+),([^(),]+)(?:\(-(\d+)\))?\)")


class Targets(NamedTuple):
    """Named statistics: of each of many samples, of a population, and as series in the data.

    The last two are None for a user's own function.
    """

    names: list[str]
    of_samples: Callable[[Tensor], Matrix]
    of_population: Callable[[StateSpace], Vector] | None
    series: Matrix | None


def read_targets(moments: MomentChoice, lags: int, data: pd.DataFrame) -> Targets:
    """Interpret the `moments` argument of `match_moments`."""
    for name, column in without_gaps(data).items():
        if np.ptp(column.to_numpy()) == 0:
            raise DataError(f"'{name}' never changes in the data. Drop it.")
    check_count(lags, "lags", least=0)
    if callable(moments):
        return _own(moments, data)
    if not isinstance(moments, Iterable):
        raise DSGEError(f"moments must be a name, a list of names or a function, not {moments!r}.")
    columns, y = list(data.columns), data.to_numpy()
    asked = [moments] if isinstance(moments, str) else list(moments)
    if asked == ["var"]:
        fit_var(y, lags)  # it explains what is wrong with the data
        lagged = ["1", *(f"{name}(-{h + 1})" for h, name in product(range(lags), columns))]
        names = [f"{left} on {right}" for left, right in product(columns, lagged)]
        pairs = zip(*np.tril_indices(len(columns)))
        return Targets(
            names + [f"Sigma({columns[i]}, {columns[j]})" for i, j in pairs],
            lambda samples: var_statistics(samples, lags),
            lambda system: stack_var(population_var(system, lags)),
            var_series(y, lags),
        )
    chosen = [moment for text in asked for moment in _read(text, columns, lags)]
    names = [_name(moment, columns) for moment in chosen]
    for name in names:
        if names.count(name) > 1:
            raise DSGEError(f"The moment {name} is listed twice.")
    return Targets(
        names,
        lambda samples: moment_series(samples, chosen).mean(axis=-2),
        lambda system: population_moments(system, chosen),
        moment_series(y, chosen),
    )


def _read(text: str, columns: list[str], lags: int) -> list[Moment]:
    compact, every = str(text).replace(" ", ""), range(len(columns))
    if compact == "means":
        return [Moment("mean", i) for i in every]
    if compact == "autocovariances":
        triples = product(range(lags + 1), every, every)
        return [Moment("cov", i, j, h) for h, i, j in triples if h or i <= j]
    if found := _ONE.fullmatch(compact):
        return [Moment(found[1], position(found[2], columns, "observed"))]
    if found := _TWO.fullmatch(compact):
        i, j = (position(name, columns, "observed") for name in (found[2], found[3]))
        lag = int(found[4] or 0)
        if (found[1], i, lag) == ("corr", j, 0):
            raise DSGEError(f"{text} is always one. Lag the second series, as in x(-1).")
        return [Moment(found[1], i, j, lag) if lag else Moment(found[1], min(i, j), max(i, j))]
    raise DSGEError(
        f"{text!r} is not a moment. Give 'var' alone, or a list of 'means', 'autocovariances' and "
        "single moments such as 'mean(x)', 'std(x)', 'cov(x, y)' and 'corr(x, y(-1))'."
    )


def _name(moment: Moment, columns: list[str]) -> str:
    kind, i, j, lag = moment
    if kind in ("mean", "std"):
        return f"{kind}({columns[i]})"
    return f"{kind}({columns[i]}, {columns[j]}{f'(-{lag})' if lag else ''})"


def _own(function: Callable[[pd.DataFrame], Any], data: pd.DataFrame) -> Targets:
    def values(y: Matrix) -> pd.Series:
        result = function(pd.DataFrame(y, data.index, data.columns, copy=True))
        try:
            return pd.Series(result, dtype=float)
        except (TypeError, ValueError):
            raise DSGEError(
                "The function in moments must return a list, a dictionary or a Series of numbers."
            ) from None

    first = values(data.to_numpy())
    if not np.isfinite(first).all():
        raise DataError(f"The moment {np.isfinite(first).idxmin()} is not finite in the data.")

    def of_samples(samples: Tensor) -> Matrix:
        rows = [values(y) for y in samples]
        if not all(row.index.equals(first.index) for row in rows):
            raise DSGEError("The function in moments must return the same moments for any sample.")
        return np.array([row.to_numpy() for row in rows])

    return Targets([str(name) for name in first.index], of_samples, None, None)
