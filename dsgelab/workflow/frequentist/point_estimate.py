"""What every frequentist estimator returns."""

from collections.abc import Iterable
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from dsgelab.errors import DSGEError
from dsgelab.workflow.free_parameters import FreeParameters


class PointEstimate:
    """An estimate and its large-sample covariance.

    Attributes:
        parameters: The estimate, by name.
        covariance: Its covariance matrix, with NaN where the usual theory does not apply.
        standard_errors: The square roots of the diagonal.
        model: The model at the estimate.
        notes: What needs care, in sentences.
    """

    def __init__(
        self,
        free: FreeParameters,
        theta: ArrayLike,
        covariance: ArrayLike,
        title: str,
        notes: Iterable[str] = (),
    ) -> None:
        names = list(free.names)
        self.parameters = pd.Series(free.as_list(theta), names, name="estimate")
        self.covariance = pd.DataFrame(np.asarray(covariance, dtype=float), names, names)
        variances = pd.Series(np.diag(self.covariance), names, name="standard error")
        self.standard_errors = variances.where(variances >= 0) ** 0.5
        self.model = free.at(theta)
        self.notes = tuple(notes)
        self._free, self._title = free, title

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The estimates, their standard errors, and normal confidence intervals."""
        if not 0 < level < 1:
            raise DSGEError(f"level is {level}, but must lie between 0 and 1.")
        half = ndtri((1 + level) / 2) * self.standard_errors
        return pd.DataFrame(
            {
                "estimate": self.parameters,
                "standard error": self.standard_errors,
                f"{50 * (1 - level):.4g}%": self.parameters - half,
                f"{50 * (1 + level):.4g}%": self.parameters + half,
            }
        )

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format)
        return "\n".join([self._title, table, *self.notes])

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:.4g}".format)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p>{escape(self._title)}</p>{table}{notes}"
