"""The book's pages in order, and what each label in them stands for."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import nbformat
import yaml

BOOK = Path(__file__).parents[1]

# Each kind of numbered thing: how its start and its label are written, and what it is called.
_NUMBERED = {
    r"\$\$ \((eq-[\w-]+)\)": "({})",
    r"```\{prf:algorithm\}.*\n(?::label: ([\w-]+))?": "Algorithm {}",
    r"```\{exercise\}.*\n:label: ([\w-]+)": "Exercise {}",
}


class Page(NamedTuple):
    """A page of the book. An appendix has no number."""

    path: Path
    number: int | None


def pages() -> list[Page]:
    """The pages that the table of contents lists."""
    found, number = [], 0
    for part in yaml.safe_load((BOOK / "_toc.yml").read_text("utf-8"))["parts"]:
        for chapter in part["chapters"]:
            path = BOOK / f"{chapter['file']}.ipynb"
            path = path if path.exists() else path.with_suffix(".md")
            number += bool(part.get("numbered"))
            found.append(Page(path, number if part.get("numbered") else None))
    return found


def notebooks() -> list[Page]:
    return [page for page in pages() if page.path.suffix == ".ipynb"]


def read(path: Path) -> nbformat.NotebookNode:
    """A notebook, or a Markdown page as a notebook of one cell."""
    if path.suffix == ".ipynb":
        return nbformat.v4.reads(path.read_text("utf-8"))
    return nbformat.from_dict({"cells": [new_cell("markdown", path.read_text("utf-8"))]})


def new_cell(kind: str, source: str, **metadata: object) -> dict[str, object]:
    """A cell that has not run. nbformat's own would be validated one by one, which is slow."""
    unrun: dict = {"outputs": [], "execution_count": None} if kind == "code" else {}
    return {"cell_type": kind, "source": source, "metadata": metadata, **unrun}


def figure_of(cell: nbformat.NotebookNode) -> dict[str, str]:
    """The name and caption of the figure that a cell draws, if it draws one."""
    return cell.metadata.get("mystnb", {}).get("figure", {})


def labels() -> dict[str, str]:
    """The words that the built book puts for each label: a title, "(18.2)" or "Fig. 18.1"."""
    words: dict[str, str] = {}
    for page in pages():
        counts: Counter[str] = Counter()
        for cell in read(page.path).cells:
            found = [("Fig. {}", figure_of(cell).get("name"))] if figure_of(cell) else []
            if cell.cell_type == "markdown":
                words |= dict(re.findall(r"(?m)^\(([\w-]+)\)=\n#+ (.*)", cell.source))
                for pattern, form in _NUMBERED.items():
                    found += [(form, label) for label in re.findall(pattern, cell.source)]
            for form, label in found:
                counts[form] += 1
                if label:
                    words[label] = form.format(f"{page.number}.{counts[form]}")
    return words
