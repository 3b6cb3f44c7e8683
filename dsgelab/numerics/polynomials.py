"""Polynomials in many variables, cut off at a degree.

A polynomial is a row of coefficients, one per monomial. Storing x·y once, where a tensor of
derivatives has it twice, saves a factor of up to k! at degree k.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from dsgelab.numerics.arrays import Indices, Matrix, Tensor, Vector


class Monomials(NamedTuple):
    """The monomials up to some degree, lowest first, and how they multiply.

    Each is a sorted tuple of variables, so (0, 0, 2) is x_0² x_2, and () is the constant.
    """

    terms: list[tuple[int, ...]]
    position: dict[tuple[int, ...], int]
    exponents: np.ndarray  # a row per monomial, a column per variable
    degrees: Indices
    ends: Indices  # ends[d] monomials have degree d or less
    parents: Indices  # each monomial is its parent times its last variable
    last: Indices
    products: Indices  # monomial a times monomial b is products[offsets[a] + b]
    offsets: Indices
    horner: Indices  # an order in which each monomial comes just after all that descend from it


@lru_cache(maxsize=16)
def monomials(weights: tuple[int, ...], degree: int) -> Monomials:
    """List the monomials in variables whose own degrees are `weights`, usually all one."""
    by_degree: list[list[tuple[int, ...]]] = [[()]]
    for d in range(1, degree + 1):
        lower = [(i, by_degree[d - w]) for i, w in enumerate(weights) if w <= d]
        by_degree.append(sorted((*t, i) for i, ts in lower for t in ts if not t or t[-1] <= i))
    terms = [term for group in by_degree for term in group]
    position = {term: m for m, term in enumerate(terms)}
    sizes = [len(group) for group in by_degree]
    degrees, ends = np.repeat(np.arange(degree + 1), sizes), np.cumsum(sizes)
    parents = np.array([position[term[:-1]] for term in terms])
    last = np.array([term[-1] if term else 0 for term in terms])

    exponents = np.zeros((len(terms), len(weights)), dtype=np.int8)
    for slot in range(degree):
        rows = [m for m, term in enumerate(terms) if len(term) > slot]
        exponents[rows, [terms[m][slot] for m in rows]] += 1

    times = [  # times[i][m] is monomial m times variable i
        np.array([position[tuple(sorted((*t, i)))] for t in terms[: ends[degree - w]]])
        if w <= degree
        else np.zeros(0, dtype=int)
        for i, w in enumerate(weights)
    ]
    lengths = ends[degree - degrees]
    offsets = np.cumsum(lengths) - lengths
    products = np.empty(lengths.sum(), dtype=np.int32)
    products[: len(terms)] = products[offsets] = np.arange(len(terms))
    for m in range(1, ends[degree - 1] if degree else 0):
        of_parent = products[offsets[parents[m]] :][: lengths[m]]
        products[offsets[m] :][: lengths[m]] = times[last[m]][of_parent]
    horner = np.array(sorted(range(len(terms)), key=terms.__getitem__, reverse=True))
    return Monomials(
        terms, position, exponents, degrees, ends, parents, last, products, offsets, horner
    )


def count_monomials(weights: Sequence[int], degree: int) -> int:
    """How many monomials there are, without listing them."""
    counts = [1] + [0] * degree
    for w in weights:
        for d in range(w, degree + 1):
            counts[d] += counts[d - w]
    return sum(counts)


def evaluate_monomials(points: ArrayLike, basis: Monomials) -> Tensor:
    """Replace the last axis, which holds the variables, by the values of all the monomials."""
    x = np.asarray(points, dtype=float)
    values = np.ones((*x.shape[:-1], len(basis.terms)))
    for start, end in zip(basis.ends, basis.ends[1:]):
        values[..., start:end] = (
            values[..., basis.parents[start:end]] * x[..., basis.last[start:end]]
        )
    return values


def multiply(a: Vector, b: Vector, basis: Monomials, degree: int) -> Vector:
    """Multiply two polynomials, and keep the terms up to a degree."""
    return _product(a, b, degree, basis.ends, basis.products, basis.offsets)


def sum_series(series: Vector, a: Vector, basis: Monomials, degree: int) -> Vector:
    """Return Σ_j series[j] (a - a_0)^j up to a degree, where a_0 is the constant term of a."""
    return _nested_products(series, a, degree, basis.ends, basis.products, basis.offsets)


@njit(cache=True)
def _product(
    a: Vector, b: Vector, degree: int, ends: Indices, products: Indices, offsets: Indices
) -> Vector:
    result, constant = np.zeros(ends[degree]), b[0]
    for i in range(min(len(a), len(result))):  # most terms are of the top degree, and meet only b_0
        result[i] = a[i] * constant if a[i] != 0 else 0.0
    if a[0] != 0:
        for j in range(1, min(len(b), len(result))):
            result[j] += a[0] * b[j]
    for d in range(1, degree):
        for i in range(ends[d - 1], min(len(a), ends[d])):
            factor, row = a[i], offsets[i]
            if factor != 0:
                for j in range(1, min(len(b), ends[degree - d])):
                    result[np.uintp(products[np.uintp(row + j)])] += factor * b[j]
    return result


@njit(cache=True)
def _nested_products(
    series: Vector, a: Vector, degree: int, ends: Indices, products: Indices, offsets: Indices
) -> Vector:
    """Evaluate s_0 + x (s_1 + x (s_2 + ...)). The j-th bracket is needed only to degree - j."""
    x = a.copy()
    total: Vector = np.zeros(1)
    x[0] = 0
    for j in range(degree, -1, -1):
        total = _product(x, total, degree - j, ends, products, offsets)
        total[0] = series[j] if j < len(series) else 0.0
    return total


def compose(g: Matrix, of: Monomials, arguments: Matrix, basis: Monomials, degree: int) -> Matrix:
    """Substitute polynomials for the variables of each row of g, up to a degree.

    g has coefficients on the monomials `of`. Row i of `arguments` is the polynomial that replaces
    variable i. It is written in `basis`, as the result is, and has no constant term.
    """
    tables = basis.degrees, basis.ends, basis.products, basis.offsets
    g, arguments = np.ascontiguousarray(g.T), np.ascontiguousarray(arguments)
    return _horner(g, arguments, degree, of.horner, of.degrees, of.last, *tables).T


@njit(cache=True)
def _horner(
    g: Matrix,
    arguments: Matrix,
    degree: int,
    order: Indices,
    depths: Indices,
    last: Indices,
    degrees: Indices,
    ends: Indices,
    products: Indices,
    offsets: Indices,
) -> Matrix:
    """Evaluate g as g_0 + Σ x_i (g_i + Σ x_j (g_ij + ...)), from the innermost brackets out.

    The bracket at depth d is multiplied by d arguments, so it is needed only to degree - d.
    """
    basis, starts = (degrees, ends, products, offsets), np.zeros(degree + 2, dtype=np.intp)
    for d in range(degree + 1):
        starts[d + 1] = starts[d] + ends[degree - d]
    work = np.zeros((starts[-1], g.shape[1]))  # the open bracket at each depth
    filled = np.zeros(degree + 1, dtype=np.bool_)
    for m in order:
        d = depths[m]
        if d > degree or m >= len(g):
            continue
        for c in range(g.shape[1]):
            work[starts[d], c] += g[m, c]
            filled[d] |= g[m, c] != 0
        if d > 0 and filled[d]:
            inner, outer = work[starts[d] : starts[d + 1]], work[starts[d - 1] : starts[d]]
            filled[d - 1] |= _add_product(outer, arguments[last[m]], inner, degree - d + 1, *basis)
            inner.fill(0.0)
            filled[d] = False
    return work[: starts[1]]


@njit(cache=True)
def _add_product(
    result: Matrix,
    a: Vector,
    b: Matrix,
    degree: int,
    degrees: Indices,
    ends: Indices,
    products: Indices,
    offsets: Indices,
) -> bool:
    """Add a times each column of b to the result. Say whether a had any term that counts."""
    added = False
    for i in range(min(len(a), ends[degree])):
        factor = a[i]
        if factor != 0:
            added = True
            for j in range(min(len(b), ends[degree - degrees[i]])):
                target = np.uintp(products[offsets[i] + j])  # unsigned indices need no check
                for c in range(b.shape[1]):
                    result[target, c] += factor * b[j, c]
    return added
