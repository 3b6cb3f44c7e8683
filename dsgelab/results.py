"""The types that the functions of `dsgelab` return, for annotations and `isinstance`.

Their attributes and methods are public. Their constructors are not.
"""

from dsgelab.workflow.bayesian.mode import PosteriorMode
from dsgelab.workflow.bayesian.posterior import Posterior
from dsgelab.workflow.checks.dsge_var import DSGEVAR
from dsgelab.workflow.checks.indeterminacy import IndeterminacyOdds
from dsgelab.workflow.checks.pool import PredictionPool
from dsgelab.workflow.checks.predictive import PredictiveCheck
from dsgelab.workflow.checks.risks import ModelRisks
from dsgelab.workflow.empirical.sign_restricted import IdentifiedSet
from dsgelab.workflow.empirical.var import VAR
from dsgelab.workflow.filtering.decomposition import ShockDecomposition
from dsgelab.workflow.filtering.forecast import Forecast
from dsgelab.workflow.filtering.nonlinear_filter import FilteredVariables
from dsgelab.workflow.filtering.smooth import StateEstimates
from dsgelab.workflow.filtering.volatility_filter import VolatilityEstimates
from dsgelab.workflow.frequentist.confidence_set import ConfidenceSet
from dsgelab.workflow.frequentist.gmm import GMMEstimate
from dsgelab.workflow.frequentist.match_responses import ResponseEstimate
from dsgelab.workflow.frequentist.ml_estimate import LikelihoodEstimate
from dsgelab.workflow.frequentist.moment_estimate import MomentEstimate
from dsgelab.workflow.frequentist.point_estimate import PointEstimate
from dsgelab.workflow.identifying.identification import GlobalIdentification, LocalIdentification
from dsgelab.workflow.identifying.invertibility import Invertibility
from dsgelab.workflow.projection.global_solution import ProjectionSolution
from dsgelab.workflow.solving.forecast_errors import DenHaanMarcet
from dsgelab.workflow.solving.linear_solution import LinearSolution
from dsgelab.workflow.solving.linearize import LinearModel
from dsgelab.workflow.solving.moments import Moments
from dsgelab.workflow.solving.powers import PowerSolution
from dsgelab.workflow.solving.sampled_moments import SampledMoments
from dsgelab.workflow.solving.solution import PerturbationSolution
from dsgelab.workflow.solving.spectrum import Spectrum
from dsgelab.workflow.solving.welfare import WelfareCost

__all__ = [
    "ConfidenceSet",
    "DSGEVAR",
    "DenHaanMarcet",
    "FilteredVariables",
    "Forecast",
    "GMMEstimate",
    "GlobalIdentification",
    "IdentifiedSet",
    "IndeterminacyOdds",
    "Invertibility",
    "LikelihoodEstimate",
    "LinearModel",
    "LinearSolution",
    "LocalIdentification",
    "ModelRisks",
    "MomentEstimate",
    "Moments",
    "PerturbationSolution",
    "PointEstimate",
    "Posterior",
    "PosteriorMode",
    "PowerSolution",
    "PredictionPool",
    "PredictiveCheck",
    "ProjectionSolution",
    "ResponseEstimate",
    "SampledMoments",
    "ShockDecomposition",
    "Spectrum",
    "StateEstimates",
    "VAR",
    "VolatilityEstimates",
    "WelfareCost",
]
