"""What a command has to say, and its form in a terminal."""

import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

_DIRECTION_MARKS = {*range(0x202A, 0x202F), *range(0x2066, 0x206A), 0x061C, 0x200E, 0x200F}


class Section(NamedTuple):
    """A heading, with paragraphs, a table of texts, and lines quoted from a file, in this order."""

    title: str
    paragraphs: Sequence[str] = ()
    table: pd.DataFrame | None = None
    lines: Sequence[str] = ()


def printable(text: object) -> str:
    """Spell out the characters that would steer a terminal or reverse the direction of writing."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1]
        if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or ord(c) in _DIRECTION_MARKS
        else c
        for c in text
    )


def as_plain_text(sections: Iterable[Section]) -> str:
    """The sections one below the other, with wide tables folded to the terminal's width."""
    width, blocks = shutil.get_terminal_size((100, 24)).columns, []
    for title, paragraphs, table, lines in sections:
        block = [printable(title), "-" * min(len(title), width)]
        block += [textwrap.fill(printable(paragraph), width) for paragraph in paragraphs]
        if table is not None:
            cells = table.map(printable).rename(index=printable, columns=printable)
            block.append(cells.to_string(line_width=width))
        blocks.append("\n".join([*block, *(f"  {printable(line)}" for line in lines)]))
    return "\n\n".join(blocks)
