"""Nonlinear paths of a model: under perfect foresight, and by the extended path."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Seed, check_count
from dsgelab.numerics.memory import check_memory
from dsgelab.solution.fair_taylor import ARRIVED, simulate_extended_path
from dsgelab.solution.stacked_newton import solve_path
from dsgelab.workflow.progress import progress_bar
from dsgelab.workflow.shocks import Shocks
from dsgelab.workflow.solving.scenario import Scenario


def perfect_foresight(
    model: Model,
    periods: int,
    *,
    initial: Mapping[str, float] | None = None,
    shocks: Any = None,
    parameters: Any = None,
) -> pd.DataFrame:
    """The path, in levels, when everything that will happen is learned in period 0.

    After its last period the economy is at the steady state of the final parameters, and that
    is what steady_state(x) means in every period. The Blanchard–Kahn conditions must hold
    there. A warning says if the path has not come close to it. With max or min there can be
    several paths even so, and this returns the one that it finds from that steady state.

    Args:
        model: The economy before the news.
        periods: The number of periods to solve for.
        initial: States by name, as in {"k(-1)": 0.1}. The rest start at `model.steady_state`.
        shocks: By name and in their own units: a number for period 0, a list that starts in
            period 0, or a dictionary by period. Anything left out is zero.
        parameters: New values, in the same three forms. Each holds until the next, and the last
            forever, so {"tax": {8: 0.3}} announces a permanent change in period 8. Derived
            parameters follow. The equations of period t use the values of period t.
    """
    check_model(model)
    _check_length(model, periods, "periods")
    case = Scenario(model, initial, parameters, periods)
    e = case.shock_paths(shocks, periods)
    e[: len(case.announced)] += case.announced[:periods]
    x = solve_path(
        case.f, case.initial, case.terminal, e, jacobian=case.jacobian, names=case.system.labels
    )
    gaps = np.abs(x - case.terminal)
    case.check_arrival(gaps.max(axis=0), gaps[-1], "periods")
    return case.frame(x)


def extended_path(
    model: Model,
    periods: int,
    *,
    seed: Seed = None,
    burn: int = 0,
    initial: Mapping[str, float] | None = None,
    shocks: Any = None,
    parameters: Any = None,
    horizon: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate levels, with people who are surprised by each shock and expect no more.

    Every period solves a `perfect_foresight` problem, so curvature and kinks are respected, but
    risk is ignored. A seed gives the same shocks as in a perturbation solution's `simulate`.

    Args:
        model: The model to simulate.
        periods: The number of rows to return.
        seed: For the normal shocks.
        burn: The number of periods to run first and drop. Paths start with the first of them.
        initial: As in `perfect_foresight`.
        shocks: Surprises to use in place of random draws, written as in `perfect_foresight`.
        parameters: As in `perfect_foresight`. These changes are known from the start.
        horizon: The length of each plan. The default lets the slowest stable root die out, and
            doubles if a plan has still not settled, up to 4,000 periods.
        progress: Whether to show a progress bar.
    """
    check_model(model)
    check_count(periods, "periods")
    check_count(burn, "burn", least=0)
    if horizon is not None:
        _check_length(model, horizon, "horizon")
    case = Scenario(model, initial, parameters, horizon)
    longest = 0
    if horizon is None:
        if len(case.system.forward) and (case.moduli < 1 - 1e-6).all():  # else it would not help
            longest = 4000
        slowest = case.moduli[case.moduli < 1 - 1e-6].max(initial=0.8)
        horizon = len(case.announced) + min(int(np.log(ARRIVED / 100) / np.log(slowest)), 2000)
    e = case.shock_paths(shocks, burn + periods)
    if shocks is None:
        e[:, : len(model.shocks)] = Shocks(model, None).draw(len(e), seed)
    with progress_bar(len(e), "Extended path", show=progress) as bar:
        x, widest, final = simulate_extended_path(
            case.f,
            case.initial,
            case.terminal,
            e,
            horizon,
            longest=longest,
            jacobian=case.jacobian,
            announced=case.announced,
            names=case.system.labels,
            callback=bar.update,
        )
    case.check_arrival(widest, final, "horizon")
    return case.frame(x[burn:])


def _check_length(model: Model, periods: int, argument: str) -> None:
    check_count(periods, argument)
    check_memory(100 * int(periods) * model._system.n, "The path", f"Lower {argument}.")
