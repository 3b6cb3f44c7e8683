"""The grid of panels behind every .plot(). Matplotlib is imported only when it is needed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.workflow.names import position


def panels(titles: Sequence[str], xlabel: str, ylabel: str) -> tuple[Any, list[Any]]:
    """Make a figure with one titled panel per name."""
    import matplotlib.pyplot as plt

    columns = 2 if len(titles) == 4 else max(min(len(titles), 3), 1)
    rows = max(-(-len(titles) // columns), 1)
    figure, grid = plt.subplots(
        rows, columns, figsize=(7.2, 0.9 + 1.7 * rows), squeeze=False, layout="constrained"
    )
    axes = list(grid.flat)
    for axis, title in zip(axes, titles):
        axis.set_title(title, parse_math=False)
    for unused in axes[len(titles) :]:
        unused.remove()
    figure.supxlabel(xlabel, fontsize="medium")
    figure.supylabel(ylabel, fontsize="medium")
    if "inline" in plt.get_backend():  # a notebook shows the returned figure, so not twice
        plt.close(figure)
    return figure, axes[: len(titles)]


def bands(middle: Any, low: Any, high: Any, ylabel: str) -> Any:
    """Draw each column of a table by date, between those of two others, and return the figure."""
    dates = date_axis(middle.index)
    figure, axes = panels(list(middle), "Date", ylabel)
    for axis, name in zip(axes, middle):
        axis.fill_between(dates, low[name], high[name], alpha=0.25, linewidth=0)
        axis.plot(dates, middle[name])
        axis.tick_params(axis="x", labelrotation=45)
    return figure


def legend(axis: Any, names: Sequence[str]) -> None:
    """Name the last lines of a panel. Matplotlib alone would hide a name like _e."""
    for text in axis.legend(axis.lines[-len(names) :], [f" {name}" for name in names]).get_texts():
        text.set_parse_math(False)


def response_panels(
    irf: Callable[[str], pd.DataFrame],
    shocks: Sequence[str],
    variables: Sequence[str],
    titles: dict[str, str],
    ylabel: str = "Less the path with no shock",
) -> Any:
    """Draw each shock's responses, with a panel for each variable that has a title."""
    rows = [position(name, variables, "a variable") for name in titles]
    figure, axes = panels(list(titles.values()), "Periods after the shock", ylabel)
    for shock in shocks:
        responses = irf(shock)
        for axis, row in zip(axes, rows):
            axis.plot(responses.iloc[:, row], label=shock)
    if shocks:
        legend(axes[0], shocks)
    return figure


def date_axis(index: pd.Index) -> np.ndarray:
    """Where to draw each row: at its date or number, or else at its position."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp().to_numpy()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() if index.dtype.kind in "if" else np.arange(len(index))
