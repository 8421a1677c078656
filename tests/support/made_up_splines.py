"""Random splines with every kind of factor, and their values by the table's own definition."""

from dataclasses import replace

import numpy as np
import pandas as pd
from made_up_fits import fit_with

from gbass._api.fits import make_fit
from gbass._basis.splines import Splines
from gbass._basis.table import BasisTable, subset_members
from gbass._common.types import Shape


def random_splines(rng, level_counts, functions=40, draws=6, size=12, degree=3):
    """`level_counts` has 0 for a numeric input. Successive draws share most functions."""
    levels, grid = np.array(level_counts), (functions, degree)
    variable = np.array([rng.permutation(len(levels))[:degree] for _ in range(functions)])
    numeric = levels[variable] == 0
    variable[np.arange(degree) > rng.integers(0, degree, (functions, 1))] = -1
    numeric &= variable >= 0
    shape = rng.integers(0, len(Shape), grid) * numeric
    members = rng.random((*grid, levels.max())) < 0.5
    members &= np.arange(levels.max()) < (levels[variable] * (variable >= 0))[..., None]
    table = BasisTable(
        variable=variable.astype(np.int32),
        sign=(rng.choice([-1, 1], grid) * numeric).astype(np.int8),
        knot=rng.uniform(0.1, 0.9, grid) * numeric,
        subset=np.packbits(members, axis=-1, bitorder="little"),
        shape=shape.astype(np.int8),
        width=rng.uniform(0.1, 0.6, grid) * np.isin(shape, [Shape.BUMP, Shape.STEP]),
        lift=rng.random(grid) * (rng.random(grid) < 0.5) * numeric * (shape != Shape.GAP),
        missing=rng.random(grid),
    )
    current, basis = rng.permutation(functions)[:size], []
    for _ in range(draws):
        basis.append(current.copy())
        current[rng.integers(size)] = rng.choice(np.setdiff1d(np.arange(functions), current))
    terms = np.concatenate(basis)
    start = np.arange(draws + 1) * size
    return Splines(table, rng.normal(size=draws), start, terms, rng.normal(size=len(terms)))


def random_rows(rng, level_counts, count, low=0.0, high=1.0, gaps=0.0):
    rows = np.column_stack(
        [rng.integers(0, k, count) if k else rng.uniform(low, high, count) for k in level_counts]
    )
    return np.where(rng.random(rows.shape) < gaps, np.nan, rows)


def _curve(shape, u, rises):
    if shape == Shape.LINE:
        return u
    if shape == Shape.GAP:  # it tells only whether the input is missing
        return np.full(u.shape, 0.0 if rises else 1.0)
    along = np.clip(u, -1, 1)
    if shape == Shape.BUMP:
        return (1 - along**2) ** 4 if rises else 1 - (1 - along**2) ** 4
    if shape == Shape.STEP:
        return (1 + along) ** 3 * (8 - 9 * along + 3 * along**2) / 16
    # A power of a hinge goes on as a straight line beyond the input's bound, where u is 1.
    power = 1 + shape - Shape.HINGE
    return np.maximum(along, 0) ** power + power * np.maximum(u - 1, 0)


def curve_values(table, function, factor, x):
    """A factor in a numeric input, at values on the unit scale."""
    at = function, factor
    u = (x - table.knot[at]) * table.take(np.array([function])).slope[0, factor]
    curve = _curve(Shape(table.shape[at]), u, table.sign[at] > 0)
    return np.where(np.isnan(x), table.missing[at], table.lift[at] + (1 - table.lift[at]) * curve)


def factor_by_definition(table, function, factor, x):
    if table.sign[function, factor]:
        return curve_values(table, function, factor, x)
    members = subset_members(table.subset[function, factor], 8 * table.subset.shape[2])
    known = members[np.nan_to_num(x).astype(int)]
    return np.where(np.isnan(x), table.missing[function, factor], known)


def values_by_definition(splines, rows):
    table = splines.table
    functions = np.ones((len(table), len(rows)))
    for function, factor in np.argwhere(table.variable >= 0):
        x = rows[:, table.variable[function, factor]]
        functions[function] *= factor_by_definition(table, function, factor, x)
    terms = splines.coefficient[:, None] * functions[splines.basis]
    sums = [part.sum(axis=0) for part in np.split(terms, splines.start[1:-1])]
    return splines.intercept[:, None] + sums


def mixed_table(rng, count=40):
    """Numbers, levels and dates. `dose` and `site` have gaps."""
    X = pd.DataFrame(
        {
            "dose": rng.uniform(100, 300, count),
            "site": rng.choice(["north", "south", "_east", "$west$"], count),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 400, count), "D"),
            "rooms": rng.integers(1, 8, count),
        }
    )
    X["heat"] = X["dose"] / 50 + rng.random(count)
    X.loc[::7, "dose"] = np.nan
    X.loc[1::9, "site"] = None
    return X


def random_fit(X, seed=0, q=None, skewed=False):
    """A fit of random splines. If `skewed`, its mean is f + bias s(x)."""
    rng, posterior = np.random.default_rng(seed), fit_with([(0, [])] * 6, X, q=q)._posterior
    levels = posterior.data.space.level_counts
    draws = replace(posterior.draws, splines=random_splines(rng, levels))
    if skewed:
        log_scale = random_splines(rng, levels, size=5, degree=2)
        log_scale = replace(log_scale, coefficient=0.2 * log_scale.coefficient)
        log_scale = log_scale.shifted(-log_scale.evaluate(posterior.data.scaled).mean(axis=1))
        values = log_scale.evaluate(posterior.data.scaled)
        extent = np.c_[values.min(axis=1), values.max(axis=1)]
        draws = replace(draws, beta=3 * draws.w, log_scale=log_scale, log_scale_range=extent)
    return make_fit(replace(posterior, draws=draws))
