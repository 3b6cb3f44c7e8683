"""A report as one HTML page, which runs no script and loads nothing."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

import pandas as pd

from dsgelab.cli.document import Section, printable
from dsgelab.cli.pictures import Picture

MAX_TABLE_CELLS = 20_000

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ccc; }
nav a { margin-right: 1rem; color: #0072b2; display: inline-block; }
.table { overflow: auto; max-height: 80vh; }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.7rem; text-align: right; white-space: nowrap; background: #fff; }
tbody tr:nth-child(odd) > * { background: #f2f5f7; }
thead th { position: sticky; top: 0; z-index: 1; }
tbody th { position: sticky; left: 0; text-align: left; }
.words { text-align: left; }
ul { font: 0.85rem/1.6 ui-monospace, monospace; list-style: none; padding: 0; }
li { margin-bottom: 0.4rem; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; }
@media print { nav { display: none; } .table { max-height: none; overflow: visible; } }
</style>
"""


def as_page(title: str, sections: Sequence[Section], pictures: Sequence[Picture]) -> str:
    """The sections, then the figures. Every piece of text is escaped here, and nowhere else."""
    parts = [(section.title, _section(section)) for section in sections]
    if pictures:
        parts.append(("Figures", "\n".join(map(_figure, pictures))))
    links = "".join(f'<a href="#s{i}">{_text(name)}</a>' for i, (name, _) in enumerate(parts))
    body = "\n".join(f'<h2 id="s{i}">{_text(name)}</h2>\n{x}' for i, (name, x) in enumerate(parts))
    return (
        f"{_HEAD}<title>{_text(title)}</title>\n</head>\n<body>\n<h1>{_text(title)}</h1>\n"
        f"<nav>{links}</nav>\n{body}\n</body>\n</html>\n"
    )


def _text(text: object) -> str:
    return escape(printable(text))


def _section(section: Section) -> str:
    parts = [f"<p>{_text(paragraph)}</p>" for paragraph in section.paragraphs]
    if section.table is not None:
        parts.append(_table(section.table))
    if section.lines:
        parts += ["<ul>", *(f"<li>{_text(line)}</li>" for line in section.lines), "</ul>"]
    return "\n".join(parts)


def _table(table: pd.DataFrame) -> str:
    shown = table.head(max(MAX_TABLE_CELLS // table.shape[1], 1))
    head = "".join(_cell("th", name, name == "description") for name in ["", *table.columns])
    rows = "\n".join(
        f"<tr>{_cell('th', name, False)}"
        + "".join(_cell("td", x, column == "description") for column, x in zip(table.columns, row))
        + "</tr>"
        for name, *row in shown.itertuples(name=None)
    )
    note = f"<p>The first {len(shown):,} of {len(table):,} rows. The command prints them all.</p>"
    return (
        f'<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>\n{rows}\n'
        f"</tbody></table></div>{note * (len(shown) < len(table))}"
    )


def _cell(tag: str, content: object, words: bool) -> str:
    if not words:
        return f"<{tag}>{_text(content)}</{tag}>"
    # An invisible first character keeps a spreadsheet from taking a pasted cell for a formula.
    guard = "&#8288;" * str(content).lstrip().startswith(("=", "+", "-", "@"))
    return f'<{tag} class="words">{guard}{_text(content)}</{tag}>'


def _figure(picture: Picture) -> str:
    caption, source = _text(picture.caption), b64encode(picture.png).decode()
    return (
        f'<figure><figcaption>{caption}</figcaption><img alt="{caption}" '
        f'src="data:image/png;base64,{source}"></figure>'
    )
