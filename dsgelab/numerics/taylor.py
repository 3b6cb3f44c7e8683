"""Numbers that carry their whole Taylor series through a calculation."""

import math
from collections.abc import Sequence

import numpy as np

from dsgelab.numerics.arrays import Vector
from dsgelab.numerics.polynomials import Monomials, multiply, sum_series


class Taylor:
    """A polynomial, cut off at a degree, that can be used like a number.

    It supports arithmetic, powers, np.exp, np.log and np.sqrt. Passing such numbers to a function
    gives its exact derivatives, with no symbolic algebra and no finite differences.
    """

    def __init__(self, coefficients: Vector, basis: Monomials, degree: int) -> None:
        self.coefficients, self.basis, self.degree = coefficients, basis, degree

    def __add__(self, other: "Taylor | float") -> "Taylor":
        if isinstance(other, Taylor):
            return Taylor(self.coefficients + other.coefficients, self.basis, self.degree)
        shifted = self.coefficients.copy()
        shifted[0] += other
        return Taylor(shifted, self.basis, self.degree)

    def __mul__(self, other: "Taylor | float") -> "Taylor":
        if isinstance(other, Taylor):
            a, b = self.coefficients, other.coefficients
            return Taylor(multiply(a, b, self.basis, self.degree), self.basis, self.degree)
        return Taylor(self.coefficients * other, self.basis, self.degree)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Taylor":
        return self * -1.0

    def __sub__(self, other: "Taylor | float") -> "Taylor":
        if isinstance(other, Taylor):
            return Taylor(self.coefficients - other.coefficients, self.basis, self.degree)
        return self + -other

    def __rsub__(self, other: float) -> "Taylor":
        return -self + other

    def __truediv__(self, other: "Taylor | float") -> "Taylor":
        return self * other**-1.0

    def __rtruediv__(self, other: float) -> "Taylor":
        return self**-1.0 * other

    def __pow__(self, p: "Taylor | float") -> "Taylor":
        if isinstance(p, Taylor):
            return (p * self.log()).exp()
        x, series, binomial = self.coefficients[0], [], 1.0
        for j in range(self.degree + 1):
            series.append(binomial and binomial * x ** (p - j))
            binomial *= (p - j) / (j + 1)
        return self.apply(series)

    def __rpow__(self, base: float) -> "Taylor":
        return (self * np.log(base)).exp()

    def exp(self) -> "Taylor":
        """The exponential."""
        value = np.exp(self.coefficients[0])
        return self.apply([value / math.factorial(j) for j in range(self.degree + 1)])

    def log(self) -> "Taylor":
        """The natural logarithm."""
        x = self.coefficients[0]
        return self.apply([np.log(x), *(-((-x) ** -j) / j for j in range(1, self.degree + 1))])

    def sqrt(self) -> "Taylor":
        """The square root."""
        return self**0.5

    def apply(self, series: Sequence[float]) -> "Taylor":
        """Apply a function, given the coefficients of its Taylor series at our constant term."""
        terms = np.array(series, dtype=float)
        return Taylor(
            sum_series(terms, self.coefficients, self.basis, self.degree), self.basis, self.degree
        )
