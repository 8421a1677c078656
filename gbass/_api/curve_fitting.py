"""`mvbass`: how many components to fit, how closely, and to which runs."""

import numbers
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from .._basis.components import Components, Spectrum
from .._common import arguments as check
from .._common.messages import listing, warn
from .._common.types import Floats, Integers
from .._data.containers import as_container
from .._data.outputs import Outputs, given_scales, read_outputs
from .._inference.sample import read_data
from .._inference.settings import read_settings
from .._posterior import Posterior
from .._prediction.outlying_runs import outlying_runs
from .component_fitting import fit_components, fitting_function
from .curve_fits import CurveFit, new_curve_fit
from .fits import GBassFit
from .options import TOptions, check_names

_TOLERANCE = 0.003
_FIRST_WAVE = 4
_MOST_PASSES = 3
# The leftover may add this share to the variance of the error that the components make anyway.
_LEFTOVER_SHARE = 0.25
# A component is noise where its fit leaves this share of its variance.
_NOISE_SHARE = 0.7
_LOOSEST_TOLERANCE = 0.3
_RUN_LENGTH = {"nmcmc": 600, "nburn": 200, "thin": 1}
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
        Whether to fit again without runs that the inputs can't explain, such as failed ones.
        A warning and `outlying_runs` name them.
    **options
        Any arguments of the likelihood's fitting function, for every component. Here `smooth` is
        True and `keep_v` False by default, and chains are shorter. `tolerance`, 0.003 by default,
        is a share of the standard deviation of all of Y. `n_jobs` counts the components fitted at
        once, and never changes the draws. ``na_action="omit"`` drops runs with a missing output.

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
    wanted, drop_outlying = _wanted(components), check.flag(drop_outlying, "drop_outlying")
    rng, X = check.generator(settings.rng), as_container(X, "X")
    outputs = read_outputs(X, Y, settings.na_action)
    is_flag = isinstance(standardize, bool | np.bool_)
    scale = bool(standardize) if is_flag else given_scales(standardize, outputs.labels)
    runs = np.flatnonzero(outputs.complete)
    # Any response serves to check X, the weights and the bounds, and to warn of them once.
    stand_in = np.where(outputs.complete, np.sin(np.arange(len(outputs.index))), np.nan)
    weights = read_data(X, stand_in, settings).weights
    tolerance = _TOLERANCE if settings.tolerance is None else settings.tolerance
    with tqdm(
        desc="gbass",
        bar_format="{desc}: {n_fmt} components fitted [{elapsed}]",
        delay=2,
        disable=not settings.verbose or sys.stderr is None,
    ) as bar:
        options = _component_options(likelihood, options)
        job = _Job(X, outputs, scale, wanted, tolerance, function, options, rng, bar)
        for passes_left in reversed(range(_MOST_PASSES if drop_outlying else 1)):
            parts, posteriors = job.fit(runs, weights)
            if not passes_left or not (wild := outlying_runs(parts, posteriors)).any():
                break
            runs, weights = runs[~wild], None if weights is None else weights[~wild]
            del parts  # its leftovers are as large as Y
    if len(parts.outlying):
        warn(
            f"The inputs can't explain {len(parts.outlying):,} of the runs, which the fit and its "
            f"bands leave out: {listing(parts.outlying)}. Look at them (fit.outlying_runs). If "
            "they are sound, pass drop_outlying=False."
        )
    return new_curve_fit(parts, posteriors)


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


def _component_options(likelihood: Any, given: dict[str, Any]) -> dict[str, Any]:
    defaults: dict[str, Any] = {"keep_v": False}
    if likelihood != "auto" and not given.get("r_compat"):
        defaults["smooth"] = True
        if not given.keys() & _RUN_LENGTH.keys():
            defaults |= _RUN_LENGTH
    return defaults | given


@dataclass(frozen=True, eq=False)
class _Job:
    X: Any
    outputs: Outputs
    scale: Floats | bool
    wanted: int | float | None
    tolerance: float
    function: Callable[..., GBassFit]
    options: dict[str, Any]
    rng: np.random.Generator
    bar: "tqdm[Any]"

    def fit(self, runs: Integers, weights: Floats | None) -> tuple[Components, list[Posterior]]:
        """Components are fitted in waves, whose errors say whether more are worth fitting."""
        spectrum = Spectrum(self.outputs.values, runs, self.scale)
        variances, index = spectrum.variances, self.outputs.index
        X = self.X.iloc[runs] if isinstance(self.X, pd.DataFrame | pd.Series) else self.X[runs]
        posteriors: list[Posterior] = []
        while (goal := self._goal(variances, posteriors)) > len(posteriors):
            # Errors add up across components, so each gets an equal part of what is allowed.
            allowed = self.tolerance**2 * variances.sum() / self._most(variances)
            tasks = []
            for c in range(len(posteriors), goal):
                own = {
                    "rng": self.rng.integers(2**63, size=4),
                    "tolerance": min(np.sqrt(allowed / variances[c]), _LOOSEST_TOLERANCE),
                    "weights": weights,
                }
                scores = pd.Series(spectrum.scores(c), index[runs], name=f"component {c + 1}")
                tasks.append((scores, self.options | own))
            n_jobs = self.options.get("n_jobs")
            posteriors += fit_components(self.function, X, tasks, n_jobs, self.bar)
        if self.wanted is None:
            del posteriors[max(_last_with_signal(posteriors), 1) :]
        left_out = np.setdiff1d(np.flatnonzero(self.outputs.complete), runs)
        components = spectrum.split(len(posteriors), self.outputs.labels, index[left_out])
        return components, _sharing_inputs(posteriors)

    def _most(self, variances: Floats) -> int:
        """The number of components that the user asked for, or that `tolerance` could need."""
        if isinstance(self.wanted, int):
            return min(self.wanted, len(variances))
        share = self.tolerance**2 if self.wanted is None else 1 - self.wanted
        return _enough(variances, share * variances.sum())

    def _goal(self, variances: Floats, fitted: Sequence[Posterior]) -> int:
        """How many components to have after the next wave."""
        most = self._most(variances)
        if self.wanted is not None:
            return most
        if len(fitted) - _last_with_signal(fitted) >= _FIRST_WAVE - 1:
            return 0
        error = sum(float(one.draws.ss.mean()) for one in fitted)
        return min(
            most, _enough(variances, _LEFTOVER_SHARE * error), max(2 * len(fitted), _FIRST_WAVE)
        )


def _enough(variances: Floats, leftover: float) -> int:
    """The fewest components, and at least one, that leave no more variance than `leftover`."""
    return max(int((np.cumsum(variances[::-1]) > leftover).sum()), 1)


def _last_with_signal(posteriors: Sequence[Posterior]) -> int:
    """The number of components up to the last that the inputs explain."""
    explained = [one.draws.ss.mean() < _NOISE_SHARE * one.data.response.var() for one in posteriors]
    return int(np.max(np.flatnonzero(explained) + 1, initial=0))


def _sharing_inputs(posteriors: Sequence[Posterior]) -> list[Posterior]:
    """The same posteriors, with one copy of X between them."""
    first = posteriors[0].data
    return [
        replace(one, data=replace(one.data, X=first.X, scaled=first.scaled)) for one in posteriors
    ]
