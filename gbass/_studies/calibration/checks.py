"""Whether a calibration can be trusted, and its table."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._checks.findings import Finding
from ..._common.messages import brief, listing
from ..._common.types import Floats
from ..._summaries.diagnostics import bulk_ess, r_hat
from .misfit import distances
from .sampling import CHAINS, Calibrated

_MOST_R_HAT, _LEAST_ESS = 1.05, 50
_CHANCE = 1e-4  # of a χ² that counts as beyond reach
_NEAR_AN_END = 0.05  # of the prior's probability
# The ratio of the quartiles of the distance from an end. An exponential has 0.21, a half normal
# 0.28, and a normal that peaks one sd inside 0.37.
_PEAKS_AT_THE_END = 0.33
_MOST_POINTS = 1_000


def error_draws(result: Calibrated) -> dict[str, Floats]:
    """What was learned of the errors: each as a root mean square over the measurements."""
    misfit, levels = result.misfit, result.sample.levels
    unit, found = np.sqrt(np.mean(misfit.units**2)), {}
    if misfit.measured.sd is None:
        found["sd"] = levels.sd * unit
    if misfit.assumed.smooth:
        found["discrepancy"] = levels.discrepancy * unit
    if misfit.learns_kind:
        found["stochastic"] = levels.stochastic.astype(np.float64)
    return found


def summary(result: Calibrated, tail: float) -> pd.DataFrame:
    sample, rows = result.sample, {}
    for one, own, prior in zip(result.inputs, sample.unknowns.T, sample.prior.T, strict=True):
        if one.levels is None:
            values, before = pd.Series(one.display(own)), pd.Series(one.display(prior))
            row = [values.mean(), values.std(), *values.quantile([tail, 1 - tail]), before.std()]
            rows[one.name] = [*row, *_mixing(own[:, None]).iloc[0]]
        for code, name in enumerate((*(one.levels or ()), "missing")[: one.level_count]):
            shares = (own == code) * 1.0
            row = [shares.mean(), shares.std(), np.nan, np.nan, (prior == code).std()]
            rows[f"{one.name}[{name}]"] = [*row, *_mixing(shares[:, None]).iloc[0]]
    columns = ["mean", "sd", "lower", "upper", "prior_sd", "r_hat", "ess"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="input"), columns)


def _mixing(draws: Floats) -> pd.DataFrame:
    """For each column. Related draws are neighbours, so the autocorrelations count them."""
    chains = np.nan_to_num(draws.T, nan=-1).reshape(draws.shape[1], CHAINS, -1)
    return pd.DataFrame({"r_hat": r_hat(chains), "ess": np.minimum(bulk_ess(chains), len(draws))})


def findings(result: Calibrated) -> tuple[Finding, ...]:
    emulator, unknowns = result.misfit.emulator, result.sample.unknowns
    mean = [emulator.scores(emulator.spread_draws(16))]
    some = unknowns[:: -(-len(unknowns) // _MOST_POINTS)]
    left = result.misfit.residuals(some, mean)
    return _reach(result, left), _bounds(result), _emulator(result, left), _convergence(result)


def _reach(result: Calibrated, left: Floats) -> Finding:
    misfit, count = result.misfit, left.shape[1]
    least = result.sample.least_misfit
    found = Finding("reach", least / count, "least χ² for a measurement; about 1 or less is good")
    remedy = "Check their units, the known inputs and sd, or allow for discrepancy=True."
    if least > max(chdtri(count, _CHANCE), 2 * count):
        problem = f"the best miss them by {np.sqrt(least / count):.3g} times their errors"
        return found.failed(f"No inputs can reach the measurements: {problem}.", remedy, True)

    # A learned error grows to cover any miss, which then shows as a pattern among neighbours.
    miss = np.median(left, axis=0) / misfit.units
    size, alike = np.sqrt(np.mean(miss**2)), 1.0
    if count > 1:
        apart = distances(misfit.spots, misfit.spots) + np.diag(np.full(count, np.inf))
        turn = (np.arange(count) - np.arange(count)[:, None]) % count  # which parts ties
        nearest = (apart + 1e-12 * turn).argmin(axis=1)
        alike = 1 - np.mean((miss - miss[nearest]) ** 2) / (2 * size**2 + 1e-300)
    if misfit.assumed.smooth or misfit.measured.sd is not None:
        is_off = misfit.assumed.smooth and size > 3
    else:
        own = (np.diag(misfit.of_emulator(1)) + left.var(axis=0)) / misfit.units**2
        is_plain = misfit.assumed.basis is None and size**2 > 4 * own.mean()
        is_off = size > 3 or (is_plain and size > 0.05 and alike * np.sqrt(count) > 3.5)
    if is_off and alike > 0.6:
        problem = f"the best miss them in a pattern, by {size:.2g} times the spread of the runs"
        remedy = "Check their units and the known inputs." if misfit.assumed.smooth else remedy
        return found.failed(f"No inputs can reach the measurements: {problem}.", remedy, True)
    return found


def _bounds(result: Calibrated) -> Finding:
    sample, piled, most = result.sample, [], 0.0
    for one, ranks, prior in zip(result.inputs, sample.ranks.T, sample.prior.T, strict=True):
        if one.is_categorical or len(np.unique(prior)) < 1 / _NEAR_AN_END:
            continue
        for end, distance in {"lower": ranks, "upper": 1 - ranks}.items():
            low, median, high = np.quantile(distance, [0.25, 0.5, 0.75])
            most = max(most, np.mean(distance < _NEAR_AN_END))
            if median < _NEAR_AN_END and (low < _PEAKS_AT_THE_END * high or median < 1e-3):
                piled.append(f"the {end} bound of {brief(one.name)}")
    found = Finding("bounds", float(most), "largest share of draws in an outer 5% of a prior")
    if not piled:
        return found
    return found.failed(
        f"The posterior piles on {' and '.join(piled)}, so the truth may lie beyond.",
        "Widen the prior and the range of the runs, or suspect the simulator.",
        True,
    )


def _emulator(result: Calibrated, left: Floats) -> Finding:
    """Without the emulator's error, fitted values would vary by no more than the other errors."""
    misfit, levels = result.misfit, result.sample.levels
    others = np.diag(np.mean(levels.sd**2) * misfit.sd**2)
    for length in np.unique(levels.length):
        share = np.mean(levels.discrepancy**2 * (levels.length == length))
        others += share * misfit.of_discrepancy(length)
    others += np.mean(levels.stochastic * levels.noise**2) * misfit.of_runs(1)
    sizes, axes = np.linalg.eigh(others / np.outer(misfit.sd, misfit.sd))
    spread = (left - left.mean(axis=0)) / misfit.sd @ axes / np.sqrt(sizes.clip(1e-14 * sizes[-1]))
    # The largest of many sample variances is too large, so each half measures the other's.
    first, second = np.array_split(spread, 2)
    widest = np.linalg.svd(first, full_matrices=False)[2][0]
    share = 1 - 1 / max(np.mean((second @ widest) ** 2), 1)
    found = Finding("emulator", float(share), "its share of the variance, where that is largest")
    if share < 0.6:
        return found
    hint = " If the simulator is noisy, pass stochastic=True." * (misfit.assumed.stochastic is None)
    return found.failed(
        f"The emulator's error is what limits this calibration: it makes up to {share:.0%} of "
        "the posterior's variance.",
        f"Add runs of the simulator near the draws, and fit again.{hint}",
        True,
    )


def _convergence(result: Calibrated) -> Finding:
    table = _mixing(result.sample.unknowns)
    worst = float(table["r_hat"].fillna(1).clip(upper=1e9).max())
    found = Finding("convergence", worst, "largest R-hat of the unknowns")
    is_poor = (table["r_hat"] > _MOST_R_HAT) | (table["ess"] < _LEAST_ESS)
    if result.sample.finished and not is_poor.any():
        return found
    names = [one.name for one, poor in zip(result.inputs, is_poor, strict=True) if poor]
    problem = "its points were still moving to better places"
    if names:
        problem = f"for {listing(names)}, R-hat is up to {worst:.2f}, and the effective draws are "
        problem += f"as few as {table['ess'].min():.0f}"
    remedy = f"Calibrate again with draws={4 * len(result.sample.unknowns)}."
    return found.failed(f"The sampler has not converged: {problem}.", remedy, True)
