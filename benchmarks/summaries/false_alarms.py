"""How often a fit's checks warn of a sound fit and of an unsound one, and the time they take.

python -m benchmarks.summaries.false_alarms
"""

import time
import warnings
from collections.abc import Sequence
from typing import Any
from unittest import mock

import pandas as pd

import gbass
from gbass._api.fit_checks import FitChecks, warn_of_findings

from ..support.report import print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from .check_cases import Case, sound_cases, unsound_cases


def judge(case: Case, sound: bool, seed: int, nmcmc: int | None) -> dict[str, Any]:
    clock = []

    def timed_checks(fits: Sequence[FitChecks]) -> None:
        clock.append(time.process_time())
        warn_of_findings(fits)
        clock.append(time.process_time())

    settings = fit_settings(nmcmc, rng=seed, **case.options)
    with (
        mock.patch("gbass._api.fits.warn_of_findings", timed_checks),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", gbass.FitWarning)
        start = time.process_time()
        fit = getattr(gbass, case.function)(case.X, case.y, **settings)
    frame = fit.check()
    return {
        "Kind": case.group,
        "Case": f"{case.function}: {case.name}",
        "sound": sound,
        "counts": case.is_wrong is None or case.is_wrong(fit.predict_frame()["fit"].to_numpy()),
        "warned": any(issubclass(one.category, gbass.FitWarning) for one in caught),
        "printed": not frame["passed"].all(),
        "Failed": ", ".join(frame.index[~frame["passed"]]),
        "Serious": ", ".join(frame.index[frame["serious"]]),
        "added": (clock[1] - clock[0]) / (clock[0] - start),
    }


def rates(results: pd.DataFrame) -> pd.DataFrame:
    groups = pd.concat([results, results.assign(Kind="All")]).groupby("Kind", sort=False)
    return pd.DataFrame(
        {
            "Fits": groups.size(),
            "Warned": groups["warned"].sum(),
            "Any check failed": groups["printed"].sum(),
            "Time added, median": groups["added"].median(),
            "Time added, most": groups["added"].max(),
        }
    )


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--seeds", type=positive, nargs="+", default=[1, 2, 3])
    add_jobs(parser)
    options = parser.parse_args()
    tasks = [
        (case, cases is sound_cases, seed, options.nmcmc)
        for seed in options.seeds
        for cases in (sound_cases, unsound_cases)
        for case in cases(seed)
    ]
    results = pd.DataFrame(run_all(judge, tasks, options.jobs))
    counted, shares = results[results["counts"]], ["Time added, median", "Time added, most"]
    formats = dict.fromkeys(shares, ".1%")
    print_machine()
    note = "Time is the checks' processor time over that of the rest of the fit."
    print_table("Sound fits", rates(counted[counted["sound"]]), note, formats)
    note = f"{len(results) - len(counted)} more fits overcame their fault, and are left out."
    print_table("Unsound fits", rates(counted[~counted["sound"]]), note, formats)
    mistaken = counted[counted["sound"] == counted["warned"]].set_index("Kind")
    print_table("False alarms and misses", mistaken[["Case", "Failed", "Serious"]])


if __name__ == "__main__":
    main()
