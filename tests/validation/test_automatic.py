"""`autobass` chooses errors that suit the data, obeys its options, and gives an ordinary fit."""

import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import gbass
from gbass._validation import automatic, search
from gbass.estimators import GBASSRegressor

QUIET = {"rng": 1, "n_jobs": 1, "verbose": False}
NEW = np.random.default_rng(100).random((1000, 2))
short_run = pytest.mark.filterwarnings("ignore:The chains disagree")


def quick_fit(X, y, **options):
    return gbass.autobass(X, y, **{"nmcmc": 200, **QUIET, **options})


def inputs(rows, columns=2):
    rng = np.random.default_rng(0)
    return rng, rng.random((rows, columns))


def wave(X):
    return np.sin(6 * X[:, 0]) + X[:, 1]


def plain(rows):
    rng, X = inputs(rows)
    return X, rng.normal(wave(X), 0.2)


def fan(rows):
    rng, X = inputs(rows)
    return X, rng.normal(wave(X), 0.03 + X[:, 0] ** 2)


def has_t_errors(fit):
    return isinstance(fit, gbass.TBassFit)


def has_varying_noise(fit):
    return fit._posterior.noise_scale is not None


def rmse(fit, new, truth):
    return np.sqrt(np.mean((fit.predict_frame(new)["fit"] - truth) ** 2))


def error_bound(sd, rows, parameters=8):
    """Twice the error of least squares on the few functions that would do, were they known."""
    return 2 * sd * np.sqrt(parameters / rows)


def assert_same_draws(fit, other):
    pd.testing.assert_frame_equal(fit.to_frame(), other.to_frame(), check_exact=True)
    pd.testing.assert_frame_equal(fit.predict_frame(), other.predict_frame(), check_exact=True)


@pytest.fixture(scope="module")
def plain_fit():
    return quick_fit(*plain(150))


@pytest.fixture(scope="module")
def fan_fit():
    return quick_fit(*fan(200))


def test_a_seed_repeats_for_any_n_jobs():
    X, y = plain(24)  # enough rows for every trial; the rounds decide the run's length
    serial, parallel = (quick_fit(X, y, nmcmc=None, n_jobs=jobs) for jobs in (1, 2))
    assert_same_draws(serial, parallel)


@short_run
def test_another_seed_gives_other_draws():
    fit, other = (quick_fit(*plain(10), rng=seed) for seed in (1, 2))
    assert not np.array_equal(fit.w, other.w)


def test_plain_noise_gets_constant_gaussian_errors(plain_fit):
    assert not has_t_errors(plain_fit)
    assert not has_varying_noise(plain_fit)
    assert rmse(plain_fit, NEW, wave(NEW)) < error_bound(0.2, 150)
    assert "chosen by autobass" in str(plain_fit)


def test_a_fan_gets_varying_noise(fan_fit):
    assert has_varying_noise(fan_fit)
    frame = fan_fit.predict_frame([[0.1, 0.5], [0.9, 0.5]])
    narrow, wide = frame["pred_upper"] - frame["pred_lower"]
    assert wide > 5 * narrow  # truly 21 times


def test_outliers_get_t_errors():
    X, y = plain(150)
    y[:8] += np.resize([6, -6], 8)
    fit = quick_fit(X, y)
    assert has_t_errors(fit)
    assert rmse(fit, NEW, wave(NEW)) < error_bound(0.2, 150)


def test_outliers_on_one_side_count_in_the_mean():
    rng, X = inputs(300)
    y = rng.normal(wave(X), 0.1) + 5 * (np.arange(300) < 15)
    fit = quick_fit(X, y, nmcmc=600)
    standard_error = np.std(y - wave(X)) / np.sqrt(300)
    for fitted in fit.predict_frame()["fit"], fit.predict(predictive=False):
        assert np.mean(fitted) == pytest.approx(y.mean(), abs=2.5 * standard_error)


def test_one_huge_response_is_ignored():
    X, y = plain(150)
    y[7] = 1e9
    assert rmse(quick_fit(X, y), NEW, wave(NEW)) < error_bound(0.2, 150)


def test_a_noise_free_bump_is_not_written_off_as_noise():
    def bump(X):
        return np.exp(-60 * ((X - [0.6, 0.45]) ** 2).sum(axis=1))

    _, X = inputs(200)
    fit = quick_fit(X, bump(X))
    assert rmse(fit, NEW, bump(NEW)) < 0.1 * bump(NEW).std()


@pytest.mark.parametrize("size", [0.5, 1, 5, 100])  # from very overdispersed to all but Poisson
def test_skewed_counts_get_their_mean(size):
    rng, X = inputs(300)
    mean = 0.3 + 2 * X[:, 0]
    y = rng.negative_binomial(size, size / (size + mean))
    fitted = quick_fit(X, y).predict_frame()["fit"]
    for half in (X[:, 0] < 0.5, X[:, 0] >= 0.5):
        standard_error = np.sqrt(np.sum((mean + mean**2 / size)[half])) / half.sum()
        assert fitted[half].mean() == pytest.approx(mean[half].mean(), abs=3 * standard_error)
    assert fitted.mean() == pytest.approx(y.mean(), abs=y.std() / np.sqrt(len(y)))


@short_run
def test_noise_overrides_the_choice():
    assert not has_varying_noise(quick_fit(*fan(200), noise="constant"))
    assert has_varying_noise(quick_fit(*plain(40), noise="varying"))


@short_run
@pytest.mark.parametrize("chains", [1, 6])
def test_the_run_has_the_given_length_and_chains(chains):
    fit = quick_fit(*plain(15), nmcmc=90, nburn=30, thin=2, chains=chains)
    assert len(fit.w) == 30 * chains


def test_smooth_overrides_the_choice(plain_fit):
    assert set(plain_fit.basis_frame()["shapes"].explode()) - {"hinge"}
    assert "shapes" not in quick_fit(*plain(40), smooth=False).basis_frame()


@pytest.mark.parametrize(
    "options",
    [
        {"r_compat": True},
        {"g_prior": True},
        {"df": 3},
        {"nmcm": 100},
        {"nmcmc": 0},
        {"nburn": 300, "nmcmc": 200},
        {"thin": 0},
        {"chains": 0},
        {"n_jobs": 0},
        {"noise": "auto"},
        {"smooth": "yes"},
        {"maxInt": 0},
        {"npart": 1000},
        {"a_lambda": -1},
        {"moveProbs": [1, 1]},
        {"weights": [1, 2]},
        {"bounds": [(0, 1)]},
        {"rng": "seed"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_bad_argument_is_named_before_any_sampling(options):
    sampling = mock.Mock(side_effect=AssertionError("sampling began"))
    with (
        mock.patch.object(search, "sample", sampling),
        mock.patch.object(automatic, "sample", sampling),
        pytest.raises((TypeError, ValueError), match=next(iter(options))),
    ):
        gbass.autobass(*plain(40), **options)


def test_gaps_and_categories():
    rng, X = inputs(120)
    table = pd.DataFrame({"x": X[:, 0], "site": rng.choice(list("abc"), 120)})
    table.loc[X[:, 1] < 0.2, "x"] = np.nan
    truth = 2 * table["x"].fillna(-1) + (table["site"] == "b")
    assert rmse(quick_fit(table, rng.normal(truth, 0.2)), table, truth) < error_bound(0.2, 120)


def test_weights_explain_uneven_noise_and_drop_rows():
    rng, X = inputs(150)
    weights = np.where(X[:, 0] < 0.5, 1.0, 100)
    y = rng.normal(wave(X), 0.3 / np.sqrt(weights))
    y[:10], weights[:10] = 50, 0
    fit = quick_fit(X, y, weights=weights)
    assert not has_varying_noise(fit)
    assert abs(np.log(np.median(fit.s2) / 0.3**2)) < 3 * np.sqrt(2 / 140)


@short_run
@pytest.mark.parametrize("rows", [3, 4, 5, 9, 19, 20, 25])
def test_few_rows(rows):
    x = np.linspace(0, 1, rows)
    y = np.random.default_rng(0).normal(2 * x, 0.1)
    frame = quick_fit(x, y).predict_frame()
    assert np.isfinite(frame).all(axis=None)
    assert frame["fit"].iloc[-1] > frame["fit"].iloc[0]
    assert np.mean((frame["pred_lower"] < y) & (y < frame["pred_upper"])) > 0.6


def test_more_columns_than_rows():
    rng, X = inputs(40, 60)
    fit = gbass.autobass(X, rng.normal(5 * X[:, 17], 0.2), **QUIET)
    assert fit.sobol().T.mean().iloc[17] > 0.8


@pytest.mark.parametrize("name", ["plain_fit", "fan_fit"])
def test_a_fit_is_saved_loaded_and_resumed(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "fit.gbass")
    longer = fit.resume(40, n_jobs=1, verbose=False)
    assert len(longer.w) > len(fit.w)
    for copy in (gbass.load(tmp_path / "fit.gbass"), pickle.loads(pickle.dumps(fit))):
        assert str(copy) == str(fit)
        assert_same_draws(copy, fit)
        assert_same_draws(copy.resume(40, n_jobs=1, verbose=False), longer)


def test_the_estimator_gives_the_same_fit(plain_fit):
    estimator = GBASSRegressor(likelihood="auto", nmcmc=200, n_jobs=1, random_state=1)
    predicted = estimator.fit(*plain(150)).predict(NEW)
    np.testing.assert_allclose(predicted, plain_fit.predict_frame(NEW)["fit"])
