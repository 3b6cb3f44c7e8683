"""The posterior mode of a model, and what it reveals about the parameters."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress, takewhile
from traceback import walk_stack

import numpy as np
import pandas as pd

from dsgelab.data.observations import Data
from dsgelab.errors import DSGEWarning, ParameterError
from dsgelab.estimation.bounds import from_real_line, to_real_line
from dsgelab.estimation.mode import find_mode, flat_directions
from dsgelab.estimation.priors import Prior
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, Vector
from dsgelab.workflow.bayesian.density import NO_SOLUTION, Density
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.flat_groups import flat_groups, group_name
from dsgelab.workflow.measurement import MeasurementErrors
from dsgelab.workflow.seeds import generator


@dataclass(frozen=True)
class PosteriorMode:
    """The most probable parameters. Made by `posterior_mode`.

    Attributes:
        parameters: The mode, by name.
        log_posterior: The log likelihood plus the log prior there.
        on_bound: The parameters whose mode is at an end of their prior.
        flat: The groups of parameters that can move together without changing the likelihood.
        notes: Both of those, in sentences.
    """

    parameters: pd.Series
    log_posterior: float
    on_bound: tuple[str, ...]
    flat: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        title = f"Posterior mode, with log posterior {self.log_posterior:.3f}"
        return "\n".join([title, self.parameters.to_string(), *self.notes])


def posterior_mode(
    model: Model,
    data: Data,
    priors: Mapping[str, Prior] | None = None,
    *,
    measurement_error: MeasurementErrors | None = None,
    presample: int = 0,
    seed: Seed = 0,
) -> PosteriorMode:
    """Maximize the log posterior. The arguments are those of `estimate`.

    The search starts from the model's own parameters, from the priors' medians, and from the
    best of some draws from the prior. A mode on a bound or a flat direction raises a warning.
    """
    posterior = LogPosterior(
        model, data, priors, measurement_error=measurement_error, presample=presample
    )
    return search(posterior, generator(seed))


def search(posterior: Density, rng: np.random.Generator) -> PosteriorMode:
    """Find the mode and diagnose it."""
    theta, height, at_edge = find_mode(posterior, _starts(posterior, rng), posterior.bounds)
    names = posterior.names
    posterior._inspect(theta)
    flat = _flat_groups(posterior, theta) if posterior._by_period else ()
    on_bound = [i for i in at_edge if (names[i],) not in flat]
    notes = [
        f"The mode of {names[i]} is on its bound of "
        f"{min(posterior.bounds[i], key=lambda edge: abs(edge - theta[i])):g}, so a normal "
        "approximation to its posterior would mislead."
        for i in on_bound
    ]
    if blocked := _blocked(posterior, theta):
        notes.append(
            "The mode is at the edge of the region where the model has a unique stable solution, "
            f"in {', '.join(blocked)}."
        )
    for group in flat:
        notes.append(f"The likelihood is flat in {group_name(group)}: only the prior pins it down.")
    for note in notes:
        warnings.warn(note, DSGEWarning, stacklevel=_users_level())
    bounded = tuple(names[i] for i in on_bound)
    return PosteriorMode(pd.Series(theta, names, name="mode"), height, bounded, flat, tuple(notes))


def _users_level() -> int:
    """The stack level of the user's own call, however deep in a sampler the search runs."""
    frames = [frame for frame, _ in walk_stack(inspect.currentframe())]
    inside = takewhile(
        lambda frame: str(frame.f_globals.get("__name__")).startswith("dsgelab."), frames
    )
    return len(list(inside))


def _starts(posterior: Density, rng: np.random.Generator) -> Matrix:
    medians = np.array([prior.quantile(0.5) for prior in posterior._priors])
    low, high = np.transpose(posterior.bounds)
    own = [np.where((low < x) & (x < high), x, medians) for x in map(np.array, posterior._starts())]
    draws = np.column_stack([prior.sample(200, seed=rng) for prior in posterior._priors])
    best = draws[np.argsort([-posterior(draw) for draw in draws])[:2]]
    candidates = dict.fromkeys(map(tuple, (*own, medians, *best)))
    starts = [theta for theta in candidates if np.isfinite(posterior(theta))]
    if not starts:
        posterior.log_likelihood_terms([medians, *own][-1])  # raises the error that says why
        raise ParameterError("The log posterior is not finite at any starting point.")
    return np.array(starts)


def _spreads(posterior: Density) -> Vector:
    return np.array([np.ptp(prior.quantile([0.16, 0.84])) / 2 for prior in posterior._priors])


def _blocked(posterior: Density, theta: Vector) -> list[str]:
    """The parameters in which a tiny step stays inside the prior but loses the solution."""
    low, high = np.transpose(posterior.bounds)
    return [
        name
        for name, step in zip(posterior.names, np.diag(1e-4 * _spreads(posterior)))
        if any(
            ((low + step < x) & (x < high - step)).all() and posterior(x) == -np.inf
            for x in (theta - step, theta + step)
        )
    ]


def _flat_groups(posterior: Density, theta: Vector) -> tuple[tuple[str, ...], ...]:
    """Name the parameters in each flat direction, looking from just inside any bound."""
    spread, (low, high) = _spreads(posterior), np.transpose(posterior.bounds)
    theta = np.clip(theta, low + 1e-2 * spread, high - 1e-2 * spread)
    slopes = from_real_line(to_real_line(theta, posterior.bounds), posterior.bounds)[1]

    def terms(x: Vector) -> Vector | None:
        try:
            return posterior.log_likelihood_terms(x)
        except NO_SOLUTION:
            return None

    scores = []
    for step in np.diag(1e-4 * np.minimum(spread, slopes)):
        found = [(k, t) for k in (-1, 0, 1) if (t := terms(theta + k * step)) is not None]
        if len(found) < 2:
            return ()
        (left, below), (right, above) = found[0], found[-1]
        scores.append((above - below) / ((right - left) * step.sum()))
    masks, _ = flat_groups(flat_directions(np.transpose(scores), spread))
    return tuple(sorted(tuple(compress(posterior.names, mask)) for mask in masks))
