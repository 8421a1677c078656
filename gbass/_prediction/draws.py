"""Predictions from a fit: draws as arrays, and summaries as frames."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._basis.splines import VALUES_PER_CHUNK, Splines
from .._common.arguments import count, flag, generator, probability
from .._common.limits import require_memory
from .._common.messages import warn
from .._common.types import Floats, Integers, Seed
from .._data.training import new_rows
from .._noise.distribution import Noise
from .quantiles import widened

if TYPE_CHECKING:
    from .._api.fits import GBassFit, QBassFit


def predict(
    object: "GBassFit",
    newdata: Any = None,
    mcmc_use: Any = None,
    predictive: bool | None = None,
    bias_correct: bool = False,
    samples: int = 1,
    *,
    rng: Seed = None,
) -> Floats:
    """Posterior draws of the regression function, or of new responses.

    For one value and an interval at each row, use the fit's `predict_frame`.

    Parameters
    ----------
    object : GBassFit
        A fit from any of the fitting functions.
    newdata : DataFrame or array-like, optional
        Rows to predict at, by default the training rows. Columns are matched by name.
    mcmc_use : int, sequence of int, slice or boolean mask, optional
        The draws to use, counted from 0. By default all of them.
    predictive : bool, optional
        True adds fresh noise to f(x), and False gives f(x) itself. The default is True, but False
        for a `qbass` fit without `r_compat`, where f(x) is the quantile.
    bias_correct : bool
        Add the error's mean, `bias`, to f(x), which gives the mean response. Noise has that mean
        already, so this changes nothing when `predictive` is True.
    samples : int
        The number of noisy responses for each draw, when `predictive` is True.
    rng : optional
        The source of the noise: anything that `numpy.random.default_rng` takes.

    Returns
    -------
    ndarray
        Draws by rows of `newdata`. With noise, each draw has `samples` consecutive rows.
    """
    fit = _require_fit(object)
    draws = chosen_draws(mcmc_use, len(fit.w))
    if predictive is None:
        predictive = fit._model.q is None or fit._model.r_compat
    predictive, bias_correct = flag(predictive, "predictive"), flag(bias_correct, "bias_correct")
    samples = count(samples, "samples", minimum=1)
    if samples > 1 and not predictive:
        warn("samples has no effect without noise. To add noise, pass predictive=True.")
        samples = 1
    source = generator(rng)
    unit, _ = rows_to_predict(fit, newdata)
    require_memory(
        8 * len(draws) * samples * max(len(unit), 1),
        f"{len(draws) * samples:,} predictions at each of {len(unit):,} rows",
        "Use predict_frame, or fewer draws (mcmc_use) or samples.",
    )
    splines, noise = fit._draws.splines.take(draws), fit._noise.take(draws)
    if predictive:
        return _noisy_responses(splines, noise, unit, samples, source)
    return (_shifted(splines, _finite_bias(noise)) if bias_correct else splines).evaluate(unit)


def _require_fit(value: Any) -> "GBassFit":
    from .._api.fits import GBassFit
    from .._api.quantile_fits import QuantileFits

    if isinstance(value, QuantileFits):
        raise TypeError(
            f"predict takes one fit, not several. Choose one, as in fits[{next(iter(value))}], "
            "or use fits.predict_frame."
        )
    if not isinstance(value, GBassFit):
        raise TypeError(f"predict needs a fit as its first argument, not {type(value).__name__}.")
    return value


def chosen_draws(mcmc_use: Any, total: int) -> Integers:
    """The positions among `total` draws that `mcmc_use` names."""
    everything = np.arange(total)
    if mcmc_use is None:
        return everything
    chosen = everything[mcmc_use] if isinstance(mcmc_use, slice) else np.atleast_1d(mcmc_use)
    if chosen.dtype == bool:
        if chosen.shape != (total,):
            raise ValueError(f"As a mask, mcmc_use needs one value for each of the {total} draws.")
        chosen = everything[chosen]
    if chosen.size == 0:
        raise ValueError("mcmc_use selects no draws.")
    if chosen.ndim > 1 or chosen.dtype.kind not in "iuf" or (chosen != np.round(chosen)).any():
        raise TypeError("mcmc_use must be a whole number, a list of them, a slice or a mask.")
    outside = chosen[(chosen < 0) | (chosen >= total)]
    if outside.size:
        raise ValueError(f"mcmc_use has {outside[0]}, but draws count from 0 to {total - 1}.")
    return chosen.astype(np.int64)


def rows_to_predict(fit: "GBassFit", newdata: Any) -> tuple[Floats, pd.Index]:
    if newdata is None:
        return fit._data.unit, fit._data.index.copy(deep=True)
    return new_rows(fit._data.space, newdata)


def _noisy_responses(
    splines: Splines, noise: Noise, unit: Floats, samples: int, rng: np.random.Generator
) -> Floats:
    result = np.empty((len(splines), samples, len(unit)))
    for rows, f in splines.evaluate_in_chunks(unit):
        step = max(VALUES_PER_CHUNK // f.size, 1)
        for first in range(0, samples, step):
            part = result[:, first : first + step, rows]
            errors = noise.sample(rng, part[0].size).reshape(part.shape)
            np.add(f.T[:, np.newaxis], errors, out=part)
    return result.reshape(len(splines) * samples, len(unit))


def _finite_bias(noise: Noise) -> Floats:
    bias = noise.bias()
    if not np.isfinite(bias).all():
        raise ValueError(
            "bias_correct needs an error with a mean, and this fit's is skewed with tails too "
            "heavy to have one. Leave bias_correct out."
        )
    return bias


def _shifted(splines: Splines, shift: Floats) -> Splines:
    return replace(splines, intercept=splines.intercept + shift)


def fitted_splines(fit: "GBassFit") -> Splines:
    """Draws of the mean response; or of f, for a quantile and where the error has no mean."""
    if fit._model.q is None and fit._noise.has_mean:
        return _shifted(fit._draws.splines, fit._noise.bias())
    return fit._draws.splines


def posterior_mean(splines: Splines, unit: Floats) -> Floats:
    mean = np.empty(len(unit))
    for rows, values in splines.evaluate_in_chunks(unit):
        mean[rows] = values.mean(axis=1)
    return mean


def response_frame(fit: "GBassFit", newdata: Any, level: float) -> pd.DataFrame:
    tail = _tail(level)
    unit, index = rows_to_predict(fit, newdata)
    splines, fitted = fit._draws.splines, fitted_splines(fit)
    pool = fit._pooled_noise
    lattice = pool.lattice(tail)
    to_centre = pool.centres - (fitted.intercept - splines.intercept)[pool.draws]
    result = np.empty((len(unit), 5))
    for rows, values in fitted.evaluate_in_chunks(unit, width=len(lattice.ranks)):
        centres = values.take(pool.draws, axis=1) + to_centre if pool.needs_centres else None
        result[rows, 0] = values.mean(axis=1)
        result[rows, 1:3] = _sort_for_interval(values, tail)
        result[rows, 3:] = lattice.interval(values if centres is None else np.sort(centres, axis=1))
    return pd.DataFrame(result, index, ["fit", "lower", "upper", "pred_lower", "pred_upper"])


def quantile_frame(fit: "QBassFit", newdata: Any, level: float, adjust: bool) -> pd.DataFrame:
    tail = _tail(level)
    unit, index = rows_to_predict(fit, newdata)
    result = np.empty((len(unit), 3))
    for rows, values in fit._draws.splines.evaluate_in_chunks(unit):
        result[rows, 0] = values.mean(axis=1)
        interval = _sort_for_interval(values, tail)
        result[rows, 1:] = widened(interval, fit.q) if adjust else interval
    return pd.DataFrame(result, index, ["fit", "lower", "upper"])


def _tail(level: float) -> float:
    return (1 - probability(level, "level")) / 2


def _sort_for_interval(values: Floats, tail: float) -> Floats:
    """Sort each row in place, which beats `numpy.quantile`, and return its two quantiles."""
    values.sort(axis=1)
    places = np.array([tail, 1 - tail]) * (values.shape[1] - 1)
    below, above = (values[:, side(places).astype(np.int64)] for side in (np.floor, np.ceil))
    return below + (places % 1) * (above - below)
