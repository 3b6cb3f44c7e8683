"""Running a command, and turning whatever goes wrong into a message and an exit status."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from dsgelab.cli.arguments import (
    with_flags,
)
from dsgelab.cli.parser import make_parser
from dsgelab.cli.streams import drop, say
from dsgelab.errors import DSGEError, DSGEWarning


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 0 on success, 1 if a check fails, 2 on bad input, 130 after Ctrl-C, and 141 if the
    reader of the output has gone.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no Greek letters
        sys.stdout.reconfigure(errors="replace")
    heard: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        line = with_flags(" ".join(str(message).split()))
        if line not in heard:
            heard.append(line)
            say(f"warning: {line}")

    words = sys.argv[1:] if arguments is None else arguments
    try:
        options = make_parser(words).parse_args(words, argparse.Namespace(warnings=heard))
        with warnings.catch_warnings():
            warnings.simplefilter("always", DSGEWarning)
            warnings.showwarning = show
            status = options.run(options)
        print(end="", flush=True)
        return status
    except DSGEError as error:
        say(*with_flags(str(error)).split("\n"))
    except MemoryError:
        say("There is not enough memory. Try a lower --order or fewer --draws.")
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130
    except BrokenPipeError:
        drop(sys.stdout)
        say("The output was closed before all of it was written.")
        return 141
    except OSError as error:  # a full disk, most likely
        drop(sys.stdout)
        say(f"The command could not finish: {error}.")
    return 2
