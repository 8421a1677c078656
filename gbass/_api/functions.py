"""R's functions of a fit. Each checks what it was given, and calls down."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from .._common.arguments import flag
from .._common.types import Floats, Seed
from .._display.triangle import plot_triangle
from .._io.bass_arrays import BassDraws, bass_draws, splines_of
from .._sensitivity.input_distributions import input_distributions
from .curve_fits import CurveFit
from .fit_sensitivity import check_of
from .fits import GBassFit, NWBassFit
from .other_names import PREDICTING, SOBOL, translating
from .quantile_fits import QuantileFits
from .sobol_results import QuantileSobol, SobolResult, Subject, sobol_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@translating(PREDICTING)
def predict(
    object: GBassFit,
    newdata: Any = None,
    mcmc_use: Any = None,
    predictive: bool | None = None,
    bias_correct: bool = False,
    samples: int = 1,
    *,
    weights: Any = None,
    trials: Any = None,
    exposure: Any = None,
    rng: Seed = None,
) -> Floats:
    """Posterior draws of the regression function, or of new responses.

    For one value and an interval at each row, use the fit's `predict_frame`.

    Parameters
    ----------
    object : GBassFit
        A fit from any of the fitting functions.
    newdata : DataFrame or array-like, optional
        Rows to predict at, by default the training rows. Columns are matched by name.
    mcmc_use : int, sequence of int, slice or boolean mask, optional
        The draws to use, counted from 0. By default all of them.
    predictive : bool, optional
        True adds fresh noise to f(x), and False gives f(x) itself. The default is True, but False
        for a `qbass` fit without `r_compat`, where f(x) is the quantile. Under a family, a
        transform or limits, False gives the mean response (or the quantile) in y's units.
    bias_correct : bool
        Add the error's mean, `bias`, to f(x), which gives the mean response. Noise has that mean
        already, so this changes nothing when `predictive` is True.
    samples : int
        The number of noisy responses for each draw, when `predictive` is True.
    weights : float or array-like, optional
        The rows' positive weights, on the scale of those in the fit, which set the size of their
        noise. By default 1 for each row of `newdata`, and without `newdata` the training weights.
    trials, exposure : float or array-like, optional
        The rows' own, for a binomial fit and for one of counts. By default 1 at every row.
    rng : optional
        The source of the noise: anything that `numpy.random.default_rng` takes.

    Returns
    -------
    ndarray
        Draws by rows of `newdata`. With noise, each draw has `samples` consecutive rows.
    """
    if isinstance(object, QuantileFits):
        raise TypeError(
            f"predict takes one fit, not several. Choose one, as in fits[{next(iter(object))}], "
            "or use fits.predict_frame."
        )
    if isinstance(object, CurveFit):
        raise TypeError("predict takes a fit of one output. For many, call fit.predict(newdata).")
    if not isinstance(object, GBassFit):
        raise TypeError(f"predict needs a fit as its first argument, not {type(object).__name__}.")
    own = {"weights": weights, "trials": trials, "exposure": exposure}
    return object.predict(newdata, mcmc_use, predictive, bias_correct, samples, **own, rng=rng)


@translating(SOBOL)
def sobol(
    object: GBassFit | BassDraws,
    prior: Any = None,
    *,
    of: Literal["f", "noise"] = "f",
    mcmc_use: Any = None,
    verbose: bool = True,
    getEffects: bool = False,
) -> SobolResult:
    """Share the variance of each draw's function f among the inputs, taken as independent.

    Under a link, a transform or limits, the function is the mean response in y's units. Then, and
    with directions or cycles, the indices are by quasi-Monte Carlo, and `print` gives their error.

    Parameters
    ----------
    object : GBassFit or BassDraws
        A fit, or what `gbass2bass` made of one.
    prior : DataFrame, list or dict, optional
        The inputs' distributions in their own units. With a table, whose columns are matched as
        those of `newdata` are, each input has its column's distribution, gaps included.

        A list or a dict gives them by position or by name. One that is None or left out is never
        missing, and is uniform on its bounds, over its levels, or over its two values if it took
        no others in training. Each of the others is one of:

        - `dict(dist="uniform", trunc=(low, high))`.
        - `dict(dist="normal", mean=..., sd=...)`, or `dict(dist="student", mean=..., sd=...,
          df=...)` for `mean + sd * t(df)`. Vectors, with `weights`, make a mixture. It is cut as
          a whole to `trunc`, which is the bounds by default and may have infinite ends.
        - A frozen SciPy distribution, continuous or discrete. It is used whole;
          `dict(dist=frozen, trunc=...)` cuts it.
        - For a categorical input, a dict from level to weight. Levels left out have none, and
          the key None stands for a gap.
    of : {"f", "noise"}
        "noise" explains log s, where s(x) scales the error of a fit with `noise="varying"`.
    mcmc_use : int, slice or array, optional
        The draws to use, counted from 0. By default, all.
    verbose : bool
        Whether to show a progress bar, if the work takes some seconds.
    getEffects : bool
        Whether to add `effects`, the main-effect curves.

    Returns
    -------
    SobolResult
        With the frames `S` (main effects, then interactions) and `T` (totals), `var_tot`, `f0`,
        `names_ind`, `effects`, `summary()` and `plot()`. A draw with only an intercept has every
        index 0, and so has a constant input.

    Raises
    ------
    ValueError
        If a distribution has infinite variance, or `of` is "noise" and the noise is constant.
    """
    if isinstance(object, GBassFit):
        return object.sobol(prior, of=of, mcmc_use=mcmc_use, verbose=verbose, getEffects=getEffects)
    if isinstance(object, CurveFit):
        raise TypeError("sobol takes a fit of one output. For many, call fit.sobol().")
    if not isinstance(object, BassDraws):
        hint = " For several quantiles, call fits.sobol()." if hasattr(object, "sobol") else ""
        raise TypeError(
            f"sobol needs a fit, or the result of gbass2bass, not a {type(object).__name__}.{hint}"
        )
    check_of(of)
    if of == "noise":
        raise ValueError("BASS's format holds f alone. For of='noise', call sobol on the fit.")
    space, rows = object._space, None if object._rows is None else object.xx_des[: object._rows]
    distributions = input_distributions(space, prior, None if object._r_compat else rows)
    splines, subject = splines_of(object), Subject(object._response_name, rows)
    return sobol_result(splines, space, subject, distributions, mcmc_use, verbose, getEffects)


gsobol = sobol


def plot(
    fit: GBassFit | QuantileFits | SobolResult | QuantileSobol, *args: Any, **kwargs: Any
) -> Any:
    """Plot a fit, a fan of quantile curves or Sobol indices, as R's generic `plot` would.

    Parameters
    ----------
    fit : GBassFit, QuantileFits or a result of `sobol`
        What to plot.
    *args, **kwargs
        The arguments of its `plot` method. Every such method takes `ax`, where to draw.

    Returns
    -------
    Axes, or an ndarray of them for a plot with several panels
        Nothing is shown or saved: call ``plt.show()`` or ``plt.savefig(path)``.
    """
    if not isinstance(fit, GBassFit | QuantileFits | SobolResult | QuantileSobol):
        raise TypeError(f"plot needs a fit or a result of sobol, not {type(fit).__name__}.")
    return fit.plot(*args, **kwargs)


def gbass2bass(gm: GBassFit, knot_strategy: Literal["exact", "nearest"] = "exact") -> BassDraws:
    """Convert a fit's draws to padded arrays under the field names of R's BASS package.

    Parameters
    ----------
    gm : GBassFit
        A fit of linear hinges in numeric inputs. BASS's format can't hold categorical inputs,
        smooth factors, missing inputs or varying noise.
    knot_strategy : {"exact", "nearest"}
        BASS holds a knot as a row of `xx_des`. "exact" appends artificial rows, so that the
        functions stay the same. "nearest" moves each knot to the nearest observed value, other
        than one at which its hinge would vanish on the whole unit interval.

    Returns
    -------
    BassDraws
        A mapping of `beta`, `nbasis`, `model_lookup`, `n_models`, `n_int_des`, `signs_des`,
        `vars_des`, `knots_des`, `knotInd_des`, `xx_des` and `range_des`. `sobol` accepts it.
    """
    if not isinstance(gm, GBassFit):
        hint = " Choose one quantile, as in fits[0.5]." if isinstance(gm, Mapping) else ""
        raise TypeError(f"gm must be a fit, as from tbass, not a {type(gm).__name__}.{hint}")
    return bass_draws(gm._posterior, knot_strategy)


gm2bm = gbass2bass


def nw_triangle(
    obj: NWBassFit,
    add: bool = False,
    details: bool = False,
    *,
    ax: "Axes | None" = None,
    **scatter: Any,
) -> pd.DataFrame:
    """Draw each posterior draw's error shape in the Normal-Wald triangle.

    Gaussian errors lie at the bottom corner, and Cauchy errors at the middle of the top edge.

    Parameters
    ----------
    obj : NWBassFit
        A fit from `nwbass`.
    add : bool
        Add the points to a triangle that is already there, on `ax` or the current axes.
    details : bool
        Mark the shapes with the skewness and kurtosis of some t and log-normal distributions.
    ax : Axes, optional
        Where to draw. By default a new figure, whose axes ``plt.gca()`` then returns.
    **scatter
        Passed to `Axes.scatter`, such as `color` and `label`.

    Returns
    -------
    DataFrame
        A row for each draw, with its `asymmetry` χ and `steepness` ξ, where |χ| < ξ < 1.
    """
    if not isinstance(obj, NWBassFit):
        raise TypeError(f"nw_triangle needs a fit from nwbass, not a {type(obj).__name__}.")
    add, details = flag(add, "add"), flag(details, "details")
    return plot_triangle(obj._posterior.noise, add, details, ax, scatter)
