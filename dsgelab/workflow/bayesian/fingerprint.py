"""Short digests that tell whether saved draws belong to a model, its priors and its data."""

import hashlib
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model


def digest(text: object, numbers: ArrayLike = ()) -> str:
    """Numbers count to single precision, since their last digits depend on the processor."""
    rounded = np.nan_to_num(np.asarray(numbers, dtype=float).clip(-1e38, 1e38), nan=2e38) + 0.0
    return hashlib.sha256(repr(text).encode() + rounded.astype("<f4").tobytes()).hexdigest()[:16]


def model_digest(model: Model, estimated: Collection[str]) -> str:
    """Of the equations and the calibration. Where an estimated parameter starts is no part."""
    rule = model._calibration
    fixed = {
        name: value
        for name, value in zip(rule.names, model._values)
        if name not in estimated and name not in rule.formulas
    }
    equations = ["".join(equation.split()) for equation in model.equations]
    formulas = sorted((name, str(formula)) for name, formula in rule.formulas.items())
    return digest([model.variables, equations, formulas, list(fixed)], list(fixed.values()))


def data_digest(data: pd.DataFrame, *settings: object) -> str:
    """Of the observations, and of any settings that say how they are used."""
    return digest([list(data.columns), settings], data.to_numpy(dtype=float))


def errors_digest(errors: Mapping[str, float | str] | None) -> str:
    """Of the measurement errors that were given beside a model."""
    return digest(sorted((name, str(sd)) for name, sd in (errors or {}).items()))


def priors_digest(priors: Mapping[str, Prior]) -> str:
    """Of each prior's family and quantiles."""
    families = [(name, type(prior).__name__) for name, prior in priors.items()]
    quantiles = [prior.quantile([0.01, 0.3, 0.7, 0.99]) for prior in priors.values()]
    return digest(families, quantiles)
