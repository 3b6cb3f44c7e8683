"""Repeating a random experiment, on any number of cores."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Seed, check_count
from dsgelab.workflow.progress import progress_bar
from dsgelab.workflow.seeds import generator

Outcome = TypeVar("Outcome")


def monte_carlo(
    experiment: Callable[[np.random.Generator], Outcome],
    repetitions: int,
    *,
    seed: Seed = None,
    n_jobs: int = 1,
    progress: bool = True,
) -> list[Outcome]:
    """Call `experiment(rng)` many times, and return what it returns, in order.

    Each repetition has a stream of random numbers of its own. So one seed gives the same results
    for any `n_jobs`, and a longer study begins with the results of a shorter one.

    Args:
        experiment: It must take all its randomness from `rng`, which every `seed` accepts.
        repetitions: The number of calls.
        seed: For the whole study.
        n_jobs: The number of processes, or -1 for one per core.
        progress: Whether to show a progress bar.
    """
    if not callable(experiment):
        raise DSGEError("experiment must be a function of a random number generator.")
    check_count(repetitions, "repetitions")
    if n_jobs != -1:
        check_count(n_jobs, "n_jobs")
    streams = generator(seed).spawn(repetitions)
    outcomes = []
    with progress_bar(repetitions, "Repetitions", show=progress) as bar:
        for outcome in Parallel(n_jobs, return_as="generator")(map(delayed(experiment), streams)):
            outcomes.append(outcome)
            bar.update()
    return outcomes
