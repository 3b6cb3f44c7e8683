"""The Den Haan–Marcet test of any solution."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtr, chdtri

from dsgelab.analysis.orthogonality import orthogonality_test
from dsgelab.errors import DSGEError, ParameterError
from dsgelab.model.symbols import dated
from dsgelab.numerics.arrays import Seed, Tensor, Vector, check_count
from dsgelab.numerics.memory import check_memory
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import panels
from dsgelab.workflow.solving.dated_equations import Date, DatedEquations


class DenHaanMarcet(NamedTuple):
    """The test's statistics, beside their χ² distribution. Made by `den_haan_marcet`.

    Attributes:
        statistics: One for each path.
        degrees_of_freedom: Those of the χ².
        below: The share of the statistics in its lower 5% tail.
        above: The share in its upper 5% tail.
        equations: The numbers of those that were tested, from 1.
        instruments: Those that were used, with "1" for the constant.
    """

    statistics: Vector
    degrees_of_freedom: int
    below: float
    above: float
    equations: tuple[int, ...]
    instruments: tuple[str, ...]

    def plot(self) -> Any:
        """Draw the distribution of the statistics beside the χ², and return the figure."""
        figure, (axis,) = panels(["Den Haan–Marcet test"], "Statistic", "Share of paths below it")
        J = np.linspace(0, max(self.statistics.max(), chdtri(self.degrees_of_freedom, 0.01)), 300)
        axis.ecdf(self.statistics, label="This solution")
        axis.plot(J, chdtr(self.degrees_of_freedom, J), "k--", label="An exact one")
        axis.legend()
        return figure

    def __repr__(self) -> str:
        paths, plural = len(self.statistics), "s" * (len(self.equations) > 1)
        return (
            f"Den Haan–Marcet test of equation{plural} {', '.join(map(str, self.equations))}, "
            f"with instruments {', '.join(self.instruments)}.\n"
            f"Of {paths:,} paths, {self.below:.1%} are in the lower tail of "
            f"χ²({self.degrees_of_freedom}) and {self.above:.1%} in the upper tail.\n"
            "An exact solution gives about 5% in each, with a standard error of "
            f"{np.sqrt(0.05 * 0.95 / paths):.1%}."
        )


def den_haan_marcet(
    solution: Any,
    periods: int = 1000,
    *,
    paths: int = 500,
    instruments: str | Iterable[str] | None = None,
    equations: int | Iterable[int] | None = None,
    burn: int = 200,
    seed: Seed = 0,
) -> DenHaanMarcet:
    """Simulate a solution many times, and test whether its forecast errors can be predicted.

    Equations without leads are not tested: use `equation_errors` for them.

    Args:
        solution: As in `equation_errors`. A perturbation is not pruned.
        periods: The length of each path. Longer paths detect smaller errors. If the equations
            look n periods ahead, every n-th period is used, so that forecasts do not overlap.
        paths: The number of paths.
        instruments: Variables, shocks and their lags, such as "k z z(-1)". A constant is always
            added. The default is the states that the period passes on, or else its shocks.
        equations: Their numbers, from 1. The default is every equation with a lead. One that
            holds to rounding error in every period is left out.
        burn: The number of periods to run first and drop.
        seed: For the shocks.
    """
    system = DatedEquations(solution)
    check_count(periods, "periods")
    check_count(paths, "paths")
    check_count(burn, "burn", least=0)
    rows, known = _tested(system, equations), _instruments(system, instruments)
    if not system.shocks.impact.any():
        raise DSGEError("With no shocks there are no forecast errors. Use equation_errors.")
    width = len(system.dates) + 2 * len(system.leads) + 4 * len(rows) * (1 + len(known))
    check_memory(periods * paths * width, "These paths", "Use fewer or shorter ones.")

    first, step = burn - min(0, *(t for _, t in system.dates + known)), system.leads[rows].max()
    x = system.simulate(first + periods + system.leads.max(), paths, seed)

    def series(name: str, t: int) -> Tensor:
        return x[name][first + t : first + t + periods : step].T

    u = system.residuals([series(*date) for date in system.dates])[rows]
    largest = np.abs(u).max(axis=(1, 2)) / system.elasticities()[rows]
    if not np.isfinite(largest).all():
        label = system.model._system.labels[rows[np.isfinite(largest).argmin()]]
        raise ParameterError(
            f"{label} is undefined on a simulated path. The rule may make a quantity negative "
            "there. Try a solution in logs, a higher order, or a projection."
        )
    if not (inexact := largest > 1e-12).any():
        raise DSGEError(
            "The equations hold to rounding error in every period, whatever the shocks. They have "
            "no forecast errors to test, and this solution satisfies them."
        )

    h: dict[str, Tensor] = {"1": np.ones(u.shape[1:])}
    for name, t in known:
        gap = series(name, t) - system.rest[name]
        if np.ptp(gap) > 1e-12 * max(abs(system.rest[name]), 1e-2):  # else it is a constant too
            h[dated(name, t).name] = gap
    test = orthogonality_test(np.moveaxis(u[inexact], 0, -1), np.stack(list(h.values()), axis=-1))
    return DenHaanMarcet(
        test.statistics,
        int(test.degrees_of_freedom.max()),
        float(np.mean(test.p_values > 0.95)),
        float(np.mean(test.p_values < 0.05)),
        tuple((np.array(rows)[inexact] + 1).tolist()),
        tuple(h),
    )


def _tested(system: DatedEquations, numbers: Any) -> list[int]:
    """The positions of the equations to test."""
    forward = (np.flatnonzero(system.leads) + 1).tolist()
    if not forward:
        raise DSGEError("No equation has a lead, so nothing is forecast. Use equation_errors.")
    wanted = forward if numbers is None else list(numbers) if np.iterable(numbers) else [numbers]
    if not wanted or any(number not in forward for number in wanted):
        raise DSGEError(
            f"equations must be numbers of equations with a lead, which are {forward}, not "
            f"{numbers!r}. Use equation_errors for the others."
        )
    return sorted({int(number) - 1 for number in wanted})


def _instruments(system: DatedEquations, given: str | Iterable[str] | None) -> list[Date]:
    if given is None:
        passed_on = [(name, lag + 1) for name, lag in system.states]
        return passed_on or [(name, 0) for name in system.model.shocks]
    names, dates = tuple(system.rest), []
    for label in as_names(given, ()):
        parts = re.fullmatch(r"(\w+)\(([+-]?\d+)\)", str(label))
        name, t = (parts[1], int(parts[2])) if parts else (label, 0)
        if t > 0:
            raise DSGEError(f"'{label}' is not known at date t, so it cannot be an instrument.")
        dates.append((names[position(name, names, "a variable or a shock")], t))
    return dates
