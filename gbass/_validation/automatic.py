"""`autobass`: a search chooses the model, then ever longer rounds run until the chains agree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from .._checks.checklist import fitted_r_hat
from .._common import arguments as check
from .._common.types import Integers
from .._data.training import TrainingData
from .._inference.progress import Progress
from .._inference.sample import Request, check_requests, sample
from .._inference.settings import Settings
from .._inference.stacking import thinned
from .._noise.distribution import LOWER
from .._plan import Continuation
from .._posterior import Choice, Posterior
from .._prediction.rows import Rows
from .candidates import ERRORS, Candidate, Candidates
from .scores import Scores, constant_scores, fit_scores
from .search import Search

AUTOMATIC_OPTIONS = {"smooth": True, "maxInt": 6, "chains": 4}
_AGREEING_R_HAT = 1.05
_BURN_SHARE = 0.3
_DRAWS_PER_CHAIN = 400
# The budget for each chain on 1,000 rows, in the units of `_work`. 1e9 take about a second.
_BUDGET = 1.3e9
_BUDGET_GROWTH = 0.8  # the power of the rows
_FIXED_WORK, _WORK_PER_INPUT = 5e4, 300  # of drawing an iteration's moves
_FIRST_SHARE = 0.2  # Chains that have all missed the signal agree too, so no round is shorter.
_LEAST_ROUND = 300
_STRAYED, _DRAWS_TO_JUDGE = 1.2, 24  # its error on its own rows, over the trials' on held-out ones
_NEGLIGIBLE_MASS = 1e-3


def sample_automatically(
    data: TrainingData,
    settings: Settings,
    progress: Progress,
    given: Sequence[str],
    errors: Sequence[str] = tuple(ERRORS),
    groups: Integers | None = None,
) -> Posterior:
    """`given` names the arguments that the search must leave as they are."""
    rng = check.generator(settings.rng)
    given = tuple(given) + ("groups",) * (groups is not None)
    candidates = Candidates(data, replace(settings, rng=rng), given, tuple(errors))
    check_requests([candidates.request(candidates.first, data)])
    search = Search(candidates, groups, rng, progress)
    best, trials = search.run()
    choice = Choice(
        best.basis, candidates.given, candidates.errors, len(data.response), groups is not None
    )
    if trials:
        constant = Scores.joined([constant_scores(data, rows, None) for rows in search.held])
        error, *_ = Scores.joined([one.scores for one in trials]).figures()
        trained = round(np.mean([len(one.response) for one in search.training]))
        choice = replace(choice, error=error, constant_error=constant.figures()[0], trained=trained)
        if "limits" not in given and _limit_is_idle(best, trials[0].fit, data):
            best = best._replace(limits=None)
    start = [one.fit for one in trials]
    posterior = _in_rounds(replace(candidates.request(best, data), start=start), progress)
    plain = best._replace(errors=candidates.first.errors, noise=candidates.first.noise)
    if plain != best and _has_strayed(posterior, np.concatenate(search.held), choice.error):
        posterior = _in_rounds(replace(candidates.request(plain, data), start=start), progress)
    return replace(posterior, model=replace(posterior.model, automatic=True, choice=choice))


def _has_strayed(posterior: Posterior, rows: Integers, held_out_error: float) -> bool:
    """Free errors can write off more in a long run than in the trials, and lose the mean."""
    with np.errstate(all="ignore"):
        scores = fit_scores(thinned(posterior, _DRAWS_TO_JUDGE), posterior.data, rows, None)
    return not scores.figures()[0] < _STRAYED * held_out_error


def _limit_is_idle(best: Candidate, fit: Posterior, data: TrainingData) -> bool:
    """Whether a limit of 0 is too far from the rows to be worth their exact Sobol indices."""
    if best.transform is not None or best.limits != (0, np.inf) or data.response.min() <= 0:
        return False
    masses = Rows.observed(fit).by_row(lambda chunk: chunk.tails(np.zeros(len(chunk.f)), LOWER))
    return bool(masses.max() < _NEGLIGIBLE_MASS)


def _in_rounds(request: Request, progress: Progress) -> Posterior:
    """Each round starts where the last one stopped, and only the last one's draws are kept."""
    settings, rows = request.settings, len(request.data.response)
    if (settings.nmcmc, settings.nburn, settings.thin) != (None, None, None):
        return sample([request], progress)[0]
    budget = _BUDGET * max(rows / 1000, 0.5) ** _BUDGET_GROWTH
    total = _LEAST_ROUND
    if isinstance(request.start, Sequence) and request.start:
        total = max(total, int(_FIRST_SHARE * budget / _work(request.start, rows)))
    while True:
        thin = max(round(total * (1 - _BURN_SHARE) / _DRAWS_PER_CHAIN), 1)
        burn = max(total - thin * _DRAWS_PER_CHAIN, total // 4)
        length = replace(settings, nmcmc=total, nburn=burn, thin=thin)
        (posterior,) = sample([replace(request, settings=length)], progress)
        work = _work([posterior], rows)
        budget -= total * work
        affordable = int(budget / work)
        if affordable < total or _chains_agree(posterior):
            return posterior
        # A round takes all that is left, unless that would pay for a longer one after it.
        total = affordable if affordable < 5 * total else 2 * total
        request = replace(request, start=posterior)


def _chains_agree(posterior: Posterior) -> bool:
    return posterior.stopped_refining or fitted_r_hat(posterior) < _AGREEING_R_HAT


def _work(fits: Sequence[Posterior], rows: int) -> float:
    """The mean cost of an iteration: passes over the rows and over the Cholesky factor."""
    states = [state for one in fits for state in cast(Continuation, one.draws.continuation).states]
    sizes = np.array([len(state.basis.choices) for state in states])
    model = fits[0].model
    extras = (fits[0].noise_scale is not None) + model.learns_gamma + model.response.is_discrete
    drawing = _FIXED_WORK + _WORK_PER_INPUT * len(fits[0].data.space)
    work = drawing + rows * (sizes + 100 * (1 + extras)) + 6 * sizes**2
    return float(np.mean([state.effort for state in states] * work))
