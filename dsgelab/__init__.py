"""Solve and estimate DSGE models with functions that are written to be read and copied.

The public interface is what this module and its subpackages list in `__all__`.
"""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab import (
        analysis,
        data,
        economies,
        estimation,
        filters,
        numerics,
        results,
        solution,
        teaching,
    )
    from dsgelab.data import load_data, read_data
    from dsgelab.errors import (
        BlanchardKahnError,
        DataError,
        Divergence,
        DSGEError,
        DSGEWarning,
        Indeterminacy,
        ModelError,
        NoConvergence,
        NoStableSolution,
        NotDifferentiable,
        NotStationary,
        ParameterError,
        RankFailure,
        SteadyStateError,
        StochasticSingularity,
        TooLarge,
    )
    from dsgelab.estimation import priors
    from dsgelab.model import Model
    from dsgelab.model.mod.reader import read_mod
    from dsgelab.model.value_function import with_value_function
    from dsgelab.numerics import rouwenhorst, tauchen
    from dsgelab.teaching.standalone import standalone
    from dsgelab.workflow.bayesian.log_posterior import LogPosterior
    from dsgelab.workflow.bayesian.mode import posterior_mode
    from dsgelab.workflow.bayesian.posterior import load_posterior
    from dsgelab.workflow.checks.dsge_var import dsge_var
    from dsgelab.workflow.checks.elicitation import elicit_priors
    from dsgelab.workflow.checks.indeterminacy import indeterminacy_odds
    from dsgelab.workflow.checks.pool import prediction_pool
    from dsgelab.workflow.checks.predictive import predictive_check
    from dsgelab.workflow.checks.quasi_posterior import quasi_posterior
    from dsgelab.workflow.checks.risks import model_risks
    from dsgelab.workflow.checks.sensitivity import learning_rates, prior_sensitivity
    from dsgelab.workflow.empirical.sample import sample_moments, sample_spectrum
    from dsgelab.workflow.empirical.var import var
    from dsgelab.workflow.filtering.forecast import forecast
    from dsgelab.workflow.filtering.likelihood import log_likelihood
    from dsgelab.workflow.filtering.nonlinear_filter import nonlinear_filter
    from dsgelab.workflow.filtering.nonlinear_form import nonlinear_system
    from dsgelab.workflow.filtering.smooth import smooth
    from dsgelab.workflow.filtering.volatility_filter import volatility_filter
    from dsgelab.workflow.frequentist.gmm import gmm
    from dsgelab.workflow.frequentist.match_moments import match_moments
    from dsgelab.workflow.frequentist.match_responses import match_responses
    from dsgelab.workflow.frequentist.maximum_likelihood import maximum_likelihood
    from dsgelab.workflow.frequentist.monte_carlo import monte_carlo
    from dsgelab.workflow.identifying.identify import identify
    from dsgelab.workflow.identifying.invertibility import invertibility
    from dsgelab.workflow.projection.project import project
    from dsgelab.workflow.sampling.estimate import estimate
    from dsgelab.workflow.solving.accuracy import equation_errors
    from dsgelab.workflow.solving.forecast_errors import den_haan_marcet
    from dsgelab.workflow.solving.linearize import linearize
    from dsgelab.workflow.solving.perturb import perturb
    from dsgelab.workflow.solving.powers import best_change_of_variables, change_of_variables
    from dsgelab.workflow.solving.transitions import extended_path, perfect_foresight
    from dsgelab.workflow.solving.welfare import welfare_cost

import_on_first_use(__name__)

__version__ = "0.1.0"

__all__ = [
    "BlanchardKahnError",
    "DSGEError",
    "DSGEWarning",
    "DataError",
    "Divergence",
    "Indeterminacy",
    "LogPosterior",
    "Model",
    "ModelError",
    "NoConvergence",
    "NoStableSolution",
    "NotDifferentiable",
    "NotStationary",
    "ParameterError",
    "RankFailure",
    "SteadyStateError",
    "StochasticSingularity",
    "TooLarge",
    "analysis",
    "best_change_of_variables",
    "change_of_variables",
    "data",
    "den_haan_marcet",
    "dsge_var",
    "economies",
    "elicit_priors",
    "equation_errors",
    "estimate",
    "estimation",
    "extended_path",
    "filters",
    "forecast",
    "gmm",
    "identify",
    "indeterminacy_odds",
    "invertibility",
    "learning_rates",
    "linearize",
    "load_data",
    "load_posterior",
    "log_likelihood",
    "match_moments",
    "match_responses",
    "maximum_likelihood",
    "model_risks",
    "monte_carlo",
    "nonlinear_filter",
    "nonlinear_system",
    "numerics",
    "perfect_foresight",
    "perturb",
    "posterior_mode",
    "prediction_pool",
    "predictive_check",
    "prior_sensitivity",
    "priors",
    "project",
    "quasi_posterior",
    "read_data",
    "read_mod",
    "results",
    "rouwenhorst",
    "sample_moments",
    "sample_spectrum",
    "smooth",
    "solution",
    "standalone",
    "tauchen",
    "teaching",
    "var",
    "volatility_filter",
    "welfare_cost",
    "with_value_function",
]
