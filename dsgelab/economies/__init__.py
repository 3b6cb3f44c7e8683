"""The book's models, one module each."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.economies import (
        countries,
        epstein_zin,
        growth,
        irreversible,
        leisure,
        medium_scale,
        passive_policy,
        ramsey,
        small_nk,
        smets_wouters,
        stylized_nk,
        two_roots,
        volatility,
        zlb,
    )

import_on_first_use(__name__)

__all__ = [
    "countries",
    "epstein_zin",
    "growth",
    "irreversible",
    "leisure",
    "medium_scale",
    "passive_policy",
    "ramsey",
    "small_nk",
    "smets_wouters",
    "stylized_nk",
    "two_roots",
    "volatility",
    "zlb",
]
