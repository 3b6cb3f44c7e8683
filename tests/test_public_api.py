"""A program written against a release keeps working. Run this file to record new public names.

Each line of public_api.txt is a promise: a name, or a call with its arguments and their defaults.
Lines are added and never changed.
"""

import argparse
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import dsgelab as dl
from dsgelab.cli.parser import make_parser
from dsgelab.teaching.checking import answer_key
from dsgelab.workflow.sampling.driver import METHODS, find_method

RECORD = Path(__file__).with_name("public_api.txt")
PLACES = "numerics solution analysis filters estimation estimation.priors data results teaching"
PLACES = [*PLACES.split(), "replication", *(f"economies.{name}" for name in dl.economies.__all__)]
PLACES += [f"replication.{name}" for name in ("accuracy", "iteration", "race", "welfare", "zlb")]


def call(name, function, skip=0):
    """A line for each argument, since another may later be added without breaking a call."""
    for place, p in enumerate(list(inspect.signature(function).parameters.values())[skip:]):
        simple = isinstance(p.default, str | int | float | type(None))
        default = "" if p.default is p.empty else f"={p.default!r}" if simple else "=..."
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{name}({'*' if p.kind is p.VAR_POSITIONAL else '**'})"
        else:
            yield f"{name}({'' if p.kind is p.KEYWORD_ONLY else f'{place}: '}{p.name}{default})"


def members(name, kind, made_by_users):
    own = [base for base in kind.__mro__ if base.__module__.startswith("dsgelab")]
    if hasattr(kind, "_fields"):
        yield f"{name} unpacks to {', '.join(kind._fields)}"
    if made_by_users and not issubclass(kind, Exception):
        yield from call(name, kind)
    yield from (f"{name} is a {base.__name__}" for base in own[1:] if issubclass(kind, Exception))
    for base in own:
        assigned = re.findall(r"self\.(\w+)(?=[^=\n]* = )", source(base, "__init__"))
        for member in {*vars(base), *getattr(base, "__annotations__", ()), *assigned}:
            if member[0] != "_" and member not in getattr(kind, "_fields", ()):
                yield f"{name}.{member}"
                if inspect.isfunction(function := getattr(kind, member, None)):
                    yield from call(f"{name}.{member}", function, skip=1)


def source(kind, method):
    try:
        return inspect.getsource(vars(kind)[method])
    except (KeyError, OSError):  # there is none, or a dataclass made it
        return ""


def promises():
    for module in [dl, *(import_module(f"dsgelab.{place}") for place in PLACES)]:
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from members(name, value, made_by_users=module is not dl.results)
            elif callable(value):
                yield from call(name, getattr(value, "py_func", value))
    for method in METHODS:
        yield from call(f"method {method}", find_method(method), skip=1)
    every = make_parser(["estimate", "replicate"])
    (commands,) = (a for a in every._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"command {command} {flag}" for flag in action.option_strings)
    for label, answers in answer_key().items():
        yield from (f"check {label} {name}" for name in answers)


def recorded():
    return set(RECORD.read_text("utf-8").splitlines()) if RECORD.exists() else set()


@pytest.fixture(scope="module")
def today():
    return set(promises())


def test_every_promise_holds(today):
    assert sorted(recorded() - today) == []


def test_every_public_name_is_recorded(today):
    assert sorted(today - recorded()) == [], "Run python tests/test_public_api.py"


if __name__ == "__main__":
    old, new = recorded(), set(promises())
    for line in sorted(new - old):
        if (required := re.fullmatch(r"(.*)\([\w: ]+\)", line)) and required[1] in old:
            raise SystemExit(f"{line} has no default, so it would break existing calls.")
    RECORD.write_text("\n".join(sorted(old | new)) + "\n", "utf-8")
