"""The tables that describe a solution or a posterior."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsgelab.cli.document import Section
from dsgelab.errors import DSGEWarning, ParameterError, TooLarge
from dsgelab.model.model import Model
from dsgelab.workflow.solving.solution import PerturbationSolution

if TYPE_CHECKING:
    from dsgelab.workflow.bayesian.posterior import Posterior


def solution_sections(
    solution: PerturbationSolution, names: Sequence[str], hp: float | None
) -> list[Section]:
    """The steady state, roots, decision rules and moments of the named variables."""
    levels = _texts(solution.steady_state[list(names)].to_frame("value"))
    rules = (
        f"Order {solution.order}. Each variable is the sum of its column's coefficients times "
        "their terms. States are deviations from the steady state; shocks are in their own units."
    )
    return [
        Section("Steady state", table=_described(levels, solution.model)),
        _roots(solution.roots),
        Section("Decision rules", [rules], _texts(solution.coefficients[list(names)])),
        *_moments(solution, list(names), hp),
    ]


def posterior_sections(posterior: "Posterior", model: Model, presample: int) -> list[Section]:
    """The priors, and the posterior table with its diagnostics."""
    summary = posterior.summary().drop(columns="converged")  # the warnings say so
    summary.insert(0, "mode", posterior.mode)
    table = summary.map("{:z.4g}".format).assign(
        ess=summary["ess"].map("{:.0f}".format), r_hat=summary["r_hat"].map("{:.3f}".format)
    )
    if summary["r_hat"].isna().all():
        del table["r_hat"]
    priors = pd.DataFrame(
        [
            [repr(prior), *map("{:z.4g}".format, prior.quantile([0.05, 0.95]))]
            for prior in posterior.priors.values()
        ],
        list(posterior.priors),
        ["prior", "5%", "95%"],
    )
    remarks = [*posterior._facts(), "The HPD interval holds 90%."]
    if presample:
        remarks.append(f"The likelihood is conditional on the first {presample} periods.")
    return [
        Section("Priors", table=_described(priors, model)),
        Section("Posterior", remarks, table),
    ]


def data_section(data: pd.DataFrame, applied: Mapping[str, int]) -> Section:
    """The sample, with the statistics in which a slip of units shows."""
    table = _texts(data.agg(["mean", "std", "min", "max"]).T)
    table["missing"] = data.isna().sum().astype(str)
    remark = f"{len(data):,} periods, {data.index[0]} to {data.index[-1]}."
    if applied:
        settings = ", ".join(f"{option}={value}" for option, value in applied.items())
        remark += f" From the file's estimation command: {settings}."
    return Section("Data", [remark], table)


def model_sections(model: Model) -> list[Section]:
    """The calibration and the equations, as they were read."""
    values = {**model.parameters, **{f"stderr {name}": sd for name, sd in model.shocks.items()}}
    table = _texts(pd.Series(values, dtype=float).to_frame("value"))
    equations = [f"{i}. {text}" for i, text in enumerate(model.equations, 1)]
    return [
        Section("Calibration", table=_described(table, model)),
        Section("Equations", lines=equations),
    ]


def listed(title: str, lines: Iterable[str]) -> list[Section]:
    """A section of lines, or none if there are no lines."""
    lines = list(lines)
    return [Section(title, lines=lines)] if lines else []


def _roots(roots: np.ndarray) -> Section:
    modulus = np.abs(roots)
    zero, infinite = modulus < 1e-8, ~(modulus < 1e8)
    shown = roots[~zero & ~infinite]
    table = pd.DataFrame({"modulus": np.abs(shown), "real": shown.real, "imaginary": shown.imag})
    remark = (
        "The linearized model has exactly one stable solution. Roots that are not listed: "
        f"{zero.sum()} zero, {infinite.sum()} infinite."
    )
    table.index += 1
    return Section("Roots", [remark], _texts(table) if len(table) else None)


def _moments(solution: PerturbationSolution, names: list[str], hp: float | None) -> list[Section]:
    try:
        moments = solution.moments(hp=hp)
        shares = solution.variance_decomposition(hp=hp) if solution.model.shocks else None
    except (TooLarge, ParameterError) as error:  # the decision rules are still worth having
        warnings.warn(f"The moments are left out. {error}", DSGEWarning, stacklevel=2)
        return []
    what = "Levels" if hp is None else f"Hodrick-Prescott cycles (lambda = {hp:g})"
    remark = f"{what}{' of the pruned solution' * (solution.order > 1)}, with autocorrelations."
    sections = [Section("Moments", [remark], _texts(moments._table().loc[names]))]
    if shares is not None:
        percent = (100 * shares.loc[names]).map("{:z.2f}".format)
        sections.append(Section("Variance decomposition", ["In percent, at first order."], percent))
    return sections


def _texts(table: pd.DataFrame) -> pd.DataFrame:
    """Six decimals, or an exponent where those would hide a number. Rounding error shows as 0."""

    def text(x: float) -> str:
        return f"{x:.3e}" if 1e-10 < abs(x) < 1e-4 or abs(x) >= 1e9 else f"{x:z.6f}"

    return table.map(text)


def _described(table: pd.DataFrame, model: Model) -> pd.DataFrame:
    descriptions = [model.long_names.get(name.removeprefix("stderr "), "") for name in table.index]
    return table.assign(description=descriptions) if any(descriptions) else table
