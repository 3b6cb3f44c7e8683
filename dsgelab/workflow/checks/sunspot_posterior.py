"""The posterior of a model in the region where it has many stable solutions."""

from collections.abc import Mapping

import numpy as np

from dsgelab.analysis.systems import StateSpace
from dsgelab.errors import DSGEError
from dsgelab.estimation.priors import Normal, Prior
from dsgelab.model.symbols import dated
from dsgelab.numerics.arrays import Vector
from dsgelab.solution.sunspots import solve_sunspot, sunspot_impact
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.log_posterior import LogPosterior
from dsgelab.workflow.filtering.likelihood import Likelihood
from dsgelab.workflow.names import position

Loadings = Prior | Mapping[str, Prior] | None


class SunspotPosterior(Density):
    """The model, data and priors of a determinate posterior, with some forecast errors set free.

    θ goes on with each sunspot's standard deviation, and then with its loading on each shock.
    It is -inf unless the model lacks exactly one unstable root for each sunspot.

    Attributes:
        start: A θ in the region, if one is known.
    """

    _by_period = True

    def __init__(
        self, determinate: LogPosterior, sunspots: Mapping[str, Prior], loadings: Loadings
    ) -> None:
        model = determinate._model
        added = _sunspot_priors(sunspots, list(model._system.shocks), loadings)
        free = [position(name, model._system.variables, "a variable") for name in sunspots]
        used = set().union(*(equation.free_symbols for equation in model._system.equations))
        for name in sunspots:
            if dated(name, 1) not in used:
                raise DSGEError(f"'{name}' has no lead in the model, so it has no forecast error.")
        for name in added.keys() & set(determinate.names):
            raise DSGEError(f"The parameter '{name}' has the name of a sunspot. Rename it.")
        super().__init__(dict(zip(determinate.names, determinate._priors)) | added)
        self._determinate, self._likelihood = determinate, _SunspotLikelihood(determinate, free)
        self.start: list[float] | None = None

    def _values(self, theta: list[float]) -> list[float]:
        d = len(self._determinate.names)
        return self._determinate._values(theta[:d]) + theta[d:]

    def _terms(self, theta: list[float]) -> Vector:
        return self._likelihood.terms(self._values(theta))

    def _solve(self, theta: list[float]) -> None:
        self._likelihood._system(self._values(theta))

    def _starts(self) -> list[list[float]]:
        return [] if self.start is None else [self.start]

    def _inspect(self, mode: Vector) -> None:
        self._determinate._inspect(mode[: len(self._determinate.names)])

    def _fingerprint(self) -> dict[str, str]:
        return self._determinate._fingerprint() | super()._fingerprint()


class _SunspotLikelihood(Likelihood):
    """A likelihood whose list of values ends with the sunspots' parameters."""

    def __init__(self, determinate: LogPosterior, free: list[int]) -> None:
        model, data = determinate._model, determinate._likelihood.data
        super().__init__(model, data, determinate._measurement_error, determinate._presample)
        self._free, self._references = free, []
        kept = np.r_[self._measurement._kept, model._system.n + np.arange(len(free))]
        self._kept, self._block = kept, np.ix_(kept, kept)
        self._Psi1 = np.pad(self._measurement._Psi1, [(0, 0), (0, len(free))])

    def _system(self, values: list[float]) -> StateSpace:
        model, k, count = self._model, len(self._free), len(self._model._values)
        p, sd, M = values[:count], values[count : count + k], values[count + k :]
        point = model._problem.solve(p)
        A, B, C, D = model._system.blocks(point.jacobian)
        rule, _ = solve_sunspot(A, B, C, D, self._free, check=False)
        impact = sunspot_impact(model._impact(p), np.reshape(M, (k, -1)), sd)
        _, _, Psi0, _, Sigma_u = self._measurement.state_space(rule, point.x, p)
        Phi1, Phi_eps = rule.g_x[self._block], rule.g_e[self._kept] @ impact
        return StateSpace(Phi1, Phi_eps, Psi0, self._Psi1, Sigma_u)


def _sunspot_priors(
    sunspots: Mapping[str, Prior], shocks: list[str], loadings: Loadings
) -> dict[str, Prior]:
    if not isinstance(sunspots, Mapping) or not sunspots:
        raise DSGEError(
            "sunspots must give a forward-looking variable and the prior of its sunspot's "
            "standard deviation, as in {'pi': dl.priors.InverseGamma(s=0.2, nu=4)}."
        )
    sds, slopes = {}, dict[str, Prior]()
    for name, prior in sunspots.items():
        if not isinstance(prior, Prior) or prior.lower < 0:
            raise DSGEError(
                f"The sunspot in '{name}' needs a prior from dl.priors for its standard deviation, "
                f"with no mass below zero, not {prior!r}."
            )
        sds[f"sunspot_{name}"] = prior
        default = Normal(mean=0, sd=float(prior.quantile(0.5)))
        slopes |= {f"{name}_on_{shock}": default for shock in shocks}
    if isinstance(loadings, Mapping):
        for name in loadings:
            position(name, list(slopes), "a loading")
        return sds | slopes | dict(loadings)
    return sds | (slopes if loadings is None else dict.fromkeys(slopes, loadings))
