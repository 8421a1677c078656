"""`mvbass`, the fitting function for many outputs."""

import inspect
import numbers
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._common import arguments as check
from .._common.messages import warn
from .._common.types import Floats, Integers
from .._curves.components import Components, Spectrum
from .._curves.outlying import LEAST_RUNS_TO_JUDGE, outlying_runs, regime_runs
from .._curves.outputs import Outputs, given_scales, read_outputs
from .._curves.summaries import runs_left_out
from .._curves.waves import Waves
from .._data.containers import as_container, take_rows
from .._data.labels import counts_from_zero
from .._inference.sample import read_data
from .._inference.settings import Settings, read_settings
from .._posterior import Posterior
from .component_fitting import Tally, fit_components, fitting_function
from .curve_fits import CurveFit, new_curve_fit
from .fits import GBassFit
from .options import TOptions, check_names

_TOLERANCE = 0.003
_LEAST_RUNS = 4
_MOST_PASSES = 3
# Scores have no noise, and mix the inputs. One chain's spread understates its error on new runs.
_MODEL = {"smooth": True, "maxInt": 6, "chains": 2}
# Heavier tails would pass over the sharp features of a score, as if they were outliers.
_DF = 20
# With few runs a chain is cheap, and is slow to leave a basis that fits them by luck.
_ITERATIONS_TIMES_RUNS, _ITERATIONS = 450_000, (1_500, 4_500)
_DRAWS_PER_CHAIN = 500
# The rough fit that finds outlying runs. It resists them, whatever the user's likelihood.
_SCOUT = {"smooth": True, "nmcmc": 600, "nburn": 400, "thin": 5, "keep_v": False}
_SCOUT_DF, _SCOUT_TOLERANCE = 5, 0.01
_LIKELIHOOD_OPTIONS = ("df", "g_prior", "v_prior", "scale", "lag_beta", "m_gamma", "s_gamma")


def mvbass(
    X: Any,
    Y: Any,
    components: int | float | None = None,
    *,
    likelihood: Any = "t",
    standardize: Any = False,
    drop_outlying: bool = True,
    **options: Any,
) -> CurveFit:
    """Emulate a curve, a field or any other set of outputs, through their principal components.

    Parameters
    ----------
    X : DataFrame or array_like of shape (n, p)
        The inputs of each run, as in `gbass`.
    Y : DataFrame or array_like of shape (n, q)
        A row for each run, and a column for each output or time. Its labels carry through.
    components : int or float, optional
        How many components to fit, or below 1, the share of Y's variance that they must hold. By
        default they are added until the rest is within `tolerance`, is small beside the error
        of those fitted, or is noise.
    likelihood : str or dict
        The errors of each component: "t", "gaussian", "normal-wald", "horseshoe",
        "strawderman-berger", "logistic", "laplace", "hyperbolic" or "variance-gamma"; a dict
        with shapes, as in `gbass`; None with `v_prior`; or "auto" for `autobass`.
    standardize : bool, array_like or dict
        True divides each output by its standard deviation, which outputs in different units
        need. Or give each output's own scale. Results are in Y's units either way.
    drop_outlying : bool
        Whether to leave out runs that the inputs can't explain, such as failed ones, as found
        by a quick robust fit. A warning and `outlying_runs` name them.
    **options
        Any arguments of the likelihood's fitting function, for every component. The defaults
        here are ``df=20, smooth=True, maxInt=6, keep_v=False`` and two chains, of 4,500
        iterations for up to 100 runs, falling to 1,500 for 300 runs or more.
        `tolerance`, 0.003 by default, is a share of the standard deviation of all of Y. `n_jobs`
        counts the components fitted at once, and never changes the draws. ``na_action="omit"``
        drops runs with a missing output.

    Returns
    -------
    CurveFit
    """
    named = ("components", "likelihood", "standardize", "drop_outlying")
    check_names(options, TOptions, "mvbass", *named, *_LIKELIHOOD_OPTIONS)
    if isinstance(options.get("scale"), bool):
        raise TypeError("scale is the likelihood's constant. To scale outputs, use standardize.")
    options = {name: value for name, value in options.items() if value is not None}
    function, settings = fitting_function(likelihood), read_settings(options)
    _check_likelihood_options(likelihood, function, options)
    wanted, drop_outlying = _wanted(components), check.flag(drop_outlying, "drop_outlying")
    rng, X = check.generator(settings.rng), as_container(X, "X")
    outputs = read_outputs(X, Y, settings.na_action)
    is_flag = isinstance(standardize, bool | np.bool_)
    scale = bool(standardize) if is_flag else given_scales(standardize, outputs.labels)
    usable, weights = _usable_runs(X, outputs, settings)
    options = _component_options(likelihood, options, len(usable))
    with closing(Tally(settings.verbose)) as tally:
        job = _Job(X, outputs, usable, weights, scale, wanted, function, options, rng, tally)
        parts, posteriors = job.fit(job.sound_runs() if drop_outlying else np.arange(len(usable)))
    if isinstance(wanted, int) and len(parts) < wanted:
        warn(f"Y has room for {len(parts):,} of the {wanted:,} components, so the fit has no more.")
    if not (finding := runs_left_out(parts)).passed:
        warn(finding.advice)
    return new_curve_fit(parts, posteriors)


def _check_likelihood_options(
    likelihood: Any, function: Callable[..., GBassFit], options: dict[str, Any]
) -> None:
    for name in _LIKELIHOOD_OPTIONS:
        if name in options and name not in inspect.signature(function).parameters:
            mend = "Pass likelihood=None with it." if name == "v_prior" else "Drop or change one."
            raise TypeError(f"{name} does not go with likelihood={likelihood!r}. {mend}")


def _wanted(components: Any) -> int | float | None:
    if components is None:
        return None
    number = check.positive(components, "components")
    if number < 1:
        return number
    if not number.is_integer() or (number == 1 and not isinstance(components, numbers.Integral)):
        raise ValueError(
            "components must be a count, such as 1 or 6, or a share of variance below 1, such as "
            f"0.999, not {components}."
        )
    return int(number)


def _usable_runs(X: Any, outputs: Outputs, settings: Settings) -> tuple[Integers, Floats | None]:
    """The runs that are whole and have a weight, and their weights. It checks X on the way."""
    stand_in = np.where(outputs.complete, _stand_in(len(outputs.index)), np.nan)
    y = stand_in if counts_from_zero(outputs.index) else pd.Series(stand_in, outputs.index)
    data = read_data(X, y, settings)
    if len(data.response) < _LEAST_RUNS:
        raise ValueError(f"Y needs at least {_LEAST_RUNS} runs, but has {len(data.response)}.")
    return np.flatnonzero(np.isin(stand_in, data.response)), data.weights


def _stand_in(runs: int) -> Floats:
    """A response that serves only to check other arguments. Its values tell the runs apart."""
    return np.sin(np.arange(runs))


def _component_options(likelihood: Any, given: dict[str, Any], runs: int) -> dict[str, Any]:
    defaults: dict[str, Any] = {"keep_v": False}
    if likelihood != "auto" and not given.get("r_compat"):
        defaults |= _MODEL | ({"df": _DF} if likelihood == "t" else {})
        if not given.keys() & {"nmcmc", "nburn", "thin"}:
            total = int(np.clip(_ITERATIONS_TIMES_RUNS // runs, *_ITERATIONS))
            thin = total * 2 // 3 // _DRAWS_PER_CHAIN
            defaults |= {"nmcmc": total, "nburn": total - thin * _DRAWS_PER_CHAIN, "thin": thin}
    return defaults | given


@dataclass(frozen=True, eq=False)
class _Job:
    X: Any
    outputs: Outputs
    usable: Integers
    weights: Floats | None  # of the usable runs
    scale: Floats | bool
    wanted: int | float | None
    function: Callable[..., GBassFit]
    options: dict[str, Any]
    rng: np.random.Generator
    tally: Tally

    def sound_runs(self) -> Integers:
        """Positions among the usable runs: those that a rough fit follows, and any regime."""
        kept = everything = np.arange(len(self.usable))
        if len(kept) < LEAST_RUNS_TO_JUDGE:
            return kept
        # Two iterations, so that no mistake in the options waits for the search.
        trial = self.options | {"nmcmc": 2, "nburn": 1, "thin": 1, "weights": None}
        self._fit_others(self.function, _stand_in(len(kept)), [trial])
        options = _SCOUT | {k: v for k, v in self.options.items() if k in ("bounds", "n_jobs")}
        if self.options.get("nmcmc", np.inf) < _SCOUT["nmcmc"]:
            options |= {"nmcmc": self.options["nmcmc"], "nburn": None, "thin": None}
        robust = options | {"df": _SCOUT_DF, "tolerance": _SCOUT_TOLERANCE}
        scout = replace(self, wanted=None, function=fitting_function("t"), options=robust)
        misses: dict[int, Floats] = {}
        for _ in range(_MOST_PASSES):
            if not (found := outlying_runs(*scout.fit(kept))):
                break
            misses |= {int(kept[run]): miss for run, miss in found.items()}
            kept = np.delete(kept, list(found))
        missed = ~np.isin(everything, kept)

        def fit_marks(weights: Sequence[Floats]) -> list[Posterior]:
            each = [options | {"weights": one} for one in weights]
            return self._fit_others(fitting_function("gaussian"), missed.astype(float), each)

        return np.union1d(kept, regime_runs(misses, len(everything), fit_marks))

    def _fit_others(
        self, function: Callable[..., GBassFit], y: Floats, options: Sequence[dict[str, Any]]
    ) -> list[Posterior]:
        """Fit a response that is no component to the usable runs, once for each set of options."""
        response = pd.Series(y, self.outputs.index[self.usable])
        tasks = [(response, one | {"rng": self.rng.integers(2**63, size=4)}) for one in options]
        X = take_rows(self.X, self.usable)
        return fit_components(function, X, tasks, self.options.get("n_jobs"), Tally())

    def fit(self, kept: Integers) -> tuple[Components, list[Posterior]]:
        """Fit some of the usable runs, in waves of components."""
        runs, index, options = self.usable[kept], self.outputs.index, dict(self.options)
        options["weights"] = None if self.weights is None else self.weights[kept]
        X, spectrum = take_rows(self.X, runs), Spectrum(self.outputs.values, runs, self.scale)
        waves = Waves(spectrum, self.wanted, options.get("tolerance", _TOLERANCE))
        while wave := waves.next():
            tasks = []
            for c in wave:
                own = {"rng": self.rng.integers(2**63, size=4), "tolerance": waves.tolerance_of(c)}
                scores = pd.Series(spectrum.scores(c), index[runs], name=f"component {c + 1}")
                tasks.append((scores, options | own))
            waves.add(fit_components(self.function, X, tasks, options.get("n_jobs"), self.tally))
        posteriors, outlying = waves.worth_keeping(), index[np.delete(self.usable, kept)]
        first, dropped = posteriors[0].data, len(index) - len(self.usable)
        shared = {"X": first.X, "scaled": first.scaled, "dropped": dropped}
        posteriors = [replace(one, data=replace(one.data, **shared)) for one in posteriors]
        return spectrum.split(len(posteriors), self.outputs.labels, outlying), posteriors
