"""Fits with a chosen s(x) and chosen weights."""

from dataclasses import replace

import numpy as np
from made_up_families import family_fit, functions, table, unit_columns
from made_up_fits import value_of

from gbass._api.fits import make_fit

ROWS = table().iloc[::13]
WEIGHTS = np.array([1, 4, 0.25, 9])
TRAINING_WEIGHTS = np.geomspace(0.2, 7, 40)
LOG_S = functions(12, size=2, seed=6)


def s_at(rows):
    """Draws by rows."""
    return np.exp([value_of(draw, unit_columns(rows)) for draw in LOG_S])


def factor_at(family, rows=ROWS, weights=WEIGHTS):
    return s_at(rows) / (weights if family == "qbass" else np.sqrt(weights))


def varying_fit(family, **parameters):
    log_s = np.log(s_at(table()))
    posterior = family_fit(
        family,
        log_scale=family_fit(family, LOG_S)._draws.splines,
        log_scale_range=np.column_stack([log_s.min(axis=1), log_s.max(axis=1)]),
        **parameters,
    )._posterior
    return make_fit(replace(posterior, data=replace(posterior.data, weights=TRAINING_WEIGHTS)))
