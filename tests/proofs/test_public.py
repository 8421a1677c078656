"""The public fitting functions against the exact posterior, in y's own units.

Each Model here restates, from the documentation, what the call beside it should mean.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gbass
from gbass._inference.defaults import OUR_DEFAULTS

from .chains import read_functions
from .comparison import KEPT, THINNING, seed_of
from .exact import NUMERIC, REPLICATED, assert_exact, probes
from .model import (
    GBP,
    GIG,
    HORSESHOE,
    LOGISTIC,
    STRAWDERMAN_BERGER,
    Model,
    States,
    quantile,
    student,
)


def four_rows_of(data):
    """Importance sampling of v from a wide prior needs very few rows."""
    return replace(data, X=data.X[[0, 2, 4, 5]], y=data.y[[0, 2, 4, 5]])


def bound_in_r(data):
    """R's default lower bound on w, where beta is 0 or w's prior is GBP."""
    return data.y.var(ddof=1) / len(data.y)


LARGE = replace(NUMERIC, y=40 * NUMERIC.y + 15)
SMALL = replace(NUMERIC, y=NUMERIC.y / 50)
FAR = replace(REPLICATED, y=40 * NUMERIC.y + 5000)
FAR_MIXED = replace(FAR, X=np.column_stack([FAR.X[:, 0], [2, 0, 2, 0, 1, 1]]), levels=(0, 3))
FEW_LARGE, FEW_SMALL, FEW_FAR = map(four_rows_of, [LARGE, SMALL, FAR])
JEFFREYS = GIG(0, 0, 0)

# Each case is a function, its own arguments, its model and its data. The priors of the model
# on w, tau and lambda are passed as arguments too.
AS_IN_R = {
    "Gaussian": ("bass", {}, Model(w=GIG(-1, 0, 100, bound_in_r(LARGE))), LARGE),
    "g-prior": ("bass", {"g_prior": True}, Model(w=GIG(-1, 0, 2e-4, 1e-5), g_prior=True), SMALL),
    "t, bound on w binds": (
        "tbass",
        {"df": 4},
        Model(w=GIG(-2, 0, 2000, 900), v=student(4), scale=0.5),
        LARGE,
    ),
    "quantile": (
        "qbass",
        {"q": 0.8},
        Model(**quantile(0.8), w=GIG(-2, 0, 1e-4), tau=(2, 30)),
        SMALL,
    ),
    "Normal-Wald": (
        "nwbass",
        {"m_beta": 0.3, "s_beta": 1, "m_gamma": 1, "s_gamma": 1, "scale": 2, "lag_beta": 50},
        Model(w=GIG(-3, 0, 3000), beta=(0.3, 1), gamma=(1, 1), scale=2),
        LARGE,
    ),
    "Normal-Wald, beta fixed": (
        "nwbass",
        {"m_beta": -0.5, "m_gamma": 2, "s_gamma": 1, "scale": 0.5},
        Model(w=GIG(-3, 0, 4e-3), beta=(-0.5, 0), gamma=(2, 1), scale=0.5),
        SMALL,
    ),
    "horseshoe": (
        "hbass",
        {},
        Model(w=GBP(1, 0.5, 0.5, 0.05), v=HORSESHOE, scale=FEW_LARGE.y.var(ddof=1), tau=(2, 8000)),
        FEW_LARGE,
    ),
    "Strawderman-Berger": (
        "hbass",
        {"likelihood": "sb"},
        Model(
            w=GBP(2, 2, 1, bound_in_r(FEW_SMALL)),
            v=STRAWDERMAN_BERGER,
            scale=FEW_SMALL.y.var(ddof=1),
            tau=(2, 2e-3),
        ),
        FEW_SMALL,
    ),
    "logistic, GBP w": (
        "gbass",
        {"likelihood": "logistic"},
        Model(w=GBP(0.5, 12, 1, 100), v=LOGISTIC),
        LARGE,
    ),
    "a > 0 and beta free, bound on v binds": (
        "gbass",
        {"v_prior": {"p": 1, "a": 2, "b": 0.5, "lower_bound": 0.6}, "m_beta": 0.6, "s_beta": 0.5},
        Model(w=GIG(1.5, 5e-3, 300), v=GIG(1, 2, 0.5, 0.6), beta=(0.6, 0.5)),
        LARGE,
    ),
}


def knot_edges(column):
    """32 equal shares of a mixture of the uniform and the column's interpolated middle ranks."""
    share, grid, order = OUR_DEFAULTS.knot_data_share, np.linspace(0, 1, 10**5), np.argsort(column)
    ranks = (stats.rankdata(column)[order] - 0.5) / len(column)
    below = share * np.interp(grid, [0, *column[order], 1], [0, *ranks, 1]) + (1 - share) * grid
    return (0, *grid[np.searchsorted(below, np.arange(1, 32) / 32)], 1)


def by_default(data, **changes):
    """Our default priors, less their terms and bounds near 1e-10, which no test could see."""
    defaults = {
        "tau": (OUR_DEFAULTS.a_tau, OUR_DEFAULTS.b_tau_per_row * len(data.y)),
        "lam": (OUR_DEFAULTS.a_lambda, OUR_DEFAULTS.b_lambda),
        "set_concentration": OUR_DEFAULTS.set_concentration,
        "knot_edges": tuple(map(knot_edges, np.clip(data.X.T, 0, 1))),
        "centre": np.median(data.y),
    }
    return Model(**defaults | changes), data


def horseshoe_by_default(data):
    model, _ = by_default(data, w=GBP(1, 0.5, 0.5), v=HORSESHOE)
    c = (np.subtract(*np.percentile(data.y, [75, 25])) / 1.349) ** 2
    return replace(model, scale=c, tau=(model.tau[0], model.tau[1] * c)), data


BY_DEFAULT = {
    "t": ("tbass", {}, *by_default(FAR_MIXED, w=JEFFREYS, v=student(5), scale=0.6)),
    "quantile": ("qbass", {"q": 0.3}, *by_default(FEW_FAR, **quantile(0.3), w=GIG(-0.1, 0, 0))),
    "Normal-Wald": (
        "nwbass",
        {"s_beta": 1, "m_gamma": 3, "s_gamma": 1},
        *by_default(FEW_FAR, w=GIG(-0.1, 0, 0), beta=(0, 1), gamma=(3, 1)),
    ),
    "horseshoe": ("hbass", {}, *horseshoe_by_default(FEW_FAR)),
    # Priors that the user gives keep R's meaning: y's units.
    "priors given": (
        "tbass",
        {"w_prior": {"p": 1, "a": 4e-3, "b": 500, "lower_bound": 400}, "a_tau": 2, "b_tau": 5},
        *by_default(FAR, w=GIG(1, 4e-3, 500, 400), v=student(5), scale=0.6, tau=(2, 5)),
    ),
}


def prior_arguments(model, data):
    law = model.w
    w_prior = {"type": type(law).__name__, "p": law.p, "a": law.a, "b": law.b}
    if law.lower not in (0, bound_in_r(data)):
        w_prior["lower_bound"] = law.lower
    names = "a_tau", "b_tau", "a_lambda", "b_lambda"
    return {"w_prior": w_prior, **dict(zip(names, model.tau + model.lam, strict=True))}


def fit_with(name, function, X, y, model, thin, **arguments):
    """Two chains, so that the stacking of their draws is proved too."""
    thin *= THINNING
    return getattr(gbass, function)(
        X,
        y,
        **{"maxInt": model.max_degree, "maxBasis": model.max_basis, "npart": model.min_rows},
        **{"nburn": 1000, "nmcmc": 1000 + KEPT // 2 * thin, "thin": thin, "keep_v": True},
        **{"chains": 2, "n_jobs": 1, "rng": seed_of(name), "verbose": False},
        **arguments,
    )


def states_of(fit, data, newdata):
    """The fit's draws, once its public predictions prove to be theirs."""
    splines, ones = fit._draws.splines, np.ones(len(fit.w))
    states = States(
        size=fit.M,
        functions=read_functions(vars(splines.table), splines.basis, len(data.levels)),
        intercept=splines.intercept,
        coefficient=splines.coefficient,
        gamma=fit.gamma if isinstance(fit, gbass.NWBassFit) else ones,
        **{"w": fit.w, "tau": fit.tau, "lam": fit.lam, "beta": fit.beta, "v": fit.v.T},
    )
    np.testing.assert_allclose(
        fit.predict(newdata, predictive=False).T,
        states.f(probes(data), data.levels),
        rtol=1e-7,
        atol=1e-7 * data.y.std(),
    )
    return states


def as_table(X, levels):
    """Numbers between 100 and 300, and levels as letters."""
    return pd.DataFrame(
        {
            f"x{u}": np.array(list("abc"))[column.astype(int)] if levels[u] else 100 + 200 * column
            for u, column in enumerate(X.T)
        }
    )


@pytest.mark.parametrize("name", AS_IN_R)
def test_r_compat_has_the_exact_posterior(name):
    function, arguments, model, data = AS_IN_R[name]
    arguments = {**arguments, **prior_arguments(model, data), "r_compat": True}
    fit = fit_with(f"R {name}", function, data.X, data.y, model, 8, **arguments)
    assert_exact(f"R {name}", states_of(fit, data, probes(data)), model, data)


@pytest.mark.parametrize("name", BY_DEFAULT)
def test_our_defaults_have_the_exact_posterior(name):
    function, arguments, model, data = BY_DEFAULT[name]
    table = as_table(data.X, data.levels)
    bounds = {f"x{u}": (100, 300) for u, levels in enumerate(data.levels) if not levels}
    fit = fit_with(f"our {name}", function, table, data.y, model, 5, bounds=bounds, **arguments)
    states = states_of(fit, data, as_table(probes(data), data.levels))
    assert_exact(f"our {name}", states, model, data)
