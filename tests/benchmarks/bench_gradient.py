"""The likelihood with its exact gradient, beside the budget of six likelihoods."""

import time
from functools import partial

from harness import Result, race

import dsgelab as dl
from dsgelab.economies import small_nk, smets_wouters
from dsgelab.workflow.filtering.likelihood import Likelihood
from dsgelab.workflow.filtering.score import Score

BUDGET = 6


def run():
    for title, economy, data, presample in [
        ("Smets–Wouters", smets_wouters, "smets_wouters", 4),
        ("Small New Keynesian", small_nk, "herbst_schorfheide", 0),
    ]:
        model, names = economy.model(), economy.priors()
        likelihood = Likelihood(model, dl.load_data(data), None, presample)
        score = Score(likelihood, [model._calibration.position[name] for name in names])
        assert abs(score(model._values)[0] - likelihood.terms(model._values).sum()) < 1e-6
        programs = {"gradient": score, "likelihood": likelihood.terms}
        times = race(
            {name: partial(program, model._values) for name, program in programs.items()},
            timer=time.process_time,
        )
        cost = times["gradient"] / times["likelihood"]
        yield Result(
            f"{title}: value and gradient in {len(names)} parameters cost {cost:.1f} likelihoods",
            f"{BUDGET} likelihoods",
            times["gradient"],
            BUDGET * times["likelihood"],
            target=1,
        )
