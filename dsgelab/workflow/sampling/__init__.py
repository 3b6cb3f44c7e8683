"""The methods of `estimate`, and what they share: processes, random streams and checkpoints."""

from dsgelab.workflow.bayesian.density import Density
from dsgelab.workflow.sampling.driver import sample_posterior
from dsgelab.workflow.sampling.over_draws import over_draws

__all__ = ["Density", "over_draws", "sample_posterior"]
