"""`autobass`, the fitting function that chooses its own model."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from typing_extensions import Unpack

from .._common.arguments import suggestion
from .._data.groups import read_groups
from .._inference.progress import Progress
from .._inference.sample import read_data
from .._inference.settings import Settings, read_settings
from .._posterior import Posterior
from .._validation.automatic import AUTOMATIC_OPTIONS, sample_automatically
from .._validation.candidates import ERRORS
from .fit_checks import warn_of_copies
from .fits import GBassFit, new_fits
from .options import FamilyOptions, check_names

# For these, None is a choice: no transform, no limits, no directions, no cycles.
_ABOUT_X = ("directions", "periodic")
_CHOSEN = ("family", "transform", "limits", *_ABOUT_X)


def autobass(
    X: Any,
    y: Any,
    *,
    errors: str | Sequence[str] = "auto",
    groups: Any = None,
    **options: Unpack[FamilyOptions],
) -> GBassFit:
    """Fit the mean of the response, with no choices to make.

    It sees whether y is yes/no, a count or never negative. Short trials on held-out rows then
    choose the family, the transform, the cycles of any date, how rich a basis to allow, whether
    to learn directions, and the errors. Four chains run until they agree, within a budget that
    is counted in work and not in time, so that a seed repeats. `print` gives the choices and the
    held-out error, and says if the chains didn't agree.

    Parameters
    ----------
    X, y
        As in `gbass`. A yes/no y may be 0 and 1, booleans or two labels.
    errors : str or sequence of str
        Which of "gaussian", "t" and "normal-wald" it may choose from; by default all.
    groups : array_like or str, optional
        A label for each row, such as its subject, or the name of an input. The trials hold out a
        group's rows together, so the model is chosen for new groups.
    **options
        The arguments of `bass`, but for `g_prior` and `r_compat`. `family`, `transform`, `limits`,
        `directions` and `periodic` are "auto" by default, and None turns one off. A value that is
        given stands: `noise` fixes the kind of noise, `smooth` the kinds of factor, and `nmcmc`
        the length of the last run.

    Returns
    -------
    GBassFit
        A `TBassFit` if the errors are t, and an `NWBassFit` if they are Normal-Wald.
    """
    check_names(options, FamilyOptions, "autobass", "errors", "groups")
    given = {
        name: value
        for name, value in options.items()
        if not (_is_auto(value) if name in _CHOSEN else value is None)
    }
    settings = read_settings(AUTOMATIC_OPTIONS | given)
    # These priors are in y's units, so y must stay on its own scale.
    chosen = _ABOUT_X if given.keys() & {"w_prior", "b_tau"} else _CHOSEN
    search = automatic_search(given, settings, _read_errors(errors), chosen)
    data = read_data(X, y, settings, may_be_labels="family" not in given)
    codes = read_groups(groups, data)
    with Progress(settings.verbose) as progress:
        posterior = search(data, settings, progress=progress, groups=codes)
    warn_of_copies(posterior)
    return new_fits([posterior])[0]


def automatic_search(
    given: Mapping[str, Any],
    settings: Settings,
    errors: Sequence[str] = tuple(ERRORS),
    chosen: Sequence[str] = _ABOUT_X,
) -> Callable[..., Posterior]:
    """What makes `autobass`'s posterior from data, settings and `progress`.

    By default it leaves the response as it is, which suits the scores of `mvbass`.
    """
    if settings.r_compat:
        raise ValueError("R has no autobass, so r_compat does not apply. Call tbass or bass.")
    fixed = sorted({*given, *(name for name in _CHOSEN if name not in chosen)})
    return partial(sample_automatically, given=fixed, errors=errors)


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _read_errors(errors: Any) -> tuple[str, ...]:
    if errors is None or _is_auto(errors):
        return tuple(ERRORS)
    names = list(errors) if isinstance(errors, list | tuple) and errors else [errors]
    for name in names:
        if not isinstance(name, str) or name not in ERRORS:
            raise ValueError(f"errors can't be {name!r}. {suggestion(name, list(ERRORS))}")
    return tuple(name for name in ERRORS if name in names)
