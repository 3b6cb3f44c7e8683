"""Prior distributions, described by the numbers that economists report."""

import math
from typing import Any

import numpy as np
import scipy

from dsgelab.errors import DSGEError
from dsgelab.numerics.arrays import Seed, Vector

__all__ = [
    "Beta",
    "Bounded",
    "Gamma",
    "InverseGamma",
    "InverseGammaVariance",
    "Normal",
    "Prior",
    "Shifted",
    "Uniform",
    "Weibull",
]


class Prior:
    """A density on the open interval from `lower` to `upper`."""

    lower: float = -math.inf
    upper: float = math.inf
    mean: float
    sd: float

    def __init_subclass__(cls) -> None:
        if "log_density" in vars(cls) and "_slope" not in vars(cls):
            cls._slope = Prior._slope  # type: ignore[method-assign]  # the parent's would be wrong

    def log_density(self, x: float) -> float:
        """The log of the density, constants included. It is -inf outside the support."""
        raise NotImplementedError

    def slope(self, x: float) -> float:
        """The derivative of the log density, or NaN outside the support."""
        return self._slope(x) if self.lower < x < self.upper else math.nan

    def quantile(self, probability: Any) -> Any:
        """The value that the parameter falls below with this probability."""
        p = np.asarray(probability, dtype=float)
        with np.errstate(divide="ignore"):  # an end of the support may be infinite
            return self._quantile(np.where((p >= 0) & (p <= 1), p, np.nan))

    def sample(self, size: int, *, seed: Seed = None) -> Vector:
        """Independent draws."""
        return self.quantile(np.random.default_rng(seed).random(size))

    def _slope(self, x: float) -> float:
        """Five-point differences, for a prior that has no formula."""
        width = min(getattr(self, "sd", math.inf), max(abs(x), 1.0))
        h, f = 1e-3 * min(width, x - self.lower, self.upper - x), self.log_density
        return (8 * (f(x + h) - f(x - h)) - (f(x + 2 * h) - f(x - 2 * h))) / (12 * h)

    def _quantile(self, probability: Any) -> Any:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={self.mean:g}, sd={self.sd:g})"


class Normal(Prior):
    """A normal distribution with the given mean and standard deviation."""

    def __init__(self, mean: float, sd: float) -> None:
        _check_positive("A normal prior", sd=sd)
        if not math.isfinite(mean):
            raise DSGEError(f"A normal prior needs a finite mean, not {mean}.")
        self.mean, self.sd = mean, sd
        self._constant = -math.log(sd) - math.log(2 * math.pi) / 2

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        z = (x - self.mean) / self.sd
        return self._constant - z * z / 2

    def _slope(self, x: float) -> float:
        return (self.mean - x) / self.sd**2

    def _quantile(self, probability: Any) -> Any:
        return self.mean + self.sd * scipy.special.ndtri(probability)


class Uniform(Prior):
    """A flat density between two bounds."""

    def __init__(self, lower: float, upper: float) -> None:
        if not -math.inf < lower < upper < math.inf:
            raise DSGEError(f"A uniform prior needs finite lower < upper, not {lower}, {upper}.")
        self.lower, self.upper = lower, upper
        self.mean, self.sd = (lower + upper) / 2, (upper - lower) / math.sqrt(12)
        self._constant = -math.log(upper - lower)

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        return self._constant

    def _slope(self, x: float) -> float:
        return 0.0

    def _quantile(self, probability: Any) -> Any:
        return self.lower + (self.upper - self.lower) * probability

    def __repr__(self) -> str:
        return f"Uniform(lower={self.lower:g}, upper={self.upper:g})"


class Gamma(Prior):
    """A gamma distribution with the given mean and standard deviation."""

    lower = 0.0

    def __init__(self, mean: float, sd: float) -> None:
        _check_positive("A gamma prior", mean=mean, sd=sd)
        self.mean, self.sd = mean, sd
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean
        self._constant = -math.lgamma(self.shape) - self.shape * math.log(self.scale)

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        return self._constant + (self.shape - 1) * math.log(x) - x / self.scale

    def _slope(self, x: float) -> float:
        return (self.shape - 1) / x - 1 / self.scale

    def _quantile(self, probability: Any) -> Any:
        return self.scale * scipy.special.gammaincinv(self.shape, probability)


class Beta(Prior):
    """A beta distribution on (0, 1) with the given mean and standard deviation."""

    lower, upper = 0.0, 1.0

    def __init__(self, mean: float, sd: float) -> None:
        _check_positive("A beta prior", mean=mean, sd=sd)
        if sd**2 >= mean * (1 - mean):
            raise DSGEError(
                f"No beta distribution has mean {mean} and sd {sd}: the mean must lie in (0, 1) "
                "and the variance below mean × (1 - mean)."
            )
        self.mean, self.sd = mean, sd
        total = mean * (1 - mean) / sd**2 - 1
        self.a, self.b = mean * total, (1 - mean) * total
        self._constant = -float(scipy.special.betaln(self.a, self.b))

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        return self._constant + (self.a - 1) * math.log(x) + (self.b - 1) * math.log1p(-x)

    def _slope(self, x: float) -> float:
        return (self.a - 1) / x - (self.b - 1) / (1 - x)

    def _quantile(self, probability: Any) -> Any:
        return scipy.special.betaincinv(self.a, self.b, probability)


class InverseGamma(Prior):
    """A prior for a standard deviation σ, with density ∝ σ^(-ν-1) exp(-ν s² / 2σ²).

    Name the convention: InverseGamma(s=, nu=), as Schorfheide and coauthors report it, or
    InverseGamma(mean=, sd=) of σ itself, as Dynare's inv_gamma_pdf does; sd may be infinite.
    """

    lower = 0.0

    def __init__(self, *unnamed: float, **named: float) -> None:
        if unnamed or set(named) not in ({"s", "nu"}, {"mean", "sd"}):
            raise DSGEError(
                "Two numbers do not identify an inverse gamma prior, because conventions differ. "
                "For a standard deviation write InverseGamma(s=..., nu=...) or, as in Dynare, "
                "InverseGamma(mean=..., sd=...). For a variance use InverseGammaVariance."
            )
        self._named = named
        _check_positive("An inverse gamma prior", infinite="sd", **named)

        def mean_over_s(nu: float) -> float:
            return math.sqrt(nu / 2) / scipy.special.poch((nu - 1) / 2, 0.5) if nu > 1 else math.inf

        if "s" in named:
            self.s, self.nu = named["s"], named["nu"]
        else:  # mean² / E σ² rises from 0 to 1 as ν rises from 2
            ratio = 1 / (1 + (named["sd"] / named["mean"]) ** 2)
            if ratio > 1 - 1e-9:
                raise DSGEError("This prior is too tight to tell from a fixed parameter.")
            self.nu = scipy.optimize.brentq(
                lambda v: mean_over_s(v) ** 2 * (v - 2) / v - ratio, 2, 1e12
            )
            self.s = named["mean"] / mean_over_s(self.nu)
        s, nu = self.s, self.nu
        self.mean = s * mean_over_s(nu)
        self.sd = math.sqrt(s**2 * nu / (nu - 2) - self.mean**2) if nu > 2 else math.inf
        self._scale = nu * s**2 / 2
        self._constant = math.log(2) - math.lgamma(nu / 2) + nu / 2 * math.log(self._scale)

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        return self._constant - (self.nu + 1) * math.log(x) - self._scale / x / x

    def _slope(self, x: float) -> float:
        return (2 * self._scale / x / x - self.nu - 1) / x

    def _quantile(self, probability: Any) -> Any:
        return np.sqrt(1 / scipy.special.gammainccinv(self.nu / 2, probability) * self._scale)

    def __repr__(self) -> str:
        return f"InverseGamma({', '.join(f'{k}={v:g}' for k, v in self._named.items())})"


class InverseGammaVariance(Prior):
    """A prior for a variance x, with density ∝ x^(-shape-1) exp(-scale / x).

    Name the convention: (shape=, scale=), as in SciPy, or the (mean=, sd=) of x, as in Dynare's
    inv_gamma2_pdf.
    """

    lower = 0.0

    def __init__(self, *unnamed: float, **named: float) -> None:
        if unnamed or set(named) not in ({"shape", "scale"}, {"mean", "sd"}):
            raise DSGEError("Name the convention: (shape=..., scale=...) or (mean=..., sd=...).")
        _check_positive("An inverse gamma prior", infinite="sd", **named)
        a = named["shape"] if "shape" in named else 2 + (named["mean"] / named["sd"]) ** 2
        self.shape, self.scale = a, named["scale"] if "scale" in named else named["mean"] * (a - 1)
        self.mean = self.scale / (a - 1) if a > 1 else math.inf
        self.sd = self.mean / math.sqrt(a - 2) if a > 2 else math.inf
        self._constant = a * math.log(self.scale) - math.lgamma(a)

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        return self._constant - (self.shape + 1) * math.log(x) - self.scale / x

    def _slope(self, x: float) -> float:
        return (self.scale / x - self.shape - 1) / x

    def _quantile(self, probability: Any) -> Any:
        return 1 / scipy.special.gammainccinv(self.shape, probability) * self.scale

    def __repr__(self) -> str:
        return f"InverseGammaVariance(shape={self.shape:g}, scale={self.scale:g})"


class Weibull(Prior):
    """A Weibull distribution with the given mean and standard deviation."""

    lower = 0.0

    def __init__(self, mean: float, sd: float) -> None:
        _check_positive("A Weibull prior", mean=mean, sd=sd)
        if not 1e-4 < sd / mean < 1e4:
            raise DSGEError(f"A Weibull prior cannot have mean {mean} and sd {sd}.")

        def gap(k: float) -> float:  # E x² / mean² falls as the shape rises
            return (
                math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p((sd / mean) ** 2)
            )

        self.mean, self.sd, self.shape = mean, sd, scipy.optimize.brentq(gap, 0.05, 1e5)
        self.scale = mean / math.gamma(1 + 1 / self.shape)

    def log_density(self, x: float) -> float:
        if not self.lower < x < self.upper:
            return -math.inf
        z = self.shape * (math.log(x) - math.log(self.scale))
        return math.log(self.shape) - math.log(x) + z - math.exp(min(z, 700))

    def _slope(self, x: float) -> float:
        z = self.shape * (math.log(x) - math.log(self.scale))
        return (self.shape * (1 - math.exp(min(z, 700))) - 1) / x

    def _quantile(self, probability: Any) -> Any:
        return self.scale * (-scipy.special.log1p(-probability)) ** (1 / self.shape)


class Shifted(Prior):
    """The distribution of shift + scale × x, where x has the given prior."""

    def __init__(self, prior: Prior, shift: float, scale: float = 1.0) -> None:
        _check_positive("A shifted prior", scale=scale)
        if not math.isfinite(shift):
            raise DSGEError(f"A shifted prior needs a finite shift, not {shift}.")
        self.prior, self.shift, self.scale = prior, shift, scale
        self.lower, self.upper = shift + scale * prior.lower, shift + scale * prior.upper
        self.mean, self.sd = shift + scale * prior.mean, scale * prior.sd

    def log_density(self, x: float) -> float:
        return self.prior.log_density((x - self.shift) / self.scale) - math.log(self.scale)

    def _slope(self, x: float) -> float:
        return self.prior.slope((x - self.shift) / self.scale) / self.scale

    def _quantile(self, probability: Any) -> Any:
        return self.shift + self.scale * self.prior.quantile(probability)

    def __repr__(self) -> str:
        return f"Shifted({self.prior!r}, shift={self.shift:g}, scale={self.scale:g})"


class Bounded(Prior):
    """A prior that is cut off at bounds.

    As in Dynare, the density is not rescaled, and `mean` and `sd` are those from before the cut.
    A marginal likelihood is then too low by the probability that was cut off.
    """

    def __init__(self, prior: Prior, lower: float = -math.inf, upper: float = math.inf) -> None:
        self.prior, self.mean, self.sd = prior, prior.mean, prior.sd
        self.lower, self.upper = max(lower, prior.lower), min(upper, prior.upper)
        self._kept: tuple[float, float] | None = None
        if not self.lower < self.upper:
            raise DSGEError(f"{prior!r} has no probability between {lower:g} and {upper:g}.")

    def log_density(self, x: float) -> float:
        return self.prior.log_density(x) if self.lower < x < self.upper else -math.inf

    def _slope(self, x: float) -> float:
        return self.prior.slope(x)

    def _quantile(self, probability: Any) -> Any:
        start, end = self._kept or self._find_kept()
        return np.clip(
            self.prior.quantile(start + probability * (end - start)), self.lower, self.upper
        )

    def _find_kept(self) -> tuple[float, float]:
        low, high = np.zeros(2), np.ones(2)
        for _ in range(50):  # bisect for the probability below each bound
            middle = (low + high) / 2
            below = self.prior.quantile(middle) < [self.lower, self.upper]
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        self._kept = high[0], low[1]
        return self._kept

    def __repr__(self) -> str:
        return f"Bounded({self.prior!r}, lower={self.lower:g}, upper={self.upper:g})"


def _check_positive(prior: str, infinite: str = "", **values: float) -> None:
    for name, value in values.items():
        if not value > 0 or (value == math.inf and name != infinite):
            raise DSGEError(f"{prior} needs a positive, finite {name}, not {value}.")
