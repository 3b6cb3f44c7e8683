"""A posterior's fields in an archive. The book's appendix on samplers describes the format."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.archive import FilePath, damaged, read_archive, write_archive
from dsgelab.errors import DSGEError
from dsgelab.workflow.bayesian.stored_priors import describe_prior, rebuild_prior

_KIND, _VERSION = "posterior", 1
_NUMBERS = ("log_marginal_likelihood", "evidence_error", "prior_mass", "acceptance_rate")
_PLAIN = {"method": str, "evidence_method": str, "rejected": dict, "fingerprint": dict}


def write_posterior(path: FilePath, fields: Mapping[str, Any]) -> None:
    """Store the fields of a Posterior."""
    shape = fields["draws"].index.levshape
    header = {name: fields[name] for name in _PLAIN} | {
        "parameters": list(fields["priors"]),
        "priors": [describe_prior(prior) for prior in fields["priors"].values()],
        "warnings": fields["_warnings"],
    }
    arrays = {name: np.array(fields[name], dtype=float) for name in (*_NUMBERS, "mode")} | {
        "draws": fields["draws"].to_numpy().reshape(*shape, -1),
        "log_posterior": fields["log_posterior"].to_numpy().reshape(shape),
    }
    if fields["_given_ess"] is not None:
        arrays["ess"] = fields["_given_ess"]
    arrays |= {f"diagnostics/{name}": np.array(x) for name, x in fields["diagnostics"].items()}
    write_archive(path, _KIND, _VERSION, header, arrays)


def read_posterior(path: FilePath) -> dict[str, Any]:
    """The fields of the Posterior that was stored."""
    header, arrays = read_archive(path, _KIND, _VERSION)
    try:
        return _fields(header, arrays)
    except KeyError as error:
        raise damaged(path, _KIND, f"it has no {error}") from None
    except (DSGEError, TypeError, ValueError, RecursionError, ArithmeticError) as error:
        raise damaged(path, _KIND, f"its parts do not fit together ({error})") from None


def _fields(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    names, (chains, draws, d) = header["parameters"], arrays["draws"].shape
    if arrays["log_posterior"].shape != (chains, draws) or len(set(names)) != d:
        raise ValueError("the draws have another shape than their labels")
    if not np.isfinite(arrays["draws"]).all() or not math.prod(arrays["draws"].shape):
        raise ValueError("there are no draws, or some are not numbers")
    index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
    fields = {name: kind(header[name]) for name, kind in _PLAIN.items()}
    fields |= {name: float(arrays[name].item()) for name in _NUMBERS}
    return fields | {
        "draws": pd.DataFrame(arrays["draws"].reshape(-1, d), index, names),
        "log_posterior": pd.Series(arrays["log_posterior"].ravel(), index, name="log posterior"),
        "mode": pd.Series(arrays["mode"], names, name="mode"),
        "priors": dict(zip(names, map(rebuild_prior, header["priors"]), strict=True)),
        "diagnostics": {
            name.removeprefix("diagnostics/"): x if x.ndim else x.item()
            for name, x in arrays.items()
            if name.startswith("diagnostics/")
        },
        "_warnings": tuple(map(str, header["warnings"])),
        "_given_ess": arrays["ess"].reshape(d) if "ess" in arrays else None,
    }
