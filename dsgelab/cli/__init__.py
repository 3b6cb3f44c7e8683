"""The `dsgelab` command."""

from dsgelab.cli.process import main

__all__ = ["main"]
