"""The functions that equations may use, with their derivatives and numerical values.

SymPy's own `Abs`, `Max` and `Min` differentiate into complex parts and delta functions, and
its power rule divides by the base, so those get plain real-valued stand-ins here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
import sympy as sp


class power(sp.Function):
    """base^exponent, for an exponent that is not a plain number."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        base, exponent = self.args
        return exponent * power(base, exponent - 1) if argindex == 1 else self * sp.log(base)


class step(sp.Function):
    """One above zero, zero below it, and a half at zero. Every kink is built on it."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class maximum(sp.Function):
    """The larger of two values."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return step(self.args[argindex - 1] - self.args[2 - argindex])


class normcdf(sp.Function):
    """The standard normal distribution function."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return _standard_density(self.args[0])


def indicator(gap: sp.Expr, sign: str) -> sp.Expr:
    """One if `gap sign 0` holds, and zero if not."""
    above, below = (step(x) * (2 * step(x) - 1) for x in (gap, -gap))
    cases = {">": above, "<": below, ">=": 1 - below, "<=": 1 - above, "!=": above + below}
    return cases.get(sign, 1 - above - below)


def _standard_density(x: sp.Expr) -> sp.Expr:
    return sp.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)


# name: (the numbers of arguments that it takes, how to build it)
FUNCTIONS: dict[str, tuple[tuple[int, ...], Callable[..., sp.Expr]]] = {
    **{
        name: ((1,), getattr(sp, name))
        for name in ("exp", "log", "sqrt", "erf", "erfc", "sin", "cos", "tan", "asin", "acos")
        + ("atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
    },
    "ln": ((1,), sp.log),
    "log10": ((1,), lambda x: sp.log(x) / math.log(10)),
    "cbrt": ((1,), lambda x: (2 * step(x) - 1) * power(maximum(x, -x), 1 / 3)),
    "abs": ((1,), lambda x: maximum(x, -x)),
    "sign": ((1,), lambda x: 2 * step(x) - 1),
    "max": ((2,), maximum),
    "min": ((2,), lambda a, b: -maximum(-a, -b)),
    "normcdf": ((1, 3), lambda x, mean=0, sd=1: normcdf((x - mean) / sd)),
    "normpdf": ((1, 3), lambda x, mean=0, sd=1: _standard_density((x - mean) / sd) / sd),
}

_SHARED = ["exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"]
_SHARED += ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]

# Quick on single numbers; raises outside a function's domain.
SCALAR: dict[str, Any] = {
    **{name: getattr(math, name) for name in [*_SHARED, "erf", "erfc"]},
    "power": math.pow,
    "step": lambda x: 1.0 if x > 0 else 0.0 if x < 0 else 0.5 + x,
    "maximum": lambda a, b: a if a >= b or a != a else b,
    "normcdf": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
}

# Works on arrays; gives NaN outside a function's domain.
ARRAY: dict[str, Any] = {
    **{name: getattr(np, name) for name in _SHARED},
    "erf": lambda x: scipy.special.erf(x),
    "erfc": lambda x: scipy.special.erfc(x),
    "power": np.power,
    "step": lambda x: np.heaviside(x, 0.5),
    "maximum": np.maximum,
    "normcdf": lambda x: scipy.special.ndtr(x),
}

# Works on symbols, and so turns a Program back into its expressions.
SYMBOLIC: dict[str, Any] = {
    **{name: getattr(sp, name) for name in [*_SHARED, "erf", "erfc"]},
    **{function.__name__: function for function in (power, step, maximum, normcdf)},
}
