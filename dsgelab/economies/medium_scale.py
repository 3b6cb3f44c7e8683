"""The medium-scale model of Fernández-Villaverde and Guerrón-Quintana (2020, §6), for US data."""

from importlib.resources import as_file, files

import numpy as np
import pandas as pd

from dsgelab.data.shipped import load_data
from dsgelab.data.transform import growth_rate, per_capita, to_quarterly
from dsgelab.estimation.priors import Beta, Bounded, Gamma, InverseGamma, Normal, Prior
from dsgelab.model.model import Model
from dsgelab.workflow.bayesian.posterior import Posterior, load_posterior

__all__ = ["OBSERVABLES", "model", "posterior", "priors", "us_data"]

OBSERVABLES = ("inflation", "rate", "wage_growth", "output_growth", "hours", "relative_price")
_SHOCKS = ("d", "phi", "g", "mu", "A", "R")
_SAVED = files("dsgelab.data") / "medium_scale.posterior"

# Close to the posterior medians. A search for the mode that starts elsewhere usually fails.
_ESTIMATED = {
    "r_Q": 0.14,
    "g_y": 0.43,
    "pi_Q": 0.91,
    "h": 0.92,
    "alpha": 0.22,
    "kappa": 7.4,
    "zeta": 0.838,
    "iota": 0.068,
    "rho_R": 0.675,
    "psi_1": 1.101,
    "psi_2": 0.194,
    "rho_d": 0.992,
    "rho_phi": 0.968,
    "rho_g": 0.948,
    "Lambda_mu": 0.0021,
    "Lambda_A": 0.0023,
    "sigma_d": 15.0,
    "sigma_phi": 1.95,
    "sigma_g": 1.47,
    "sigma_mu": 0.7,
    "sigma_A": 0.67,
    "sigma_R": 0.253,
}
_CALIBRATED = {"nu": 1.0, "delta": 0.025, "epsilon": 10.0, "Phi_2": 0.01}

# The steady state, step by step. Phi_1 and chi are chosen so that utilization and hours are one.
_DERIVED = {
    "beta": "1 / (1 + r_Q / 100)",
    "pi_bar": "1 + pi_Q / 100",
    "mu_bar": "exp(Lambda_mu)",
    "z_bar": "exp((Lambda_A + alpha * Lambda_mu) / (1 - alpha))",
    "R_bar": "pi_bar * z_bar / beta",
    "Phi_1": "z_bar * mu_bar / beta - (1 - delta)",
    "zeta_N": "zeta * pi_bar^((1 - iota) * epsilon)",
    "zeta_D": "zeta * pi_bar^((1 - iota) * (epsilon - 1))",
    "p_bar": "((1 - zeta_D) / (1 - zeta))^(1 / (1 - epsilon))",
    "v_bar": "(1 - zeta) * p_bar^(-epsilon) / (1 - zeta_N)",
    "mc_bar": "(epsilon - 1) / epsilon * p_bar * (1 - beta * zeta_N) / (1 - beta * zeta_D)",
    "K_bar": "(alpha * mc_bar / Phi_1)^(1 / (1 - alpha))",
    "w_bar": "(1 - alpha) * mc_bar * K_bar^alpha",
    "y_bar": "K_bar^alpha / v_bar",
    "x_bar": "(z_bar * mu_bar - (1 - delta)) * K_bar",
    # Written with a logarithm, so that there is no steady state unless consumption is positive.
    "log_c_bar": "log((1 - g_y) * y_bar - x_bar)",
    "lambda_bar": "(z_bar - beta * h) / (z_bar - h) * exp(-log_c_bar)",
    "chi": "lambda_bar * w_bar",
}

_EQUATIONS = {
    "consumption": "lambda = exp(d) / (c - h * c(-1) / z)"
    " - h * beta * exp(d(+1)) / (c(+1) * z(+1) - h * c)",
    "labor supply": "chi * exp(d + phi) * l^nu = lambda * w",
    "bonds": "lambda = beta * lambda(+1) / z(+1) * R / pi(+1)",
    "utilization": "r = Phi_1 + Phi_2 * (u - 1)",
    "value of capital": "q = beta * lambda(+1) / (lambda * z(+1) * mu(+1))"
    " * ((1 - delta) * q(+1) + r(+1) * u(+1) - wear(+1))",
    "investment": "1 = q * (1 - kappa / 2 * (s - z_bar)^2 - kappa * (s - z_bar) * s)"
    " + beta * lambda(+1) / (lambda * z(+1)) * q(+1) * kappa * (s(+1) - z_bar) * s(+1)^2",
    "accumulation": "k = (1 - delta) * k(-1) / (z * mu) + (1 - kappa / 2 * (s - z_bar)^2) * x",
    "investment growth": "s = z * x / x(-1)",
    "cost of utilization": "wear = Phi_1 * (u - 1) + Phi_2 / 2 * (u - 1)^2",
    "factor demands": "u * k(-1) / (z * mu * l) = alpha / (1 - alpha) * w / r",
    "marginal cost": "mc = (w / (1 - alpha))^(1 - alpha) * (r / alpha)^alpha",
    "expected costs": "N = lambda * mc * y + beta * zeta * (pi(+1) / pi^iota)^epsilon * N(+1)",
    "expected sales": "D = lambda * y + beta * zeta * (pi(+1) / pi^iota)^(epsilon - 1) * D(+1)",
    "reset price": "p_star = epsilon / (epsilon - 1) * N / D",
    "price index": "1 = zeta * (pi / pi(-1)^iota)^(epsilon - 1)"
    " + (1 - zeta) * p_star^(1 - epsilon)",
    "price dispersion": "v = zeta * (pi / pi(-1)^iota)^epsilon * v(-1)"
    " + (1 - zeta) * p_star^(-epsilon)",
    "Taylor rule": "R / R_bar = (R(-1) / R_bar)^rho_R * exp(e_R)"
    " * ((pi / pi_bar)^psi_1 * (z * y / (y(-1) * z_bar))^psi_2)^(1 - rho_R)",
    "demand": "y = c + x + g_y * y_bar * exp(g) + wear * k(-1) / (z * mu)",
    "supply": "v * y = (u * k(-1) / (z * mu))^alpha * l^(1 - alpha)",
    "impatience": "d = rho_d * d(-1) + e_d",
    "disutility of work": "phi = rho_phi * phi(-1) + e_phi",
    "government spending": "g = rho_g * g(-1) + e_g",
    "investment technology": "log(mu) = Lambda_mu + e_mu",
    "trend": "(1 - alpha) * log(z) = Lambda_A + e_A + alpha * log(mu)",
    "observed inflation": "inflation = 100 * log(pi)",
    "observed rate": "rate = 100 * log(R)",
    "observed wage": "wage_growth = 100 * log(z * w / w(-1))",
    "observed output": "output_growth = 100 * log(z * y / y(-1))",
    "observed hours": "hours = 100 * log(l)",
    "observed price of investment": "relative_price = -100 * log(mu)",
}

_STEADY_STATE: dict[str, float | str] = {
    **{name: f"{name}_bar" for name in ("lambda", "w", "x", "y", "mc", "v", "pi", "R", "mu", "z")},
    **dict.fromkeys(["d", "phi", "g", "wear", "hours"], 0),
    **dict.fromkeys(["l", "u", "q"], 1),
    "c": "exp(log_c_bar)",
    "s": "z",
    "k": "z * mu * K_bar",
    "r": "Phi_1",
    "N": "lambda * mc * y / (1 - beta * zeta_N)",
    "D": "lambda * y / (1 - beta * zeta_D)",
    "p_star": "p_bar",
    "inflation": "100 * log(pi)",
    "rate": "100 * log(R)",
    "wage_growth": "100 * log(z)",
    "output_growth": "100 * log(z)",
    "relative_price": "-100 * log(mu)",
}


def model() -> Model:
    """The nonlinear model with its trends removed, near the middle of the posterior."""
    variables = "c lambda l w x s k u wear r q y mc N D p_star v pi R d phi g mu z"
    return Model(
        variables=[*variables.split(), *OBSERVABLES],
        shocks={f"e_{shock}": f"sigma_{shock} / 100" for shock in _SHOCKS},
        parameters={**_ESTIMATED, **_CALIBRATED, **_DERIVED},
        equations=_EQUATIONS,
        steady_state=_STEADY_STATE,
    )


def priors() -> dict[str, Prior]:
    """Their Table 1. We read its inverse gammas as the mean and s.d. of σ, in percent."""
    return {
        "r_Q": Gamma(mean=0.25, sd=0.1),
        "g_y": Beta(mean=0.3, sd=0.1),
        "pi_Q": Gamma(mean=0.95, sd=0.1),
        "h": Beta(mean=0.7, sd=0.1),
        "alpha": Bounded(Normal(mean=0.3, sd=0.025), 0, 1),
        "kappa": Bounded(Normal(mean=4.0, sd=1.5), 0),
        "zeta": Beta(mean=0.5, sd=0.1),
        "iota": Beta(mean=0.5, sd=0.15),
        "rho_R": Beta(mean=0.75, sd=0.1),
        "psi_1": Bounded(Normal(mean=1.5, sd=0.25), 0),
        "psi_2": Bounded(Normal(mean=0.12, sd=0.05), 0),
        **{f"rho_{shock}": Beta(mean=0.5, sd=0.2) for shock in ("d", "phi", "g")},
        "Lambda_mu": Gamma(mean=0.0034, sd=0.001),
        "Lambda_A": Gamma(mean=0.00178, sd=0.00075),
        **{f"sigma_{shock}": InverseGamma(mean=0.1, sd=1.0) for shock in _SHOCKS},
    }


def us_data(*, extended: bool = False) -> pd.DataFrame:
    """The six observables for 1959Q2 to 2016Q1, or to 2022Q2 if `extended`.

    All are in percent, and rates are per quarter. Output, wages and the price of investment goods
    are measured in consumption goods, as in the model. Hours average zero up to 2016Q1.
    """
    us, monthly = load_data("us_quarterly"), load_data("us_monthly")
    people, funds = to_quarterly(monthly["CNP16OV"]), to_quarterly(monthly["FEDFUNDS"])
    prices = us["PCECTPI"]
    series = [
        growth_rate(prices),
        100 * (1 + funds / 400).apply(np.log),
        growth_rate(us["COMPNFB"] / prices),
        growth_rate(per_capita(us["GDP"] / prices, people)),
        100 * per_capita(us["HOANBS"], people).apply(np.log),
        growth_rate(us["GPDI"] / us["GPDIC1"] / prices),
    ]
    data = pd.DataFrame(dict(zip(OBSERVABLES, series))).dropna()
    sample = data.index <= "2016Q1"
    data["hours"] -= data["hours"][sample].mean()
    return data if extended else data[sample]


def posterior() -> Posterior:
    """Saved draws from the posterior of `model` given `us_data`, under `priors`.

    The command python -m dsgelab.economies._reestimate makes them again.
    """
    with as_file(_SAVED) as path:
        return load_posterior(path)
