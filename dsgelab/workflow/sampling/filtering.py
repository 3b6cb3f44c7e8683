"""Which filter a nonlinear estimation uses, with how many particles, and where it starts."""

import math
from copy import copy
from typing import Any, NamedTuple, cast

import numpy as np

from dsgelab.errors import DSGEError, StochasticSingularity
from dsgelab.estimation.mode import find_mode, laplace_covariance
from dsgelab.estimation.pseudo_marginal import choose_particles
from dsgelab.filters.nonlinear_system import NonlinearSystem
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.workflow.filtering.nonlinear_filter import METHODS
from dsgelab.workflow.filtering.nonlinear_form import nonlinear_system
from dsgelab.workflow.names import position
from dsgelab.workflow.sampling.checkpoint import State
from dsgelab.workflow.sampling.nonlinear import NonlinearPosterior, check_resumed, guarded, quietly
from dsgelab.workflow.sampling.run import Run
from dsgelab.workflow.sampling.target import Target

FEWEST = 400  # fewer particles would hardly save time


class Filtering(NamedTuple):
    """A filter and its number of particles, which is zero if it has none."""

    name: str
    particles: int

    def terms(self, target: Target, u: Vector, periods: int | None, rng: Any) -> Vector:
        """The log densities of the first periods after the presample, or the single term -inf."""
        return guarded(target, lambda: self.unguarded(target, u, periods, rng))

    def unguarded(self, target: Target, u: Vector, periods: int | None, rng: Any) -> Vector:
        """The same, with an error where there is no solution."""
        density = cast(NonlinearPosterior, target.density)
        first, y = density._presample, density._likelihood._y
        options = {"particles": self.particles, "seed": rng} if self.particles else {}
        rows = y[: periods and first + periods]
        return METHODS[self.name][0](_system(target, u), rows, **options).log_densities[first:]

    def log_estimate(self, target: Target, u: Vector, rng: np.random.Generator) -> float:
        """The log prior of u plus the estimated log likelihood."""
        prior = target.log_prior(u)
        return prior + self.terms(target, u, None, rng).sum() if prior > -math.inf else prior

    def variance(self, target: Target, u: Vector, rng: np.random.Generator, runs: int) -> float:
        """Of the log likelihood at u."""
        if not self.particles:
            return 0.0
        values = [self.terms(target.fresh(), u, None, rng).sum() for _ in range(runs)]
        return float(np.var(values, ddof=1)) if np.isfinite(values).all() else math.inf


class Setup(NamedTuple):
    """A filter, a rough normal fit to the posterior of u, and the filter's variance at its mean."""

    filtering: Filtering
    centre: Vector
    covariance: Matrix
    variance: float
    probe: Vector  # some values of the solution at the centre

    def packed(self) -> State:
        """As arrays, for a checkpoint."""
        name, particles = self.filtering
        return self._asdict() | {"filtering": np.array([list(METHODS).index(name), particles])}

    def report(self, target: Target, variances: list[float]) -> tuple[dict[str, Any], list[str]]:
        """Diagnostics and warnings, given the variance at some draws from the posterior."""
        (name, M), variance, notes = self.filtering, float(np.mean(variances)), []
        if variance > 3:
            notes.append(
                f"With {M:,} particles the log likelihood has a variance of {variance:.3g} in the "
                "posterior, where about 1 is best. The sampler sticks, and its errors are too "
                "small. Raise filter_particles, or use a better filter or more measurement error."
            )
        if not M:
            notes.append(
                f"The {name} filter only approximates the likelihood of a nonlinear solution, so "
                "the posterior and its marginal likelihood are approximations too."
            )
        elif name == "tempered" or cast(NonlinearPosterior, target.density)._presample:
            notes.append(
                "With a presample or the tempered filter, the likelihood estimate is not quite "
                "unbiased. Check that the posterior stays the same with more filter_particles."
            )
        return {"filter": name, "filter_particles": M, "log_likelihood_variance": variance}, notes


def prepare(run: Run, name: str, particles: int | None, prefix: str) -> Setup:
    """Choose the filter and its size at the centre, or read them from the checkpoint."""
    known, target = ["auto", *METHODS], run.target.fresh()
    name = known[position(str(name).replace("_", " "), known, "a nonlinear filter")]
    if particles is not None:
        check_count(particles, "filter_particles")
        if name != "auto" and not METHODS[name][1]:
            raise DSGEError(f"The {name} filter has no particles. Leave out filter_particles.")
    if run.saved is not None:
        (i, M), centre, covariance, variance, probe = (run.saved[prefix + k] for k in Setup._fields)
        with quietly():
            check_resumed(probe, _probe(target, centre), "how it solves the model")
        return Setup(Filtering(known[i + 1], int(M)), centre, covariance, float(variance), probe)

    with quietly():  # what the linear likelihood cannot identify, the nonlinear one may
        centre, covariance = copy(run).centre()
    probe = _probe(target, centre)  # this once, the solver may warn
    name = _valid_filter(target, centre, name)
    centre, covariance = _refined(target, centre, covariance)
    with quietly():
        probe = _probe(target, centre)
    run.bar.set_description("Choosing the number of particles")
    rng = run.stream("particles")
    if not METHODS[name][1]:
        particles, variance = 0, 0.0
    elif particles is None:
        particles, variance = choose_particles(
            lambda M, rng: Filtering(name, M).terms(target, centre, None, rng).sum(),
            fewest=FEWEST,
            seed=rng,
        )
    else:
        variance = Filtering(name, particles).variance(target, centre, rng, 20)
    return Setup(Filtering(name, particles), centre, covariance, variance, probe)


def _valid_filter(target: Target, u: Vector, name: str) -> str:
    """The filter that was asked for or the best that applies, once it is known to run."""
    candidates = ["conditionally optimal", "approximately optimal"] if name == "auto" else [name]
    for name in candidates:
        try:
            with quietly():
                trial = Filtering(name, FEWEST if METHODS[name][1] else 0)
                trial.unguarded(target, u, None, np.random.default_rng(0))
            return name
        except DSGEError as error:
            failure = error
    if isinstance(failure, StochasticSingularity) and failure.observable is not None:
        column = cast(NonlinearPosterior, target.density).data.columns[failure.observable]
        failure.args = (
            f"{failure}\nThat is '{column}'. Give it a standard deviation, as in measurement_error="
            f"{{'{column}': 0.1}}, or use filter='central difference' for an approximation.",
        )
    raise failure


def _refined(target: Target, centre: Vector, covariance: Matrix) -> tuple[Vector, Matrix]:
    """Climb from the linear mode to that of the central difference filter, which has no noise."""
    density = cast(NonlinearPosterior, target.density)

    def quasi(u: Vector) -> float:
        if target(u) == -math.inf:
            return -math.inf
        return Filtering("central difference", 0).log_estimate(target, u, rng)

    rng = np.random.default_rng(0)  # which that filter never uses
    if (density.order == 1 and density.solver is None) or quasi(centre) == -math.inf:
        return centre, covariance
    mode = find_mode(quasi, [centre]).theta
    return mode, laplace_covariance(quasi, mode)


def _system(target: Target, u: Vector) -> NonlinearSystem:
    density = cast(NonlinearPosterior, target.density)
    solution, errors = density.solution(target.theta(u)), density._measurement_error
    return nonlinear_system(solution, list(density.data.columns), measurement_error=errors)


def _probe(target: Target, u: Vector) -> Vector:
    system = _system(target, u)
    s = system.mean + np.sqrt(np.diag(system.covariance).clip(min=0))
    return np.nan_to_num(system.transition(s[None], np.ones((1, system.n_shocks)))[0])
