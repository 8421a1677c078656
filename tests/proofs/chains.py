"""Running the compiled chain on one of the proofs' models, and reading its draws."""

from dataclasses import replace

import numpy as np

from gbass._core import Chain
from gbass._sampler import problem as compiled
from gbass._sampler.problem import Mutations

from .factors import Functions, make_functions
from .model import GIG, States

# Fixed here, so that each move stays covered whatever the defaults become.
PLAIN_MOVES = {}
ALL_MOVES = {
    "per_iteration": 4,
    "mutations": Mutations(*np.ones(len(Mutations._fields))),
    "copy_share": 0.4,
    "collapse_shape": True,
}


def only(mutation, **moves):
    """Moves with one kind of mutation, and so many of them that they set the distribution."""
    weights = Mutations(*(float(name == mutation) for name in Mutations._fields))
    return {"mutations": weights, "kinds": np.array([1.0, 1.5, 4]), "per_iteration": 4, **moves}


def make_problem(model, data, moves, *, kept, thin=1, burn=0, guard=None, **lags):
    """`moves` holds fields of Moves, and may also set `block` and, for log s, `collapsed`.

    `guard` holds the fields of Target by which burn-in sets the blur.
    """
    moves, inputs = dict(moves), len(data.levels)
    block, collapsed = moves.pop("block", 8), moves.pop("collapsed", False)
    spline = model.log_s and compiled.ScaleSpline(
        _as_basis(model.log_s), *model.log_s.tau, _as_moves(model.log_s, inputs, moves), collapsed
    )
    return compiled.Problem(
        inputs=compiled.Inputs(
            values=data.X,
            level_counts=np.array(data.levels, np.int64),
            knot_quantiles=np.resize(model.knot_edges, (inputs, len(model.knot_edges[0]))),
            typical_values=np.resize(model.typical_values, (inputs, len(model.typical_values[0]))),
            block=block,
        ),
        response=data.y,
        target=replace(_as_target(model), **guard or {}),
        basis=_as_basis(model),
        moves=_as_moves(model, inputs, moves),
        schedule=compiled.Schedule(burn + kept * thin, burn, thin, keep_v=True, **lags),
        row_scale=data.row_scale,
        scale_spline=spline,
    )


def make_start(model, **changes):
    start = compiled.State(
        w=1 + model.w.lower,
        v=1.0 + (model.v.lower if model.v else 0),
        tau=model.tau[1] / model.tau[0],
        beta=model.beta[0],
        gamma=abs(model.gamma[0]) if model.gamma else 1,
        blur=model.blur,
    )
    return replace(start, **changes)


def make_chain(model, data, moves, seed, *, start=None, pool=None, **schedule):
    problem = make_problem(model, data, moves, **schedule)
    return Chain(problem, start or make_start(model), np.random.SFC64(seed), pool)


def finish(chain):
    chain.advance(2**40)
    return chain


def run(model, data, moves, seed, *, kept, thin=1, burn=1000):
    """One chain burns in, and another goes on from its state.

    `moves` may also set `v_lag`; and `wait`, `effort` and `information`, in place of what burn-in
    made of them.
    """
    moves = dict(moves)
    pace = {name: moves.pop(name, 1) for name in ("wait", "effort")}
    information, v_lag = moves.pop("information", None), moves.pop("v_lag", 0)
    moves["most_effort"] = pace["effort"]
    first = make_chain(model, data, moves, [*seed, 1], kept=0, burn=burn, v_lag=v_lag)
    state = finish(first).last_state()
    scale = replace(state.scale, information=information or state.scale.information)
    start = replace(state, scale=scale, **pace)
    chain = finish(make_chain(model, data, moves, seed, start=start, kept=kept, thin=thin))
    assert (chain.last_state().wait, chain.last_state().effort) == tuple(pace.values())
    return chain.draws()


def _as_moves(model, inputs, moves):
    # Uneven weights, so that no proposal probability cancels by luck.
    uneven = compiled.Moves(
        kinds=np.array([3.0, 2, 2.5]),
        degree_weights=np.resize([0.4, 2, 0.8], model.max_degree),
        variable_weights=np.resize([2, 0.3, 1, 0.5, 4], inputs),
    )
    return replace(uneven, **moves)


def _as_basis(model):
    return compiled.BasisPrior(
        a_lambda=model.lam[0],
        b_lambda=model.lam[1],
        max_degree=model.max_degree,
        max_basis=model.max_basis,
        min_rows=model.min_rows,
        set_concentration=model.set_concentration,
        kinds=tuple(compiled.Kind(**kind._asdict()) for kind in model.kinds),
        kind_concentration=model.kind_concentration,
        gap_weights=model.gap_weights,
        gain_threshold=model.gain_threshold,
    )


def _as_target(model):
    assert model.centre == 0
    m_gamma, s_gamma = model.gamma or (1, 0)
    return compiled.Target(
        w_prior=_as_prior(model.w),
        v_prior=_as_prior(GIG(-0.5, m_gamma**2, 1) if model.gamma else model.v),
        scale=model.scale,
        a_tau=model.tau[0],
        b_tau=model.tau[1],
        m_beta=model.beta[0],
        s_beta=model.beta[1],
        normal_wald=bool(model.gamma),
        m_gamma=m_gamma,
        s_gamma=s_gamma,
        g_prior=model.g_prior,
    )


def _as_prior(law):
    if law is None:
        return compiled.VariancePrior(compiled.FIXED)
    kind = compiled.GIG if isinstance(law, GIG) else compiled.GBP
    return compiled.VariancePrior(kind, law.p, law.a, law.b, lower=law.lower)


def _by_input(variable, inputs, *arrays):
    """Arrays that list each function's factors, laid out as (p, L)."""
    function, factor = np.nonzero(variable >= 0)
    for values in (variable >= 0, *arrays):
        spread = np.zeros((inputs, len(variable)), values.dtype)
        spread[variable[function, factor], function] = values[function, factor]
        yield spread


def _as_bits(subset):
    return subset @ 256 ** np.arange(subset.shape[2])


def read_splines(arrays, inputs, **others):
    """From what the recorder stores."""
    curves = (arrays[name] for name in ("shape", "knot", "width", "lift", "missing"))
    table = _by_input(
        arrays["variable"], inputs, arrays["sign"], _as_bits(arrays["subset"]), *curves
    )
    return States(
        size=np.diff(arrays["start"]),
        functions=Functions(*table).take(arrays["basis"]),
        intercept=arrays["intercept"],
        coefficient=arrays["coefficient"],
        **others,
    )


def read_states(draws, inputs):
    return read_splines(
        draws["splines"],
        inputs,
        v=draws["v"].T,
        log_s=draws["log_scale"] and read_splines(draws["log_scale"], inputs),
        **{name: draws[name] for name in ("lam", "tau", "beta", "gamma", "w")},
    )


def read_basis(basis, model, data):
    """The functions of a BasisState, as the model makes them from the numbers that it holds."""
    variable, sign, kind, gap = np.moveaxis(basis.choices, 2, 0)
    arrays = sign, _as_bits(basis.subset), kind, gap, *np.moveaxis(basis.numbers, 2, 0)
    with np.errstate(all="ignore"):  # where a function has no factor
        return make_functions(model, data, *_by_input(variable, len(data.levels), *arrays))
