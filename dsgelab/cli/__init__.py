"""The `dsgelab` command."""

from dsgelab.cli.commands import main

__all__ = ["main"]
