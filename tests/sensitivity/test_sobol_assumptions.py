"""Tables as `prior`, two-valued inputs, gaps and the noise, and what the result says of them."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, random_draws, unit_rows
from made_up_splines import random_fit
from numpy.testing import assert_allclose
from saved_files import SHORT, quietly
from scipy import stats
from sobol_reference import (
    Factor,
    assert_matches_grid,
    equal_rule,
    fit_of,
    gauss_rule,
    random_chain,
    values_of,
)

import gbass
from gbass._api.fits import make_fit

pytestmark = pytest.mark.filterwarnings("error", "ignore:newdata has missing values")

UNIT = unit_rows(2)
WHOLE = pd.DataFrame({"a": 10 + 20 * UNIT[:, 0], "b": UNIT[:, 1], "c": np.resize(list("pqr"), 30)})
GAPPY = WHOLE.assign(a=WHOLE["a"].mask(WHOLE.index >= 24), c=WHOLE["c"].mask(WHOLE.index % 10 == 7))
SUM = [(0, [(1, [Factor(0, knot=0.1)]), (1, [Factor(1, knot=0.1)])])]


def said(result):
    return " ".join(repr(result).split())


def column_rules(table, gap_code):
    codes = table["c"].map({"p": 0, "q": 1, "r": 2}).astype(float).fillna(gap_code)
    return [equal_rule((table["a"] - 10) / 20), equal_rule(table["b"]), equal_rule(codes)]


@pytest.mark.parametrize(("X", "codes"), [(WHOLE, 3), (GAPPY, 4)], ids=["whole", "gappy"])
@pytest.mark.parametrize("table", [WHOLE[:12], GAPPY], ids=["whole", "gappy"])
def test_a_table_gives_each_input_its_column(X, codes, table):
    draws = random_chain(np.random.default_rng(0), 2, 14, [0, 0, codes])
    result = fit_of(draws, X).sobol(table[["c", "b", "a"]].assign(other="x"), getEffects=True)
    rules = column_rules(table, 3 if codes == 4 else np.nan)
    for k, draw in enumerate(draws):
        assert_matches_grid(result, k, draw, rules)
        for u, name in enumerate("abc"):
            at = result.effects[name].columns
            columns = [x for x, _ in rules]
            as_table = WHOLE.sample(len(at), replace=True, random_state=0).assign(**{name: at})
            columns[u] = column_rules(as_table, 3 if codes == 4 else np.nan)[u][0]
            given = np.moveaxis(values_of(draw, np.ix_(*columns)), u, 0).mean(axis=(1, 2))
            assert_allclose(result.effects[name].iloc[k], given - result.f0[k], atol=1e-11)
            assert pd.isna(at[-1]) == table[name].isna().any()
    assert ("a as in the table's 30 rows; 20% missing" in said(result)) == (table is GAPPY)
    assert ("one more value of 'a', 'c'" in said(result)) == (table is GAPPY)


def test_by_default_no_input_is_missing():
    draws = random_chain(np.random.default_rng(1), 1, 14, [0, 0, 4])
    fit = fit_of(draws, GAPPY)
    result, numeric = fit.sobol(), [gauss_rule(draws[0], u) for u in (0, 1)]
    assert_matches_grid(result, 0, draws[0], [*numeric, equal_rule(range(3))])
    assert "a uniform on [10, 30]; never missing" in said(result)
    assert "over observed values, though training had gaps in 'a', 'c'" in said(result)
    result = fit.sobol({"c": {"p": 3, None: 1}})
    assert_matches_grid(result, 0, draws[0], [*numeric, equal_rule([0, 0, 0, 3])])
    assert "c 'p' 75%; 25% missing" in said(result)


def test_an_array_is_a_table_too():
    fit = fit_of(SUM, UNIT)
    assert_allclose(fit.sobol(UNIT).f0, values_of(SUM[0], UNIT.T).mean())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (WHOLE[:0], "no rows"),
        (WHOLE[["a", "c"]], "missing the column 'b'"),
        (WHOLE.assign(c="z"), "level 'z'"),
        (WHOLE.assign(a=np.inf), "inf"),
    ],
)
def test_a_bad_table_is_named(table, message):
    with pytest.raises(ValueError, match=f"prior is a table.*{message}"):
        fit_of(SUM, WHOLE).sobol(table)


@pytest.mark.parametrize("values", [(False, True), (0, 1), (-2.5, 40.0), (1, 2, np.nan)])
def test_a_two_valued_input_is_discrete(values):
    draws = random_chain(np.random.default_rng(2), 1, 12, [0, 0], 2)
    fit = fit_of(draws, WHOLE[["a"]].assign(b=np.resize(values, 30)))
    result = fit.sobol(getEffects=True)
    assert_matches_grid(result, 0, draws[0], [gauss_rule(draws[0], 0), equal_rule([0, 1])])
    assert_allclose(result.effects["b"].columns, np.linspace(*values[:2], 101), atol=1e-12)
    assert result.effects["b"].iloc[0, [0, -1]].sum() == pytest.approx(0, abs=1e-12)
    assert f"b {values[0]:g} or {values[1]:g}, equally likely" in said(result)
    between = fit.sobol({"b": {"dist": "uniform"}})
    assert_matches_grid(between, 0, draws[0], [gauss_rule(draws[0], u) for u in (0, 1)])


def test_two_valued_inputs_in_quantile_fits_in_basss_format_and_as_in_r():
    X, draws = WHOLE[["a"]].assign(b=np.resize([0, 1], 30)), [(0, [(1, [(1, 1, 0.5)])])]
    fit = fit_with(draws, X, q=0.5)
    by_quantile = gbass.QuantileFits({0.5: fit}).sobol()
    assert by_quantile[0.5].var_tot == gbass.sobol(gbass.gbass2bass(fit)).var_tot == 1 / 4
    assert "b 0 or 1, equally likely" in said(by_quantile)
    assert "0 or 1, equally likely" in by_quantile._repr_html_()
    as_in_r = make_fit(replace(fit._posterior, model=replace(fit._model, r_compat=True)))
    assert_allclose(as_in_r.sobol().var_tot, 5 / 48)


@pytest.mark.parametrize(
    "dist",
    [
        stats.randint(0, 10, loc=10.7),
        stats.randint(0, 10, 15.1),
        stats.binom(10, 0.5, loc=10.3),
        stats.binom(n=10, p=0.9, loc=10.1),
        stats.poisson(3, loc=10.1),
        stats.rv_discrete(values=([0.1, 0.2, 3.3], [0.2, 0.3, 0.5]))(loc=10.7),
    ],
)
def test_a_discrete_prior_keeps_every_atom_whatever_its_loc(dist):
    result = fit_of([(10, [(20, [Factor(0, "line", 1, 0)])])], WHOLE).sobol({"a": dist})
    assert_allclose([result.f0[0], result.var_tot[0]], [dist.mean(), dist.var()], rtol=1e-10)


def test_trunc_keeps_atoms_at_its_ends():
    fit = fit_of([(10, [(20, [Factor(0, "line", 1, 0)])])], WHOLE)
    for loc in np.arange(1, 10) / 10:
        prior = {
            "dist": stats.randint(0, 30, loc=loc),
            "trunc": (round(12 + loc, 1), round(16 + loc, 1)),
        }
        assert_allclose(fit.sobol({"a": prior}).var_tot, 2)


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (None, "uniform on [10, 30]"),
        ({"dist": "uniform", "trunc": (12, 12)}, "fixed at 12"),
        ({"dist": "normal", "mean": 20, "sd": 2.5}, "normal(mean=20, sd=2.5) on [10, 30]"),
        (
            {"dist": "student", "mean": [15, 25], "sd": 1, "df": 5, "trunc": (11, np.inf)},
            "student(mean=[15, 25], sd=1, df=5) on [11, inf]",
        ),
        (stats.beta(2, 5, loc=10, scale=20), "beta(2, 5, loc=10, scale=20)"),
        (stats.rv_histogram(([1, 2], [10, 20, 30]), density=True), "a SciPy distribution"),
    ],
)
def test_the_result_states_its_distributions(prior, words):
    result = pickle.loads(pickle.dumps(fit_of(SUM, WHOLE).sobol({"a": prior})))
    assert f"independent, with these distributions: a {words} b uniform" in said(result)
    assert "c 3 levels, equally likely" in said(result)
    assert words in result._repr_html_()


def test_levels_stay_text_in_the_page():
    fit = fit_of(SUM, WHOLE.assign(c=np.resize(["<i>", "q"], 30)))
    page = fit.sobol({"c": {"<i>": 3, "q": 1}})._repr_html_()
    assert "&lt;i&gt;" in page
    assert "<i>" not in page


def test_the_result_says_when_the_data_are_far_from_the_default():
    rng = np.random.default_rng(3)
    X = pd.DataFrame({"a": rng.random(400), "b": rng.lognormal(size=400)})
    X["c"], X["d"] = rng.choice(list("pqr"), 400, p=[0.8, 0.1, 0.1]), rng.random(400) < 0.1
    X["e"], X["f"] = rng.choice(list("pqr"), 400), rng.random(400) < 0.5
    fit = fit_of(SUM, X)
    assert "far from the default distribution in 'b', 'c', 'd'. " in said(fit.sobol())
    assert "in 'c', 'd'. " in said(fit.sobol({"b": {"dist": "uniform"}}))
    assert "far from" not in said(fit.sobol(X))
    assert "correlation" not in said(fit.sobol())
    tied = fit_of(SUM, X.assign(b=-(X["a"] ** 3)))
    assert "'a' and 'b' have a rank correlation of -1.00" in said(tied.sobol())


def test_small_uniform_designs_are_not_called_far():
    rng = np.random.default_rng(4)
    results = [fit_with([(0, [])], rng.random((n, 5))).sobol() for n in (10, 20, 40, 80) * 3]
    assert not any("far from" in said(result) for result in results)


def test_the_noise_has_its_own_indices():
    rng = np.random.default_rng(5)
    log_scale = [*random_chain(rng, 2, 5, [0, 0, 3], 2), (0.3, [])]
    fit = fit_of(SUM * 3, WHOLE, log_scale)
    result = gbass.sobol(fit, of="noise")
    for k, draw in enumerate(log_scale[:2]):
        rules = [gauss_rule(draw, 0), gauss_rule(draw, 1), equal_rule(range(3))]
        assert_matches_grid(result, k, draw, rules)
    assert not result.T.iloc[2].any()
    assert "the noise in y (log s)" in said(result)
    assert "constant noise, and every index 0: 1." in said(result)
    assert f"standard deviation of {np.sqrt(result.var_tot).mean():.2f}" in said(result)
    assert_allclose(fit.sobol().T, [[0.5, 0.5, 0]] * 3)


def test_each_quantile_has_the_indices_of_its_own_noise():
    X = np.random.default_rng(7).random((60, 2))
    y = X[:, 0] + X[:, 1] * np.random.default_rng(8).normal(size=60)
    fits = quietly(gbass.qbass, X, y, [0.3, 0.7], noise="varying", **SHORT)
    for q, result in fits.sobol(of="noise").items():
        assert result.T.equals(fits[q].sobol(of="noise").T)
        assert "the noise in y" in said(result)


def test_noise_that_never_varies():
    result = fit_of(SUM * 2, WHOLE, [(0, [])] * 2).sobol(WHOLE, of="noise", getEffects=True)
    assert not result.summary().to_numpy().any()
    assert "nan" not in said(result)
    fit = fit_with(random_draws(np.random.default_rng(6), 1, 2, [0, 0], 2), UNIT)
    with pytest.raises(ValueError, match="noise='varying'"):
        fit.sobol(of="noise")
    with pytest.raises(ValueError, match="holds f alone"):
        gbass.sobol(gbass.gbass2bass(fit), of="noise")
    with pytest.raises(ValueError, match="of must be 'f' or 'noise'"):
        fit.sobol(of="variance")


@pytest.mark.parametrize("rows", [40, 400, 4000])
def test_a_table_whose_columns_are_correlated_is_told_of(rows):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"a": rng.random(rows), "b": rng.random(rows), "g": rng.choice(["u", "v"], rows)}
    )
    fit = random_fit(table)
    assert "correlation" not in repr(fit.sobol(table))
    said = " ".join(repr(fit.sobol(table.assign(b=1 - table["a"]))).split())
    assert "'a' and 'b' have a rank correlation of -1.00 in the table given as prior" in said
    by_level = table.assign(g=np.where(table["b"] < 0.5, "u", "v"))
    assert "'b' and 'g' being" in repr(fit.sobol(by_level))
