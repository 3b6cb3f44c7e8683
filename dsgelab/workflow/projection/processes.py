"""Finding the exogenous processes whose value today sums up their lags and shocks."""

import sympy as sp

from dsgelab.model.system import System


def exogenous_laws(system: System) -> dict[int, tuple[int, sp.Expr]]:
    """For each such variable, its equation and its value in terms of lags and shocks.

    In z = ρ z(-1) + e, if no other equation uses z(-1) or e, the rules need only z. A process is
    kept only if it makes some lag or shock unnecessary, so it never adds a dimension.
    """
    n = system.n
    leads, lags, shocks = set(system.v[:n]), system.v[2 * n : 3 * n], set(system.v[3 * n :])
    used = [equation.free_symbols for equation in system.equations]
    given = {*lags, *shocks}
    allowed = set(range(n))
    while True:  # drop the variables that depend on the past of an endogenous one
        rows = [
            i for i in range(n) if not used[i] & (leads | {lags[j] for j in {*range(n)} - allowed})
        ]
        order: dict[int, int] = {}
        for i in rows * len(rows):
            new = [j for j in range(n) if system.x[j] in used[i] and j not in order]
            if len(new) == 1:
                order[new[0]] = i
        if allowed <= order.keys():
            break
        allowed &= order.keys()

    laws: dict[int, tuple[int, sp.Expr]] = {}
    for j, i in order.items():
        known = {system.x[k]: value for k, (_, value) in laws.items()}
        solved = {i, *(row for row, _ in laws.values())}
        own = (used[i] & given).difference(*(used[k] for k in range(n) if k not in solved))
        saves = len(own) > 1 or (own and used[i] & shocks)
        wanted = saves and used[i] & set(system.x) <= {system.x[j], *known}
        if wanted and (value := _isolate(system.equations[i], system.x[j])) is not None:
            laws[j] = i, value.xreplace(known)
    return laws


def _isolate(equation: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    """Solve an equation that is linear in z, or in the log of a multiple of z."""
    logs = [term for term in equation.atoms(sp.log) if term.has(z)]
    unknown, inner = sp.Dummy(), logs[0] if len(logs) == 1 else z
    equation = equation.xreplace({inner: unknown})
    if equation.has(z) or (slope := equation.diff(unknown)).has(unknown) or slope == 0:
        return None
    if not equation.is_polynomial(unknown):
        return None
    value = -equation.xreplace({unknown: sp.S.Zero}) / slope
    return value if inner == z else _isolate(inner.args[0] - sp.exp(value), z)
