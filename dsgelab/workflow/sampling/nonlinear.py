"""A model's nonlinear solution at a draw of its parameters, for the samplers that need one."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Vector, check_count
from dsgelab.workflow.bayesian.density import NO_SOLUTION
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.filtering.nonlinear_form import Solution
from dsgelab.workflow.sampling.run import Run
from dsgelab.workflow.sampling.target import Target
from dsgelab.workflow.solving.perturb import perturb

Solver = Callable[[Model], Solution]


class NonlinearPosterior(LogPosterior):
    """The linear posterior, which can also solve its model to a higher order or globally."""

    def __init__(self, linear: LogPosterior, order: int, solve: Solver | None) -> None:
        vars(self).update(vars(linear))
        self.order, self.solver, self.data = order, solve, linear._likelihood.data

    def solution(self, theta: Vector | list[float]) -> Solution:
        """Solve the model at θ, or raise the error that says why it has no solution."""
        model = self._model.with_parameters(dict(zip(self.names, map(float, theta))))
        found = perturb(model, self.order) if self.solver is None else self.solver(model)
        if not isinstance(found, Solution) or found.model._values != model._values:
            raise DSGEError(
                "solve must return a solution of the model that it is given, as in "
                "solve=lambda model: dl.project(model, size=5)."
            )
        return found

    def _solve(self, theta: list[float]) -> None:
        super()._solve(theta)
        if self.solver is not None:  # a global solution can fail where the linear one does not
            with quietly():
                self.solution(theta)


def make_nonlinear(run: Run, order: int | None, solve: Solver | None) -> NonlinearPosterior:
    """Give a run's target the solution method that was asked for. The default is order 2."""
    if type(run.target.density) is not LogPosterior:
        raise DSGEError("This method solves a model for itself, so call it through dl.estimate.")
    if solve is not None and (order is not None or not callable(solve)):
        raise DSGEError(
            "Give either the order of a perturbation, or a function such as solve=dl.project."
        )
    order = 2 if order is None else order
    check_count(order, "order")
    density = run.target.density = NonlinearPosterior(run.target.density, order, solve)
    return density


def guarded(target: Target, compute: Callable[[], Vector]) -> Vector:
    """The result, or the single number -inf if there is no solution, with the cause counted."""
    try:
        with quietly():
            values = compute()
        if not np.isfinite(values).all():
            raise FloatingPointError
    except NO_SOLUTION as error:
        target.rejected[type(error).__name__] += 1
        return np.array([-math.inf])
    return values


@contextmanager
def quietly() -> Iterator[None]:
    """Poor draws make solvers and filters complain, and are then rejected."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", DSGEWarning)
        yield


def check_resumed(saved: Vector, probe: Vector, what: str) -> None:
    """A checkpoint knows a function only by its name, so compare what the function returns."""
    if saved.shape != probe.shape or not np.allclose(saved, probe, rtol=1e-6, atol=1e-9):
        raise DSGEError(
            f"The checkpoint belongs to another run: it differs in {what}. It was left as it is. "
            "Repeat that run's arguments to go on with it, or give this run another path."
        )
