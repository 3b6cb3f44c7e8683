"""Checking a student's numerical answer to an exercise.

Each file in `answers/` is a chapter's key. The chapter's own solutions are checked against it.
"""

import tomllib
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from dsgelab.errors import DSGEError


class Answer(NamedTuple):
    """A number or a list of numbers, how far off it may be, and what it is in words."""

    value: Any
    within: float
    what: str


@cache
def answer_key() -> dict[str, dict[str, Answer]]:
    """The answers of every exercise that has some, by its label and then by name."""
    chapters = sorted((files("dsgelab.teaching") / "answers").iterdir(), key=lambda f: f.name)
    return {
        label: {name: Answer(**entry) for name, entry in entries.items()}
        for chapter in chapters
        if chapter.name.endswith(".toml")
        for label, entries in tomllib.loads(chapter.read_text(encoding="utf-8")).items()
    }


def check(exercise: str, /, **answers: Any) -> None:
    """Say whether each answer to an exercise is right, without giving the right one away.

    `exercise` is the label that the book prints under it. With no answers, or with `...` in
    place of one, this says what is asked for.
    """
    key = answer_key()
    if not isinstance(exercise, str) or exercise not in key:
        near = get_close_matches(str(exercise), key, n=1)
        hint = f"Did you mean '{near[0]}'?" if near else "Its label is printed under the exercise."
        raise DSGEError(f"No exercise with a numerical answer is called {exercise!r}. {hint}")
    asked = key[exercise]
    for name in answers:
        if name not in asked:
            raise DSGEError(f"{exercise} asks for {', '.join(asked)}, and not for '{name}'.")
    verdicts = {name: _verdict(name, answers.get(name, ...), asked[name]) for name in asked}
    print("\n".join(f"{name}: {verdict}" for name, verdict in verdicts.items()))


def _verdict(name: str, given: Any, answer: Answer) -> str:
    wanted = f"{answer.what}, to within {answer.within:g}"
    if given is ...:
        return f"not answered yet. Give {wanted}."
    right = np.ravel(answer.value).astype(float)
    numbers = _as_numbers(name, given)
    if numbers.size != right.size:
        count = "one number" if right.size == 1 else f"{right.size} numbers"
        return f"not right. It should be {count} and has {numbers.size}. Give {wanted}."
    wrong = ~(np.abs(numbers - right) <= answer.within * (1 + 1e-9))
    if not wrong.any():
        return "right"
    if right.size > 1:
        places = ", ".join(str(i + 1) for i in np.flatnonzero(wrong))
        return f"not right at position {places}, counting from 1. Give {wanted}."
    fault = "not a number" if np.isnan(numbers[0]) else "too high" if numbers > right else "too low"
    return f"not right, {fault}. Give {wanted}."


def _as_numbers(name: str, given: Any) -> np.ndarray:
    try:
        if given is not None and not isinstance(given, str | bytes) and not np.iscomplexobj(given):
            return np.ravel(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        pass
    raise DSGEError(f"'{name}' must be a real number or a list of them, not {given!r:.60}.")
