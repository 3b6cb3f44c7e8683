"""Reading data files, turning raw series into observables, and the series that we ship."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.data.reader import read_data
    from dsgelab.data.shipped import load_data
    from dsgelab.data.transform import annualize, deannualize, growth_rate, per_capita, to_quarterly

import_on_first_use(__name__)

__all__ = [
    "annualize",
    "deannualize",
    "growth_rate",
    "load_data",
    "per_capita",
    "read_data",
    "to_quarterly",
]
