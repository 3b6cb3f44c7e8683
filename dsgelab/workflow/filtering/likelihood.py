"""The likelihood of a linearized model."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from dsgelab.analysis.systems import StateSpace
from dsgelab.data.observations import Data
from dsgelab.errors import (
    DataError,
    DSGEError,
    NoConvergence,
    NotStationary,
    ParameterError,
    StochasticSingularity,
)
from dsgelab.filters.chandrasekhar import chandrasekhar_log_densities
from dsgelab.filters.checks import singularity
from dsgelab.filters.diffuse import DiffuseDensities, diffuse_log_densities
from dsgelab.filters.kalman import kalman_filter
from dsgelab.filters.unit_roots import _split_observed
from dsgelab.filters.univariate import _unchecked, kalman_log_densities
from dsgelab.filters.whittle import whittle_log_densities
from dsgelab.model.model import Model, check_model
from dsgelab.model.steady_state import Linearization
from dsgelab.model.system import System
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.numerics.matrix_equations import _cancels, _triangular_form
from dsgelab.solution.doubling import solve_doubling
from dsgelab.workflow.determinacy import first_order
from dsgelab.workflow.filtering.scale import check_scale
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.measurement import Measurement, MeasurementErrors, observed

Band = tuple[float, float] | None
Rule = tuple[Matrix, Matrix]  # g_x and g_e
_METHODS = ("auto", "textbook", "univariate", "chandrasekhar", "diffuse", "whittle")
_DOUBLING_FROM = 20  # states and forward-looking variables; below that it saves only microseconds


def log_likelihood(
    model: Model,
    data: Data,
    *,
    measurement_error: MeasurementErrors | None = None,
    presample: int = 0,
    method: str = "auto",
    band: Band = None,
) -> float:
    """The Gaussian log likelihood of a model's first-order solution.

    The state starts from its stationary distribution. If observables have unit roots, nothing is
    assumed about where those start, and the likelihood is conditional on the first observations
    that pin them down, one for each root. Within a period, observables are taken in the order of
    the model's variables.

    Args:
        model: The model, at the parameters to evaluate.
        data: A column for each observed variable, in levels, with NaN for a missing value.
        measurement_error: Standard deviations by observable: numbers, or expressions in
            parameters. The default is the model's own, which is usually none.
        presample: The number of first periods that inform the filter but do not count.
        method: "auto" takes the fastest Kalman filter that is valid. "textbook", "univariate",
            "chandrasekhar" and "diffuse" force one, and all give the same number. "whittle" is
            the approximation in the frequency domain.
        band: For "whittle", the shortest and the longest cycle that count, in periods, such as
            (8, 32). The default is all but frequency zero, which holds the means. (2, inf) has it.
    """
    likelihood = Likelihood(model, data, measurement_error, presample, method=method, band=band)
    check_kinks(model._system, model._linearize().x, model._values)
    value = float(likelihood.terms(model._values).sum())
    check_scale(model, likelihood.data, measurement_error)
    return value


class Likelihood:
    """The likelihood as a function of a model's complete list of parameter values.

    A unit root takes an observation out of the likelihood, so a value at ρ = 1 cannot be compared
    with one at ρ < 1. `terms` therefore refuses a unit root that is absent at the model's own
    values, or at one of the other lists of values in `elsewhere`.
    """

    def __init__(
        self,
        model: Model,
        data: Data,
        errors: MeasurementErrors | None,
        presample: int,
        *,
        method: str = "auto",
        band: Band = None,
        elsewhere: Iterable[list[float]] = (),
    ) -> None:
        check_model(model)
        self.data = observed(model, data)
        check_count(presample, "presample", least=0)
        if presample >= len(self.data):
            raise DataError(f"presample is {presample}, but the data have {len(self.data)} rows.")
        self._presample, self._method = presample, method
        self._y = np.ascontiguousarray(self.data.to_numpy(), dtype=float).copy()
        self._model, self._references = model, [model._values, *elsewhere]
        self._measurement = Measurement(model, list(self.data.columns), errors)
        self._check_method(band)
        n_s = self._measurement._Psi1.shape[1]
        self._filter = _stationary_filter(method, band, self._y, n_s, len(model.shocks))
        self._order = np.argsort(self._measurement._rows)

    def terms(self, p: list[float]) -> Vector:
        """The log density of each period's observations, given the earlier ones.

        An observation that pins down a unit root adds zero: see `diffuse_periods`. With the
        method "whittle", the terms belong to frequencies.
        """
        system = self._system(p)
        try:
            if self._method == "diffuse":
                return self._comparable(self._diffuse(system))[self._presample :]
            try:
                return self._filter(system, self._y)[self._presample :]
            except NotStationary:
                return self._with_unit_roots(system)[self._presample :]
        except StochasticSingularity as error:
            self._measurement.explain(error, self.data.index)
            raise

    def diffuse_periods(self, p: list[float]) -> np.ndarray:
        """Which of the terms leave out an observation because it pins down a unit root.

        Such a term is the density of the period's other observations, and zero if it has none.
        """
        if self._method == "whittle":
            return np.zeros(len(self.terms(p)), dtype=bool)
        return self._diffuse(self._system(p)).F_infinity[self._presample :].sum(axis=1) > 0

    def _system(self, p: list[float]) -> StateSpace:
        point = self._model._problem.solve(p)
        system = self._measurement.state_space(
            _quickest_rule(self._model._system, point), point.x, p
        )
        if not _cancels(system.Phi1):
            return system
        T, U, U_inverse = _triangular_form(system.Phi1)
        return system._replace(Phi1=T, Phi_eps=U_inverse @ system.Phi_eps, Psi1=system.Psi1 @ U)

    def _with_unit_roots(self, system: StateSpace) -> Vector:
        if self._method == "auto" and self._fewest_left_out:
            return self._comparable(self._diffuse(system))
        stable, trending = _split_observed(system)
        if not trending.any():
            return self._filter(stable, self._y)
        if self._method == "auto":
            return self._comparable(self._diffuse(system))
        raise NotStationary(
            f"The observables {', '.join(self.data.columns[trending])} have a unit root, which "
            f"the method '{self._method}' does not allow. Use method='auto', or observe their "
            "growth rates."
        )

    def _diffuse(self, system: StateSpace) -> DiffuseDensities:
        """Filter in the model's order, so that the order of the data's columns does not matter."""
        (Phi1, Phi_eps, Psi0, Psi1, Sigma_u), order = system, self._order
        system = StateSpace(Phi1, Phi_eps, Psi0[order], Psi1[order], Sigma_u[order][:, order])
        try:
            return diffuse_log_densities(system, self._y[:, order])
        except StochasticSingularity as error:
            if error.observable is None or error.period is None:
                raise
            raise singularity(order[error.observable], error.period) from None

    def _comparable(self, result: DiffuseDensities) -> Vector:
        left_out = result.F_infinity > 0
        if np.count_nonzero(left_out[self._presample :]) > self._fewest_left_out:
            names = self.data.columns[self._order][left_out[self._presample :].any(axis=0)]
            raise NotStationary(
                f"The observables {', '.join(names)} have a unit root at some parameter values "
                "and not at others. The likelihood then covers fewer observations, and cannot be "
                "compared. Keep the root below one, fix it at one, or condition on the same "
                f"periods everywhere with presample={np.flatnonzero(left_out.any(axis=1))[-1] + 1}."
            )
        return result.log_densities

    @cached_property
    def _fewest_left_out(self) -> int:
        counts = [self._y.size]
        for p in self._references:
            try:
                F_infinity = self._diffuse(self._system(p)).F_infinity
            except (ParameterError, NoConvergence):
                continue
            counts.append(int(np.count_nonzero(F_infinity[self._presample :])))
        return min(counts)

    def _check_method(self, band: Band) -> None:
        method = self._method
        if method not in _METHODS:
            raise DSGEError(f"There is no method {method!r}. Choose from {', '.join(_METHODS)}.")
        if band is not None and method != "whittle":
            raise DSGEError("A band of frequencies needs method='whittle'.")
        if self._presample and method == "whittle":
            raise DSGEError("The Whittle likelihood has no presample. Drop those rows instead.")
        if method in ("chandrasekhar", "whittle") and np.isnan(self._y).any():
            row, column = np.argwhere(np.isnan(self._y))[0]
            raise DataError(
                f"'{self.data.columns[column]}' is missing at {self.data.index[row]}, and the "
                f"method '{method}' needs every observation. Use method='auto'."
            )


def _quickest_rule(system: System, point: Linearization) -> Rule:
    """Klein's method takes small models, and those that doubling cannot solve."""
    if len(system.states) + len(system.forward) >= _DOUBLING_FROM:
        with suppress(DSGEError):
            return solve_doubling(*system.blocks(point.jacobian))
    return first_order(system, point)[:2]


def _stationary_filter(
    method: str, band: Band, y: Matrix, n_s: int, n_shocks: int
) -> Callable[[StateSpace, Matrix], Vector]:
    """The function that computes the terms, for a system with no unit root."""
    n_y = y.shape[1]
    if method == "auto" and n_s >= max(12 + n_y / 2, 2 * n_y) and not np.isnan(y).any():
        return _chandrasekhar_if_accurate  # the measured size from which it is faster
    if method in ("auto", "univariate"):  # only a shortage of shocks is left to check
        return kalman_log_densities if n_y > n_shocks else _unchecked
    if method == "chandrasekhar":
        return chandrasekhar_log_densities
    return partial(_other_filter, method, band)


def _chandrasekhar_if_accurate(system: StateSpace, y: Matrix) -> Vector:
    """The recursions never correct an error, so they must not lose many digits at the start."""
    try:
        return chandrasekhar_log_densities(system, y, floor=1e-5)
    except StochasticSingularity:
        return kalman_log_densities(system, y)


def _other_filter(method: str, band: Band, system: StateSpace, y: Matrix) -> Vector:
    if method == "whittle":
        return whittle_log_densities(system, y, band).log_densities
    return kalman_filter(system, y).log_densities
