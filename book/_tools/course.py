"""What the build adds for a class: the page of sliders, checks of exercises, and downloads."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from contents import Page, notebooks, read
from execution import executed
from handouts import check_call, handout
from nbformat import NotebookNode
from sphinx.application import Sphinx

_SLIDERS, _PLACE = "sliders", "% The build puts each chapter's sliders here."


def add_to_source(app: Sphinx, name: str, source: list[str]) -> None:
    if name == _SLIDERS:
        cache = app.config.nb_execution_cache_path
        sections = [
            section
            for page in notebooks()
            if (chapter := executed(page.path, cache))
            for section in _slider_sections(page, chapter)
        ]
        source[0] = source[0].replace(_PLACE, "\n\n".join(sections))
    elif str(app.env.doc2path(name)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                exercise = r"(?ms)^```(\{exercise\}[^\n]*\n:label: ([\w-]+)\n.*?)^```$"
                cell["source"] = re.sub(exercise, _with_check, "".join(cell["source"]))
        source[0] = json.dumps(notebook)


def _with_check(exercise: re.Match[str]) -> str:
    if not (call := check_call(exercise[2])):
        return exercise[0]
    return f"````{exercise[1]}\n```{{code-block}} python\n:class: check\n\n{call}\n```\n````"


def _slider_sections(page: Page, chapter: NotebookNode) -> Iterator[str]:
    """Each slider under its chapter's title, with the paragraph that introduces it."""
    label, title = re.findall(r"\(([\w-]+)\)=\n# (.*)", chapter.cells[0].source)[0]
    heading, paragraph = f"## {page.number}. {title}\n\n", ""
    for cell in chapter.cells:
        if cell.cell_type == "markdown":
            paragraph = cell.source.strip().split("\n\n")[-1]
        for output in cell.get("outputs", []):
            html = output.get("data", {}).get("text/html", "")
            if html.startswith('<div class="explorer">'):
                link = f"{{ref}}`Open the chapter. <{label}>`"
                yield f"{heading}{paragraph} {link}\n\n```{{raw}} html\n{html}\n```"
                heading = ""


def redo_sliders(app: Sphinx, env: Any, added: set, changed: set, removed: set) -> list[str]:
    """The page of sliders is out of date whenever another page is."""
    return [_SLIDERS] if added or changed or removed else []


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Offer each chapter in the form that needs no extension of Jupyter."""
    if error is None:
        for page in notebooks():
            text = handout(read(page.path), solutions=True)
            Path(app.outdir, "_sources", page.path.name).write_bytes(text.encode())
