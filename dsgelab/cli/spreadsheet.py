"""The tables of a command as an xlsx workbook, in which text is never a formula."""

import io
import math
from collections.abc import Iterable
from contextlib import suppress

from dsgelab.cli.document import Section, printable
from dsgelab.errors import TooLarge

MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_383  # a sheet's size, less the labels


def as_workbook(sections: Iterable[Section]) -> bytes:
    """A sheet for each table, with the numbers as they are printed."""
    import openpyxl  # it is slow to import
    from openpyxl.cell import Cell, WriteOnlyCell

    def cell(content: object, words: bool) -> Cell | float | None:
        if not words:
            with suppress(ValueError):
                number = float(str(content))
                return number if math.isfinite(number) else None
        text = WriteOnlyCell(sheet, printable(content).translate({0xFFFE: "?", 0xFFFF: "?"}))
        text.data_type, text.quotePrefix = "s", True
        return text

    tables = {section.title: section.table for section in sections if section.table is not None}
    for title, table in tables.items():
        if len(table) > MAX_ROWS or table.shape[1] > MAX_COLUMNS:
            raise TooLarge(f"The table '{title}' does not fit on a sheet. Try a lower --order.")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.append([None, *(cell(name, True) for name in table.columns)])
        words = [True, *(name == "description" for name in table.columns)]
        for row in table.itertuples(name=None):
            sheet.append(list(map(cell, row, words)))
    book.save(file)
    return file.getvalue()
