"""One variable's history, split among the shocks."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.workflow.plots import date_axis, panels


class ShockDecomposition:
    """A historical shock decomposition. Made by `smooth(...).decompose`.

    Attributes:
        parts: By date, a column for each shock or group of shocks, one for the initial condition
            and, if the variable is observed with error, one for that.
        total: Their sum, which is the variable less its steady state.
    """

    def __init__(self, variable: str, parts: pd.DataFrame) -> None:
        self.parts, self.total = parts, parts.sum(axis=1).rename(variable)
        self._title = f"Shock decomposition of {variable}"

    def plot(self, axis: Any = None) -> Any:
        """Stack the parts as bars under the total, and return the figure."""
        alone = axis is None
        if alone:
            figure, (axis,) = panels([str(self.total.name)], "Date", "Less the steady state")
            figure.set_figheight(3.6)
        x = date_axis(self.parts.index)
        width = np.diff(x).min() if len(x) > 1 else 0.8
        above, below, bars = np.zeros(len(x)), np.zeros(len(x)), []
        for i, (name, column) in enumerate(self.parts.items()):
            part, other = column.to_numpy(), _OTHER_PARTS.get(str(name))
            style = other or {"color": f"C{i % 6}", "hatch": ("", "////", "....")[i // 6 % 3]}
            bars.append(axis.bar(x, part, width, np.where(part > 0, above, below), **style))
            bars[-1].set_label(f" {name}")  # Matplotlib would hide a name like _e
            above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
        axis.plot(x, self.total.to_numpy(), color="black", linewidth=1.2, label=" Total")
        axis.use_sticky_edges = False
        if alone:
            for text in axis.figure.legend(loc="outside right center").get_texts():
                text.set_parse_math(False)
        return axis.figure

    def __repr__(self) -> str:
        return f"{self._title}\n{self.parts}"

    def _repr_html_(self) -> str:
        table = self.parts.to_html(float_format="{:.4g}".format, max_rows=12)
        return f"<p>{escape(self._title)}</p>{table}"


_OTHER_PARTS = {"initial condition": {"color": "0.7"}, "measurement error": {"color": "0.4"}}
