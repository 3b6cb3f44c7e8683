"""The bootstrap filter on the stylized New Keynesian model, beside Chopin's `particles`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import Result

from dsgelab.filters import as_nonlinear, bootstrap_filter, kalman_log_densities
from dsgelab.numerics.linear import covariance_root
from dsgelab.replication.nonlinear_filters import handbook_experiment

HERE = Path(__file__).parent
PARTICLES, ROUNDS = 40_000, 21

# About half of the hand-tuned peer's time goes to getting fresh memory for its temporary arrays.
# These settings make Linux's allocator keep that memory.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": "1000000000", "MALLOC_MMAP_THRESHOLD_": "30000000"}


def peer_python():
    """`particles` needs NumPy 1, so it gets an environment of its own on the first run."""
    home = HERE.parents[1] / "_build" / "particles-env"
    python = home / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not (home / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "particles==0.4"], check=True)
        (home / "ready").touch()
    return python


def run():
    try:
        python = peer_python()
    except subprocess.CalledProcessError:
        yield "Bootstrap filter: skipped, since `particles` could not be installed."
        return
    yield race(python, "tutorial", "particles 0.4 as in its tutorial", {})
    yield race(python, "tuned", "particles 0.4 with a hand-tuned model class", {})
    if sys.platform == "linux":
        name = "particles 0.4 with a hand-tuned model class and a tuned memory allocator"
        yield race(python, "tuned", name, KEEP_MEMORY)


def race(python, style, name, environment):
    linear, y = handbook_experiment()
    system, rng, ours, theirs = as_nonlinear(linear), np.random.default_rng(0), [], []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "problem.npz")
        np.savez(file, y=y, root=covariance_root(system.covariance), **linear._asdict())
        command = [python, HERE / "particles_peer.py", file, style]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=os.environ | environment, **pipes) as peer:
            for _ in range(1 + ROUNDS):  # they take turns, so noise hits both alike
                began = time.process_time()
                value = bootstrap_filter(system, y, particles=PARTICLES, seed=rng).log_densities
                ours.append((value.sum(), time.process_time() - began))
                peer.stdin.write(b"%d\n" % PARTICLES)
                peer.stdin.flush()
                theirs.append(tuple(map(float, peer.stdout.readline().split())))
    values, seconds = np.array([ours[1:], theirs[1:]]).transpose(2, 0, 1)  # the first compiles

    # Both must be unbiased for the exact likelihood, and equally precise.
    errors = values - kalman_log_densities(linear, y).sum()
    ratios, sd = np.exp(errors), errors.std(axis=1, ddof=1)
    assert (np.abs(ratios.mean(axis=1) - 1) < 4 * ratios.std(axis=1, ddof=1) / ROUNDS**0.5).all()
    assert abs(np.log(sd[0] / sd[1])) < 4 / (ROUNDS - 1) ** 0.5
    work = (
        f"Bootstrap filter, {PARTICLES:,} particles, {len(y)} periods "
        f"(s.d. of the log likelihood: ours {sd[0]:.2f}, theirs {sd[1]:.2f})"
    )
    return Result(work, name, *np.median(seconds, axis=1), 5)
