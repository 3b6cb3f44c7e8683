"""Fair and Taylor's extended path: a stochastic simulation made of perfect-foresight paths."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsgelab.errors import NoConvergence
from dsgelab.numerics.arrays import Matrix, Vector, as_array, check_count
from dsgelab.solution.stacked_newton import PathEquations, PathJacobian, solve_path

# A path has arrived when its last gap to the steady state is below this share of its widest.
ARRIVED = 1e-3


class ExtendedPath(NamedTuple):
    """The simulation, and each variable's largest gaps to the steady state in any plan."""

    x: Matrix
    widest_gap: Vector
    final_gap: Vector  # at the end of a plan: if it is not much smaller, lengthen the horizon


def simulate_extended_path(
    f: PathEquations,
    initial: ArrayLike,
    terminal: ArrayLike,
    shocks: ArrayLike,
    horizon: int,
    *,
    longest: int = 0,
    jacobian: PathJacobian | None = None,
    announced: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    callback: Callable[[], object] | None = None,
) -> ExtendedPath:
    """Simulate E_t f(x_{t+1}, x_t, x_{t-1}, ε_t) = 0 as if each shock were the last.

    In period t, plan `horizon` periods ahead from x_{t-1}, with ε_t today and no surprise later.
    While the plan ends far from the steady state, double the horizon, up to `longest`. Then keep
    the first period of the plan.

    `shocks` holds the surprises, one row per period, and `announced` any further part of ε that
    is known from the start, and is zero after its last row. `callback` is called once a period.
    The other arguments are those of `solve_path`.
    """
    check_count(horizon, "horizon")
    end, surprises = as_array(terminal, "terminal", None), as_array(shocks, "shocks", None, None)
    known = np.zeros((len(surprises) + max(horizon, longest), surprises.shape[1]))
    if announced is not None:
        news = as_array(announced, "announced", None, known.shape[1])[: len(known)]
        known[: len(news)] = news

    x, widest, final = np.empty((len(surprises), len(end))), 0 * end, 0 * end
    state, plan = initial, np.tile(end, (horizon, 1))
    for t, surprise in enumerate(surprises):
        plan = plan[1:]  # what is left of the last plan is the guess
        while True:
            e = known[t : t + horizon].copy()
            e[0] += surprise
            guess = np.vstack([plan, np.tile(end, (horizon - len(plan), 1))])
            try:
                plan = solve_path(f, state, end, e, jacobian=jacobian, guess=guess, names=names)
            except NoConvergence as error:
                raise NoConvergence(
                    f"The plan made in period {t} failed; its own periods count from 0. {error}"
                ) from None
            gaps = np.abs(plan - end)
            reach = np.maximum(widest, gaps.max(axis=0))
            if horizon >= longest or _shares_left(reach, gaps[-1], end).max() <= ARRIVED:
                break
            horizon = min(2 * horizon, longest)
        x[t] = state = plan[0]
        widest, final = reach, np.maximum(final, gaps[-1])
        if callback:
            callback()
    return ExtendedPath(x, widest, final)


def _shares_left(widest: Vector, final: Vector, terminal: Vector) -> Vector:
    """Each variable's last gap as a share of its widest, or zero if it is only rounding error."""
    noise = 1e-8 * np.maximum(np.abs(terminal), 1e-3)
    return np.where(final > noise, final / np.maximum(widest, noise), 0)
