"""The likelihood, composite likelihood or quasi likelihood, as a function of free parameters."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from dsgelab.data.observations import Data
from dsgelab.errors import (
    DataError,
    DSGEError,
    DSGEWarning,
    NoConvergence,
    NotStationary,
    ParameterError,
    StochasticSingularity,
)
from dsgelab.filters.central_difference import central_difference_filter
from dsgelab.filters.composite import composite_log_densities
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.workflow.filtering.likelihood import Likelihood
from dsgelab.workflow.filtering.nonlinear_form import NonlinearForm
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.solving.perturb import perturb

Blocks = Iterable[str | Iterable[str]]
Starts = int | Mapping[str, float] | Sequence[Mapping[str, float]]


class Objective:
    """Call it with θ for each period's log density, or -inf where θ is not allowed.

    Attributes:
        free: The parameters.
        data: The observations that are used.
        exact: Whether this is the model's true likelihood.
        name: What kind of likelihood it is.
    """

    def __init__(
        self,
        free: FreeParameters,
        data: Data,
        errors: MeasurementErrors | None,
        presample: int,
        composite: Blocks | None,
        order: int,
    ) -> None:
        check_count(order, "order")
        self.free, self.presample, self._order = free, presample, order
        self.low, self.high = np.transpose(free.bounds)
        self._whole = Likelihood(free.model, data, errors, presample)
        table = self._whole.data
        blocks = _blocks(composite, list(table.columns))
        self._y = table.to_numpy()
        self._columns = [[list(table).index(name) for name in block] for block in blocks]
        self.data = table[[name for name in table if any(name in block for block in blocks)]]
        self.periods = int(self.data.iloc[presample:].notna().any(axis=1).sum())
        if self.periods <= len(free.names):
            raise DataError(f"{self.periods} periods are too few for {len(free.names)} parameters.")
        self.errors = _among(errors, self.data.columns)
        self._errors = [_among(errors, block) for block in blocks]
        others = self._other_values()
        self._parts = [
            Likelihood(_observing(free.model, block), table, sds, presample, elsewhere=others)
            for block, sds in zip(blocks, self._errors)
        ]
        self.exact = order == 1 and len(blocks) == 1
        self.name = "composite " * (len(blocks) > 1) + "quasi " * (order > 1) + "likelihood"

    def __call__(self, theta: Vector) -> Vector:
        if ((self.low <= theta) & (theta <= self.high)).all():
            try:
                with np.errstate(all="ignore"):
                    return self.terms(theta)
            except (ParameterError, NoConvergence):
                pass
        return np.full(len(self.data) - self.presample, -np.inf)

    def terms(self, theta: Vector) -> Vector:
        """The log densities, or an error that says why there are none."""
        if self._order == 1:
            values = self.free.values(theta)
            if len(self._parts) > 1:
                # Otherwise each block's own likelihood deals with a unit root or names the fault.
                with suppress(NotStationary, StochasticSingularity):
                    system = self._whole._system(values)
                    return composite_log_densities(system, self._y, self._columns)[self.presample :]
            return np.sum([part.terms(values) for part in self._parts], axis=0)
        with warnings.catch_warnings():  # a kink is reported once, at the estimate
            warnings.simplefilter("ignore", DSGEWarning)
            solution = perturb(self.free.at(theta), self._order)
        total = np.zeros(len(self.data))
        for part, errors in zip(self._parts, self._errors):
            form = NonlinearForm(solution, part.data.columns, errors)
            try:
                total += central_difference_filter(form.system, part.data).log_densities
            except StochasticSingularity as error:
                form.measurement.explain(error, self.data.index)
                raise
        return total[self.presample :]

    def unit_roots(self, theta: Vector) -> int:
        """The number of unit roots in the first-order solution."""
        roots = np.linalg.eigvals(self._whole._system(self.free.values(theta)).Phi1)
        return int(np.count_nonzero(np.abs(roots) > 1 - 1e-8))

    def diffuse_periods(self, theta: Vector) -> np.ndarray:
        """Which terms of a true likelihood leave out an observation to pin down a unit root."""
        return self._parts[0].diffuse_periods(self.free.values(theta))

    def starting_points(self, starts: Any, rng: np.random.Generator) -> Matrix:
        """The given points, or else that many: the model's own, a file's, and random ones."""
        if hasattr(starts, "keys"):
            return self._read(starts)[None]
        if isinstance(starts, list | tuple) and starts:
            return np.array([self._read(point) for point in starts])
        check_count(starts, "starts")
        own, notes = self.free.start, self.free.model._notes
        filed = [notes.starts.get(name, x) for name, x in zip(self.free.names, own)]
        known = dict.fromkeys(map(tuple, (own, np.clip(filed, self.low, self.high))))
        points = [x for x in map(np.array, known) if np.isfinite(self(x)).all()][:starts]
        for _ in range(10 * starts):
            if len(points) == starts:
                break
            draws = [self._draw(rng) for _ in range(5)]
            heights = np.nan_to_num([self(x).sum() for x in draws], nan=-np.inf, neginf=-np.inf)
            if heights.max() > -np.inf:
                points.append(draws[heights.argmax()])
        if not points:
            self._explain(own)
        return np.array(points)

    def _other_values(self) -> list[list[float]]:
        """Scattered points, which show whether a unit root is there for every θ or only some."""
        rng, values = np.random.default_rng(0), []
        for _ in range(8):
            with suppress(ParameterError):
                values.append(self.free.values(self._draw(rng)))
        return values

    def _draw(self, rng: np.random.Generator) -> Vector:
        """Each parameter anywhere between two bounds, or else scattered around its own value."""
        theta = []
        for x, (low, high) in zip(self.free.start, self.free.bounds):
            near = x + rng.normal() * (abs(x) or 0.2) / 2
            if np.isfinite(high - low) and (rng.random() < 0.5 or not low < near < high):
                theta.append(rng.uniform(low, high))
            else:
                theta.append(near if low < near < high else 2 * np.clip(near, low, high) - near)
        return np.array(theta)

    def _read(self, point: Any) -> Vector:
        if not hasattr(point, "keys"):
            raise DSGEError(
                f"A starting point is a dictionary from names to values, not {point!r}."
            )
        theta = self.free.start.copy()
        for name in point.keys():  # noqa: SIM118, as a Series iterates over its values
            if (value := self.within_bounds(name, point[name])).size != 1:
                raise DSGEError(
                    f"A starting point has one value for '{name}'. For several points, give a "
                    "list of dictionaries."
                )
            theta[self.index(name)] = value.item()
        if not np.isfinite(self(theta)).all():
            self._explain(theta)
        return theta

    def index(self, name: str) -> int:
        """Where a parameter stands in θ."""
        return position(name, self.free.names, "one of the estimated parameters")

    def within_bounds(self, name: str, values: Any) -> Vector:
        """One or more values for a parameter, as a checked vector."""
        low, high = self.free.bounds[self.index(name)]
        try:
            x = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise DSGEError(f"'{name}' needs numbers here, not {values!r}.") from None
        if (outside := ~(np.isfinite(x) & (low <= x) & (x <= high))).any():
            raise DSGEError(
                f"'{name}' cannot be {x[outside][0]:g}, as its bounds are {low:g} and {high:g}."
            )
        return x

    def _explain(self, theta: Vector) -> None:
        try:
            self.terms(theta)
        except StochasticSingularity as error:
            advice = "Or pass composite=, with groups of observables that are not singular."
            error.args = (f"{error} {advice}",)
            raise
        raise ParameterError("The log likelihood is not finite at the starting point.")


def _blocks(composite: Blocks | None, columns: list[str]) -> list[list[str]]:
    if composite is None:
        return [columns]
    is_list = isinstance(composite, Iterable) and not isinstance(composite, str)
    groups = list(composite) if is_list else []
    blocks = [as_names(group, ()) if isinstance(group, Iterable) else [] for group in groups]
    if not blocks or not all(blocks):
        raise DSGEError(
            "composite must list groups of observables, as in [['y', 'c'], ['y', 'r']], and none "
            "may be empty."
        )
    for block in blocks:
        if len({position(name, columns, "an observed variable") for name in block}) < len(block):
            raise DSGEError(f"The group {block} names an observable twice.")
    return blocks


def _among(errors: MeasurementErrors | None, names: Iterable[str]) -> MeasurementErrors | None:
    return None if errors is None else {name: errors[name] for name in names if name in errors}


def _observing(model: Model, names: list[str]) -> Model:
    """The model with these observables, whatever its file says."""
    model = copy(model)
    model._notes = replace(model._notes, observables=tuple(names))
    return model
