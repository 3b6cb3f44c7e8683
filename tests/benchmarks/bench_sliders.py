"""How long each chapter's sliders take to redraw with a kernel behind them.

Each chapter runs as far as its last slider, in a process of its own. To time a few of them:
python tests/benchmarks/bench_sliders.py kalman linear
"""

import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

BOOK = Path(__file__).parents[2] / "book"
TARGET = 0.2


def redraws(explorer):
    """The processor time of each first move to a setting, along one slider at a time."""
    _, *sliders = explorer._widget().children
    for slider in sliders:
        start = slider.index
        for index in range(len(slider.options)):
            if index != start:
                before = time.process_time()
                slider.index = index
                yield time.process_time() - before
        slider.index = start


def sliders_of(chapter):
    import matplotlib
    from IPython.core.interactiveshell import InteractiveShell

    matplotlib.use("agg")
    warnings.simplefilter("ignore")
    cells = json.loads((BOOK / f"{chapter}.ipynb").read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    last = max((i for i, source in enumerate(code) if "explore(" in source), default=-1)
    shell = InteractiveShell.instance()
    for source in code[: last + 1]:
        with contextlib.redirect_stdout(io.StringIO()):
            outcome = shell.run_cell(source)
            outcome.raise_error()
            times = list(redraws(outcome.result)) if "explore(" in source else []
        if times:
            median, worst = statistics.median(times), max(times)
            yield (
                f"Slider in {chapter}: median {median:.3f} s, slowest {worst:.3f} s, "
                f"target {TARGET}: {'met' if median <= TARGET else 'MISSED'}"
            )


def run():
    for path in sorted(BOOK.glob("*.ipynb")):
        command = [sys.executable, __file__, path.stem]
        yield from subprocess.check_output(command, text=True).splitlines()


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for name in sys.argv[1:]:
        for line in sliders_of(name):
            print(line)
