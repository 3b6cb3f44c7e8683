"""What a method of `estimate` is given, and what it returns."""

import math
import pickle
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from dsgelab.estimation.bounds import to_real_line
from dsgelab.estimation.mode import find_mode, laplace_covariance
from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.workflow.bayesian.mode import PosteriorMode, search
from dsgelab.workflow.sampling.checkpoint import Checkpoint, State
from dsgelab.workflow.sampling.target import Target

Result = TypeVar("Result")


@dataclass(frozen=True)
class Sample:
    """Equally weighted draws of u, and what a method knows about them.

    Attributes:
        u: By chain or independent group, draw and parameter.
        log_densities: The target, or an estimate of it, by chain and draw.
        log_evidence: The log of the target's integral, before any rescaling for determinacy.
        evidence_error: The Monte Carlo standard error of that.
        evidence_method: How it was found, in a few words, such as "the modified harmonic mean".
        acceptance_rate: The share of proposals that were accepted.
        ess: The effective sample size of each parameter. Leave it out if the rows of u are
            Markov chains, whose autocorrelations and R-hat are then measured.
        diagnostics: Further numbers and arrays, by name.
        notes: Warnings, in sentences.
    """

    u: Tensor
    log_densities: Matrix
    log_evidence: float
    evidence_error: float
    evidence_method: str
    acceptance_rate: float = math.nan
    ess: Vector | None = None
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Run:
    """One estimation: its target, workers, random streams, checkpoint and progress bar.

    A method that takes all its randomness from `stream`, and keeps all it has learnt in the state
    that it passes to `save`, gives the same draws for any number of workers and after a restart.

    Attributes:
        target: The log density of u. Its `density` is that of θ.
        saved: The state that an earlier run of this estimation saved last, or None.
        bar: A tqdm progress bar. The method sets its total.
        mode: The posterior mode, once `centre` has searched for it.
    """

    def __init__(
        self,
        target: Target,
        checkpoint: Checkpoint,
        n_jobs: int,
        bar: Any,
        start: tuple[Vector, Matrix] | None = None,
    ) -> None:
        self.target, self.saved, self.bar = target, checkpoint.state, bar
        self.mode: PosteriorMode | None = checkpoint.mode
        self._checkpoint, self._n_jobs, self._start = checkpoint, n_jobs, start
        target.rejected.update(checkpoint.rejected)

    def stream(self, *key: int | str) -> np.random.Generator:
        """A generator that depends only on the seed and the key, such as ("stage", 3)."""
        numbers = [zlib.crc32(k.encode()) if isinstance(k, str) else int(k) for k in key]
        entropy = self._checkpoint.entropy
        return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=numbers))

    def centre(self) -> tuple[Vector, Matrix]:
        """The mode of u and the covariance of a normal fitted there, unless a start was given.

        That mode is finite even if θ's is on a bound, since the slopes vanish there.
        """
        if self._start is not None:
            return self._start
        target, density = self.target.fresh(), self.target.density
        if self.mode is None:
            self.bar.set_description("Finding the mode")
            self.mode = search(density, self.stream("mode"))
        mode = self.mode.parameters.to_numpy()
        low, high = np.transpose([prior.quantile([0.001, 0.999]) for prior in density._priors])
        starts = [to_real_line(x, density.bounds) for x in (mode, np.clip(mode, low, high))]
        centre = find_mode(target, starts).theta
        return centre, laplace_covariance(target, centre)

    @property
    def workers(self) -> int:
        """How many tasks can run at once. It may divide the work, but never the random draws."""
        return effective_n_jobs(self._n_jobs)

    def map(self, task: Callable[[Target, Any], Result], items: Iterable[Any]) -> list[Result]:
        """Compute task(target, item) for each item, in parallel if there are several workers.

        A task must not change its item, since it is run again if its worker dies.
        """
        if self._n_jobs == 1:
            outcomes = [_counted(task, self.target, item) for item in items]
        else:
            calls = [delayed(_remotely)(task, self._packed, item) for item in items]
            outcomes = Parallel(self._n_jobs, batch_size=1, max_nbytes=None)(calls)
        for _, rejected in outcomes:
            self.target.rejected.update(rejected)
        return [result for result, _ in outcomes]

    def save(self, state: State) -> None:
        """Record a dictionary of arrays and numbers, from which the method can go on."""
        self._checkpoint.record(state, self.mode, self.target.rejected)

    @cached_property
    def _packed(self) -> bytes:
        return cloudpickle.dumps(self.target)


def _counted(task: Callable, target: Target, item: Any) -> tuple[Any, Counter[str]]:
    target = target.fresh()
    return task(target, item), target.rejected


def _remotely(task: Callable, packed: bytes, item: Any) -> tuple[Any, Counter[str]]:
    return _counted(task, _unpacked(packed), item)


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Target:
    """A worker builds the model once, and not for every task."""
    return pickle.loads(packed)
