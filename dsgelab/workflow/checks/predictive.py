"""Prior and posterior predictive checks of a model."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dsgelab.analysis.systems import simulate_state_space
from dsgelab.data.observations import Data
from dsgelab.estimation.predictive import predictive_tails
from dsgelab.model.model import Model, check_model
from dsgelab.numerics.arrays import Seed, check_count
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.systems import Priors, Systems, check_errors, posterior_draws
from dsgelab.workflow.empirical.sample import without_gaps
from dsgelab.workflow.frequentist.targets import MomentChoice, read_targets
from dsgelab.workflow.measurement import MeasurementErrors, observed
from dsgelab.workflow.plots import panels
from dsgelab.workflow.seeds import generator


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveCheck:
    """The data's statistics among those of simulated samples. Made by `predictive_check`.

    Attributes:
        observed: Each statistic in the data.
        simulated: A row for each simulated sample.
        below: The share of the samples whose statistic is below the data's.
    """

    observed: pd.Series
    simulated: pd.DataFrame
    below: pd.Series

    def summary(self) -> pd.DataFrame:
        """By statistic: the data, three quantiles of the simulations, and the share below."""
        quantiles = {f"{q:.0%}": self.simulated.quantile(q) for q in (0.05, 0.5, 0.95)}
        return pd.DataFrame({"data": self.observed, **quantiles, "below": self.below})

    def plot(self) -> Any:
        """Draw a histogram of each statistic with a line at the data, and return the figure."""
        figure, axes = panels(list(self.simulated), "Value of the statistic", "Simulated samples")
        for axis, (name, values) in zip(axes, self.simulated.items()):
            span = tuple(values.quantile([0.005, 0.995]))
            axis.hist(values, 25, range=span, alpha=0.5, label="Simulated")
            axis.axvline(self.observed[name], color="C1", linestyle="--", label="Data")
            axis.title.set_fontsize("medium")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        return figure

    def __repr__(self) -> str:
        return self.summary().to_string(float_format="{:.3g}".format)

    def _repr_html_(self) -> str:
        return self.summary().to_html(float_format="{:.3g}".format)


def predictive_check(
    model: Model,
    data: Data,
    beliefs: Posterior | Priors | None = None,
    moments: MomentChoice | None = None,
    *,
    measurement_error: MeasurementErrors | None = None,
    draws: int = 1000,
    seed: Seed = None,
) -> PredictiveCheck:
    """Compare the data with samples of the same length from the model's first-order solution.

    Args:
        model: Its observables must be stationary.
        data: A column for each observed variable, without gaps.
        beliefs: A posterior, or a dictionary of priors, which are cut off where the model has no
            unique stable solution. The default is the priors of a .mod file.
        moments: Statistics such as "std(x)" and "corr(x, y(-1))", or a function of a DataFrame,
            as in `match_moments`. The default is each series' mean, s.d. and autocorrelation.
        measurement_error: As in `estimate`.
        draws: The number of samples, each at its own parameters. A posterior with fewer draws
            gives fewer.
        seed: For the simulations.
    """
    check_model(model)
    check_count(draws, "draws", least=2)
    table, rng = without_gaps(observed(model, data)), generator(seed)
    if isinstance(beliefs, Posterior):
        check_errors(beliefs, measurement_error)
        systems = Systems(model, beliefs.priors, table.columns, measurement_error)
        thetas = posterior_draws(model, beliefs, draws).to_numpy()
    else:
        systems = Systems(model, beliefs, table.columns, measurement_error)
        thetas = systems.prior_draws(draws, rng)
    if moments is None:
        moments = [m.format(x) for m in ("mean({})", "std({})", "corr({0},{0}(-1))") for x in table]
    targets = read_targets(moments, 1, table)
    result = predictive_tails(
        lambda theta, rng: simulate_state_space(systems.stationary(theta), len(table), seed=rng).y,
        lambda y: targets.of_samples(y[None])[0],
        thetas,
        table.to_numpy(),
        seed=rng,
    )
    return PredictiveCheck(
        pd.Series(result.observed, targets.names, name="data"),
        pd.DataFrame(result.simulated, columns=targets.names),
        pd.Series(result.below, targets.names, name="below"),
    )
