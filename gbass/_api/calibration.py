"""`calibrate`, and its result."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks.checklist import findings_frame
from .._checks.findings import Finding
from .._common import arguments
from .._common.messages import FitWarning, brief, listing, warn
from .._common.types import Floats, Seed
from .._curves.prediction import under_each
from .._display import calibration as display
from .._display.layout import Report, Reported
from .._prediction.intervals import tail_of
from .._studies.calibration.checks import error_draws, findings, summary
from .._studies.calibration.files import save_calibration
from .._studies.calibration.measurements import read_measurements
from .._studies.calibration.misfit import read_assumptions
from .._studies.calibration.reality import real_bands, real_draws, wanted_places
from .._studies.calibration.sampling import CHAINS, Calibrated, sample_unknowns
from .._studies.emulator import Emulator
from .._summaries.to_arviz import container_maker
from .curve_fits import CurveFit
from .fits import GBassFit
from .other_names import CALIBRATING, calibrate_bass_basis, translating
from .quantile_fits import QuantileFits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATISTICS = ["fit", "lower", "upper", "pred_lower", "pred_upper"]
_LEAST_DRAWS, _MOST_DRAWS = 256, 10**6


@translating(CALIBRATING)
def calibrate(
    fit: GBassFit | CurveFit,
    observed: Any,
    inputs: Any = None,
    *,
    sd: Any = None,
    prior: Any = None,
    discrepancy: Any = False,
    stochastic: bool | None = None,
    trials: Any = None,
    exposure: Any = None,
    draws: int = 4000,
    verbose: bool = True,
    rng: Seed = None,
) -> "Calibration":
    """Find the inputs of a simulator that explain measurements, through a fit of its runs.

    The emulator's uncertainty widens the answer, and the measurements don't change the emulator.

    Parameters
    ----------
    fit : GBassFit or CurveFit
        The emulator. It can't be a fit of a quantile.
    observed : float, array-like, Series or DataFrame
        The measurements, in y's units, with NaN for a gap. For a `CurveFit`, a Series labelled by
        output, or a DataFrame with a row for each experiment. Any subset of the outputs will do,
        and so will points between numeric labels. An array needs every output.
    inputs : DataFrame or dict, optional
        What is known of each measurement or experiment, or one row for all. The fit's other
        inputs are the unknowns.
    sd : float or array-like, optional
        The standard deviation of the measurements' independent normal errors: one number, one for
        each measurement, or for curves one for each column. By default one is learned.
    prior : list, dict or DataFrame, optional
        The unknowns' distributions, as in `sobol`. By default uniform within the fit's bounds.
    discrepancy : bool or array-like
        True allows for a smooth gap between simulator and reality, along the known inputs and the
        outputs. A matrix D makes the gap D v, with standard normal v. It has a row for each
        measurement, or for curves one for each column of `observed` or each output.
    stochastic : bool, optional
        Whether the simulator is noisy, so that each experiment is like a new run. If False, the
        fit's errors are its own misses, which like experiments share. By default the runs
        or else the measurements decide.
    trials, exposure : float or array-like, optional
        Those of measured counts, for a fit of counts. Results are for one trial, or for an
        exposure of 1.
    draws : int
        How many draws to make, rounded up to a multiple of 32. More also search more widely.
    verbose : bool
        Whether a run of over two seconds shows a progress bar.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    Calibration

    Warns
    -----
    FitWarning
        If a row of `Calibration.check` fails.
    """
    emulator = emulator_of(fit)
    draws = arguments.count(draws, "draws", _LEAST_DRAWS, _MOST_DRAWS)
    verbose, source = arguments.flag(verbose, "verbose"), arguments.generator(rng)
    measured = read_measurements(emulator, observed, inputs, sd, trials, exposure)
    assumed = read_assumptions(emulator, measured, discrepancy, stochastic)
    found = sample_unknowns(emulator, measured, assumed, prior, draws, source, verbose)
    result = Calibration(found)
    if failed := [one.advice for one in result._findings if not one.passed]:
        warn("\n".join(failed), FitWarning)
    return result


def emulator_of(fit: Any) -> Emulator:
    if isinstance(fit, CurveFit):
        return fit._emulator
    if isinstance(fit, QuantileFits) or (isinstance(fit, GBassFit) and fit._posterior.is_quantile):
        raise ValueError(
            "calibrate needs a fit of the mean response, and this is a fit of a quantile. "
            "Fit the runs with autobass, tbass or bass."
        )
    if not isinstance(fit, GBassFit):
        raise TypeError(
            f"fit must come from a function such as autobass or mvbass, not {brief(fit)}."
        )
    return Emulator([fit._posterior])


vars(calibrate)["bassBasis"] = calibrate_bass_basis


class Calibration(Reported):
    """The posterior of a simulator's unknown inputs, as `calibrate` returns it."""

    __module__ = "gbass"

    def __init__(self, result: Calibrated) -> None:
        self._result = result

    def _report(self) -> Report:
        return display.calibration_report(self._result, self.summary(), self._findings)

    @cached_property
    def _findings(self) -> tuple[Finding, ...]:
        return findings(self._result)

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw and a column for each unknown input, in its own units or levels."""
        pairs = zip(self._result.inputs, self._result.sample.unknowns.T, strict=True)
        return pd.DataFrame({one.name: one.display(own) for one, own in pairs}).rename_axis("draw")

    @property
    def errors(self) -> pd.DataFrame:
        """The draws of whatever was learned of the errors.

        `sd` is the measurements' and `discrepancy` the size of a smooth one, both in y's units.
        `stochastic` is 1 where the simulator counted as noisy.
        """
        return pd.DataFrame(error_draws(self._result), self.draws.index)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each unknown input.

        Parameters
        ----------
        level : float
            The probability in the central interval.

        Returns
        -------
        DataFrame
            The posterior's `mean`, `sd`, `lower` and `upper`, and `prior_sd` to compare; `r_hat`,
            and the effective draws `ess`. A categorical input has a row for each level, such as
            ``"steel[mild]"``, whose mean is its probability.
        """
        return summary(self._result, tail_of(level))

    def check(self) -> pd.DataFrame:
        """The checks `reach`, `bounds`, `emulator` and `convergence`, as in `GBassFit.check`."""
        return findings_frame(self._findings)

    def predict(
        self, newdata: Any = None, predictive: bool = True, *, outputs: Any = None, rng: Seed = None
    ) -> Floats:
        """Draws of reality: the simulator at each row of `draws`, plus any discrepancy.

        Parameters
        ----------
        newdata : DataFrame or dict, optional
            Rows of the known inputs, by default those of the measurements.
        predictive : bool
            If True, draws of a new measurement, with its error and a stochastic simulator's noise.
        outputs : label, list or slice, optional
            For curves: outputs, or points between them. By default all.
        rng : int or numpy.random.Generator, optional
            The source of the errors.

        Returns
        -------
        ndarray of shape (draws, rows), or for curves (draws, rows, outputs)
        """
        at, _ = wanted_places(self._result, newdata, outputs)
        predictive, source = arguments.flag(predictive, "predictive"), arguments.generator(rng)
        values = real_draws(self._result, at, newdata is not None, predictive, source)
        return values[:, :, 0] if at.emulator.components is None else values

    def predict_frame(
        self, newdata: Any = None, level: float = 0.9, *, outputs: Any = None
    ) -> pd.DataFrame:
        """Calibrated predictions, with bands.

        Parameters
        ----------
        newdata, outputs : optional
            As in `predict`.
        level : float
            The probability in each band.

        Returns
        -------
        DataFrame
            `fit`, `lower` and `upper` are for reality, and `pred_lower` and `pred_upper` for a new
            measurement of it. For curves, each is a head over the outputs.
        """
        at, index = wanted_places(self._result, newdata, outputs)
        bands = real_bands(self._result, at, newdata is not None, tail_of(level))
        columns = pd.Index(_STATISTICS)
        if at.emulator.components is not None:
            columns = under_each(_STATISTICS, at.columns)
        return pd.DataFrame(bands.reshape(len(index), len(columns)), index.copy(), columns)

    def plot(self, *, level: float = 0.9, ax: "Axes | None" = None) -> "Axes":
        """Plot the measurements with the calibrated band; for curves, up to ten experiments.

        Parameters
        ----------
        level : float
            The probability in the band, which is for reality.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        return display.plot_measurements(self._result, tail_of(level), ax)

    def plot_pairs(self, inputs: Any = None, *, ax: Any = None) -> np.ndarray:
        """Plot the draws of each unknown and of each pair, beside the prior's.

        Parameters
        ----------
        inputs : str or list, optional
            Which unknowns to show. By default all.
        ax : square array of Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        ndarray of Axes
        """
        names = [one.name for one in self._result.inputs]
        wanted = names if inputs is None else [inputs] if isinstance(inputs, str) else list(inputs)
        if not wanted or not set(wanted) <= set(names):
            raise ValueError(f"inputs must be among {listing(names)}, not {brief(inputs)}.")
        return display.plot_pairs(self._result, [names.index(name) for name in wanted], ax)

    def to_arviz(self) -> Any:
        """`draws` and `errors` as ArviZ's posterior, in four chains, with the prior's draws.

        A level is its position among the input's levels, and a date counts seconds.
        """
        result, groups = self._result, {}
        for name, draws in ("posterior", result.sample.unknowns), ("prior", result.sample.prior):
            pairs = zip(result.inputs, draws.T.reshape(draws.shape[1], CHAINS, -1), strict=True)
            groups[name] = {one.name: one.from_scaled(own) for one, own in pairs}
        for name, values in error_draws(result).items():
            groups["posterior"][name + "_" * (name in groups["prior"])] = values.reshape(CHAINS, -1)
        measured = result.misfit.measured
        groups["observed_data"] = {"y": measured.values[measured.cells]}
        return container_maker()(groups)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the calibration, with its emulator, to a file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        save_calibration(path, self._result)
