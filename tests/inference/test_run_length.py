"""How long chains run: burn-in, the tolerance at which a fit stops refining, and `resume`."""

from pathlib import Path

import numpy as np
import pytest

import gbass

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")

DATA = Path(__file__).parent.parent / "data"
X = np.random.default_rng(0).random((80, 2))
SMOOTH = np.sin(4 * X[:, 0]) + X[:, 1] ** 2
Y = SMOOTH + 0.2 * np.random.default_rng(1).normal(size=80)
QUIET = {"n_jobs": 1, "verbose": False}
SHORT = {"nmcmc": 60, "nburn": 40, "chains": 2, "rng": 1, **QUIET}
FITS = {
    "bass": lambda **more: gbass.bass(X, Y, smooth=True, **SHORT | more),
    "tbass": lambda **more: gbass.tbass(X, Y, noise="varying", **SHORT | more),
    "hbass": lambda **more: gbass.hbass(X, Y, weights=1 + X[:, 0], **SHORT | more),
    "nwbass": lambda **more: gbass.nwbass(X, Y, **SHORT | more),
    "r_compat": lambda **more: gbass.qbass(X, Y, q=0.7, r_compat=True, **SHORT | more),
}


def by_chain(fit):
    """Chains by draws by w, M and a few fitted values."""
    values = np.column_stack([fit.w, fit.M, fit.predict(X[:3], predictive=False)])
    return values.reshape(2, -1, 5)


@pytest.mark.parametrize(("nmcmc", "kept"), [(1, 1), (7, 4), (300, 150), (510, 255), (1200, 700)])
def test_burn_in_shrinks_to_half_of_a_short_run(nmcmc, kept):
    assert len(gbass.bass(X, Y, nmcmc=nmcmc, rng=1, **QUIET).w) == kept


@pytest.mark.parametrize("options", [{"nburn": 300}, {"r_compat": True}])
def test_a_burn_in_that_was_asked_for_does_not_shrink(options):
    with pytest.raises(ValueError, match="must be less than nmcmc.*nburn=150"):
        gbass.bass(X, Y, nmcmc=300, **options)


def test_a_noise_free_fit_stops_refining_at_its_tolerance_and_says_so():
    loose, tight = (
        gbass.bass(X, SMOOTH, tolerance=one, nmcmc=600, rng=1, **QUIET) for one in (0.2, 0)
    )
    assert tight.residuals.std() < loose.residuals.std() < 0.2 * SMOOTH.std()
    assert loose.M.mean() < tight.M.mean()
    assert "stopped refining" in repr(loose)
    assert "stopped refining" not in repr(tight)


def test_noise_far_above_the_tolerance_is_not_put_down_to_it():
    assert "stopped refining" not in repr(gbass.bass(X, Y, nmcmc=200, rng=1, **QUIET))


@pytest.mark.parametrize("tolerance", [-0.1, 1, np.nan])
def test_a_tolerance_must_be_a_share(tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        gbass.bass(X, Y, tolerance=tolerance)


@pytest.mark.parametrize("name", FITS)
def test_new_draws_follow_each_chains_old_ones_or_replace_them(name):
    fit = FITS[name]()
    before = by_chain(fit)
    longer, only_new = fit.resume(5, **QUIET), fit.resume(5, keep=False, **QUIET)
    assert type(longer) is type(fit)
    np.testing.assert_allclose(by_chain(longer), np.hstack([before, by_chain(only_new)]), 1e-9)
    np.testing.assert_array_equal(by_chain(fit), before)
    alone = FITS[name](chains=1).resume(5, **QUIET)
    np.testing.assert_array_equal(alone.w, by_chain(longer)[0, :, 0])


def test_each_chain_goes_on_from_its_own_basis():
    # Under r_compat, an iteration changes at most one basis function.
    fit = gbass.bass(X, SMOOTH, r_compat=True, nmcmc=1500, nburn=1499, chains=6, rng=1, **QUIET)
    assert np.ptp(fit.M) > 2
    sizes = fit.resume(3, **QUIET).resume(3, **QUIET).M.reshape(6, -1)
    assert np.abs(np.diff(sizes)).max() <= 1


def test_resumed_chains_draw_new_random_numbers():
    fit = gbass.bass(X, Y, maxBasis=1, **SHORT)
    parts = fit.resume(200, keep=False, **QUIET).resume(200, **QUIET).w.reshape(4, 200)
    # With so small a basis, w is all but a function of its own variate, and a replay would show.
    assert np.abs(np.triu(np.corrcoef(np.diff(parts)), 1)).max() < 4 * np.sqrt(1.5 / 200)


@pytest.mark.parametrize("name", FITS)
def test_a_fit_goes_on_the_same_from_a_file_and_for_any_n_jobs(name, tmp_path):
    fit = FITS[name]()
    fit.save(tmp_path / "fit")
    expected = by_chain(fit.resume(30, **QUIET))
    loaded = gbass.load(tmp_path / "fit").resume(30, n_jobs=2, verbose=False)
    np.testing.assert_array_equal(by_chain(loaded), expected)


def test_new_draws_are_thinned_as_before():
    assert len(FITS["bass"](thin=4).resume(40, **QUIET).w) == 2 * (5 + 10)


def test_quantile_fits_go_on_as_each_would_alone(tmp_path):
    fits = gbass.qbass(X, Y, q=[0.25, 0.75], **SHORT)
    fits.save(tmp_path / "fits")
    longer = gbass.load(tmp_path / "fits").resume(10, **QUIET)
    assert isinstance(longer, gbass.QuantileFits)
    assert list(longer) == [0.25, 0.75]
    for q, fit in fits.items():
        assert len(longer[q].w) == 60
        np.testing.assert_array_equal(by_chain(longer[q]), by_chain(fit.resume(10, **QUIET)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "path", ["r_fits/tbass.rds", "format_1/tbass.gbass", "format_1/quantiles.gbass"]
)
def test_fits_without_the_state_of_their_chains_say_why_they_cannot_go_on(path):
    fit = (gbass.read_rds if path.endswith("rds") else gbass.load)(DATA / path)
    with pytest.raises(ValueError, match="can't be resumed: it comes from R or from a release"):
        fit.resume(10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nmcmc": 0}, "nmcmc"),
        ({"nmcmc": 2.5}, "nmcmc"),
        ({"nmcmc": 10**9}, "would keep"),
        ({"nmcmc": 5, "keep": "no"}, "keep"),
        ({"nmcmc": 5, "n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments_of_resume_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        FITS["bass"]().resume(**arguments)
