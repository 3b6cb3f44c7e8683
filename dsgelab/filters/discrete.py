"""The exact filter for a hidden state that takes finitely many values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Matrix, Vector, as_array
from dsgelab.numerics.markov import stationary_distribution


class DiscreteFiltered(NamedTuple):
    """Each log p(y_t | past), and the states' probabilities before and after y_t is seen."""

    log_densities: Vector
    predicted: Matrix
    filtered: Matrix


def discrete_filter(
    log_densities: ArrayLike, transition: ArrayLike, initial: ArrayLike | None = None
) -> DiscreteFiltered:
    """Filter a Markov chain: forecast with its transition matrix, and update by Bayes' rule.

    Args:
        log_densities: log p(y_t | state j, past), with a row for each period and a column for
            each state. A row of zeros stands for a missing observation, and -inf for a state
            that cannot produce y_t.
        transition: Π, whose entry (i, j) is the probability of moving from state i to state j.
        initial: The probabilities of the states in period 0, before the first move. The
            default is the stationary distribution.
    """
    Pi = as_array(transition, "The transition matrix", None, None)
    if len(Pi) != Pi.shape[1] or (Pi < 0).any() or not np.allclose(Pi.sum(axis=1), 1):
        raise DSGEError("A transition matrix is square, with rows of probabilities that sum to 1.")
    p = stationary_distribution(Pi) if initial is None else as_array(initial, "initial", len(Pi))
    if (p < 0).any() or not np.isclose(p.sum(), 1):
        raise DSGEError("initial must hold probabilities that sum to 1.")
    logs = np.asarray(log_densities, dtype=float)
    if logs.ndim != 2 or logs.shape[1] != len(Pi) or not (logs < np.inf).all():
        raise DSGEError(f"log_densities needs a row of {len(Pi)} for each period, with no NaN.")

    terms, predicted, filtered = np.empty(len(logs)), np.empty(logs.shape), np.empty(logs.shape)
    for t in range(len(logs)):
        predicted[t] = p @ Pi
        with np.errstate(divide="ignore"):
            joint = np.log(predicted[t]) + logs[t]
        terms[t] = np.logaddexp.reduce(joint)
        if terms[t] == -np.inf:
            raise DSGEError(f"No state that the chain can reach explains row {t} of the data.")
        filtered[t] = p = np.exp(joint - terms[t])
    return DiscreteFiltered(terms, predicted, filtered)
