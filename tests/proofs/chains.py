"""Running the compiled chain on one of the proofs' models, and reading its draws."""

from dataclasses import replace

import numpy as np

from gbass._core import Chain
from gbass._sampler import problem as _target
from gbass._sampler.problem import Mutations

from .model import GIG, Functions, States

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


def make_chain(model, data, moves, seed, *, kept, thin=1, burn=0):
    """A chain that keeps the last of every `thin` iterations, after `burn`."""
    # Uneven weights, so that no proposal probability cancels by luck.
    uneven = _target.Moves(
        kinds=np.array([3.0, 2, 2.5]),
        degree_weights=np.resize([0.4, 2, 0.8], model.max_degree),
        variable_weights=np.resize([2, 0.3, 1, 0.5, 4], len(data.levels)),
    )
    problem = _target.Problem(
        inputs=data.X,
        level_counts=np.array(data.levels, np.int64),
        knot_quantiles=np.resize(model.knot_edges, (len(data.levels), len(model.knot_edges[0]))),
        response=data.y,
        target=_as_target(model),
        moves=replace(uneven, **moves),
        schedule=_target.Schedule(burn + kept * thin, burn + thin - 1, thin, keep_v=True),
        start=_target.Start(
            w=1 + model.w.lower,
            v=1.0 + (model.v.lower if model.v else 0),
            tau=model.tau[1] / model.tau[0],
            lam=1,
            beta=model.beta[0],
            gamma=abs(model.gamma[0]) if model.gamma else 1,
        ),
    )
    return Chain(problem, np.random.SFC64(seed))


def run(model, data, moves, seed, *, kept, thin=1, burn=1000):
    chain = make_chain(model, data, moves, seed, kept=kept, thin=thin, burn=burn)
    chain.advance(burn + kept * thin)
    return chain.draws()


def _as_target(model):
    assert model.centre == 0
    m_gamma, s_gamma = model.gamma or (1, 0)
    return _target.Target(
        w_prior=_as_prior(model.w),
        v_prior=_as_prior(GIG(-0.5, m_gamma**2, 1) if model.gamma else model.v),
        scale=model.scale,
        a_tau=model.tau[0],
        b_tau=model.tau[1],
        a_lambda=model.lam[0],
        b_lambda=model.lam[1],
        max_degree=model.max_degree,
        max_basis=model.max_basis,
        min_rows=model.min_rows,
        m_beta=model.beta[0],
        s_beta=model.beta[1],
        normal_wald=bool(model.gamma),
        m_gamma=m_gamma,
        s_gamma=s_gamma,
        g_prior=model.g_prior,
        set_concentration=model.set_concentration,
    )


def _as_prior(law):
    if law is None:
        return _target.VariancePrior(_target.FIXED)
    kind = _target.GIG if isinstance(law, GIG) else _target.GBP
    return _target.VariancePrior(kind, law.p, law.a, law.b, lower=law.lower)


def read_functions(table, rows, inputs):
    """The given rows of a table of functions, which lists the factors of each."""
    variable = table["variable"][rows]
    function, factor = np.nonzero(variable >= 0)

    def by_input(values):
        spread = np.zeros((inputs, len(rows)), values.dtype)
        spread[variable[function, factor], function] = values[function, factor]
        return spread

    subset = table["subset"][rows] @ 256 ** np.arange(table["subset"].shape[2])
    arrays = variable >= 0, table["sign"][rows], table["knot"][rows], subset
    return Functions(*map(by_input, arrays))


def read_states(draws, inputs):
    names = "lam", "tau", "beta", "gamma", "w", "intercept", "coefficient"
    return States(
        size=np.diff(draws["start"]),
        functions=read_functions(draws, draws["basis"], inputs),
        v=draws["v"].T,
        **{name: draws[name] for name in names},
    )
