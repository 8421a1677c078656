"""Fits with fewer draws, and the size of their files."""

import zipfile

import numpy as np
import pytest
from made_up_curves import inputs, shared_fit
from numpy.testing import assert_allclose, assert_array_equal

import gbass

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the chains are short

X = np.random.default_rng(0).random((80, 2))
Y = np.sin(4 * X[:, 0]) + np.random.default_rng(1).normal(0, 0.05 + 0.3 * X[:, 1])
RUN = {"nmcmc": 160, "nburn": 100, "thin": 1, "chains": 3, "rng": 1, "n_jobs": 1}


@pytest.fixture(scope="module")
def fit():
    return gbass.nwbass(X, Y, noise="varying", **RUN)


def test_each_chain_gives_evenly_spaced_draws_that_stay_whole(fit):
    thin, kept = fit.thinned(31), np.arange(5, 180, 6)
    assert type(thin) is type(fit)
    for name in ("w", "tau", "lam", "beta", "gamma", "ss", "v", "M"):
        assert_array_equal(thin[name], fit[name][kept])
    assert_allclose(thin.predict(X, rng=2), fit.predict(X, mcmc_use=kept, rng=2))
    assert len(fit.w) == 180


@pytest.mark.parametrize(("wanted", "kept"), [(1, 3), (180, 180), (10**6, 180)])
def test_every_chain_keeps_a_draw_and_none_repeats(fit, wanted, kept):
    thin = fit.thinned(wanted)
    assert len(np.unique(thin.ss)) == len(thin.w) == kept
    assert "NWBassFit" in repr(thin)


@pytest.mark.parametrize("draws", [0, -5, 0.5, "all", None])
def test_draws_must_be_a_count(fit, draws):
    with pytest.raises((ValueError, TypeError), match="draws must"):
        fit.thinned(draws)


def test_a_thinned_fit_loads_and_goes_on_as_the_whole_would(fit, tmp_path):
    fit.thinned(9).save(tmp_path / "thin")
    later = gbass.load(tmp_path / "thin").resume(20, keep=False)
    assert_array_equal(later.w, fit.resume(20, keep=False).w)


def test_quantiles_are_thinned_together():
    fits = gbass.qbass(X, Y, [0.2, 0.8], **RUN)
    thin = fits.thinned(18)
    assert list(thin) == [0.2, 0.8]
    assert_array_equal(thin[0.8].w, fits[0.8].w[9::10])


def test_thinned_curves_predict_nearly_the_same_from_a_smaller_file(tmp_path):
    fit, new = shared_fit(), inputs(50, seed=1)
    thin = fit.thinned(40)
    assert len(thin.predict(new)) == 40
    shift = (thin.predict_mean(new) - fit.predict_mean(new)).to_numpy()
    assert np.mean(shift**2) < 0.1 * fit.predict(new, predictive=False).var(axis=0).mean()
    fit.save(tmp_path / "whole")
    thin.save(tmp_path / "thin")
    assert (tmp_path / "thin").stat().st_size < (tmp_path / "whole").stat().st_size / 2


def test_only_arrays_that_shrink_are_compressed(fit, tmp_path):
    fit.save(tmp_path / "fit")
    with zipfile.ZipFile(tmp_path / "fit") as archive:
        v, *rest = sorted(archive.infolist(), key=lambda member: -member.file_size)
    assert v.compress_type == zipfile.ZIP_STORED
    assert sum(one.compress_size for one in rest) < 0.7 * sum(one.file_size for one in rest)
