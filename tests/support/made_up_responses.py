"""Fits with chosen draws under each family, transform and pair of limits."""

from dataclasses import replace

import numpy as np
from made_up_families import family_fit, functions

from gbass._api.fits import make_fit
from gbass._posterior import Posterior
from gbass._response.response import Response

INF = np.inf
WARPS = {
    "floor": Response(limits=(0, INF)),
    "both limits": Response(limits=(-1, 1.5)),
    "log": Response(transform="log", limits=(0, INF)),
    "log with zeros": Response(transform="log", limits=(0, INF), offsets=(0.4, 0)),
    "capped log": Response(transform="log", limits=(0.5, 6)),
    "sqrt": Response(transform="sqrt", limits=(0, INF)),
    "capped sqrt": Response(transform="sqrt", limits=(0, 3)),
    "logit": Response(transform="logit", limits=(10, 50)),
    "logit with ends": Response(transform="logit", limits=(0, 100), offsets=(2, 5)),
}


def _functions(level, spread, draws):
    return [
        (level + spread * intercept, [(spread * size, factors) for size, factors in terms])
        for intercept, terms in functions(draws)
    ]


def warped_fit(family, response, draws=6, **parameters):
    parameters.setdefault("w", np.linspace(0.02, 0.05, draws) * (2 if family == "nwbass" else 8))
    if family == "nwbass":
        parameters.setdefault("gamma", np.linspace(2.5, 3.5, draws))
    return family_fit(
        family, _functions(0.5, 0.3, draws), model={"response": response}, **parameters
    )


def count_fit(family, level=0.0, draws=6, spread=1.0):
    chosen = _functions(level, spread, draws)
    dispersion = np.linspace(0.7, 9, draws) if family == "negative-binomial" else None
    model = {"response": Response(family)}
    return family_fit("bass", chosen, model=model, w=np.ones(draws), dispersion=dispersion)


def with_data(fit, **fields):
    return make_fit(Posterior(fit._model, replace(fit._data, **fields), fit._draws))


def working_draws(fit):
    return fit._draws.splines.evaluate(fit._data.scaled)
