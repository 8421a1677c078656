"""How often 90% intervals from qbass hold the true quantile, and how wide they are."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.report import print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from ..support.simulators import NOISES, SIMULATORS, Floats, make_case, noise_quantile

LEVEL = 0.9
VARYING = "varying"  # Gaussian, with a scale that grows ninefold along the first input
KEY = (
    "Cells are coverage / width / score, as means over simulators and seeds. Width and score are "
    "multiples of the posterior's. The score is the width plus a penalty for each miss (Gneiting "
    "and Raftery's interval score): lower is better."
)


def quantile_case(
    simulator: str, noise: str, q: float, seed: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """X, y, the test rows, and the true quantile at those."""
    kind = "gaussian" if noise == VARYING else noise
    case = make_case(simulator, kind, seed, test_rows=400)

    def spread(X: Floats) -> Floats | float:
        return 0.2 + 1.6 * X[:, 0] if noise == VARYING else 1.0

    signal = SIMULATORS[simulator].function(case.X)
    offset = case.noise_scale * noise_quantile(kind, q)
    y = signal + spread(case.X) * (case.y - signal)
    return case.X, y, case.X_test, case.truth + spread(case.X_test) * offset


def intervals(fit: gbass.QBassFit, X_test: Floats) -> Iterator[tuple[str, Floats]]:
    """Each method's name, and its lower and upper limits."""
    posterior, adjusted = (
        fit.predict_frame(X_test, LEVEL, adjust=adjust)[["lower", "upper"]].to_numpy().T
        for adjust in (False, True)
    )
    yield "Posterior", posterior
    yield "Adjusted (default)", adjusted
    middle = posterior.mean(axis=0)
    for method, ratio in variance_ratios(fit, X_test).items():
        yield method, middle + (posterior - middle) * np.sqrt(np.maximum(ratio, 1))


def variance_ratios(fit: gbass.QBassFit, X_test: Floats) -> dict[str, Floats]:
    """The alternatives, each as its variance over the posterior's."""
    at_test = fit.predict(X_test, predictive=False)
    at_test -= at_test.mean(axis=0)
    variance = at_test.var(axis=0)
    with_fitted = at_test.T @ fit.predict(predictive=False) / len(at_test)
    influence = at_test.T @ fit.log_likelihood() / len(at_test)
    sandwich = fit.q * (1 - fit.q) / fit.w.mean() * np.square(with_fitted).sum(axis=1)
    return {
        "Sandwich from the draws": sandwich / variance,
        "Infinitesimal jackknife": influence.var(axis=1) * influence.shape[1] / variance,
    }


def judge(limits: Floats, truth: Floats) -> dict[str, float]:
    lower, upper = limits
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    width = (upper - lower).mean()
    score = width + 2 / (1 - LEVEL) * miss.mean()
    return {"coverage": (miss == 0).mean(), "width": width, "score": score}


def compare(
    noise: str, q: float, simulator: str, seed: int, settings: dict[str, Any]
) -> pd.DataFrame:
    X, y, X_test, truth = quantile_case(simulator, noise, q, seed)
    fit = gbass.qbass(X, y, q=q, rng=seed, **settings)
    scores = pd.DataFrame({name: judge(one, truth) for name, one in intervals(fit, X_test)}).T
    scores[["width", "score"]] /= scores.loc["Posterior", ["width", "score"]]
    return scores.rename_axis("method").reset_index().assign(Noise=noise, q=str(q))


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument(
        "--noises", nargs="+", choices=[*NOISES, VARYING], default=["gaussian", "heavy", VARYING]
    )
    parser.add_argument("--quantiles", nargs="+", type=float, default=[0.1, 0.5, 0.9])
    parser.add_argument("--seeds", type=positive, default=2)
    parser.add_argument("--chains", type=positive, default=1)
    options = parser.parse_args()
    print_machine()
    settings = fit_settings(options.nmcmc, chains=options.chains)
    runs = options.noises, options.quantiles, options.simulators, range(options.seeds), [settings]
    results = pd.concat(run_all(compare, itertools.product(*runs), options.jobs))
    means = results.groupby(["Noise", "q", "method"], sort=False).mean()
    cells = means.map("{:.2f}".format).agg(" / ".join, axis=1).unstack()
    print_table("Intervals for a quantile", cells[results["method"].unique()], KEY)


if __name__ == "__main__":
    main()
