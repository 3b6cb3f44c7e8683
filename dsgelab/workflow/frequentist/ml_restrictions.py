"""Testing restrictions on a maximum likelihood estimate."""

from collections.abc import Iterable, Mapping

import numpy as np

from dsgelab.errors import NoConvergence, ParameterError
from dsgelab.estimation.information import (
    likelihood_scores,
    likelihood_widths,
    observed_information,
)
from dsgelab.estimation.likelihood_peak import maximize_likelihood
from dsgelab.estimation.likelihood_tests import (
    ChiSquareTest,
    lagrange_multiplier_test,
    likelihood_ratio_test,
    wald_test,
)
from dsgelab.model.model import Model
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.differences import finite_jacobian
from dsgelab.workflow.frequentist.ml_curvature import inward
from dsgelab.workflow.frequentist.ml_objective import Objective

UNDEFINED = ChiSquareTest(np.nan, np.nan, np.nan)


class Restricted:
    """The maximum subject to θ1 = g(θ2), where g is numbers or expressions in parameters.

    Attributes:
        tested: The positions of θ1 in θ.
        theta: The restricted estimate.
        log_likelihood: Its height, which is -inf if no start has a solution.
    """

    def __init__(
        self,
        objective: Objective,
        model: Model,
        restrictions: Mapping[str, float | str],
        starts: Iterable[Vector],
    ) -> None:
        self._objective, self._model = objective, model.with_parameters(restrictions)
        self.tested = [objective.index(name) for name in restrictions]
        self._rest = [i for i in range(len(objective.low)) if i not in self.tested]
        points = np.unique([start[self._rest] for start in starts], axis=0)
        feasible = [x for x in points if np.isfinite(self._terms(x)).all()]
        best = feasible[0] if feasible else points[0]
        if self._rest and feasible:
            bounds = [objective.free.bounds[i] for i in self._rest]
            best = maximize_likelihood(self._terms, feasible, bounds).theta
        self.theta, self.log_likelihood = self._complete(best), float(self._terms(best).sum())

    def wald(self, theta: Vector, V: Matrix, widths: Vector) -> ChiSquareTest:
        """The Wald test at the unrestricted estimate θ, which has the covariance V."""
        R, used = self._jacobian(theta, widths)
        if np.isnan(V := V[np.ix_(used, used)]).any():
            return UNDEFINED
        return wald_test(self._gap(theta), R, V)

    def weights(self, theta: Vector, V: Matrix, H_inverse: Matrix, widths: Vector) -> Vector:
        """The weights in the distribution of LR, when the covariance V is a sandwich."""
        R, used = self._jacobian(theta, widths)
        A, B = (R @ X[np.ix_(used, used)] @ R.T for X in (H_inverse, V))
        if np.isnan(A).any():
            return np.full(len(R), np.nan)
        return np.linalg.eigvals(np.linalg.solve(A, B)).real

    def likelihood_ratio(self, unrestricted: float, weights: Vector) -> ChiSquareTest:
        """The LR test against a higher maximum."""
        if self.log_likelihood > unrestricted + 1e-3:
            point = {n: float(f"{x:.6g}") for n, x in zip(self._objective.free.names, self.theta)}
            raise NoConvergence(
                "A restricted estimate has a higher likelihood than the unrestricted one, which "
                f"was only a local peak. Estimate again with starts={point}."
            )
        if np.isnan(weights).any():
            return UNDEFINED
        return likelihood_ratio_test(unrestricted, min(self.log_likelihood, unrestricted), weights)

    def lagrange_multiplier(self, sandwich: bool, lags: int | None) -> ChiSquareTest:
        """The LM test, in the coordinates φ = (θ1 - g(θ2), θ2)."""
        q, axes = len(self.tested), np.eye(len(self.theta))[:, self.tested]
        origin = self.theta[self.tested]  # keeps each coordinate on its parameter's own scale

        def terms(phi: Vector) -> Vector:
            return self._objective(self._complete(phi[q:]) + axes @ (phi[:q] - origin))

        phi = self.theta[self.tested + self._rest]
        widths, H = likelihood_widths(terms, phi), None
        S = likelihood_scores(terms, phi, widths)
        if sandwich:
            H = observed_information(terms, phi + inward(terms, phi, widths) * widths / 50, widths)
            if not np.isfinite(H).all():
                return UNDEFINED
        return lagrange_multiplier_test(S[:, :q], S[:, q:], H=H, hac_lags=lags)

    def _complete(self, rest: Vector) -> Vector:
        """θ from θ2, or NaN where g is undefined."""
        values, positions = self._model._values.copy(), self._objective.free._positions
        for i, x in zip(self._rest, rest.tolist()):
            values[positions[i]] = x
        try:
            return np.take(self._model._calibration.complete(values), positions)
        except ParameterError:
            return np.full(len(positions), np.nan)

    def _terms(self, rest: Vector) -> Vector:
        return self._objective(self._complete(rest))

    def _gap(self, theta: Vector) -> Vector:
        return (theta - self._complete(theta[self._rest]))[self.tested]

    def _jacobian(self, theta: Vector, widths: Vector) -> tuple[Matrix, np.ndarray]:
        """The derivatives of θ1 - g(θ2) in the parameters that it involves, and which those are."""
        R = finite_jacobian(self._gap, theta, widths / 1000)
        used = np.abs(R).sum(axis=0) != 0
        return R[:, used], used
