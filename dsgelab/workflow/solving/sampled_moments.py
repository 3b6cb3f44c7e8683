"""Moments from simulated paths, which say so."""

from collections.abc import Sequence

import numpy as np

from dsgelab.numerics.arrays import Tensor
from dsgelab.workflow.solving.moments import Moments


class SampledMoments(Moments):
    """Unconditional moments with sampling error. `method` says how they were computed."""

    method: str

    def __repr__(self) -> str:
        return f"{self.method}\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        return f"<p>{self.method}</p>{super()._repr_html_()}"


def sampled_moments(names: Sequence[str], x: Tensor, lags: int, hp: float | None) -> Moments:
    """Pool stationary paths, indexed [period, path, variable]."""
    periods, paths, n = x.shape
    mean = x[0, 0] + (x - x[0, 0]).mean(axis=(0, 1))
    gaps = x - mean
    gaps[..., np.abs(gaps).max(axis=(0, 1)) <= 1e-12 * np.abs(mean)] = 0  # only rounding error
    method = f"By simulation: {paths:,} paths of {periods:,} periods, after a burn-in"
    if hp is not None:  # apply the filter's gain, and drop the ends, where the sample wraps around
        q = 4 * hp * (1 - np.cos(2 * np.pi * np.fft.rfftfreq(periods)))[:, None, None] ** 2
        cycle = np.fft.irfft(q / (1 + q) * np.fft.rfft(gaps, axis=0), periods, axis=0)
        mean, gaps, method = 0 * mean, cycle[200:-200], f"{method}, Hodrick–Prescott filtered"
    pooled = gaps.reshape(-1, n)
    pairs = [(pooled[h * paths :], pooled[: len(pooled) - h * paths]) for h in range(lags + 1)]
    moments = SampledMoments(names, mean, np.array([a.T @ b / len(a) for a, b in pairs]))
    moments.method = f"{method}."
    return moments
