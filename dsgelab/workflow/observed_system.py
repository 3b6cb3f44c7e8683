"""The first-order system of the observables at any parameters, and its stationary part."""

import numpy as np

from dsgelab.analysis.systems import StateSpace, stationary_part
from dsgelab.errors import NotStationary
from dsgelab.model.model import Model
from dsgelab.workflow.determinacy import first_order
from dsgelab.workflow.measurement import Measurement


def first_order_system(model: Model, measurement: Measurement, p: list[float]) -> StateSpace:
    """Solve the model at its complete list of values p."""
    point = model._problem.solve(p)
    return measurement.state_space(first_order(model._system, point), point.x, p)


def without_unit_roots(system: StateSpace, observables: list[str]) -> StateSpace:
    """The stationary part of a system, on which alone the observables may depend."""
    stable, stationary = stationary_part(system)
    check_stationary(stationary, observables)
    return stable


def check_stationary(stationary: np.ndarray, observables: list[str]) -> None:
    """Raise an error that names the observables which are not marked as stationary."""
    if not stationary.all():
        raise NotStationary(
            f"The observables {', '.join(np.array(observables)[~stationary])} have a unit root, "
            "so they have no moments. Observe their growth rates instead."
        )
