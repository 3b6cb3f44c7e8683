"""The Smets–Wouters log posterior at new parameters, beside Dynare and statsmodels."""

import time
from itertools import cycle, product

import numpy as np
from bench_likelihood import statsmodels_settings
from dynare import MISSING, run_dynare
from dynare_estimation import dynare_order, estimation_text, octave_matrix
from harness import Result, race
from numpy.testing import assert_allclose

import dsgelab as dl
from dsgelab.economies import smets_wouters

PRESAMPLE, POINTS, TURNS = 4, 8, 3

# Dynare's filters, each with its two solvers for the model and for the state's covariance.
FILTERS = {"kalman_algo=1": (1, 0), "kalman_algo=2": (2, 0), "fast_kalman_filter": (1, 1)}
SETTINGS = list(product(FILTERS, ["", "dr=cycle_reduction"], ["", "lyapunov=doubling"]))

# For each setting, the median processor time of a call and then the log posterior at each point.
SCRIPT = """
estimation(datafile=sample, presample={presample}, prior_trunc=0, mode_compute=0, mh_replic=0,
  cova_compute=0, plot_priors=0);
verbatim;
bounds = prior_bounds(bayestopt_, 0);
options_.qz_criterium = 1 - 1e-6;
points = {points}';
result = [];
for setting = {settings}'
  options_.kalman_algo = setting(1);
  options_.fast_kalman_filter = setting(2);
  options_.dr_cycle_reduction = setting(3);
  options_.lyapunov_db = setting(4);
  for k = 1:size(points, 2)
    start = cputime;
    losses(k) = dsge_likelihood(points(:, k), dataset_, dataset_info, options_, M_, ...
      estim_params_, bayestopt_, bounds, oo_);
    times(k) = cputime - start;
  end
  result = [result, median(times), -losses];
end
end;
"""


def dynare_times(model, priors, data, points, expected, settings):
    """The time of a call in each setting that gets the right answer."""
    columns = [list(priors).index(name) for name in dynare_order(model, priors)]
    codes = [[*FILTERS[name], int(bool(dr)), int(bool(start))] for name, dr, start in settings]
    script = SCRIPT.format(
        presample=PRESAMPLE, points=octave_matrix(points[:, columns]), settings=octave_matrix(codes)
    )
    rows = run_dynare(estimation_text(model, priors, data) + script).reshape(len(settings), -1)
    right = np.abs(rows[:, 1:] - expected).max(axis=1) < 1e-4
    assert right[0], (rows[0, 1:], expected)
    return {setting: row[0] for setting, row, ok in zip(settings, rows, right) if ok}


def run():
    model, priors, data = (
        smets_wouters.model(),
        smets_wouters.priors(),
        dl.load_data("smets_wouters"),
    )
    posterior = dl.LogPosterior(model, data, priors, presample=PRESAMPLE)
    mode = np.array([model.parameters[name] for name in priors])
    points = mode * np.random.default_rng(0).uniform(0.99, 1.01, (POINTS, len(mode)))
    expected, thetas = [posterior(theta) for theta in points], cycle(points)
    ours = {"ours": lambda: posterior(next(thetas))}

    system, y = posterior._likelihood._system(model._values), posterior._likelihood._y
    terms = dl.filters.kalman_filter(system, y).log_densities
    log_prior = sum(prior.log_density(x) for prior, x in zip(priors.values(), mode))
    assert_allclose(posterior(mode), log_prior + terms[PRESAMPLE:].sum(), rtol=0, atol=1e-6)
    peers = dict(statsmodels_settings(system, y, terms.sum()))
    times = race(ours | peers, timer=time.process_time)
    best, work = min(peers, key=times.get), "Smets–Wouters log posterior (solve, filter, prior)"
    yield Result(work, f"{best}, filter alone", times["ours"], times[best], target=1.5)

    if MISSING:
        yield f"Skipped dsge_likelihood: {MISSING}"
        return
    trials = dynare_times(model, priors, data, points, expected, SETTINGS)
    fastest, turns = sorted(trials, key=trials.get)[:3], []
    for _ in range(TURNS):
        theirs = dynare_times(model, priors, data, points, expected, fastest)
        turns.append([race(ours, timer=time.process_time)["ours"], *map(theirs.get, fastest)])
    seconds, *theirs = np.median(turns, axis=0)
    options = ", ".join(filter(None, fastest[np.argmin(theirs)]))
    yield Result(work, f"Dynare's dsge_likelihood ({options})", seconds, min(theirs), target=25)
