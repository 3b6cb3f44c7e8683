"""Finding a steady state from closed forms and guesses, and checking it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np
import scipy
import sympy as sp

from dsgelab.errors import NoConvergence, SteadyStateError
from dsgelab.model.definitions import in_order
from dsgelab.model.differentiate import gradient
from dsgelab.model.program import Program
from dsgelab.model.symbols import dated
from dsgelab.model.system import System
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.roots import newton

# A residual passes if changing the variables by this fraction could account for it.
TOLERANCE = 1e-8


class Linearization(NamedTuple):
    """A steady state, and the Jacobian there."""

    x: list[float]
    jacobian: Vector


class SteadyStateProblem:
    """The variables u that have no closed form, and the map from them to all of x."""

    def __init__(
        self, system: System, closed: Mapping[str, sp.Expr], guesses: Mapping[str, sp.Expr]
    ) -> None:
        self.system = system
        self.closed, self.guesses = dict(closed), dict(guesses)
        added = {name: value.xreplace(system.resting) for name, value in system.auxiliaries.items()}
        formulas = {name: value.xreplace(system.resting) for name, value in closed.items()} | added
        self.unknowns = [name for name in system.variables if name not in formulas]
        self._u = [dated(name) for name in self.unknowns]
        self._formulas = in_order(formulas, "The steady-state values")
        starts = {name: guesses.get(name, sp.S.Zero) for name in self.unknowns} | formulas
        self._start = Program([system.parameters], system.x, in_order(starts, "The guesses"))
        self._free = [system.variables.index(name) for name in self.unknowns]

    def solve(self, p: list[float], start: list[float] | None = None) -> Linearization:
        """Return a point at which every equation holds, or say which equations fail."""
        x = self._start(p) if start is None else self._complete(start[: len(self._u)], p)
        residuals, jacobian = self.system.linearize(x, p)
        if not any(residuals) and math.isfinite(sum(x)):
            return Linearization(x, jacobian)
        if self._is_linear and math.isfinite(sum(residuals) + jacobian.sum()):  # one step does it
            A, B, C, _ = self.system.blocks(jacobian)
            moved = (x - np.linalg.lstsq(A + B + C, residuals, rcond=1e-10)[0]).tolist()
            misses = self._misses(moved, self.system.linearize(moved, p)[0], jacobian)
            if misses.max() <= 1e-11:
                return Linearization(moved, jacobian)
        if self._only_rounding(x, residuals, jacobian):
            return Linearization(x, jacobian)
        best = x, residuals, self._misses(x, residuals, jacobian)
        if best[2].max() <= (1e-14 if self.unknowns else TOLERANCE):
            return Linearization(x, jacobian)
        if self.unknowns and np.isfinite(best[2]).all():
            for u in self._attempts(np.take(x, self._free), p, self._scales(x, jacobian, 1.0)):
                x = self._complete(u.tolist(), p)
                residuals, jacobian = self.system.linearize(x, p)
                misses = self._misses(x, residuals, jacobian)
                if misses.max() <= TOLERANCE:
                    return Linearization(x, jacobian)
                best = min(best, (x, residuals, misses), key=lambda trial: trial[2].sum())
        raise self._failure(*best)

    def _attempts(self, start: Vector, p: list[float], scales: Vector) -> Iterator[Vector]:
        """Candidates from Newton's method, then from a trust region, weighted and unweighted."""

        def F(u: Vector) -> Vector:
            return weights * self._static(self._complete(u.tolist(), p), p)

        def J(u: Vector) -> Matrix:
            return weights[:, None] * self._static_jacobian(u.tolist(), p)

        relative = 1 / np.where(scales > 0, scales, 1)
        for weights, method in [(relative, "lm"), (np.ones(len(scales)), "trf")]:  # noqa: B007
            with suppress(NoConvergence):
                yield newton(F, start, jacobian=J, tol=1e-9)
            try:
                with np.errstate(all="ignore"):
                    fit = scipy.optimize.least_squares(
                        F, start, J, method=method, x_scale="jac", max_nfev=500
                    )
            except (ValueError, np.linalg.LinAlgError):  # a slope on the way was not finite
                continue
            with suppress(NoConvergence):
                yield newton(F, fit.x, jacobian=J, tol=1e-6)
            yield fit.x

    def _scales(self, x: list[float], jacobian: Vector, floor: float) -> Vector:
        """How far each residual moves when every variable changes by its own size."""
        A, B, C, _ = self.system.blocks(np.abs(jacobian))
        with np.errstate(all="ignore"):
            return _finite_part(A + B + C) @ np.maximum(np.abs(x), floor)

    def _misses(self, x: list[float], residuals: list[float], jacobian: Vector) -> Vector:
        """Residuals relative to their scales. An absolute test would accept 1/c = 0 at c = 1e9."""
        with np.errstate(all="ignore"):
            scales = self._scales(_finite_part(x).tolist(), jacobian, 1e-4)
            misses = np.abs(residuals) / np.maximum(scales, np.abs(residuals)).clip(min=1e-300)
        return np.where(np.isfinite(misses), misses, np.inf)

    def _only_rounding(self, x: list[float], residuals: list[float], jacobian: Vector) -> bool:
        """Whether the slopes in x_t alone show that no miss exceeds 1e-14. Samplers ask often."""
        n = self.system.n
        for i, residual in enumerate(residuals):
            if residual:
                slopes = jacobian[n * (n + i) : n * (n + i + 1)].tolist()
                scale = sum(map(abs, map(mul, slopes, x)))
                if not abs(residual) <= 1e-14 * scale < math.inf:
                    return False
        return math.isfinite(sum(x))

    @cached_property
    def _is_linear(self) -> bool:
        """Whether there are no closed forms, and slopes that depend on parameters alone."""
        constants = set(self.system.parameters)
        return not self.closed and all(
            s.free_symbols <= constants for s in self.system.slopes.values()
        )

    @cached_property
    def _complete(self) -> Program:
        return Program([self._u, self.system.parameters], self.system.x, self._formulas)

    @cached_property
    def _static(self) -> Program:
        return self.system.at_steady_state(self.system.equations)

    def _static_jacobian(self, u: list[float], p: list[float]) -> Matrix:
        """Differentiate the residuals in u, through the closed forms by the chain rule."""
        rows, columns, program = self._slopes
        n, x = self.system.n, self._complete(u, p)
        slopes = np.zeros((2 * n, n))
        slopes[rows, columns] = program(x, p)
        f_x, formulas_x = slopes[:n], slopes[n:]
        if not formulas_x.any():
            return f_x[:, self._free]
        return f_x @ np.linalg.solve(np.eye(n) - formulas_x, np.eye(n)[:, self._free])

    @cached_property
    def _slopes(self) -> tuple[list[int], list[int], Program]:
        system = self.system
        position = {symbol: j for j, symbol in enumerate(system.x)}
        values = [equation.xreplace(system.resting) for equation in system.equations]
        values += [self._formulas.get(symbol, sp.S.Zero) for symbol in system.x]
        terms = {
            (i, position[symbol]): slope
            for i, value in enumerate(values)
            for symbol, slope in gradient(value, position).items()
        }
        program = system.at_steady_state(list(terms.values()))
        return [i for i, _ in terms], [j for _, j in terms], program

    def _failure(self, x: list[float], residuals: list[float], misses: Vector) -> SteadyStateError:
        notable = max(TOLERANCE, 1e-3 * misses.max())
        worst = [i for i in np.argsort(-misses, kind="stable")[:3] if misses[i] >= notable]
        lines = [f"  {self.system.labels[i]}: residual {residuals[i]:.3g}" for i in worst]
        undefined = [n for n, value in zip(self.system.variables, x) if not math.isfinite(value)]
        unguessed = ", ".join(name for name in self.unknowns if name not in self.guesses)
        if undefined:
            problem = f"The steady-state formula for {', '.join(undefined)} has no finite value"
            advice = "Check the formula, the guesses that it uses, and the parameters."
        elif not self.unknowns:
            problem = "The values in steady_state= are not a steady state"
            advice = "Check the formulas. If the values are approximate, pass them as guess=."
        elif np.isinf(misses).any():
            problem = "The search for a steady state cannot start: equations are undefined there"
            advice = "Give guess= values that avoid a division by zero or the log of zero."
            advice += f" These have no guess and start at 0: {unguessed}." if unguessed else ""
        else:
            problem = "No steady state was found"
            advice = "Improve guess=, and check that the model has no trend left in it."
            advice += " A formula in steady_state= may be wrong." if self.closed else ""
        return SteadyStateError("\n".join([f"{problem}. The worst equations are", *lines, advice]))


class RefinedProblem(SteadyStateProblem):
    """A problem as Dynare poses it, solved to our own tolerance.

    Closed forms that miss by less than Dynare allows are refined by Newton's method. `static`
    may have other equations than `dynamic`, to pin down a level that a unit root leaves free.
    """

    def __init__(self, dynamic: SteadyStateProblem, static: SteadyStateProblem) -> None:
        self.system, self.closed, self.guesses = dynamic.system, dynamic.closed, dynamic.guesses
        self._stage, self._same = static, static is dynamic

    def solve(self, p: list[float], start: list[float] | None = None) -> Linearization:
        try:
            point = self._stage.solve(p)
        except SteadyStateError:
            x = self._stage._start(p)
            if not (np.abs(self._stage.system.linearize(x, p)[0]) < 1e-5).all():
                raise
            point = self._free_static.solve(p, x)
        return point if self._same else self._free_dynamic.solve(p, point.x)

    @cached_property
    def _free_static(self) -> SteadyStateProblem:
        return SteadyStateProblem(self._stage.system, {}, {})

    @cached_property
    def _free_dynamic(self) -> SteadyStateProblem:
        return SteadyStateProblem(self.system, {}, {})


def _finite_part(values: Matrix | list[float]) -> Matrix:
    return np.where(np.isfinite(values), values, 0.0)
