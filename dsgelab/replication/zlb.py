"""The Slides' two tables for the New Keynesian model with a zero lower bound."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from dsgelab.economies import zlb
from dsgelab.errors import Divergence, NoConvergence
from dsgelab.numerics.arrays import Matrix
from dsgelab.replication.ledger import Figure, Row
from dsgelab.replication.matlab_draws import randn
from dsgelab.solution.regime_rules import RegimePath, RegimeRule, simulate_regimes

__all__ = ["EDS", "FIXED", "their_sample"]  # what the chapter uses

TITLE = "The zero lower bound"
FIGURES = [Figure("Slides, EDS grid", "A simulation and the grid drawn from it", "fig-zlb-eds")]

P = zlb.Parameters()
FIXED = {
    ("time iteration", 81): "-3.73 -2.62 -2.07 -1.42 0.76 2.05 2.53 1.53",
    ("time iteration", 9): "-3.40 -2.38 -2.06 -1.09 0.76 2.02 2.50 1.79",
    ("time iteration", 41): "-3.97 -3.14 -2.07 -1.73 0.76 2.04 2.50 1.40",
    ("future PEA", 81): "-3.73 -2.67 -2.08 -1.44 0.76 2.11 2.59 1.71",
    ("future PEA", 9): "-3.26 -2.66 -1.92 -1.48 0.76 2.19 2.68 3.42",
    ("future PEA", 41): "-4.04 -3.54 -2.13 -1.49 0.76 2.03 2.48 1.18",
    ("current PEA", 81): "-4.05 -2.71 -2.12 -1.53 0.76 2.01 2.45 1.03",
    ("current PEA", 9): "-3.35 -2.42 -1.97 -1.25 0.76 2.01 2.47 1.92",
    ("current PEA", 41): "-4.17 -2.95 -2.12 -1.44 0.76 2.03 2.47 1.07",
}
EDS = {
    ("time iteration", 25): "-3.39 -2.93 -2.21 -1.66 0.77 2.14 2.63 1.21",
    ("time iteration", 50): "-3.00 -2.56 -1.83 -1.48 0.77 2.21 2.71 1.92",
    ("time iteration", 100): "-3.28 -2.80 -2.08 -1.69 0.76 2.10 2.57 1.25",
    ("future PEA", 25): "-2.44 -1.24 -1.58 -0.61 0.77 2.18 2.68 1.31",
    ("future PEA", 50): "-2.44 -1.24 -1.69 -0.63 0.77 2.15 2.63 1.46",
    ("future PEA", 100): "-2.46 -1.26 -1.71 -0.67 0.76 2.11 2.58 1.31",
}

DIVISOR = (
    "We use the authors' own random draws. On all three grids, our count of quarters at the bound "
    "gives the published share if it is divided by the 10,500 quarters simulated, and not by the "
    "10,000 kept."
)
NOTIONAL = (
    "The authors' code puts the notional rate in the Euler equation when it measures errors, even "
    "at the bound. The other rows repeat that. This one uses the rate that households earn."
)
FUTURE = (
    "The draws are the authors', but the solutions are not identical, and we have not traced the "
    "gap. Their shares at the bound seem to be divided by 10,500, and on 41 points their "
    "iteration evaluates tomorrow's polynomials with z in the place of g."
)
CURRENT = (
    "The draws are the authors', but the method is not quite theirs. Their code takes tomorrow's "
    "mean notional rate from the linear terms alone, has σ⁴ for the normal's fourth moment 3σ⁴, "
    "and simulates with the notional rate in the Euler equation even at the bound."
)
GRID = (
    "An EDS grid is random, and ours are not the authors'. Ours is the median over the grids on "
    "which the iteration converges, with their range. It is too wide to serve as a tolerance."
)
UNSAVED = GRID + (
    " These published errors also disagree with the authors' saved results, which have mean errors "
    "of -3.02 and -2.50 on 25 points."
)


@cache
def _innovations() -> Matrix:
    return np.vstack([np.zeros(3), P.sigma * randn(3 * 10_498).reshape(-1, 3)])


def their_sample(rule: RegimeRule) -> RegimePath:
    """The 10,000 quarters behind the Slides' tables, from the same random draws."""
    x, w = simulate_regimes(rule, [P.R_bar, 0, 0, 0], _innovations())
    return RegimePath(x[-10_000:], w[-10_000:])


def rows() -> Iterator[Row]:
    for name, value in [("beta", "0.9990"), ("pi_bar", "1.0083"), ("phi", "17.85")]:
        yield Row("Slides, parameters", name, value, getattr(P, name))
    for size in (9, 41):
        yield from _fixed_grid("time iteration", size)


def slow_rows() -> Iterator[Row]:
    for method, size in FIXED:
        if method != "time iteration" or size == 81:
            yield from _fixed_grid(method, size)

    # A published number is one sample, so it should lie within three s.d. of our mean.
    rule = zlb.solve(P)
    samples = [
        zlb.statistics(rule, P, zlb.simulate(rule, P, 10_000, seed=seed), notional=True)
        for seed in range(30)
    ]
    for name, published in zip(samples[0], FIXED["time iteration", 41].split()):
        values = np.array([sample[name] for sample in samples])
        quantity = f"time iteration, 41 points: {name}, mean of 30 new samples"
        yield Row("Slides, ZLB table", quantity, published, values.mean(), 3 * values.std(ddof=1))

    for method, size in EDS:
        yield from _random_grids(method, size)


def _fixed_grid(method: str, size: int) -> Iterator[Row]:
    rule, place = zlb.solve(P, method, size), "Slides, ZLB table"
    path, published = their_sample(rule), FIXED[method, size].split()
    for (name, ours), value in zip(zlb.statistics(rule, P, path, notional=True).items(), published):
        cause = {"future PEA": FUTURE, "current PEA": CURRENT}.get(method, "")
        if method == "time iteration" and name == "Pr ZLB":
            cause = DIVISOR
        yield Row(place, f"{method}, {size} points: {name}", value, ours, cause=cause)
    if (method, size) == ("time iteration", 41):
        ours = zlb.statistics(rule, P, path)["L1 c"]
        quantity = f"{method}, {size} points: L1 c, with the actual rate"
        yield Row(place, quantity, published[0], ours, cause=NOTIONAL, erratum=True)


def _random_grids(method: str, size: int, tries: int = 12) -> Iterator[Row]:
    samples = []
    for seed in range(tries):
        with suppress(NoConvergence, Divergence):
            rule, _ = zlb.solve_on_eds(P, method, size, seed=seed)
            samples.append(zlb.statistics(rule, P, their_sample(rule), notional=True))
    for name, published in zip(samples[0], EDS[method, size].split()):
        values = [sample[name] for sample in samples]
        yield Row(
            "Slides, EDS table",
            f"{method}, {size} points: {name} "
            f"({min(values):.2f} to {max(values):.2f} on {len(samples)} of {tries} grids)",
            published,
            float(np.median(values)),
            cause=UNSAVED if method == "future PEA" and name.startswith("L") else GRID,
        )
