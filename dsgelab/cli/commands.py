"""The `dsgelab` command."""

import argparse
import io
import os
import sys
import textwrap
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import dsgelab as dl
from dsgelab.cli import findings
from dsgelab.cli.arguments import (
    add_data_options,
    add_model_options,
    chosen_data,
    chosen_model,
    sample_options,
    whole_number,
    with_flags,
)
from dsgelab.cli.destination import SUFFIXES, Destination
from dsgelab.cli.document import Section, as_plain_text, printable
from dsgelab.cli.page import as_page
from dsgelab.cli.pictures import Picture, posterior_pictures, response_pictures
from dsgelab.cli.spreadsheet import as_workbook
from dsgelab.errors import DSGEError, DSGEWarning, ModelError
from dsgelab.model.mod.macro import expand
from dsgelab.model.model import Model
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.solving.perturb import perturb

_OWN = "the method's own"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 0 on success, 1 if a check fails, 2 on bad input, 130 after Ctrl-C, and 141 if the
    reader of the output has gone.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no Greek letters
        sys.stdout.reconfigure(errors="replace")
    heard: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        line = with_flags(" ".join(str(message).split()))
        if line not in heard:
            heard.append(line)
            _say(f"warning: {line}")

    words = sys.argv[1:] if arguments is None else arguments
    try:
        options = _parser(words).parse_args(words, argparse.Namespace(warnings=heard))
        with warnings.catch_warnings():
            warnings.simplefilter("always", DSGEWarning)
            warnings.showwarning = show
            status = options.run(options)
        print(end="", flush=True)
        return status
    except DSGEError as error:
        _say(*with_flags(str(error)).split("\n"))
    except MemoryError:
        _say("There is not enough memory. Try a lower --order or fewer --draws.")
    except KeyboardInterrupt:
        _say("Interrupted.")
        return 130
    except BrokenPipeError:
        _drop(sys.stdout)
        _say("The output was closed before all of it was written.")
        return 141
    except OSError as error:  # a full disk, most likely
        _drop(sys.stdout)
        _say(f"The command could not finish: {error}.")
    return 2


def _say(*lines: str) -> None:
    try:
        print("dsgelab:", "\n".join(map(printable, lines)), file=sys.stderr, flush=True)
    except OSError:
        _drop(sys.stderr)


def _drop(stream: Any) -> None:
    """Discard what a broken stream still holds, or Python would complain of it on exit."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DSGEError(f"{message}. See '{self.prog} --help'.")


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Samplers and the ledger are slow to import, so only their own commands load them."""
    parser = _Parser(prog="dsgelab", description="Solve and estimate DSGE models.")
    parser.add_argument("--version", action="version", version=f"dsgelab {dl.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: Callable, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        added.set_defaults(run=run)
        return added

    def counted(
        to: argparse.ArgumentParser, flag: str, default: int | None, text: str, *span: int
    ) -> None:
        text = f"{text} (default: {_OWN if default is None else default})"
        to.add_argument(flag, type=whole_number(*span), default=default, metavar="N", help=text)

    solve = command("solve", _solve, "print a model's steady state, roots, rules and moments")
    add_model_options(solve)
    counted(solve, "--order", 1, "of the perturbation, whatever the file says", 1, 20)
    counted(solve, "--periods", 40, "of the impulse responses in the report", 1, 10_000)
    solve.add_argument("--variables", metavar="A,B", help="show only these")
    solve.add_argument("--hp", type=float, metavar="LAMBDA", help="filter the moments, as in 1600")

    fit = command("estimate", _estimate, "print the posterior of a model's estimated_params")
    add_model_options(fit)
    add_data_options(fit)
    if "estimate" in words:
        from dsgelab.workflow.sampling.driver import METHODS

        fit.add_argument("--method", default="rwmh", help=f"{', '.join(METHODS)} (default: rwmh)")
    counted(fit, "--draws", None, "to keep from each chain", 10, 10_000_000)
    counted(fit, "--chains", None, "independent chains", 1, 1000)
    counted(fit, "--particles", None, "for smc and smc2", 2, 10_000_000)
    counted(fit, "--seed", 0, "for the random numbers", 0)
    counted(fit, "--jobs", 1, "processes, or -1 for one per core", -1)
    fit.add_argument("--checkpoint", metavar="FILE", help="keep progress here, and go on from it")
    fit.add_argument("--save", metavar="FILE.posterior", help="also write the draws")
    for each in (solve, fit):
        each.add_argument("--report", metavar="FILE.html", help="also write a page with figures")
        each.add_argument("--tables", metavar="FILE.xlsx", help="also write the tables as sheets")

    replicate = command("replicate", _replicate, "print published numbers beside ours")
    if "replicate" in words:
        from dsgelab.replication import TOPICS

        text = f"any of {', '.join(TOPICS)} (default: all)"
        replicate.add_argument("topics", nargs="*", help=text)
    replicate.add_argument("--full", action="store_true", help="add the rows that take minutes")
    return parser


def _solve(options: argparse.Namespace) -> int:
    files = _destinations(options, options.model)
    model = chosen_model(options)
    names = list(dict.fromkeys(as_names(options.variables, model.variables) or model.variables))
    for name in names:
        position(name, model.variables, "a variable")
    solution = perturb(model, options.order)
    sections = findings.solution_sections(solution, names, options.hp)
    title = f"Solution of {Path(options.model).name}"
    return _deliver(
        options,
        model,
        files,
        title,
        sections,
        lambda: response_pictures(solution, names, options.periods),
    )


def _estimate(options: argparse.Namespace) -> int:
    if options.jobs == 0:
        raise DSGEError("--jobs must be at least 1, or -1 for one process per core.")
    files = _destinations(options, options.model, options.data)
    model = chosen_model(options)
    if not model._notes.priors:
        raise ModelError(
            f"{Path(options.model).name} has nothing to estimate. Add an estimated_params block."
        )
    sample = sample_options(options, model)
    data, presample = (
        chosen_data(options, model, sample),
        sample.get("presample", options.presample or 0),
    )
    posterior = dl.estimate(
        model,
        data,
        presample=presample,
        method=options.method,
        seed=options.seed,
        n_jobs=min(options.jobs, 4 * (os.cpu_count() or 1)),
        progress=sys.stderr.isatty(),
        checkpoint=options.checkpoint,
        **{k: n for k in ("draws", "chains", "particles") if (n := getattr(options, k))},
    )
    if "save" in files:
        posterior.save(options.save)
    for note in posterior.notes:
        warnings.warn(note, DSGEWarning, stacklevel=1)
    sections = [
        findings.data_section(data, sample),
        *findings.posterior_sections(posterior, model, presample),
    ]
    title = f"Estimation of {Path(options.model).name} on {Path(options.data).name}"
    _deliver(options, model, files, title, sections, lambda: posterior_pictures(posterior, data))
    return 130 if posterior.diagnostics.get("interrupted") else 0


def _destinations(options: argparse.Namespace, *inputs: str) -> dict[str, Destination]:
    """The files to write, by option. None may be an input, or be included by the model."""
    files = {}
    for option in SUFFIXES:
        if (name := getattr(options, option, None)) is not None:
            files[option], path = Destination(option, name, inputs), Path(name).expanduser()
            if path.exists():
                lines = expand(Path(options.model), dict(options.define), options.model_encoding)
                Destination(option, name, {path.resolve().with_name(line.file) for line in lines})
    return files


def _deliver(
    options: argparse.Namespace,
    model: Model,
    files: dict[str, Destination],
    title: str,
    sections: list[Section],
    draw: Callable[[], list[Picture]],
) -> int:
    """Print the results and write the files, even if printing fails."""
    skipped = findings.listed("Skipped lines", model.skipped)
    failure = None
    try:
        print(as_plain_text([Section(title), *skipped, *sections]), flush=True)
    except OSError as error:
        failure = error
        _drop(sys.stdout)
    sections = [*sections, *findings.model_sections(model), *skipped]
    if "report" in files:
        pictures = draw()
        cautions = findings.listed("Warnings", options.warnings)
        files["report"].write(as_page(title, [*cautions, *sections], pictures).encode())
    if "tables" in files:
        files["tables"].write(as_workbook(sections))
    if failure is not None:
        raise failure
    return 0


def _replicate(options: argparse.Namespace) -> int:
    from dsgelab.replication import select, topic_rows
    from dsgelab.replication.ledger import FAILS, Row, count
    from dsgelab.replication.report import SOURCES, as_text

    topics = select(tuple(options.topics))
    print(textwrap.fill(SOURCES, 100), end="\n\n")
    everything: list[Row] = []
    for topic in topics:
        rows = topic_rows(topic, options.full)
        print(as_text(topic.TITLE, rows, topic.FIGURES), flush=True)
        everything += rows
    print(count(everything))
    return int(any(row.verdict == FAILS for row in everything))
