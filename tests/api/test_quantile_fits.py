import pickle

import numpy as np
import pandas as pd
import pytest
from made_up_families import family_fit, functions, table

import gbass
from gbass import QuantileFits


def member(q, seed=0, X=None):
    return family_fit("qbass", functions(12, seed=seed), X, model={"q": q})


@pytest.fixture(scope="module")
def fits():
    return QuantileFits({q: member(q, seed) for seed, q in enumerate([0.9, 0.1 + 0.2, 0.5])})


def test_sobol_results_forgive_the_same_rounding(fits):
    indices = fits.sobol(mcmc_use=0)
    assert indices[np.float32(0.9)] is indices[0.9]


def test_keys_rise_and_forgive_rounding(fits):
    assert list(fits) == [0.1 + 0.2, 0.5, 0.9]
    assert fits[0.3].q == 0.1 + 0.2
    assert fits[np.float32(0.9)].q == 0.9
    for key in 0.9001, 0, "0.5", None, np.nan:
        assert key not in fits
    with pytest.raises(KeyError, match="only at 0.3, 0.5, 0.9"):
        fits[50]


def test_curves_are_the_sorted_means(fits):
    X = table().iloc[::-3]
    means = np.column_stack([fit.predict(X).mean(axis=0) for fit in fits.values()])
    assert (np.diff(means) < 0).any()
    frame = fits.predict_frame(X)
    np.testing.assert_allclose(frame, np.sort(means), atol=1e-12)
    assert frame.index.equals(X.index)
    assert list(frame.columns) == list(fits)


def test_extrapolation_warns_once(fits):
    with pytest.warns(UserWarning, match="outside") as caught:
        fits.predict_frame(table().assign(speed=1e4))
    assert len(caught) == 1


def test_pickles_and_files_keep_the_curves(fits, tmp_path):
    fits.save(tmp_path / "fits")
    for copy in pickle.loads(pickle.dumps(fits)), gbass.load(tmp_path / "fits"):
        pd.testing.assert_frame_equal(copy.predict_frame(), fits.predict_frame(), check_exact=True)


def test_sobol_is_each_fits_own(fits):
    pd.testing.assert_frame_equal(fits.sobol(mcmc_use=2)[0.5].T, fits[0.5].sobol(mcmc_use=2).T)


def test_displays_show_names_as_text(fits):
    assert "3 quantiles" in repr(fits)
    assert "<b>load</b>" in repr(fits)
    assert "&lt;b&gt;load" in fits._repr_html_()
    assert "<b>" not in fits._repr_html_()


def test_mistakes_are_named(fits):
    with pytest.raises(TypeError, match="predict_frame"):
        gbass.predict(fits)
    with pytest.raises(TypeError, match="qbass"):
        QuantileFits({0.5: family_fit("tbass")})
    with pytest.raises(ValueError, match="at least one"):
        QuantileFits({})
    with pytest.raises(ValueError, match="is of q = 0.5"):
        QuantileFits({0.1: member(0.5)})
    with pytest.raises(ValueError, match="other data"):
        QuantileFits({0.1: member(0.1), 0.5: member(0.5, X=table(41))})
