"""What `identify` returns."""

from collections.abc import Callable, Mapping
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.estimation.nearest_rival import Rivals
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.numerical_rank import RankTest
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.plots import panels

# A discrepancy below this is rounding error, or would take 1e14 periods to detect.
_EQUIVALENT = 1e-14


class LocalIdentification:
    """The result of a rank test. Made by `identify`.

    Attributes:
        identified: Whether the rank equals the number of parameters.
        rank: The number of combinations of parameters that the observables pin down.
        unidentified: The parameters that take part in a flat direction.
        directions: A row for each flat direction: changes in the parameters that together leave
            the observables' distribution as it is, to first order. A row is named after its last
            parameter, which changes by one. Fixing those parameters identifies the rest.
        regular: False if the rank is higher at a point nearby. The flat directions are then
            special to this point, and may be flat to first order only.
        singular_values: As multiples of the most that numerical error could produce.
    """

    def __init__(
        self,
        values: Mapping[str, float],
        observables: tuple[str, ...],
        test: RankTest,
        regular: bool,
        information: Callable[[int], Matrix],
    ) -> None:
        names = pd.Index(list(values))
        self.identified, self.rank = test.rank == len(names), test.rank
        self.unidentified = tuple(names[test.directions.any(axis=0)])
        self.directions = pd.DataFrame(test.directions, names[test.redundant], names)
        self.regular, self.singular_values = bool(regular), test.singular_values
        self._values, self._observables = pd.Series(values), observables
        self._test, self._information = test, information

    def strength(self, periods: int) -> pd.DataFrame:
        """The standard errors that the Fisher information promises for a sample of this length.

        The column "alone" holds the standard error if all other parameters were known, and
        "collinearity" the factor by which having to estimate them raises it. A parameter that is
        not identified has an infinite standard error. Steady states are taken to be learned from
        the sample mean, which understates what a very persistent or overdifferenced series reveals.
        """
        R, test = self._information(periods), self._test
        sensitivity, flat = np.linalg.norm(R, axis=0), test.directions != 0
        inert = flat[flat.sum(axis=1) == 1].any(axis=0)
        kept = np.setdiff1d(np.arange(len(sensitivity)), test.redundant)
        collinearity, alone = np.full((2, len(sensitivity)), np.inf)
        inverse = np.linalg.pinv(R[:, kept] / sensitivity[kept], rcond=0)
        collinearity[kept] = np.linalg.norm(inverse, axis=1)
        collinearity[flat.any(axis=0)] = np.inf
        alone[~inert] = 1 / sensitivity[~inert]
        columns = {"standard error": alone * collinearity, "alone": alone}
        return pd.DataFrame({"value": self._values, **columns, "collinearity": collinearity})

    def plot(self) -> Any:
        """Draw the singular values and the threshold for counting them, and return the figure."""
        figure, (axis,) = panels([""], "Singular value, largest first", "Multiple of the error")
        count = np.arange(1, len(self.singular_values) + 1)
        axis.semilogy(count, np.maximum(self.singular_values, 1e-4), "o")
        axis.axhline(self._test.threshold, color="gray", linestyle=":", label="Threshold")
        axis.xaxis.get_major_locator().set_params(integer=True)
        axis.legend()
        return figure

    def __repr__(self) -> str:
        verdict = "Locally identified" if self.identified else "Not locally identified"
        if not self.regular:
            verdict = "Not identified to first order"
        rank = f"rank {self.rank} of {len(self._values)}"
        lines = [f"{verdict} from {', '.join(self._observables)}: {rank}."]
        for name, row in self.directions.iterrows():
            if len(moved := row[row != 0]) == 1:
                lines.append(f"  {name} has no effect.")
            else:
                changes = ", ".join(f"{other}\0{d:+.3g}" for other, d in moved.items())
                lines.append(f"  Flat direction: {changes}.")
        if not self.regular:
            lines.append("The rank is higher nearby, so the failure is special to these values.")
        return _wrap(lines).replace("\0", " ")


class GlobalIdentification:
    """The result of a search for parameters that imply the same data. Made by `identify`.

    Attributes:
        identified: False if the search found such parameters. True is evidence, but not proof.
        rival: Of the points found outside the excluded box, the one that is hardest to reject.
        discrepancy: Its Kullback–Leibler discrepancy per period.
        model: The model at that point.
        searches: Where each search ended, indexed by its discrepancy, with the smallest first.
    """

    def __init__(
        self,
        free: FreeParameters,
        theta: Vector,
        observables: tuple[str, ...],
        rivals: Rivals,
        singular: bool,
    ) -> None:
        index = pd.Index(rivals.discrepancy, name="discrepancy")
        self.searches = pd.DataFrame(rivals.theta, index, free.names)
        self.rival = self.searches.iloc[0].rename("rival")
        self.discrepancy = float(rivals.discrepancy[0])
        self.identified = self.discrepancy > _EQUIVALENT
        self.model = free.at(self.rival)
        self._theta, self._observables, self._singular = theta, observables, singular
        self._bounds = free.bounds

    def plot(self) -> Any:
        """Draw where the searches ended, one panel per parameter, and return the figure."""
        names = list(self.searches.columns)
        figure, axes = panels(names, "Value (dotted: the model's own)", "Discrepancy")
        for axis, name, value, bounds in zip(axes, names, self._theta, self._bounds):
            axis.semilogy(self.searches[name], np.maximum(self.searches.index, _EQUIVALENT), "o")
            axis.axvline(value, color="gray", linestyle=":")
            axis.set_xlim(bounds)
        return figure

    def __repr__(self) -> str:
        seen = ", ".join(self._observables)
        if self.identified:
            lines = [
                f"No equivalent point for {seen} was found in {len(self.searches)} searches. The "
                f"nearest rival has a discrepancy of {self.discrepancy:.2g} a period, so its log "
                f"likelihood falls behind by 2 in about {2 / self.discrepancy:,.0f} periods."
            ]
        else:
            lines = [f"Not globally identified from {seen}: the rival implies the same data."]
        if self._singular:
            lines.append(
                "The observables are stochastically singular, so the discrepancy is that of data "
                "with added noise, of a tenth of each standard deviation."
            )
        table = pd.DataFrame({"value": self._theta, "rival": self.rival})
        return f"{_wrap(lines)}\n{table.to_string(float_format='{:.4g}'.format)}"


def _wrap(lines: list[str]) -> str:
    return "\n".join(fill(line, 88, subsequent_indent="    " * (line[0] == " ")) for line in lines)
