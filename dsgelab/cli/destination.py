"""The files that the command line writes, never over an input."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dsgelab.data.atomic import check_writable, reason, replacing
from dsgelab.errors import DSGEError

SUFFIXES = {"report": (".html", ".htm"), "tables": (".xlsx",), "save": (".posterior",)}


class Destination:
    """The file that --report, --tables or --save names. It is tried before any long work."""

    def __init__(self, option: str, name: str, inputs: Iterable[str | Path]) -> None:
        self._option = option
        self._name, self._path = name, Path(os.path.realpath(os.path.expanduser(name)))
        for source in inputs:
            with suppress(OSError):
                if self._path.samefile(os.path.expanduser(source)):
                    raise self._refusal("it is one of the input files")
        if self._path.suffix.lower() not in SUFFIXES[option]:
            raise self._refusal(f"its name must end in {SUFFIXES[option][0]}")
        try:
            check_writable(self._path)
        except OSError as error:
            raise self._refusal(reason(error)) from None

    def write(self, content: bytes) -> None:
        """Write the file completely or not at all."""
        try:
            with replacing(self._path) as file:
                file.write(content)
        except OSError as error:
            raise self._refusal(reason(error)) from None

    def _refusal(self, cause: str) -> DSGEError:
        contents = "posterior" if self._option == "save" else self._option
        return DSGEError(
            f"The {contents} cannot be written to '{self._name}': {cause}. "
            f"Give --{self._option} another path."
        )
