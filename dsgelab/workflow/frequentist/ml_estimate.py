"""A maximum likelihood estimate, with the tests and confidence sets that start from it."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dsgelab.errors import DSGEError, DSGEWarning, ParameterError
from dsgelab.estimation.likelihood_peak import Peak
from dsgelab.estimation.likelihood_tests import ChiSquareTest
from dsgelab.numerics.arrays import Vector, check_count
from dsgelab.workflow.frequentist.confidence_set import ConfidenceSet
from dsgelab.workflow.frequentist.ml_curvature import Curvature
from dsgelab.workflow.frequentist.ml_objective import Objective
from dsgelab.workflow.frequentist.ml_restrictions import Restricted
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.plots import legend, panels
from dsgelab.workflow.progress import progress_bar

_ERRORS = {"hessian": "Hessian", "outer_product": "outer-product", "sandwich": "sandwich"}


def choose_errors(objective: Objective, errors: str | None, hac_lags: int | None) -> str:
    """Check the kind of standard errors, or choose the default."""
    errors = ("hessian" if objective.exact else "sandwich") if errors is None else errors
    if not isinstance(errors, str) or errors not in _ERRORS:
        raise DSGEError(f"errors is {errors!r}, but must be one of {', '.join(_ERRORS)}.")
    if errors != "sandwich" and not objective.exact:
        raise DSGEError(f"Only sandwich errors are valid for a {objective.name}.")
    if hac_lags is not None:
        check_count(hac_lags, "hac_lags", least=0)
        if errors != "sandwich":
            raise DSGEError("hac_lags matters only with errors='sandwich'.")
    return errors


class LikelihoodEstimate(PointEstimate):
    """The peak of a likelihood. Made by `maximum_likelihood`.

    It has all that a `PointEstimate` has, and more.

    Attributes:
        log_likelihood: The height of the peak.
        bic: Schwarz's criterion, -2 ℓ + d log T for d identified parameters. Lower is better. It
            is NaN for a composite or quasi likelihood.
        on_bound: The parameters on a bound, or at the edge of the region with a solution.
        flat: The groups of parameters that can move together without changing the likelihood.
        summits: Where the climb from each start ended, the highest first.
        scores: The slope of each period's log density in each parameter.
    """

    def __init__(
        self, objective: Objective, peak: Peak, shape: Curvature, errors: str, hac_lags: int | None
    ) -> None:
        reached = np.count_nonzero(peak.heights > peak.log_likelihood - 0.01)
        title = (
            f"Maximum {objective.name} with {_ERRORS[errors]} errors: log likelihood "
            f"{peak.log_likelihood:.3f}, reached from {reached} of {len(peak.heights)} starts"
        )
        notes = list(shape.notes)
        if reached == 1 < len(peak.heights):
            notes.append("Only one start reached the highest peak, so more may find a higher one.")
        super().__init__(
            objective.free, peak.theta, shape.covariance(errors, hac_lags), title, notes
        )
        self._objective, self._peak, self._shape = objective, peak, shape
        self._sandwich, self._hac_lags = errors == "sandwich", hac_lags
        self.log_likelihood = peak.log_likelihood
        self.on_bound, self.flat = shape.on_bound, shape.flat
        penalty = shape.rank * np.log(objective.periods) if objective.exact else np.nan
        self.bic = float(penalty - 2 * peak.log_likelihood)
        names, order = list(objective.free.names), np.argsort(-peak.heights, kind="stable")
        rows = np.column_stack([peak.heights, peak.summits])[order]
        self.summits = pd.DataFrame(rows, columns=["log likelihood", *names])
        self.scores = pd.DataFrame(shape.scores, objective.data.index[objective.presample :], names)

    def with_errors(self, errors: str, hac_lags: int | None = None) -> "LikelihoodEstimate":
        """The same estimate with another kind of standard errors, which its tests then use."""
        errors = choose_errors(self._objective, errors, hac_lags)
        return LikelihoodEstimate(self._objective, self._peak, self._shape, errors, hac_lags)

    def test(
        self, restrictions: Mapping[str, float | str] | None = None, /, **named: float | str
    ) -> pd.DataFrame:
        """Test restrictions by the Wald, LR and LM tests, with NaN where one is undefined.

        Set each restricted parameter to a number or to an expression in the others, as in
        test(rho=0) or test(rho_a="rho_b"). With sandwich errors all three tests are adjusted.
        """
        if not isinstance(restrictions, Mapping | None) or not (restrictions or named):
            raise DSGEError("Say what to test, as in test(rho=0) or test({'rho_a': 'rho_b'}).")
        restrictions = {**(restrictions or {}), **named}
        objective, theta = self._objective, self._peak.theta
        for name in restrictions:
            objective.index(name)
        starts = [objective.free.start, *self._distinct_summits()]
        null = Restricted(objective, self.model, restrictions, starts)
        if not np.isfinite(null.log_likelihood):
            for name, value in zip(objective.free.names, null.theta):
                objective.within_bounds(name, value)
            objective.terms(null.theta)  # raises the error that says why
            raise ParameterError("The log likelihood is not finite under the restrictions.")
        tests = {
            "Wald": null.wald(theta, self.covariance.to_numpy(), self._shape.widths),
            "LR": null.likelihood_ratio(self.log_likelihood, self._weights(null)),
            "LM": null.lagrange_multiplier(self._sandwich, self._hac_lags),
        }
        _warn(self._doubts(list(restrictions), null.theta))
        return pd.DataFrame(list(tests.values()), list(tests))

    def confidence_set(
        self,
        grid: Mapping[str, ArrayLike],
        *,
        method: str = "lm",
        level: float = 0.9,
        reduced_form: "LikelihoodEstimate | None" = None,
        progress: bool = True,
    ) -> ConfidenceSet:
        """Test every point of a grid, and keep those that are not rejected.

        Args:
            grid: The values to try, by parameter, in all combinations. The other parameters are
                estimated afresh at each point.
            method: "lm" is Andrews and Mikusheva's test. It is valid however weakly the grid's
                parameters are identified, if the others are well identified. "lr" is the
                likelihood ratio test, which needs all to be well identified or a reduced form.
            level: The confidence level.
            reduced_form: For "lr": the fit to the same data of a well identified model that nests
                this one. LR is measured from its peak, with a degree of freedom for each of its
                parameters, and the set is then valid however weakly this model is identified.
            progress: Whether to show a progress bar.
        """
        if method not in ("lm", "lr"):
            raise DSGEError(f"method is {method!r}, but must be 'lm' or 'lr'.")
        if not 0 < level < 1:
            raise DSGEError(f"level is {level}, but must lie between 0 and 1.")
        if not isinstance(grid, Mapping) or not grid or not all(map(np.size, grid.values())):
            raise DSGEError("grid must give values by parameter, as in {'rho': [0.1, 0.2, 0.3]}.")
        if reduced_form is not None:
            self._check_nested(reduced_form, method)
        objective, names = self._objective, list(grid)
        axes = [np.unique(objective.within_bounds(name, grid[name])) for name in names]
        lacking = [name for name in names if np.isnan(self.standard_errors[name])]
        if method == "lr" and self._sandwich and lacking:
            raise DSGEError(
                f"The sandwich form of LR needs standard errors for {', '.join(lacking)}, and "
                "there are none. Use method='lm'."
            )
        points = pd.MultiIndex.from_product(axes, names=names)
        tests, summits, last = [], self._distinct_summits(), objective.free.start
        with progress_bar(len(points), "Grid points", show=progress) as bar:
            for point in points:
                try:
                    values = dict(zip(names, map(float, point)))
                    null = Restricted(objective, self.model, values, [*summits, last])
                except ParameterError:
                    null = None
                if null is None or not np.isfinite(null.log_likelihood):
                    tests.append(ChiSquareTest(np.inf, np.nan, 0.0))
                else:
                    tests.append(self._test_point(null, method, reduced_form))
                    last = null.theta
                bar.update()
        title = method.upper() + " against a reduced form" * (reduced_form is not None)
        bounds = [objective.free.bounds[objective.index(name)] for name in names]
        result = ConfidenceSet(points, tests, level, bounds, title)
        _warn(result.notes)
        return result

    def plot(self) -> Any:
        """Draw the log likelihood along each parameter, with the others held at the estimate.

        The dashed parabola is what the Hessian assumes. Where they part, distrust the errors.
        """
        theta, objective = self._peak.theta, self._objective
        figure, axes = panels(
            self._free.names, "Value of the parameter", "Log likelihood from peak"
        )
        t = np.linspace(-3, 3, 41)
        for i, (axis, step) in enumerate(zip(axes, np.diag(self._shape.widths))):
            heights = np.array([objective(theta + x * step).sum() for x in (*t, -0.01, 0.01)])
            heights = np.where(np.isfinite(heights), heights - self.log_likelihood, np.nan)
            axis.plot(theta[i] + t * step[i], heights[:-2])
            axis.plot(theta[i] + t * step[i], heights[-2:].mean() * (t / 0.01) ** 2, "--")
        legend(axes[0], ["Likelihood", "Parabola"])
        return figure

    def _test_point(
        self, null: Restricted, method: str, reduced: "LikelihoodEstimate | None"
    ) -> ChiSquareTest:
        if method == "lm":
            return null.lagrange_multiplier(self._sandwich, self._hac_lags)
        if reduced is None:
            return null.likelihood_ratio(self.log_likelihood, self._weights(null))
        return null.likelihood_ratio(reduced.log_likelihood, np.ones(reduced._shape.rank))

    def _distinct_summits(self) -> list[Vector]:
        """One point from each of the highest three peaks."""
        heights = self.summits["log likelihood"].to_numpy()
        return list(self.summits.to_numpy()[np.diff(heights, prepend=np.inf) < -0.01, 1:][:3])

    def _weights(self, null: Restricted) -> Vector:
        if not self._sandwich:
            return np.ones(len(null.tested))
        V, H_inverse = self.covariance.to_numpy(), self._shape.covariance("hessian")
        return null.weights(self._peak.theta, V, H_inverse, self._shape.widths)

    def _doubts(self, names: list[str], theta: Vector) -> Iterable[str]:
        objective = self._objective
        null = Curvature(objective, theta)
        edge = [name for name in names if name in null.on_bound]
        steps = np.diag(null.step_inside)[[objective.index(name) for name in edge]]
        if any(objective.unit_roots(theta + step) < objective.unit_roots(theta) for step in steps):
            yield (
                "The hypothesis creates a unit root. As in the Dickey–Fuller test, the statistics "
                "are then not χ². Simulate their distribution instead."
            )
        elif edge:
            yield (
                f"The hypothesis puts {', '.join(edge)} on a bound, where the statistics are not "
                "χ². For one such parameter, halve the p-value of LR."
            )
        if lost := sorted({name for group in null.flat for name in group}):
            yield (
                f"Under the hypothesis the likelihood is flat in {', '.join(lost)}, so the Wald "
                "and LR statistics may not be χ². Simulate their distribution instead."
            )

    def _check_nested(self, reduced: "LikelihoodEstimate", method: str) -> None:
        if method != "lr" or not isinstance(reduced, LikelihoodEstimate):
            raise DSGEError("reduced_form needs method='lr' and a result of maximum_likelihood.")
        ours, theirs = self._objective, reduced._objective
        if self._sandwich or not theirs.exact:
            raise DSGEError("A reduced form needs true likelihoods, without sandwich errors.")
        same = ours.data.sort_index(axis=1).equals(theirs.data.sort_index(axis=1))
        if not same or ours.presample != theirs.presample:
            raise DSGEError("The reduced form must be fitted to the same data and presample.")
        left_out = ours.diffuse_periods(self._peak.theta)
        if (left_out != theirs.diffuse_periods(reduced._peak.theta)).any():
            raise DSGEError(
                "The model and the reduced form differ in their unit roots, so their likelihoods "
                "cover different observations. Fit both with a presample that covers the first "
                "observation of each series."
            )
        if reduced.log_likelihood < self.log_likelihood - 1e-3:
            raise DSGEError(
                "The reduced form fits worse than the model. Either it does not nest the model, or "
                "its estimate is only a local peak."
            )


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, DSGEWarning, stacklevel=3)
