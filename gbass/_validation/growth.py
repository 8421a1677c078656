"""What becomes of `autobass`'s choices when `update` adds rows."""

from dataclasses import fields, replace

from .._inference.progress import Progress
from .._inference.sample import Request
from .._inference.settings import Settings, read_settings
from .._inference.working import response_for
from .._posterior import Choice, Posterior
from .automatic import AUTOMATIC_OPTIONS, sample_automatically
from .candidates import prior_functions

_GROWTH = 1.5  # of the rows since the last search, at which there is another
_CHOSEN = (
    *("family", "transform", "limits", "noise", "directions", "periodic"),
    *("maxInt", "a_lambda", "b_lambda", "nmcmc", "nburn", "thin"),
)


def is_outgrown(choice: Choice, request: Request) -> bool:
    """The groups of the rows are not kept, so a choice that was made by them stands."""
    try:
        response_for(request.likelihood, request.data, request.settings)
    except ValueError as error:  # A new y is beyond what the old ones suggested: below 0, say.
        if choice.grouped:
            raise ValueError(
                f"The new rows don't suit the model that autobass chose. {error} To choose again "
                "it needs each row's group, so call autobass on all the rows, with groups."
            ) from error
        return True
    return len(request.data.response) >= _GROWTH * choice.rows and not choice.grouped


def chosen_again(
    choice: Choice, request: Request, nmcmc: int | None, progress: Progress
) -> Posterior:
    """`request` is the old fit's, on all the rows."""
    usual, names = read_settings(AUTOMATIC_OPTIONS), set(_CHOSEN) - set(choice.given)
    reopened = [one.name for one in fields(Settings) if one.metadata["name"] in names]
    settings = replace(request.settings, **{name: getattr(usual, name) for name in reopened})
    settings = replace(settings, nmcmc=nmcmc, nburn=None, thin=None) if nmcmc else settings
    return sample_automatically(request.data, settings, progress, choice.given, choice.errors)


def with_grown_prior(choice: Choice, request: Request) -> Request:
    """The prior on M follows the rows."""
    settings = request.settings
    if "b_lambda" in choice.given or settings.a_lambda is None:
        return request
    rate = settings.a_lambda / prior_functions(choice.basis, settings.family, request.data)
    return replace(request, settings=replace(settings, b_lambda=rate))
