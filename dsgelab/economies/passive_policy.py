"""A New Keynesian model after Lubik and Schorfheide (2004), whose policy may be passive."""

from importlib.resources import as_file, files

import numpy as np
import pandas as pd

from dsgelab.data.shipped import load_data
from dsgelab.economies import stylized_nk
from dsgelab.errors import DSGEError
from dsgelab.estimation.priors import Beta, Bounded, Gamma, InverseGamma, Normal, Prior
from dsgelab.estimation.trends import hp_trend
from dsgelab.model.model import Model
from dsgelab.workflow.bayesian.posterior import load_posterior
from dsgelab.workflow.checks.indeterminacy import IndeterminacyOdds, indeterminacy_odds

__all__ = ["SAMPLES", "model", "priors", "sunspots", "us_data", "us_odds"]

SAMPLES = {"pre-Volcker": slice("1960Q1", "1979Q2"), "post-1982": slice("1983Q1", "1997Q4")}


def model() -> Model:
    """The model in percent, with an active rule. Its observables are the columns of `us_data`."""
    return Model(
        variables="output pi R g z inflation rate",
        shocks={"e_R": "sigma_R", "e_g": "sigma_g", "e_z": "sigma_z"},
        correlations={("e_g", "e_z"): "rho_gz"},
        parameters={
            "psi_1": 1.5,
            "psi_2": 0.25,
            "rho_R": 0.5,
            "pi_A": 4.0,
            "r_A": 2.0,
            "kappa": 0.5,
            "tau": 2.0,
            "rho_g": 0.7,
            "rho_z": 0.7,
            "rho_gz": 0.0,
            "sigma_R": 0.25,
            "sigma_g": 0.3,
            "sigma_z": 0.8,
            "beta": "(1 + r_A / 100)^(-1/4)",
        },
        equations="""
            output = output(+1) - (R - pi(+1)) / tau + g
            pi = beta * pi(+1) + kappa * (output - z)
            R = rho_R * R(-1) + (1 - rho_R) * (psi_1 * pi + psi_2 * (output - z)) + e_R
            g = rho_g * g(-1) + e_g
            z = rho_z * z(-1) + e_z
            inflation = pi_A + 4 * pi
            rate = pi_A + r_A + 4 * R
        """,
        steady_state={"inflation": "pi_A", "rate": "pi_A + r_A"},
    )


def priors() -> dict[str, Prior]:
    """Priors that give determinacy and indeterminacy about the same probability."""
    return {
        "psi_1": Gamma(mean=1.1, sd=0.5),
        "psi_2": Gamma(mean=0.25, sd=0.15),
        "rho_R": Beta(mean=0.5, sd=0.2),
        "pi_A": Gamma(mean=4.0, sd=2.0),
        "r_A": Gamma(mean=2.0, sd=1.0),
        "kappa": Gamma(mean=0.5, sd=0.2),
        "tau": Gamma(mean=2.0, sd=0.5),
        "rho_g": Beta(mean=0.7, sd=0.1),
        "rho_z": Beta(mean=0.7, sd=0.1),
        "rho_gz": Bounded(Normal(mean=0.0, sd=0.4), -1, 1),
        "sigma_R": InverseGamma(s=0.25, nu=4),
        "sigma_g": InverseGamma(s=0.3, nu=4),
        "sigma_z": InverseGamma(s=0.8, nu=4),
    }


def sunspots() -> dict[str, Prior]:
    """The prior of the sunspot in inflation, for `indeterminacy_odds`."""
    return {"pi": InverseGamma(s=0.2, nu=4)}


def us_data() -> pd.DataFrame:
    """The three observables for the United States, from 1959Q2 to 2007Q4.

    Output is real GDP in percent of its Hodrick–Prescott trend. Inflation is that of the price
    index of personal consumption, and the rate is the federal funds rate, both in percent a year.
    """
    logs = stylized_nk.us_data("1959Q2", "2007Q4")
    output, prices = 100 * logs["growth"].cumsum(), load_data("us_quarterly")["PCECTPI"]
    columns = {
        "output": output - hp_trend(output),
        "inflation": 400 * prices.apply(np.log).diff(),
        "rate": 400 * logs["rate"],
    }
    return pd.DataFrame(columns).dropna()


def us_odds(sample: str, *, seed: int | None = None) -> IndeterminacyOdds:
    """The odds of indeterminacy in one of the `SAMPLES`, by sequential Monte Carlo.

    With a seed they are computed, which takes minutes. Otherwise they are read from a saved run,
    which `python -m dsgelab.economies._rebuild_odds` repeats.
    """
    if sample not in SAMPLES:
        raise DSGEError(f"There is no sample {sample!r}. Choose from {', '.join(SAMPLES)}.")
    if seed is None:
        posteriors = []
        for region in ("determinate", "indeterminate"):
            saved = files("dsgelab.data") / f"passive_policy-{sample}-{region}.posterior"
            with as_file(saved) as path:
                posteriors.append(load_posterior(path))
        return IndeterminacyOdds(*posteriors)
    data = us_data().loc[SAMPLES[sample]]
    return indeterminacy_odds(
        model(),
        data,
        priors(),
        sunspots=sunspots(),
        method="smc",
        particles=500,
        keep=0.7,
        seed=seed,
        progress=False,
    )
