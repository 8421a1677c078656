"""Fits of each family with chosen parameters, and their errors as SciPy knows them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from made_up_fits import fit_with, random_draws
from scipy import stats

from gbass._api.fits import make_fit
from gbass._noise.priors import Prior
from gbass._posterior import Model, Posterior

Q = 0.8
MODELS = {
    "bass": Model("bass", "Gaussian", None, 1.0, False),
    "tbass": Model("tbass", "t(5)", Prior("GIG", -2.5, 0, 5), 0.6, False, df=5.0),
    "qbass": Model("qbass", "quantile", Prior("GIG", 1, 2, 0), 2 / (Q * (1 - Q)), False, q=Q),
    "hbass": Model("hbass", "horseshoe", Prior("GBP", 1, 0.5, 0.5), 2.0, False),
    "nwbass": Model("nwbass", "Normal-Wald", Prior("GIG", -0.5, 1, 1), 1.0, False, True, True),
}


def table(n=40):
    rng = np.random.default_rng(2)
    columns = {
        "speed": np.linspace(-20, 60, n),
        "<b>load</b>": 1e9 + rng.permutation(np.linspace(0, 1, n)),
        "colour": np.resize(["blue", "green", "red"], n),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(100, 100 + n))


def functions(count, size=5, seed=3):
    return random_draws(np.random.default_rng(seed), count, size, [0, 0, 3])


def family_fit(family, draws=None, X=None, chains=1, model=None, **parameters):
    """`model` has changes to the family's model, and `parameters` to the draws."""
    draws = functions(12) if draws is None else draws
    X = table() if X is None else X
    base = fit_with(draws, X.reset_index(drop=True))
    rng, count = np.random.default_rng(4), len(draws)
    chosen = {"w": rng.uniform(0.5, 1.5, count), "lam": rng.uniform(1, 9, count)}
    if family == "qbass":
        chosen["beta"] = np.full(count, (1 - 2 * Q) / (Q * (1 - Q)))
    if family == "nwbass":
        chosen |= {"beta": rng.uniform(1, 3, count), "gamma": rng.uniform(1, 3, count)}
    return make_fit(
        Posterior(
            replace(MODELS[family], **(model or {})),
            replace(base._data, index=X.index),
            replace(base._draws, chains=chains, **(chosen | parameters)),
        )
    )


def unit_columns(X):
    """The columns of rows like `table()` on the unit scale."""
    codes = X["colour"].map({"blue": 0, "green": 1, "red": 2})
    return [np.asarray(one) for one in ((X["speed"] + 20) / 80, X["<b>load</b>"] - 1e9, codes)]


def scipy_error(family, w, beta=None, gamma=None):
    root = np.sqrt(w)
    if family == "bass":
        return stats.norm(scale=root)
    if family == "tbass":
        return stats.t(5, scale=root * np.sqrt(0.6))
    if family == "qbass":
        return stats.laplace_asymmetric(np.sqrt(Q / (1 - Q)), scale=root / np.sqrt(Q * (1 - Q)))
    return stats.norminvgauss(np.hypot(beta, gamma), beta, scale=root)
