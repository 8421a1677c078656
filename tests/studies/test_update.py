"""An update is a fit of all the rows, with the old fit's choices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gbass
from gbass._inference.legs import rewound
from gbass._inference.progress import Progress
from gbass._inference.sample import Request, read_data, sample
from gbass._inference.settings import Settings
from gbass._inference.spline_priors import NEARLY_LINEAR_KINDS, SMOOTH_KINDS, STEP_KINDS
from gbass._noise.likelihoods import LIKELIHOODS

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
SILENT = {"verbose": False, "n_jobs": 1}
QUICK = {"nmcmc": 600, "rng": 1, **SILENT}
DATA = Path(__file__).parent.parent / "data"


def truth(X):
    return np.sin(5 * X[:, 0]) + X[:, 1] * X[:, 2]


def table(rows, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((rows, 3))
    return X, truth(X) + 0.1 * rng.normal(size=rows)


@pytest.fixture(scope="module")
def fit():
    X, y = table(60)
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    return gbass.tbass(frame, pd.Series(y, name="flow"), df=7, maxInt=2, **QUICK)


def test_it_has_the_error_and_coverage_of_a_fresh_fit():
    new, differences = table(300, 99)[0], []
    for seed in range(8):
        X, y = table(150, seed)
        options = {"bounds": [(0, 1)] * 3, "rng": seed, **SILENT}
        updated = gbass.bass(X[:120], y[:120], **options).update(X[120:], y[120:], **SILENT)
        scores = []
        for one in (updated, gbass.bass(X, y, **options)):
            misses = one.predict_frame(new).sub(truth(new), axis=0)
            covered = (misses["lower"] < 0) & (misses["upper"] > 0)
            scores.append([np.log(np.mean(misses["fit"] ** 2)) / 2, covered.mean()])
        differences.append(np.subtract(*scores))
    errors = np.std(differences, axis=0, ddof=1) / np.sqrt(8)
    assert (np.abs(np.mean(differences, axis=0)) < 4.5 * errors).all()
    assert (errors < 0.04).all()


def test_a_few_more_rows_leave_a_close_fit_close():
    X, _ = table(310)
    y = truth(X) + np.sin(9 * X[:, 1]) * X[:, 0] + 0.01 * np.random.default_rng(1).normal(size=310)
    old = gbass.bass(X[:300], y[:300], rng=1, **SILENT)
    assert old.update(X[300:], y[300:], **SILENT).s2.mean() < 1.5 * old.s2.mean()


@pytest.mark.parametrize("kinds", [None, SMOOTH_KINDS, STEP_KINDS, NEARLY_LINEAR_KINDS])
def test_a_draw_gives_back_the_state_that_made_it(kinds):
    X, y = table(200)
    X[::9, 0] = np.nan
    frame = pd.DataFrame(X, columns=["a", "b", "c"]).assign(level=["x", "y", "z", "x"] * 50)
    y = y + (frame.level == "y") * X[:, 1] + np.exp(-200 * (X[:, 2] - 0.5) ** 2)
    frame["b"] = np.exp(4 * frame["b"])  # whose sparse tail holds snug steps back
    settings = Settings(smooth=kinds is not None, kinds=kinds, nmcmc=600, thin=1, rng=1, n_jobs=1)
    request = Request(
        read_data(frame, y, settings), LIKELIHOODS["gaussian"].with_shapes(), settings
    )
    with Progress(False) as progress:
        (posterior,) = sample([request], progress)
    continuation = posterior.draws.continuation
    plan, state = continuation.plan, continuation.states[0].basis
    found = vars(rewound(posterior, 2).draws.continuation.states[-1].basis)
    matter = np.array([[not one.whole, one.widest > 0, one.lifted] for one in plan.basis.kinds])
    assert len(found["choices"]) == len(state.choices) > 5
    for choices, numbers, subset in zip(state.choices, state.numbers, state.subset, strict=True):
        used = choices[:, 0] >= 0
        curved = used & (choices[:, 1] != 0) & (choices[:, 3] != 3)  # 3 selects the gaps
        alike = (found["choices"][:, :, 0] == choices[:, 0]).all(axis=1)
        alike &= (found["choices"][:, curved, :3] == choices[curved, :3]).all(axis=(1, 2))
        alike &= (found["subset"][:, used] == subset[used]).all(axis=(1, 2))
        misses = np.abs(found["numbers"] - numbers)[alike][:, curved] * matter[choices[curved, 2]]
        assert misses.max(axis=(1, 2), initial=0).min() < 0.02


def test_it_keeps_the_choices_the_labels_and_its_length(fit, tmp_path):
    X, y = table(10, 1)
    new = pd.DataFrame(X[:, ::-1], columns=["c", "b", "a"]).assign(note="text")
    once = fit.update(new[:5], y[:5], **SILENT)
    twice = once.update(new[5:].set_axis(list("vwxyz")), y[5:], **SILENT)
    assert (type(twice), twice.df, twice.y.name, len(fit.X)) == (gbass.TBassFit, 7, "flow", 60)
    assert list(twice.X.index) == [*range(65), *"vwxyz"]
    np.testing.assert_array_equal(twice.X[60:], X)
    np.testing.assert_array_equal(twice.y[60:], y)
    assert twice.basis_frame()["degree"].max() <= 2
    assert len(twice.w) == len(once.w)
    once.save(tmp_path / "fit.gbass")
    loaded = gbass.load(tmp_path / "fit.gbass")
    np.testing.assert_array_equal(loaded.update(new[5:], y[5:], **SILENT).w, twice.w)
    assert len(loaded.resume(50, **SILENT).w) > len(once.w)


def test_new_levels_and_rows_outside_the_bounds_are_learned(recwarn):
    rng = np.random.default_rng(0)

    def runs(rows, levels, reach):
        X = pd.DataFrame({"x": rng.uniform(0, reach, rows), "level": rng.choice(levels, rows)})
        return X, np.abs(X.x - 1.5) + 2 * (X.level == 1) + 0.05 * rng.normal(size=rows)

    X, y = runs(100, [2, 3], 1)
    fit = gbass.bass(X.astype({"level": "category"}), y, bounds={"x": (-1, 1)}, rng=1, **SILENT)
    fit = fit.update(*runs(60, [1, 2, 3], 3), **SILENT)
    predicted = fit.predict_frame({"x": [0.5, 2.5, 2.5], "level": [1, 1, 3]})["fit"]
    np.testing.assert_allclose(predicted, [3, 3, 1], atol=0.2)
    x, level = fit._data.space.inputs
    assert (x.low, x.high, len(level.levels)) == (-1, fit.X.x.max(), 3)
    assert not [one for one in recwarn if one.category is not gbass.FitWarning]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (gbass.nwbass, {"noise": "varying"}),
        (gbass.hbass, {"chains": 3, "smooth": True}),
        (gbass.bass, {"r_compat": True, "nmcmc": 4000, "nburn": 3000}),
        (gbass.bass, {"transform": "log"}),
        (gbass.bass, {"directions": 1}),
        (gbass.bass, {"periodic": {"x1": 2 * np.pi / 5}}),
        (gbass.qbass, {"q": 0.5}),
        (gbass.autobass, {}),
    ],
    ids=lambda one: getattr(one, "__name__", None) or " ".join(one),
)
def test_every_kind_of_fit_learns_from_new_rows(function, options):
    X, y = table(200)
    X, y = X[np.argsort(X[:, 0])], y[np.argsort(X[:, 0])] + 3
    old = function(X[:140], y[:140], **{**QUICK, **options})
    new = old.update(X[140:], y[140:], **SILENT)
    assert np.mean((new.predict_frame(X[140:])["fit"] - 3 - truth(X[140:])) ** 2) < 0.1**2
    assert new._draws.chains == old._draws.chains
    assert new._model.automatic == old._model.automatic
    assert new._model.unguarded == ()


def test_autobass_gives_up_a_choice_that_a_new_row_rules_out():
    X, y = table(40)
    pinned = {"directions": 0, "smooth": True, "errors": "gaussian", "noise": "constant", **QUICK}
    old = gbass.autobass(X, y > 0.5, **pinned)
    new = old.update(X[0] / 2, -0.5, nmcmc=100, **SILENT)
    assert (old.family, new.family, new.y[-1]) == ("binomial", "gaussian", -0.5)
    with pytest.raises(ValueError, match=r"-0\.5"):
        gbass.autobass(X, y > 0.5, family="binomial", **pinned).update(X[0] / 2, -0.5)


def test_quantiles_are_updated_together():
    X, y = table(300)
    fits = gbass.qbass(X[:250], y[:250], q=[0.2, 0.8], **QUICK).update(X[250:], y[250:], **SILENT)
    shares = fits.predict_frame().gt(y, axis=0).mean()
    assert shares.to_dict() == pytest.approx({0.2: 0.2, 0.8: 0.8}, abs=0.08)


@pytest.mark.parametrize("transform", [None, "log"])
def test_curves_learn_from_new_runs(transform):
    X = table(70)[0]
    X = X[np.argsort(X[:, 0])]
    Y = pd.DataFrame(np.exp(np.outer(truth(X), [1, 0.5, 0]) + np.outer(X[:, 1], [0, 1, 1])))
    Y.columns = ["early", "middle", "late"]
    old = gbass.mvbass(X[:50], Y[:50], transform=transform, drop_outlying=False, **QUICK)
    new = old.update(X[50:], Y.iloc[50:, ::-1], **SILENT)
    assert np.abs(new.predict_mean().to_numpy() - Y).mean(axis=None) < 0.05
    assert len(new.update(X[0] / 2, Y.iloc[0], nmcmc=20, **SILENT).predict_mean()) == 71
    with pytest.raises(ValueError, match="must have the fit's 3 outputs"):
        old.update(X[50:], Y.iloc[50:, :2])


def test_more_runs_bring_more_components_unless_their_number_was_given(tmp_path):
    X = np.random.default_rng(0).random((60, 1))
    Y = np.sin(np.outer(X, np.linspace(1, 25, 20)))
    short = {"nmcmc": 80, "nburn": 60, "thin": 1, "chains": 1}
    for wanted in None, 3:
        gbass.mvbass(X[:6], Y[:6], wanted, **QUICK | short).save(tmp_path / "fit")
        new = gbass.load(tmp_path / "fit").update(X[6:], Y[6:], **SILENT)
        assert len(new.fits) == 3 if wanted else len(new.fits) > 5


def test_each_rows_weight_size_and_censoring_come_along():
    X, y = table(60)
    weighted = gbass.bass(X[:57], y[:57], weights=2, **QUICK)
    new = weighted.update(
        X[57:], y[57:], weights=[3, 0, 4], censored=[True, False, False], **SILENT
    )
    assert new.weights.tolist() == [2] * 57 + [3, 4]
    assert new._data.censored.tolist() == [0] * 57 + [1, 0]
    assert new.update(X[0], np.nan, weights=1, na_action="omit", **SILENT)._data.dropped == 2
    with pytest.raises(ValueError, match="have weights, so the new rows need them too"):
        weighted.update(X[57:], y[57:])
    counts = np.round(3 + y).clip(0, 5)
    for family, size in {"binomial": "trials", "negative-binomial": "exposure"}.items():
        old = gbass.bass(X[:58], counts[:58], family=family, **{size: 5}, **QUICK)
        new = old.update(X[58:], counts[58:], **{size: [7, 8]}, **SILENT)
        assert (new.family, getattr(new._data, size).tolist()) == (family, [5] * 58 + [7, 8])


def test_labels_of_yes_and_no_stay():
    X, y = table(80)
    answers = np.where(y > 0.5, "pass", "fail")
    fit = gbass.bass(X[:79], answers[:79], family="binomial", **QUICK)
    assert fit.update(X[79], answers[79], **SILENT)._data.response.tolist() == list(y > 0.5)


@pytest.mark.filterwarnings("ignore:X has constant columns")
@pytest.mark.parametrize("name", ["format_1/tbass", "format_2/nwbass", "format_2/bass"])
def test_old_files_are_updated(name):
    old = gbass.load(DATA / f"{name}.gbass")
    new = old.update(old.X[:3], np.asarray(old.y)[:3] + 0.01, weights=1, nmcmc=200, **SILENT)
    assert (type(new), len(new.y)) == (type(old), len(old.y) + 3)


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        (np.zeros((0, 3)), [], {}, "no rows to add"),
        (np.zeros((2, 3)), [1], {}, "X has 2 rows but y has 1"),
        (np.zeros((2, 2)), [1, 2], {}, "X has 2 columns"),
        ({"a": [1], "b": [1]}, [1], {}, "X is missing the column 'c'"),
        ({"a": ["hot"], "b": [1], "c": [1]}, [1], {}, "Column 'a' of X"),
        (np.zeros((1, 3)), [np.nan], {}, "missing value"),
        (np.zeros((2, 3)), [1, 2], {"weights": [1]}, "but weights has 1"),
        (np.zeros((1, 3)), [1], {"trials": 3}, "trials"),
        (np.zeros((1, 3)), [1], {"maxInt": 1}, "no argument 'maxInt'"),
        (pd.DataFrame(0, [5, 6], [*"abc"]), pd.Series([1, 2], [6, 5]), {}, "another order"),
    ],
)
def test_bad_rows_are_refused(fit, X, y, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit.update(X, y, **options)
