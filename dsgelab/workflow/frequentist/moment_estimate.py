"""The result of matching moments."""

from typing import Any

import numpy as np
import pandas as pd

from dsgelab.estimation.distance import DistanceFit
from dsgelab.estimation.quasi_posterior import QuasiPosterior
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.frequentist.distance_notes import j_verdict
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.plots import panels


class MomentEstimate(PointEstimate):
    """An estimate, and how well its moments fit. Made by `match_moments`.

    Attributes:
        moments: Each moment in the data and in the model, and the standard error that their gap
            would have at the true parameters.
        j_test: The statistic, degrees of freedom and p-value, at the minimum of the distance.
        weights: The matrix W.
        draws: Those behind a Laplace-type estimate, or else None.
    """

    def __init__(
        self,
        free: FreeParameters,
        fit: DistanceFit,
        quasi: QuasiPosterior | None,
        names: list[str],
        m_hat: Vector,
        gaps: Vector,
        W: Matrix,
        gap_covariance: Matrix,
        title: str,
        notes: list[str],
    ) -> None:
        errors = np.sqrt(np.diag(gap_covariance))
        self.moments = pd.DataFrame(
            {"data": m_hat, "model": m_hat - gaps, "standard error": errors}, names
        )
        self.j_test, self.weights = fit.j_test, pd.DataFrame(W, names, names)
        self.draws = None if quasi is None else pd.DataFrame(quasi.draws, columns=free.names)
        notes = [j_verdict(fit), *notes]
        estimate = fit if quasi is None else quasi
        super().__init__(free, estimate.theta, estimate.covariance, title, notes)

    def plot(self) -> Any:
        """Draw each moment's gap in standard errors, and return the figure."""
        figure, (axis,) = panels([""], "Data less model, in standard errors", "")
        figure.set_figheight(1.2 + 0.22 * len(self.moments))
        data, model, errors = self.moments.to_numpy().T
        axis.axvspan(-2, 2, color="gray", alpha=0.15, linewidth=0)
        axis.barh(range(len(data)), (data - model) / np.where(errors > 0, errors, np.nan))
        axis.set_yticks(range(len(data)), self.moments.index, fontsize="small", parse_math=False)
        axis.set_ylim(len(data) - 0.4, -0.6)
        return figure
