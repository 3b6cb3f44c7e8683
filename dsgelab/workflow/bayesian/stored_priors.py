"""Priors as plain JSON, and back."""

import math
from typing import Any

import numpy as np

from dsgelab.estimation import priors
from dsgelab.estimation.priors import Prior

_ARGUMENTS: dict[type, tuple[str, ...]] = {
    priors.Normal: ("mean", "sd"),
    priors.Gamma: ("mean", "sd"),
    priors.Beta: ("mean", "sd"),
    priors.Weibull: ("mean", "sd"),
    priors.Uniform: ("lower", "upper"),
    priors.InverseGamma: (),  # it remembers which pair it was given
    priors.InverseGammaVariance: ("shape", "scale"),
    priors.Shifted: ("prior", "shift", "scale"),
    priors.Bounded: ("prior", "lower", "upper"),
}
_LEVELS = np.linspace(0.0005, 0.9995, 1000)


class Tabulated(Prior):
    """What a file keeps of a user's own prior: its density at a thousand quantiles."""

    def __init__(
        self, name: str, quantiles: list[float], log_densities: list[float], **facts: float
    ) -> None:
        self.name, self.quantiles, self.log_densities = name, quantiles, log_densities
        self.lower, self.upper, self.mean, self.sd = (
            facts[key] for key in ("lower", "upper", "mean", "sd")
        )

    def log_density(self, x: float) -> float:
        return float(np.interp(x, self.quantiles, self.log_densities, -math.inf, -math.inf))

    def _quantile(self, probability: Any) -> Any:
        return np.interp(probability, _LEVELS, self.quantiles)

    def __repr__(self) -> str:
        return self.name


def describe_prior(prior: Prior) -> dict[str, Any]:
    """The family and its arguments. JSON has no infinity, so that is the text "inf"."""
    if type(prior) in _ARGUMENTS:
        family = type(prior).__name__
        named = getattr(prior, "_named", {})
        arguments = named | {name: getattr(prior, name) for name in _ARGUMENTS[type(prior)]}
    else:
        family, quantiles = "Tabulated", np.asarray(prior.quantile(_LEVELS)).tolist()
        arguments = {key: getattr(prior, key, math.nan) for key in ("lower", "upper", "mean", "sd")}
        arguments["quantiles"] = quantiles
        arguments["log_densities"] = [prior.log_density(x) for x in quantiles]
    described = {"family": family} | {name: _plain(x) for name, x in arguments.items()}
    if family == "Tabulated":
        described["name"] = repr(prior) if hasattr(prior, "sd") else type(prior).__name__
    return described


def rebuild_prior(description: dict[str, Any]) -> Prior:
    """The prior that `describe_prior` described."""
    arguments = dict(description)
    family = {kind.__name__: kind for kind in (*_ARGUMENTS, Tabulated)}[arguments.pop("family")]
    return family(**{k: x if k == "name" else _revived(x) for k, x in arguments.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, Prior):
        return describe_prior(value)
    if isinstance(value, list):
        return [_plain(x) for x in value]
    return float(value) if math.isfinite(value) else str(float(value))


def _revived(value: Any) -> Any:
    if isinstance(value, dict):
        return rebuild_prior(value)
    return [_revived(x) for x in value] if isinstance(value, list) else float(value)
