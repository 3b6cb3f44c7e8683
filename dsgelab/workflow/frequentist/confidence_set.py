"""A confidence set that was found by testing every point of a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.estimation.bounds import Bounds
from dsgelab.estimation.likelihood_tests import ChiSquareTest
from dsgelab.workflow.plots import panels


class ConfidenceSet:
    """The parameter values that a test does not reject. Made by a fit's `confidence_set`.

    Attributes:
        table: The test at each point of the grid, and whether the point is inside the set.
        intervals: The least and greatest value of each parameter in the set.
        level: The confidence level.
        notes: What needs care, in sentences.
    """

    def __init__(
        self,
        grid: pd.MultiIndex,
        tests: Sequence[ChiSquareTest],
        level: float,
        bounds: Bounds,
        method: str,
    ) -> None:
        index = grid if grid.nlevels > 1 else grid.get_level_values(0)
        self.table = pd.DataFrame(tests, index)
        self.table["inside"] = self.table["p_value"] >= 1 - level
        self.level, self._method = level, method
        points = grid.to_frame(index=False)
        kept = points[self.table["inside"].to_numpy()]
        self.intervals = pd.DataFrame({"lower": kept.min(), "upper": kept.max()})
        notes = []
        if kept.empty:
            notes.append("Every point is rejected. The grid misses the set, or the model is wrong.")
        if lost := int((~np.isfinite(self.table["statistic"])).sum()):
            notes.append(f"{lost} of the points are left out: no likelihood or no test was found.")
        for (name, values), limits in zip(points.items(), bounds):
            ends = {values.min(), values.max()} - set(limits)
            if reached := sorted(ends & set(kept[name])):
                where = " and ".join(f"{x:g}" for x in reached)
                notes.append(f"The set reaches the end of the grid at {name} = {where}.")
            if not values[values.between(*self.intervals.loc[name])].isin(kept[name]).all():
                notes.append(f"The set has a gap in {name}, which its interval does not show.")
        self.notes = tuple(notes)

    def plot(self) -> Any:
        """Draw each parameter's highest p-value. It is in the set where that is above the line."""
        names = list(self.intervals.index)
        figure, axes = panels(names, "Value of the parameter", "p-value")
        for name, axis in zip(names, axes):
            axis.plot(self.table["p_value"].groupby(name).max())
            axis.axhline(1 - self.level, color="gray", linestyle=":")
        return figure

    def __repr__(self) -> str:
        title = (
            f"{100 * self.level:g}% confidence set by {self._method}: "
            f"{self.table['inside'].sum()} of {len(self.table)} points"
        )
        return "\n".join(
            [title, self.intervals.to_string(float_format="{:.4g}".format), *self.notes]
        )
