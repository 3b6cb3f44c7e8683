"""The methods "pmh" and "smc2", which estimate a nonlinear solution with a particle filter."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from dsgelab.estimation.metropolis import Chain, tune_proposal
from dsgelab.estimation.pseudo_marginal import particle_metropolis
from dsgelab.estimation.smc import Swarm, _check_mutation, initial_swarm
from dsgelab.estimation.smc_squared import FIRST, _own_filter, _squared_stage
from dsgelab.numerics.arrays import Matrix, Vector, check_count
from dsgelab.workflow.sampling.chains import run_chains
from dsgelab.workflow.sampling.checkpoint import State
from dsgelab.workflow.sampling.filtering import Filtering, Setup, prepare
from dsgelab.workflow.sampling.nonlinear import Solver, make_nonlinear
from dsgelab.workflow.sampling.random_walk import RandomWalk
from dsgelab.workflow.sampling.run import Run, Sample
from dsgelab.workflow.sampling.smc import _combined
from dsgelab.workflow.sampling.target import Target


def pmh(
    run: Run,
    *,
    order: int | None = None,
    solve: Solver | None = None,
    filter: str = "auto",
    filter_particles: int | None = None,
    draws: int = 5000,
    chains: int = 4,
    warmup: int | None = None,
) -> Sample:
    """Particle Metropolis–Hastings: a random walk that estimates the likelihood of each proposal.

    The chains start around the mode of the central difference filter's likelihood. The diagnostics
    hold the `filter`, its `filter_particles`, and the `log_likelihood_variance` where the warm-up
    ended. Every draw runs a filter, which takes a hundred times as long as a Kalman filter or more.

    Args:
        order: Of the perturbation, which is pruned. The default is 2.
        solve: In place of `order`, a function from a model to its solution, such as `dl.project`.
        filter: A method of `nonlinear_filter`. "auto" is the conditionally optimal filter where
            it applies, and otherwise the approximately optimal one.
        filter_particles: By default enough for a variance of the log likelihood of about one,
            from 400 to 100,000.
        draws: The number of draws to keep from each chain.
        chains: The number of independent chains.
        warmup: The number of tuning draws that each chain discards. The default is a quarter of
            `draws`, and at least 150 per parameter.
    """
    check_count(draws, "draws", least=10)
    check_count(chains, "chains")
    d = len(make_nonlinear(run, order, solve).names)
    warmup = max(draws // 4, 150 * d) if warmup is None else warmup
    check_count(warmup, "warmup", least=0)
    setup = prepare(run, filter, filter_particles, "chain/0/")
    kernel = _ParticleWalk(setup)
    sample = run_chains(_Centred(run, setup), kernel, draws, chains, warmup)
    diagnostics, notes = setup.report(run.target, list(sample.diagnostics["variances"]))
    if "interrupted" in sample.diagnostics:
        diagnostics = diagnostics | {"interrupted": True}
    return replace(sample, diagnostics=diagnostics, notes=(*sample.notes, *notes))


class _Centred(Run):
    """The same run, with chains that start from the nonlinear model's centre."""

    def __init__(self, run: Run, setup: Setup) -> None:
        vars(self).update(vars(run))
        self._setup = setup

    def centre(self) -> tuple[Vector, Matrix]:
        return self._setup.centre, self._setup.covariance


class _ParticleWalk(RandomWalk):
    """A random walk whose state includes the estimate of the density where it stands."""

    block = 50

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def tune(
        self, target: Target, u: Vector, covariance: Matrix, warmup: int, rng: np.random.Generator
    ) -> State:
        filtering, known = self.setup.filtering, dict[bytes, float]()

        def log_density(u: Vector) -> float:
            if u.tobytes() not in known:
                known[u.tobytes()] = filtering.log_estimate(target, u, rng)
            return known[u.tobytes()]

        start = u if log_density(u) > -math.inf else self.setup.centre
        # Noise alone holds the acceptance rate below this ceiling, however short the steps.
        ceiling = 2 * ndtr(-math.sqrt(self.setup.variance / 2))
        aim = min(max(0.35 * ceiling, 0.03), 0.25)
        u, proposal = tune_proposal(log_density, start, covariance, warmup, target=aim, seed=rng)
        state = {"u": u, "proposal": proposal, "current": log_density(u)}
        return state | {"noise": filtering.variance(target, u, rng, 20)} | self.setup.packed()

    def advance(
        self, target: Target, state: State, draws: int, rng: np.random.Generator
    ) -> tuple[Chain, State]:
        estimate, current = partial(self.setup.filtering.log_estimate, target), state["current"]
        chain = particle_metropolis(
            estimate, state["u"], state["proposal"], draws, current=float(current), seed=rng
        )
        return chain, state | {"u": chain.draws[-1], "current": chain.log_densities[-1]}

    def report(self, states: list[State]) -> tuple[dict[str, Any], list[str]]:
        return {"variances": [float(state["noise"]) for state in states]}, []


def smc2(
    run: Run,
    *,
    order: int | None = None,
    solve: Solver | None = None,
    filter: str = "auto",
    filter_particles: int | None = None,
    particles: int | None = None,
    groups: int = 4,
    steps: int | None = None,
    leaps: int = 2,
) -> Sample:
    """SMC²: a swarm of parameters, each with its own filter, takes in the data period by period.

    The diagnostics are those of "pmh", with each group's `log_evidence`, and by stage the number
    of `periods` that it has seen, its `ess` and its `acceptance_rate`.

    Args:
        order: Of the perturbation, as for "pmh".
        solve: In place of `order`, a function from a model to its solution.
        filter: A method of `nonlinear_filter`, or "auto".
        filter_particles: The number in each filter. The default is as for "pmh".
        particles: The number of parameter vectors in each group. The default is 40 per
            parameter, and at least 200.
        groups: The number of independent swarms, which is the most workers that can be used.
        steps: Random-walk steps in each stage. The default is one for every three parameters.
        leaps: Further proposals in each stage, from a Student t fitted to the swarm.
    """
    density = make_nonlinear(run, order, solve)
    d, T = len(density.names), len(density.data) - density._presample
    particles = max(200, 40 * d) if particles is None else particles
    steps = math.ceil(d / 3) if steps is None else steps
    check_count(particles, "particles", least=4 * (d + 1))
    check_count(groups, "groups")
    _check_mutation(steps, leaps, 1, d)
    setup = prepare(run, filter, filter_particles, "setup/")
    plan = _Squared(setup.filtering, particles, T, steps, leaps)
    keys = run.stream("filters").integers(2**63, size=groups).tolist()

    def save() -> None:
        state = {f"{h}/{k}": x for h, s in enumerate(swarms) for k, x in s._asdict().items()}
        run.save(state | {f"setup/{k}": x for k, x in setup.packed().items()} | {"log": history})

    if run.saved is None:
        swarms = run.map(plan.start, [(key, run.stream("prior", h)) for h, key in enumerate(keys)])
        history = np.empty((3, groups, 0))
        save()
    else:
        swarms = [Swarm(*(run.saved[f"{h}/{k}"] for k in Swarm._fields)) for h in range(groups)]
        history = run.saved["log"]
    run.bar.reset(T)
    run.bar.set_description("Adding periods")
    seen = 0
    while active := [h for h, swarm in enumerate(swarms) if swarm.phi < 1]:
        n, record = history.shape[2], np.full((3, groups), np.nan)
        items = [(swarms[h], keys[h], run.stream("stage", n, h)) for h in active]
        for h, swarm in zip(active, run.map(plan.advance, items)):
            swarms[h], record[:, h] = swarm, [_seen(swarm), swarm.ess, swarm.acceptance_rate]
        history = np.dstack([history, record])
        save()
        run.bar.update(int(min(map(_seen, swarms))) - seen)
        seen = int(min(map(_seen, swarms)))

    sample = _combined(
        run.target, swarms, dict(zip(["periods", "ess", "acceptance_rate"], history))
    )
    points = [(swarm.theta[0], run.stream("noise", h)) for h, swarm in enumerate(swarms)]
    diagnostics, notes = setup.report(run.target, run.map(plan.noise, points))
    return replace(
        sample,
        evidence_method="SMC²",
        diagnostics={**sample.diagnostics, **diagnostics},
        notes=(*sample.notes, *notes),
    )


@dataclass(frozen=True)
class _Squared:
    """The settings, and the tasks that a worker does for a group."""

    filtering: Filtering
    particles: int
    periods: int
    steps: int
    leaps: int

    def start(self, target: Target, item: tuple) -> Swarm:
        key, rng = item
        first = _own_filter(partial(self.filtering.terms, target), min(FIRST, self.periods), key)
        return initial_swarm(target.log_prior, first, target.sample_prior(self.particles, rng))

    def advance(self, target: Target, item: tuple) -> Swarm:
        (swarm, key, rng), terms = item, partial(self.filtering.terms, target)
        settings = self.periods, key, self.steps, self.leaps
        return _squared_stage(target.log_prior, terms, swarm, *settings, rng)

    def noise(self, target: Target, item: tuple) -> float:
        return self.filtering.variance(target, item[0], item[1], 20)


def _seen(swarm: Swarm) -> float:
    """The number of periods that a swarm has taken in."""
    return float(swarm.phi * swarm.terms.shape[1])
