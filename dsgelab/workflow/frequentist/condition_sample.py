"""The errors and instruments of GMM conditions, evaluated on a sample."""

import numpy as np
import pandas as pd
import sympy as sp

from dsgelab.errors import DataError
from dsgelab.model.program import Program
from dsgelab.model.symbols import at_rest, date_of, dated
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.frequentist.conditions import (
    Condition,
    dated_symbols,
)


class ConditionSample:
    """The errors at any θ, and the instruments Z. Both are zero in incomplete periods."""

    def __init__(
        self,
        free: FreeParameters,
        table: pd.DataFrame,
        conditions: list[Condition],
        instruments: dict[str, sp.Expr],
        observed: list[str],
    ) -> None:
        errors = [condition.error for condition in conditions]
        together = sp.Tuple(*errors, *instruments.values())
        symbols = dated_symbols(together, observed)
        values = np.array([table[name].shift(-t) for name, t in map(date_of, symbols)])
        complete = np.isfinite(values).all(axis=0)
        count = len(errors) * (1 + len(instruments))
        if complete.sum() <= count:
            raise DataError(
                f"Only {complete.sum()} periods have every lead and lag, which is too few for "
                f"{count} conditions. Use fewer instruments."
            )
        rows = slice(complete.argmax(), len(complete) - complete[::-1].argmax())
        self.complete, self.dates = complete[rows], table.index[rows]
        self._values, self._free = values[:, complete], free
        latest = [max(date_of(s)[1] for s in dated_symbols(e, observed)) for e in errors]
        self._delays = np.subtract(latest, min(latest))
        self._labels = [condition.label for condition in conditions]

        resting = [at_rest(name) for name in free.model.variables]
        self._needs_rest = bool(together.free_symbols & set(resting))
        arguments = [symbols, resting, free.model._system.parameters]
        terms = [sp.Add.make_args(sp.expand_mul(error)) for error in errors]
        moving = _moving_symbols(free) | set(resting)
        self._shrinkable = np.array([all(t.free_symbols & moving for t in own) for own in terms])
        squares = [sp.Add(*(term**2 for term in own)) for own in terms]
        self._program = Program(arguments, [*errors, *squares])
        Z = Program([symbols], [symbols[0], *instruments.values()]).on_arrays(self._values).T
        Z[:, 0] = 1
        labels = ["", *(f"The instrument '{text}'" for text in instruments)]
        self._check_finite(Z, labels)
        Q, R = np.linalg.qr(Z)
        if (repeats := np.abs(np.diag(R)) <= 1e-9 * np.linalg.norm(Z, axis=0)).any():
            raise DataError(
                f"{labels[repeats.argmax()]} is a combination of the constant and the instruments "
                "before it. Leave it out."
            )
        self.Z = self._padded(Q * len(Q) ** 0.5)

    def moments(self, theta: Vector) -> Matrix:
        """Errors times instruments, each in the row of the period in which its error is seen.

        That leaves the sums alone, but errors with a common cause then share a row, so their
        covariance does not depend on the weight of a lag in the HAC estimate.
        """
        (T, k), delays = self.Z.shape, self._delays
        g = np.zeros((T + delays.max(), len(delays), k))
        for j, (error, delay) in enumerate(zip(self._relative_errors(theta).T, delays)):
            g[delay : delay + T, j] = error[:, None] * self.Z
        return g.reshape(len(g), -1)

    def errors(self, theta: Vector) -> Matrix:
        return self._padded(self._evaluate(theta)[0])

    def spreads(self, theta: Vector) -> Vector:
        """The mean square of each error, which must exist and be more than rounding."""
        errors, sizes = self._evaluate(theta)
        self._check_finite(errors, self._labels)
        for label, spread, size in zip(self._labels, np.ptp(errors, axis=0), sizes):
            if spread <= 1e-12 * size:
                raise DataError(f"{label} holds exactly in these data, so it has no error.")
        return np.mean(self._relative_errors(theta)[self.complete] ** 2, axis=0)

    def _relative_errors(self, theta: Vector) -> Matrix:
        errors, sizes = self._evaluate(theta)
        with np.errstate(all="ignore"):
            return self._padded(errors / np.where(self._shrinkable, sizes, 1))

    def _evaluate(self, theta: Vector) -> tuple[Matrix, Vector]:
        """The errors in the complete periods, and the size of each equation's terms."""
        p, model = self._free.values(theta), self._free.model
        n = len(model.variables)
        rest = model._problem.solve(p).x[:n] if self._needs_rest else [0.0] * n
        errors, squares = np.hsplit(self._program.on_arrays(self._values, rest, p).T, 2)
        sizes = np.sqrt(squares.mean(axis=0))
        return errors, np.where(np.isfinite(sizes), sizes, np.nan)

    def _padded(self, values: Matrix) -> Matrix:
        padded = np.zeros((len(self.complete), values.shape[1]))
        padded[self.complete] = values
        return padded

    def _check_finite(self, values: Matrix, labels: list[str]) -> None:
        for t, j in np.argwhere(~np.isfinite(values))[:1]:
            raise DataError(
                f"{labels[j]} has no finite value at {self.dates[self.complete][t]}. Look for a "
                "log or a power of a negative number."
            )


def _moving_symbols(free: FreeParameters) -> set[sp.Symbol]:
    """The free parameters, and those that are derived from them."""
    moving = set(map(dated, free.names))
    for symbol, formula in free.model._calibration._order.items():
        if formula.free_symbols & moving:
            moving.add(symbol)
    return moving
