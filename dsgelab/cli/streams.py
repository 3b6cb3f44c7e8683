"""Writing to a terminal or a pipe that may have closed."""

import os
import sys
from contextlib import suppress
from typing import Any

from dsgelab.cli.document import printable


def say(*lines: str) -> None:
    try:
        print("dsgelab:", "\n".join(map(printable, lines)), file=sys.stderr, flush=True)
    except OSError:
        drop(sys.stderr)


def drop(stream: Any) -> None:
    """Discard what a broken stream still holds, or Python would complain of it on exit."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
