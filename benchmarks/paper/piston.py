"""The piston simulator under an asymmetric Laplace noise, and under six skewed t noises."""

import argparse
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..support import peers
from ..support.report import mean_and_error, print_table
from ..support.simulators import Floats, asymmetric_laplace, latin_hypercube, piston, rmse
from ._models import AUTHORS, GAUSSIAN, NORMAL_WALD, PAPER, STUDENT, Run, over_seeds, run_grid

ROWS = 1000
NOISE_SD = 0.0812
LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99]
# Predictive distributions are judged at this many test rows, from this many draws at each.
JUDGED_ROWS, PREDICTIVE_DRAWS = 250, 10_000
MODELS = {"Normal-Wald": NORMAL_WALD, "t": STUDENT, "Gaussian": GAUSSIAN}
METHODS = [*MODELS, "BART"]


class SkewedT(NamedTuple):
    """Fernández and Steel's distribution, with mean 0 and variance 1."""

    df: int
    log_gamma: float

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        gamma = math.exp(self.log_gamma)
        stretch = np.where(rng.random(size) < gamma**2 / (1 + gamma**2), gamma, -1 / gamma)
        mean = 2 * stats.t.pdf(0, self.df) * self.df / (self.df - 1) * (gamma - 1 / gamma)
        square = self.df / (self.df - 2) * (gamma**2 - 1 + gamma**-2)
        return (stretch * np.abs(rng.standard_t(self.df, size)) - mean) / (square - mean**2) ** 0.5


# As printed: RMSPE, KS distance and the coverage at each level.
PRINTED_LAPLACE = {
    "Normal-Wald": [0.020, 0.114, 0.481, 0.796, 0.902, 0.949, 0.990],
    "t": [0.023, 0.143, 0.557, 0.861, 0.919, 0.940, 0.970],
    "Gaussian": [0.022, 0.157, 0.546, 0.857, 0.910, 0.939, 0.961],
    "BART": [0.035, 0.190, 0.542, 0.840, 0.903, 0.934, 0.965],
}
# As printed in the main text, in the order of METHODS. The supplement's tables differ.
PRINTED_SKEWED_T = {
    SkewedT(4, -0.2): ([0.023, 0.024, 0.037, 0.040], [0.102, 0.139, 0.149, 0.188]),
    SkewedT(8, 0.6): ([0.022, 0.026, 0.022, 0.033], [0.093, 0.117, 0.107, 0.147]),
    SkewedT(12, 0): ([0.027, 0.024, 0.027, 0.032], [0.084, 0.094, 0.095, 0.120]),
    SkewedT(20, -0.792): ([0.021, 0.021, 0.029, 0.033], [0.084, 0.117, 0.128, 0.160]),
    SkewedT(40, math.log(2)): ([0.024, 0.023, 0.030, 0.030], [0.092, 0.104, 0.111, 0.129]),
    SkewedT(100, 0.25): ([0.022, 0.026, 0.031, 0.032], [0.086, 0.088, 0.096, 0.116]),
}


def judge_predictive(errors: Floats, noise: Floats) -> dict[str, float]:
    """`errors` are predictive draws less the true mean, draws by rows; `noise` is the truth's."""
    probabilities = (np.arange(2000) + 0.5) / 2000
    predicted, true = (_quantiles(values, probabilities) for values in (errors, noise))
    # The true probability below each predicted quantile, which is the nominal one if all is well.
    below = np.interp(predicted, true, probabilities, left=0, right=1)
    scores = {"KS": float(np.abs(below.T - probabilities).max(axis=1).mean())}
    for level in LEVELS:
        limits = [(1 - level) / 2, (1 + level) / 2]
        lower, upper = np.interp(limits, probabilities, below.mean(axis=1))
        scores[f"{level:.0%}"] = upper - lower
    return scores


def _quantiles(draws: Floats, probabilities: Floats) -> Floats:
    return np.sort(draws, axis=0)[(probabilities * len(draws)).astype(int)]


def run_once(run: Run, noise: SkewedT | None, method: str) -> dict[str, float]:
    """`noise` is None for the asymmetric Laplace."""
    if method == "BART" and run.settings == AUTHORS:
        return {}
    df, sample = (10, asymmetric_laplace) if noise is None else (noise.df, noise.sample)
    rng = np.random.default_rng([run.seed, df])
    X, X_test = (latin_hypercube(rng, ROWS, 7) for _ in range(2))
    y, truth = piston(X) + NOISE_SD * sample(rng, ROWS), piston(X_test)
    true_noise = NOISE_SD * sample(rng, 10**6)
    if method == "BART":
        posterior = peers.bart(X, y, X_test, run.seed, run.nmcmc)
        assert posterior.noise_sd is not None
        means = posterior.draws
        chosen = np.arange(PREDICTIVE_DRAWS) % len(means)
        new = rng.normal(means[chosen, :JUDGED_ROWS], posterior.noise_sd[chosen, np.newaxis])
    else:
        fit = MODELS[method].fit(X, y, run, **({"df": df} if method == "t" else {}))
        means = fit.predict(X_test, predictive=False, bias_correct=True)
        samples = math.ceil(PREDICTIVE_DRAWS / len(means))
        new = fit.predict(X_test[:JUDGED_ROWS], samples=samples, rng=rng)
    judged = judge_predictive(new - truth[:JUDGED_ROWS], true_noise)
    return {"RMSPE": rmse(means.mean(axis=0), truth), **judged}


def laplace_study(options: argparse.Namespace) -> None:
    results = run_grid(run_once, options, 5, noise=[None], Model=METHODS)
    coverages = [f"{level:.0%}" for level in LEVELS]
    rows = {}
    for method, printed in PRINTED_LAPLACE.items():
        for settings, runs in results[results["Model"] == method].groupby("Settings", sort=False):
            errors = [mean_and_error(runs[name]) for name in ("RMSPE", "KS")]
            rows[method, settings] = [*errors, *runs[coverages].mean()]
        rows[method, PAPER] = [f"{value:.3f}" for value in printed]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["RMSPE", "KS", *coverages])
    table.index = pd.MultiIndex.from_tuples(table.index, names=["Model", "Settings"])
    note = (
        f"{over_seeds(results)} The paper has one run. RMSPE is against the true mean. KS is the "
        "mean distance between the predictive and the true distribution at a test point. The last "
        "columns are the true probability inside each prediction interval. t has 10 degrees of "
        "freedom, and BART is stochtree's with its defaults, where the paper has R's."
    )
    print_table("Piston, asymmetric Laplace noise", table, note)


def skewed_t_study(options: argparse.Namespace) -> None:
    results = run_grid(run_once, options, 3, noise=PRINTED_SKEWED_T, Model=METHODS)
    for figure, title, place in [("KS", "KS distance", 1), ("RMSPE", "RMSPE", 0)]:
        parts = {}
        for noise, printed in PRINTED_SKEWED_T.items():
            runs = results[results["noise"] == noise]
            part = runs.pivot_table(figure, "Settings", "Model", mean_and_error, sort=False)
            part.loc[PAPER] = [f"{value:.3f}" for value in printed[place]]
            parts[f"ν = {noise.df}, log γ = {noise.log_gamma:.3g}"] = part
        note = f"{over_seeds(results)} The t model has the noise's degrees of freedom, ν."
        print_table(f"Piston, skewed t noises: {title}", pd.concat(parts, names=["Noise"]), note)
