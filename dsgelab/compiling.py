"""What surrounds Numba's compilations: a notice while they run, and a folder to keep them in."""

import atexit
import math
import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress

from numba import config, njit
from numba.core import event

PAUSE = 10.0  # seconds; compilations that follow each other more closely share one notice


def prepare_compiler() -> None:
    """Call this before any function of the package is decorated with `njit(cache=True)`."""
    fate = "It is done once, and kept for later."
    try:
        njit(cache=True)(prepare_compiler)  # looks for a folder, and compiles nothing
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="dsgelab-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        config.reload_config()
        fate = "Set NUMBA_CACHE_DIR to a writable folder to keep it."
    event.register(
        "numba:compile", _Notice(f"dsgelab: compiling a method (up to a minute). {fate}")
    )


class _Notice(event.Listener):
    """Numba calls this when it compiles a function, and not when it loads one from its cache."""

    def __init__(self, line: str) -> None:
        self.line, self.depth, self.ended = line, 0, -math.inf

    def on_start(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            self.depth += 1  # a function's helpers are compiled inside its own compilation
            first = self.depth == 1 and time.monotonic() - self.ended >= PAUSE
            if first and "TQDM_DISABLE" not in os.environ:
                with suppress(OSError):
                    print(self.line, file=sys.stderr, flush=True)

    def on_end(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            self.depth, self.ended = self.depth - 1, time.monotonic()


def _is_ours(compilation: event.Event) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("dsgelab.")
