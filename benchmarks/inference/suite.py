"""Accuracy, coverage and convergence on eight simulators under four noises, beside the peers.

gbass fits with `tbass`, or with `nwbass` where the noise is skewed. The baseline is one chain of
the same function with `r_compat=True`. Every fit has one core, so its chains run in turn.

The study `awkward` has other data: ties, zeros, far inputs, many cycles, no noise and the like.
Tail quantiles are in benchmarks/prediction/quantiles.py. Run both before changing a default.
"""

import argparse
import itertools
from collections.abc import Callable, Mapping

import pandas as pd

from ..support import peers
from ..support.memory import in_fresh_process
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import add_jobs, make_parser, positive, run_all
from ..support.simulators import NOISES, SIMULATORS
from . import awkward
from .suite_runs import SHAPE_PARAMETERS, Method, Ours, Peer, Problem, Scores

OURS = "gbass, 4 chains"
PEERS: dict[str, Method] = {
    OURS: Ours(),
    "gbass, 1 chain": Ours(chains=1),
    "`r_compat`, 4 chains": Ours(r_compat=True),
    "`r_compat`, 1 chain (the baseline)": Ours().baseline,
    "pyBASS": Peer(peers.pybass),
    "BART (stochtree)": Peer(peers.bart),
    "HistGradientBoosting": Peer(peers.boosting),
}
KEY = (
    "Error is the test RMSE over the baseline's on the same case, as a geometric mean. Coverage is "
    "the share of test points whose 90% credible interval holds the truth. R-hat and ESS are "
    "medians over fitted values, then over cases. One chain's come from its two halves, which "
    "flatters it. Seconds are for the fit, on one core."
)


class Suite:
    """Chooses cases, and runs each method on each case once, however many tables show it."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self._scores: dict[tuple[Method, Problem], Scores] = {}

    def problems(self) -> list[Problem]:
        runs = self.options.simulators, self.options.noises, range(self.options.seeds)
        return list(itertools.starmap(Problem, itertools.product(*runs)))

    def subset(self, per_simulator: int) -> list[Problem]:
        """The first seed, with noises that rotate from one simulator to the next."""
        noises = self.options.noises
        return [
            Problem(simulator, noises[(place + step) % len(noises)], 0)
            for place, simulator in enumerate(self.options.simulators)
            for step in range(min(per_simulator, len(noises)))
        ]

    def run(self, methods: Mapping[str, Method], problems: list[Problem]) -> pd.DataFrame:
        """A row for each method and problem, with the error as a ratio to the baseline's."""
        needed = [*methods.values(), *(method.baseline for method in methods.values())]
        pairs = dict.fromkeys(itertools.product(needed, problems))
        new = [pair for pair in pairs if pair not in self._scores]
        tasks = [(*pair, self.options.nmcmc) for pair in new]
        self._scores |= zip(new, run_all(_score, tasks, self.options.jobs), strict=True)
        rows = []
        for (name, method), problem in itertools.product(methods.items(), problems):
            scores, baseline = (self._scores[one, problem] for one in (method, method.baseline))
            ratio = scores["error"] / baseline["error"]
            rows.append({"method": name, **problem._asdict(), **scores, "ratio": ratio})
        return pd.DataFrame(rows)


def _score(method: Method, problem: Problem, nmcmc: int | None) -> Scores:
    return method(problem, nmcmc)


def summarise(results: pd.DataFrame, by: str) -> pd.DataFrame:
    groups = results.groupby(by, sort=False)
    columns = {
        "Cases": groups.size(),
        "Error": groups["ratio"].agg(geometric_mean),
        "Coverage": groups["coverage"].mean(),
        "R-hat": groups["r_hat"].median(),
        "Worst case's R-hat": groups["r_hat"].max(),
        "ESS a second": groups["ess_rate"].median(),
        "Seconds": groups["seconds"].mean(),
    }
    return pd.DataFrame(columns).rename_axis(by.capitalize())


def main_study(suite: Suite) -> None:
    methods = {OURS: Ours(), "the baseline": Ours().baseline}
    results = suite.run(methods, suite.problems())
    print_table("The whole suite", summarise(results, "method"), KEY)
    ours = results[results["method"] == OURS]
    print_table("By noise", summarise(ours, "noise"))
    print_table("By simulator", summarise(ours, "simulator"))
    if "skewed" in suite.options.noises:
        sizes = ours[SHAPE_PARAMETERS].dropna()
        table = sizes.agg(["median", "min"]).T.set_axis(["Median ESS", "Least ESS"], axis=1)
        note = f"Bulk effective sample sizes of four chains, over {len(sizes)} skewed cases."
        print_table("Mixing of `nwbass`", table.rename_axis("Parameter"), note)


def peers_study(suite: Suite) -> None:
    table = summarise(suite.run(PEERS, suite.subset(2)), "method")
    problem = suite.subset(1)[0]
    table["Peak MB"] = [
        in_fresh_process(method, problem, suite.options.nmcmc).peak for method in PEERS.values()
    ]
    note = (
        "All have their default settings and the same cases. Peak memory is that of a fresh Python "
        f"that fits, predicts and scores one case: {problem.simulator}, {problem.noise} noise."
    )
    print_table("Beside the peers", table, note)


def families_study(suite: Suite) -> None:
    quantiles = {f"`qbass`, q = {q}": Ours("qbass", q) for q in (0.5, 0.9)}
    # Under skewed noise the horseshoe estimates a mode, for which there is no truth at hand.
    symmetric = [problem for problem in suite.subset(1) if problem.noise != "skewed"]
    results = (
        suite.run(quantiles, suite.subset(1)),
        suite.run({"`hbass`": Ours("hbass")}, symmetric),
    )
    note = (
        "Four chains, against one `r_compat` chain of the same likelihood. For `qbass` the truth "
        "is the quantile, and the intervals are those of `predict_frame`."
    )
    print_table("Other likelihoods", summarise(pd.concat(results), "method"), note)


def awkward_study(suite: Suite) -> None:
    awkward.print_study(suite.options.seeds, suite.options.nmcmc, suite.options.jobs)


def long_study(suite: Suite) -> None:
    methods = {
        "`nmcmc=25_000`, 4 chains": Ours(lengthen=10),
        OURS: Ours(),
        "pyBASS": PEERS["pyBASS"],
    }
    results = suite.run(methods, suite.subset(2))
    seconds = results.pivot_table("seconds", list(Problem._fields), "method")
    ratios = seconds.div(seconds["pyBASS"], axis=0)
    table = summarise(results, "method")
    table["Time / pyBASS's"] = ratios.apply(geometric_mean)
    print_table("A longer run", table, KEY)


def r_study(suite: Suite) -> None:
    methods: dict[str, Method] = {
        OURS: Ours(),
        "the baseline": Ours().baseline,
        "R's GBASS": Peer(peers.r_gbass),
    }
    results = suite.run(methods, suite.subset(1)[: suite.options.r_cases])
    table = summarise(results, "method")
    table["R's peak MB"] = results.groupby("method")["megabytes"].max()
    print_table(f"Beside R's GBASS {peers.r_gbass_version()}", table, KEY)


STUDIES: dict[str, Callable[[Suite], None]] = {
    "main": main_study,
    "peers": peers_study,
    "families": families_study,
    "awkward": awkward_study,
}


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument(
        "--studies", nargs="+", choices=STUDIES, help="default: all, unless --long or --r is given"
    )
    parser.add_argument("--long", action="store_true", help="run with nmcmc=25_000")
    parser.add_argument("--r", action="store_true", help="run R's GBASS, about 100 s a case")
    parser.add_argument("--r-cases", type=positive, default=4)
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument("--noises", nargs="+", choices=NOISES, default=list(NOISES))
    parser.add_argument("--seeds", type=positive, default=3)
    options = parser.parse_args()
    if options.r and peers.r_gbass_version() is None:
        parser.error("--r needs Rscript on the path, with the GBASS package installed")
    extras = [long_study] * options.long + [r_study] * options.r
    names = options.studies or ([] if extras else STUDIES)
    print_machine("pybass-emu", "stochtree", "scikit-learn")
    suite = Suite(options)
    for study in [*(STUDIES[name] for name in names), *extras]:
        study(suite)


if __name__ == "__main__":
    main()
