import pickle

import numpy as np
import pandas as pd
import pytest
from made_up_families import MODELS, family_fit, functions, scipy_error, table, unit_columns
from made_up_fits import value_of
from scipy import stats

import gbass

WITH_SCIPY_TWIN = ["bass", "tbass", "qbass", "nwbass"]
R_FIELDS = {
    *("M", "nbasis", "w", "tau", "lam", "beta", "s2", "bias", "ss", "v", "a", "lookup", "basis"),
    *("cnt1", "cnt2", "acc_rate_w", "acc_rate_v", "v_prior", "scale", "X", "y"),
}


def f_by_hand(draws):
    return np.array([value_of(draw, unit_columns(table())) for draw in draws])


def errors_of(family, fit):
    shapes = (fit.beta[:, None], fit.gamma[:, None]) if family == "nwbass" else ()
    return scipy_error(family, fit.w[:, None], *shapes)


@pytest.mark.parametrize(
    ("family", "kind", "extra"),
    [
        ("bass", gbass.GBassFit, set()),
        ("tbass", gbass.TBassFit, {"df"}),
        ("qbass", gbass.QBassFit, {"q"}),
        ("hbass", gbass.HBassFit, set()),
        ("nwbass", gbass.NWBassFit, {"gamma", "lamb", "cntw"}),
    ],
)
def test_each_family_has_its_class_and_fields(family, kind, extra):
    fit = family_fit(family)
    assert type(fit) is kind
    assert set(fit.keys()) == set(dict(fit)) == R_FIELDS | extra | {"v_typical"}
    assert fit["residuals"].equals(fit.residuals)
    assert fit["weights"] is None
    np.testing.assert_array_equal(fit["w"], fit.w)
    with pytest.raises(KeyError, match="Did you mean 'tau'"):
        fit["taus"]


def test_a_basis_and_lookup_rebuild_each_draw():
    fit = family_fit("tbass")
    codes = {"blue": 0, "green": 1, "red": 2}

    def factors(entry):
        levels = entry.get("levels", [None] * entry["J"])
        return [
            (u, s, t if s else {codes[level] for level in chosen})
            for u, s, t, chosen in zip(entry["u"], entry["s"], entry["t"], levels, strict=True)
        ]

    rebuilt = [
        (a[0], [(c, factors(fit.lookup[j])) for c, j in zip(a[1:], basis, strict=True)])
        for a, basis in zip(fit.a, fit.basis, strict=True)
    ]
    np.testing.assert_array_equal(f_by_hand(rebuilt), f_by_hand(functions(12)))
    np.testing.assert_array_equal(fit.a[-1], fit.a[10:][1])


def test_no_returned_value_can_change_the_fit():
    fit = family_fit("nwbass", v=np.ones((12, 40)))
    before = pickle.dumps(fit)
    for value in dict(fit).values():
        if isinstance(value, np.ndarray):
            with pytest.raises(ValueError, match="WRITEABLE"):
                value.flags.writeable = True
    for array in fit.a[0], fit.basis[0], fit.lookup[0]["u"], fit.lookup[0]["t"]:
        array[:] = 10**6
    for frame in fit.X, fit.y, fit.to_frame():
        frame.iloc[0] = frame.iloc[1]
    fit.v_prior["p"] = 7
    fit.predict_frame().index.name = "changed"
    with pytest.raises(AttributeError):
        fit.w = 1
    assert fit.predict_frame().index.name is None
    for name in ("X", "y"):
        assert fit[name].equals(pickle.loads(before)[name])
    pd.testing.assert_frame_equal(fit.predict_frame(), pickle.loads(before).predict_frame())
    pd.testing.assert_frame_equal(fit.to_frame(), pickle.loads(before).to_frame())
    assert fit.v_prior["p"] == -0.5


@pytest.mark.parametrize("family", MODELS)
def test_pickles_predict_the_same_and_leave_caches_behind(family):
    fit = family_fit(family)
    frame, stored = fit.predict_frame(), pickle.dumps(fit)
    pd.testing.assert_frame_equal(pickle.loads(stored).predict_frame(), frame, check_exact=True)
    assert len(stored) < 50_000
    assert len(pickle.loads(pickle.dumps(dict(fit)))["a"]) == 12


@pytest.mark.parametrize("family", WITH_SCIPY_TWIN)
def test_moments_and_log_likelihood_match_scipy(family):
    fit = family_fit(family)
    errors = errors_of(family, fit)
    np.testing.assert_allclose(fit.bias, errors.mean().ravel(), rtol=1e-8)
    np.testing.assert_allclose(fit.s2, errors.var().ravel(), rtol=1e-8)
    expected = errors.logpdf(fit.y.to_numpy() - f_by_hand(functions(12)))
    np.testing.assert_allclose(fit.log_likelihood(), expected, rtol=1e-7)


@pytest.mark.parametrize(("family", "k"), [("bass", 1), ("tbass", 1), ("qbass", 1), ("nwbass", 3)])
def test_bic_matches_scipy(family, k):
    fit = family_fit(family)
    means = fit.to_frame().mean()
    beta = np.mean(np.sqrt(fit.w / means["w"]) * fit.beta)
    error = scipy_error(family, means["w"], beta, means.get("gamma"))
    residuals = fit.y - f_by_hand(functions(12)).mean(axis=0)
    if family == "nwbass":
        residuals += error.mean() - errors_of(family, fit).mean().mean()
    assert fit.bic() == pytest.approx(k * np.log(40) - 2 * error.logpdf(residuals).sum())


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the others are wrong on purpose
def test_bic_prefers_the_likelihood_that_made_the_data():
    rng = np.random.default_rng(0)
    x = rng.random(600)
    y = 3 * x + rng.wald(1, 2, 600)
    skewed, heavy, gaussian = (
        fitter(x, y, nmcmc=3000, nburn=2000, rng=0, verbose=False).bic()
        for fitter in (gbass.nwbass, gbass.tbass, gbass.bass)
    )
    assert skewed < heavy < gaussian
    at_truth = 3 * np.log(600) - 2 * stats.invgauss(0.5, scale=2).logpdf(y - 3 * x).sum()
    assert skewed == pytest.approx(at_truth, abs=stats.chi2(10).ppf(0.999))


def test_frames_of_parameters():
    fit = family_fit("nwbass", chains=3)
    draws, summary = fit.to_frame(), fit.summary()
    assert draws["chain"].tolist() == [0] * 4 + [1] * 4 + [2] * 4
    np.testing.assert_array_equal(draws["gamma"], fit.gamma)
    assert list(summary.index) == list(draws.columns[1:])
    np.testing.assert_allclose(summary["mean"], draws.mean()[1:])
    np.testing.assert_allclose(summary["sd"], draws.std()[1:])
    assert summary.loc["w", ["5%", "95%"]].tolist() == [fit.w.min(), fit.w.max()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draws", [functions(1), functions(8, size=0)], ids=["one", "intercept"])
@pytest.mark.parametrize("family", ["hbass", "qbass"])
def test_the_smallest_fits_can_do_everything(family, draws):
    fit = family_fit(family, draws)
    assert np.isfinite(fit.predict_frame()).all(axis=None)
    assert np.isfinite(fit.bic())
    assert len(fit.basis_frame()) == len(fit.lookup)
    assert "fitted (median)" in fit.diagnostics().index
    assert np.isinf(fit.summary().loc["s2", "50%"]) == (family == "hbass")
    assert "nan" not in repr(fit)


def test_formulas_give_the_function_in_the_users_units():
    X = table().rename(columns={"<b>load</b>": "load"})
    fit = family_fit("tbass", X=X)
    frame = fit.basis_frame()
    weights = frame["share"] * frame["coefficient"]
    by_formula = [
        weights @ [eval(text, dict(row)) for text in frame["formula"]] for _, row in X.iterrows()
    ]
    mean = fit.predict_frame()["fit"] - np.mean([a[0] for a in fit.a])
    np.testing.assert_allclose(by_formula, mean, atol=2e-3)


def test_basis_frame_counts_uses_and_shows_dates():
    X = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=11), "kind": list("abc" * 4)[:11]})
    draws = [(0, [(2.0, [(0, 1, 0.5)])]), (0, [(3.0, [(1, 0, {0, 2}), (0, -1, 0.2)])])]
    fit = family_fit("bass", draws, X)
    splines = fit._draws.splines.take(np.array([0, 1, 1, 1]))
    frame = family_fit("bass", draws * 2, X, splines=splines).basis_frame()
    assert frame.index.tolist() == [1, 0]
    assert frame.iloc[0, 1:].tolist() == [
        *(2, 0.75, 3.0, ("day", "kind"), (-1, 0)),
        (pd.Timestamp("2020-01-03"), ("a", "c")),
    ]


def test_displays_show_names_as_text():
    fit = family_fit("tbass")
    assert "'<b>load</b>'" in repr(fit)
    assert "t(5)" in repr(fit)
    assert "&lt;b&gt;load&lt;/b&gt;" in fit._repr_html_()
    assert "<b>" not in fit._repr_html_()
