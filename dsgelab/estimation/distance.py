"""Minimizing a weighted distance, with the sandwich covariance and the J test."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, minimize
from scipy.special import chdtrc

from dsgelab.errors import DSGEError, NoConvergence, ParameterError
from dsgelab.estimation.bounds import Bounds
from dsgelab.estimation.likelihood_tests import ChiSquareTest
from dsgelab.numerics.arrays import Indices, Matrix, Vector, as_array, check_count
from dsgelab.numerics.linear import covariance_root

Gap = Callable[[Vector], Vector]


class DistanceFit(NamedTuple):
    """An estimate, its covariance, and G, D = ∂G/∂θ and the distance T G'WG there.

    The parameters in `on_bound` ended on a bound, or next to values at which G does not exist.
    They count as fixed. They and the `unidentified` ones have NaN in the covariance.
    """

    theta: Vector
    covariance: Matrix
    j_test: ChiSquareTest
    gaps: Vector
    jacobian: Matrix
    distance: float
    on_bound: Indices
    unidentified: Indices


def minimum_distance(
    gap: Gap,
    starts: ArrayLike,
    W: ArrayLike,
    Omega: ArrayLike | Callable[[Vector], Matrix],
    T: int,
    bounds: Bounds | None = None,
    *,
    typical: ArrayLike | None = None,
) -> DistanceFit:
    """Minimize T G(θ)' W G(θ), where √T G is about N(0, Ω) at the true θ.

    Args:
        gap: G(θ). Where it does not exist, it may return NaN or raise a ParameterError.
        starts: A starting point, or several in rows. The lowest minimum is kept.
        W: The weights, symmetric and positive semidefinite.
        Omega: Ω, or a function that gives it at the estimate.
        T: The sample size.
        bounds: The lower and upper end of each parameter.
        typical: A θ of the usual size, which sets the steps of the numerical slopes. The default
            is the starts, which will not do if they are earlier estimates that ended near zero.
    """
    check_count(T, "T")
    starts = as_array(starts, "The starting points", None, None)
    L = np.sqrt(T) * covariance_root(as_array(W, "W", None, None))  # the distance is |L'G|²
    k, d = len(L), starts.shape[1]
    low, high = np.transpose([(-np.inf, np.inf)] * d if bounds is None else bounds)
    if k < d:
        raise DSGEError(f"{k} moments are too few for {d} parameters. Add moments, or fix some.")
    if len(low) != d or (starts < low).any() or (starts > high).any():
        raise DSGEError("Each parameter needs a pair of bounds, and must start between them.")
    usual = starts if typical is None else as_array(typical, "typical", d)[None]
    size = np.where(usual.any(axis=0), np.abs(usual).max(axis=0), 0.1)

    def G(theta: Vector) -> Vector:
        try:
            inside = (low <= theta).all() and (theta <= high).all()
            value = np.asarray(gap(theta), dtype=float) if inside else np.full(k, np.nan)
        except (ParameterError, NoConvergence):
            return np.full(k, np.nan)
        if value.shape != (k,):
            raise DSGEError(f"The gaps have shape {value.shape}, but W is {k} by {k}.")
        return value if np.isfinite(value).all() else np.full(k, np.nan)

    def Omega_at(theta: Vector) -> Matrix:
        return as_array(Omega(theta) if callable(Omega) else Omega, "Omega", k, k)

    def effects(theta: Vector, changes: Matrix) -> Matrix:  # in standard deviations of the gaps
        sd = np.sqrt(np.abs(np.diag(Omega_at(theta))))
        used = L.any(axis=1) & (sd > 0)
        return changes[used] / sd[used, None]

    feasible = [start for start in starts if np.isfinite(G(start)).all()]
    if not feasible:
        gap(starts[0])  # its own error says more
        raise ParameterError("The gaps are not finite at any starting point.")
    minima = [_descend_distance(G, L, start, size, low, high) for start in feasible]
    theta, distance, converged = min(minima, key=lambda minimum: minimum[1])
    if (tiny := (np.abs(theta) < 1e-3 * size) & (theta != 0)).any():
        # A parameter that ended far below its start, and yet matters, needs smaller steps.
        D, _ = _slopes(G, theta, np.where(tiny, 0, size))
        if (tiny := tiny & (np.linalg.norm(effects(theta, D * theta), axis=0) > 0.01)).any():
            size = np.where(tiny, np.abs(theta), size)
            theta, distance, converged = _descend_distance(G, L, theta, size, low, high)
    if not converged:
        raise NoConvergence(
            f"The distance was still falling at θ = {theta.round(4)}. The moments may say little "
            "about some parameter. Give it bounds, or fix it."
        )

    gaps, (D, edge), Omega = G(theta), _slopes(G, theta, size), Omega_at(theta)
    basis, flat = _independent_columns(effects(theta, D * np.maximum(np.abs(theta), size)) * ~edge)
    covariance = np.zeros((d, d))
    covariance[np.ix_(basis, basis)] = distance_covariance(D[:, basis], W, Omega) / T
    covariance[flat, :] = covariance[:, flat] = np.nan
    test = overidentification_test(gaps, D[:, basis], Omega, T)
    return DistanceFit(
        theta, covariance, test, gaps, D, distance, *map(np.flatnonzero, (edge, flat & ~edge))
    )


def distance_covariance(D: ArrayLike, W: ArrayLike, Omega: ArrayLike) -> Matrix:
    """Return (D'WD)⁻¹ D'W Ω W D (D'WD)⁻¹, the covariance of √T (estimate - θ).

    D has a row for each moment, and independent columns.
    """
    D = as_array(D, "D", None, None)
    k = len(D)
    L = covariance_root(as_array(W, "W", k, k))
    Q, R = np.linalg.qr(L.T @ D)
    if len(R) < D.shape[1] or not np.diag(R).all():
        raise DSGEError("D'WD is singular, so the weighted moments do not identify θ.")
    B = np.linalg.solve(R, Q.T @ L.T)  # (D'WD)⁻¹ D'W, without squaring the condition number
    return B @ as_array(Omega, "Omega", k, k) @ B.T


def overidentification_test(G: ArrayLike, D: ArrayLike, Omega: ArrayLike, T: int) -> ChiSquareTest:
    """Test the gaps that no change in θ can close: J = T G'C (C'ΩC)⁻¹ C'G, where C'D = 0.

    G and D are taken at the estimate. J is χ² whatever weights gave that, and it is the
    minimized distance if they were Ω⁻¹. It is NaN if C'ΩC is empty or singular.
    """
    G = as_array(G, "G", None)
    D, Omega = as_array(D, "D", len(G), None), as_array(Omega, "Omega", len(G), len(G))
    sd = np.sqrt(np.where(np.diag(Omega) > 0, np.diag(Omega), 1))
    C = np.linalg.qr(D / sd[:, None], mode="complete")[0][:, D.shape[1] :] / sd[:, None]
    V, degrees = C.T @ Omega @ C, C.shape[1]
    if degrees == 0 or np.linalg.eigvalsh(V)[0] < 1e-11:
        return ChiSquareTest(np.nan, degrees, np.nan)
    J = float(T * G @ C @ np.linalg.solve(V, C.T @ G))
    return ChiSquareTest(J, degrees, float(chdtrc(degrees, J)))


def efficient_weights(Omega: ArrayLike) -> Matrix:
    """Return W = Ω⁻¹, whatever the units of the moments. A singular Ω is refused."""
    Omega = as_array(Omega, "Omega", None, None)
    covariance_root(Omega)
    sd = np.sqrt(np.where(np.diag(Omega) > 0, np.diag(Omega), 1))
    variances, directions = np.linalg.eigh(Omega / np.outer(sd, sd))
    if variances[0] < 1e-11:
        raise DSGEError(
            "The covariance of the moments is singular: some are constant or combinations of the "
            "others, or there are too many for the sample. Drop some, or use diagonal weights."
        )
    root = directions / np.sqrt(variances) / sd[:, None]
    return root @ root.T


def _descend_distance(
    G: Gap, L: Matrix, start: Vector, size: Vector, low: Vector, high: Vector
) -> tuple[Vector, float, bool]:
    """Gauss–Newton within a trust region, in variables z that start at one, whatever the units."""
    unit = np.linalg.norm(L.T @ G(start)) or 1.0

    def theta(z: Vector) -> Vector:
        return np.clip(start + size * (z - 1), low, high)

    def residuals(z: Vector) -> Vector:
        return L.T @ G(theta(z)) / unit

    def loss(z: Vector) -> float:
        return float(np.nan_to_num(np.sum(residuals(z) ** 2), nan=np.inf))

    z, limits = np.ones(len(start)), (1 + (low - start) / size, 1 + (high - start) / size)
    for _ in range(5):
        fit = least_squares(
            residuals,
            z,
            lambda z: L.T @ _slopes(G, theta(z), size)[0] * size / unit,
            bounds=limits,
            ftol=1e-10,
            xtol=1e-9,
            gtol=1e-14,
            max_nfev=300 * len(z),
        )
        z, room = fit.x, np.minimum(fit.x - limits[0], limits[1] - fit.x) > 1e-4
        if len(z) == 1 or not (_slopes(G, theta(z), size)[1] & room).any():
            break
        # The search stopped against a region where G does not exist. A simplex can slide along it.
        precision = {"xatol": 1e-7, "fatol": 1e-12}
        z = np.clip(minimize(loss, z, method="Nelder-Mead", options=precision).x, *limits)
        if loss(z) > 2 * fit.cost * (1 - 1e-6):
            break
    return theta(z), float(loss(z) * unit**2), fit.status > 0


def _slopes(G: Gap, theta: Vector, size: Vector) -> tuple[Matrix, np.ndarray]:
    """Central differences, or one-sided ones for the parameters that are marked as at an edge."""
    columns, edge, h = [], [], 1e-5 * np.maximum(np.abs(theta), size)
    for step in np.diag(h):
        up, down = G(theta + step), G(theta - step)
        slope = (up - down) / 2
        edge.append(np.isnan(slope).any())
        if edge[-1]:
            slope = np.nan_to_num(G(theta) - down if np.isnan(up).any() else up - G(theta))
        columns.append(slope)
    return np.column_stack(columns) / h, np.array(edge)


def _independent_columns(effects: Matrix) -> tuple[list[int], np.ndarray]:
    """Choose a basis among the columns, and mark every column that the others can replace."""
    lengths = np.linalg.norm(effects, axis=0)
    unit, every = effects / np.where(lengths > 1e-7, lengths, np.inf), range(len(lengths))

    def is_new(j: int, others: list[int]) -> bool:
        fitted = unit[:, others] @ np.linalg.lstsq(unit[:, others], unit[:, j], rcond=1e-7)[0]
        return bool(np.linalg.norm(unit[:, j] - fitted) > 1e-6)

    basis: list[int] = []
    for j in every:
        if is_new(j, basis):
            basis.append(j)
    return basis, np.array([not is_new(j, [i for i in every if i != j]) for j in every])
