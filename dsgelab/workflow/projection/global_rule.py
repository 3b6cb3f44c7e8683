"""A projection's rules on arrays, and the paths that they give."""

import warnings
from typing import NamedTuple

import numpy as np

from dsgelab.errors import Divergence, DSGEWarning, NotStationary
from dsgelab.numerics.arrays import Matrix, Seed, Tensor, Vector
from dsgelab.numerics.memory import check_memory
from dsgelab.workflow.projection.bases import Basis
from dsgelab.workflow.projection.recursive_form import RecursiveForm
from dsgelab.workflow.shocks import Shocks


class GlobalRule(NamedTuple):
    """The unknowns u of a recursive form, as a function of its states y."""

    form: RecursiveForm
    basis: Basis
    coefficients: Matrix

    def __call__(self, y: Matrix) -> Matrix:
        with np.errstate(all="ignore"):
            return self.form.sharpen(y, self.basis.combine(y, self.coefficients))


class RuleRunner:
    """Runs a rule that holds within `limits`, a row (low, high) for each dimension of the grid."""

    def __init__(self, rule: GlobalRule, limits: Matrix) -> None:
        self._rule, self._form, self._limits = rule, rule.form, limits
        self._system, self._shocks = rule.form.system, Shocks(rule.form.model, None)
        self.start = rule.form.rest[self._system.states]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The limits in levels, by name."""
        low, high = self._form.y_units.levels(self._limits.T).tolist()
        return dict(zip(self._form.names, zip(low, high)))

    def evaluate(self, w: Matrix) -> tuple[Matrix, Matrix]:
        """The variables and the grid's coordinates, from rows of lagged states and shocks."""
        with np.errstate(all="ignore"):
            y, x = self._form.observe(w)
            return self._form.complete(x, self._rule(y)), y

    def paths(self, start: Tensor, shocks: Tensor) -> tuple[Tensor, Tensor]:
        """The variables and the grid's coordinates, indexed [period, path, ...] like the shocks."""
        x = np.empty((*shocks.shape[:2], self._system.n))
        y = np.empty((*shocks.shape[:2], len(self._limits)))
        s = np.broadcast_to(start, (shocks.shape[1], len(self.start)))
        for t, e in enumerate(shocks):
            x[t], y[t] = self.evaluate(np.hstack([s, e]))
            if not np.abs(x[t]).max() < 1e100:
                error = Divergence(
                    f"The path explodes or is undefined in period {t}. {self.describe_bounds()}"
                )
                error.period = t
                raise error
            s = x[t][:, self._system.states]
        return x, y

    def draws(self, periods: int, paths: int, seed: Seed) -> Tensor:
        """Shocks in pairs of opposite sign, which removes most of the noise from a mean."""
        half, n = (paths + 1) // 2, len(self._system.shocks)
        check_memory(6 * periods * paths * (self._system.n + n), "These paths", "Use fewer.")
        draws = self._shocks.draw(periods * half, seed).reshape(periods, half, n)
        return np.concatenate([draws, -draws], axis=1)

    def forgetting_time(self) -> int:
        """The periods after which a path hardly depends on its start."""
        periods = int(-5 / np.log(max(self._form.persistence, 0.5))) + len(self.start)
        if periods > 20_000:
            raise NotStationary(
                f"With a root of {self._form.persistence:.6g}, a simulation would take too long "
                "to forget where it started. Use perturb, whose moments are in closed form."
            )
        return periods

    def resting_point(self) -> Vector:
        """The states at which the path with no shocks comes to rest."""
        s, states = self.start, self._system.states
        quiet = np.zeros((self.forgetting_time(), 1, len(self._system.shocks)))
        for _ in range(20):
            previous, s = s, self.paths(s, quiet)[0][-1, 0, states]
            if np.allclose(s, previous, rtol=1e-9, atol=1e-13):
                return s
        raise NotStationary("The path with no shocks does not come to rest. Use another baseline.")

    def check_bounds(self, y: Tensor, what: str, tolerated: float = 0.0) -> None:
        """Warn if more than a tolerated share of the points y lies outside the bounds."""
        low, high = self._limits.T
        slack = 1e-9 * (high - low)
        y = y.reshape(int(np.prod(y.shape[:-1])), len(low))
        outside = (y < low - slack) | (y > high + slack)
        share = outside.any(axis=1).mean()
        if share > tolerated:
            furthest = y[np.abs(y - (low + high) / 2).argmax(axis=0), np.arange(len(low))]
            cases = zip(self.bounds.items(), self._form.y_units.levels(furthest), outside.T)
            where = "; ".join(
                f"{name} reaches {value:.4g}, outside ({a:.4g}, {b:.4g})"
                for (name, (a, b)), value, out in cases
                if out.any()
            )
            often = f" in {100 * share:.2g}% of periods" if 0 < share < 0.99 else ""
            warnings.warn(
                f"{what}{often}: {where}. The rules are extrapolated there. Give project wider "
                "bounds, or a larger width.",
                DSGEWarning,
                stacklevel=3,
            )

    def describe_bounds(self) -> str:
        """Advice for an error message."""
        box = ", ".join(f"{name} in ({a:.4g}, {b:.4g})" for name, (a, b) in self.bounds.items())
        return (
            f"The solution holds for {box}. Stay inside those bounds, or give project wider ones."
        )
