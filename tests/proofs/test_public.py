"""The public fitting functions against the exact posterior, in y's own units.

Each Model here restates, from the documentation, what the call beside it should mean.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gbass
from gbass._basis.knots import _END_GAP, _PIECES
from gbass._basis.lines import with_lines_reaching
from gbass._inference.defaults import OUR_DEFAULTS

from .chains import read_splines
from .comparison import KEPT, THINNING, seed_of
from .exact import GAPPED, NUMERIC, REPLICATED, WEIGHTED, assert_exact, probes
from .factors import Kind
from .model import (
    GBP,
    GIG,
    HORSESHOE,
    LOGISTIC,
    STRAWDERMAN_BERGER,
    Model,
    quantile,
    student,
)

# An exact posterior needs so few rows that a fit is poor.
pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")


def bound_in_r(data):
    """R's default lower bound on w, where beta is 0 or w's prior is GBP."""
    return data.y.var(ddof=1) / len(data.y)


LARGE = replace(NUMERIC, y=40 * NUMERIC.y + 15)
SMALL = replace(NUMERIC, y=NUMERIC.y / 50)
FAR = replace(REPLICATED, y=40 * NUMERIC.y + 5000)
FAR_MIXED = replace(FAR, X=np.column_stack([FAR.X[:, 0], [2, 0, 2, 0, 1, 1]]), levels=(0, 3))
FAR_WEIGHTED = replace(FAR, row_scale=3 * WEIGHTED.row_scale)
# Importance sampling of v from a wide prior needs very few rows.
FEW_LARGE, FEW_SMALL, FEW_FAR, FEW_WEIGHTED = (
    data.take([0, 2, 4, 5]) for data in (LARGE, SMALL, FAR, FAR_WEIGHTED)
)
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
    """Equal shares of a mixture of the uniform and the column's interpolated middle ranks."""
    column = np.sort(np.clip(column[~np.isnan(column)], 0, 1))
    low, high = column[0], column[-1]
    column = np.array([low, *column[(low < column) & (column < high)], high])
    first, last = low + _END_GAP * (column[1] - low), high - _END_GAP * (high - column[-2])
    share, grid = OUR_DEFAULTS.knot_data_share, np.linspace(first, last, 10**5)
    ranks = (stats.rankdata(column) - 1) / (len(column) - 1)
    below = share * np.interp(grid, column, ranks) + (1 - share) * (grid - low) / (high - low)
    return tuple(np.interp(np.linspace(below[0], below[-1], _PIECES + 1), below, grid))


def by_default(data, **changes):
    """Our default priors, less their terms and bounds near 1e-10, which no test could see."""
    defaults = {
        "tau": (OUR_DEFAULTS.a_tau, OUR_DEFAULTS.b_tau_per_row * len(data.y)),
        "lam": (OUR_DEFAULTS.a_lambda, OUR_DEFAULTS.b_lambda),
        "set_concentration": OUR_DEFAULTS.set_concentration,
        "knot_edges": tuple(map(knot_edges, data.X.T)),
        "typical_values": tuple(np.nanquantile(data.X, (np.arange(32) + 0.5) / 32, axis=0).T),
        "centre": np.median(data.y),
    }
    return Model(**defaults | changes), data


def horseshoe_by_default(data):
    model, _ = by_default(data, w=GBP(1, 0.5, 0.5), v=HORSESHOE)
    c = (np.subtract(*np.percentile(data.y, [75, 25])) / 1.349) ** 2
    return replace(model, scale=c, tau=(model.tau[0], model.tau[1] * c)), data


def with_priors(function, arguments, data, **changes):
    """A case whose priors on w and tau are given. They keep R's meaning: y's units."""
    model, _ = by_default(data, **changes)
    return function, prior_arguments(model, data) | arguments, model, data


def prior_arguments(model, data):
    law = model.w
    w_prior = {"type": type(law).__name__, "p": law.p, "a": law.a, "b": law.b}
    if law.lower not in (0, bound_in_r(data)):
        w_prior["lower_bound"] = law.lower
    names = "a_tau", "b_tau", "a_lambda", "b_lambda"
    return {"w_prior": w_prior, **dict(zip(names, model.tau + model.lam, strict=True))}


BY_DEFAULT = {
    "t": ("tbass", {}, *by_default(FAR_MIXED, w=JEFFREYS, v=student(5), scale=0.6)),
    "quantile": ("qbass", {"q": 0.3}, *by_default(FEW_FAR, **quantile(0.3), w=GIG(-0.1, 0, 0))),
    "Normal-Wald": (
        "nwbass",
        {"s_beta": 1, "m_gamma": 3, "s_gamma": 1},
        *by_default(FEW_FAR, w=GIG(-0.1, 0, 0), beta=(0, 1), gamma=(3, 1)),
    ),
    "horseshoe": ("hbass", {}, *horseshoe_by_default(FEW_FAR)),
    "t, bound on w, weights, tolerance": with_priors(
        "tbass",
        {"weights": FAR_WEIGHTED.row_scale**-2, "tolerance": 0.9},
        FAR_WEIGHTED,
        w=GIG(1, 4e-2, 50, 40),
        v=student(5),
        scale=0.6,
        tau=(2, 50),
    ),
    "g-prior, weights": with_priors(
        "bass",
        {"g_prior": True, "weights": FAR_WEIGHTED.row_scale**-2},
        FAR_WEIGHTED,
        w=GIG(-2, 0, 200),
        g_prior=True,
        tau=(2, 10),
    ),
    "quantile, weights": with_priors(
        "qbass",
        {"q": 0.7, "weights": 1 / FEW_WEIGHTED.row_scale},
        FEW_WEIGHTED,
        **quantile(0.7),
        w=GIG(-2, 0, 40),
        tau=(2, 200),
    ),
    "smooth, gaps": with_priors(
        "bass", {"smooth": True}, replace(GAPPED, y=FAR.y), w=GIG(-3, 0, 4000), tau=(3, 3)
    ),
    "varying noise, bound on an exponential v": with_priors(
        "gbass",
        {"v_prior": {"p": 1, "a": 2, "b": 0, "lower_bound": 30}, "noise": "varying"},
        FEW_FAR,
        w=GIG(-6, 0, 400),
        v=GIG(1, 2, 0, 30),
        tau=(4, 100),
    ),
}


def with_tuned_parts(model, data, posterior):
    """The unitless constants that the code is free to tune, and what a quantile's pilot found."""
    plan = posterior.draws.continuation.plan

    def factors(prior):
        names = "kind_concentration", "gap_weights", "gain_threshold", "set_concentration"
        kinds = tuple(Kind(*kind) for kind in prior.kinds)
        return {"kinds": kinds, **{name: getattr(prior, name) for name in names}}

    model = replace(model, **factors(plan.basis), blur=posterior.model.least_error**2)
    if spline := plan.scale_spline:
        limits = {n: getattr(spline.basis, n) for n in ("max_degree", "max_basis", "min_rows")}
        lam, tau = spline.basis.a_lambda, spline.a_variance
        lam, tau = (lam, spline.basis.b_lambda), (tau, spline.b_variance)
        log_s = replace(model, **factors(spline.basis), **limits, lam=lam, tau=tau)
        model = replace(model, log_s=log_s)
    if posterior.model.calibrated:
        lower = plan.target.w_prior.lower * plan.units.w_unit
        model = replace(model, w=replace(model.w, lower=lower))
        data = replace(data, row_scale=plan.units.row_unit * plan.row_scale[plan.places])
    return model, data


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
    draws = fit._posterior.draws

    def read(splines, **others):
        splines = splines and with_lines_reaching(splines, 0)  # as the chain had them
        return splines and read_splines(
            vars(splines) | vars(splines.table), len(data.levels), **others
        )

    states = read(
        draws.splines,
        log_s=read(draws.log_scale),
        gamma=fit.gamma if isinstance(fit, gbass.NWBassFit) else np.ones(len(fit.w)),
        **{"w": fit.w, "tau": fit.tau, "lam": fit.lam, "beta": fit.beta, "v": fit.v.T},
    )
    np.testing.assert_equal(states.size, fit.M)
    whole = ~np.isnan(probes(data)).any(axis=1)  # a prediction mixes over a gap's values
    np.testing.assert_allclose(
        fit.predict(newdata, predictive=False).T[whole],
        states.f(probes(data), data.levels)[whole],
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
    thin = 6 if "noise" in arguments else 2  # log s has few moves in an iteration
    fit = fit_with(f"our {name}", function, table, data.y, model, thin, bounds=bounds, **arguments)
    states = states_of(fit, data, as_table(probes(data), data.levels))
    assert_exact(f"our {name}", states, *with_tuned_parts(model, data, fit._posterior))
