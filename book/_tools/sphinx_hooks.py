"""The Sphinx extension that fits Jupyter Book to this book."""

import inspect
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from course import add_to_source, redo_sliders, write_downloads
from docutils.nodes import Node
from execution import cache_folder, execute_missing
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from dsgelab.replication import TOPICS
from dsgelab.workflow.sampling.driver import METHODS, find_method


def key_cache_on_package(app: Sphinx, config: Config) -> None:
    """Run the chapters again when the package or a pinned version changes, not only their cells."""
    config.nb_execution_cache_path = str(cache_folder(Path(app.outdir).parent / "executed"))


def run_chapters(app: Sphinx, env: Any, outdated: list[str]) -> None:
    """Sphinx would run the chapters one after another, so fill its cache first."""
    if outdated:
        config = app.config
        for report in execute_missing(config.nb_execution_cache_path, config.nb_execution_timeout):
            logging.getLogger(__name__).info(report)


def plain_docstring(*arguments: Any) -> None:
    """Keep mathematics such as |A| or c* from being read as markup, and equations as typed."""
    lines: list[str] = arguments[-1]
    result: list[str] = []
    for before, line in zip(["", *lines], lines):
        if line.startswith("    ") and not before and result and result[-2].endswith(":"):
            result[-2] += ":"
        elif not line.startswith("    ") or not _in_block(result):
            line = re.sub(r"([|*])", r"\\\1", line).replace("`", "``")
        result.append(line)
    lines[:] = result


def _in_block(lines: list[str]) -> bool:
    return next((line for line in reversed(lines) if line[:1].strip()), "").endswith("::")


def drop_unused_scripts(app: Sphinx, page: str, template: str, context: dict, tree: Any) -> None:
    """Jupyter Book always loads Thebe, whose script names a server on the internet."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}".lower()
    ]


class RedrawnFigures(SphinxDirective):
    """The ledger's table of published figures, with a link to ours."""

    def run(self) -> list[Node]:
        rows = [
            f"| {figure.place} | {figure.subject} | {{numref}}`{figure.label}` |"
            for topic in TOPICS.values()
            for figure in topic.FIGURES
        ]
        text = "\n".join(["| Source | Subject | Ours |", "|---|---|---|", *rows])
        return self.parse_text_to_nodes(text)


class SamplerOptions(SphinxDirective):
    """Each method of `estimate`, with its options and their defaults, from its docstring."""

    def run(self) -> list[Node]:
        lines = []
        for method in METHODS:
            sampler = find_method(method)
            text, _, arguments = (inspect.getdoc(sampler) or "").partition("\nArgs:")
            parameters = inspect.signature(sampler).parameters
            lines += [f'**`"{method}"`.** {text}', "", "| Option | Default | Meaning |", "|-|-|-|"]
            for entry in re.split(r"\n {4}(?=\w)", arguments)[1:]:
                name, meaning = " ".join(entry.split()).split(": ", 1)
                lines.append(f"| `{name}` | `{parameters[name].default!r}` | {meaning} |")
            lines.append("")
        return self.parse_text_to_nodes("\n".join(lines))


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    """Citations as in economics: Klein (2000)."""

    bracket_textual: BracketStyle = field(default_factory=_round)
    bracket_parenthetical: BracketStyle = field(default_factory=_round)


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round", RoundBrackets)
    app.connect("config-inited", key_cache_on_package)
    app.connect("env-get-outdated", redo_sliders)
    app.connect("env-before-read-docs", run_chapters)
    app.connect("source-read", add_to_source)
    app.connect("build-finished", write_downloads)
    app.connect("autodoc-process-docstring", plain_docstring, priority=400)
    app.connect("html-page-context", drop_unused_scripts, priority=900)
    app.add_directive("redrawn-figures", RedrawnFigures)
    app.add_directive("sampler-options", SamplerOptions)
    return {"parallel_read_safe": True}
