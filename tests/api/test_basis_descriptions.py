"""`basis_frame` and `lookup` define smooth factors and gaps, and BASS's format refuses them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, unit_rows
from numpy.testing import assert_allclose
from sobol_reference import Factor, fit_of, random_chain, values_of

import gbass
from gbass._api.fits import make_fit

UNIT = unit_rows(2)
WHOLE = pd.DataFrame({"a": 20 * UNIT[:, 0] - 8, "b": UNIT[:, 1], "c": np.resize(list("pqr"), 30)})
GAPPY = WHOLE.assign(a=WHOLE["a"].mask(WHOLE.index >= 24), c=WHOLE["c"].mask(WHOLE.index % 10 == 7))
COLUMNS = [(GAPPY["a"] + 8) / 20, GAPPY["b"], GAPPY["c"].map({"p": 0, "q": 1, "r": 2}).fillna(3)]
DRAW = random_chain(np.random.default_rng(0), 1, 60, [0, 0, 4])[0]


def step(u):
    u = np.clip(u, -1, 1)
    return (1 + u) ** 3 * (8 - 9 * u + 3 * u**2) / 16


def test_formulas_give_each_function_in_the_users_units():
    names = {"isna": pd.isna, "notna": pd.notna, "step": step}
    names["bump"] = lambda u: max(0, 1 - u**2) ** 4
    frame = fit_of([DRAW], GAPPY).basis_frame().sort_index()
    rows = GAPPY.astype(object).where(GAPPY.notna(), None).to_dict("records")
    for formula, (_, factors) in zip(frame["formula"], DRAW[1], strict=True):
        found = [float(eval(formula, names | row)) for row in rows]
        assert_allclose(found, values_of((0, [(1, factors)]), COLUMNS), atol=3e-3)
    assert len(set(frame["shapes"].sum())) == 8


def test_lookup_rebuilds_each_function():
    for entry, (_, factors) in zip(fit_of([DRAW], GAPPY).lookup, DRAW[1], strict=True):
        value = 1
        for j, u in enumerate(entry["u"]):
            if entry["s"][j] == 0:
                value *= GAPPY["c"].fillna("").isin([x or "" for x in entry["levels"][j]])
                continue
            more = {
                key: entry[key][j] for key in ("shape", "width", "lift", "missing") if key in entry
            }
            value *= Factor(u, sign=entry["s"][j], knot=entry["t"][j], **more)(COLUMNS[u])
        assert_allclose(value, values_of((0, [(1, factors)]), COLUMNS), atol=1e-12)


def test_a_row_of_the_frame():
    factors = [Factor(2, "subset", 0, 0, levels=(1, 3)), Factor(0, "bump", 1, 0.5, 0.1, 0, 0.25)]
    row = fit_of([(0, [(1, factors)])], GAPPY).basis_frame().iloc[0]
    assert row["formula"] == "(0.25 if isna(a) else bump((a - 2) / 2)) * (c in ['q', None])"
    assert row["knots":].tolist() == [
        (2, ("q", None)),
        ("bump", "subset"),
        (2, 0),
        (0, 0),
        (0.25, 1),
    ]


def test_hinges_keep_their_columns_and_keys():
    fit = fit_of([(0, [(1, [Factor(0)])])], WHOLE)
    assert " ".join(fit.basis_frame()) == "formula degree share coefficient inputs signs knots"
    assert list(fit.lookup[0]) == ["J", "s", "t", "u"]


def test_basss_format_refuses_what_it_cannot_hold():
    plain = fit_with([(0, [])], UNIT)._posterior
    fits = {
        "smooth factors": make_fit(replace(plain, model=replace(plain.model, smooth=True))),
        r"missing values \(in 'a'\)": fit_of([(0, [])], GAPPY[["a", "b"]]),
        "varying noise": fit_of([(0, [])], UNIT, log_scale=[(0, [])]),
    }
    for cause, fit in fits.items():
        with pytest.raises(ValueError, match=f"BASS's format can't hold {cause}, which"):
            gbass.gbass2bass(fit)
