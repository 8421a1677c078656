"""How well default `qbass` curves keep their share of new rows, and their intervals the truth."""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

import gbass

from ..support.report import print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from ..support.simulators import Floats, friedman

NEW_ROWS = 5_000
# Each has its function and its number of inputs.
CURVES: dict[str, tuple[Callable[[Floats], Floats], int]] = {
    "line": (lambda X: 4 * X[:, 0], 1),
    "line among ten inputs": (lambda X: 4 * X[:, 0], 10),
    "Friedman": (friedman, 10),
}
# Each has its distribution, and the growth of its scale along the first input.
NOISES = {
    "Gaussian": (stats.norm(), 1),
    "t(3)": (stats.t(3), 1),
    "skewed": (stats.gamma(2, scale=0.7), 1),
    "fanning": (stats.norm(scale=0.2), 9),
}
KEY = (
    "Each cell has three means over seeds: how often new rows pass the curve, over how often they "
    "should; the pinball loss, over the true quantile's; and the coverage of 90% intervals."
)


def score(curve: str, noise: str, q: float, seed: int, rows: int, nmcmc: int | None) -> dict:
    (function, inputs), (errors, growth) = CURVES[curve], NOISES[noise]
    rng = np.random.default_rng([seed, list(CURVES).index(curve), list(NOISES).index(noise)])
    X = rng.random((rows + NEW_ROWS, inputs))
    f, size = function(X), 1 + (growth - 1) * X[:, 0]
    y = f + size * errors.rvs(len(X), random_state=rng)
    fit = gbass.qbass(X[:rows], y[:rows], q=q, **fit_settings(nmcmc, rng=seed))
    frame, truth = fit.predict_frame(X[rows:]), (f + size * errors.ppf(q))[rows:]
    below = errors.cdf((frame["fit"] - f[rows:]) / size[rows:]).mean()

    def loss(curve: Floats) -> float:
        return float(np.mean((y[rows:] - curve) * (q - (y[rows:] < curve))))

    return {
        **{"Curve": curve, "Noise": noise, "q": f"q = {q}"},
        "passing": below / q if q < 0.5 else (1 - below) / (1 - q),
        "loss": loss(frame["fit"].to_numpy()) / loss(truth),
        "coverage": np.mean((frame["lower"] <= truth) & (truth <= frame["upper"])),
    }


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("--quantiles", nargs="+", type=float, default=[0.01, 0.05, 0.5, 0.95, 0.99])
    parser.add_argument("--seeds", type=positive, default=3)
    parser.add_argument("--rows", type=positive, default=1000)
    options = parser.parse_args()
    print_machine()
    runs = CURVES, NOISES, options.quantiles, range(options.seeds), [options.rows], [options.nmcmc]
    results = pd.DataFrame(run_all(score, itertools.product(*runs), options.jobs))
    means = results.groupby(["Curve", "Noise", "q"], sort=False).mean()
    cells = means.map("{:.2f}".format).agg(" / ".join, axis=1).unstack(sort=False)
    print_table(f"Quantiles from {options.rows:,} rows", cells, KEY)


if __name__ == "__main__":
    main()
