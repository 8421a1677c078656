"""calibrate through a precise emulator, beside quadrature on the simulator itself.

The simulator is even in its first unknown, so the posterior has two mirrored modes.
"""

from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.report import print_machine, print_table
from ..support.running import fit_settings, make_parser, on_one_core, positive
from ..support.simulators import Floats, latin_hypercube

SD = 0.05


def simulator(x: Any, a: Any, b: Any) -> Floats:
    return 6 * (a - 0.5) ** 2 * (1 + x) + np.sin(1.5 * b) * (1 - x)


def compare(nmcmc: int | None, truths: int) -> pd.DataFrame:
    rng, x = np.random.default_rng(1), np.linspace(0, 1, 12)
    X = pd.DataFrame(latin_hypercube(rng, 400, 3), columns=["x", "a", "b"])
    settings = fit_settings(nmcmc, smooth=True, bounds=[(0, 1)] * 3, rng=1)
    fit = gbass.tbass(X, simulator(*X.to_numpy().T), **settings)
    grid, rows = np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2, indexing="ij"), []
    means = simulator(x, grid[0][..., None], grid[1][..., None])
    for _ in range(truths):
        y = simulator(x, rng.uniform(0.1, 0.35), rng.random()) + SD * rng.standard_normal(len(x))
        density = np.exp(-((y - means) ** 2).sum(axis=2) / (2 * SD**2))
        result = gbass.calibrate(fit, y, {"x": x}, sd=SD, verbose=False, rng=rng)
        draws, ess = result.draws, result.summary()["ess"]
        row = {"Share of the upper mode": (draws["a"] > 0.5).mean()}
        for name, values in zip("ab", grid, strict=True):
            # The distance from the middle tells of a within either mode.
            ours, exact = (np.abs(v - 0.5) if name == "a" else v for v in (draws[name], values))
            mean = np.average(exact, weights=density)
            sd = np.sqrt(np.average((exact - mean) ** 2, weights=density))
            row[f"{name}: error of the mean"] = (ours.mean() - mean) / sd * np.sqrt(ess[name])
            row[f"{name}: ratio of sds"] = ours.std() / sd
        rows.append(row)
    return pd.DataFrame(rows).agg(["min", "mean", "max"]).rename_axis("Over the truths")


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--truths", type=positive, default=10)
    given = parser.parse_args()
    print_machine()
    table = on_one_core(compare, given.nmcmc, given.truths)
    print_table("Beside quadrature", table, "Errors are in Monte Carlo standard errors.")


if __name__ == "__main__":
    main()
