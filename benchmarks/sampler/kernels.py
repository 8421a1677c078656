"""How far the costly parts of an iteration stand from BLAS, and from raw random bits."""

import statistics
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy.linalg import blas

import gbass
from gbass._core import Chain
from gbass._inference import chains
from gbass._sampler.kernels import kernel_name

from ..support.report import print_machine, print_table
from ..support.running import fit_settings, make_parser, on_one_core
from ..support.simulators import make_case

ROUNDS, CALLS = 15, 20


def chain_after_fit(function: str, rows: int, nmcmc: int | None) -> Chain:
    """The compiled chain, as a fit to the piston simulator leaves it."""
    case, started = make_case("piston", "heavy", 0, rows), []

    def remember(*arguments: Any) -> Chain:
        started.append(Chain(*arguments))
        return started[-1]

    with mock.patch.object(chains, "Chain", remember):
        getattr(gbass, function)(case.X, case.y, **fit_settings(nmcmc or 1000, rng=0))
    return started[0]


def race(chain: Chain, part: str, floor: Callable[[], Any]) -> dict[str, float]:
    """The two take turns, so that a change in the machine's speed touches both."""
    pairs = [
        (
            timeit.timeit(partial(chain.repeat, part, CALLS), number=1),
            timeit.timeit(floor, number=CALLS),
        )
        for _ in range(ROUNDS)
    ]
    ours, theirs = np.median(pairs, axis=0) * 1e6 / CALLS
    ratio = statistics.median(one / other for one, other in pairs)
    return {"µs": ours, "Floor, µs": theirs, "Ratio": ratio}


def study(nmcmc: int | None) -> None:
    results = {}
    for rows in (1000, 10_000):
        chain = chain_after_fit("tbass", rows, nmcmc)
        design = np.asfortranarray(chain.factorisation()["design"])
        size = f"n = {rows:,}, M = {design.shape[1] - 1}"
        gram = partial(blas.dsyrk, 1, design, trans=1)
        product = partial(blas.dgemv, 1, design, design[:, -1], trans=1)
        results["Rebuild and factorise Q", size, "`dsyrk`"] = race(chain, "refactor", gram)
        results["Judge one basis move", size, "`dgemv`"] = race(chain, "move", product)
    bits = partial(np.random.SFC64(0).random_raw, 1000)
    for function in ("tbass", "qbass", "hbass", "nwbass"):
        key = f"Draw v for `{function}`", "n = 1,000", "64 raw bits a row"
        results[key] = race(chain_after_fit(function, 1000, nmcmc), "latent", bits)
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis(["Part", "Size", "Floor"])
    print_table(f"Kernels ({kernel_name()})", table, "Medians on one core.")


def main() -> None:
    options = make_parser(__doc__).parse_args()
    print_machine()
    on_one_core(study, options.nmcmc)


if __name__ == "__main__":
    main()
