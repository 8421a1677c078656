"""A fit's checks, on fits whose f and errors are written down, so that the truth is known."""

import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_families import MODELS
from made_up_fits import fit_with
from scipy import stats

import gbass
from gbass._api.fits import make_fit, new_fits
from gbass._data.training import training_data
from gbass._posterior import Posterior

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DATA = Path(__file__).parent.parent / "data"
DRAWS = 100
QUICK = {"nmcmc": 200, "nburn": 100, "rng": 1, "n_jobs": 1, "verbose": False}


def rows(n, p=3, seed=0):
    """Inputs that span 0 to 1, and standard normal noise."""
    rng = np.random.default_rng(seed)
    X = rng.random((n, p))
    X[0], X[1] = 0, 1
    return X, rng.normal(size=n)


def line(X, y, sd, family="bass", level=0.0, slope=3.0, doubt=None, q=None, weights=None, **draws):
    """A fit that claims y = level + slope · (first input, from 0 to 1) + an error of size `sd`."""
    rng, n = np.random.default_rng(1), len(y)
    levels = level + (sd / np.sqrt(n) if doubt is None else doubt) * rng.normal(size=(2, DRAWS))
    functions = [(a, [(slope + b - level, [(0, 1, 0.0)])]) for a, b in levels.T]
    base = fit_with(functions, np.eye(2))._draws
    chosen = {"w": sd**2 * rng.uniform(0.99, 1.01, DRAWS), "v_typical": rng.uniform(0.99, 1.01, n)}
    model = MODELS[family] if q is None else replace(MODELS["qbass"], q=q)
    data = training_data(X, y, weights=weights)
    return make_fit(Posterior(model, data, replace(base, **(chosen | draws))))


def failed(fit):
    return set(fit.check().query("not passed").index)


def serious(fit):
    return set(fit.check().query("serious").index)


def words(fit):
    return " ".join(repr(fit).split())


NOISES = {
    "gaussian": lambda rng, x: rng.normal(size=len(x)),
    "skewed": lambda rng, x: rng.exponential(size=len(x)) - 1,
    "counts": lambda rng, x: (rng.poisson(0.2 + 3 * x) - 0.2 - 3 * x) / np.sqrt(1.7),
}


@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize("noise", NOISES)
def test_the_true_function_seldom_gets_a_warning(noise, n):
    alarms = 0
    for seed in range(25):
        X, _ = rows(n, seed=seed)
        y = 3 * X[:, 0] + NOISES[noise](np.random.default_rng([seed, 1]), X[:, 0])
        alarms += bool(serious(line(X, y, 1)))
    assert alarms <= 3  # one in twenty, and 1.6 standard errors


def test_faults_too_small_to_matter_pass_among_many_rows():
    X, noise = rows(100_000)
    y = 3 * X[:, 0] + 0.02 + 0.1 * np.sin(20 * X[:, 1]) + (0.9 + 0.2 * X[:, 2]) * noise
    assert failed(line(X, y, 1)) == set()


def test_the_tiny_patterned_residuals_of_a_noise_free_fit_pass():
    X, _ = rows(500)
    error = 1e-3 * (np.sin(30 * X[:, 0]) * X[:, 1] ** 4 + 1) + 0.05 * (np.arange(500) == 9)
    drifting = np.linspace(1e-8, 4e-8, DRAWS)
    assert failed(line(X, 3 * X[:, 0] + error, 1e-4, w=drifting)) == set()


SIGNALS = {
    "along 'x2'": lambda X: np.sin(150 * X[:, 1]),
    "over 'x4' and 'x6'": lambda X: np.sign((X[:, 3] - 0.5) * (X[:, 5] - 0.5)),
    "among neighbouring rows": lambda X: np.sign(X[:, :3] - 0.5).prod(axis=1),
}


@pytest.mark.parametrize("where", SIGNALS)
def test_a_missed_signal_is_found_placed_and_measured(where):
    X, noise = rows(1000, p=6)
    signal = SIGNALS[where](X)
    y = 3 * X[:, 0] + signal + 0.3 * noise
    found = line(X, y, np.hypot(signal.std(), 0.3)).check().loc["structure"]
    assert found["serious"]
    assert where in found["advice"]
    assert found["figure"] == pytest.approx(signal.var() / y.var(), rel=0.2)


def test_a_quantile_that_misses_a_signal_is_found():
    X, noise = rows(600)
    error = np.sin(40 * X[:, 1]) + 0.2 * noise
    fit = line(X, 3 * X[:, 0] + error, 1, level=np.quantile(error, 0.75), q=0.75)
    assert serious(fit) - {"cycle"} == {"structure"}


def test_a_bump_taken_for_outliers_is_found_and_scattered_outliers_are_not():
    X, noise = rows(400, p=2)
    bump = np.exp(-100 * ((X - 0.5) ** 2).sum(axis=1))
    together, scattered = (
        line(X, one + 1e-3 * noise, 1e-3, "hbass", slope=0)
        for one in (bump, np.random.default_rng(1).permutation(bump))
    )
    assert "structure" in serious(together)
    assert "Heavy tails may take it for outliers: try bass(X, y)" in words(together)
    assert "structure" not in failed(scattered)


def test_a_gross_outlier_does_not_hide_a_missed_signal():
    X, noise = rows(400)
    y = np.where(np.arange(400) == 5, 1e9, 3 * X[:, 0] + np.sin(60 * X[:, 1]) + 0.1 * noise)
    assert "structure" in serious(line(X, y, 0.7, "hbass"))


def test_a_fit_through_the_mode_of_skewed_errors_is_not_the_mean():
    X, noise = rows(500)
    y = 3 * X[:, 0] + np.exp(noise)
    assert "mean" in serious(fit := line(X, y, 1.2, "tbass", level=1))
    assert f"{np.exp(noise).mean() - 1:.1f}" in words(fit)
    assert "too low" in words(fit)
    assert "mean" not in failed(line(X, y, 1.2, "tbass", level=np.exp(0.5)))


def test_errors_with_no_mean_warn_of_missing_it_on_counts_but_not_on_outliers():
    X, noise = rows(500)
    counts = line(X, np.random.default_rng(1).poisson(0.5, 500), 0.5, "hbass", slope=0, level=0.1)
    assert "mean" in serious(counts)
    assert "For the mean, use bass(X, y)" in words(counts)
    outliers = line(X, 3 * X[:, 0] + noise + 20 * (np.arange(500) % 10 == 0), 1, "hbass")
    assert "mean" in failed(outliers) - serious(outliers)


def test_a_signal_missed_among_ties_names_a_likelihood_that_would_find_it():
    X, noise = rows(500)
    y = np.maximum(3 * X[:, 1] - 1.5 + 0.3 * noise, 0)
    advice = line(X, y, y.std(), "tbass", level=y.mean(), slope=0).check()["advice"]
    assert "Tied values hold back a fit with these errors: try bass(X, y)" in advice["structure"]


def test_a_wider_spread_at_a_few_gaps_widens_their_intervals_and_fails_no_check():
    X, noise = rows(1000)
    gaps = np.arange(1000) % 25 == 5
    X[gaps, 1] = np.nan
    fit = line(X, 3 * X[:, 0] + (1 + 3 * gaps) * noise, 1)
    sds = fit.predict_distribution().std()
    assert sds[gaps].mean() == pytest.approx(4 * noise[gaps].std(), rel=0.1)
    assert sds[~gaps].mean() == pytest.approx(1, rel=0.01)
    assert failed(fit) == set()
    assert failed(line(X, 3 * X[:, 0] + noise, 1)) == set()


def test_uneven_spread_is_judged_after_weights_and_varying_noise():
    X, noise = rows(1000)
    s = np.exp(3 * X[:, 0] - 1.5)
    y = 3 * X[:, 0] + s * noise
    assert "spread" in failed(fit := line(X, y, s.mean()))
    assert 'noise="varying"' in fit.check().loc["spread", "advice"]
    assert failed(line(X, y, 1, weights=s**-2)) == set()
    log_s = fit_with([(-1.5, [(3, [(0, 1, 0.0)])])] * DRAWS, X)._draws.splines
    varying = line(X, y, 1, log_scale=log_s, log_scale_range=np.tile([-1.5, 1.5], (DRAWS, 1)))
    assert failed(varying) == set()
    assert f"{np.exp(-1.5):.3g} to {np.exp(1.5):.3g} over the rows" in words(varying)


def test_intervals_that_miss_the_rows_are_serious():
    X, noise = rows(1000)
    found = line(X, 3 * X[:, 0] + noise, 0.4).check().loc["coverage"]
    assert found["serious"]
    assert found["figure"] == pytest.approx(2 * stats.norm.cdf(0.4 * 1.645) - 1, abs=0.05)


def test_a_fit_locked_on_to_ties_is_serious_and_one_among_them_is_not():
    X, noise = rows(300)
    y = np.round(3 + noise)
    assert "scale" in serious(line(X, y, 0.3, "hbass", level=3, slope=0, doubt=1e-5))
    assert "scale" not in failed(line(X, y, 1, level=3, slope=0))


def test_a_fit_through_every_row_that_is_unsure_between_them_is_serious():
    x = np.repeat(np.linspace(0, 1, 13), 3) + np.tile([0, 1e-7, 2e-7], 13)
    rng = np.random.default_rng(0)

    def tents():
        """Hinges whose sum is 0 at each x, and swings between them."""
        knots = np.linspace(0, 1, 25)
        heights = np.where(np.arange(25) % 2, rng.normal(size=25), 0)
        bends = np.diff(np.diff(heights) * 24, prepend=0)
        return [(bend * (1 - t), [(0, 1, t)]) for bend, t in zip(bends, knots[:-1], strict=True)]

    functions = [(0, [(3, [(0, 1, 0.0)]), *tents()]) for _ in range(DRAWS)]
    y = 3 * x + 1e-3 * rng.normal(size=39)
    assert "interpolation" in serious(
        line(x, y, 1e-3, splines=fit_with(functions, x)._draws.splines)
    )
    assert "interpolation" not in failed(line(x, y, 1e-3))


@pytest.mark.parametrize("n", [200, 30_000])
def test_one_gross_row_is_named_wherever_it_is(n):
    X, noise = rows(n)
    for row in (7, n - 1):
        y = pd.Series(np.where(np.arange(n) == row, 1e4, 3 * X[:, 0] + noise), name="height")
        found = line(X, y, 1e4 / np.sqrt(n)).check().loc["one row"]
        assert found["serious"]
        assert f"row {row}, where height is 10000" in found["advice"]


def test_a_gross_row_that_gets_its_own_spike_is_named():
    X, noise = rows(100)
    knot = np.sort(X[:, 0])[-2]
    spike = fit_with([(0, [(999, [(0, 1, knot)])])] * DRAWS, X)._draws.splines
    fit = line(X, noise + 999 * (X[:, 0] == 1), 1, splines=spike)
    assert "the fit bends to it: row 1," in words(fit)


@pytest.mark.parametrize(("true_q", "sound"), [(0.9, True), (0.75, False), (0.999, False)])
def test_a_quantile_must_have_its_share_of_rows(true_q, sound):
    X, noise = rows(2000)
    found = line(X, 3 * X[:, 0] + noise, 1, level=stats.norm.ppf(true_q), q=0.9).check()
    assert found.loc["quantile", "passed"] == sound
    assert found.loc["quantile", "figure"] == pytest.approx(true_q, abs=0.03)


def test_ties_on_a_quantile_count_on_either_side():
    X, noise = rows(1000)
    fit = line(X, np.round(noise), 1, level=1e-4, slope=0, doubt=1e-6, q=0.5)
    assert not {"quantile", "structure"} & failed(fit)
    assert serious(fit) == set()


@pytest.mark.parametrize(
    ("n", "q", "enough"),
    [(100, 0.95, True), (100, 0.99, False), (100, 0.01, False), (6, 0.5, True)],
)
def test_a_tail_needs_five_rows(n, q, enough):
    X, noise = rows(n)
    fit = line(X, 3 * X[:, 0] + noise, 1, level=stats.norm.ppf(q), q=q)
    assert ("tail" not in serious(fit)) == enough
    assert enough or "It takes 500 rows" in words(fit)


COUNT = np.arange(60)
SORTED = np.sort(np.random.default_rng(0).normal(size=60))
SHUFFLED = np.random.default_rng(0).permutation(60)


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"rownames": COUNT + 1}, "serious"),
        ({"row_id": SHUFFLED}, "serious"),
        ({"PatientID": 1000 + 37 * SHUFFLED}, "serious"),
        ({"a": COUNT, "b": SORTED}, "serious"),
        ({"a": SHUFFLED, "b": SORTED[SHUFFLED]}, "serious"),
        ({"a": COUNT}, "noted"),
        ({"a": COUNT, "b": COUNT**2 + 0.5, "c": COUNT // 12}, "noted"),
        ({"t": COUNT, "b": SORTED}, "passed"),
        ({"Days": COUNT}, "passed"),
        ({"a": 1950 + COUNT**2}, "passed"),
        ({"a": COUNT / 59}, "passed"),
        ({"a": SHUFFLED}, "passed"),
        ({"price index": 100 + 7 * SHUFFLED}, "passed"),
        ({"id": COUNT // 2}, "passed"),
    ],
    ids=lambda value: value if isinstance(value, str) else ",".join(value),
)
def test_row_numbers_are_told_from_time_and_grids(columns, verdict):
    X, noise = rows(60, seed=1)
    found = line(pd.DataFrame({"x": X[:, 0], **columns}), 3 * X[:, 0] + noise, 1).check()
    passed, is_serious = found.loc["row numbers", ["passed", "serious"]]
    assert ("serious" if is_serious else "passed" if passed else "noted") == verdict


def test_a_lone_counter_is_a_grid():
    assert failed(line(pd.DataFrame({"row": COUNT}), COUNT / 20 + SORTED[SHUFFLED], 1)) == set()


def test_chains_that_disagree_on_w_alone_are_reported():
    X, noise = rows(200)
    w = np.linspace(0.3, 2, DRAWS)
    fit = line(X, 3 * X[:, 0] + noise, 1, w=w, chains=2)
    assert failed(fit) == {"noise level"}
    assert "The chains disagree on the size of the errors" in words(fit)
    assert "Raise nmcmc" in words(fit)


def test_the_advice_to_resume_can_be_followed():
    X, noise = rows(40)
    fit = gbass.bass(X, X[:, 0] + noise, **{**QUICK, "nmcmc": 102})
    assert "fit.resume(10000, keep=False)" in fit.check().loc["chains", "advice"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gbass.FitWarning)
        longer = fit.resume(200, keep=False, verbose=False)
    assert "too few draws" not in words(longer)


def test_a_fit_and_its_resumption_each_give_one_warning_from_the_users_line():
    X, noise = rows(100)
    table = pd.DataFrame({"<b>id</b>": np.arange(100), "x": X[:, 0]})
    with pytest.warns(gbass.FitWarning) as caught:
        fits = gbass.qbass(table, noise, q=[0.01, 0.5, 0.99], **QUICK)
    assert [one.filename for one in caught] == [__file__]
    message = str(caught[0].message)
    assert message.count("only numbers the rows") == 1
    assert "At q = 0.01 (and likewise 0.99): Too few rows" in message
    with pytest.warns(gbass.FitWarning, match="only numbers the rows") as caught:
        fits[0.5].resume(10, verbose=False)
    assert len(caught) == 1
    for shown in (fits, fits[0.5]):
        assert "only numbers the rows: &#x27;&lt;b&gt;id" in shown._repr_html_()
    assert "row numbers, tail" in repr(fits)


def test_a_failure_that_is_not_serious_is_printed_without_a_warning():
    X, noise = rows(60)
    fit = line(np.column_stack([X[:, 0], COUNT]), 3 * X[:, 0] + noise, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        new_fits([fit._posterior])
    assert "only numbers the rows: 'x2'" in words(fit)


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_the_figures_do_not_depend_on_the_units(unit):
    X, noise = rows(300)
    y = 3 * X[:, 0] + np.sin(40 * X[:, 1]) + 0.2 + X[:, 2] * noise
    frames = [line(X, k * y, 0.5 * k, slope=3 * k).check() for k in (1, unit)]
    pd.testing.assert_frame_equal(*(one.drop(columns="advice") for one in frames), rtol=1e-6)


def test_the_frame_is_the_users_to_change_and_the_same_after_pickling():
    X, noise = rows(50)
    fit = line(X, 3 * X[:, 0] + noise, 1)
    frame = fit.check()
    assert list(frame) == ["figure", "passed", "serious", "measure", "advice"]
    frame["passed"] = False
    assert fit.check()["passed"].all()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).check(), fit.check())


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
@pytest.mark.parametrize("function", [gbass.bass, gbass.qbass, gbass.hbass, gbass.nwbass])
@pytest.mark.parametrize(("n", "kept"), [(2, 1), (3, 5), (16, 2), (17, 50), (40, 50)])
def test_tiny_tables_and_runs_with_gaps_levels_and_weights(function, n, kept):
    X, noise = rows(n)
    gaps = np.where(np.arange(n) % 5 == 4, np.nan, X[:, 0])
    table = pd.DataFrame({"x": gaps, "site": pd.Categorical(np.resize(["a", "b", None], n))})
    options = {**QUICK, "nmcmc": 20 + kept, "nburn": 20, "chains": 2, "noise": "varying"}
    fit = function(table, noise, weights=1 + X[:, 1], **options)
    assert ("too few draws" in words(fit)) == (kept < 4)
    assert "nan" not in words(fit).split()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["tbass", "qbass", "hbass", "nwbass", "gbass"])
def test_fits_from_r_and_from_old_files_check_themselves(name):
    for fit in (
        gbass.read_rds(DATA / f"r_fits/{name}.rds"),
        gbass.load(DATA / f"format_1/{name}.gbass"),
    ):
        frame = fit.check()
        assert np.isfinite(frame.loc[["chains", "one row"], "figure"]).all()
        assert "resume" not in " ".join(frame["advice"])
