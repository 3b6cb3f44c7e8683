"""Warning when the data are not in the units that the model expects."""

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from dsgelab.analysis.systems import stationary_part
from dsgelab.data.observations import Data, as_observations
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.priors import Prior, Uniform
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Vector
from dsgelab.numerics.matrix_equations import stationary_covariance
from dsgelab.workflow.measurement import Measurement, MeasurementErrors
from dsgelab.workflow.observed_system import (
    first_order_system,
)

_PERIODS = 400  # at most this many of a column's last periods are used
_FACTOR = 3  # a standard deviation within this factor of the model's is never far from it
_CHANCE = 1e-7  # nor is one that the model gives with a higher probability than this
_ERRORS = 6  # a mean is far if it is this many standard errors away, and half an s.d.
_DRAWS = 100
_UNITS = "Check percent against fractions, annual against quarterly, and levels against growth."
_PARAMETERS = "The means agree, so look at the sizes and the persistence of the shocks."


class _Law(NamedTuple):
    """One observable's mean and autocovariances in the model."""

    mean: float
    gamma: Vector


def check_scale(
    model: Model,
    data: Data,
    measurement_error: MeasurementErrors | None = None,
    priors: Mapping[str, Prior] | None = None,
    *,
    stacklevel: int = 3,
) -> None:
    """Warn once about the columns whose mean or standard deviation the model cannot produce.

    The yardstick is the distribution of these statistics in samples like the data, so it widens
    for persistent series and short samples. With `priors`, a statistic is far only if it is far
    on the same side wherever they reach, or if both are off by a factor near 100. Where the model
    has no moments, nothing is said.
    """
    table = as_observations(data)
    samples = {name: _recent(column.to_numpy()) for name, column in table.items()}
    lags = max(map(len, samples.values()))
    if priors:  # an estimated parameter is a number, even if it had a formula
        position = model._calibration.position
        model = model.with_parameters({name: model._values[position[name]] for name in priors})
    measurement = Measurement(model, list(table.columns), measurement_error)
    faults: dict[str, set[str]] = {}
    reference: dict[str, _Law] = {}
    slipped = set(samples)  # off by a factor near 100, at the model's values and priors' medians
    for i, p in enumerate(_parameters(model, priors or {})):
        for name, law in _laws(model, measurement, p, lags).items():
            if i < 2 and not _is_off_by_100(samples[name], law):
                slipped.discard(name)
            if faults.get(name, True) and not (i >= 2 and name in slipped and name in faults):
                found = _faults(samples[name], law)
                faults[name] = faults.get(name, found) & found
                reference.setdefault(name, law)
        if len(faults) == len(samples) and not any(faults.values()):
            return
    notes = [_note(name, samples[name], reference[name]) for name in faults if faults[name]]
    if notes:
        reach = ", even allowing for the priors" if priors else ""
        message = f"The data are far from what the model implies{reach}.\n" + "\n".join(notes)
        warnings.warn(message, DSGEWarning, stacklevel=stacklevel)


def _is_off_by_100(y: Vector, law: _Law) -> bool:
    """Whether mean and spread are both out by the same large factor. No prior excuses that."""
    if law.mean**2 < 0.01 * law.gamma[0]:
        return False
    ratios = np.array([np.nanmean(y) / law.mean, np.nanstd(y) / np.sqrt(law.gamma[0])])
    return bool((ratios > 20).all() or ((ratios > 0) & (ratios < 1 / 20)).all())


def _recent(y: Vector) -> Vector:
    return y[: np.flatnonzero(~np.isnan(y))[-1] + 1][-_PERIODS:]


def _parameters(model: Model, priors: Mapping[str, Prior]) -> Iterator[list[float]]:
    """The model's own values, the priors' medians, each prior's tails, and then joint draws."""
    yield model._values
    if not priors:
        return
    k = len(priors)
    tails = np.array([1e-6 if isinstance(p, Uniform) else 1e-3 for p in priors.values()])
    draws = np.random.default_rng(0).uniform(tails, 1 - tails, (_DRAWS, k))
    u = np.vstack([np.full(k, 0.5), 0.5 + np.diag(0.5 - tails), 0.5 - np.diag(0.5 - tails), draws])
    # A variable that several shocks move is calm only if all of them are.
    shocks = np.array([_scales_a_shock(model, name) for name in priors])
    u = np.vstack([u, np.where(shocks, tails, 0.5), np.where(shocks, 1 - tails, 0.5)])
    thetas = np.column_stack([prior.quantile(u[:, j]) for j, prior in enumerate(priors.values())])
    for theta in thetas:
        try:
            yield _with(model, dict(zip(priors, theta.tolist())))
        except DSGEError:
            continue


def _scales_a_shock(model: Model, name: str) -> bool:
    value = model._values[model._calibration.position[name]]
    try:
        changed = model._impact(_with(model, {name: value / 2 or 0.5}))
        return not np.array_equal(changed, model._impact(model._values))
    except DSGEError:
        return False


def _with(model: Model, changes: dict[str, float]) -> list[float]:
    values = model._values.copy()
    for name, value in changes.items():
        values[model._calibration.position[name]] = value
    return model._calibration.complete(values)


def _laws(model: Model, measurement: Measurement, p: list[float], lags: int) -> dict[str, _Law]:
    """The law of each stationary observable: γ_h = Ψ1 Φ1^h Γ Ψ1', plus Σu at h = 0."""
    try:
        system = first_order_system(model, measurement, p)
        (Phi1, Phi_eps, Psi0, Psi1, Sigma_u), stationary = stationary_part(system)
        Gamma = stationary_covariance(Phi1, Phi_eps @ Phi_eps.T) if len(Phi1) else Phi1
    except DSGEError:
        return {}
    loadings, power = Psi1, Phi1
    while len(loadings) < max(lags, 2) * len(Psi1):
        loadings, power = np.vstack([loadings, loadings @ power]), power @ power
    stacked = loadings.reshape(len(loadings) // len(Psi1), *Psi1.shape)
    gamma = np.einsum("his,is->ih", stacked, Psi1 @ Gamma)
    gamma[:, 0] += np.diag(Sigma_u)
    return {
        name: _Law(Psi0[i], gamma[i])
        for i, name in enumerate(measurement.observables)
        if stationary[i] and 0 < gamma[i, 0] < np.inf
    }


def _expected(y: Vector, law: _Law) -> tuple[float, float]:
    """The variance of the sample mean, and the expected sample variance, given y's gaps."""
    seen = (~np.isnan(y)).astype(float)
    pairs = np.correlate(seen, seen, "full")[len(y) - 1 :]
    of_mean = (2 * pairs @ law.gamma[: len(y)] - pairs[0] * law.gamma[0]) / pairs[0] ** 2
    return max(of_mean, 0), max(law.gamma[0] - of_mean, 1e-12 * law.gamma[0])


def _faults(y: Vector, law: _Law) -> set[str]:
    """Which of "high", "low", "wide" and "narrow" the sample is."""
    values = y[~np.isnan(y)]
    if np.abs(values).max() > 1e100:
        return {"wide"}
    of_mean, variance = _expected(y, law)
    faults, gap = set(), values.mean() - law.mean
    ratio = values.var() / variance if len(values) > 2 else 1.0
    if gap**2 > max(_ERRORS**2 * of_mean, max(ratio, 1) * variance / 4):
        faults.add("high" if gap > 0 else "low")
    if not _FACTOR**-2 < ratio < _FACTOR**2 and _is_rare(y, law, ratio):
        faults.add("wide" if ratio > 1 else "narrow")
    return faults


def _is_rare(y: Vector, law: _Law, ratio: float) -> bool:
    """Whether a sample variance of `ratio` times its expectation is too unlikely.

    The ratio is Σ λ_i z_i², with the λ from the covariance of the centered sample. By Chernoff's
    bound, its tail has a probability below exp(-t ratio) Π (1 - 2 t λ_i)^(-1/2) for any t.
    """
    seen = ~np.isnan(y)
    C = toeplitz(law.gamma[: len(y)])[np.ix_(seen, seen)]
    weights = np.maximum(np.linalg.eigvalsh(C - C.mean(0) - C.mean(1)[:, None] + C.mean()), 0)
    if not weights.any():
        return False
    weights /= weights.sum()
    t = np.linspace(0, 0.99, 60) / (2 * weights.max()) if ratio > 1 else -np.logspace(-1, 12, 120)
    log_bounds = -t * ratio - np.log1p(-2 * np.outer(t, weights)).sum(axis=1) / 2
    return bool(log_bounds.min() < np.log(_CHANCE))


def _repairs(y: Vector, law: _Law) -> Iterator[tuple[str, Vector]]:
    """The usual slips, each with the data as they would be without it."""
    yield "It may be in percent where the model has fractions: divide it by 100.", y / 100
    yield "It may be in fractions where the model has percent: multiply it by 100.", y * 100
    yield "It may be an annual rate where the model's is quarterly: divide it by 4.", y / 4
    yield "It may be a quarterly rate where the model's is annual: multiply it by 4.", y * 4
    yield (
        "It may be annual percent where the model has quarterly fractions: divide by 400.",
        y / 400,
    )
    yield (
        "It may be quarterly fractions where the model has annual percent: use 400 times.",
        y * 400,
    )
    centered, change = y - np.nanmean(y), np.diff(y, prepend=np.nan)
    if abs(law.mean) < 1e-6 * np.sqrt(law.gamma[0]):
        yield "It may not be demeaned: subtract its mean, or give the model a constant.", centered
        yield "It may be in percent and not demeaned: demean it and divide by 100.", centered / 100
        yield "It may be in fractions and not demeaned: demean it, times 100.", centered * 100
    elif abs(np.nanmean(y)) < 0.1 * np.nanstd(y):
        yield "It may be demeaned, where the model's variable has a mean.", centered + law.mean
    if abs(law.mean - 1) < 0.1:
        for divisor, rate in [(1, "y"), (100, "y / 100"), (400, "y / 400")]:
            yield (
                f"It may be a net rate where the model's is gross: use 1 + {rate}.",
                1 + y / divisor,
            )
    if np.isfinite(change).sum() > 8 and np.nanstd(change) < 0.25 * np.nanstd(y):
        advice = "It may be a level with a trend, where the model has a growth rate or a gap: "
        changes = [change]
        if np.nanmin(y) > 0:
            changes.append(np.diff(np.log(y), prepend=np.nan))
        for growth in changes:
            for factor in (1, 100, 400):
                repaired = factor * (growth - np.nanmean(growth)) + law.mean
                yield advice + "use dl.data.growth_rate, or remove the trend.", repaired


def _note(name: str, y: Vector, law: _Law) -> str:
    sd = np.sqrt(law.gamma[0])

    def distance(x: Vector) -> float:
        """How unlike the model a sample is, in its mean, its spread and its first differences."""
        spread = np.sqrt(_expected(x, law)[1])
        total = abs(np.nanmean(x) - law.mean) / sd + abs(np.log(np.nanstd(x) / spread + 1e-9))
        if np.isfinite(change := np.diff(x)).sum() > 2 and law.gamma[1] < law.gamma[0]:
            step = np.sqrt(2 * (law.gamma[0] - law.gamma[1]))
            total += abs(np.log(np.nanstd(change) / step + 1e-9))
        return total

    def agrees(x: Vector) -> bool:
        """Whether the mean is the model's, and so far from zero that other units would move it."""
        size = abs(law.mean)
        return bool(abs(np.nanmean(x) - law.mean) < size / 3 and size > np.nanstd(x) / 4)

    with np.errstate(all="ignore"):
        repairs = [(advice, x) for advice, x in _repairs(y, law) if agrees(x) or not agrees(y)]
        fits = [(distance(x), advice) for advice, x in repairs if not _faults(x, law)]
        mean, spread = np.nanmean(y), np.nanstd(y)
        usual = _PARAMETERS if agrees(y) else _UNITS
    return (
        f"'{name}' has mean {mean:.3g} and standard deviation {spread:.3g}, against "
        f"{law.mean:.3g} and {sd:.3g} in the model. {min(fits)[1] if fits else usual}"
    )
