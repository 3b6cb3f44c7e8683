"""Write the chapters as notebooks for a class: one set without solutions, and one with them.

Usage: python book/_tools/handouts.py [FOLDER]
"""

import re
import sys
from pathlib import Path

import nbformat
from contents import BOOK, figure_of, new_cell, notebooks, read
from nbformat import NotebookNode
from plain import plain_markdown

from dsgelab.teaching.checking import answer_key

# Text is cut before each exercise and each solution, and after each solution.
_CUTS = r"(?m)(?=^```\{(?:exercise|solution-start)\})|(?<=^```\{solution-end\}\n```)"


def check_call(label: str) -> str:
    """The call with which a student checks an exercise, or "" if it has no numerical answer."""
    if label not in answer_key():
        return ""
    lines = [
        f"    {name}=...,  # {answer.what}, to within {answer.within:g}"
        for name, answer in answer_key()[label].items()
    ]
    return "\n".join(["check(", f'    "{label}",', *lines, ")"])


def handout(chapter: NotebookNode, *, solutions: bool) -> str:
    """A chapter's file in plain Markdown, without output or the cells that test its prose."""
    cells, in_solution = [], False
    for cell in chapter.cells:
        if cell.cell_type == "code":
            hidden = "remove-cell" in cell.metadata.get("tags", [])
            cells += [] if hidden or (in_solution and not solutions) else _code(cell)
            continue
        for text in re.split(_CUTS, cell.source):
            start = re.match(r"```\{solution-start\} ([\w-]+)", text)
            in_solution = in_solution or bool(start)
            if start and not solutions:
                cells.append(new_cell("code", "# Your answer"))
                cells += [new_cell("code", call)] if (call := check_call(start[1])) else []
            if (solutions or not in_solution) and (plain := plain_markdown(text)):
                cells.append(new_cell("markdown", plain))
            in_solution = in_solution and "```{solution-end}" not in text
    cells = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)]
    notebook = {"cells": cells, "metadata": chapter.metadata, "nbformat": 4, "nbformat_minor": 5}
    return nbformat.v4.writes(nbformat.from_dict(notebook)) + "\n"


def _code(cell: NotebookNode) -> list[dict[str, object]]:
    """A code cell, folded if the book folds it, and the caption of its figure."""
    folded = "hide-input" in cell.metadata.get("tags", [])
    cells = [new_cell("code", cell.source, jupyter={"source_hidden": folded})]
    if figure := figure_of(cell):
        caption = f"**{{numref}}`{figure['name']}`.** {figure['caption']}"
        cells.append(new_cell("markdown", plain_markdown(caption)))
    return cells


def write_handouts(folder: Path) -> None:
    """Fill `folder`/students and `folder`/solutions. A file that differs is never replaced."""
    texts = {
        folder / name / f"{page.number:02d}_{page.path.name}": handout(
            read(page.path), solutions=name == "solutions"
        )
        for name in ("students", "solutions")
        for page in notebooks()
        if page.number
    }
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise FileExistsError(
                f"{path} differs from the book's version, and may hold your own work. "
                "Nothing was written. Move that folder away, or name another."
            )
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())


if __name__ == "__main__":
    destination = Path(sys.argv[1]).expanduser() if sys.argv[1:] else BOOK.parent / "notebooks"
    try:
        write_handouts(destination)
    except OSError as error:
        sys.exit(f"error: {error}")
    print(f"Wrote {destination / 'students'} and {destination / 'solutions'}.")
