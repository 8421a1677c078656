"""Families, transforms and censoring on simulated data: time, R-hat, coverage and deviance."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import lightgbm
import numpy as np
import pandas as pd
from scipy import special, stats
from sklearn.metrics import mean_tweedie_deviance

import gbass

from ..support.report import print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, positive, run_all
from ..support.simulators import Floats, friedman

INPUTS, TEST_ROWS, SD = 6, 2000, 0.5
POWERS = {"poisson": 1, "tweedie": 1.5, "gamma": 2}


@dataclass(frozen=True)
class Kind:
    """Functions of g, which is Friedman's function with a mean of 0 and a variance of 1."""

    mean: Callable[[Floats], Floats]
    draw: Callable[[Floats, Floats, np.random.Generator], Floats]  # from g and the mean
    objective: str  # LightGBM's
    arguments: dict = field(default_factory=dict)
    censored_above: float | None = None  # the median of independent log-normal times


def yes_no(g: Floats, mean: Floats, rng: np.random.Generator) -> Floats:
    return rng.binomial(1, mean)


def poisson(g: Floats, mean: Floats, rng: np.random.Generator) -> Floats:
    return rng.poisson(mean)


def log_normal(g: Floats, mean: Floats, rng: np.random.Generator) -> Floats:
    return rng.lognormal(g, SD)


def mean_above_zero(centre: Floats) -> Floats:
    return centre * stats.norm.cdf(centre / SD) + SD * stats.norm.pdf(centre / SD)


def mean_of_logit(g: Floats) -> Floats:
    return special.expit(g[:, None] + SD * stats.norm.ppf((np.arange(200) + 0.5) / 200)).mean(1)


BINOMIAL, POISSON = {"family": "binomial"}, {"family": "poisson"}
KINDS = {
    "yes/no": Kind(lambda g: special.expit(2 * g), yes_no, "cross_entropy", BINOMIAL),
    "2% events": Kind(lambda g: special.expit(1.5 * g - 4.9), yes_no, "cross_entropy", BINOMIAL),
    "20 trials": Kind(
        special.expit,
        lambda g, mean, rng: rng.binomial(20, mean),
        "cross_entropy",
        BINOMIAL | {"trials": 20},
    ),
    "counts": Kind(np.exp, poisson, "poisson", POISSON),
    "thousands": Kind(lambda g: np.exp(8 + g / 2), poisson, "poisson", POISSON),
    "overdispersed": Kind(
        lambda g: np.exp(g + 2),
        lambda g, mean, rng: rng.negative_binomial(3, 3 / (3 + mean)),
        "poisson",
        {"family": "negative-binomial"},
    ),
    "log": Kind(lambda g: np.exp(g + SD**2 / 2), log_normal, "gamma", {"transform": "log"}),
    "logit": Kind(
        mean_of_logit,
        lambda g, mean, rng: special.expit(rng.normal(g, SD)),
        "cross_entropy",
        {"transform": "logit"},
    ),
    "80% zeros": Kind(
        lambda g: mean_above_zero(g - 0.95),
        lambda g, mean, rng: np.maximum(rng.normal(g - 0.95, SD), 0),
        "tweedie",
        {"limits": (0, None)},
    ),
    "75% censored": Kind(
        lambda g: np.exp(g + SD**2 / 2), log_normal, "gamma", {"transform": "log"}, np.exp(-1)
    ),
}


def deviance(objective: str, y: Floats, mean: Floats) -> float:
    if objective in POWERS:
        return mean_tweedie_deviance(y, np.maximum(mean, 1e-12), power=POWERS[objective])
    return 2 * np.mean(special.rel_entr(y, mean) + special.rel_entr(1 - y, 1 - mean))


def boosted(objective: str, X: Floats, y: Floats, X_test: Floats, y_test: Floats) -> float:
    """The least held-out deviance of three sizes of tree, each stopped where that is least."""
    found = []
    for leaves in 3, 6, 16:
        settings = {"objective": objective, "num_leaves": leaves, "learning_rate": 0.05}
        model = lightgbm.train(
            settings | {"num_threads": 1, "verbose": -1},
            lightgbm.Dataset(X, y),
            1000,
            [lightgbm.Dataset(X_test, y_test)],
            callbacks=[lightgbm.early_stopping(30, verbose=False)],
        )
        found.append(deviance(objective, y_test, model.predict(X_test)))
    return min(found)


def score(name: str, rows: int, seed: int, chains: int, nmcmc: int | None) -> dict:
    kind, rng = KINDS[name], np.random.default_rng([seed, rows, list(KINDS).index(name)])
    X = rng.random((rows + TEST_ROWS, INPUTS))
    g = (friedman(X) - 14.41) / 4.88
    mean = kind.mean(g)
    (X, X_test), (y, y_test) = np.split(X, [rows]), np.split(kind.draw(g, mean, rng), [rows])
    settings, arguments, seen = fit_settings(nmcmc, rng=seed, chains=chains), kind.arguments, y
    if kind.censored_above is not None:
        seen = np.minimum(y, rng.lognormal(np.log(kind.censored_above), 1, rows))
        arguments = arguments | {"censored": seen < y}
    fit, seconds = cpu_timed(gbass.bass, X, seen, **settings, **arguments)
    peer_seconds = cpu_timed(gbass.tbass, X, seen, **settings)[1]
    frame, trials = fit.predict_frame(X_test, level=0.9), arguments.get("trials", 1)
    peer = boosted(kind.objective, X, y / trials, X_test, y_test / trials)
    return {
        "Response": name,
        "Rows": rows,
        "CPU s": seconds,
        "Over `tbass`": seconds / peer_seconds,
        "R-hat": fit.check().loc["chains", "figure"],
        "Coverage": pd.Series(mean[rows:]).between(frame["lower"], frame["upper"]).mean(),
        "Deviance": deviance(kind.objective, y_test / trials, frame["fit"].to_numpy()) / peer,
    }


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("--kinds", nargs="*", choices=KINDS, default=list(KINDS))
    parser.add_argument("--rows", nargs="*", type=positive, default=[1000, 10_000])
    parser.add_argument("--seeds", type=positive, default=3)
    parser.add_argument("--chains", type=positive, default=2)
    options = parser.parse_args()
    print_machine("lightgbm")
    cases = itertools.product(options.kinds, options.rows, range(options.seeds))
    tasks = [(*case, options.chains, options.nmcmc) for case in cases]
    table = pd.DataFrame(run_all(score, tasks, options.jobs))
    note = (
        "`bass` with its defaults. R-hat is the median over fitted values. Coverage is of the true "
        "mean by 90% intervals. The held-out deviance is over LightGBM's, which is tuned on the "
        "held-out rows and sees y without censoring."
    )
    print_table("Kinds of response", table.groupby(["Response", "Rows"], sort=False).mean(), note)


if __name__ == "__main__":
    main()
