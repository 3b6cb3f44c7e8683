"""What to say about a minimized distance, by parameter name."""

import numpy as np

from dsgelab.estimation.distance import DistanceFit
from dsgelab.workflow.free_parameters import FreeParameters


def distance_notes(free: FreeParameters, fit: DistanceFit) -> list[str]:
    """A sentence for each parameter that has no standard error, saying why."""
    notes = []
    for i in fit.on_bound:
        name, value = free.names[i], fit.theta[i]
        if fit.jacobian[:, i].any() or np.isclose(value, free.bounds[i], 1e-4, 1e-4).any():
            notes.append(
                f"'{name}' ended at {value:.4g}, on a bound or at the edge of the values that the "
                "model allows. It has no standard error, and counts as fixed for the others."
            )
        else:
            notes.append(
                f"'{name}' cannot move from {value:.4g}, since the model fails on both sides. If "
                "the steady state's formulas assume that value, free the target that sets it."
            )
    if names := ", ".join(f"'{free.names[i]}'" for i in fit.unidentified):
        notes.append(
            f"The moments do not identify {names}: other values fit as well. Fix a parameter, or "
            "add moments."
        )
    return notes


def j_verdict(fit: DistanceFit) -> str:
    """The J test in words."""
    J, degrees, p = fit.j_test
    if degrees == 0:
        return "No moments are left over for a J test."
    if np.isnan(J):
        return "There is no J test, since the covariance of the moments is singular."
    test = f"J = {J:.1f} with {degrees} degree{'s' * (degrees > 1)} of freedom, p = {p:.3f}."
    return f"{test} The standard errors assume a fit that the data reject." if p < 0.01 else test
