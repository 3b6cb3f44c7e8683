import math

import numpy as np
import pandas as pd
import pytest

import dsgelab as dl
from dsgelab.workflow.free_parameters import FreeParameters
from dsgelab.workflow.frequentist.point_estimate import PointEstimate


def test_bounds_come_from_pairs_priors_and_the_kind_of_parameter(ar1):
    prior = dl.priors.Beta(mean=0.5, sd=0.1)
    free = FreeParameters(ar1, {"mu": (2, None), "rho": prior, "stderr e": None})
    assert free.bounds == [(2, math.inf), (0, 1), (0, math.inf)]
    assert free.start.tolist() == [2, 0.5, 1]


def test_a_file_keeps_a_bound_on_one_side(tmp_path):
    file = tmp_path / "ar.mod"
    file.write_text(
        "var y; varexo e; parameters rho; rho = 0.5; model; y = rho*y(-1) + e; end;"
        "estimated_params; rho, 0.5, 0.2, inf; stderr e, 1; end; varobs y;"
    )
    assert FreeParameters(dl.read_mod(file), None).bounds == [(0.2, math.inf), (0, math.inf)]


def test_a_derived_value_follows_theta_unless_it_is_free(ar1):
    assert FreeParameters(ar1, "sigma").at([3]).shocks["e"] == 3
    free = FreeParameters(ar1, ["sigma", "stderr e"])
    assert free.at(pd.Series({"stderr e": 2, "sigma": 3})).shocks["e"] == 2
    assert free.values([3, 2]) == free.at([3, 2])._values


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (None, "which parameters"),
        (3, "which parameters"),
        ("rho rho", "twice"),
        ("rh", "'rho'"),
        ({"rho": 0.5}, "lower, upper"),
        ({"rho": (1, 0)}, "no room"),
        ({"rho": (0, math.nan)}, "no room"),
    ],
)
def test_bad_parameters_are_named(ar1, parameters, message):
    with pytest.raises(dl.DSGEError, match=message):
        FreeParameters(ar1, parameters)


def test_an_interval_is_the_normal_one(ar1):
    estimate = PointEstimate(FreeParameters(ar1, "mu rho"), [1, 0.2], np.diag([4, np.nan]), "T")
    assert estimate.summary(0.95).loc["mu", "97.5%"] == pytest.approx(1 + 2 * 1.959964)
    assert np.isnan(estimate.standard_errors["rho"])
    assert estimate.model.parameters["rho"] == 0.2
