"""How a chapter shows code, tables and figures."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.teaching.standalone import pieces

# Okabe and Ito's palette, which stays distinct under the common kinds of color blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def is_static() -> bool:
    """Whether output is going to a web page with no kernel behind it."""
    return os.environ.get("DSGELAB_STATIC") == "1"


def use_style() -> None:
    """Give figures the look of the book, and print dsgelab's warnings as plain sentences."""
    import matplotlib as mpl
    from cycler import cycler

    settings: dict[Any, Any] = {
        "axes.prop_cycle": cycler(color=COLORS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": "medium",
        "figure.constrained_layout.use": True,
        "figure.dpi": 130 if is_static() else 100,
        "figure.figsize": (7.2, 3.2),
        "font.size": 11,
        "grid.alpha": 0.25,
        "legend.fontsize": "small",
        "legend.frameon": False,
        "lines.linewidth": 1.8,
    }
    mpl.rcParams.update(settings)
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if issubclass(category, DSGEWarning):
            print(f"Warning: {message}")
        else:
            usual(message, category, *place, **options)

    warnings.showwarning = show


class Listing:
    """Source code, which a notebook shows highlighted. Made by `listing`."""

    def __init__(self, parts: list[tuple[str, str]], shown: list[str]) -> None:
        self._parts, self._shown = parts, shown

    def __repr__(self) -> str:
        return f"<source of {', '.join(self._shown)}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        if not is_static():
            return {"text/markdown": f"```python\n{''.join(t for _, t in self._parts)}```"}
        from pygments import highlight
        from pygments.formatters import HtmlFormatter
        from pygments.lexers import PythonLexer

        lexer, formatter = PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)
        code = "".join(
            f'<span class="{"shown" if name in self._shown else "support"}">'
            f"{highlight(text, lexer, formatter)}</span>"
            for name, text in self._parts
        )
        return {
            "text/html": '<div class="listing"><label><input type="checkbox"> Show the imports and '
            "helpers. The copy button always includes them.</label>"
            f'<div class="highlight"><pre>{code}</pre></div></div>'
        }


def listing(*methods: Callable, helpers: Sequence[str] = ()) -> Listing:
    """Show `standalone(*methods)`.

    The web page folds away all but the methods themselves and the `helpers` that are named.
    """
    parts = pieces(*methods)
    helpers = [helpers] if isinstance(helpers, str) else helpers
    for name in helpers:
        if name not in dict(parts):
            known = ", ".join(filter(None, dict(parts)))
            raise DSGEError(f"The listing has no helper called '{name}'. It holds {known}.")
    return Listing(parts, [*(method.__name__ for method in methods), *helpers])


def table(values: Any, digits: int | Mapping[str, int] = 3) -> pd.DataFrame:
    """Format a table's numbers with fixed decimals, for all columns or by column."""

    def text(x: Any, column: str) -> Any:
        places = digits if isinstance(digits, int) else digits.get(column, 3)
        if not isinstance(x, float):
            return x
        return "" if x != x else f"{x:z.{places}f}"

    frame = pd.DataFrame(values)
    return frame.apply(lambda column: column.astype(object).map(lambda x: text(x, column.name)))
