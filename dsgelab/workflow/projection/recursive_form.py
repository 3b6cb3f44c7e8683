"""A model in the form that projection needs: states y, unknowns u, and arrays of both."""

from contextlib import suppress

import numpy as np

from dsgelab.errors import NotStationary
from dsgelab.model.model import Model
from dsgelab.model.program import Program
from dsgelab.model.symbols import at_rest
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.numerics.matrix_equations import stationary_covariance
from dsgelab.workflow.determinacy import diagnosed_first_order
from dsgelab.workflow.projection.processes import exogenous_laws


class Units:
    """Measures each column from its steady state: in logs, or else in multiples of a size."""

    def __init__(self, rest: Vector, size: Vector, logged: np.ndarray) -> None:
        self.rest, self.size, self.logged = rest, np.where(logged, rest, size), logged

    def measure(self, levels: Matrix) -> Matrix:
        """From levels to these units."""
        gaps = (levels - self.rest) / self.size
        return np.log(levels / self.size, out=gaps, where=self.logged)

    def levels(self, gaps: Matrix) -> Matrix:
        """From these units to levels."""
        return self.size * np.exp(gaps, out=gaps + self.rest / self.size, where=self.logged)


class RecursiveForm:
    """The equations E f(y, u, ε', y', u') = 0 and the law of motion y' = h(y, u, ε').

    w holds the lagged states and the shocks. y holds what the rules need of it: the exogenous
    processes at today's value, and the entries of w that other equations use. u holds the other
    variables. Both are measured in `Units`, in logs where the equations need a positive value.
    """

    def __init__(self, model: Model) -> None:
        system, point = model._system, model._linearize()
        self.model, self.system, self.rest = model, system, np.array(point.x)
        self.impact = model._impact(model._values)
        n, states = system.n, system.states
        self.w_rest = np.r_[self.rest[states], np.zeros(len(system.shocks))]
        self._constants = self.rest, model._values

        laws = exogenous_laws(system)
        rows = sorted({*range(n)} - {row for row, _ in laws.values()})
        equations = [system.equations[i] for i in rows]
        used = set().union(*(equation.free_symbols for equation in equations))
        w = [system.v[2 * n + j] for j in states] + system.v[3 * n :]
        self._exogenous = list(laws)
        self._unknown = [j for j in range(n) if j not in laws]
        self._kept = [j for j, symbol in enumerate(w) if symbol in used]
        self._carried = [j for j in laws if system.x[j] in used or j in states]
        arguments = (*system.state_labels, *system.shocks)
        self.names = [arguments[j] for j in self._kept]
        self.names += [system.variables[j] for j in self._carried]

        constants = [[at_rest(name) for name in system.variables], system.parameters]
        self._laws = Program([w, *constants], [value for _, value in laws.values()])
        self._equations = Program([system.v[:n], system.x, w, *constants], equations)
        self._static = [k for k, e in enumerate(equations) if not e.has(*system.v[:n])]
        self.kinked = bool(system.kinks[0])
        self.exact_kinks = any(rows[k] in system.kinks[0] for k in self._static)
        slopes = {
            (k, m): system.slopes[rows[k], n + j]
            for k in self._static
            for m, j in enumerate(self._unknown)
            if (rows[k], n + j) in system.slopes
        }
        self._places = np.array(list(slopes), dtype=np.intp).reshape(-1, 2).T
        self._today = Program(
            [system.x, w, *constants], [*(equations[k] for k in self._static), *slopes.values()]
        )

        # The first-order solution gives the guess, the spread of the states, and the units.
        first = diagnosed_first_order(system, point)
        self._g = np.hstack([first.g_x[:, states], first.g_e])
        self._check_roots()
        self._A, B, C, _ = system.blocks(point.jacobian)
        self._M = (B + self._A @ first.g_x)[np.ix_(rows, self._unknown)]
        news = self._g[states, len(states) :] @ self.impact
        Gamma = np.zeros((len(w), len(w)))
        Gamma[len(states) :, len(states) :] = self.impact @ self.impact.T
        if len(states):
            Phi = self._g[states, : len(states)]
            Gamma[: len(states), : len(states)] = stationary_covariance(Phi, news @ news.T)
        sd = np.sqrt(np.abs(np.diag(self._g @ Gamma @ self._g.T)))
        size, positive = _sizes(self.rest, sd, abs(self._A) + abs(B) + abs(C)), self._positive()
        self.u_units = Units(*(x[self._unknown] for x in (self.rest, size, positive)))

        shock_sd = np.sqrt(np.diag(Gamma))[len(states) :]
        w_size = np.r_[size[states], np.where(shock_sd > 0, shock_sd, 0.01)]
        w_positive = np.r_[positive[states], np.full(len(shock_sd), False)]
        pairs = (self.w_rest, self.rest), (w_size, size), (w_positive, positive)
        self.y_units = Units(*(np.r_[a[self._kept], b[self._carried]] for a, b in pairs))
        to_y = np.vstack([np.eye(len(w))[self._kept], self._g[self._carried]])
        to_y /= self.y_units.size[:, None]
        self.spread = np.sqrt(np.abs(np.diag(to_y @ Gamma @ to_y.T)))
        self.surprise = np.linalg.norm(to_y[:, len(states) :] @ self.impact, axis=1)
        to_w = np.linalg.pinv(to_y * w_size) * w_size[:, None]
        self.linear = (self._g[self._unknown] @ to_w).T / self.u_units.size

    def f(self, y: Matrix, u: Matrix, e1: Matrix, y1: Matrix, u1: Matrix) -> Matrix:
        """The equations other than the laws of the exogenous processes."""
        w, x = self._unpack(y, u)
        x1 = self.complete(self.observe(np.hstack([x[:, self.system.states], e1]))[1], u1)
        values = self._equations.on_arrays(x1.T, x.T, w.T, *self._constants)
        return values.T if self._unknown else u

    def h(self, y: Matrix, u: Matrix, e1: Matrix) -> Matrix:
        """Tomorrow's y."""
        return self.observe(np.hstack([self._unpack(y, u)[1][:, self.system.states], e1]))[0]

    def observe(self, w: Matrix) -> tuple[Matrix, Matrix]:
        """y, and the variables with only the exogenous ones filled in."""
        x = np.empty((len(w), self.system.n))
        if self._exogenous:
            x[:, self._exogenous] = self._laws.on_arrays(w.T, *self._constants).T
        return self.y_units.measure(np.hstack([w[:, self._kept], x[:, self._carried]])), x

    def complete(self, x: Matrix, u: Matrix) -> Matrix:
        """Fill in the other variables."""
        x[:, self._unknown] = self.u_units.levels(u)
        return x

    def sharpen(self, y: Matrix, u: Matrix) -> Matrix:
        """Put back the kinks that interpolation rounds off.

        Solve the equations without leads exactly, and keep the others at their value to first
        order. At a point where that fails, the interpolated values stand.
        """
        if not self.exact_kinks:
            return u
        (w, x), k, size = self._unpack(y, u), len(self._static), self.u_units.size
        start, todo = x[:, self._unknown], np.arange(len(u))
        M = self._M.copy()
        M[self._static] = 0
        with suppress(np.linalg.LinAlgError):
            for _ in range(12):
                values = self._today.on_arrays(x[todo].T, w[todo].T, *self._constants).T
                R = (x[todo][:, self._unknown] - start[todo]) @ M.T
                J = np.repeat(M[None], len(todo), axis=0)
                R[:, self._static], J[:, *self._places] = values[:, :k], values[:, k:]
                step = np.linalg.solve(J * size, R[..., None])[..., 0]
                x[todo[:, None], self._unknown] -= step * size
                todo = todo[~(np.abs(step).max(axis=1) < 1e-8)]
                if not len(todo):
                    break
        sharp = self.u_units.measure(x[:, self._unknown])
        sharp[todo] = np.nan
        return np.where(np.isfinite(sharp).all(axis=1, keepdims=True), sharp, u)

    def _unpack(self, y: Matrix, u: Matrix) -> tuple[Matrix, Matrix]:
        """w and x in levels. What no equation needs is left at zero."""
        w, x = np.zeros((len(y), len(self.w_rest))), np.zeros((len(y), self.system.n))
        levels = self.y_units.levels(y)
        w[:, self._kept] = levels[:, : len(self._kept)]
        x[:, self._carried] = levels[:, len(self._kept) :]
        return w, self.complete(x, u)

    def _positive(self) -> np.ndarray:
        """The positive variables that make an equation undefined at zero or just below it."""
        positive = np.full(self.system.n, False)
        for factor in (0, -1e-6):
            x = self.rest[:, None] * np.where(np.eye(self.system.n), factor, 1)
            v = [*x, *x, *x, *np.zeros(len(self.system.shocks))]
            values = self.system.residuals.on_arrays(v, *self._constants)
            positive |= ~np.isfinite(values).all(axis=0)
        return positive & (self.rest > 0)

    def _check_roots(self) -> None:
        states = self.system.states
        roots, vectors = np.linalg.eig(self._g[states, : len(states)])
        self.persistence = np.abs(roots).max(initial=0)
        if self.persistence > 1 - 1e-6:
            loadings = np.abs(vectors[:, np.abs(roots) > 1 - 1e-6]).max(axis=1)
            names = [name for name, x in zip(self.system.state_labels, loadings) if x > 1e-8]
            raise NotStationary(
                f"The model has a unit root in {', '.join(names)}, so no bounds can hold its "
                "states. Divide the variables by their trend, write a price level as inflation, "
                "or use perturb."
            )


def _sizes(rest: Vector, sd: Vector, slopes: Matrix) -> Vector:
    """A typical size for each variable. One that stays at zero takes it from its equations."""
    size = np.maximum(np.abs(rest), 4 * sd)
    terms = slopes * size
    others = np.column_stack([np.delete(terms, j, axis=1).sum(axis=1) for j in range(len(size))])
    informative = (slopes > 0) & (others > 1e-12 * slopes)
    implied = np.where(informative, others / np.where(informative, slopes, 1), np.inf).min(axis=0)
    implied = np.where(np.isfinite(implied), implied, np.where(size > 1e-12, size, 1))
    return np.where(size > 1e-6 * implied, size, np.where(sd > 1e-9 * implied, 1e-4, 1) * implied)
