"""Calibrations of real simulators, beside impala with pyBASS, and the cost of as_function.

`folder` holds NumPy archives of data that the GitHub repositories lanl/SEPIA and lanl/impala
publish, each with the runs `X` and `Y`, and the `inputs`' names:

    al5083.npz        y_obs and obs_variance
    copper_flyer.npz  the outputs' times t, and the measurements t_obs and y_obs
    ball_drop.npz     the outputs' heights, and the drops in field, with its field_columns

impala (the package impala-calib) and its fit take some minutes for each of the first two.
"""

import contextlib
import io
import timeit
import warnings
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

import gbass
from gbass._summaries.diagnostics import bulk_ess

from ..support.report import print_machine, print_table
from ..support.running import cpu_timed, fit_settings, make_parser, on_one_core, positive

CASES = ["al5083", "copper_flyer", "ball_drop"]


def problem(name: str, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """The runs, and the arguments of `calibrate`."""
    data = np.load(folder / f"{name}.npz")
    X, Y = pd.DataFrame(data["X"], columns=data["inputs"]), pd.DataFrame(data["Y"])
    if name == "al5083":
        return X, Y, {"observed": pd.Series(data["y_obs"]), "sd": np.sqrt(data["obs_variance"])}
    if name == "copper_flyer":
        observed = pd.Series(data["y_obs"], data["t_obs"])
        return X, Y.set_axis(data["t"], axis=1), {"observed": observed}
    field = pd.DataFrame(data["field"], columns=data["field_columns"])
    times = field.pivot(index=["R", "rho"], columns="height", values="time")
    arguments = {"observed": times, "inputs": times.index.to_frame(), "sd": field["sd"].mean()}
    return X, Y.set_axis(data["heights"], axis=1), arguments


def impala_draws(
    X: pd.DataFrame, Y: pd.DataFrame, arguments: dict[str, Any], components: int, given: Any
) -> tuple[pd.DataFrame, float, float]:
    """The second half of a tempered chain, and the seconds to fit and to sample."""
    import pyBASS
    from impala import superCal

    observed, sd = arguments["observed"], arguments.get("sd")
    at_places = np.array([np.interp(observed.index, Y.columns, run) for run in Y.to_numpy()])
    length = {} if given.nmcmc is None else {"nmcmc": given.nmcmc, "nburn": given.nmcmc // 2}
    np.random.seed(given.seed)  # noqa: NPY002 (both draw from the global generator)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model, fitting = cpu_timed(
            pyBASS.bassPCA, X.to_numpy(), at_places, npc=components, verbose=False, **length
        )
        setup = superCal.CalibSetup({name: (X[name].min(), X[name].max()) for name in X})
        emulator = superCal.ModelBassPca_func(model, list(X), s2="MH" if sd is None else "fix")
        starts = [0.05 * observed.std()] if sd is None else sd
        groups = np.arange(len(observed)) * (sd is not None)
        setup.addVecExperiments(observed.to_numpy(), emulator, starts, [0] * len(starts), groups)
        setup.setTemperatureLadder(1.2 ** np.arange(given.temperatures), given.steps // 10)
        setup.setMCMC(given.steps)
        chain, sampling = cpu_timed(superCal.calibPool, setup)
    return pd.DataFrame(chain.theta_native)[given.steps // 2 :], fitting, sampling


def speed(ess: Any, fitting: float, sampling: float) -> dict[str, float]:
    return {
        "Seconds to fit": fitting,
        "to sample": sampling,
        "Least ESS": np.min(ess),
        "Median ESS": np.median(ess),
        "Least ESS a second": np.min(ess) / (fitting + sampling),
    }


def microseconds(call: Any, *arguments: Any) -> float:
    return min(timeit.repeat(lambda: call(*arguments), timer=process_time, number=100)) * 1e4


def compare(name: str, given: Any) -> None:
    X, Y, arguments = problem(name, given.folder)
    fit, fitting = cpu_timed(gbass.mvbass, X, Y, **fit_settings(given.nmcmc, rng=given.seed))
    options = {"verbose": False, "rng": given.seed, **arguments}
    result, sampling = cpu_timed(gbass.calibrate, fit, **options)
    speeds = {"gbass": speed(result.summary()["ess"], fitting, sampling)}
    draws = {"gbass": result.draws}
    if name == "ball_drop":  # SEPIA's model has a discrepancy
        draws["with discrepancy"] = gbass.calibrate(fit, discrepancy=True, **options).draws
    elif not given.alone:
        draws["impala"], *seconds = impala_draws(X, Y, arguments, len(fit.fits), given)
        speeds["impala"] = speed(bulk_ess(draws["impala"].to_numpy().T[:, None]), *seconds)
    print_table(name, pd.DataFrame(speeds).T.rename_axis("Method"), "Seconds are CPU time.")
    moments = {f"{key} {of}": one.agg(of) for key, one in draws.items() for of in ("mean", "std")}
    print_table(f"{name}: posteriors", pd.DataFrame(moments).rename_axis("Input"))
    row, costs = X.to_numpy(np.float64)[0], {}
    for label, one in {f"{len(fit.fits)} components": fit, "The first": fit.fits[0]}.items():
        costs[label] = {
            "as_function": microseconds(one.as_function(0), row),
            "predict": microseconds(one.predict, row, 0, False),
        }
    print_table(f"{name}: µs for one draw at one row", pd.DataFrame(costs).T.rename_axis("Fit"))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--steps", type=positive, default=20_000, help="of impala's chain")
    parser.add_argument("--temperatures", type=positive, default=10, help="in impala's ladder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--alone", action="store_true", help="without impala")
    given = parser.parse_args()
    print_machine("pyBASS", "impala-calib")
    for name in given.cases:
        on_one_core(compare, name, given)


if __name__ == "__main__":
    main()
