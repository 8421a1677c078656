"""The functions of a state that the proofs compare. All have light tails, and no units."""

import numpy as np


def of_basis(states, model, levels):
    size, functions = states.size, states.functions
    found = {"M": size, "lambda": np.sqrt(states.lam)}
    if model.max_basis <= 6:
        found |= {f"M = {m}": size == m for m in range(model.max_basis + 1)}
    for degree in range(1, model.max_degree + 1):
        found[f"degree {degree}"] = states.total(functions.uses.sum(axis=0) == degree)
    for u, uses in enumerate(functions.uses):
        found[f"uses of x{u}"] = states.total(uses)
        sign, knot, subset = (array[u] for array in functions.parameters)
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
    if model.max_basis == 1:
        return found
    sets = 2 ** len(levels)
    cell = states.owner * sets + 2 ** np.arange(len(levels)) @ functions.uses
    relatives = np.bincount(cell, minlength=1)[cell]
    found["repeated sets"] = states.total(1 - 1 / relatives)
    return found


def of_parameters(states, model, data, y, rows):
    """`y` holds the responses at `rows`, for all states or for each."""
    f = states.f(data.X[rows], data.levels)
    root_w, v = np.sqrt(states.w), states.v[rows]
    deviation = root_w * np.sqrt(states.tau)
    found = {
        "log w": np.log(states.w),
        "log tau": np.log(states.tau),
        "log w tau": 2 * np.log(deviation),
        "intercept": np.arcsinh((states.intercept - model.centre) / deviation),
        "coefficients": states.total(np.tanh(abs(states.coefficient) / deviation[states.owner])),
    }
    noise = np.arcsinh((y - f - root_w * states.beta * v) / (root_w * np.sqrt(model.scale * v)))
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
