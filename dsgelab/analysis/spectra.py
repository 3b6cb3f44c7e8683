"""The spectrum of a linear state-space system."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from dsgelab.analysis.systems import StateSpace, stationary_part
from dsgelab.errors import DSGEError, NoConvergence, NotStationary
from dsgelab.numerics.arrays import Matrix, Tensor, as_array


def frequency_response(system: StateSpace, frequencies: ArrayLike) -> np.ndarray:
    """Return H(ω) = Ψ1 (I - Φ1 exp(-iω))⁻¹ Φε, indexed [frequency, observable, shock].

    Frequencies are in radians per period. A root of Φ1 on the unit circle is allowed, except at
    its own frequency, where the observables that depend on it have an infinite response.
    """
    omega = as_array(frequencies, "frequencies", None)
    stable, stationary = stationary_part(system)
    if stationary.all():
        system = stable
    else:
        _check_roots(np.linalg.eigvals(system.Phi1), omega)
    Phi1, Phi_eps, _, Psi1, _ = system
    lag, identity = np.exp(-1j * omega)[:, None, None], np.eye(len(Phi1))
    batches = np.array_split(lag, 1 + lag.size * Phi1.size // 2**22)  # to bound the memory
    return np.vstack([Psi1 @ np.linalg.solve(identity - Phi1 * z, Phi_eps[None]) for z in batches])


def spectral_density(system: StateSpace, frequencies: ArrayLike) -> np.ndarray:
    """Return f(ω) = (H(ω) H(ω)* + Σu) / 2π, indexed [frequency, observable, observable].

    The star transposes and conjugates. f is complex, and equals Σ_h Γ(h) exp(-iωh) / 2π with
    Γ(h) = Cov(y_t, y_{t-h}). For an observable with a unit root it is the pseudo-spectrum: that of
    the first difference, divided by |1 - exp(-iω)|².
    """
    H = frequency_response(system, frequencies)
    return (H @ H.conj().transpose(0, 2, 1) + system.Sigma_u) / (2 * np.pi)


def spectral_decomposition(system: StateSpace, frequencies: ArrayLike) -> Tensor:
    """Return each shock's part |H_ij(ω)|² / 2π of the spectra, [frequency, observable, shock].

    The parts add up to the diagonal of the spectral density, less the measurement error.
    """
    return np.abs(frequency_response(system, frequencies)) ** 2 / (2 * np.pi)


def band_variances(system: StateSpace, low: float, high: float) -> Matrix:
    """Return the variance that each shock gives each observable at frequencies from low to high.

    It is twice the integral of the shock's part of the spectrum, since -ω counts as well as ω.
    """
    if not 0 <= low < high <= np.pi:
        raise DSGEError(f"A band must have 0 ≤ low < high ≤ π, but is from {low} to {high}.")
    peaks = np.abs(np.angle(np.linalg.eigvals(system.Phi1))).clip(low, high)
    spectral_decomposition(system, peaks)  # refuses a unit root within the band
    rough = spectral_decomposition(system, np.linspace(low, high, 9)[1:-1]).sum(axis=(0, 2))
    scale = rough.clip(1e-20 * rough.max() + 1e-300)[:, None]  # so that every row is accurate
    parts, _, info = scipy.integrate.quad_vec(
        lambda omega: spectral_decomposition(system, omega)[0] / scale,
        low,
        high,
        epsabs=1e-12,
        limit=500,
        full_output=True,
    )
    if not info.success:
        raise NoConvergence("The spectrum has a spike in this band that cannot be integrated.")
    return 2 * parts * scale


def _check_roots(roots: np.ndarray, omega: Tensor) -> None:
    largest = np.abs(roots).max()
    if largest > 1 + 1e-4:  # a repeated unit root is computed as a cluster around one
        raise NotStationary(f"The state has a root of modulus {largest:.6g}, and so no spectrum.")
    unit_roots = roots[np.abs(roots) > 1 - 1e-8]
    poles = (np.abs(np.exp(1j * omega)[:, None] - unit_roots) < 1e-4).any(axis=1)
    if poles.any():
        raise NotStationary(
            f"A unit root makes the spectrum infinite at frequency {omega[poles][0]:.4g}. Leave "
            "that frequency out, or observe growth rates."
        )
