"""The shape of a likelihood at its peak: edges, flat directions, and the curvature of the rest."""

from itertools import compress

import numpy as np

from dsgelab.errors import DSGEError
from dsgelab.estimation.information import (
    LogDensities,
    likelihood_covariance,
    likelihood_scores,
    likelihood_widths,
    observed_information,
)
from dsgelab.estimation.mode import flat_directions
from dsgelab.numerics.arrays import Matrix, Vector
from dsgelab.workflow.flat_groups import flat_groups, group_name
from dsgelab.workflow.frequentist.ml_objective import Objective

_NEAR = 0.02  # this many widths from an edge count as on it
_FLAT = 1e-4  # a direction is flat if it is this much less steep than the axes


def inward(log_densities: LogDensities, theta: Vector, widths: Vector) -> Vector:
    """For each parameter at an edge of the allowed region, the sign of the way in. Else zero."""
    allowed = [
        [np.isfinite(log_densities(theta + sign * step)).all() for sign in (-1, 1)]
        for step in np.diag(_NEAR * widths)
    ]
    return np.diff(np.array(allowed, dtype=float))[:, 0]


class Curvature:
    """What the usual theory needs at a peak, and where that theory fails.

    Attributes:
        widths, scores: As in `estimation.information`.
        on_bound: The parameters at a bound, or at the edge of the region with a solution.
        step_inside: For each of those, a small step that is allowed. Else zero.
        flat: The groups of parameters that can move together without changing the likelihood.
        rank: The number of directions that are not flat.
        notes: The trouble that was found, in sentences.
    """

    def __init__(self, objective: Objective, theta: Vector) -> None:
        names = objective.free.names
        self.widths = widths = likelihood_widths(objective, theta)
        self.scores = likelihood_scores(objective, theta, widths)
        way_in = inward(objective, theta, widths)
        self.step_inside = way_in * _NEAR * widths

        # On a bound a slope can vanish by symmetry, as for a standard deviation. So look inside.
        inside = theta + way_in * widths / 4
        rows, pivots = _flat(self.scores, widths, way_in == 0)
        if way_in.any() and np.isfinite(objective(inside)).all():
            scores = likelihood_scores(objective, inside, widths)
            rows += [row for row in _flat(scores, widths, widths > 0)[0] if row[way_in != 0].any()]
        self.flat = tuple(sorted({tuple(compress(names, row)) for row in rows}))
        self.rank = len(names) - len(self.flat)
        edge = [x != 0 and (name,) not in self.flat for name, x in zip(names, way_in)]
        self.on_bound = tuple(compress(names, edge))

        # Hold those on an edge, and one of each flat group. The others then have a strict peak.
        self._moving = (way_in == 0) & ~np.isin(range(len(names)), pivots)
        self._undefined = (way_in != 0) | np.any(rows, axis=0)
        axes = np.eye(len(names))[:, self._moving]
        self._H = observed_information(
            lambda x: objective(theta + axes @ x), np.zeros(axes.shape[1]), widths[self._moving]
        )

        self.notes = [_edge_note(objective, theta, widths, i) for i, x in enumerate(edge) if x]
        for group in self.flat:
            self.notes.append(
                f"The {objective.name} is flat in {group_name(group)}, so other values fit equally "
                "well and there is no standard error. Fix a parameter, or observe more series."
            )
        self._check_peak(list(compress(names, self._moving)))

    def covariance(self, kind: str, lags: int | None = None) -> Matrix:
        """The covariance of the estimate, with NaN where the usual theory does not apply."""
        V = np.full((len(self.widths),) * 2, np.nan)
        if self._moving.any():
            S = self.scores[:, self._moving]
            V[np.ix_(self._moving, self._moving)] = likelihood_covariance(S, self._H, kind, lags)
        V[self._undefined] = V[:, self._undefined] = np.nan
        return V

    def _check_peak(self, names: list[str]) -> None:
        if not names:
            return
        S, widths = self.scores[:, self._moving], self.widths[self._moving]
        try:
            V = likelihood_covariance(S, self._H)
        except DSGEError:
            H = np.nan_to_num(self._H, nan=-1, posinf=-1, neginf=-1) * np.outer(widths, widths)
            direction = np.abs(np.linalg.eigh(H)[1][:, 0])
            self.notes.append(
                "The estimate is not a strict peak, above all in "
                f"{', '.join(compress(names, direction > direction.max() / 3))}, so there are no "
                "standard errors. Try more starts, or fix a parameter."
            )
            self._moving[:] = False
            return
        newton = V @ S.sum(axis=0)
        if newton @ S.sum(axis=0) > 0.01:
            worst = names[np.argmax(np.abs(newton) / np.sqrt(np.diag(V)))]
            self.notes.append(
                f"The search stopped while the likelihood was still rising, above all in {worst}. "
                "Start again from this estimate."
            )


def _flat(scores: Matrix, widths: Vector, among: np.ndarray) -> tuple[list[np.ndarray], list[int]]:
    """The parameters in each flat direction, as few as possible, and one of each to hold fixed."""
    axes = np.eye(len(widths))[among]
    if not among.any():
        return [], []
    return flat_groups(flat_directions(scores[:, among], widths[among], tol=_FLAT) @ axes)


def _edge_note(objective: Objective, theta: Vector, widths: Vector, i: int) -> str:
    bound = min(objective.free.bounds[i], key=lambda edge: abs(edge - theta[i]))
    if abs(bound - theta[i]) <= _NEAR * widths[i]:
        where = f"on its bound of {bound:g}"
    else:
        where = "at the edge of the region where the model has a solution and a likelihood"
    return (
        f"The estimate of {objective.free.names[i]} is {where}. It has no standard error, and the "
        "others take it as known."
    )
