"""What a solution implies: paths, responses and moments."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.analysis.discrepancy import information_root, kl_discrepancy, kl_residuals
    from dsgelab.analysis.hodrick_prescott import hp_autocovariances
    from dsgelab.analysis.invertibility import Inversion, invert_state_space, revealed_shares
    from dsgelab.analysis.komunjer_ng import komunjer_ng_test
    from dsgelab.analysis.minimal import ABCD, abcd_form, innovations_form, minimal_form
    from dsgelab.analysis.mixture import mixture_quantile
    from dsgelab.analysis.moments import autocovariances, variance_decomposition
    from dsgelab.analysis.orthogonality import Orthogonality, orthogonality_test
    from dsgelab.analysis.pruned import generalized_responses, pruned_state_space
    from dsgelab.analysis.rank_tests import iskrev_test, qu_tkachenko_test
    from dsgelab.analysis.simulation import simulate_pruned, simulate_unpruned
    from dsgelab.analysis.spectra import (
        band_variances,
        frequency_response,
        spectral_decomposition,
        spectral_density,
    )
    from dsgelab.analysis.systems import (
        Simulation,
        StateSpace,
        impulse_responses,
        simulate_state_space,
        state_space,
    )
    from dsgelab.analysis.welfare import consumption_equivalent

import_on_first_use(__name__)

__all__ = [
    "ABCD",
    "Inversion",
    "Orthogonality",
    "Simulation",
    "StateSpace",
    "abcd_form",
    "autocovariances",
    "band_variances",
    "consumption_equivalent",
    "frequency_response",
    "generalized_responses",
    "hp_autocovariances",
    "impulse_responses",
    "information_root",
    "innovations_form",
    "invert_state_space",
    "iskrev_test",
    "kl_discrepancy",
    "kl_residuals",
    "komunjer_ng_test",
    "minimal_form",
    "mixture_quantile",
    "orthogonality_test",
    "pruned_state_space",
    "qu_tkachenko_test",
    "revealed_shares",
    "simulate_pruned",
    "simulate_state_space",
    "simulate_unpruned",
    "spectral_decomposition",
    "spectral_density",
    "state_space",
    "variance_decomposition",
]
