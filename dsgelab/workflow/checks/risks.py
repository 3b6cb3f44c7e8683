"""Ranking models by how far their predictions are from a reference model's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError
from dsgelab.estimation.marginal_likelihood import model_probabilities
from dsgelab.estimation.model_risk import posterior_risks
from dsgelab.numerics.arrays import check_count
from dsgelab.workflow.checks.candidates import Rival, read_rivals
from dsgelab.workflow.checks.dsge_var import DSGEVAR
from dsgelab.workflow.frequentist.targets import read_targets

_REFERENCE = "reference"


@dataclass(frozen=True, eq=False, repr=False)
class ModelRisks:
    """Models ranked by a quadratic loss. Made by `model_risks`.

    Attributes:
        risks: The expected loss of each model's predictions. Lower is better.
        probabilities: Of the models, with the reference.
        predictions: Each model's posterior mean of the moments, and then their `mean` and `sd`
            over all the models.
        explosive: The share of the reference's draws that have no moments, and were left out.
    """

    risks: pd.Series
    probabilities: pd.Series
    predictions: pd.DataFrame
    explosive: float

    def __repr__(self) -> str:
        return "\n\n".join([*(table.to_string() for table in self._tables()), self._remark()])

    def _repr_html_(self) -> str:
        return "".join(t.to_html() for t in self._tables()) + f"<p>{escape(self._remark())}</p>"

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.probabilities, self.risks], axis=1).round(3), self.predictions]

    def _remark(self) -> str:
        return f"{self.explosive:.1%} of the reference's draws are explosive, and were left out."


def model_risks(
    models: Mapping[str, Rival],
    reference: DSGEVAR,
    moments: str | Iterable[str],
    *,
    probabilities: Mapping[str, float] | None = None,
    W: ArrayLike | None = None,
    draws: int = 1000,
) -> ModelRisks:
    """Rank models by their predictions of population moments (Schorfheide, 2000).

    Args:
        models: By name, a pair (model, posterior), with any measurement errors as a third item,
            or a model alone if it is calibrated.
        reference: A result of `dsge_var`, which stands in for the truth if no model fits.
        moments: Such as "std(x)" and "corr(x, y(-1))", as in `match_moments`.
        probabilities: Posterior probabilities by name, with "reference" among them. Those left
            out are zero. By default they come from equal prior odds and the marginal likelihoods,
            so each model must have been estimated on the reference's data with presample=lags.
        W: The matrix of the quadratic loss. By default each error is measured in posterior
            standard deviations of its moment.
        draws: About how many draws of each posterior to use.
    """
    if not isinstance(reference, DSGEVAR):
        raise DSGEError("The reference must be a result of dl.dsge_var.")
    check_count(draws, "draws", least=2)
    rivals = read_rivals(models, reference.data, draws)
    if _REFERENCE in rivals or {"mean", "sd"} & set(rivals):
        raise DSGEError(f"A model cannot be called '{_REFERENCE}', 'mean' or 'sd'.")
    rivals |= read_rivals({_REFERENCE: reference}, reference.data, len(reference.autoregressions))
    targets = read_targets(moments, 1, reference.data)
    if (population := targets.of_population) is None:
        raise DSGEError("moments must be names, such as 'std(x)', since no sample is simulated.")

    if probabilities is None:
        evidence = {name: rival.log_evidence(reference.lags) for name, rival in rivals.items()}
        for name, value in evidence.items():
            if value is None or not np.isfinite(value):
                raise DSGEError(
                    f"'{name}' has no marginal likelihood that compares with the reference's. "
                    f"Estimate it on the same data with presample={reference.lags}, by a method "
                    "other than 'vi' and 'abc', or give "
                    f"probabilities, as in {{'{_REFERENCE}': 1}}."
                )
        pi = model_probabilities(np.array(list(evidence.values()), dtype=float))
    elif not isinstance(probabilities, Mapping) or not set(probabilities) <= set(rivals):
        raise DSGEError(f"probabilities must be a dictionary with keys among {list(rivals)}.")
    else:
        pi = np.array([probabilities.get(name, 0.0) for name in rivals])

    phis = [[population(system) for system in rival.systems()] for rival in rivals.values()]
    result, names = posterior_risks(phis, pi, W), list(rivals)
    predictions = pd.DataFrame(result.predictions.T, targets.names, names)
    return ModelRisks(
        pd.Series(result.risks, names, name="risk"),
        pd.Series(pi, names, dtype=float, name="probability"),
        predictions.assign(mean=result.mean, sd=np.sqrt(np.diag(result.covariance))),
        1 - len(phis[-1]) / len(reference.autoregressions),
    )
