"""How often 90% intervals from qbass hold the true quantile, and how wide they are.

Run as `python -m benchmarks.quantile_intervals`. It prints a Markdown table whose cells are
"coverage / width / score", averaged over simulators and seeds. Width and score are multiples of
the unadjusted posterior's. The score is Gneiting and Raftery's interval score, the width plus a
penalty for each miss: lower is better.
"""

import argparse
import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

import gbass
from gbass._quantile_intervals import sandwich_ratio

from .simulators import NOISES, SIMULATORS, Floats, make_case

LEVEL = 0.9
VARYING = "varying"  # Gaussian, with a scale that grows ninefold along the first input


def quantile_case(
    simulator: str, noise: str, q: float, seed: int, rows: int | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """X, y, the test rows, and the true quantile at those."""
    kind = "gaussian" if noise == VARYING else noise
    case = make_case(simulator, kind, seed, rows, test_rows=400)

    def spread(X: Floats) -> Floats | float:
        return 0.2 + 1.6 * X[:, 0] if noise == VARYING else 1.0

    signal = SIMULATORS[simulator].function(case.X)
    offset = case.noise_scale * np.quantile(NOISES[kind](np.random.default_rng(0), 10**6), q)
    y = signal + spread(case.X) * (case.y - signal)
    return case.X, y, case.X_test, case.truth + spread(case.X_test) * offset


def intervals(fit: gbass.QBassFit, X_test: Floats) -> Iterator[tuple[str, Floats]]:
    """Each method's name, and its lower and upper limits."""
    posterior, adjusted = (
        fit.predict_frame(X_test, LEVEL, adjust=adjust)[["lower", "upper"]].to_numpy().T
        for adjust in (False, True)
    )
    yield "posterior", posterior
    yield "adjusted (default)", adjusted
    middle = posterior.mean(axis=0)
    for method, ratio in variance_ratios(fit, X_test).items():
        yield method, middle + (posterior - middle) * np.sqrt(np.maximum(ratio, 1))


def variance_ratios(fit: gbass.QBassFit, X_test: Floats) -> dict[str, Floats | float]:
    """The alternatives, each as its variance over the posterior's."""
    at_test = fit.predict(X_test, predictive=False)
    at_test -= at_test.mean(axis=0)
    variance = at_test.var(axis=0)
    with_fitted = at_test.T @ fit.predict(predictive=False) / len(at_test)
    influence = at_test.T @ fit.log_likelihood() / len(at_test)
    sandwich = fit.q * (1 - fit.q) / fit.w.mean() * np.square(with_fitted).sum(axis=1)
    return {
        "Gaussian sandwich alone": sandwich_ratio(fit.q),
        "sandwich from the draws": sandwich / variance,
        "infinitesimal jackknife": influence.var(axis=1) * influence.shape[1] / variance,
    }


def judge(limits: Floats, truth: Floats) -> dict[str, float]:
    lower, upper = limits
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    width = (upper - lower).mean()
    score = width + 2 / (1 - LEVEL) * miss.mean()
    return {"coverage": (miss == 0).mean(), "width": width, "score": score}


def study(options: argparse.Namespace) -> pd.DataFrame:
    results = {}
    runs = options.noises, options.quantiles, options.simulators, range(options.seeds)
    length = {} if options.nmcmc is None else {"nmcmc": options.nmcmc}
    for noise, q, simulator, seed in itertools.product(*runs):
        X, y, X_test, truth = quantile_case(simulator, noise, q, seed, options.rows)
        fit = gbass.qbass(X, y, q=q, chains=options.chains, rng=seed, verbose=False, **length)
        scores = pd.DataFrame({name: judge(one, truth) for name, one in intervals(fit, X_test)}).T
        scores[["width", "score"]] /= scores.loc["posterior", ["width", "score"]]
        results[noise, q, simulator, seed] = scores
    return pd.concat(results, names=["noise", "q", "simulator", "seed", "method"])


def markdown(results: pd.DataFrame) -> str:
    def line(*cells: object) -> str:
        return f"| {' | '.join(map(str, cells))} |"

    def figures(part: pd.DataFrame) -> list[str]:
        means = part.groupby("method", sort=False).mean().to_numpy()
        return [" / ".join(f"{value:.2f}" for value in row) for row in means]

    methods = results.index.unique("method")
    lines = [line("Noise", "q", *methods), line(*["---"] * (2 + len(methods)))]
    for (noise, q), part in results.groupby(["noise", "q"], sort=False):
        lines.append(line(noise, q, *figures(part)))
    return "\n".join([*lines, line("all", "", *figures(results))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument(
        "--noises", nargs="+", choices=[*NOISES, VARYING], default=["gaussian", VARYING]
    )
    parser.add_argument("--quantiles", nargs="+", type=float, default=[0.1, 0.5, 0.9])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--chains", type=int, default=1)
    parser.add_argument("--nmcmc", type=int)
    parser.add_argument("--rows", type=int, help="in place of each simulator's own number")
    print(markdown(study(parser.parse_args())))


if __name__ == "__main__":
    main()
