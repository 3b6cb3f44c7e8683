"""Draws from a posterior, labelled and summarized."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.archive import FilePath
from dsgelab.errors import DSGEError
from dsgelab.estimation.credible_sets import hpd_interval, kernel_density
from dsgelab.estimation.diagnostics import effective_sample_size, r_hat
from dsgelab.estimation.priors import Prior
from dsgelab.numerics.arrays import Tensor, Vector, check_count
from dsgelab.workflow.bayesian.posterior_file import read_posterior, write_posterior
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.plots import panels


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """The result of `estimate`.

    Attributes:
        method: The method that made it.
        draws: Equally weighted, with a column per parameter, indexed by chain and draw. For
            particles, a chain is an independent group.
        log_posterior: The log likelihood plus the log prior of each draw. A method with no
            exact likelihood gives its estimate, or NaN.
        mode: The posterior mode, or the best draw if the method does not search for it.
        priors: The prior of each parameter.
        log_marginal_likelihood: log p(Y), with the prior rescaled to integrate to one over the
            parameters that have a unique stable solution.
        evidence_error: The Monte Carlo standard error of the log marginal likelihood.
        evidence_method: How it was found. Some methods give only a bound or an approximation.
        prior_mass: What the priors integrate to before that rescaling, by simulation. Dynare
            does not rescale, so its number is ours plus the log of this.
        acceptance_rate: The share of proposals that were accepted.
        rejected: How many proposals had no solution, by the name of the error.
        diagnostics: The method's own numbers, such as divergences or the tempering schedule.
        fingerprint: Digests of the model, the data and the priors.
    """

    method: str
    draws: pd.DataFrame
    log_posterior: pd.Series
    mode: pd.Series
    priors: dict[str, Prior]
    log_marginal_likelihood: float
    evidence_error: float
    evidence_method: str
    prior_mass: float
    acceptance_rate: float
    rejected: dict[str, int]
    diagnostics: dict[str, Any]
    fingerprint: dict[str, str]
    _warnings: tuple[str, ...]
    _given_ess: Vector | None  # None for Markov chains, whose draws tell it

    @property
    def notes(self) -> tuple[str, ...]:
        """Modes on bounds, flat directions, and chains that have not converged."""
        doubtful = ", ".join(self._precision.index[~self._precision["converged"]])
        if not doubtful:
            return self._warnings
        verdict = (
            f"The chains have not converged for {doubtful}: R-hat is above 1.05 or the effective "
            "sample size below 100."
            if self._given_ess is None
            else f"The effective sample size is below 100 for {doubtful}."
        )
        return *self._warnings, f"{verdict} Draw more before you use these results."

    def summary(self, probability: float = 0.9) -> pd.DataFrame:
        """By parameter: mean, sd, HPD interval, Monte Carlo error of the mean, ESS and R-hat.

        `converged` is false where R-hat is above 1.05 or the ESS below 100. Only Markov chains
        have an R-hat.
        """
        low, high = zip(*(hpd_interval(x, probability) for _, x in self.draws.items()))
        sd = self.draws.std()
        table = {"mean": self.draws.mean(), "sd": sd, "hpd_low": low, "hpd_high": high}
        return pd.DataFrame(table | {"mcse": sd / np.sqrt(self._precision["ess"])}).join(
            self._precision
        )

    def thin(self, n: int) -> "Posterior":
        """Keep every n-th draw of each chain."""
        check_count(n, "n")
        chains, length = self._chains().shape[:2]
        kept = len(range(0, length, n))
        if kept < 4:
            raise DSGEError(f"One draw in {n:,} leaves fewer than 4 of each chain's {length:,}.")
        rows = self.draws.index.get_level_values("draw") % n == 0
        index = pd.MultiIndex.from_product([range(chains), range(kept)], names=["chain", "draw"])
        ess = self._given_ess
        return replace(
            self,
            draws=self.draws[rows].set_axis(index),
            log_posterior=self.log_posterior[rows].set_axis(index),
            # Choosing among the draws adds to the variance of their mean.
            _given_ess=None if ess is None else 1 / (1 / ess + 1 / len(index) - 1 / len(rows)),
        )

    def save(self, path: FilePath) -> None:
        """Write all of this to a file that `load_posterior` opens, completely or not at all."""
        write_posterior(path, vars(self))

    def to_arviz(self) -> Any:
        """The draws as ArviZ's groups `posterior` and `sample_stats`. It needs that package."""
        try:
            import arviz
        except ImportError:
            raise DSGEError("This needs ArviZ. Install it with: pip install arviz") from None
        chains = self._chains()
        groups: dict[str, Any] = {
            "posterior": dict(zip(self.priors, np.moveaxis(chains, 2, 0).copy())),
            "sample_stats": {"lp": np.array(self.log_posterior).reshape(chains.shape[:2])},
        }
        if arviz.__version__.startswith("0."):  # it would take the dictionary for one group
            return arviz.from_dict(**groups)
        return arviz.from_dict(groups)

    def plot(self, parameters: str | Iterable[str] | None = None) -> Any:
        """Draw each marginal posterior over its prior, and return the figure."""
        known = list(self.priors)
        chosen = [parameters] if parameters in known else as_names(parameters, known)
        names = [known[position(str(n), known, "an estimated parameter")] for n in chosen]
        figure, axes = panels(names, "Parameter value", "Density")
        for axis, name in zip(axes, names):
            grid, density = kernel_density(self.draws[name])
            wide = np.linspace(1.2 * grid[0] - 0.2 * grid[-1], 1.2 * grid[-1] - 0.2 * grid[0], 300)
            prior = np.exp([self.priors[name].log_density(x) for x in wide])
            axis.plot(grid, density, label="Posterior")
            axis.plot(wide, prior, linestyle="--", label="Prior")
            axis.set_ylim(0, 1.15 * max(density.max(), np.quantile(prior, 0.97)))
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        return figure

    def __repr__(self) -> str:
        return "\n".join([self._table().to_string(), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{escape(line)}</p>" for line in self._remarks())
        return self._table().to_html() + remarks

    def _table(self) -> pd.DataFrame:
        return self.summary().drop(columns="converged").dropna(axis=1, how="all").round(3)

    def _remarks(self) -> list[str]:
        return [*self._facts(), *self.notes]

    def _facts(self) -> list[str]:
        rate, error = self.acceptance_rate, self.evidence_error
        lines = [
            f"{len(self.draws):,} draws by '{self.method}'"
            + f", with an acceptance rate of {rate:.2f}" * math.isfinite(rate)
            + ".",
            f"Log marginal likelihood {self.log_marginal_likelihood:.2f}"
            + f" ± {error:.2f}" * math.isfinite(error)
            + f", by {self.evidence_method}.",
        ]
        if self.rejected:
            counts = ", ".join(f"{count:,} {cause}" for cause, count in self.rejected.items())
            lines.append(f"Proposals with no solution: {counts}.")
        return lines

    def _chains(self) -> Tensor:
        return self.draws.to_numpy().reshape(*self.draws.index.levshape, -1)

    @cached_property
    def _precision(self) -> pd.DataFrame:
        table = pd.DataFrame({"ess": self._given_ess, "r_hat": math.nan}, list(self.priors))
        if self._given_ess is None:
            by_parameter = np.moveaxis(self._chains(), 2, 0)
            table["ess"] = [effective_sample_size(x) for x in by_parameter]
            table["r_hat"] = [r_hat(x) for x in by_parameter]
        return table.assign(converged=(table["ess"] >= 100) & ~(table["r_hat"] > 1.05))


def load_posterior(path: FilePath) -> Posterior:
    """Open a file that `Posterior.save` wrote. Nothing in it is executed."""
    return Posterior(**read_posterior(path))
