"""Methods that solve models."""

from typing import TYPE_CHECKING

from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.solution.adaptive_elements import ElementSolution, solve_elements
    from dsgelab.solution.anderson_moore import solve_anderson_moore
    from dsgelab.solution.any_order import Rule, jacobians, linear_rule, solve_any_order
    from dsgelab.solution.bellman import value_iteration
    from dsgelab.solution.blanchard_kahn import solve_blanchard_kahn
    from dsgelab.solution.coleman import endogenous_grid, time_iteration
    from dsgelab.solution.collocation import chebyshev_collocation
    from dsgelab.solution.cyclic_reduction import solve_cyclic_reduction
    from dsgelab.solution.doubling import solve_doubling
    from dsgelab.solution.fair_taylor import ExtendedPath, simulate_extended_path
    from dsgelab.solution.first_order import FirstOrder, solve_first_order
    from dsgelab.solution.first_order_adjoint import first_order_adjoint
    from dsgelab.solution.grid_search import grid_value_iteration, search_by_arrays, search_by_loops
    from dsgelab.solution.hybrid import gram_schmidt, solve_hybrid
    from dsgelab.solution.linear_quadratic import Regulator, lq_approximation
    from dsgelab.solution.network import Network, train_network
    from dsgelab.solution.parameterized import current_pea, future_pea, simulated_pea
    from dsgelab.solution.power_family import BestExponents, best_exponents, power_rule
    from dsgelab.solution.projection import Projection, solve_projection
    from dsgelab.solution.regime_rules import RegimeModel, RegimePath, RegimeRule, simulate_regimes
    from dsgelab.solution.regimes import (
        regime_current_pea,
        regime_future_pea,
        regime_time_iteration,
    )
    from dsgelab.solution.saving import (
        PolynomialSpace,
        SavingProblem,
        SavingRule,
        expectation_matrix,
        tensor_space,
    )
    from dsgelab.solution.second_order import SecondOrder, solve_second_order
    from dsgelab.solution.series import perturb_root
    from dsgelab.solution.sims import SimsRule, gensys, solve_gensys
    from dsgelab.solution.stacked_newton import newton_on_path, solve_path
    from dsgelab.solution.sunspots import solve_sunspot, sunspot_impact
    from dsgelab.solution.uhlig import solve_uhlig
    from dsgelab.solution.weighted_residuals import (
        BasisExpansion,
        residual_jacobian,
        solve_weighted,
    )

import_on_first_use(__name__)

__all__ = [
    "BasisExpansion",
    "BestExponents",
    "ElementSolution",
    "ExtendedPath",
    "FirstOrder",
    "Network",
    "PolynomialSpace",
    "Projection",
    "RegimeModel",
    "RegimePath",
    "RegimeRule",
    "Regulator",
    "Rule",
    "SavingProblem",
    "SavingRule",
    "SecondOrder",
    "SimsRule",
    "best_exponents",
    "chebyshev_collocation",
    "current_pea",
    "endogenous_grid",
    "expectation_matrix",
    "first_order_adjoint",
    "future_pea",
    "gensys",
    "gram_schmidt",
    "grid_value_iteration",
    "jacobians",
    "linear_rule",
    "lq_approximation",
    "newton_on_path",
    "perturb_root",
    "power_rule",
    "regime_current_pea",
    "regime_future_pea",
    "regime_time_iteration",
    "residual_jacobian",
    "search_by_arrays",
    "search_by_loops",
    "simulate_extended_path",
    "simulate_regimes",
    "simulated_pea",
    "solve_anderson_moore",
    "solve_any_order",
    "solve_blanchard_kahn",
    "solve_cyclic_reduction",
    "solve_doubling",
    "solve_elements",
    "solve_first_order",
    "solve_gensys",
    "solve_hybrid",
    "solve_path",
    "solve_projection",
    "solve_second_order",
    "solve_sunspot",
    "solve_uhlig",
    "solve_weighted",
    "sunspot_impact",
    "tensor_space",
    "time_iteration",
    "train_network",
    "value_iteration",
]
