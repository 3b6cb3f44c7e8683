"""A sample's moments and spectrum, in the form that a solution gives its own."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DataError
from dsgelab.estimation.sample_moments import sample_autocovariances, smoothed_periodogram
from dsgelab.workflow.solving.moments import Moments
from dsgelab.workflow.solving.spectrum import Spectrum, as_frequencies


def sample_moments(data: Data, lags: int = 5) -> Moments:
    """The means and autocovariances of the data. Every sum is divided by the number of periods."""
    table = without_gaps(data)
    Gamma = sample_autocovariances(table, lags)
    return Moments(list(table), table.mean().to_numpy(), Gamma)


def sample_spectrum(
    data: Data, frequencies: ArrayLike | None = None, *, bandwidth: float = 0.15
) -> Spectrum:
    """The smoothed periodogram of the data.

    Args:
        data: A column for each series, without gaps.
        frequencies: In radians per period, by default 200 of them in (0, π].
        bandwidth: The standard deviation of the Gaussian kernel, in radians per period. The default
            suits about 100 periods. A longer sample can afford a smaller one.
    """
    table, omega = without_gaps(data), as_frequencies(frequencies)
    return Spectrum("the sample", list(table), omega, smoothed_periodogram(table, omega, bandwidth))


def without_gaps(data: Data) -> pd.DataFrame:
    """The checked data, for methods that cannot skip a missing value."""
    table = as_observations(data)
    for name, missing in table.isna().items():
        if missing.any():
            complete = np.flatnonzero(table.notna().all(axis=1))
            only_ends = len(complete) > 0 and (np.diff(complete) == 1).all()
            raise DataError(
                f"'{name}' is missing at {missing.idxmax()}, but this method needs a sample "
                "without gaps. Use a stretch of periods in which every series is observed"
                + (", which data.dropna() gives." if only_ends else ".")
            )
    return table
