"""What each command does."""

import argparse
import os
import sys
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path

import dsgelab as dl
from dsgelab.cli import findings
from dsgelab.cli.arguments import (
    chosen_data,
    chosen_model,
    sample_options,
)
from dsgelab.cli.destination import SUFFIXES, Destination
from dsgelab.cli.document import Section, as_plain_text
from dsgelab.cli.page import as_page
from dsgelab.cli.pictures import Picture, posterior_pictures, response_pictures
from dsgelab.cli.spreadsheet import as_workbook
from dsgelab.cli.streams import drop
from dsgelab.errors import DSGEError, DSGEWarning, ModelError
from dsgelab.model.mod.macro import expand
from dsgelab.model.model import Model
from dsgelab.workflow.names import as_names, position
from dsgelab.workflow.solving.perturb import perturb


def run_solve(options: argparse.Namespace) -> int:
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


def run_estimate(options: argparse.Namespace) -> int:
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
        drop(sys.stdout)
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


def run_replicate(options: argparse.Namespace) -> int:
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
