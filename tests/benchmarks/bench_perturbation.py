"""Solving again at new parameters, beside Dynare's resol. Neither side differentiates again."""

import time
from itertools import cycle
from statistics import median

from dynare import MISSING, mod_text, run_dynare
from harness import Result, race
from models import NEW_KEYNESIAN, SMALL_RBC
from numpy.testing import assert_allclose

import dsgelab as dl

TURNS = {1: 7, 2: 7, 3: 3, 4: 1, 5: 1}  # by order
PATIENCE = 5  # seconds; after a solution that takes longer, Dynare is spared the next order

# The median processor time of resol, then the rule at a point where every term matters. The
# preprocessor differentiates to the order of the command, which is never run.
SCRIPT = """
verbatim;
if false
end;
stoch_simul(order={order});
verbatim;
end
options_.order = {order};
options_.k_order_solver = {order} > 2;
options_.threads.k_order_perturbation = 1;
options_.threads.kronecker.sparse_hessian_times_B_kronecker_C = 1;
oo_.dr = set_state_space(oo_.dr, M_, options_);
times = [];
while numel(times) < 21 && sum(times) < 3
  set_param_value('rho', 0.9 + 0.001 * mod(numel(times) + 1, 2));
  start = cputime;
  [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  times(end + 1) = cputime - start;
end
shocks = 3 * sqrt(diag(M_.Sigma_e))';
path = simult_(M_, options_, 1.01 * dr.ys, dr, shocks, {order});
result = [median(times); M_.params(strcmp(M_.param_names, 'rho')); path(:, 2)];
end;
"""


def our_time(model, order):
    rhos = cycle([0.9, 0.901])

    def solve():
        dl.perturb(model.with_parameters(rho=next(rhos)), order)

    return race({"ours": solve}, rounds=11 if order < 4 else 3, timer=time.process_time)["ours"]


def their_time(specification, model, order):
    """Dynare's time, after comparing its rule with ours."""
    seconds, rho, *theirs = run_dynare(mod_text(specification) + SCRIPT.format(order=order))
    solution = dl.perturb(model.with_parameters(rho=rho), order)
    point = {s: 1.01 * model.steady_state[s.removesuffix("(-1)")] for s in solution.states}
    point |= {shock: 3 * sd for shock, sd in model.shocks.items()}
    assert_allclose(solution.policy(point), theirs, rtol=1e-9, atol=1e-11)
    return seconds


def run():
    if MISSING:
        yield f"Skipped the re-solves: {MISSING}"
        return
    for name, specification in [("Small RBC", SMALL_RBC), ("New Keynesian", NEW_KEYNESIAN)]:
        model, theirs = dl.Model(**specification), 0
        for order, count in TURNS.items():
            work, target = f"{name}, order {order}", 10 if order <= 3 else 5
            if theirs > PATIENCE:  # it would take many minutes, and solves the lower orders first
                peer = "a lower bound: Dynare's resol at the order before"
                yield Result(work, peer, our_time(model, order), theirs, target)
                continue
            turns = [
                (our_time(model, order), their_time(specification, model, order))
                for _ in range(count)
            ]
            ours, theirs = map(median, zip(*turns))
            yield Result(work, "Dynare's resol", ours, theirs, target)
