"""A model's equations as statements about observed series, for GMM."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import sympy as sp

from dsgelab.errors import DataError, DSGEError
from dsgelab.model.differentiate import gradient
from dsgelab.model.functions import step
from dsgelab.model.grammar import Scope, parse, split_equations
from dsgelab.model.model import Model
from dsgelab.model.symbols import date_of, dated, suggestion
from dsgelab.model.value_function import read_equations

Equations = int | str | Iterable[int | str]


class Condition(NamedTuple):
    """An error in observed series and parameters, unpredictable at date t + `known`."""

    label: str
    error: sp.Expr
    known: int


def read_conditions(
    model: Model, equations: Equations, observed: Collection[str]
) -> list[Condition]:
    """Read equations by number, by name or from their text, and remove what is not observed."""
    own, labels = read_equations(model), model._system.labels
    identities = [e for e in own if not _is_random(model, e)]
    given = equations if isinstance(equations, Iterable) else [equations]
    items = split_equations(given) if isinstance(given, str) else list(given)
    if not items:
        raise DSGEError("Say which equations to use: by number, by name, or written out.")
    conditions, scope = [], Scope(model.parameters, model.variables, model.shocks)
    for item in items:
        if (i := _find_equation(model, item)) is None:
            label = f"The condition ({str(item).strip()})"
            error = parse(str(item), scope, label, equation=True)
        else:
            label, error = labels[i], own[i]
            if error in identities:
                raise DSGEError(
                    f"{label} has no expectation and no shock. It holds exactly, so it has no "
                    "error for instruments to be unrelated to."
                )
        shocks = dated_symbols(error, model.shocks)
        known = min([0, *(date_of(shock)[1] - 1 for shock in shocks)])
        error = _in_observables(model, error, identities, observed)
        _check_observed(model, label, error.xreplace(dict.fromkeys(shocks, sp.S.Zero)), observed)
        error = _without_shocks(model, label, error)
        if not dated_symbols(error, observed):
            raise DSGEError(f"{label} says nothing about the observed series.")
        conditions.append(Condition(label, error, known))
    return conditions


def read_instruments(
    model: Model, texts: Iterable[str], conditions: list[Condition], observed: Collection[str]
) -> dict[str, sp.Expr]:
    """Read expressions in observed series that are dated early enough for every condition."""
    strictest, instruments = min(conditions, key=lambda condition: condition.known), {}
    scope = Scope(model.parameters, [*model.variables, *observed], model.shocks)
    for text in map(str, texts):
        value = parse(text, scope, f"The instrument '{text}'")
        for symbol in sorted(value.free_symbols, key=str):
            name, date = date_of(symbol)
            if name not in observed:
                raise DataError(f"The instrument '{text}' uses '{name}', which is not in the data.")
            if date > strictest.known:
                raise DSGEError(
                    f"The instrument '{text}' is dated too late. {strictest.label} has an error "
                    f"that can affect it. Use {dated(name, strictest.known)} or earlier."
                )
        if value.free_symbols:  # the constant is always there
            instruments[text] = value
    return instruments


def dated_symbols(value: sp.Expr, names: Collection[str]) -> list[sp.Symbol]:
    """Every date at which an expression uses any of the names."""
    return sorted((s for s in value.free_symbols if date_of(s)[0] in names), key=str)


def _find_equation(model: Model, item: object) -> int | None:
    """The position of one of the model's equations, or None for a condition that is written out."""
    n = len(model.equations)
    if isinstance(item, int | np.integer) and not isinstance(item, bool) and 1 <= item <= n:
        return int(item) - 1
    if not isinstance(item, str) or item.strip().isdigit():
        raise DSGEError(f"{item!r} is not an equation's number, from 1 to {n}, or name, or text.")
    names = {}
    for i, label in enumerate(model._system.labels[:n]):
        if label.startswith(start := f"Equation {i + 1} ["):
            name = label.removeprefix(start).partition("] (")[0]
            names[re.sub(r", [^,]*, line \d+.*", "", name)] = i  # a .mod file adds its place
    if item not in names and not set(item) & set("=+-*/^("):
        raise DSGEError(f"No equation has the name '{item}'. {suggestion(item, names)}")
    return names.get(item)


def _is_random(model: Model, equation: sp.Expr) -> bool:
    leads = any(date_of(symbol)[1] > 0 for symbol in equation.free_symbols)
    return leads or bool(dated_symbols(equation, model.shocks))


def _in_observables(
    model: Model, error: sp.Expr, identities: list[sp.Expr], observed: Collection[str]
) -> sp.Expr:
    """Substitute from the identities that are linear in a hidden variable, while that helps."""
    hidden = set(model.variables) - set(observed)
    for symbol in dated_symbols(error, hidden):
        name, date = date_of(symbol)
        for identity in identities:
            slope = gradient(identity, {dated(name): 0}).get(dated(name), sp.S.Zero)
            if slope == 0 or dated_symbols(slope, model.variables) or _jumps(identity, dated(name)):
                continue
            value = -identity.xreplace({dated(name): sp.S.Zero}) / slope
            dates = {s: date_of(s) for s in dated_symbols(value, model.variables)}
            value = value.xreplace({s: dated(n, t + date) for s, (n, t) in dates.items()})
            new = sp.expand_mul(error.xreplace({symbol: value}))
            fewer = len(dated_symbols(new, hidden)) < len(dated_symbols(error, hidden))
            if fewer and dated_symbols(value, observed):
                return _in_observables(model, new, identities, observed)
    return error


def _check_observed(model: Model, label: str, error: sp.Expr, observed: Collection[str]) -> None:
    hidden = dated_symbols(error, set(model.variables) - set(observed))
    if names := " and ".join(sorted({f"'{date_of(symbol)[0]}'" for symbol in hidden})):
        raise DataError(
            f"{label} holds {names}, which the data do not. Leaving out a hidden variable puts it "
            "into the error, where lagged instruments predict it if it is persistent, and GMM is "
            "then inconsistent. Add it to the data, or write a condition without it."
        )


def _without_shocks(model: Model, label: str, error: sp.Expr) -> sp.Expr:
    """Drop each shock whose term has a mean of zero given the instruments."""
    shocks = dated_symbols(error, model.shocks)
    slopes = gradient(error, dict.fromkeys(shocks))
    for shock in shocks:
        others = dated_symbols(slopes[shock], {*model.variables, *model.shocks})
        if _jumps(error, shock) or any(date_of(s)[1] >= date_of(shock)[1] for s in others):
            raise DSGEError(
                f"{label} is not linear in the unobserved shock '{shock}', so the error that is "
                "left without it does not have a mean of zero. Write a condition to which the "
                "shock is added, perhaps by taking logs."
            )
    return error.xreplace(dict.fromkeys(shocks, sp.S.Zero))


def _jumps(value: sp.Expr, symbol: sp.Symbol) -> bool:
    """Whether a symbol is inside a comparison or a sign, which derivatives do not show."""
    return any(symbol in jump.free_symbols for jump in value.atoms(step))
