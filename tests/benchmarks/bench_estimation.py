"""From a new process to 1,000 effective draws on the small New Keynesian model, beside Dynare.

Each side searches for the mode and then runs a random walk, and we also run HMC. All draws are
judged by our effective sample size, for the slowest parameter.

The mode of kappa is on a bound, so Dynare's Hessian is not positive definite and its chain cannot
start. It is given the posterior covariance for nothing, and needs next to no burn-in. We pay for
our warm-up.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from dynare import MISSING, run_dynare
from dynare_estimation import dynare_order, estimation_text, octave_matrix
from harness import Result

import dsgelab as dl
from dsgelab.economies import small_nk
from dsgelab.estimation import effective_sample_size

GOAL, CHAINS, TURNS = 1000, 4, 3
OUR_DRAWS = {"rwmh": 21_000, "hmc": 400}  # in each chain, which is about enough
DYNARE_DRAWS, DYNARE_BURN_IN, JSCALE = 40_000, 500, 0.55

OURS = """
import sys, numpy as np, dsgelab as dl
from dsgelab.economies import small_nk
model, data, priors = small_nk.model(), dl.load_data("herbst_schorfheide"), small_nk.priors()
posterior = dl.estimate(
    model, data, priors, method="{method}", draws={draws}, seed={seed}, progress=False
)
np.save(sys.argv[1], posterior.draws.to_numpy())
"""

# The seconds from the mode to the end of the chain, by the dates of their files, then the draws.
# Despite its name, Dynare 5.3 inverts jumping_covariance.
SCRIPT = """
verbatim;
jumping_covariance = {precision};
save('-v6', 'proposal.mat', 'jumping_covariance');
end;
estimation(datafile=sample, prior_trunc=0, plot_priors=0, fast_kalman_filter, kalman_algo=1,
  lyapunov=doubling, mh_replic={draws}, mh_nblocks=1, mh_jscale={jscale},
  mcmc_jumping_covariance='proposal', nodiagnostic);
verbatim;
file = 'bench/metropolis/bench_mh1_blck1.mat';
seconds = stat(file).mtime - stat('bench/Output/bench_mode.mat').mtime;
result = [seconds; reshape(load(file).x2', [], 1)];
end;
"""


def our_run(method, draws, seed):
    """The seconds that a new process takes, and its draws by chain, draw and parameter."""
    with tempfile.TemporaryDirectory() as folder:
        file, start = Path(folder, "draws.npy"), time.perf_counter()
        program = OURS.format(method=method, draws=draws, seed=seed)
        subprocess.run([sys.executable, "-W", "ignore", "-c", program, file], check=True)
        return time.perf_counter() - start, np.load(file).reshape(CHAINS, draws, -1)


def dynare_run(covariance):
    """The seconds of the whole run and of the chain alone, and the draws after the burn-in."""
    model, priors, data = small_nk.model(), small_nk.priors(), dl.load_data("herbst_schorfheide")
    order = [list(priors).index(name) for name in dynare_order(model, priors)]
    precision = octave_matrix(np.linalg.inv(covariance[np.ix_(order, order)]))
    text = estimation_text(model, priors, data)
    text += SCRIPT.format(precision=precision, draws=DYNARE_DRAWS, jscale=JSCALE)
    start = time.perf_counter()
    result = run_dynare(text)
    whole, draws = time.perf_counter() - start, result[1:].reshape(1, DYNARE_DRAWS, -1)
    return whole, result[0], draws[:, DYNARE_BURN_IN:, np.argsort(order)]


def sizes(chains):
    return np.array([effective_sample_size(x) for x in np.moveaxis(chains, 2, 0)])


def largest_gap(ours, theirs):
    """The largest difference between two posterior means, in Monte Carlo errors."""
    error = ours.std(axis=(0, 1)) * np.sqrt(1 / sizes(ours) + 1 / sizes(theirs))
    return np.max(np.abs(ours.mean(axis=(0, 1)) - theirs.mean(axis=(0, 1))) / error)


def run():
    ours, samples = {}, {}
    for method, draws in OUR_DRAWS.items():
        our_run(method, 10, seed=0)  # fills Numba's cache
        seconds, samples[method] = zip(*(our_run(method, draws, seed) for seed in range(TURNS)))
        ess = [sizes(chains).min() for chains in samples[method]]
        ours[method] = np.mean(seconds) * max(1, GOAL / np.mean(ess))
        yield (
            f"Our {CHAINS} chains of {draws:,} draws by {method} take {np.mean(seconds):.1f} s, "
            f"and are worth {', '.join(f'{n:,.0f}' for n in ess)} draws"
        )
    if MISSING:
        yield f"Skipped Dynare's estimation: {MISSING}"
        return

    whole, sampling, chain = dynare_run(np.cov(np.vstack(np.vstack(samples["rwmh"])).T))
    gap = max(largest_gap(np.vstack(runs), chain) for runs in samples.values())
    assert gap < 4, gap
    worth, accepted = sizes(chain).min(), np.diff(chain[0].T).any(axis=0).mean()
    needed = DYNARE_BURN_IN + chain.shape[1] * GOAL / worth
    yield (
        f"Dynare's {DYNARE_DRAWS:,} draws take {sampling:.0f} s of its {whole:.0f} s. It accepts "
        f"{accepted:.0%}, and they are worth {worth:,.0f} draws, so the chain's time is "
        f"extrapolated to {needed:,.0f}. The means differ by at most {gap:.1f} errors."
    )
    theirs = whole + sampling * (needed / DYNARE_DRAWS - 1)
    for method, seconds in ours.items():
        work = f"From a cold start to {GOAL:,} effective draws, by {method}"
        yield Result(work, "Dynare's mode search and random walk", seconds, theirs, target=30)
