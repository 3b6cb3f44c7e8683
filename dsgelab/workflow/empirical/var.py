"""A vector autoregression of labeled data."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.analysis.moments import autocovariances
from dsgelab.analysis.systems import StateSpace
from dsgelab.data.observations import Data
from dsgelab.errors import DataError, DSGEError, DSGEWarning, NotStationary
from dsgelab.estimation.autoregression import (
    Autoregression,
    fit_var,
    var_bic,
    var_responses,
    var_state_space,
)
from dsgelab.numerics.arrays import Tensor, check_count
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.empirical.sign_restricted import Horizons, IdentifiedSet, read_signs
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import legend, panels
from dsgelab.workflow.solving.moments import Moments
from dsgelab.workflow.solving.spectrum import Spectrum, system_spectrum

Names = str | Iterable[str] | None


def var(data: Data, lags: int | None = None, *, max_lags: int | None = None) -> "VAR":
    """Fit a vector autoregression with a constant, by least squares.

    Args:
        data: A column for each series, without gaps. Their order is that of the Cholesky shocks.
        lags: The number of lags. By default the BIC chooses it, from 0 to max_lags.
        max_lags: By default 8, or fewer if that leaves under two periods for each coefficient.
    """
    table = without_gaps(data)
    T, n = table.shape
    _check_independent(table)
    if lags is not None:
        if max_lags is not None:
            raise DSGEError("max_lags is for choosing the lags. Give lags or max_lags, not both.")
        return VAR(table, fit_var(table, lags), None)
    bic = var_bic(table, min(8, max((T - 2) // (2 * n + 1), 1)) if max_lags is None else max_lags)
    lags = int(bic.argmin())
    if 0 < lags == len(bic) - 1:
        warnings.warn(
            f"The BIC chose the most lags that it was offered, {lags}, and might prefer more.",
            DSGEWarning,
            stacklevel=2,
        )
    return VAR(table, fit_var(table, lags), bic)


class VAR:
    """y_t = c + B_1 y_{t-1} + ... + B_p y_{t-p} + v_t, as estimated. Made by `var`."""

    def __init__(self, data: pd.DataFrame, fit: Autoregression, bic: np.ndarray | None) -> None:
        self._names, self._fit, self._bic = list(data.columns), fit, bic
        self._dates = data.index[len(fit.Phi) :]

    @property
    def lags(self) -> int:
        """The number of lags, p."""
        return len(self._fit.Phi)

    @property
    def bic(self) -> pd.Series:
        """The criterion for each number of lags that was tried. The smallest is best."""
        if self._bic is None:
            raise DSGEError("The lags were given, so no BIC was computed. Leave out lags.")
        return pd.Series(self._bic, name="BIC", copy=True).rename_axis("lags")

    @property
    def coefficients(self) -> pd.DataFrame:
        """A column for each equation, and a row for each regressor, such as "rate(-1)"."""
        rows = [
            "constant",
            *(f"{name}(-{j + 1})" for j in range(self.lags) for name in self._names),
        ]
        values = np.vstack([self._fit.intercept, *self._fit.Phi.transpose(0, 2, 1)])
        return pd.DataFrame(values, rows, self._names)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the forecast errors, with no correction for degrees of freedom."""
        return pd.DataFrame(self._fit.Sigma, self._names, self._names, copy=True)

    @property
    def residuals(self) -> pd.DataFrame:
        """The forecast errors, from the first period that has all its lags."""
        return pd.DataFrame(self._fit.residuals, self._dates, self._names, copy=True)

    @property
    def roots(self) -> np.ndarray:
        """The roots of the companion matrix, from the smallest modulus to the largest."""
        roots = np.linalg.eigvals(var_state_space(self._fit, np.eye(len(self._names))).Phi1)
        return roots[np.argsort(np.abs(roots), kind="stable")]

    def state_space(self) -> StateSpace:
        """A stationary VAR in companion form, with the Cholesky shocks."""
        if (largest := abs(self.roots[-1])) >= 1 - 1e-8:
            raise NotStationary(
                f"The VAR has a root of modulus {largest:.6g}, so it has no mean, autocovariances "
                "or spectrum. Remove the trends from the data, for example by using growth rates."
            )
        return var_state_space(self._fit)

    def moments(self, lags: int = 5) -> Moments:
        """The means and autocovariances that the VAR implies."""
        system = self.state_space()
        return Moments(self._names, system.Psi0, autocovariances(system, lags))

    def spectrum(self, frequencies: ArrayLike | None = None) -> Spectrum:
        """The spectral densities that the VAR implies, by default at 200 frequencies in (0, π]."""
        source = f"a VAR({self.lags})"
        return system_spectrum(source, self.state_space(), self._names, None, frequencies)

    def irf(self, shock: str, periods: int = 40, *, cumulative: Names = None) -> pd.DataFrame:
        """The response to a Cholesky shock of one standard deviation, impact first.

        Args:
            shock: A series. Its shock moves none of the series before it on impact.
            periods: The number of rows.
            cumulative: Series whose responses are summed, to turn growth rates into levels.
        """
        j = position(shock, self._names, "a series of the VAR")
        path = self._responses(periods, cumulative)[:, :, j]
        return pd.DataFrame(path, pd.RangeIndex(periods, name="horizon"), self._names)

    def sign_restricted(
        self,
        signs: Mapping[str, str],
        horizons: Horizons | Mapping[str, Horizons] = 1,
        *,
        periods: int = 40,
        cumulative: Names = None,
    ) -> IdentifiedSet:
        """The exact bounds on the responses to one shock that is known by its signs.

        Args:
            signs: "+" or "-" by series. Each allows a response of zero.
            horizons: For how many periods the signs hold, counting the impact. Or a list of the
                horizons themselves, with 0 for the impact. Or either of these by series.
            periods: The number of horizons to return.
            cumulative: Series whose responses are summed. Their signs apply to the sums.
        """
        check_count(periods, "periods")
        restrictions = read_signs(signs, horizons, self._names)
        responses = self._responses(max(periods, max(restrictions)[0] + 1), cumulative)
        A = np.array([sign * responses[h, i] for h, i, sign in restrictions])
        return IdentifiedSet(self._names, responses[:periods], A)

    def plot(self, periods: int = 40, *, cumulative: Names = None) -> Any:
        """Draw the responses to the Cholesky shocks, a panel per series, and return the figure."""
        titles, responses = list(map(str, self._names)), self._responses(periods, cumulative)
        figure, axes = panels(titles, "Periods after the shock", "Response")
        for i, axis in enumerate(axes):
            axis.plot(responses[:, i])
        legend(axes[0], titles)
        return figure

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.coefficients}"

    def _repr_html_(self) -> str:
        return f"<p>{self._title()}</p>{self.coefficients.to_html(max_rows=60, max_cols=30)}"

    def _title(self) -> str:
        chosen = "" if self._bic is None else ", chosen by BIC,"
        return f"VAR({self.lags}){chosen} for the periods {self._dates[0]} to {self._dates[-1]}"

    def _responses(self, periods: int, cumulative: Names) -> Tensor:
        responses = var_responses(self._fit, periods)
        whole = isinstance(cumulative, str) and cumulative in self._names  # such as "GDP growth"
        names = [str(cumulative)] if whole else as_names(cumulative, [])
        for i in {position(name, self._names, "a series of the VAR") for name in names}:
            responses[:, i] = responses[:, i].cumsum(axis=0)
        return responses


def _check_independent(table: pd.DataFrame) -> None:
    """Name a series that adds nothing to a constant and the series before it."""
    columns = np.column_stack([np.ones(len(table)), table])
    unexplained = np.abs(np.diag(np.linalg.qr(columns, mode="r")))[1:]
    for (name, series), size in zip(table.items(), unexplained):
        if size <= 1e-12 * np.linalg.norm(series):
            what = "constant" if series.nunique() == 1 else "a combination of the series before it"
            raise DataError(f"'{name}' is {what}, so it cannot be part of the VAR. Drop it.")
