"""The process of the `dsgelab` command, which is also `python -m dsgelab`."""

import gc
import sys


def run() -> int:
    """Run the command, and keep the garbage collector off the objects of the libraries.

    It would otherwise go through them all many times, at the imports and again at the exit.
    """
    gc.disable()
    from dsgelab.cli import main

    gc.freeze()
    gc.enable()
    status = main()
    gc.freeze()  # the command has closed its files, so nothing waits to be collected
    return status


if __name__ == "__main__":
    sys.exit(run())
