"""Bases, grids, quadrature, Markov chains, matrix equations and Newton's method."""

from typing import TYPE_CHECKING

from dsgelab.compiling import prepare_compiler
from dsgelab.lazy import import_on_first_use

if TYPE_CHECKING:
    from dsgelab.numerics.adjoints import lyapunov_adjoint
    from dsgelab.numerics.batch_newton import newton_at_points
    from dsgelab.numerics.chebyshev import (
        ChebyshevSeries,
        chebyshev_basis,
        chebyshev_extrema,
        chebyshev_fit,
        chebyshev_nodes,
    )
    from dsgelab.numerics.differences import finite_hessian, finite_jacobian
    from dsgelab.numerics.ergodic import ErgodicGrid, eds_grid
    from dsgelab.numerics.finite_elements import element_basis, element_nodes, split_elements
    from dsgelab.numerics.fixed_point import iterate_until_still
    from dsgelab.numerics.jacobi import jacobi_basis
    from dsgelab.numerics.linear import covariance_root
    from dsgelab.numerics.markov import (
        ChainMoments,
        MarkovChain,
        chain_moments,
        rouwenhorst,
        stationary_distribution,
        tauchen,
        tauchen_var,
    )
    from dsgelab.numerics.matrix_equations import (
        stationary_covariance,
    )
    from dsgelab.numerics.numerical_rank import (
        RankTest,
        Slopes,
        extrapolated_jacobian,
        numerical_rank,
    )
    from dsgelab.numerics.polynomials import (
        Monomials,
        compose,
        evaluate_monomials,
        monomials,
        multiply,
    )
    from dsgelab.numerics.products import (
        complete_exponents,
        product_basis,
        tensor_exponents,
        tensor_grid,
    )
    from dsgelab.numerics.quadrature import Quadrature, gauss_hermite, monomial_rule
    from dsgelab.numerics.residual_weights import (
        ResidualWeights,
        collocation_weights,
        galerkin_weights,
        least_squares_weights,
        subdomain_weights,
    )
    from dsgelab.numerics.roots import newton
    from dsgelab.numerics.shock_moments import standard_moments
    from dsgelab.numerics.smolyak import SparseGrid, SparseSeries, smolyak_fit, smolyak_grid
    from dsgelab.numerics.splines import CubicSpline, spline_basis, spline_fit
    from dsgelab.numerics.taylor import Taylor
    from dsgelab.numerics.tents import tent_basis
    from dsgelab.numerics.trigonometric import trigonometric_basis

import_on_first_use(__name__)
prepare_compiler()  # every module with a compiled function imports from this package

__all__ = [
    "ChainMoments",
    "ChebyshevSeries",
    "CubicSpline",
    "ErgodicGrid",
    "MarkovChain",
    "Monomials",
    "Quadrature",
    "RankTest",
    "ResidualWeights",
    "Slopes",
    "SparseGrid",
    "SparseSeries",
    "Taylor",
    "chain_moments",
    "chebyshev_basis",
    "chebyshev_extrema",
    "chebyshev_fit",
    "chebyshev_nodes",
    "collocation_weights",
    "complete_exponents",
    "compose",
    "covariance_root",
    "eds_grid",
    "element_basis",
    "element_nodes",
    "evaluate_monomials",
    "extrapolated_jacobian",
    "finite_hessian",
    "finite_jacobian",
    "galerkin_weights",
    "gauss_hermite",
    "iterate_until_still",
    "jacobi_basis",
    "least_squares_weights",
    "lyapunov_adjoint",
    "monomial_rule",
    "monomials",
    "multiply",
    "newton",
    "newton_at_points",
    "numerical_rank",
    "product_basis",
    "rouwenhorst",
    "smolyak_fit",
    "smolyak_grid",
    "spline_basis",
    "spline_fit",
    "split_elements",
    "standard_moments",
    "stationary_covariance",
    "stationary_distribution",
    "subdomain_weights",
    "tauchen",
    "tauchen_var",
    "tensor_exponents",
    "tensor_grid",
    "tent_basis",
    "trigonometric_basis",
]
