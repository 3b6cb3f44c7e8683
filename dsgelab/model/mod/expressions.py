"""Dynare's expressions: their value, and their spelling in the language of `Model`."""

import math
import operator
from collections.abc import Callable
from functools import cache

import scipy
from lark import Lark, Token, Tree, UnexpectedInput

from dsgelab.errors import TooLarge
from dsgelab.model.functions import FUNCTIONS, SCALAR
from dsgelab.model.grammar import MAX_DEPTH, MAX_SHIFT, syntax_advice

MAX_EQUATION = 200_000  # characters, once local variables are written out

Node = Tree | Token

_GRAMMAR = r"""
    ?either: both (OR both)*
    ?both: equality (AND equality)*
    ?equality: order (EQUALS order)*
    ?order: sum (ORDERS sum)*
    ?sum: product ((PLUS | MINUS) product)*
    ?product: signed ((TIMES | OVER) signed)*
    ?signed: power | unary
    unary: (PLUS | MINUS | NOT) signed
    ?power: atom | power _POWER atom | power _POWER unary
    ?atom: NUMBER | NAME | call | expectation | group
    group: "(" either ")"
    call: NAME "(" either ("," either)* ")"
    expectation: NAME "(" either ("," either)* ")" "(" either ")"
    equation: either ("=" either)?

    OR: "||" | "|"
    AND: "&&" | "&"
    EQUALS.2: "==" | "!=" | "~="
    ORDERS.2: "<=" | ">=" | "<" | ">"
    NOT: "~" | "!"
    PLUS: "+"
    MINUS: "-"
    TIMES: "*" | ".*"
    OVER: "/" | "./"
    _POWER: "^" | ".^"
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
    %ignore /\s+/
"""

_OPERATORS: dict[str, Callable] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "~=": operator.ne},
    **dict.fromkeys(["&", "&&"], lambda a, b: bool(a and b)),
    **dict.fromkeys(["|", "||"], lambda a, b: bool(a or b)),
}

_FUNCTIONS: dict[str, Callable] = {
    **{name: function for name, function in SCALAR.items() if name in FUNCTIONS},
    **{name: getattr(math, name) for name in ("log10", "log2", "cbrt", "floor", "ceil", "gamma")},
    **{"ln": math.log, "abs": abs, "max": max, "min": min, "mod": operator.mod},
    "log": lambda x: math.log(x),  # with no second argument
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normcdf": lambda x, mean=0, sd=1: SCALAR["normcdf"]((x - mean) / sd),
    "normpdf": lambda x, m=0, sd=1: math.exp(-(((x - m) / sd) ** 2) / 2) / sd / math.tau**0.5,
    "norminv": lambda p, mean=0, sd=1: mean + sd * scipy.special.ndtri(p),
}


class Unreadable(Exception):
    """An expression cannot be used. The text completes a sentence about its statement."""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=["either", "equation"])


def parse(text: str, start: str = "either") -> Node:
    """Read an expression, or with start="equation" one or two sides."""
    if len(text) > MAX_EQUATION:
        raise Unreadable(f"is longer than the limit of {MAX_EQUATION:,} characters.")
    try:
        return _parser().parse(text, start=start)
    except UnexpectedInput as error:
        raise Unreadable(f"cannot be read: {syntax_advice(text, error)}") from None


def evaluate(text: str, lookup: Callable[[str], float]) -> float:
    """The value of a scalar expression."""
    try:
        return _value(parse(text), lookup, 0)
    except (ArithmeticError, ValueError, TypeError):
        raise Unreadable("has no finite real value.") from None


def _value(node: Node, lookup: Callable[[str], float], depth: int) -> float:
    if isinstance(node, Token):
        return float(_number(node)) if node.type == "NUMBER" else lookup(str(node))
    _check_depth(depth)
    first, *rest = node.children
    if node.data in ("call", "expectation"):
        if node.data != "call" or str(first).lower() not in _FUNCTIONS:
            raise Unreadable(f"uses {first}(...), but only scalar arithmetic can be read.")
        return float(_FUNCTIONS[str(first).lower()](*(_value(a, lookup, depth + 1) for a in rest)))
    if node.data == "unary":
        value = _value(rest[0], lookup, depth + 1)
        return value if first == "+" else -value if first == "-" else float(not value)
    value = _value(first, lookup, depth + 1)
    if node.data == "power":
        return math.pow(value, _value(rest[0], lookup, depth + 1))
    for sign, other in zip(rest[::2], rest[1::2]):
        value = float(_OPERATORS[str(sign).lstrip(".")](value, _value(other, lookup, depth + 1)))
    return value


class Translator:
    """Spells an expression as `Model` does. A subclass says what the names stand for.

    `shift` is added to every date, and None means that there are no dates: a steady state.
    """

    def name(self, name: str, shift: int | None) -> str:
        """The text for a name at a date."""
        raise NotImplementedError

    def knows(self, name: str) -> bool:
        """Whether this is a name, so that parentheses after it hold a date."""
        raise NotImplementedError

    def expectation(self, lag: int, inner: Node, shift: int | None, depth: int) -> str:
        """The text for EXPECTATION(lag)(inner)."""
        raise Unreadable("uses EXPECTATION outside the model block.")

    def text(self, node: Node, shift: int | None = 0, depth: int = 0) -> str:
        """Translate an expression."""
        if isinstance(node, Token):
            return _number(node) if node.type == "NUMBER" else self.name(str(node), shift)
        _check_depth(depth)
        text = self._compound(node, shift, depth + 1)
        if len(text) > MAX_EQUATION:
            raise TooLarge(f"An equation expands to more than {MAX_EQUATION:,} characters.")
        return text

    def _compound(self, node: Tree, shift: int | None, depth: int) -> str:
        first, *rest = node.children
        if node.data == "call":
            return self._call(str(first), rest, shift, depth)
        if node.data == "expectation":
            if str(first).lower() != "expectation" or len(rest) != 2:
                raise Unreadable(f"has {first}(...)(...). Is an operator missing?")
            return self.expectation(_date(rest[0]), rest[1], shift, depth)
        if node.data in ("either", "both") or (node.data == "unary" and first in ("~", "!")):
            raise Unreadable("uses a logical operator, which Dynare's equations do not have.")
        if node.data == "unary":
            return f"{first}{self.text(rest[0], shift, depth)}"
        text = self.text(first, shift, depth)
        if node.data == "group":
            return f"({text})"
        if node.data == "power":  # a^b^c is (a^b)^c, as in MATLAB
            chained = isinstance(first, Tree) and first.data == "power"
            return f"{f'({text})' if chained else text}^{self.text(rest[0], shift, depth)}"
        parts = [text]
        for sign, other in zip(rest[::2], rest[1::2]):
            sign = str(sign).lstrip(".").replace("~", "!")
            parts += [
                sign if node.data == "product" else f" {sign} ",
                self.text(other, shift, depth),
            ]
            if node.data in ("equality", "order"):
                parts = [f"({''.join(parts)})"]
            if len(parts) % 100 == 1 and sum(map(len, parts)) > MAX_EQUATION:
                break
        return "".join(parts)

    def _call(self, name: str, arguments: list[Node], shift: int | None, depth: int) -> str:
        function = name.lower()
        if self.knows(name) and len(arguments) == 1:
            date = _date(arguments[0])
            return self.name(name, None if shift is None else shift + date)
        if function == "steady_state" and len(arguments) == 1:
            inner = self.text(arguments[0], None, depth)
            return f"({inner})" if shift is None else f"steady_state({inner})"
        if function == "diff" and len(arguments) == 1:
            dates = (shift, None if shift is None else shift - 1)
            return "(({}) - ({}))".format(*(self.text(arguments[0], t, depth) for t in dates))
        if function not in FUNCTIONS:
            raise Unreadable(
                f"uses '{name}', which is neither declared nor one of Dynare's own functions. An "
                "external MATLAB function cannot be run: write its formula in the file."
            )
        return f"{function}({', '.join(self.text(a, shift, depth) for a in arguments)})"


def _number(token: Token) -> str:
    return token.lower().replace("d", "e")


def _date(node: Node) -> int:
    sign, digits = node.children if getattr(node, "data", "") == "unary" else ("+", node)  # type: ignore[union-attr]
    if not (isinstance(digits, Token) and digits.isdigit() and sign in ("+", "-")):
        raise Unreadable("has a lead or lag that is not a whole number. Is a * missing?")
    if len(digits) > 6 or int(digits) > MAX_SHIFT:
        raise Unreadable(f"has a lead or lag beyond the limit of {MAX_SHIFT} periods.")
    return int(f"{sign}{digits}")


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise Unreadable(f"is nested more than {MAX_DEPTH} levels deep.")
