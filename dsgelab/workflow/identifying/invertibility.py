"""Whether a VAR in some of a model's variables could recover its shocks."""

from collections.abc import Iterable
from html import escape

import numpy as np
import pandas as pd

from dsgelab.analysis.invertibility import invert_state_space, revealed_shares
from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError
from dsgelab.model.model import Model, check_model
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.names import as_names
from dsgelab.workflow.solving.perturb import perturb


def invertibility(
    model: Model,
    observables: str | Iterable[str] | None = None,
    *,
    measurement_error: MeasurementErrors | None = None,
) -> "Invertibility":
    """Ask whether current and past observables reveal the shocks of the first-order solution.

    Shocks with no variance are left out. Correlated shocks are made orthogonal in the order in
    which they were declared.

    Args:
        model: The model, at the parameters to check.
        observables: The variables in the VAR. The default is a .mod file's varobs.
        measurement_error: As in `log_likelihood`.
    """
    check_model(model)
    if not (names := as_names(observables, model.observables)):
        raise DSGEError("Say which variables are observed, as in observables=['y', 'pi'].")
    system = perturb(model).state_space(names, measurement_error=measurement_error)
    active = np.flatnonzero(np.diag(model._impact(model._values)))
    if not len(active):
        raise DSGEError("The model has no shock with a positive variance, so none to recover.")
    shocks = [list(model.shocks)[j] for j in active]
    return Invertibility(system._replace(Phi_eps=system.Phi_eps[:, active]), shocks)


class Invertibility:
    """What a VAR can know of a model's shocks. Made by `invertibility`.

    Attributes:
        invertible: Whether the errors of a long enough VAR span all of the shocks.
        revealed: The share of each shock's variance that the observables and 500 of their lags
            explain. A VAR can recover a shock whose share is one, whatever the other shares are.
        moduli: Of the roots of A - B D⁻¹ C, largest first. None unless D is square and regular
            and there is no measurement error.
        order: The number of lags of the exact VAR, if those roots are all zero, and else None.
    """

    def __init__(self, system: StateSpace, shocks: list[str]) -> None:
        self.revealed = pd.Series(revealed_shares(system), shocks, name="share revealed")
        try:
            moduli, self.order = invert_state_space(system)
        except DSGEError:
            self.moduli, self.order = None, None
            self.invertible = bool(self.revealed.min() > 1 - 1e-8)
            n_y, noisy = len(system.Psi0), " with measurement error" * bool(system.Sigma_u.any())
            reason = f"{n_y} series{noisy} {'reveal' if self.invertible else 'cannot reveal'} "
            reason += f"{len(shocks)} shock{'s' * (len(shocks) > 1)}"
            if n_y == len(shocks) and not noisy:
                reason = "a combination of the shocks moves no observable on impact"
        else:
            self.moduli, largest = moduli, moduli.max(initial=0)
            self.invertible = bool(largest < 1 - 1e-6)
            reason = f"the largest root of A - B D⁻¹ C has modulus {largest:.4g}"
            if self.order is not None:
                reason = f"the observables follow a VAR({self.order}) exactly"
            elif self.invertible:
                reason += ", so the exact VAR has infinitely many lags"
            elif largest < 1 + 1e-6:
                reason += ", so the VAR's coefficients never die out. Is a series overdifferenced?"
        stop = "" if reason.endswith("?") else "."
        self._verdict = f"{'Invertible' if self.invertible else 'Not invertible'}: {reason}{stop}"

    def __repr__(self) -> str:
        table = self.revealed.to_frame().T.to_string(float_format="{:.3f}".format)
        return f"{self._verdict}\n{table}"

    def _repr_html_(self) -> str:
        table = self.revealed.to_frame().T.to_html(float_format="{:.3f}".format)
        return f"<p>{escape(self._verdict)}</p>{table}"
