"""The file from which a killed estimation goes on."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dsgelab.data.archive import FilePath, check_target, read_archive, write_archive
from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Seed, Vector
from dsgelab.workflow.bayesian.fingerprint import digest
from dsgelab.workflow.bayesian.mode import PosteriorMode
from dsgelab.workflow.sampling.target import Target
from dsgelab.workflow.seeds import generator

State = dict[str, Any]
_KIND, _VERSION = "checkpoint", 1


class Checkpoint:
    """A method's last state, with all that identifies the run. With no path it keeps nothing.

    Attributes:
        entropy: The number from which all random streams derive.
        state: What the file held when it was opened, or None.
        mode: The posterior mode, if the earlier run had found it.
        rejected: The earlier run's count of draws with no solution.
    """

    def __init__(
        self, path: FilePath | None, target: Target, settings: Mapping[str, Any], seed: Seed
    ) -> None:
        self.entropy = int(generator(seed).integers(2**53))
        self.state: State | None = None
        self.mode: PosteriorMode | None = None
        self.rejected: dict[str, int] = {}
        self._path, self._due = path, 0.0
        self._pending: tuple[dict[str, Any], State] | None = None
        if path is None:
            return
        exists = check_target(path, _KIND)
        self._identity = {
            "fingerprint": target.density._fingerprint(),
            "settings": {name: _describe(value) for name, value in settings.items()},
        }
        self._probe = _probe(target.fresh())
        if exists:
            self._open(path, target.density.names, seeded=seed is not None)

    def record(self, state: State, mode: PosteriorMode | None, rejected: Counter[str]) -> None:
        """Take note of a state. Writing it waits, if it would take over a tenth of the time."""
        if self._path is None:
            return
        header = self._identity | {"entropy": self.entropy, "rejected": dict(rejected)}
        arrays = {f"state/{name}": np.array(value) for name, value in state.items()}
        if mode is not None:
            header["mode"] = {"on_bound": mode.on_bound, "flat": mode.flat, "notes": mode.notes}
            arrays["mode"] = np.append(mode.parameters, mode.log_posterior)
        self._pending = header, arrays | {"probe": self._probe}
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        """Write the last state, if it is not on disk yet."""
        if self._pending is not None and self._path is not None:
            start = time.monotonic()
            write_archive(self._path, _KIND, _VERSION, *self._pending)
            self._pending, self._due = None, start + 10 * (time.monotonic() - start)

    def _open(self, path: FilePath, names: tuple[str, ...], *, seeded: bool) -> None:
        header, arrays = read_archive(path, _KIND, _VERSION)
        if difference := self._difference(header, arrays["probe"], seeded):
            raise DSGEError(
                f"The checkpoint '{path}' belongs to another run: {difference}. It was left as it "
                "is. Repeat that run's arguments to go on with it, or give this run another path."
            )
        self.entropy, self.rejected = header["entropy"], header["rejected"]
        self.state = {k.removeprefix("state/"): x for k, x in arrays.items() if "/" in k}
        if found := header.get("mode"):
            self.mode = PosteriorMode(
                pd.Series(arrays["mode"][:-1], names, name="mode"),
                float(arrays["mode"][-1]),
                tuple(found["on_bound"]),
                tuple(map(tuple, found["flat"])),
                tuple(found["notes"]),
            )

    def _difference(self, header: dict[str, Any], probe: Vector, seeded: bool) -> str:
        ours = self._identity["fingerprint"]
        if parts := [part for part in ours if header["fingerprint"].get(part) != ours[part]]:
            return f"it differs in the {' and the '.join(parts)}"
        if not np.allclose(probe, self._probe, rtol=1e-8, atol=1e-8):
            return "its model and data give another likelihood"
        for name, value in self._identity["settings"].items():
            if header["settings"].get(name, value) != value:
                return f"it has {name}={header['settings'][name]}, not {value}"
        return "it has another seed" if seeded and header["entropy"] != self.entropy else ""


def _probe(target: Target) -> Vector:
    """The posterior at a few points, which shows changes that the model's text does not."""
    density = target.density
    levels = 0.2 + 0.6 * (np.outer(np.arange(1, len(density.names) + 1), range(8)) * math.e % 1)
    points = np.transpose([prior.quantile(p) for prior, p in zip(density._priors, levels)])
    return np.array([density(theta) for theta in points])


def _describe(value: Any) -> str:
    """A setting as text that is the same in another process."""
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return f"<array {digest(np.shape(value), value)}>"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{k!r}: {_describe(v)}' for k, v in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_describe, value))}]"
    if callable(value):
        return getattr(value, "__qualname__", type(value).__name__)
    return repr(value.item() if isinstance(value, np.generic) else value)
