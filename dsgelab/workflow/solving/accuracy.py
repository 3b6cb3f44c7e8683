"""How far a solution is from satisfying its model's own equations."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import eigh, hankel

from dsgelab.errors import DSGEError, ParameterError, TooLarge
from dsgelab.model.symbols import date_of, dated
from dsgelab.numerics.arrays import Matrix, Seed, Vector, as_array, check_count
from dsgelab.numerics.quadrature import Quadrature, gauss_hermite, monomial_rule
from dsgelab.workflow.names import position
from dsgelab.workflow.solving.dated_equations import DatedEquations, Rule
from dsgelab.workflow.solving.perturb import perturb


def equation_errors(
    solution: Any,
    at: Any = 200,
    *,
    units: str | None = None,
    nodes: int | None = None,
    seed: Seed = 0,
) -> pd.DataFrame:
    """The expected residual of each equation, as a proportional error in a variable.

    The result has a row for each point and a column for each equation, numbered from 1.

    Args:
        solution: From `perturb`, `change_of_variables` or `project`, or anything else with
            `model`, `states` and `policy`. A perturbation is not pruned, and a projection is
            extrapolated outside its bounds.
        at: Levels of states and shocks, as a DataFrame or a dictionary of lists. What is left
            out is at its steady state. A number asks for that many points from a simulation of
            the first-order solution, so that all solutions are judged at the same points. A
            projection of a model with max or min is simulated itself.
        units: A variable, usually consumption. An equation that contains it at date t gives the
            share by which it is too high, to first order, which is the usual Euler error. Any
            other equation is divided by its largest steady-state elasticity, where a variable
            that rests at zero counts as a log.
        nodes: The number of quadrature nodes for each shock. By default the expectation is exact
            for polynomials of degree 9 with one or two shocks, 5 with up to four, and 3 with more.
        seed: For the simulation.
    """
    errors = EquationErrors(solution, at, units, seed, nodes)
    values = errors(errors.equations.rule)
    return pd.DataFrame(values, columns=pd.RangeIndex(1, values.shape[1] + 1, name="equation"))


class EquationErrors:
    """The errors at fixed points, as a function of a rule. See `equation_errors`."""

    def __init__(
        self, solution: Any, at: Any, units: str | None, seed: Seed, nodes: int | None = None
    ) -> None:
        self.equations = equations = DatedEquations(solution)
        self._model, self.arguments = equations.model, equations.arguments
        self._lead, self._kinked = int(equations.leads.max()), bool(self._model._system.kinks[0])
        self._units = None
        if units is not None:
            variables = self._model.variables
            self._units = variables[position(units, variables, "a variable")], 0
            if abs(equations.rest[self._units[0]]) < 1e-10:
                raise DSGEError(f"'{units}' rests at zero, so an error cannot be a share of it.")
        self._in_units = np.array([self._units in dates for dates in equations.used])
        self._scales = equations.elasticities()
        if hasattr(at, "items"):
            self.points = self._read(at)
        else:
            self.points = self._simulate(at, seed, self._kinked and hasattr(solution, "bounds"))
        self._quadrature = self._nodes(nodes)
        self._check_size(len(self._quadrature.weights))

    def __call__(self, rule: Rule) -> Matrix:
        # Follow the rule along every branch of a tree. Each period adds an axis, in front.
        states = self.equations.states
        values = dict(zip(states, self.points.T))
        shocks = self.points[:, len(states) :]
        for t in range(self._lead + 1):
            values |= {(name, t): shocks[..., j] for j, name in enumerate(self._model.shocks)}
            w = [values[name, t + lag] for name, lag in states]
            w += [values[name, t] for name in self._model.shocks]
            x = rule(np.stack(np.broadcast_arrays(*w), axis=-1))
            values |= {(name, t): x[..., j] for j, name in enumerate(self._model.variables)}
            shocks = np.expand_dims(self._quadrature.nodes, tuple(range(1, t + 2)))

        scales = np.outer(self._scales, np.ones(len(self.points)))
        if self._units is not None:
            up, down = (
                self._expected(values | {self._units: (1 + h) * values[self._units]})
                for h in (1e-5, -1e-5)
            )
            scales = np.where(self._in_units[:, None] & (up != down), (up - down) / 2e-5, scales)
        errors = self._expected(values) / scales
        if not np.isfinite(errors).all():
            i, point = np.argwhere(~np.isfinite(errors))[0]
            where = ", ".join(f"{n} = {v:.4g}" for n, v in zip(self.arguments, self.points[point]))
            raise ParameterError(
                f"{self._model._system.labels[i]} is undefined under this solution at {where}. "
                "The rule may make a quantity negative there. Use points nearer the steady state."
            )
        return errors.T

    def _expected(self, values: dict) -> Matrix:
        shape = (len(self._quadrature.weights),) * self._lead + (len(self.points),)
        v = [np.broadcast_to(values[date], shape) for date in self.equations.dates]
        f = self.equations.residuals(v)
        with np.errstate(all="ignore"):
            for _ in range(self._lead):
                f = np.tensordot(f, self._quadrature.weights, axes=(1, 0))
        return f

    def _nodes(self, nodes: int | None) -> Quadrature:
        if nodes is not None:
            check_count(nodes, "nodes")
        shocks = self.equations.shocks
        active = np.flatnonzero(shocks.impact.any(axis=0))
        impact, n = shocks.impact[:, active], len(active)
        if n == 0 or self._lead == 0:
            return Quadrature(np.zeros((1, len(impact))), np.ones(1))
        if nodes is None and n > 2 and not shocks._special:
            rule = monomial_rule(degree=5 if n <= 4 else 3, covariance=np.eye(n))
            return Quadrature(rule.nodes @ impact.T, rule.weights)

        # These differ from the nodes of `project`, whose own quadrature error would else be hidden.
        usual = {1: (9, 31), 2: (6, 12)}.get(n, (3, 3))[self._kinked]
        nodes = nodes or (usual if self._lead == 1 else min(usual, 5))
        self._check_size(nodes**n)
        normal = gauss_hermite(n=nodes)
        rules = [(normal.nodes[:, 0], normal.weights)] * len(impact)
        if shocks._special:
            moments = shocks.moments(9)
            rules = [
                _gauss_from_moments(moments[i]) if i in shocks._special else rule
                for i, rule in enumerate(rules)
            ]
        eta, weights = (list(itertools.product(*(rules[i][j] for i in active))) for j in (0, 1))
        return Quadrature(np.array(eta) @ impact.T, np.prod(weights, axis=1))

    def _check_size(self, nodes: int) -> None:
        size = len(self.points) * nodes**self._lead
        if size * (len(self.equations.dates) + len(self._scales)) > 3e7:
            raise TooLarge(
                f"The expectations need {size:,} values of the rule. Use fewer points or nodes, "
                "or write a long lead as a chain of variables."
            )

    def _read(self, at: Any) -> Matrix:
        rest = self.equations.rest
        columns = [np.array([rest[date_of(dated(name))[0]]]) for name in self.arguments]
        for name, values in at.items():
            j = position(name, self.arguments, "a state or a shock")
            columns[j] = as_array(values, f"The values of '{name}'", None)
        lengths = {len(column) for column in columns} - {1}
        if len(lengths) > 1 or 0 in lengths:
            raise DSGEError("Give one value, or equally many, for every state and shock in at=.")
        return np.column_stack(np.broadcast_arrays(*columns))

    def _simulate(self, count: int, seed: Seed, own: bool) -> Matrix:
        """Every tenth period of a long path, or the ends of many, so that the points spread out."""
        check_count(count, "at")
        lags = [*self.equations.states, *((name, 0) for name in self._model.shocks)]
        first = 200 - min(lag for _, lag in lags)
        if own:
            paths = self.equations.simulate(first + 1, count, seed)
            return np.column_stack([paths[name][first + lag] for name, lag in lags])
        dates = first + 10 * np.arange(count)
        draws = self.equations.shocks.draw(dates[-1] + 1, seed)
        shocks = dict(zip(self._model.shocks, draws.T))
        path = perturb(self._model).simulate(len(draws), shocks=shocks).assign(**shocks)
        return np.column_stack([path[name].to_numpy()[dates + lag] for name, lag in lags])


def _gauss_from_moments(m: Vector) -> tuple[Vector, Vector]:
    """Five nodes and weights that match the moments m[0] to m[9], or fewer if fewer will do."""
    H = hankel(m[:5], m[4:])
    n = 5
    while np.linalg.eigvalsh(H[:n, :n] / np.sqrt(np.outer(*[np.diag(H)[:n]] * 2)))[0] < 1e-10:
        n -= 1
    nodes, vectors = eigh(H[:n, 1 : n + 1], H[:n, :n])
    return nodes, (m[:n] @ vectors) ** 2
