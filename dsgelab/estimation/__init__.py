"""Priors, optimizers, samplers and their diagnostics."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.estimation.adaptive import Adaptation, adaptive_metropolis
    from dsgelab.estimation.approximate_bayes import (
        AbcSample,
        abc_projection,
        abc_rejection,
        abc_smc,
    )
    from dsgelab.estimation.autoregression import (
        Autoregression,
        fit_var,
        population_var,
        var_bic,
        var_responses,
        var_state_space,
    )
    from dsgelab.estimation.blocks import block_metropolis, tailored_metropolis
    from dsgelab.estimation.bounds import from_real_line, to_real_line
    from dsgelab.estimation.credible_sets import hpd_interval, hpd_set, kernel_density
    from dsgelab.estimation.diagnostics import effective_sample_size, r_hat
    from dsgelab.estimation.distance import (
        DistanceFit,
        distance_covariance,
        efficient_weights,
        minimum_distance,
        overidentification_test,
    )
    from dsgelab.estimation.dummy_observations import (
        dsge_var_draw,
        dsge_var_log_likelihood,
        dummy_log_likelihood,
    )
    from dsgelab.estimation.empirical_likelihood import Reweighting, empirical_likelihood
    from dsgelab.estimation.gmm import two_step_gmm
    from dsgelab.estimation.hamiltonian import (
        HamiltonianChain,
        PathEnd,
        PhasePoint,
        hamiltonian_chain,
        hmc_move,
        leapfrog,
    )
    from dsgelab.estimation.hamiltonian_tuning import HamiltonianTuning, tune_hamiltonian
    from dsgelab.estimation.information import (
        likelihood_covariance,
        likelihood_scores,
        observed_information,
    )
    from dsgelab.estimation.informativeness import Informativeness, prior_informativeness
    from dsgelab.estimation.likelihood_peak import Peak, maximize_likelihood
    from dsgelab.estimation.likelihood_tests import (
        ChiSquareTest,
        lagrange_multiplier_test,
        likelihood_ratio_test,
        wald_test,
    )
    from dsgelab.estimation.long_run import long_run_covariance
    from dsgelab.estimation.marginal_likelihood import (
        chib_jeliazkov,
        laplace_marginal_likelihood,
        model_probabilities,
        modified_harmonic_mean,
    )
    from dsgelab.estimation.metropolis import Chain, Tuning, random_walk_metropolis, tune_proposal
    from dsgelab.estimation.mode import Mode, find_mode, laplace_covariance
    from dsgelab.estimation.model_risk import Risks, posterior_risks
    from dsgelab.estimation.nearest_rival import Rivals, nearest_rivals
    from dsgelab.estimation.nuts import nuts_move
    from dsgelab.estimation.overlap import Overlap, moment_overlap
    from dsgelab.estimation.pools import Pool, dynamic_pool, static_pool
    from dsgelab.estimation.predictive import PredictiveTails, predictive_tails
    from dsgelab.estimation.pseudo_marginal import (
        ParticleCount,
        choose_particles,
        particle_metropolis,
    )
    from dsgelab.estimation.quasi_posterior import (
        QuasiPosterior,
        laplace_type_estimate,
        quasi_log_likelihood,
    )
    from dsgelab.estimation.sample_moments import (
        periodogram,
        sample_autocovariances,
        smoothed_periodogram,
    )
    from dsgelab.estimation.sample_responses import SampleResponses, response_influence
    from dsgelab.estimation.sensitivity import (
        LearningRates,
        MeanSensitivity,
        learning_rates,
        mean_sensitivity,
    )
    from dsgelab.estimation.sign_restrictions import admissible_directions, identified_set
    from dsgelab.estimation.simulated import samples_from_draws, simulated_moments
    from dsgelab.estimation.single_equation import single_equation_log_likelihood
    from dsgelab.estimation.smc import Swarm, initial_swarm, sequential_monte_carlo, smc_stage
    from dsgelab.estimation.smc_squared import smc_squared
    from dsgelab.estimation.statistics import (
        Moment,
        moment_series,
        population_moments,
        stack_var,
        var_series,
        var_statistics,
    )
    from dsgelab.estimation.surrogate_gradient import (
        KernelTuning,
        Surrogate,
        kernel_hmc,
        score_matching,
        tune_kernel_hmc,
    )
    from dsgelab.estimation.tempering import Correction, correct_weights, next_bridge
    from dsgelab.estimation.trends import HybridTrend, hp_trend, hybrid_trend, polynomial_trend
    from dsgelab.estimation.variational import (
        EvidenceBound,
        VariationalFit,
        evidence_lower_bound,
        variational_normal,
    )
    from dsgelab.estimation.variational_path import VariationalPath, variational_path

import_on_first_use(__name__)

__all__ = [
    "AbcSample",
    "Adaptation",
    "Autoregression",
    "Chain",
    "ChiSquareTest",
    "Correction",
    "DistanceFit",
    "EvidenceBound",
    "HamiltonianChain",
    "HamiltonianTuning",
    "HybridTrend",
    "Informativeness",
    "KernelTuning",
    "LearningRates",
    "MeanSensitivity",
    "Mode",
    "Moment",
    "Overlap",
    "ParticleCount",
    "PathEnd",
    "Peak",
    "PhasePoint",
    "Pool",
    "PredictiveTails",
    "QuasiPosterior",
    "Reweighting",
    "Risks",
    "Rivals",
    "SampleResponses",
    "Surrogate",
    "Swarm",
    "Tuning",
    "VariationalFit",
    "VariationalPath",
    "abc_projection",
    "abc_rejection",
    "abc_smc",
    "adaptive_metropolis",
    "admissible_directions",
    "block_metropolis",
    "chib_jeliazkov",
    "choose_particles",
    "correct_weights",
    "distance_covariance",
    "dsge_var_draw",
    "dsge_var_log_likelihood",
    "dummy_log_likelihood",
    "dynamic_pool",
    "effective_sample_size",
    "efficient_weights",
    "empirical_likelihood",
    "evidence_lower_bound",
    "find_mode",
    "fit_var",
    "from_real_line",
    "hamiltonian_chain",
    "hmc_move",
    "hp_trend",
    "hpd_interval",
    "hpd_set",
    "hybrid_trend",
    "identified_set",
    "initial_swarm",
    "kernel_density",
    "kernel_hmc",
    "lagrange_multiplier_test",
    "laplace_covariance",
    "laplace_marginal_likelihood",
    "laplace_type_estimate",
    "leapfrog",
    "learning_rates",
    "likelihood_covariance",
    "likelihood_ratio_test",
    "likelihood_scores",
    "long_run_covariance",
    "maximize_likelihood",
    "mean_sensitivity",
    "minimum_distance",
    "model_probabilities",
    "modified_harmonic_mean",
    "moment_overlap",
    "moment_series",
    "nearest_rivals",
    "next_bridge",
    "nuts_move",
    "observed_information",
    "overidentification_test",
    "particle_metropolis",
    "periodogram",
    "polynomial_trend",
    "population_moments",
    "population_var",
    "posterior_risks",
    "predictive_tails",
    "prior_informativeness",
    "quasi_log_likelihood",
    "r_hat",
    "random_walk_metropolis",
    "response_influence",
    "sample_autocovariances",
    "samples_from_draws",
    "score_matching",
    "sequential_monte_carlo",
    "simulated_moments",
    "single_equation_log_likelihood",
    "smc_squared",
    "smc_stage",
    "smoothed_periodogram",
    "stack_var",
    "static_pool",
    "tailored_metropolis",
    "to_real_line",
    "tune_hamiltonian",
    "tune_kernel_hmc",
    "tune_proposal",
    "two_step_gmm",
    "var_bic",
    "var_responses",
    "var_series",
    "var_state_space",
    "var_statistics",
    "variational_normal",
    "variational_path",
    "wald_test",
]
