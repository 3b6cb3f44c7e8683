"""The moments of a solution, labeled."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from dsgelab.analysis.hodrick_prescott import hp_autocovariances
from dsgelab.analysis.moments import autocovariances, variance_decomposition
from dsgelab.analysis.pruned import pruned_mean, pruned_state_space
from dsgelab.analysis.systems import StateSpace, stationary_part
from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.numerics.arrays import Matrix, Tensor, Vector
from dsgelab.numerics.polynomials import compose, monomials
from dsgelab.solution.any_order import Rule
from dsgelab.workflow.shocks import Shocks


class Moments:
    """Unconditional moments by variable. They are NaN for a variable with a unit root."""

    def __init__(self, names: Sequence[str], mean: Vector, Gamma: Tensor) -> None:
        self._names, self._mean, self._Gamma = list(names), mean, Gamma
        self._std = np.sqrt(np.maximum(np.diag(Gamma[0]), 0))

    @property
    def mean(self) -> pd.Series:
        """The means, in levels."""
        return pd.Series(self._mean, self._names, name="mean", copy=True)

    @property
    def std(self) -> pd.Series:
        """The standard deviations."""
        return pd.Series(self._std, self._names, name="std", copy=True)

    @property
    def autocorrelation(self) -> pd.DataFrame:
        """The correlation of each variable with its own past, one row per lag."""
        lags = pd.RangeIndex(1, len(self._Gamma), name="lag")
        return pd.DataFrame([np.diag(self.correlation(h)) for h in lags], lags, self._names)

    def covariance(self, lag: int = 0) -> pd.DataFrame:
        """The covariance of the row's variable with the column's variable `lag` periods earlier."""
        if not isinstance(lag, int | np.integer):
            raise DSGEError(f"lag must be a whole number, not {lag!r}.")
        if abs(lag) >= len(self._Gamma):
            raise DSGEError(f"Lag {lag} was not computed. Ask for moments(lags={abs(lag)}).")
        Gamma = self._Gamma[lag] if lag >= 0 else self._Gamma[-lag].T
        return pd.DataFrame(Gamma, self._names, self._names, copy=True)

    def correlation(self, lag: int = 0) -> pd.DataFrame:
        """The same as a correlation. It is NaN for a variable that never moves."""
        std = np.where(self._std > 0, self._std, np.nan)
        return self.covariance(lag) / np.outer(std, std)

    def _table(self) -> pd.DataFrame:
        return pd.concat([self.mean, self.std, self.autocorrelation.T.add_prefix("lag ")], axis=1)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table().to_html()


def rule_moments(
    rule: Rule, shocks: Shocks, names: Sequence[str], levels: Vector, lags: int, hp: float | None
) -> Moments:
    """The moments of the first len(names) variables of a rule, for those that have them."""
    n = len(names)
    if rule.order == 1:
        system = _linear_system(rule, shocks.impact, n)._replace(Psi0=levels)
        return _labelled(*_with_moments(system, hp), names, lags, hp)
    rule, stationary = _without_unit_roots(rule, n)
    system = pruned_state_space(rule, shocks.impact, shocks.moments(2 * rule.order))
    system = system._replace(
        Psi0=levels + system.Psi0[:n], Psi1=system.Psi1[:n], Sigma_u=np.zeros((n, n))
    )
    return _labelled(system, stationary, names, lags, hp)


def linear_moments(
    system: StateSpace, names: Sequence[str], lags: int, hp: float | None
) -> Moments:
    """The moments of a system's observables, for those that have them."""
    return _labelled(*_with_moments(system, hp), names, lags, hp)


def rule_means(rule: Rule, shocks: Shocks, n: int) -> Vector:
    """The mean deviations of the first n variables, and NaN for those with a unit root."""
    rule, stationary = _without_unit_roots(rule, n)
    mean = pruned_mean(rule, shocks.impact, shocks.moments(rule.order))
    return np.where(stationary, mean[:n], np.nan)


def variance_shares(
    system: StateSpace, names: Sequence[str], horizon: int | None, hp: float | None
) -> Matrix:
    """The variance decomposition, at a horizon, unconditionally, or of the filtered series."""
    if hp is not None and horizon is not None:
        raise DSGEError("A filtered series has no forecast horizon. Give horizon or hp, not both.")
    if hp is not None:
        parts = np.zeros((len(names), system.Phi_eps.shape[1]))
        for j, impact in enumerate(system.Phi_eps.T):
            alone = system._replace(Phi_eps=impact[:, None])
            parts[:, j] = np.diag(hp_autocovariances(alone, 0, hp)[0])
        total = parts.sum(axis=1, keepdims=True)
        return parts / np.where(total > 1e-28 * total.max(), total, np.nan)
    stationary = np.full(len(names), True)
    if horizon is None:
        system, stationary = stationary_part(system)
        _warn_of_unit_roots(names, stationary, depth=4)
    return np.where(stationary[:, None], variance_decomposition(system, horizon), np.nan)


def _with_moments(system: StateSpace, hp: float | None) -> tuple[StateSpace, np.ndarray]:
    """The part of a system that has moments. The filter gives them to every observable."""
    return stationary_part(system) if hp is None else (system, np.full(len(system.Psi0), True))


def _labelled(
    system: StateSpace, stationary: np.ndarray, names: Sequence[str], lags: int, hp: float | None
) -> Moments:
    _warn_of_unit_roots(names, stationary, depth=5)
    mask = np.where(stationary, 1.0, np.nan)
    if hp is None:
        mean, Gamma = system.Psi0, autocovariances(system, lags)
    else:
        mean, Gamma = np.zeros(len(names)), hp_autocovariances(system, lags, hp)
    return Moments(names, mean * mask, Gamma * np.outer(mask, mask))


def _warn_of_unit_roots(names: Sequence[str], stationary: np.ndarray, depth: int) -> None:
    if not stationary.all():
        warnings.warn(
            f"A unit root leaves these variables without unconditional moments, so theirs are "
            f"NaN: {', '.join(name for name, fine in zip(names, stationary) if not fine)}.",
            DSGEWarning,
            stacklevel=depth,
        )


def _linear_system(rule: Rule, impact: Matrix, n: int) -> StateSpace:
    """The first-order terms, as a system whose state is (lagged states, η)."""
    n_s, n_e = len(rule.states), rule.n_shocks
    g_w = rule.coefficients[:, 1 : 1 + n_s + n_e] @ block_diag(np.eye(n_s), impact)
    Phi1 = np.pad(g_w[rule.states], ((0, n_e), (0, 0)))
    return StateSpace(Phi1, np.eye(n_s + n_e, n_e, -n_s), np.zeros(n), g_w[:n], np.zeros((n, n)))


def _without_unit_roots(rule: Rule, n: int) -> tuple[Rule, np.ndarray]:
    """Rewrite a rule in the stationary combinations b of its states. Say for whom that is exact."""
    g, states, n_e, order = rule
    n_s, g_s = len(states), g[:, 1 : 1 + len(states)]
    lagged = StateSpace(g_s[states], np.eye(n_s), np.zeros(n), g_s[:n], np.zeros((n, n)))
    stable, stationary = stationary_part(lagged)
    to_b = stable.Phi_eps
    if len(to_b) == n_s:
        return rule, stationary

    def substituted(W: Matrix) -> Matrix:  # the rule, with the states replaced by W @ new ones
        arguments = np.pad(block_diag(W, np.eye(n_e + 1)), ((0, 0), (1, 0)))
        return compose(
            g, rule.basis, arguments, monomials((1,) * (W.shape[1] + n_e + 1), order), order
        )

    g = np.vstack([g[:n], to_b @ g[states]])
    reduced = Rule(substituted(to_b.T), np.arange(n, len(g)), n_e, order)

    # A unit root can also reach a variable through nonlinear terms, in its own rule or in b's.
    # Each row is judged by its own size, or a variable in trillions would hide the others' terms.
    sizes = np.abs(g).max(axis=1, keepdims=True)
    rounding = 1e-10 * np.maximum(sizes, min(sizes.max(), 1.0))
    reached = (np.abs(g - substituted(to_b.T @ to_b)) > rounding).any(axis=1)
    powers = reduced.basis.exponents[:, : len(to_b)]
    uses = (np.abs(reduced.coefficients) > rounding) @ (powers > 0)  # [variable, b]
    for _ in range(len(to_b) + 1):
        reached |= uses @ reached[n:]
    return reduced, stationary & ~reached[:n]
