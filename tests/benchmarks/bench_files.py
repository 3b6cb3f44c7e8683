"""From a .mod file of 30 or 350 variables to impulse responses, in a new process each time."""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from dynare import MISSING, mod_text, run_dynare
from harness import Result
from models import NEW_KEYNESIAN
from numpy.testing import assert_allclose

import dsgelab as dl

TURNS = 7

# Regions of five equations each, which trade with the next four.
REGIONS = """
@#for i in 0:N-1
var x@{i} p@{i} r@{i} d@{i} u@{i}; varexo e@{i};
@#endfor
parameters h; h = 0.4;
model(linear);
@#for i in 0:N-1
x@{i} = h*x@{i}(-1) + (1 - h)*x@{i}(+1) - 0.5*(r@{i} - p@{i}(+1)) + d@{i}
@#for j in 1:4
  + 0.01*(x@{mod(i + j, N)} - x@{i})
@#endfor
;
p@{i} = 0.3*p@{i}(-1) + 0.69*p@{i}(+1) + 0.05*x@{i} + u@{i};
r@{i} = 0.7*r@{i}(-1) + 0.3*(1.6*p@{i} + 0.2*x@{i});
d@{i} = @{0.5 + 0.4*i/N}*d@{i}(-1) + e@{i};
u@{i} = 0.5*u@{i}(-1) + 0.1*d@{mod(i + 1, N)};
@#endfor
end;
shocks; var e0; stderr 1; end;
"""
COMMAND = "\nstoch_simul(order=1, irf=40, nomoments, nofunctions, noprint);\n"
OURS = """
import sys, time
from dsgelab import perturb, read_mod
start = time.perf_counter()
solution = perturb(read_mod(sys.argv[1]))
responses = [solution.irf(shock, 40) for shock, sd in solution.model.shocks.items() if sd]
print(time.perf_counter() - start, *responses[0].iloc[:, 0])
"""
# Python's garbage collector goes through every object of the libraries, most of all at the exit.
NO_COLLECTOR = f"import gc; gc.disable(){OURS}gc.freeze()"


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def one_turn(file, first_response):
    """Seconds for our work, our whole process, the same with no collector, and Dynare's."""
    (output, whole), (_, lean) = (
        timed(subprocess.check_output, [sys.executable, "-c", script, file])
        for script in (OURS, NO_COLLECTOR)
    )
    work, *ours = map(float, output.split())
    theirs, seconds = timed(run_dynare, f"{file.read_text()}result = oo_.irfs.{first_response};")
    assert_allclose(ours, theirs, rtol=1e-7, atol=1e-12)
    return work, whole, lean, seconds


def run():
    compileall.compile_dir(Path(dl.__file__).parent, quiet=1)  # as installing the package does
    with tempfile.TemporaryDirectory() as folder:
        texts = {5 * n: f"@#define N = {n}\n{REGIONS}" for n in (70, 700)}
        files = {n: Path(folder, f"model{n}.mod") for n in (30, *texts)}
        for n, text in (texts | {30: mod_text(NEW_KEYNESIAN)}).items():
            files[n].write_text(text + COMMAND)
        dl.perturb(dl.read_mod(files[30])).irf("e_a")  # so that Numba's cache is filled

        seconds = {}
        for n in texts:
            start = time.process_time()
            dl.read_mod(files[n])
            seconds[n] = time.process_time() - start
        growth = seconds[3500] / seconds[350]
        yield f"Reading 3,500 variables takes {growth:.1f} times as long as 350"

        if MISSING:
            yield f"Skipped the whole run: {MISSING}"
            return
        peer = "Dynare's whole run"
        for n, response, target in [(30, "y_e_a", 0.5), (350, "x0_e0", None)]:
            turns = [one_turn(files[n], response) for _ in range(TURNS)]
            work, whole, lean, theirs = np.median(turns, axis=0)
            yield Result(f"{n} variables, the whole process", peer, whole, theirs, target)
            yield Result(f"{n} variables, with the garbage collector off", peer, lean, theirs)
            yield Result(
                f"{n} variables, without Python's start, imports and exit", peer, work, theirs
            )
