"""Whether a model's parameters can be learned from some of its variables."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, overload

import numpy as np

from dsgelab.analysis.discrepancy import information_root
from dsgelab.analysis.komunjer_ng import komunjer_ng_test
from dsgelab.analysis.rank_tests import iskrev_test, observable_units, qu_tkachenko_test
from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError, DSGEWarning, StochasticSingularity
from dsgelab.estimation.nearest_rival import nearest_rivals
from dsgelab.model.model import Model, check_model
from dsgelab.model.symbols import suggestion
from dsgelab.numerics.arrays import Matrix, Seed, Vector, check_count
from dsgelab.numerics.numerical_rank import RankTest
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.identifying.identification import GlobalIdentification, LocalIdentification
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.names import as_names
from dsgelab.workflow.observed_system import (
    first_order_system,
)
from dsgelab.workflow.progress import progress_bar
from dsgelab.workflow.seeds import generator
from dsgelab.workflow.solving.perturb import perturb

_TESTS: dict[str, Callable[..., RankTest]] = {
    "iskrev": iskrev_test,
    "qu_tkachenko": qu_tkachenko_test,
    "komunjer_ng": komunjer_ng_test,
}
_OPTIONS = {
    "iskrev": ["lags"],
    "qu_tkachenko": [],
    "komunjer_ng": [],
    "global": ["radius", "starts", "seed", "progress"],
}


@overload
def identify(
    model: Model,
    observables: str | Iterable[str] | None = ...,
    parameters: Parameters = ...,
    *,
    method: Literal["iskrev", "qu_tkachenko", "komunjer_ng"] = ...,
    **options: Any,
) -> LocalIdentification: ...


@overload
def identify(
    model: Model,
    observables: str | Iterable[str] | None = ...,
    parameters: Parameters = ...,
    *,
    method: Literal["global"],
    **options: Any,
) -> GlobalIdentification: ...


def identify(
    model: Model,
    observables: str | Iterable[str] | None = None,
    parameters: Parameters = None,
    *,
    method: str = "iskrev",
    measurement_error: MeasurementErrors | None = None,
    means: bool = True,
    **options: Any,
) -> LocalIdentification | GlobalIdentification:
    """Check whether the first-order solution for the observables pins down the parameters.

    The check is made at the model's current values, and needs no data.

    Args:
        model: The model, at the parameters to examine.
        observables: The names of the observed variables. The default is a .mod file's varobs.
        parameters: The names of those that are unknown. The global search needs a dictionary from
            each to finite (lower, upper). The default is a .mod file's estimated_params.
        method: "iskrev", "qu_tkachenko" and "komunjer_ng" are rank tests of local identification,
            on moments, spectra and state-space matrices. "global" searches within the bounds for
            the point that is hardest to tell from this one.
        measurement_error: Standard deviations by observable, as for `log_likelihood`.
        means: False if the data will be demeaned, so that steady states cannot be seen.
        options: For "iskrev", `lags`, whose default is enough to use every autocovariance. For
            "global", `radius` (0.05: how far some parameter must move, as a share of its bounds'
            width), `starts` (20 random ones), `seed` (0) and `progress`.
    """
    if method not in _OPTIONS:
        raise DSGEError(f"'{method}' is not a method of identify. {suggestion(method, _OPTIONS)}")
    for name in options.keys() - _OPTIONS[method]:
        known = ", ".join(_OPTIONS[method]) or "none"
        raise DSGEError(f"'{name}' is not an option of method='{method}', which has: {known}.")
    family = _Family(model, observables, parameters, measurement_error)
    with family.naming():
        if method == "global":
            return _search(family, means, **options)
        run = partial(_TESTS[method], family, means=means, **options)
        test = run(family.theta)
        regular = test.rank == len(family.theta) or _is_regular(run, family.theta, test)
    if test.doubtful:
        warnings.warn(
            "The rank is a close call: the derivatives are too inaccurate to tell a very weak "
            "effect from none. Look at .plot(), and compare the three tests.",
            DSGEWarning,
            stacklevel=2,
        )

    def information(periods: int) -> Matrix:
        with family.naming():
            return information_root(family, family.theta, periods, means=means)

    values = dict(zip(family.free.names, family.theta.tolist()))
    return LocalIdentification(values, family.observables, test, regular, information)


class _Family:
    """The state-space system of the observables, as a function of θ."""

    def __init__(
        self,
        model: Model,
        observables: str | Iterable[str] | None,
        parameters: Parameters,
        errors: MeasurementErrors | None,
    ) -> None:
        check_model(model)
        self.observables = tuple(as_names(observables, model.observables))
        if not self.observables:
            raise DSGEError("Say which variables are observed, by a list of their names.")
        for name in self.observables:
            if self.observables.count(name) > 1:
                raise DSGEError(f"The observable '{name}' is listed twice.")
        self._measurement = Measurement(model, self.observables, errors)
        self.free = FreeParameters(model, parameters)
        position = model._calibration.position
        self.theta = np.array([model._values[position[name]] for name in self.free.names])
        perturb(model)  # explains a failure to solve, and warns of kinks

    def __call__(self, theta: Vector) -> StateSpace:
        return first_order_system(self.free.model, self._measurement, self.free.values(theta))

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Put names in the place of θ[j] and y[i] in the methods' messages."""
        names = {"θ": self.free.names, "y": self.observables}
        try:
            yield
        except DSGEError as error:
            text = re.sub(r"\b([θy])\[(\d+)\]", lambda m: names[m[1]][int(m[2])], str(error))
            error.args = (text,)
            raise


def _is_regular(run: Callable[[Vector], RankTest], theta: Vector, test: RankTest) -> bool:
    """Whether the rank is as low at a point nearby, as Rothenberg's theorem requires."""
    direction = np.sin(1.0 + np.arange(len(theta)) ** 2)  # arbitrary, but always the same
    for share in (1.0, -0.3, 0.1, -0.01):
        try:
            nearby = run(theta + share * direction * test.steps)
        except DSGEError:
            continue
        return nearby.rank <= test.rank or nearby.singular_values[test.rank] < 100 * test.threshold
    return True


def _search(
    family: _Family,
    means: bool,
    radius: float = 0.05,
    starts: int = 20,
    seed: Seed = 0,
    progress: bool = True,
) -> GlobalIdentification:
    free, theta = family.free, family.theta
    for name, value, (lower, upper) in zip(free.names, theta, free.bounds):
        if not math.isfinite(upper - lower):
            raise DSGEError(
                f"The global search needs a finite region, but '{name}' has none. Give bounds, as "
                f"in parameters={{'{name}': (0, 1)}}."
            )
        if not lower <= value <= upper:
            raise DSGEError(f"'{name}' is {value:g}, outside its bounds ({lower:g}, {upper:g}).")
    check_count(starts, "starts", least=0)

    def noisy(theta: Vector) -> StateSpace:  # two spectra are equal if they are with noise added
        system = family(theta)
        return system._replace(Sigma_u=system.Sigma_u + noise)

    noise = np.diag(0.01 * observable_units(family(theta)) ** 2)
    options: dict[str, Any] = {
        "radius": radius,
        "starts": starts,
        "means": means,
        "seed": generator(seed),
    }
    with progress_bar(2 * len(theta) + starts, "Searches", show=progress) as bar:
        options["callback"] = bar.update
        try:
            rivals, singular = nearest_rivals(family, theta, free.bounds, **options), False
        except StochasticSingularity:
            rivals, singular = nearest_rivals(noisy, theta, free.bounds, **options), True
        bar.update(2 * len(theta) + starts - len(rivals.theta))
    return GlobalIdentification(free, theta, family.observables, rivals, singular)
