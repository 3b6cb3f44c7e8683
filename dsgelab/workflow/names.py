"""Looking up the names that users type."""

from collections.abc import Iterable, Mapping, Sequence

from dsgelab.errors import DSGEError
from dsgelab.model.symbols import suggestion
from dsgelab.numerics.arrays import Vector, as_array


def position(name: str, known: Sequence[str], what: str) -> int:
    """Where a name stands in a list. Spaces, as in "k (-1)", do not matter."""
    for spelling in (name, str(name).replace(" ", "")):
        if spelling in known:
            return known.index(spelling)
    lagged = f"{name}(-1)"
    advice = f"Did you mean '{lagged}'?" if lagged in known else suggestion(name, known)
    raise DSGEError(f"'{name}' is not {what}. {advice}")


def as_names(names: str | Iterable[str] | None, default: Sequence[str]) -> list[str]:
    """Accept a list of names, or one text with spaces or commas between them."""
    if names is None:
        return list(default)
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)


def read_point(
    at: Mapping[str, float] | None, names: Sequence[str], rest: Vector, what: str
) -> Vector:
    """The values of the names, which are the first entries of `rest` unless `at` gives others."""
    if at is not None and not hasattr(at, "items"):
        raise DSGEError(f"Give the point as a dictionary with the keys {', '.join(names)}.")
    w = rest[: len(names)].copy()
    for name, value in () if at is None else at.items():
        j = position(name, names, what)
        w[j] = as_array(value, f"The value of '{name}'")
    return w
