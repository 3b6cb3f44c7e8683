"""One of our models, with its priors and data, as the start of a .mod file that estimates it."""

import re

import numpy as np

from dsgelab.estimation.priors import Beta, Gamma, InverseGamma, Normal, Uniform

SHAPES = {Beta: "beta", Gamma: "gamma", InverseGamma: "inv_gamma", Normal: "normal"}


def estimation_text(model, priors, data):
    """All but the estimation command, for a linear model. The data are left in sample.mat.

    Each shock's standard deviation must be a parameter with a prior. The estimated parameters
    come in the order of `dynare_order`.
    """
    derived = {str(name): value for name, value in model._calibration._order.items()}
    shock_of = _shock_of(model)
    names = [name for name in model.parameters if name not in shock_of]
    formulas = {name: derived[name] for name in derived if name in names} | model._problem.closed
    lines = [
        f"var {' '.join(model.variables)};",
        f"varexo {' '.join(model.shocks)};",
        f"parameters {' '.join(names)};",
        *(f"{name} = {model.parameters[name]!r};" for name in names),
        "model(linear);",
        *(f"{equation};" for equation in model.equations),
        "end; steady_state_model;",
        *(f"{name} = {value};".replace("**", "^") for name, value in formulas.items()),
        "end; estimated_params;",
        *(
            f"{shock_of.get(name, name)}, {model.parameters[name]!r}, {_prior(priors[name])};"
            for name in dynare_order(model, priors)
        ),
        f"end; varobs {' '.join(data.columns)};",
        "verbatim;",
        *(f"sample.{name} = {column.tolist()}';" for name, column in data.items()),
        "save('-v6', 'sample.mat', '-struct', 'sample');",
        "end;\n",
    ]
    # A suffix keeps our names apart from the keywords of Dynare and the functions of Octave.
    ours = "|".join([*model.variables, *names])
    return re.sub(rf"\b({ours})\b", r"\1_", "\n".join(lines))


def dynare_order(model, priors):
    """Dynare puts the standard deviations of the shocks first."""
    shock_of = _shock_of(model)
    return [*shock_of, *(name for name in priors if name not in shock_of)]


def octave_matrix(rows):
    """A matrix as Octave reads it."""
    return str(np.asarray(rows).tolist()).replace("], [", "; ")


def _shock_of(model):
    formulas = model._calibration.formulas
    return {str(formulas[f"stderr {shock}"]): f"stderr {shock}" for shock in model.shocks}


def _prior(prior):
    if isinstance(prior, Uniform):
        return f"uniform_pdf, , , {prior.lower}, {prior.upper}"
    return f"{SHAPES[type(prior)]}_pdf, {prior.mean:.17g}, {prior.sd:.17g}"
