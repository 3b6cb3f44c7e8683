import numpy as np
import pytest

import dsgelab as dl
from dsgelab.economies import stylized_nk

OMEGA = np.array([0.3, 1.0, 2.5])


def economy(rho):
    return dl.Model(
        variables="x late change",
        shocks={"e": 2.0, "u": 0.0},
        parameters={"rho": rho},
        equations="x = rho * x(-1) + e + u \n late = x(-3) \n change = x - x(-1)",
        steady_state={"x": 0},
    )


def test_a_long_lag_only_shifts_the_phase():
    spectrum = dl.perturb(economy(0.5)).spectrum("late x", OMEGA, measurement_error={"late": 3})
    own = 4 / (1.25 - np.cos(OMEGA)) / (2 * np.pi)
    assert spectrum.density["x"].to_numpy() == pytest.approx(own)
    assert spectrum.cross("late", "x").to_numpy() == pytest.approx(own * np.exp(-3j * OMEGA))
    parts = spectrum.by_shock("late")
    assert list(parts) == ["e", "u", "measurement error"]
    assert parts.sum(axis=1).to_numpy() == pytest.approx(own + 9 / (2 * np.pi))
    assert len(spectrum.plot().axes) == 2
    assert "first-order" in repr(spectrum) and "<table" in spectrum._repr_html_()


def test_all_cycles_together_give_the_unconditional_shares():
    solution = dl.perturb(stylized_nk.model())
    shares = solution.variance_decomposition(band=(2, np.inf))
    assert shares.to_numpy() == pytest.approx(solution.variance_decomposition().to_numpy())


def test_a_unit_root_is_named():
    solution = dl.perturb(economy(1.0))
    assert solution.spectrum("change", [0]).density.iat[0, 0] == pytest.approx(2 / np.pi)
    with pytest.warns(dl.DSGEWarning, match="pseudo-spectrum.*x, late"):
        solution.spectrum()
    with pytest.raises(dl.NotStationary, match="x, late"):
        solution.spectrum(frequencies=[0])
    assert solution.variance_decomposition(band=(8, 32))["e"].tolist() == [1, 1, 1]
    with pytest.warns(dl.DSGEWarning, match="NaN: x, late"):
        shares = solution.variance_decomposition(band=(32, np.inf))
    assert shares["e"].isna().tolist() == [True, True, False]


def test_a_model_without_states():
    model = dl.Model(variables="x", shocks={"e": 1.0}, parameters={}, equations="x = 2 * e")
    assert dl.perturb(model).spectrum().density.to_numpy() == pytest.approx(2 / np.pi)


def test_bad_requests():
    solution = dl.perturb(economy(0.5))
    with pytest.raises(dl.DSGEError, match="2π / p"):
        solution.spectrum(frequencies=[8, 32])
    for band in [(32, 8), (0.196, 0.785), 8]:
        with pytest.raises(dl.DSGEError, match="shortest"):
            solution.variance_decomposition(band=band)
    with pytest.raises(dl.DSGEError, match="only one"):
        solution.variance_decomposition(4, band=(8, 32))
