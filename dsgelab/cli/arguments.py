"""From the words of a command line to a model and a sample."""

import math
import re
import warnings
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from dsgelab.data.reader import read_data
from dsgelab.errors import DataError, DSGEError, DSGEWarning
from dsgelab.model.mod.keywords import SAMPLE_OPTIONS
from dsgelab.model.mod.macro import expand
from dsgelab.model.mod.reader import read_mod
from dsgelab.model.model import Model
from dsgelab.workflow.measurement import observed


def whole_number(least: int, most: float = math.inf) -> Callable[[str], int]:
    """The type of an option that counts something."""

    def convert(text: str) -> int:
        with suppress(ValueError):
            if least <= int(text) <= most:
                return int(text)
        span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise ArgumentTypeError(f"{text!r} is not a whole number {span}")

    return convert


def _number_or_text(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else text


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    with suppress(ValueError):
        if name.strip() and math.isfinite(float(value)):
            return " ".join(name.split()), float(value)
    raise ArgumentTypeError(f"{text!r} is not a name and a number, as in beta=0.99")


def _definition(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    return name.strip(), _macro_value(value) if equals else True


def _macro_value(text: str) -> object:
    """A boolean, a number, a string with or without its quotes, or a flat list of those."""
    text = text.strip()
    if inside := re.fullmatch(r'\[((?:"[^"]*"|[^]["])*)\]', text):
        return [_macro_value(item) for item in re.findall(r'(?:"[^"]*"|[^,"])+', inside[1].strip())]
    if text in ("true", "false"):
        return text == "true"
    if re.fullmatch(r'"[^"]*"', text):
        return text[1:-1]
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    if re.fullmatch(r"[^\W\d][\w.]*", text):
        return text
    raise ArgumentTypeError(f"{text!r} is not a number, true, false, a string or a flat list")


DATA_OPTIONS: dict[str, dict[str, Any]] = {
    "columns": {"metavar": "A,B", "help": "the series to read"},
    "names": {"metavar": "A,B", "help": "a name for every column, in place of the file's"},
    "header": {"type": whole_number(1), "metavar": "LINE", "help": "the line with the names"},
    "sheet": {"type": _number_or_text, "help": "a workbook's sheet, by name or number"},
    "dates": {"metavar": "COLUMN", "help": "the column of dates"},
    "start": {"metavar": "DATE", "help": "the first period of a table without dates"},
    "frequency": {"choices": list("YQMWD"), "help": "where the dates do not show it"},
    "dayfirst": {"action": BooleanOptionalAction, "help": "whether 01/04/1990 is in April"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark, . or ,"},
    "separator": {"metavar": "CHARACTER", "help": "what stands between cells"},
    "missing": {"action": "append", "metavar": "MARK", "help": "another mark of a missing value"},
    "blank_rows": {"choices": ["skip", "missing"], "help": "for empty rows with no dates"},
    "encoding": {"help": "the data file's encoding, such as cp1251"},
}


def add_model_options(parser: ArgumentParser) -> None:
    """The .mod file, and the arguments of `read_mod`."""
    parser.add_argument("model", help="a Dynare .mod file")
    group = parser.add_argument_group("reading the model (all but the last can be repeated)")
    many: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    group.add_argument("-D", "--define", type=_definition, help="set a macro variable", **many)
    group.add_argument("--set", type=_assignment, help="set a parameter, or 'stderr e'", **many)
    group.add_argument("--guess", type=_assignment, help="start the steady state here", **many)
    many["metavar"] = "LINE"
    group.add_argument("--skip", type=_number_or_text, help="leave out a statement", **many)
    group.add_argument("--model-encoding", metavar="ENCODING", help="if labels come out wrong")


def add_data_options(parser: ArgumentParser) -> None:
    """The data file, the sample, and the arguments of `read_data`."""
    parser.add_argument("data", help="a CSV, TSV, xlsx or .mat file with a column per observable")
    group = parser.add_argument_group("reading the data")
    for end in ("first", "last"):
        text = f"the {end} period to use, such as 1984Q1, or its row if there are no dates"
        group.add_argument(f"--{end}", metavar="DATE", help=text)
    text = "first periods that only start the filter (default: the file's, or 0)"
    group.add_argument("--presample", type=whole_number(0), metavar="N", help=text)
    text = "whether to subtract the sample means (default: as in the file)"
    group.add_argument("--prefilter", action=BooleanOptionalAction, help=text)
    for name, settings in DATA_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)
    group.add_argument(
        "--no-dates", dest="dates", action="store_const", const=False, help="ignore the dates"
    )


def with_flags(message: str) -> str:
    """Add the command line's spelling of the Python arguments that a message recommends."""
    flags = {name: f"--{name.replace('_', '-')}" for name in (*DATA_OPTIONS, "skip", "guess")}
    flags |= {"parameters": "--set", "defines": "--define", "presample": "--presample"}
    used = [f"{name}= is {flag}" for name, flag in flags.items() if f" {name}=" in message]
    if "Select the rows of the data" in message:
        used.append("use --first and --last")
    return f"{message} On the command line, {', '.join(used)}." if used else message


def chosen_model(options: Namespace) -> Model:
    """Read the model. A --set or --define that does nothing is pointed out."""
    values = dict(options.set)
    sizes = {name: values.pop(name) for name in list(values) if " " in name}  # as in "stderr e"
    path, defines, encoding = Path(options.model), dict(options.define), options.model_encoding
    for option in SAMPLE_OPTIONS:  # `estimate` applies them, and `solve` has no use for them
        warnings.filterwarnings("ignore", rf".*: {option}=[0-9]{{1,9}} is not applied")
    model = read_mod(
        path,
        defines=defines,
        parameters=values,
        guess=dict(options.guess) or None,
        skip=options.skip,
        encoding=encoding,
    )
    lines = expand(path, defines, encoding) if defines or values else []
    for name in values.keys() - model.parameters.keys():
        used = any(re.search(rf"\b{re.escape(name)}\b", line.text) for line in lines)
        if not used or name in model.variables or name in model.shocks:
            model._check_parameter(name)
        _warn(f"--set {name}: this is not a parameter, so it is taken for a MATLAB variable.")
    for name in defines:
        with suppress(DSGEError):
            if lines == expand(path, {k: v for k, v in defines.items() if k != name}, encoding):
                _warn(
                    f"--define {name} changes nothing. The file has that value already, does not "
                    "use it, or overrides it with an @#define that is not inside @#ifndef."
                )
    return model.with_parameters(sizes) if sizes else model


def sample_options(options: Namespace, model: Model) -> dict[str, int]:
    """The file's first_obs, nobs, presample and prefilter, less those that an option replaces."""
    rows = options.last if options.first is None else options.first
    given = {**vars(options), "first_obs": rows, "nobs": rows}
    return {name: value for name, value in model._notes.sample.items() if given[name] is None}


def chosen_data(options: Namespace, model: Model, sample: Mapping[str, int]) -> pd.DataFrame:
    """Read the model's observables, for the periods that the options or the file choose."""
    data = read_data(options.data, **{name: getattr(options, name) for name in DATA_OPTIONS})
    if not isinstance(data.index, pd.PeriodIndex):
        data.index += 1
    first = _row(data.index, options.first, "--first", "start")
    last = _row(data.index, options.last, "--last", "end")
    if first > last:
        raise DataError(f"--first {options.first} comes after --last {options.last}.")
    if sample.keys() & {"first_obs", "nobs"}:
        first = sample.get("first_obs", 1) - 1
        last = first + sample.get("nobs", len(data) - first) - 1
        if not 0 <= first <= last < len(data):
            settings = ", ".join(f"{k}={sample[k]}" for k in ("first_obs", "nobs") if k in sample)
            raise DataError(
                f"The model's file has {settings}, but the data have rows 1 to {len(data)}. "
                "Choose the sample with --first and --last."
            )
    data = observed(model, data.iloc[first : last + 1])
    return _demeaned(data, model) if sample.get("prefilter", options.prefilter) else data


def _demeaned(data: pd.DataFrame, model: Model) -> pd.DataFrame:
    levels = model.steady_state
    for name in data:
        if abs(level := levels.get(name, 0)) > 1e-9:
            raise DataError(
                f"prefilter subtracts the data's means, but the steady state of '{name}' is "
                f"{level:g}. Take the constant out of its equation, or give --no-prefilter."
            )
    return data - data.mean()


def _row(index: pd.Index, text: str | None, flag: str, end: str) -> int:
    """The position of the row in which a period starts or ends."""
    if text is None:
        return 0 if end == "start" else len(index) - 1
    with suppress(ValueError, KeyError):
        if not isinstance(index, pd.PeriodIndex):
            return index.get_loc(int(text))
        if re.fullmatch(r"\d{4}([Qq]\d|-\d\d(-\d\d)?)?", text):
            return index.get_loc(pd.Period(text).asfreq(index.freq, end))
    what = "periods" if isinstance(index, pd.PeriodIndex) else "numbered rows"
    raise DataError(f"{flag} {text} is not among the data's {what}, {index[0]} to {index[-1]}.")


def _warn(message: str) -> None:
    warnings.warn(message, DSGEWarning, stacklevel=3)
