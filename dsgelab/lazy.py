"""Packages that import each of their names when it is first used."""

import ast
import inspect
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def import_on_first_use(name: str) -> None:
    """Make the imports under `if TYPE_CHECKING:` in a package's `__init__.py` happen on demand.

    Editors and type checkers read those same lines, so the names are listed in one place.
    """
    package = sys.modules[name]
    block = next(n for n in ast.parse(inspect.getsource(package)).body if isinstance(n, ast.If))
    lines = [line for line in block.body if isinstance(line, ast.ImportFrom)]
    vars(package)["_homes"] = {alias.name: line.module for line in lines for alias in line.names}
    package.__class__ = _LazyPackage


class _LazyPackage(ModuleType):
    _homes: dict[str, str]  # the module that each name is imported from

    def __getattr__(self, name: str) -> Any:
        home, submodule = self._homes.get(name, self.__name__), f"{self.__name__}.{name}"
        if home != self.__name__:
            value = getattr(import_module(home), name)
        elif name.isidentifier() and not name.startswith("_") and find_spec(submodule):
            value = import_module(submodule)
        else:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        vars(self)[name] = value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        """Python binds a submodule that it imports, which must not hide a function of that name."""
        exported = self._homes.get(name, self.__name__) != self.__name__
        if not (exported and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *self._homes})

    def __reduce__(self) -> tuple:
        """A function that is sent to another process may refer to the package."""
        return import_module, (self.__name__,)
