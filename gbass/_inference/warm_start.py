"""States from which new chains go on where those of another fit stood.

That fit has the same inputs, but may have other rows, bounds, levels, priors and errors.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._basis.table import subset_members
from .._common.types import Floats
from .._data.space import Input
from .._data.training import TrainingData
from .._plan import Plan
from .._posterior import Model, Posterior
from .._sampler.problem import FIXED, BasisPrior, BasisState, Problem, ScaleState, State
from .derivation import chain_knots, chain_values
from .ranks import knots_at, ranks_of
from .start import make_start

_WAVE = Input("wave")  # whose unit scale is the same in every fit
_FAR = 3  # times the 90% quantile of the residuals' sizes, beyond which they don't count in w
_DEGREES = 5  # A first v is its mean under t errors of about these.


def warm_starts(
    start: Posterior | Sequence[Posterior] | None,
    model: Model,
    plan: Plan,
    data: TrainingData,
    problem: Problem,
) -> list[State]:
    """A state for each of the old chains. A fit that did not keep its chains gives none."""
    states: list[State] = []
    for old in [start] if isinstance(start, Posterior) else start or ():
        if old.draws.continuation is not None:
            move = _Move(old, old.draws.continuation.plan, model, plan, data, problem)
            states += map(move.state, range(old.draws.chains), old.draws.continuation.states)
    return states


class _Move:
    """From one fit's units, ranks and codes to another's."""

    def __init__(
        self,
        old: Posterior,
        old_plan: Plan,
        model: Model,
        plan: Plan,
        data: TrainingData,
        problem: Problem,
    ) -> None:
        self.old, self.old_plan = old, old_plan
        self.model, self.plan, self.data, self.problem = model, plan, data, problem
        self.old_quantiles = chain_knots(old_plan, chain_values(old_plan, old.data))

    def state(self, chain: int, old: State) -> State:
        plan, before, after = self.plan, self.old_plan.units, self.plan.units
        fresh = make_start(self.problem)
        basis = self.functions(old.basis, self.old_plan.basis, plan.basis)[0]
        state = replace(fresh, basis=basis, wait=old.wait, effort=old.effort)
        state = replace(state, directions=self.directions(old.directions))
        if self.old.model.response != self.model.response:
            return state
        if self.model.response.is_discrete:
            return replace(state, tau=old.tau, dispersion=old.dispersion)
        scale = self.scale_state(old.scale)
        response, errors = self.errors(chain, varying=len(scale.coefficients) > 1)
        squares = errors**2 / (self.problem.target.scale * fresh.v)
        if self.old.model.likelihood == self.model.likelihood:
            w = old.w * before.w_unit / after.w_unit
            beta = old.beta * np.sqrt(before.variance_unit / after.variance_unit)
            state = replace(state, beta=beta, gamma=old.gamma, shape_steps=old.shape_steps)
        else:
            w = np.minimum(squares, _FAR**2 * np.quantile(squares, 0.9)).mean()
        least_blur = self.problem.target.least_blur
        w = float(max(w, 2 * plan.target.w_prior.lower, least_blur / plan.target.scale / fresh.v))
        varies = plan.target.v_prior.kind != FIXED
        return replace(
            state,
            w=w,
            tau=old.tau * old.w * (before.spread / after.spread) ** 2 / w,
            v=fresh.v * (1 + varies * (squares / w - 1) / (_DEGREES + 1)),
            blur=max(old.blur * (before.spread / after.spread) ** 2, least_blur),
            scale=scale,
            response=None if self.problem.sides is None else response,
        )

    def errors(self, chain: int, varying: bool) -> tuple[Floats, Floats]:
        """Each new row's response, which is f where censoring allows that, and its residual under
        the chain's last draw, over the factor in its error.
        """
        draws, scaled = self.old.draws, self.data.scaled[self.plan.rows]
        if self.old.data.space != self.data.space:
            pairs = zip(self.data.space.inputs, self.old.data.space.inputs, scaled.T, strict=True)
            scaled = np.column_stack([_rescaled(*pair) for pair in pairs])
        last = np.array([(chain + 1) * len(draws.w) // draws.chains - 1])
        f = self.plan.units.standardise(draws.splines.take(last).evaluate(scaled)[0])
        response = self.problem.response
        if self.problem.sides is not None:
            response = np.where(self.problem.sides * (f - response) > 0, f, response)
        errors = (response - f) / self.plan.row_scale
        if varying and self.old.noise_scale is not None:
            errors /= self.old.noise_scale.take(last).evaluate(scaled)[0]
        return response, errors

    def directions(self, old: Floats | None) -> Floats | None:
        """The same combinations in the user's units. The chain looks for any that are lacking."""
        before, after = self.old_plan.derivation, self.plan.derivation
        if old is None or before is None or after is None or not after.directions:
            return None
        pairs = zip(self.old.data.space.inputs, self.data.space.inputs, strict=True)
        weights = before.derived(old).weights * [now.width / was.width for was, now in pairs]
        combined = after.scales > 0
        weights = weights[: after.directions, combined] / (before.unit * after.scales[combined])
        return weights if weights.any(axis=1).all() else None

    def scale_state(self, old: ScaleState) -> ScaleState:
        before, after = self.old_plan.scale_spline, self.plan.scale_spline
        if before is None or after is None:
            return ScaleState()
        basis, kept = self.functions(old.basis, before.basis, after.basis)
        return replace(old, basis=basis, coefficients=old.coefficients[np.r_[True, kept]])

    def functions(
        self, old: BasisState, before: BasisPrior, after: BasisPrior
    ) -> tuple[BasisState, np.ndarray]:
        """The functions that the new prior allows, and which of the old ones those are."""
        inputs, depth = self.problem.inputs, max(before.max_degree, after.max_degree)
        room = (0, 0), (0, depth - before.max_degree), (0, 0)
        choices, numbers = np.pad(old.choices, room, constant_values=-1), np.pad(old.numbers, room)
        subset = np.zeros((len(choices), depth, (inputs.level_counts.max() + 7) // 8), np.uint8)
        old_variables, same_kinds = choices[:, :, 0].copy(), before.kinds == after.kinds
        kept = np.count_nonzero(old_variables >= 0, axis=1) <= after.max_degree
        if not same_kinds:  # Only a first kind of the same shape carries over.
            kept &= (choices[:, :, 2] <= 0).all(axis=1)
            kept &= before.kinds[0].shape == after.kinds[0].shape
        old_names, names = _variables(self.old_plan), _variables(self.plan)
        for j in np.unique(old_variables[old_variables >= 0]):
            at, column = np.nonzero(old_variables == j), old_names[j]
            if column not in names:
                kept[at[0]] = False
                continue
            choices[:, :, 0][at] = k = names.index(column)
            if k >= len(self.plan.columns):  # a projection's knots keep their ranks
                continue
            was = now = _WAVE
            if isinstance(column, int):
                was, now = self.old.data.space.inputs[column], self.data.space.inputs[column]
            if now.is_categorical:
                members = _recoded(old.subset[at], was, now)
                packed = np.packbits(members, axis=1, bitorder="little")
                subset[:, :, : packed.shape[1]][at] = packed
                kept[at[0][members.min(axis=1) == members.max(axis=1)]] = False
            else:
                knots = _rescaled(was, now, knots_at(self.old_quantiles[j], numbers[:, :, 0][at]))
                numbers[:, :, 0][at] = ranks_of(inputs.knot_quantiles[k], knots)
                choices[:, :, 3][at] *= np.isnan(inputs.values[:, k]).any()
        kept &= np.cumsum(kept) <= after.max_basis
        left, shares = np.s_[kept, : after.max_degree], old.kind_shares if same_kinds else None
        return BasisState(old.lam, choices[left], numbers[left], subset[left], shares), kept


def _variables(plan: Plan) -> list[int | tuple[object, ...]]:
    """What each of a chain's variables is, in terms that hold from one fit to another."""
    names: list[int | tuple[object, ...]] = plan.columns.tolist()
    waves = [(c.position, c.period, c.calendar, peak) for c in plan.cycles for peak in c.peaks]
    directions = [("direction", k) for k in range(plan.directions)]
    return [*names[: len(names) - len(waves)], *waves, *directions]


def _recoded(subsets: np.ndarray, was: Input, now: Input) -> np.ndarray:
    """Subsets by the present levels: whether each is a member. A new level counts as a gap."""
    codes = _rescaled(now, was, np.arange(now.level_count, dtype=np.float64))
    members = subset_members(subsets, was.level_count + 1)
    return members[:, np.nan_to_num(codes, nan=-1).astype(np.int64)]


def _rescaled(source: Input, target: Input, scaled: Floats) -> Floats:
    """Values of one input, from one unit scale to another. A level that it lacks is a gap."""
    if source.levels is None or target.levels is None:
        return target.to_scaled(source.from_scaled(scaled))
    code_of = {level: code for code, level in enumerate(target.levels)}
    codes = [*(code_of.get(level, target.gap_code) for level in source.levels), target.gap_code]
    return np.array(codes, dtype=np.float64)[scaled.astype(np.int64)]
