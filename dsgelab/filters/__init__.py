"""Likelihoods and hidden states."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.filters.central_difference import (
        GaussianFiltered,
        central_difference_filter,
        divided_differences,
    )
    from dsgelab.filters.chandrasekhar import chandrasekhar_log_densities
    from dsgelab.filters.composite import composite_log_densities
    from dsgelab.filters.diffuse import (
        DiffuseDensities,
        DiffuseFiltered,
        diffuse_filter,
        diffuse_log_densities,
    )
    from dsgelab.filters.diffuse_adjoint import diffuse_adjoint
    from dsgelab.filters.diffuse_smoothing import diffuse_simulation_smoother, diffuse_smoother
    from dsgelab.filters.discrete import DiscreteFiltered, discrete_filter
    from dsgelab.filters.history import Contributions, historical_decomposition
    from dsgelab.filters.inversion import Inverted, inversion_filter
    from dsgelab.filters.joint_density import joint_log_density
    from dsgelab.filters.kalman import Filtered, kalman_filter
    from dsgelab.filters.kalman_adjoint import KalmanAdjoint, kalman_adjoint
    from dsgelab.filters.nonlinear_system import NonlinearSystem, as_nonlinear, simulate_nonlinear
    from dsgelab.filters.optimal import approximately_optimal_filter, conditionally_optimal_filter
    from dsgelab.filters.particle import bootstrap_filter, particle_filter
    from dsgelab.filters.prediction import Predicted, kalman_forecast
    from dsgelab.filters.rao_blackwell import VolatilityFiltered, rao_blackwell_filter
    from dsgelab.filters.resampling import resample
    from dsgelab.filters.smoother import (
        Smoothed,
        SmootherDraws,
        kalman_smoother,
        simulation_smoother,
    )
    from dsgelab.filters.swarm import ParticleFiltered
    from dsgelab.filters.tempered import tempered_filter
    from dsgelab.filters.unit_roots import DiffuseStart, diffuse_start
    from dsgelab.filters.univariate import kalman_log_densities
    from dsgelab.filters.whittle import WhittleTerms, whittle_log_densities

import_on_first_use(__name__)

__all__ = [
    "Contributions",
    "DiffuseDensities",
    "DiffuseFiltered",
    "DiffuseStart",
    "DiscreteFiltered",
    "Filtered",
    "GaussianFiltered",
    "Inverted",
    "KalmanAdjoint",
    "NonlinearSystem",
    "ParticleFiltered",
    "Predicted",
    "Smoothed",
    "SmootherDraws",
    "VolatilityFiltered",
    "WhittleTerms",
    "approximately_optimal_filter",
    "as_nonlinear",
    "bootstrap_filter",
    "central_difference_filter",
    "chandrasekhar_log_densities",
    "composite_log_densities",
    "conditionally_optimal_filter",
    "diffuse_adjoint",
    "diffuse_filter",
    "diffuse_log_densities",
    "diffuse_simulation_smoother",
    "diffuse_smoother",
    "diffuse_start",
    "discrete_filter",
    "divided_differences",
    "historical_decomposition",
    "inversion_filter",
    "joint_log_density",
    "kalman_adjoint",
    "kalman_filter",
    "kalman_forecast",
    "kalman_log_densities",
    "kalman_smoother",
    "particle_filter",
    "rao_blackwell_filter",
    "resample",
    "simulate_nonlinear",
    "simulation_smoother",
    "tempered_filter",
    "whittle_log_densities",
]
