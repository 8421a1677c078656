"""A fit of the old rows and the new, by a short run from where the old chains stood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._common.arguments import generator
from .._curves import refits
from .._curves.curves import Curves
from .._curves.fitting import Choices, in_waves
from .._curves.held_out import held_out_error
from .._curves.outputs import read_runs
from .._curves.spectrum import Runs, Spectrum
from .._data.joining import joined_extras, joined_inputs, joined_outputs, joined_response
from .._data.training import TrainingData
from .._inference.choices import request_of
from .._inference.legs import as_chains, count_legs, rewound
from .._inference.plan import make_plan, place_rows
from .._inference.progress import Progress
from .._inference.sample import Request, read_data, sample
from .._inference.settings import Settings, read_settings
from .._plan import Continuation
from .._posterior import Choice, Posterior
from .._sampler.problem import Schedule
from .._validation.growth import chosen_again, is_outgrown, with_grown_prior

_KEPT_SHARE, _LEAST_KEPT = 0.16, 200  # of a fresh fit's iterations, and in iterations
_LEAST_BURN_SHARE = 0.15  # of its burn-in, for all of a chain's legs together
_GROWTH = 1.3  # of the rows, at which the dearer checks are made again


def updated(
    posteriors: Sequence[Posterior], X: Any, y: Any, options: Mapping[str, Any]
) -> list[Posterior]:
    """`posteriors` share their data. `options` are the other arguments of `update`."""
    old, given = posteriors[0].data, read_settings(options)
    joined = joined_inputs(old, X)
    y = joined_response(old, joined, y)
    rows = {"bounds": joined.bounds, **joined_extras(old, joined, options)}
    run = _run(given, posteriors[0])
    requests = [request_of(one) for one in posteriors]
    settings = replace(requests[0].settings, **rows, **run)
    data = read_data(joined.X, y, settings, may_be_labels=old.labels is not None)
    data = replace(data, dropped=data.dropped + old.dropped)
    requests = [replace(one, data=data, settings=replace(one.settings, **run)) for one in requests]
    with Progress(given.verbose) as progress:
        return _refitted(requests, posteriors, given.nmcmc, progress)


def updated_curves(curves: Curves, X: Any, Y: Any, options: Mapping[str, Any]) -> Curves:
    """The components of all the runs. Each starts from the old one of the same rank."""
    components, olds = curves.components, curves.posteriors
    old, given = Runs.of(curves), read_settings(options)
    inputs, response = joined_inputs(old.data, X), components.response
    settings = Settings(
        bounds=inputs.bounds,
        r_compat=olds[0].model.r_compat,
        transform=response.transform,
        limits=None if response.is_plain else response.limits,
        merge_copies=request_of(olds[0]).settings.merge_copies,
        **joined_extras(old.data, inputs, options),
        **_run(given, olds[0]),
    )
    settings = replace(settings, rng=generator(settings.rng))
    runs = read_runs(
        inputs.X, joined_outputs(old.values, old.labels, inputs, Y), old.scale, settings
    )
    runs = replace(runs, data=replace(runs.data, dropped=runs.data.dropped + old.data.dropped))
    spectrum = Spectrum(runs)
    requests = refits.requests_like(spectrum, [request_of(one) for one in olds], settings)
    with Progress(given.verbose) as progress:
        new = _refitted(requests, olds[: len(requests)], given.nmcmc, progress)
        if _has_grown(old.data, runs.data):  # More runs may show more components.
            own = replace(requests[-1].settings, tolerance=components.tolerance, rng=settings.rng)
            choices = Choices(own, requests[-1].likelihood, components.wanted)
            refit = in_waves(spectrum, choices, progress, new)
            error = held_out_error(refit, settings, progress)
        else:
            refit, error = refits.joined(spectrum, new, settings, progress), components.held_out
    lasting = "outlying", "doubtful", "wanted", "tolerance"
    return refit.noting(held_out=error, **{name: getattr(components, name) for name in lasting})


def _run(given: Settings, old: Posterior) -> dict[str, Any]:
    """Without a seed the old chains' generators give one, so that a seeded fit's updates repeat."""
    rng, continuation = given.rng, old.draws.continuation
    if rng is None and continuation is not None:
        rng = np.random.default_rng(continuation.generators[0])
    return {"rng": rng, "n_jobs": given.n_jobs, "na_action": given.na_action}


def _refitted(
    requests: Sequence[Request], olds: Sequence[Posterior], nmcmc: int | None, progress: Progress
) -> list[Posterior]:
    """Fits that `autobass` made together are searched again together."""
    chosen = [(old.model.choice, one) for old, one in zip(olds, requests, strict=True)]
    if all(choice and is_outgrown(choice, one) for choice, one in chosen):
        return [chosen_again(cast(Choice, choice), one, nmcmc, progress) for choice, one in chosen]
    requests = [with_grown_prior(choice, one) if choice else one for choice, one in chosen]
    return _continued(requests, olds, nmcmc, progress)


def _continued(
    requests: Sequence[Request], olds: Sequence[Posterior], nmcmc: int | None, progress: Progress
) -> list[Posterior]:
    """What each request for a fresh fit would give, from a short run out of an old posterior."""
    fulls = [_full_schedule(*pair) for pair in zip(olds, requests, strict=True)]
    short, counts = [], [count_legs(old) for old in olds]
    for one, old, full, legs in zip(requests, olds, fulls, counts, strict=True):
        length = _length(full, old, one.data, legs, nmcmc)
        settings = replace(one.settings, chains=old.draws.chains * legs, **length)
        if old.draws.continuation and not _has_grown(old.data, one.data):
            settings = replace(settings, unguarded=(*settings.unguarded, "waves"))  # no new scan
        short.append(replace(one, settings=settings, start=rewound(old, legs)))
    results = zip(sample(short, progress), counts, olds, fulls, strict=True)
    return [_as_fresh(as_chains(one, legs), old, full) for one, legs, old, full in results]


def _has_grown(old: TrainingData, new: TrainingData) -> bool:
    """True once in each growth by `_GROWTH`, however many updates that takes."""
    before, after = np.floor(np.log([len(old.index), len(new.index)]) / np.log(_GROWTH))
    return bool(after > before)


def _full_schedule(old: Posterior, request: Request) -> Schedule:
    """That of a fresh fit."""
    if old.plan is not None and old.plan.schedule.burn:
        return old.plan.schedule
    places = place_rows(request.data, request.settings, 1)
    return make_plan(request.likelihood, request.data, places, request.settings, 1)[1].schedule


def _length(
    full: Schedule, old: Posterior, data: TrainingData, legs: int, nmcmc: int | None
) -> dict[str, Any]:
    """Of a leg. The larger the share of new rows, the further it must go before draws count."""
    burn, kept = full.burn, full.total - full.burn
    if nmcmc is not None:
        burn, kept = nmcmc // (5 * legs), nmcmc - nmcmc // 5
    elif old.draws.continuation is not None:
        news = 1 - len(old.data.index) / len(data.index)
        burn = round(burn * max(min(news * (0.5 + news), 1), _LEAST_BURN_SHARE / legs))
        kept = min(max(round(_KEPT_SHARE * full.total), _LEAST_KEPT), kept)
    return {"nmcmc": burn + -(-kept // legs), "nburn": burn, "thin": -(-kept // full.kept)}


def _as_fresh(posterior: Posterior, old: Posterior, full: Schedule) -> Posterior:
    """The plan keeps a fresh fit's length, or each update would be shorter than the last."""
    continuation = cast(Continuation, posterior.draws.continuation)
    schedule = replace(full, keep_v=continuation.plan.schedule.keep_v)
    continuation = replace(continuation, plan=replace(continuation.plan, schedule=schedule))
    kept = {name: getattr(old.model, name) for name in ("unguarded", "automatic", "choice")}
    model = replace(posterior.model, **kept)
    return Posterior(model, posterior.data, replace(posterior.draws, continuation=continuation))
