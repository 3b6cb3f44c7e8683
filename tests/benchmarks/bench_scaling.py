"""How time and peak memory grow at ten times the variables, the periods and the particles."""

import time
import tracemalloc
from functools import partial
from itertools import cycle

import numpy as np
from harness import race
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import smets_wouters
from dsgelab.filters import as_nonlinear, bootstrap_filter, kalman_log_densities, kalman_smoother
from dsgelab.replication.nonlinear_filters import handbook_experiment

# Five variables: output, inflation, the interest rate and two disturbances. k is the next region.
REGION = """
    x{j} = h*x{j}(-1) + (1 - h)*x{j}(+1) - 0.5*(r{j} - p{j}(+1)) + d{j} + 0.04*(x{k} - x{j})
    p{j} = 0.3*p{j}(-1) + 0.69*p{j}(+1) + 0.05*x{j} + u{j}
    r{j} = 0.7*r{j}(-1) + 0.3*(1.6*p{j} + 0.2*x{j})
    d{j} = {rho}*d{j}(-1) + e{j}
    u{j} = 0.5*u{j}(-1) + 0.1*d{k}
"""


def regions(variables):
    n = variables // 5
    return dl.Model(
        variables=[f"{name}{j}" for j in range(n) for name in "xprdu"],
        shocks={f"e{j}": 1 for j in range(n)},
        parameters={"h": 0.4},
        equations="".join(
            REGION.format(j=j, k=(j + 1) % n, rho=0.5 + 0.4 * j / n) for j in range(n)
        ),
    )


def solving(variables):
    model, habits = regions(variables), cycle([0.4, 0.401])
    return lambda: dl.perturb(model.with_parameters(h=next(habits)))


def posterior(variables):
    model, habits = regions(variables), cycle([0.4, 0.401])
    data = dl.perturb(model).simulate(160, seed=0)[["x0", "x2", "x4"]]
    density = dl.LogPosterior(model, data, {"h": dl.priors.Uniform(0, 1)})
    assert_allclose(density([0.4]), dl.log_likelihood(model, data, method="textbook"), rtol=1e-9)
    return lambda: density([next(habits)])


def filtering(method, periods):
    model, data = smets_wouters.model(), dl.load_data("smets_wouters")
    system = dl.LogPosterior(model, data, smets_wouters.priors())._likelihood._system(model._values)
    return partial(method, system, dl.analysis.simulate_state_space(system, periods, seed=0).y)


def particles(count):
    linear, y = handbook_experiment()
    return partial(bootstrap_filter, as_nonlinear(linear), y, particles=count, seed=0)


def peak_megabytes(program):
    """The most that a call holds at once, in Python, NumPy and Numba."""
    tracemalloc.start()
    program()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run():
    for work, build, size, unit in [
        ("First-order solution", solving, 30, "variables"),
        ("Log posterior (solve, filter, prior)", posterior, 30, "variables"),
        ("Kalman likelihood", partial(filtering, kalman_log_densities), 200, "periods"),
        ("Kalman smoother", partial(filtering, kalman_smoother), 200, "periods"),
        ("Bootstrap filter", particles, 40_000, "particles"),
    ]:
        programs = {n: build(n) for n in (size, 10 * size)}
        seconds = list(race(programs, rounds=5, timer=time.process_time).values())
        yield "\n".join(
            [
                f"{work}, from {size:,} to {10 * size:,} {unit}",
                _growth(1000 * np.array(seconds), "ms"),
                _growth([peak_megabytes(program) for program in programs.values()], "MB"),
            ]
        )


def _growth(values, unit):
    small, large = values
    return f"  {small:,.3f} to {large:,.3f} {unit}: {large / small:.1f} times"
