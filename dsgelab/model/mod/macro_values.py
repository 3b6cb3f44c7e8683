"""The values of Dynare's macro language, and its operators, casts and functions on them."""

import itertools
import math
import operator
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

MAX_VALUE_SIZE = 500_000  # characters of a string; elements and characters of an array, in all
MAX_VALUE_DEPTH = 30  # arrays within arrays


class Fault(Exception):
    """A mistake whose place is not yet known; `quoted` alone may hold text from the file."""

    def __init__(self, message: str, quoted: str = "") -> None:
        super().__init__(message)
        self.message, self.quoted = message, quoted


class Excess(Fault):
    """A limit was passed."""


@dataclass(frozen=True, eq=False)
class Group:
    """An array or a tuple. It knows its size, since `[a, a]` doubles `a` at no cost."""

    kind: str
    items: tuple["Value", ...]
    size: int
    depth: int


Value = bool | float | str | Group


def kind_of(value: Value) -> str:
    if isinstance(value, Group):
        return value.kind
    return {bool: "boolean", float: "real", str: "string"}[type(value)]


def size_of(value: Value) -> int:
    if isinstance(value, Group):
        return value.size
    return 1 + len(value) if isinstance(value, str) else 1


def check_size(size: float) -> None:
    if size > MAX_VALUE_SIZE:
        raise Excess(
            f"a macro array or string passes the limit of {MAX_VALUE_SIZE:,} elements or characters"
        )


def group(kind: str, values: Iterable[Value]) -> Group:
    """Collect values, stopping as soon as they are too many."""
    items, size, depth = [], 1, 1
    for value in values:
        items.append(value)
        size += size_of(value)
        check_size(size)
        if isinstance(value, Group):
            depth = max(depth, value.depth + 1)
    if depth > MAX_VALUE_DEPTH:
        raise Excess(f"macro arrays are nested past the limit of {MAX_VALUE_DEPTH} levels")
    return Group(kind, tuple(items), size, depth)


def elements(value: Value, purpose: str) -> tuple[Value, ...]:
    if not isinstance(value, Group) or value.kind != "array":
        raise Fault(f"{purpose} needs an array, but has a value of type {kind_of(value)}")
    return value.items


def real(value: Value, purpose: str) -> float:
    if not isinstance(value, float):
        raise Fault(f"{purpose} needs a number, but has a value of type {kind_of(value)}")
    return value


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise Fault(f"a condition must be a boolean or a number, not of type {kind_of(value)}")
    return bool(value)


def show(value: Value) -> str:
    """The text that `@{value}` stands for; numbers have 15 significant digits."""
    if isinstance(value, Group):
        inside = ", ".join(map(show, value.items))
        return f"[{inside}]" if value.kind == "array" else f"({inside})"
    if isinstance(value, bool):
        return "true" if value else "false"
    return value if isinstance(value, str) else f"{value:.15g}"


def _key(value: Value) -> Hashable:
    """Something to compare by, under which `true` differs from 1 as it does in Dynare."""
    if isinstance(value, Group):
        return value.kind, tuple(map(_key, value.items))
    return ("boolean", value) if isinstance(value, bool) else value


def _ieee(function: Callable[..., Any], *arguments: float) -> float:
    with np.errstate(all="ignore"):
        return float(function(*arguments))


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        raise Excess("a power passes the largest number, about 1.8e308") from None
    except ValueError:
        return _ieee(np.power, base, exponent)


_ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else _ieee(np.divide, a, b),
    "^": _power,
}


def _product(factors: list[tuple[Value, ...]]) -> Group:
    """The Cartesian product; tuples among the elements are spliced in."""
    check_size(math.prod(map(len, factors)))

    def spliced(value: Value) -> tuple[Value, ...]:
        return value.items if isinstance(value, Group) and value.kind == "tuple" else (value,)

    rows = itertools.product(*factors)
    return group("array", (group("tuple", (x for v in row for x in spliced(v))) for row in rows))


def _combine(symbol: str, left: tuple[Value, ...], right: tuple[Value, ...]) -> Group:
    """An operation on two arrays, with the order and the repeats that Dynare keeps."""
    if symbol == "+":
        return group("array", left + right)
    if symbol == "*":
        return _product([left, right])
    if symbol == "-":
        removed = set(map(_key, right))
        return group("array", (x for x in left if _key(x) not in removed))
    present = set(map(_key, left))
    if symbol == "&":
        return group("array", (x for x in right if _key(x) in present))
    added = {_key(x): x for x in right if _key(x) not in present}
    return group("array", (*left, *added.values()))


def binary(symbol: str, left: Value, right: Value) -> Value:
    if symbol in ("==", "!="):
        return (_key(left) == _key(right)) == (symbol == "==")
    if symbol == "in" and isinstance(right, Group):
        return _key(left) in map(_key, right.items)
    kinds = kind_of(left), kind_of(right)
    if symbol in _ORDER and kinds in (("real", "real"), ("string", "string")):
        return _ORDER[symbol](left, right)
    if symbol in _ARITHMETIC and isinstance(left, float) and isinstance(right, float):
        return _ARITHMETIC[symbol](left, right)
    if symbol == "+" and isinstance(left, str) and isinstance(right, str):
        check_size(len(left) + len(right))
        return left + right
    if symbol in ("+", "-", "*", "|", "&") and kinds == ("array", "array"):
        return _combine(symbol, elements(left, symbol), elements(right, symbol))
    if symbol == "^" and kinds == ("array", "real"):
        times = real(right, symbol)
        if not times.is_integer() or times < 1:
            raise Fault("the power of an array must be a positive whole number")
        if times > 100:
            raise Excess("the power of an array passes the limit of 100")
        return left if times == 1 else _product([elements(left, symbol)] * int(times))
    hint = "; write (string) before a value to make it text" if "string" in kinds else ""
    raise Fault(f"`{symbol}` does not apply to the types {kinds[0]} and {kinds[1]}{hint}")


def span(start: float, step: float, stop: float) -> Group:
    """`start:step:stop`, by repeated addition as in Dynare, so 0:0.1:0.3 ends at 0.2."""

    def values(x: float) -> Iterable[float]:
        while (step > 0 and x <= stop) or (step < 0 and x >= stop):
            yield x
            x += step

    if step:
        check_size((stop - start) / step)
    return group("array", values(start))


def index(value: Value, subscripts: Group) -> Value:
    """`value[subscripts]`, counted from 1. One position gives an element, several an array."""
    if not isinstance(value, str) and kind_of(value) != "array":
        raise Fault(f"only arrays and strings can be indexed, not the type {kind_of(value)}")
    if not subscripts.items:
        return value
    items = value if isinstance(value, str) else elements(value, "indexing")
    chosen: list[Value] = []
    for subscript in subscripts.items:
        for entry in subscript.items if isinstance(subscript, Group) else (subscript,):
            position = real(entry, "an index")
            if not (position.is_integer() and 1 <= position <= len(items)):
                raise Fault(f"an index must be a whole number from 1 to {len(items)}", show(entry))
            chosen.append(items[int(position) - 1])
    if isinstance(value, str):
        return "".join(map(show, chosen))
    return chosen[0] if len(chosen) == 1 else group("array", chosen)


_NUMERAL = re.compile(r"\s*+[-+]?((\d++\.?\d*+|\.\d++)(e[-+]?\d++)?|inf|nan)", re.I | re.A)


def cast(target: str, value: Value) -> Value:
    if target == "string":
        text = show(value)
        check_size(len(text))
        return text
    if target in ("array", "tuple"):
        return group(target, value.items if isinstance(value, Group) else [value])
    if isinstance(value, Group):
        if len(value.items) != 1:
            raise Fault(f"({target}) needs exactly one element, but has {len(value.items)}")
        return cast(target, value.items[0])
    if isinstance(value, str):
        if target == "bool" and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if not _NUMERAL.fullmatch(value):
            raise Fault(f"({target}) cannot convert this string", value)
    return bool(float(value)) if target == "bool" else float(value)


def _normpdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return np.exp(-(np.divide(x - mean, sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


def _normcdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return 0.5 * (1 + math.erf(np.divide(x - mean, sd) / math.sqrt(2)))


def _round(x: float) -> float:
    """Round halves away from zero."""
    return np.copysign(np.trunc(x) + np.sign(x) * (abs(x - np.trunc(x)) >= 0.5), x)


def _from_c(name: str, at_the_edge: Callable[[float], float]) -> Callable[[float], float]:
    """The function from `math`, whose last digit is C's, with inf or nan in place of errors."""

    def function(x: float) -> float:
        try:
            return getattr(math, name)(x)
        except (ValueError, OverflowError):
            return at_the_edge(x)

    return function


_NUMERIC: dict[str, Callable[..., Any]] = {
    **{f: _from_c(f, getattr(np, f)) for f in ("exp", "log", "log10", "sqrt", "cbrt")},
    **{f: _from_c(f, getattr(np, f)) for f in ("sin", "cos", "tan")},
    **{f"a{f}": _from_c(f"a{f}", getattr(np, f"arc{f}")) for f in ("sin", "cos", "tan")},
    **{f: getattr(np, f) for f in ("sign", "floor", "ceil", "trunc")},
    "ln": _from_c("log", np.log),
    "erf": math.erf,
    "erfc": math.erfc,
    "gamma": _from_c("gamma", lambda x: scipy.special.gamma(x)),
    "lgamma": lambda x: scipy.special.gammaln(x),
    "round": _round,
    "normpdf": _normpdf,
    "normcdf": _normcdf,
    "max": max,
    "min": min,
    "mod": np.fmod,
}
_COUNTS = {"max": (2,), "min": (2,), "mod": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}
_TYPE_TESTS = ("isboolean", "isreal", "isstring", "istuple", "isarray")
BUILT_IN = frozenset([*_NUMERIC, *_TYPE_TESTS, "length", "isempty", "empty", "sum"])


def built_in(name: str, arguments: list[Value]) -> Value:
    counts = _COUNTS.get(name, (1,))
    if len(arguments) not in counts:
        wanted = " or ".join(map(str, counts))
        raise Fault(f"{name} takes {wanted} argument(s), but has {len(arguments)}")
    if name in _NUMERIC:
        return _ieee(_NUMERIC[name], *(real(x, name) for x in arguments))
    value = arguments[0]
    if name in _TYPE_TESTS:
        return name == "is" + kind_of(value)
    if name == "sum":
        return sum((real(x, name) for x in elements(value, name)), 0.0)
    if not isinstance(value, str | Group):
        raise Fault(f"{name} needs an array, a tuple or a string, not the type {kind_of(value)}")
    length = len(value if isinstance(value, str) else value.items)
    return float(length) if name == "length" else length == 0
