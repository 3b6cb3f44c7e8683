"""Estimating a model by matching moments, computed or simulated."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigvalsh

from dsgelab.data.observations import Data
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.diagnostics import effective_sample_size
from dsgelab.estimation.distance import DistanceFit, efficient_weights, minimum_distance
from dsgelab.estimation.long_run import long_run_covariance
from dsgelab.estimation.quasi_posterior import laplace_type_estimate
from dsgelab.estimation.simulated import simulated_moments
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count
from dsgelab.workflow.free_parameters import FreeParameters, Parameters
from dsgelab.workflow.frequentist.distance_notes import distance_notes
from dsgelab.workflow.frequentist.moment_estimate import MomentEstimate
from dsgelab.workflow.frequentist.observed_process import ObservedProcess, Solver
from dsgelab.workflow.frequentist.targets import MomentChoice, Targets, read_targets
from dsgelab.workflow.measurement import MeasurementErrors, observed
from dsgelab.workflow.names import position
from dsgelab.workflow.seeds import generator

_ROUNDS = 5  # the most times that the weights are renewed


def match_moments(
    model: Model,
    data: Data,
    parameters: Parameters = None,
    *,
    moments: MomentChoice = ("means", "autocovariances"),
    lags: int = 1,
    order: int = 1,
    solve: Solver | None = None,
    simulations: int = 0,
    burn: int = 200,
    weights: str | ArrayLike = "efficient",
    covariance: str = "model",
    hac_lags: int | None = None,
    measurement_error: MeasurementErrors | None = None,
    starts: int = 1,
    draws: int = 0,
    seed: Seed = 0,
) -> MomentEstimate:
    """Choose the parameters that bring the model's moments closest to the data's.

    Args:
        model: The model. The search starts from its values.
        data: A column for each observed variable, in levels and without gaps.
        parameters: The free ones, as names or as a dictionary from name to (lower, upper).
        moments: A list of "means", "autocovariances" and single moments such as "mean(x)",
            "std(x)", "cov(x, y)" and "corr(x, y(-1))". Or "var", for indirect inference on a VAR's
            coefficients and error covariance. Or a function from a table like the data to
            numbers, which needs `simulations`.
        lags: Of the autocovariances or the VAR.
        order: Of the perturbation solution, which is pruned above 1.
        solve: For a global solution instead, a function from a model to one, which needs
            `simulations`. `dl.project` will do, but a fixed grid is faster and smoother in the
            parameters, as in `lambda model: dl.project(model, size=5)`.
        simulations: The number of samples, each as long as the data, over which the moments are
            averaged. With 0, the population moments are computed exactly.
        burn: The number of periods dropped before each simulated sample.
        weights: "efficient" for Ω⁻¹, "diagonal" for the inverse of Ω's diagonal, "identity", or a
            matrix.
        covariance: The source of Ω. "model" simulates the model at a first estimate, and again if
            the next has a very different Ω. It relies on the model's being true. "hac" uses only
            the data, and needs a long sample if they persist.
        hac_lags: The lags of Newey and West's estimator. The default depends on the data.
        measurement_error: As in `log_likelihood`.
        starts: The number of searches. Those after the first start at random between the bounds.
        draws: If positive, return the Laplace-type estimate from this many draws.
        seed: For simulations, starting points and draws. The model's Ω is simulated, so
            the estimate moves with the seed, by a fraction of its standard error.
    """
    free, table = FreeParameters(model, parameters), observed(model, data)
    for name, count in {"simulations": simulations, "burn": burn, "draws": draws}.items():
        check_count(count, name, least=0)
    position(covariance, ["model", "hac"], "a source of the covariance")
    if hac_lags is not None and covariance != "hac":
        raise DSGEError("hac_lags has no effect unless covariance='hac'.")
    if solve is not None and not (callable(solve) and simulations and order == 1):
        raise DSGEError(
            "solve must be a function such as dl.project. A global solution has no order and no "
            "formula for its moments, so leave out order, and give simulations, such as 10."
        )
    process = ObservedProcess(free, list(table.columns), measurement_error, order, solve)
    targets, T = read_targets(moments, lags, table), len(table)
    if targets.series is None and (covariance == "hac" or not simulations):
        raise DSGEError(
            "A function in moments has no closed form and no HAC covariance. Give simulations, "
            "such as 10, and leave covariance='model'."
        )
    weigh = _weighting(weights, len(targets.names))
    efficient = isinstance(weights, str) and weights == "efficient"
    if draws:
        check_count(draws, "draws", least=10)
        _check_bounded(free, "The Laplace-type estimator")
        if not efficient:
            raise DSGEError("The Laplace-type estimator needs weights='efficient'.")

    # Streams of their own keep the simulated shocks apart from data made with the same seed.
    for_moments, for_Omega, for_starts, for_draws = generator(seed).spawn(4)
    points = _starting_points(free, starts, for_starts)
    m_hat = targets.of_samples(table.to_numpy()[None])[0]
    simulate = partial(process.simulate, burn=burn)
    shape, inflation = (burn + T, process.width), 1 + 1 / simulations if simulations else 1.0
    if simulations:
        m = simulated_moments(simulate, targets.of_samples, (simulations, *shape), seed=for_moments)

    def gap(theta: Vector) -> Vector:
        if simulations or targets.of_population is None:
            return m_hat - m(theta)
        return m_hat - targets.of_population(process.system(theta))

    def model_Omega(theta: Vector) -> Matrix:
        batches = max(10, len(m_hat) // 2)  # inverting Ω takes many samples for each moment
        rng = deepcopy(for_Omega)  # the same draws each time, so that only θ changes Ω
        samples = (simulate(theta, rng.standard_normal((50, *shape))) for _ in range(batches))
        values = np.vstack([targets.of_samples(batch) for batch in samples])
        return T * np.atleast_2d(np.cov(_checked(values, targets).T))

    def fit(W: Matrix, Omega: Matrix, points: Matrix) -> DistanceFit:
        return minimum_distance(gap, points, W, Omega, T, free.bounds, typical=free.start)

    if targets.series is None:
        Omega = inflation * model_Omega(free.start)
    else:
        Omega = inflation * long_run_covariance(targets.series, hac_lags)
    W = _diagonal(Omega) if efficient and covariance == "model" else weigh(Omega)
    best, quasi, unsettled = fit(W, Omega, points), None, False
    for step in range(_ROUNDS + 1 if covariance == "model" else 0):
        latest = inflation * model_Omega(best.theta)
        unsettled = step == 0 or not _alike(latest, Omega)
        if not unsettled or step == _ROUNDS:
            break
        Omega, W = latest, weigh(latest)
        best = fit(W, Omega, np.vstack([best.theta, points[1:]]))
    if draws:
        guess = best.covariance if np.isfinite(best.covariance).all() else None
        quasi = laplace_type_estimate(
            gap, best.theta, W, T, free.bounds, draws, covariance=guess, seed=for_draws
        )

    theta, notes = best.theta if quasi is None else quasi.theta, distance_notes(free, best)
    notes += process.cautions(theta)
    if unsettled:
        notes.append(
            "The model's Ω changes greatly from one estimate to the next, so trust neither the "
            "standard errors nor J. Check the data's units, or match other moments."
        )
    exact = len(m_hat) == len(theta) and not best.on_bound.size
    if exact and (T * best.gaps**2 > 1e-4 * np.diag(Omega)).any():
        notes.append(
            "There is a parameter for each moment, but the search did not close the gaps. The "
            "model may be unable to. Try other starts."
        )
    if simulations or covariance == "model":
        notes += _short_burn(process.linear(theta).Phi1, burn)
    if quasi is not None and min(effective_sample_size([x]) for x in quasi.draws.T) < 100:
        notes.append("The draws are worth fewer than 100 independent ones. Raise draws.")
    for name in table.columns[table.mean().abs() < 1e-12 * table.std()]:
        if f"mean({name})" in targets.names:
            notes.append(f"'{name}' has been demeaned, so leave its mean out of moments.")
    for note in notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    source = f"{simulations} simulated samples" if simulations else "population moments"
    title = f"{'Laplace-type estimate' if draws else 'Minimum distance'}, {source}, T = {T}"
    return MomentEstimate(
        free, best, quasi, targets.names, m_hat, gap(theta), W, Omega / T, title, notes
    )


def _weighting(weights: str | ArrayLike, k: int) -> Callable[[Matrix], Matrix]:
    if isinstance(weights, str):
        position(weights, ["efficient", "diagonal", "identity"], "a choice of weights")
        if weights != "identity":
            return efficient_weights if weights == "efficient" else _diagonal
        weights = np.eye(k)
    W = as_array(weights, "weights", k, k)
    return lambda _: W


def _diagonal(Omega: Matrix) -> Matrix:
    return efficient_weights(np.diag(np.diag(Omega)))


def _alike(A: Matrix, B: Matrix) -> bool:
    """Whether every combination of the moments has the same variance, to a factor of two."""
    ridge = 1e-9 * np.diag(np.diag(B))  # for combinations that have none
    return bool(np.abs(np.log2(eigvalsh(A + ridge, B + ridge).clip(1e-9))).max() < 1)


def _checked(values: Matrix, targets: Targets) -> Matrix:
    for name, column in zip(targets.names, values.T):
        if not np.ptp(column) > 1e-12 * np.abs(column).max():
            raise DSGEError(
                f"The moment {name} is constant or not finite in samples from the model, so it has "
                "no weight. Drop it, or give the series a shock or a measurement error."
            )
    return values


def _starting_points(free: FreeParameters, starts: int, rng: np.random.Generator) -> Matrix:
    check_count(starts, "starts")
    if starts == 1:
        return free.start[None]
    _check_bounded(free, "A random start")
    low, high = np.transpose(free.bounds)
    return np.vstack([free.start, rng.uniform(low, high, (starts - 1, len(low)))])


def _check_bounded(free: FreeParameters, what: str) -> None:
    for name, pair in zip(free.names, free.bounds):
        if not np.isfinite(pair).all():
            raise DSGEError(f"{what} needs two finite bounds for '{name}': (lower, upper).")


def _short_burn(Phi1: Matrix, burn: int) -> list[str]:
    root = np.abs(np.linalg.eigvals(Phi1)).max(initial=0)
    if root ** (burn + 1) < 0.3:
        return []
    return [
        f"With a root of {root:.4f}, the simulated samples remember how they began. Raise burn "
        f"to {int(np.ceil(3 / (1 - root)))}."
    ]
