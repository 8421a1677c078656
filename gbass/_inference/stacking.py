"""From what the chains kept, in their standard units, to the draws of a fit."""

import itertools
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basis.lines import REACH, with_lines_reaching
from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.arguments import count
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._plan import Continuation, Plan
from .._posterior import Draws, Posterior
from .chains import ChainOutput
from .drift import with_drift

# The fields of `Draws` that have an entry for each draw.
_BY_DRAW = (
    *("splines", "log_scale", "log_scale_range"),
    *("w", "tau", "lam", "beta", "gamma", "dispersion", "ss", "v"),
)


def stack(plan: Plan, data: TrainingData, outputs: Sequence[ChainOutput]) -> Draws:
    """The chains' draws, one after another and in y's units."""
    units, kept = plan.units, [output.kept for output in outputs]

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([one[name] for one in kept])

    def summed(name: str) -> NDArray[Any]:
        return np.sum([one[name] for one in kept], axis=0)

    f = Splines.concatenate([chain_splines(plan, one["splines"]) for one in kept])
    f = with_drift(f, data.scaled)
    varying: dict[str, Any] = {}
    if plan.scale_spline is not None:
        varying["log_scale"] = Splines.concatenate(
            [chain_splines(plan, one["log_scale"]) for one in kept]
        )
        varying["log_scale_range"] = np.c_[joined("least_log_scale"), joined("most_log_scale")]
    states = tuple(output.state for output in outputs)
    return Draws(
        splines=replace(
            f,
            intercept=units.centre + units.spread * f.intercept,
            coefficient=units.spread * f.coefficient,
        ),
        w=units.w_unit * joined("w"),
        tau=(1 if plan.target.g_prior else units.tau_unit) * joined("tau"),
        lam=joined("lam"),
        beta=np.sqrt(units.variance_unit) * joined("beta"),
        gamma=joined("gamma") if plan.target.normal_wald else None,
        ss=units.spread**2 * joined("ss"),
        v=_by_training_row([one["v"] for one in kept], plan.places)
        if plan.schedule.keep_v
        else None,
        v_typical=np.exp(summed("mean_log_v") / len(outputs))[plan.places],
        proposed=summed("proposed"),
        accepted=summed("accepted"),
        # w and v have exact draws and slice steps, which never reject.
        acc_rate_w=1.0,
        acc_rate_v=1.0,
        chains=len(outputs),
        continuation=Continuation(plan, states, np.array([one.generator for one in outputs])),
        dispersion=joined("dispersion") if plan.response.family == "negative-binomial" else None,
        **varying,
    )


def _by_training_row(by_chain: Sequence[Floats], places: Integers) -> Floats:
    """The draws of v can be most of a fit's memory, so one chain's are put in order in place."""
    shape = sum(map(len, by_chain)), len(places)
    joined = by_chain[0] if by_chain[0].shape == shape else np.empty(shape)
    for row, drawn in zip(joined, itertools.chain(*by_chain), strict=True):
        row[:] = drawn[places]
    return joined


def chain_splines(plan: Plan, arrays: dict[str, NDArray[Any]]) -> Splines:
    """One chain's draws of a spline, in its own units and on the columns of X."""
    table = BasisTable(*(arrays[one.name] for one in fields(BasisTable)))
    columns, derived = plan.columns, None
    if plan.derivation is not None:
        derived = plan.derivation.derived(arrays.get("directions"))
        columns = np.append(columns, np.arange(derived.first_projection, derived.columns))
    # The last entry keeps -1, which marks the end of a function's factors.
    variable = np.append(columns, -1).astype(np.int32)[table.variable]
    terms = (arrays[name] for name in ("intercept", "start", "basis", "coefficient"))
    splines = Splines(replace(table, variable=variable), *terms, derived=derived)
    return with_lines_reaching(splines.pruned(), REACH)


def extended(earlier: Draws, later: Draws) -> Draws:
    """Each chain's earlier draws, followed by its later ones."""
    before, after = len(earlier.w), len(later.w)
    positions = np.split(np.arange(before + after), [before])
    order = np.hstack([part.reshape(later.chains, -1) for part in positions]).ravel()

    def joined(name: str) -> Any:
        first, second = getattr(earlier, name), getattr(later, name)
        if first is None or second is None:
            return None
        if isinstance(first, Splines):
            return Splines.concatenate([first, second]).take(order)
        return np.concatenate([first, second])[order]

    share = before / (before + after)
    return replace(
        later,
        **{name: joined(name) for name in _BY_DRAW},
        v_typical=earlier.v_typical**share * later.v_typical ** (1 - share),
        proposed=earlier.proposed + later.proposed,
        accepted=earlier.accepted + later.accepted,
    )


def thinned(posterior: Posterior, wanted: Any) -> Posterior:
    """About `wanted` draws, evenly spaced in each chain and ending with its last."""
    draws = posterior.draws
    length = len(draws.w) // draws.chains
    each = int(np.clip(round(count(wanted, "draws", minimum=1) / draws.chains), 1, length))
    within = np.arange(1, each + 1) * length // each - 1
    chosen = (length * np.arange(draws.chains)[:, None] + within).ravel()

    def taken(values: Any) -> Any:
        return values.take(chosen) if isinstance(values, Splines) else values[chosen]

    kept = {name: taken(one) for name in _BY_DRAW if (one := getattr(draws, name)) is not None}
    return replace(posterior, draws=replace(draws, **kept))
