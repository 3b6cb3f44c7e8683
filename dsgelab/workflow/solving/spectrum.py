"""Spectral densities, labeled."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.analysis.spectra import band_variances, spectral_decomposition, spectral_density
from dsgelab.analysis.systems import StateSpace, stationary_part
from dsgelab.errors import DSGEError, DSGEWarning, NotStationary
from dsgelab.numerics.arrays import Matrix, Tensor, Vector, as_array
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import panels


class Spectrum:
    """Spectral densities by frequency, in radians per period.

    A variance is twice the area under a density from 0 to π.
    """

    def __init__(
        self,
        source: str,
        names: Sequence[str],
        frequencies: Vector,
        f: np.ndarray,
        parts: dict[str, Matrix] | None = None,
    ) -> None:
        self._source, self._names, self._f, self._parts = source, list(names), f, parts
        self._index = pd.Index(frequencies, name="frequency")

    @property
    def density(self) -> pd.DataFrame:
        """Each variable's own spectral density."""
        own = np.diagonal(self._f, axis1=1, axis2=2).real
        return pd.DataFrame(own, self._index, self._names, copy=True)

    def by_shock(self, variable: str) -> pd.DataFrame:
        """The parts that add up to a variable's density, one column per shock."""
        if self._parts is None:
            raise DSGEError(f"The spectrum of {self._source} has no shocks to be split among.")
        i = self._position(variable)
        return pd.DataFrame({shock: part[:, i] for shock, part in self._parts.items()}, self._index)

    def cross(self, first: str, second: str) -> pd.Series:
        """The complex cross spectrum. If `first` is `second` k periods later, its angle is -kω."""
        f = self._f[:, self._position(first), self._position(second)]
        return pd.Series(f, self._index, copy=True)

    def plot(self, variables: str | Sequence[str] | None = None) -> Any:
        """Draw the densities, stacked by shock if there are shocks, and return the figure."""
        names = as_names(variables, self._names)
        rows = [self._position(name) for name in names]
        figure, axes = panels(names, "Frequency (radians per period)", "Spectral density")
        order = np.argsort(self._index)
        omega = self._index[order]
        for axis, i in zip(axes, rows):
            if self._parts:
                areas = axis.stackplot(omega, [part[order, i] for part in self._parts.values()])
            else:
                axis.plot(omega, self._f[order, i, i].real)
        if self._parts and axes:
            labels = [f" {shock}" for shock in self._parts]
            figure.legend(areas, labels, loc="outside upper center", ncols=min(len(labels), 5))
        return figure

    def __repr__(self) -> str:
        return f"Spectrum of {self._source}\n{self.density.to_string(max_rows=10, max_cols=10)}"

    def _repr_html_(self) -> str:
        return f"<p>Spectrum of {self._source}</p>{self.density.to_html(max_rows=10, max_cols=30)}"

    def _position(self, name: str) -> int:
        return position(name, self._names, "a variable of this spectrum")


def as_frequencies(frequencies: ArrayLike | None) -> Vector:
    """The frequencies that were asked for, or 200 of them in (0, π]."""
    if frequencies is None:
        return np.linspace(0, np.pi, 201)[1:]
    omega = as_array(frequencies, "frequencies", None)
    if len(omega) == 0 or np.abs(omega).max() > np.pi * (1 + 1e-12):
        raise DSGEError(
            "Give frequencies between -π and π. A cycle of p periods has the frequency 2π / p."
        )
    return omega


def system_spectrum(
    source: str,
    system: StateSpace,
    names: Sequence[str],
    shocks: Sequence[str] | None,
    frequencies: ArrayLike | None,
) -> Spectrum:
    """The spectrum of a system's observables, split among its shocks if they are named."""
    omega, trending = as_frequencies(frequencies), _trending(system, names)
    try:
        f = spectral_density(system, omega)
    except NotStationary as error:
        raise NotStationary(f"{error} These variables are not stationary: {trending}.") from None
    if trending:
        warnings.warn(
            "A unit root gives these variables an infinite variance, so theirs is a "
            f"pseudo-spectrum, whose area is infinite too: {trending}.",
            DSGEWarning,
            stacklevel=3,
        )
    if shocks is None:
        return Spectrum(source, names, omega, f)
    split: Tensor = spectral_decomposition(system, omega)
    parts = {shock: split[:, :, j] for j, shock in enumerate(shocks)}
    if system.Sigma_u.any():
        parts["measurement error"] = np.tile(np.diag(system.Sigma_u), (len(omega), 1)) / (2 * np.pi)
    return Spectrum(source, names, omega, f, parts)


def band_shares(system: StateSpace, names: Sequence[str], band: tuple[float, float]) -> Matrix:
    """Each shock's share of the variance in the cycles whose lengths lie in a range."""
    try:
        shortest, longest = map(float, band)
    except (TypeError, ValueError):
        shortest = longest = np.nan
    if not 2 <= shortest < longest:
        raise DSGEError(
            "band must be the shortest and the longest length, in periods and from 2 upward, "
            f"such as (8, 32), not {band!r}."
        )
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    stationary = np.full(len(names), True)
    if low == 0 and (trending := _trending(system, names)):
        system, stationary = stationary_part(system)
        warnings.warn(
            "A unit root gives these variables an infinite variance in the longest cycles, so "
            f"their shares are NaN: {trending}.",
            DSGEWarning,
            stacklevel=3,
        )
    parts = band_variances(system, low, high) * stationary[:, None]
    total = parts.sum(axis=1) + np.diag(system.Sigma_u) * (high - low) / np.pi
    total[~stationary | (total <= 1e-28 * total.max())] = np.nan  # rounding error, not variance
    return parts / total[:, None]


def _trending(system: StateSpace, names: Sequence[str]) -> str:
    return ", ".join(name for name, fine in zip(names, stationary_part(system)[1]) if not fine)
