"""The models among which `autobass` chooses, as changes to a first guess."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._data.training import TrainingData
from .._inference.defaults import given_or
from .._inference.derivation import combinable, read_cycles
from .._inference.sample import Request
from .._inference.settings import Settings
from .._inference.spline_priors import NEARLY_LINEAR_KINDS, STEP_KINDS
from .._inference.working import response_for
from .._noise.likelihoods import LIKELIHOODS
from .._response.reading import Limits, looks_like
from .._sampler.problem import Kind

ERRORS = {
    "gaussian": LIKELIHOODS["gaussian"].with_shapes(),
    "t": LIKELIHOODS["t"].with_shapes(df=5),
    "normal-wald": replace(
        LIKELIHOODS["normal-wald"].with_shapes(gamma=90),
        s_beta=10,
        lag_beta=50,
        m_gamma=90,
        s_gamma=25,
    ),
}
_EVEN, _LONG = 0.85, 2  # lengths of tails. A uniform input has 0.62, and a normal one about 1.3.
_A_LAMBDA = 10
_ROWS_PER_FUNCTION, _PRIOR_FUNCTIONS = 4, (12, 250)  # set the prior mean of M
_FEW_FUNCTIONS, _SMALL_COUNT = 40, 20  # Small counts say little, and M would just follow its prior.
_DIRECTIONS, _ROWS_PER_WEIGHT, _MOST_COMBINED = 4, 4, 60
_ROWS_FOR_A_SHAPE = 60  # Fewer tell too little of skew, or of how the noise varies.
_DAYS = {"day": 1, "week": 7, "year": 365.25}
_LEAST_TURNS, _LEAST_PHASES = 1.5, 3
# A plain model is easier to read, quicker, and has exact Sobol indices.
_TOLL, _TOLL_IN_ROWS, _HEAVY_TOLL = 0.002, 1, 0.04


class _Basis(NamedTuple):
    kinds: tuple[Kind, ...] | None
    longest_tail: float  # of the inputs, under which it is safe to take its exponential


_BASES = {
    "smooth": _Basis(None, _EVEN),
    "steps": _Basis(STEP_KINDS, math.inf),
    "nearly linear": _Basis(NEARLY_LINEAR_KINDS, _LONG),
}


class Candidate(NamedTuple):
    family: str
    transform: str | None
    limits: Limits | None
    errors: str
    noise: str
    basis: str = "smooth"
    directions: int = 0
    calendar: tuple[tuple[str, str], ...] = ()  # the name of a date, and one of its periods


class Stage(NamedTuple):
    changes: Callable[[Candidate], Iterator[Candidate]]
    warm: bool  # whether the best one's basis suits its rivals too


@dataclass(frozen=True, eq=False)
class Candidates:
    """`given` has the names of the user's arguments, whose values in `settings` stand."""

    data: TrainingData
    settings: Settings
    given: tuple[str, ...]
    errors: tuple[str, ...]

    @cached_property
    def first(self) -> Candidate:
        settings = self.settings
        plain = Candidate(
            settings.family,
            settings.transform,
            settings.limits,
            self.errors[0],
            settings.noise,
            "smooth" if "smooth" in self.given or self.tail_length <= _EVEN else "steps",
            settings.directions,
        )
        return next(self._responses(plain), plain)

    @property
    def is_wide(self) -> bool:
        """Then a short chain's score is mostly its luck in finding the inputs that matter."""
        return len(self.data.space) > len(self.data.response)

    @property
    def stages(self) -> list[Stage]:
        if self.is_wide:
            return [Stage(self._scales, warm=False)]
        cold = self._calendars, self._scales, self._bases, self._directions
        return [*(Stage(changes, warm=False) for changes in cold), Stage(self._errors, warm=True)]

    def rivals(self, best: Candidate, stage: Stage) -> list[Candidate]:
        changed = dict.fromkeys(stage.changes(best))
        return [one for one in changed if one != best and self._is_offered(one)]

    def toll(self, one: Candidate) -> float:
        """What a candidate must gain over the first, as a share of the held-out error."""
        first = self.first
        is_simpler = (first.basis, one.basis) == ("steps", "nearly linear")
        departures = (
            (one.family == "gaussian") != (first.family == "gaussian"),
            one.family == "negative-binomial",
            one.transform != first.transform,
            one.errors != first.errors,
            one.noise != first.noise,
            len(one.calendar),
            -1 if is_simpler else one.basis != first.basis,
        )
        each = _TOLL + _TOLL_IN_ROWS / len(self.data.response)
        # In a long tail of an input, the exponential of an unbounded factor can be anything.
        is_log = one.transform == "log" or one.family in ("poisson", "negative-binomial")
        may_explode = is_log and self.tail_length > _BASES[one.basis].longest_tail
        return each * sum(departures) + _HEAVY_TOLL * (may_explode + (one.directions > 0))

    @cached_property
    def tail_length(self) -> float:
        """The farthest that an input goes from its median, over the width of its middle 80%."""
        values = self.data.scaled[:, combinable(self.data)]
        if not values.size:
            return 0.0
        least, low, middle, high, most = np.nanquantile(values, [0, 0.1, 0.5, 0.9, 1], axis=0)
        few_values = ((values == least) | (values == most) | np.isnan(values)).all(axis=0)
        lengths = np.maximum(most - middle, middle - least) / np.maximum(high - low, 1e-12)
        return float(np.max(lengths, initial=0, where=~few_values))

    def request(self, one: Candidate, data: TrainingData, **changes: Any) -> Request:
        """`data` are all of the rows or some, and `changes` are to the settings."""
        settings, periodic = self.settings, dict[str, list[str]]()
        for name, period in one.calendar:
            periodic.setdefault(name, []).append(period)
        if one.basis == "nearly linear" and "maxInt" not in self.given:
            changes["max_int"] = 1
        if one.basis == "nearly linear" and "groups" in self.given:
            # The chain takes the rows for independent, and would spend any more on the subjects.
            few = int(np.maximum(data.space.level_counts, 2).sum())
            changes["max_basis"] = min(few, settings.max_basis)
        shape = given_or(settings.a_lambda, _A_LAMBDA)
        settings = replace(
            settings,
            family=one.family,
            transform=one.transform,
            limits=one.limits,
            noise=one.noise,
            directions=one.directions,
            periodic=periodic or settings.periodic,
            kinds=_BASES[one.basis].kinds,
            a_lambda=shape,
            b_lambda=given_or(
                settings.b_lambda, shape / prior_functions(one.basis, one.family, data)
            ),
            **changes,
        )
        return Request(data, ERRORS[one.errors], settings)

    def _is_offered(self, one: Candidate) -> bool:
        other_degrees = one.basis == "nearly linear" or one.directions != self.settings.directions
        if other_degrees and "Iw0" in self.given:  # which has a weight for each degree
            return False
        request = self.request(one, self.data)
        try:
            response_for(request.likelihood, self.data, request.settings)
        except ValueError:
            return False
        # Under a log, the mean hangs on the error's far tail, and on the square of its size.
        is_fragile = (one.errors, one.noise) != ("gaussian", "constant")
        is_fragile &= one.transform == "log" and not _has_top(one.limits)
        is_asked = (one.errors, one.noise) == (self.errors[0], self.settings.noise)
        return not is_fragile or (is_asked and "transform" in self.given)

    def _responses(self, best: Candidate) -> Iterator[Candidate]:
        """What y may be, the likeliest first."""
        family, limits = best.family, self.settings.limits
        families = [family]
        if "family" not in self.given:
            family, natural = looks_like(self.data)
            families = [family.replace("poisson", "negative-binomial"), "gaussian"]
            if family == "binomial" and self._is_offered(best._replace(family=family)):
                families.pop()
            if "limits" not in self.given and (natural or family != "gaussian"):
                limits = _natural_limits(self.data)
        transforms: list[str | None] = [self.settings.transform]
        if "transform" not in self.given and (
            _has_top(limits) or _spans_a_factor(self.data.response)
        ):
            transforms = [None, "logit" if _has_top(limits) else "log", "sqrt"]
        for family in dict.fromkeys(families):
            for transform in transforms if family == "gaussian" else transforms[:1]:
                own = limits if family == "gaussian" else self.settings.limits
                one = best._replace(family=family, transform=transform, limits=own)
                if self._is_offered(one):
                    yield one

    def _scales(self, best: Candidate) -> Iterator[Candidate]:
        responses = [*self._responses(best)]
        yield from responses
        # Or outliers and uneven noise would decide the scale, and the later stages too.
        for one in [one for one in responses if one.family == "gaussian"][:1]:
            yield from [other for other in self._errors(one) if other.errors == "t"][-1:]
        # A logit stretches both ends, and so needs the freest errors to show its worth.
        for one in responses:
            if one.transform == "logit":
                yield from [*self._errors(one)][-1:]

    def _errors(self, best: Candidate) -> Iterator[Candidate]:
        if best.family == "negative-binomial" and "family" not in self.given:
            yield best._replace(family="poisson")
        shows_shape = len(self.data.response) >= _ROWS_FOR_A_SHAPE
        varies = shows_shape and "noise" not in self.given
        for errors in self.errors:
            if shows_shape or errors != "normal-wald":
                for noise in ["constant", "varying"] if varies else [best.noise]:
                    yield best._replace(errors=errors, noise=noise)

    def _bases(self, best: Candidate) -> Iterator[Candidate]:
        # On a design, a nearly linear basis wins short trials just by settling sooner.
        may_be_linear = self.first.basis == "steps" or "groups" in self.given
        for basis in () if "smooth" in self.given else _BASES:
            if may_be_linear or basis != "nearly linear":
                yield best._replace(basis=basis)

    def _directions(self, best: Candidate) -> Iterator[Candidate]:
        cycles = read_cycles(self.request(best, self.data).settings.periodic, self.data)
        inputs = len(combinable(self.data, cycles))
        count = min(len(self.data.response) // (_ROWS_PER_WEIGHT * max(inputs, 1)), _DIRECTIONS)
        if "directions" not in self.given and count and 2 <= inputs <= _MOST_COMBINED:
            basis = self.first.basis if best.basis == "nearly linear" else best.basis
            yield best._replace(directions=count, basis=basis)

    def _calendars(self, best: Candidate) -> Iterator[Candidate]:
        """Every period that the dates can show, and all but each one."""
        if "periodic" in self.given:
            return
        periods = tuple(
            (one.name, period)
            for one, scaled in zip(self.data.space.inputs, self.data.scaled.T, strict=True)
            if one.kind == "date" and not one.is_constant
            for period in _periods(one.from_scaled(scaled) / 86_400)
        )
        yield best._replace(calendar=periods)
        for k in range(len(periods) if len(periods) <= len(_DAYS) else 0):
            yield best._replace(calendar=periods[:k] + periods[k + 1 :])


def prior_functions(basis: str, family: str, data: TrainingData) -> float:
    """Idle functions stand for what the data might yet show, and so widen the intervals."""
    rich = float(np.clip(len(data.response) / _ROWS_PER_FUNCTION, *_PRIOR_FUNCTIONS))
    if basis == "nearly linear":
        return min(rich, _PRIOR_FUNCTIONS[0] + len(data.space))
    says_little = family != "gaussian" and data.response.mean() < _SMALL_COUNT
    return min(rich, _FEW_FUNCTIONS) if says_little else rich


def _natural_limits(data: TrainingData) -> Limits:
    """Of a y that is never negative. A pile at 1 or at 100 shows a share."""
    top = data.response.max()
    is_share = top in (1, 100) and np.count_nonzero(data.response == top) > 2
    return 0, top if is_share else math.inf


def _spans_a_factor(y: np.ndarray) -> bool:
    """Whether a logarithm is far enough from a line, over y's range, to be worth a trial."""
    return bool(y.max() > 1.5 * y.min())


def _has_top(limits: Limits | None) -> bool:
    return limits is not None and math.isfinite(limits[1])


def _periods(days: np.ndarray) -> list[str]:
    """Those that the dates span, and sample closely enough."""
    days = np.unique(days[~np.isnan(days)])
    span, step = days[-1] - days[0], np.median(np.diff(days)) if len(days) > 1 else math.inf
    return [name for name, n in _DAYS.items() if _LEAST_PHASES * step <= n <= span / _LEAST_TURNS]
