"""Solving a model by perturbation."""

from dsgelab.errors import NotDifferentiable
from dsgelab.model.model import Model, check_model
from dsgelab.model.taylor_functions import TAYLOR
from dsgelab.numerics.arrays import check_count
from dsgelab.solution.any_order import linear_rule, solve_any_order
from dsgelab.workflow.determinacy import diagnosed_first_order
from dsgelab.workflow.kinks import check_kinks
from dsgelab.workflow.shocks import Distributions, Shocks
from dsgelab.workflow.solving.solution import PerturbationSolution


def perturb(
    model: Model, order: int = 1, *, distributions: Distributions | None = None
) -> PerturbationSolution:
    """Approximate a model's decision rules by a Taylor series around its steady state.

    Args:
        model: The model to solve.
        order: 1 for the linear solution. 2 adds curvature and a constant effect of risk, 3 lets
            that effect vary with the state, and so on.
        distributions: For shocks that are not normal, by name: a SciPy distribution, or a list of
            the third, fourth and further moments. Either describes the shape only, as the shock
            keeps mean zero and the model's standard deviation.
    """
    check_model(model)
    check_count(order, "order")
    shocks = Shocks(model, distributions)
    system, point, p = model._system, model._linearize(), model._values
    check_kinks(system, point.x, p)
    first = diagnosed_first_order(system, point)
    rule = linear_rule(first.g_x, first.g_e, system.states)
    if order > 1:
        A, B, _, _ = system.blocks(point.jacobian)
        residuals = system.residuals.using(TAYLOR)
        try:
            rule = solve_any_order(
                lambda *v: residuals([x for part in v for x in part], point.x, p),
                point.x,
                A,
                B,
                rule,
                order,
                impact=shocks.impact,
                moments=shocks.moments(order),
                forward=system.forward,
            )
        except NotDifferentiable as error:
            error.args = (
                f"{system.labels[error.equation or 0]} has no finite derivatives up to order "
                f"{order} at the steady state. Look for a fractional power of something that is "
                "zero there.",
            )
            raise
    return PerturbationSolution(model, first, rule, shocks)
