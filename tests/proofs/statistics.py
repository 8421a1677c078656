"""The functions of a state that the proofs compare. All have light tails, and no units."""

import numpy as np

from .factors import BUMP, GAP, STEP, gains


def of_basis(states, model, data):
    size, functions, levels = states.size, states.functions, data.levels
    found = {"M": size}
    if model.max_basis <= 6:
        found |= {f"M = {m}": size == m for m in range(model.max_basis + 1)}
    for degree in range(1, model.max_degree + 1):
        found[f"degree {degree}"] = states.total(functions.uses.sum(axis=0) == degree)
    for u, uses in enumerate(functions.uses):
        found[f"uses of x{u}"] = states.total(uses)
        sign, knot, subset = functions.sign[u], functions.knot[u], functions.subset[u]
        if levels[u]:
            inside = subset >> np.arange(levels[u])[:, None] & 1
            found[f"first level of x{u}"] = states.total(uses * inside[0])
            found[f"last level of x{u}"] = states.total(uses * inside[-1])
            found[f"levels of x{u}"] = states.total(uses * inside.sum(axis=0) ** 2)
        else:
            found[f"signs of x{u}"] = states.total(uses * sign)
            found[f"knots of x{u}"] = states.total(uses * sign * (knot - 0.5))
    hinges = functions.uses & (np.array(levels) == 0)[:, None]
    if hinges.any():
        found["knots"] = states.total((hinges * (functions.knot - 0.5)).sum(axis=0))
        edge = (functions.knot - 0.5) ** 2 - 1 / 12
        found["outer knots"] = states.total((hinges * edge).sum(axis=0))
    if len(model.kinds) > 1:
        found |= _of_kinds(states, model, hinges)
    if data.has_gaps.any():
        found |= _of_gaps(states, functions.uses & data.has_gaps[:, None])
    if model.max_basis > 1:
        sets = 2 ** np.arange(len(levels)) @ functions.uses
        found["repeated sets"] = _pairs(states, states.owner, sets) / np.maximum(size, 1)
    return found


def _pairs(states, owner, labels):
    """How many pairs of each state's labels are equal."""
    cell = owner * (labels.max(initial=0) + 1) + labels
    return np.bincount(owner, np.bincount(cell, minlength=1)[cell] - 1, len(states.size)) / 2


def _of_kinds(states, model, numeric):
    functions, found = states.functions, {}
    for shape in sorted({kind.shape for kind in model.kinds}):
        these = numeric & (functions.shape == shape)
        found[f"shape {shape}"] = states.total(these.sum(axis=0))
        if shape in (BUMP, STEP):
            sizes = np.log(np.where(these, functions.width / 0.2, 1))
            found[f"widths of shape {shape}"] = states.total(sizes.sum(axis=0))
            found[f"outer widths of shape {shape}"] = states.total(abs(sizes).sum(axis=0))
    if any(kind.lifted for kind in model.kinds):
        lifted = numeric & (functions.lift > 0)
        found["lifted"] = states.total(lifted.sum(axis=0))
        found["lifts"] = states.total((lifted * (functions.lift - 0.5)).sum(axis=0))
    variable, term = np.nonzero(numeric)
    label = 2 * functions.shape[numeric].astype(int) + (functions.width[numeric] > 0.25)
    alike_within, within, alike, every = (
        _pairs(states, states.owner[term], labels)
        for labels in (label * len(numeric) + variable, variable, label, 0 * label)
    )
    found["like kinds in an input"] = alike_within / (1 + within)
    found["like kinds across inputs"] = (alike - alike_within) / (1 + every - within)
    return found


def _of_gaps(states, gapped):
    selected, missing = states.functions.shape == GAP, np.nan_to_num(states.functions.missing)
    by_factor = {
        "gap factors": selected,
        "signs of gap factors": selected * states.functions.sign,
        "values at gaps": ~selected * missing,
        "gaps at the bottom": ~selected & (missing <= states.functions.lift + 1e-12),
    }
    return {name: states.total((gapped * one).sum(axis=0)) for name, one in by_factor.items()}


def _of_coefficients(states, model, deviation):
    standard = states.coefficient / (gains(model, states.functions) * deviation)
    return {"coefficients": states.total(np.tanh(abs(standard)) - 0.5)}


def of_structure(states, model, data):
    """All that the prior says of the basis of f, and of log s."""
    found = {"lambda": np.sqrt(states.lam), **of_basis(states, model, data)}
    if model.log_s:
        log_s, (shape, scale) = states.log_s, model.log_s.tau
        first, last = np.arcsinh(log_s.f(data.X[[0, -1]], data.levels))
        of_log_s = {
            **of_basis(log_s, model.log_s, data),
            **_of_coefficients(log_s, model.log_s, np.sqrt(scale / shape)),
            **{"first row": first, "last row": last},
        }
        found |= {f"{name} in log s": values for name, values in of_log_s.items()}
    return found


def of_parameters(states, model, data, y, rows):
    """`y` holds the responses at `rows`, for all states or for each."""
    residual = (y - states.f(data.X[rows], data.levels)) / states.scales(data.take(rows))
    root_w, v = np.sqrt(states.w), states.v[rows]
    deviation = root_w * np.sqrt(states.tau)
    found = {
        "log w": np.log(states.w),
        "log tau": np.log(states.tau),
        "log w tau": 2 * np.log(deviation),
        "intercept": np.arcsinh((states.intercept - model.centre) / deviation),
        **_of_coefficients(states, model, deviation[states.owner]),
    }
    noise = np.arcsinh((residual - root_w * states.beta * v) / (root_w * np.sqrt(model.scale * v)))
    for j, row in enumerate(rows):
        found[f"noise {row}"] = noise[j]
        if model.v or model.gamma:
            found[f"log v {row}"] = np.log(v[j])
    if model.beta[1]:
        found["beta"] = states.beta
    if model.gamma and model.gamma[1]:
        found["gamma"] = states.gamma
    return found


def of_predictions(states, probes, levels, centre, spread):
    values = np.arcsinh((states.f(probes, levels) - centre) / spread)
    return {f"f at probe {j}": row for j, row in enumerate(values)}
