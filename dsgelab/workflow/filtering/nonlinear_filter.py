"""The likelihood and the hidden variables of a nonlinear solution."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.observations import Data
from dsgelab.errors import DataError, Divergence, DSGEError, DSGEWarning, StochasticSingularity
from dsgelab.filters.central_difference import central_difference_filter
from dsgelab.filters.inversion import _report_ambiguity, inversion_filter
from dsgelab.filters.optimal import approximately_optimal_filter, conditionally_optimal_filter
from dsgelab.filters.particle import bootstrap_filter, particle_filter
from dsgelab.filters.swarm import _report_collapse
from dsgelab.filters.tempered import tempered_filter
from dsgelab.numerics.arrays import Matrix, Seed, check_count
from dsgelab.workflow.filtering.nonlinear_form import NonlinearForm, Solution, check_solution
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.measurement import MeasurementErrors, observed
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import bands
from dsgelab.workflow.projection.global_solution import ProjectionSolution
from dsgelab.workflow.seeds import generator

# name: (the function, its default number of particles)
METHODS: dict[str, tuple[Callable, int | None]] = {
    "bootstrap": (bootstrap_filter, 40_000),
    "conditionally optimal": (conditionally_optimal_filter, 4000),
    "approximately optimal": (approximately_optimal_filter, 4000),
    "tempered": (tempered_filter, 10_000),
    "central difference": (central_difference_filter, None),
    "inversion": (inversion_filter, None),
}


class FilteredVariables:
    """What a nonlinear filter found, by name and date. Made by `nonlinear_filter`.

    Attributes:
        method: The name of the filter.
        particles: Their number, or None for a filter without any.
        log_likelihood: The sum of `log_densities` after the presample.
        log_densities: Of each period's observations, given the earlier ones.
        filtered: The means of all variables, in levels, given the data up to each date.
        filtered_std: Their standard deviations. The inversion filter's are zero.
        ess: The effective sample size by date, for a particle filter.
        paths: If asked for, draws of whole paths given all the data, indexed by draw and date.
        shocks: From the inversion filter, the shocks in their own units.
    """

    def __init__(
        self,
        method: str,
        particles: int | None,
        output: Any,
        form: NonlinearForm,
        dates: pd.Index,
        presample: int,
    ) -> None:
        self.method, self.particles, n = method, particles, len(form.names)
        self.log_densities = pd.Series(output.log_densities, dates, name="log density")
        self.log_likelihood = float(output.log_densities[presample:].sum())
        self.filtered = pd.DataFrame(form.levels(output.mean), dates, form.names)
        self.ess: pd.Series | None = None
        self.paths: pd.DataFrame | None = None
        self.shocks: pd.DataFrame | None = None
        if particles:
            variances = output.mean[:, n:] - output.mean[:, :n] ** 2
            self.ess = pd.Series(output.ess, dates, name="effective sample size")
            if output.paths is not None:
                index = pd.MultiIndex.from_product([range(particles), dates])
                values = form.levels(output.paths).reshape(-1, n)
                self.paths = pd.DataFrame(values, index.set_names("draw", level=0), form.names)
        elif method == "inversion":
            variances = np.zeros(self.filtered.shape)
            self.shocks = pd.DataFrame(form.shocks(output.shocks), dates, form.shock_names)
        else:
            variances = np.diagonal(output.covariance, axis1=1, axis2=2)[:, :n]
        self.filtered_std = pd.DataFrame(np.sqrt(variances.clip(min=0)), dates, form.names)

    def plot(self, variables: str | Iterable[str] | None = None) -> Any:
        """Draw the filtered variables, give or take 1.645 s.d., and return the figure."""
        known = list(self.filtered.columns)
        names = [known[position(n, known, "a variable")] for n in as_names(variables, known)]
        mean, band = self.filtered.filter(names), 1.645 * self.filtered_std
        return bands(mean, mean - band, mean + band, "Level")

    def __repr__(self) -> str:
        title = f"{self.method.capitalize()} filter"
        if self.ess is None:
            return f"{title}: log likelihood {self.log_likelihood:.4f}"
        return (
            f"{title} with {self.particles:,} particles: log likelihood {self.log_likelihood:.2f}\n"
            f"The smallest effective sample size is {self.ess.min():,.0f}, at {self.ess.idxmin()}."
        )


def nonlinear_filter(
    solution: Solution,
    data: Data,
    *,
    method: str = "approximately optimal",
    measurement_error: MeasurementErrors | None = None,
    particles: int | None = None,
    seed: Seed = None,
    presample: int = 0,
    **options: Any,
) -> FilteredVariables:
    """Find the likelihood of a nonlinear solution, and what the data say about its variables.

    The state starts from a normal distribution. It has the stationary mean and covariance of the
    pruned solution, or for a projection those of the first-order solution. The inversion filter
    starts from that mean. A particle filter's likelihood is random, so compare several seeds.

    Args:
        solution: From `perturb`, of any order and then pruned, or from `project`.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        method: "bootstrap", "approximately optimal" and "tempered" are particle filters that need
            measurement error in every column. "conditionally optimal" is one for observables that
            are linear in the current shocks. "central difference" treats every distribution as
            normal, and misses the variance of a product such as volatility times a shock.
            "inversion" solves for the shocks. It allows no measurement error, and wants as many
            observables as shocks.
        measurement_error: Standard deviations by observable, as in `log_likelihood`.
        particles: By default 40,000 for "bootstrap", 10,000 for "tempered", and otherwise 4,000.
        seed: For the particles.
        presample: The number of first periods that inform the filter but do not count.
        **options: For a particle filter: `resampling` ("systematic", "stratified" or
            "multinomial"), `threshold` for the effective sample size as a share of the particles,
            and `paths=True` to keep draws of whole paths. Also `blind` for the approximately
            optimal filter, and `mutations` for the tempered one.
    """
    check_solution(solution)
    known = list(METHODS)
    method = known[position(str(method).replace("_", " "), known, "a nonlinear filter")]
    function, usual = METHODS[method]
    table = observed(solution.model, data)
    check_count(presample, "presample", least=0)
    if presample >= len(table):
        raise DataError(f"presample is {presample}, but the data have {len(table)} rows.")
    _check_options(method, options, particles)
    form = NonlinearForm(solution, list(table.columns), measurement_error, everything=True)
    n = len(form.names)
    if usual:
        particles = usual if particles is None else particles

        def first_and_second_powers(s: Matrix) -> Matrix:
            return np.vstack([s.T[:n], np.square(s.T[:n])]).T

        options |= {
            "particles": particles,
            "seed": generator(seed),
            "statistic": first_and_second_powers,
        }
    try:
        with warnings.catch_warnings():  # the same warnings follow, with dates in place of rows
            warnings.filterwarnings("ignore", "The particles collapsed|Several shocks explain")
            output = function(form.system, table.to_numpy(), **options)
    except (StochasticSingularity, Divergence) as error:
        _add_labels(error, method, form, table)
        raise
    if particles:
        _report_collapse(output.ess, particles, table.index)
    elif method == "inversion":
        _report_ambiguity(output.ambiguity, table.index)
        _report_guesses(table, form.system.n_shocks)
    result = FilteredVariables(method, particles, output, form, table.index, presample)
    if isinstance(solution, ProjectionSolution):
        _check_bounds(solution, result.filtered)
    check_scale(solution.model, table, measurement_error)
    return result


def _check_options(method: str, options: dict[str, Any], particles: int | None) -> None:
    function, usual = METHODS[method]
    if not usual and (options or particles is not None):
        name = next(iter(options), "particles")
        raise DSGEError(f"The {method} filter has no particles, and takes no option '{name}'.")
    names = {
        *inspect.signature(function).parameters,
        *inspect.signature(particle_filter).parameters,
    }
    names -= {"system", "y", "propose", "options", "statistic"}
    for name in options:
        position(name, sorted(names), f"an option of the {method} filter")


def _add_labels(error: DSGEError, method: str, form: NonlinearForm, table: pd.DataFrame) -> None:
    """Say which observable and date a filter's complaint is about."""
    column, period = getattr(error, "observable", None), getattr(error, "period", None)
    if isinstance(error, Divergence):
        error.args = (f"{error}\nThat row is {table.index[period]}.",)
    elif column is not None and period is None:
        name = table.columns[column]
        error.args = (
            f"{error}\nThat is '{name}'. Give it a standard deviation, as in measurement_error="
            f"{{'{name}': 0.1}}, or use method='central difference' or 'inversion'.",
        )
    elif method == "inversion":  # measurement error is no remedy here
        if column is not None:
            error.args = (f"{error}\nThat is '{table.columns[column]}' at {table.index[period]}.",)
    elif isinstance(error, StochasticSingularity):
        form.measurement.explain(error, table.index)


def _report_guesses(table: pd.DataFrame, n_shocks: int) -> None:
    """Warn of the periods in which the inversion filter has too few equations for the shocks."""
    if (short := table.count(axis=1) < n_shocks).any():
        warnings.warn(
            f"There are fewer observations than shocks ({n_shocks}) in {short.sum()} of "
            f"{len(table)} periods, first at {short.idxmax()}. The inversion filter took the "
            "smallest shocks that fit as certain, so its likelihood is only an approximation. "
            "Compare it with that of another method.",
            DSGEWarning,
            stacklevel=3,
        )


def _check_bounds(solution: ProjectionSolution, means: pd.DataFrame) -> None:
    """Warn if the filtered states leave the box on which the rules were computed."""
    for label, (low, high) in solution.bounds.items():
        name = label.removesuffix("(-1)")
        if name in means and (outside := ~means[name].between(low, high)).any():
            warnings.warn(
                f"The filtered {name} leaves the bounds ({low:.4g}, {high:.4g}) in {outside.sum()} "
                f"of {len(means)} periods, first at {outside.idxmax()}. The rules are extrapolated "
                "there. Give project wider bounds, or a larger width.",
                DSGEWarning,
                stacklevel=3,
            )
