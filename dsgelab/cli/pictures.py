"""The figures of a report, as PNG images."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from dsgelab.cli.document import printable
from dsgelab.teaching.display import COLORS
from dsgelab.workflow.plots import panels
from dsgelab.workflow.solving.solution import PerturbationSolution

if TYPE_CHECKING:
    from dsgelab.workflow.bayesian.posterior import Posterior

MAX_PANELS = 18  # in one figure
MAX_SHOCKS = 12


class Picture(NamedTuple):
    """An image and its caption."""

    caption: str
    png: bytes


def response_pictures(
    solution: PerturbationSolution, names: Sequence[str], periods: int
) -> list[Picture]:
    """For each shock with a positive variance, the responses of the variables that it moves."""
    model, pictures = solution.model, []
    shocks = [shock for shock, sd in model.shocks.items() if sd > 0]
    for shock in shocks[:MAX_SHOCKS]:
        responses = solution.irf(shock, periods)
        size = responses.abs().max()
        moved = [name for name in names if size[name] > 1e-10 * size.max()]
        if not moved:
            continue
        caption = (
            f"Responses to {shock}, of one standard deviation ({model.shocks[shock]:g}). "
            "Variables that do not move are left out."
        )
        if len(moved) > MAX_PANELS:
            caption += f" These are the first {MAX_PANELS} of {len(moved)}: see --variables."
        if len(shocks) > MAX_SHOCKS:
            caption += f" Only the first {MAX_SHOCKS} of {len(shocks)} shocks are drawn."
        titles = [_title(name, model.long_names.get(name, "")) for name in moved[:MAX_PANELS]]
        with _style():
            figure, axes = panels(titles, "Periods after the shock", "Less the path with no shock")
            for axis, name in zip(axes, moved):
                axis.axhline(0, color="0.6", linewidth=0.6)
                axis.plot(responses[name], marker="o" if periods == 1 else "")
            pictures.append(Picture(caption, _png(figure)))
    return pictures


def posterior_pictures(posterior: "Posterior", data: pd.DataFrame) -> list[Picture]:
    """The observables, each posterior over its prior, and the path of each chain."""
    pictures = []
    dated = isinstance(data.index, pd.PeriodIndex)
    dates = data.index.to_timestamp() if dated else data.index
    with _style():
        for names in _groups(list(data.columns)):
            figure, axes = panels([*map(printable, names)], "Date" if dated else "Row", "Level")
            for axis, name in zip(axes, names):
                axis.plot(dates, data[name].to_numpy(), marker=".", markersize=2)
                axis.tick_params(axis="x", labelrotation=45)
            pictures.append(Picture("The data.", _png(figure)))
        for names in _groups([name for name, x in posterior.draws.items() if x.nunique() > 1]):
            pictures.append(Picture("Priors and posteriors.", _png(posterior.plot(names))))
        for names in _groups(list(posterior.draws) if posterior._given_ess is None else []):
            figure, axes = panels(names, "Draw", "Parameter value")
            for axis, name in zip(axes, names):
                paths = posterior.draws[name].unstack("chain")
                axis.plot(paths.iloc[:: 1 + len(paths) // 500], linewidth=0.5)
            caption = "The chains, one color each. They should overlap and show no trend."
            pictures.append(Picture(caption, _png(figure)))
    return pictures


def _groups(names: list[str]) -> list[list[str]]:
    return [names[i : i + MAX_PANELS] for i in range(0, len(names), MAX_PANELS)]


def _title(name: str, description: str) -> str:
    text = printable(f"{name}: {description}" if description else name)
    return "\n".join(textwrap.wrap(text[:200], 26, max_lines=2, placeholder="..."))


@contextmanager
def _style() -> Iterator[None]:
    """Matplotlib's defaults, so that no personal setting sends a file's text to LaTeX."""
    import matplotlib.style
    from cycler import cycler

    settings = {
        "axes.prop_cycle": cycler(color=COLORS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "font.size": 9,
    }
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the tables have the text
        yield


def _png(figure: Any) -> bytes:
    import matplotlib.pyplot as plt

    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    plt.close(figure)
    return image.getvalue()
