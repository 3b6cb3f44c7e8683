"""A function of a model, at many draws of its parameters."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import pandas as pd

from dsgelab.errors import DSGEError
from dsgelab.model.model import Model, check_model
from dsgelab.workflow.bayesian.density import NO_SOLUTION

Result = TypeVar("Result")


def over_draws(
    model: Model, draws: pd.DataFrame, function: Callable[[Model], Result]
) -> dict[Hashable, Result]:
    """Call function(model at a draw) for each row of draws, and key the results by its index.

    A draw at which the model has no solution is left out, as it is from the prior.
    """
    check_model(model)
    if not isinstance(draws, pd.DataFrame) or draws.empty or not draws.index.is_unique:
        raise DSGEError(
            "draws must be a DataFrame with a column per parameter and a row per draw, each with "
            "its own label, such as posterior.thin(100).draws."
        )
    results, failure = {}, None
    for label, values in zip(draws.index, draws.to_dict("records")):
        try:
            results[label] = function(model.with_parameters(values))
        except NO_SOLUTION as error:
            failure = error
    if failure and not results:
        raise failure
    return results
