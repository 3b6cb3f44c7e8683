"""Posteriors that rest on only a part of a model, or allow for its being wrong."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsgelab.errors import DSGEError, DSGEWarning
from dsgelab.estimation.empirical_likelihood import empirical_likelihood
from dsgelab.estimation.long_run import long_run_covariance
from dsgelab.estimation.priors import Prior
from dsgelab.estimation.quasi_posterior import quasi_log_likelihood
from dsgelab.estimation.single_equation import single_equation_log_likelihood
from dsgelab.numerics.arrays import Vector
from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.bayesian.fingerprint import data_digest, model_digest
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.determinacy import first_order
from dsgelab.workflow.frequentist.gmm import GMMEstimate
from dsgelab.workflow.frequentist.match_responses import ResponseEstimate
from dsgelab.workflow.frequentist.ml_estimate import LikelihoodEstimate
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.sampling import sample_posterior


def quasi_posterior(
    fit: PointEstimate,
    priors: Mapping[str, Prior],
    *,
    likelihood: str | None = None,
    **options: Any,
) -> Posterior:
    """Combine priors with only the information that a point estimate used.

    The marginal likelihood is that of this information and not of the data. It can compare only
    posteriors with the same kind of likelihood and the same conditions or responses, and it
    means nothing for "sandwich".

    Args:
        fit: From `gmm`, `match_responses`, `match_moments` or `maximum_likelihood`. It brings the
            model, the data, and the choice of equations, instruments or responses.
        priors: One for each parameter of the fit. They replace its bounds.
        likelihood: After `gmm`, the default is "gmm", the normal density of the sample moments
            with their long-run covariance at the estimate. "empirical" and "tilted" are the
            empirical likelihoods, which need serially uncorrelated errors. "single-equation"
            needs a constant variance too, and adds an unrestricted VAR to one linear equation.
            After `match_responses`, the default is "responses", which takes the gaps to be
            independent normals with the variances behind the weights. Any fit allows
            "sandwich", the normal density of the estimate with its robust covariance.
        options: The `method` of sampling, its options, and `seed`, `n_jobs`, `progress` and
            `checkpoint`, all as in `estimate`.
    """
    density = _QuasiDensity(fit, priors, likelihood)
    for note in density.notes:
        warnings.warn(note, DSGEWarning, stacklevel=2)
    posterior = sample_posterior(density, **options)
    return replace(
        posterior,
        evidence_method=f"{posterior.evidence_method}, for the '{density.kind}' likelihood",
        _warnings=(*density.notes, *posterior._warnings),
    )


class _Quasi(NamedTuple):
    """A log likelihood of θ in the order of the fit, and the reasons to doubt it."""

    log_likelihood: Callable[[Vector], float]
    notes: list[str]


class _QuasiDensity(Density):
    """Priors times a quasi likelihood."""

    def __init__(self, fit: PointEstimate, priors: Mapping[str, Prior], kind: str | None) -> None:
        if not isinstance(fit, PointEstimate):
            raise DSGEError(
                "quasi_posterior starts from the result of dl.gmm, dl.match_responses, "
                f"dl.match_moments or dl.maximum_likelihood, not from a {type(fit).__name__}."
            )
        super().__init__(priors)
        self._free = free = fit._free
        if set(self.names) != set(free.names):
            raise DSGEError(
                f"The fit estimates {', '.join(free.names)}, but the priors are for "
                f"{', '.join(map(str, self.names))}. Give one for each of its parameters."
            )
        allowed = [name for name, (needs, _) in _KINDS.items() if isinstance(fit, needs)]
        self.kind = allowed[0] if kind is None else kind
        if self.kind not in allowed:
            raise DSGEError(
                f"likelihood is {kind!r}, but this fit allows only {', '.join(map(repr, allowed))}."
            )
        self._quasi, self.notes = _KINDS[self.kind][1](fit)
        self._order = [self.names.index(name) for name in free.names]
        self._estimate = fit.parameters[list(self.names)].tolist()
        self._needs_solution = not isinstance(fit, GMMEstimate)
        self._digest = data_digest(fit.covariance.assign(**{" ": fit.parameters}), self.kind)

    def _terms(self, theta: list[float]) -> Vector:
        if self.kind == "sandwich":
            self._solve(theta)
        return np.array([self._quasi(np.take(theta, self._order))])

    def _solve(self, theta: list[float]) -> None:
        model, p = self._free.model, self._free.values(np.take(theta, self._order))
        if self._needs_solution:
            first_order(model._system, model._problem.solve(p))

    def _starts(self) -> list[list[float]]:
        return [self._estimate]

    def _fingerprint(self) -> dict[str, str]:
        model = model_digest(self._free.model, self.names)
        return {"model": model, "data": self._digest} | super()._fingerprint()


def _gmm(fit: GMMEstimate) -> _Quasi:
    moments = fit._sample.moments
    g = moments(fit.parameters.to_numpy())
    V = long_run_covariance(g, fit._hac_lags) / len(g)
    return _Quasi(quasi_log_likelihood(lambda theta: moments(theta).mean(axis=0), V), _misfit(fit))


def _empirical(fit: GMMEstimate, tilted: bool) -> _Quasi:
    moments = fit._sample.moments
    used = moments(fit.parameters.to_numpy()).any(axis=1)  # the rows of a gap are zero

    def log_likelihood(theta: Vector) -> float:
        g = moments(theta)[used]
        finite = np.isfinite(g).all()
        return empirical_likelihood(g, tilted=tilted).log_likelihood if finite else -np.inf

    return _Quasi(log_likelihood, _persistence(fit) + _misfit(fit))


def _single_equation(fit: GMMEstimate) -> _Quasi:
    sample = fit._sample
    if fit.errors.shape[1] != 1:
        raise DSGEError(
            f"The likelihood 'single-equation' takes one equation, and the fit has "
            f"{fit.errors.shape[1]}. Fit one at a time, or use likelihood='gmm'."
        )
    Z = sample.Z[sample.complete]

    def log_likelihood(theta: Vector) -> float:
        u = sample.errors(theta)[sample.complete, 0]
        return single_equation_log_likelihood(u, Z) if 0 < np.abs(u).max() < 1e150 else -np.inf

    return _Quasi(log_likelihood, _persistence(fit) + _misfit(fit))


def _responses(fit: ResponseEstimate) -> _Quasi:
    if fit._variances is None:
        raise DSGEError(
            "With weights='identity' the distance depends on the data's units, so it is no log "
            "likelihood. Match with weights='pooled' or 'diagonal', or use likelihood='sandwich'."
        )
    notes, known = [], fit.standard_errors.notna().to_numpy()
    D = fit._jacobian[:, known] / np.sqrt(fit._variances)[:, None]
    ratios = np.linalg.norm(np.linalg.pinv(D), axis=1) / fit.standard_errors[known]
    if len(off := ratios[(ratios < 0.8) | (ratios > 1.25)]):
        listed = ", ".join(f"{ratio:.2g} times for {name}" for name, ratio in off.items())
        notes.append(
            "The responses are correlated, but this likelihood takes them to be independent. Its "
            f"spread is not the standard error, but {listed}. likelihood='sandwich' corrects that."
        )
    return _Quasi(quasi_log_likelihood(fit._gap, np.diag(fit._variances)), notes)


def _sandwich(fit: PointEstimate) -> _Quasi:
    if isinstance(fit, LikelihoodEstimate) and not fit._sandwich:
        fit = fit.with_errors("sandwich")
    if names := ", ".join(fit.parameters.index[fit.standard_errors.isna()]):
        raise DSGEError(
            f"The estimate of {names} is on a bound or is not identified, so it is not normal "
            "and has no sandwich posterior. Fix such parameters and fit again."
        )
    estimate = fit.parameters.to_numpy()
    return _Quasi(quasi_log_likelihood(lambda theta: estimate - theta, fit.covariance), [])


def _persistence(fit: GMMEstimate) -> list[str]:
    """A note for each error whose autocorrelation differs from zero at the 1% level."""
    notes = []
    for label, errors in fit.errors.items():
        u = (errors - errors.mean()).fillna(0).to_numpy()
        products = u[1:] * u[:-1]
        if abs(products.sum()) > 2.58 * np.linalg.norm(products):
            notes.append(
                f"{label} has errors with an autocorrelation of {products.sum() / (u @ u):.2f}. "
                "This likelihood assumes none, so its spread is wrong. likelihood='gmm' allows it."
            )
    return notes


def _misfit(fit: GMMEstimate) -> list[str]:
    if not fit.j_test.p_value < 0.01:
        return []
    return [
        f"The J test rejects these conditions, with p = {fit.j_test.p_value:.1g}. The posterior "
        "takes them to be true."
    ]


# The kind of fit that each likelihood needs. The first that suits a fit is its default.
_KINDS: dict[str, tuple[type, Callable[[Any], _Quasi]]] = {
    "gmm": (GMMEstimate, _gmm),
    "single-equation": (GMMEstimate, _single_equation),
    "empirical": (GMMEstimate, lambda fit: _empirical(fit, tilted=False)),
    "tilted": (GMMEstimate, lambda fit: _empirical(fit, tilted=True)),
    "responses": (ResponseEstimate, _responses),
    "sandwich": (PointEstimate, _sandwich),
}
