"""A fit comes back from a file or a pickle with all that its chains need to go on."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_files import (
    SHORT,
    assert_same,
    fits_in,
    full_fit,
    manifest_of,
    members,
    quietly,
    resumed,
)

import gbass
from gbass._io.archive import reading
from gbass._io.records import read_posteriors, save_posteriors

DATA = Path(__file__).parents[1] / "data"
EXPECTED = json.loads((DATA / "format_2" / "expected.json").read_text(encoding="utf-8"))
X = np.random.default_rng(0).random((40, 2))
Y = 3 * X[:, 0] + np.random.default_rng(1).normal(0, 0.1, 40)


def plain_fit(function, X=X, y=Y, **arguments):
    return quietly(function, X, y, **SHORT | arguments)


FITS = {
    "tbass": lambda: full_fit(chains=2),
    "nwbass": lambda: full_fit(gbass.nwbass),
    "hbass": lambda: full_fit(gbass.hbass, keep_v=False),
    "qbass": lambda: full_fit(gbass.qbass, q=0.9),
    "quantiles": lambda: plain_fit(gbass.qbass, q=[0.01, 0.8]),
    "tiny weights": lambda: plain_fit(gbass.qbass, y=1e60 * Y, weights=np.full(40, 1e-25)),
    "bass": lambda: full_fit(gbass.bass, noise="constant"),
    "resumed": lambda: resumed(full_fit(thin=2)),
    "as in R, in small units": lambda: plain_fit(gbass.tbass, y=1e-12 * Y, r_compat=True),
    "huge units": lambda: plain_fit(gbass.nwbass, y=1e90 * Y),
    "exact": lambda: plain_fit(gbass.gbass, y=X[:, 0], tolerance=0, npart=0),
    "copied rows": lambda: plain_fit(gbass.tbass, np.tile(X, (3, 1)), np.tile(Y, 3)),
    "no function": lambda: plain_fit(gbass.tbass, a_lambda=1e-9, b_lambda=1e9, maxBasis=1),
    "a constant text": lambda: plain_fit(gbass.tbass, {"x": X[:, 0], "unit": "mg"}),
    "an empty column": lambda: plain_fit(gbass.tbass, np.c_[np.full(40, np.nan), X]),
}


@pytest.mark.parametrize("name", FITS)
def test_a_stored_fit_is_the_same_and_goes_on_the_same(name, tmp_path):
    fit = FITS[name]()
    fit.save(tmp_path / "fit")
    longer = resumed(fit)
    for copy in gbass.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit)):
        pairs = zip(fits_in(copy), fits_in(fit), strict=True)
        later_pairs = zip(fits_in(resumed(copy)), fits_in(longer), strict=True)
        for found, expected in (*pairs, *later_pairs):
            assert_same(found._posterior, expected._posterior)
            assert_array_equal(found.predict(rng=1), expected.predict(rng=1))


def test_the_marks_of_a_model_come_back(tmp_path):
    posterior = plain_fit(gbass.qbass, q=0.3)._posterior
    model = replace(posterior.model, smooth=True, calibrated=True, automatic=True, least_error=0.5)
    save_posteriors(tmp_path / "fit", "fit", [replace(posterior, model=model)])
    assert gbass.load(tmp_path / "fit")._posterior.model == model


def test_fits_of_other_responses_share_their_inputs(tmp_path):
    first = full_fit()._posterior
    data = replace(first.data, y=-first.data.y, response=-first.data.response, response_name="z")
    posteriors = [first, replace(first, data=data)]
    save_posteriors(tmp_path / "one", "fit", posteriors[:1])
    save_posteriors(tmp_path / "two", "fits", posteriors)
    with reading(tmp_path / "two") as reader:
        loaded = read_posteriors(reader)
    assert_same(tuple(loaded), tuple(posteriors))
    assert loaded[0].data.X is loaded[1].data.X
    assert loaded[0].draws.v is loaded[1].draws.v
    assert "X" not in manifest_of(members(tmp_path / "two"))["data"][1]
    assert (tmp_path / "two").stat().st_size < 1.4 * (tmp_path / "one").stat().st_size


@pytest.mark.parametrize("name", EXPECTED)
def test_files_of_format_2_still_load_and_go_on(name):
    expected, loaded = EXPECTED[name], gbass.load(DATA / "format_2" / name)
    assert type(loaded).__name__ == expected["class"]
    if "outputs" in expected:
        curves = getattr(loaded, "fit_", loaded).predict_mean(expected["fits"][0]["newdata"])
        assert_allclose(curves.values.ravel(), expected["outputs"], rtol=1e-10, equal_nan=False)
    for fit, draws in zip(fits_in(loaded), expected["fits"], strict=True):
        f, scale = fit.predict(draws["newdata"], predictive=False), fit._posterior.noise_scale
        scaled = fit._posterior.rows(draws["newdata"])[0]
        whole = ~fit._data.space.gaps(scaled).any(axis=1)  # at gaps, predictions allow for chance
        assert_allclose(f[:, whole], np.array(draws["f"])[:, whole], rtol=1e-10, equal_nan=False)
        assert_allclose(fit._draws.splines.evaluate(scaled), draws["f"], rtol=1e-10)
        assert_array_equal(fit.w, draws["w"])
        assert (scale is None) == (draws["s"] is None)
        if scale is not None:
            assert_allclose(scale.evaluate(scaled), draws["s"], rtol=1e-10, equal_nan=False)
        longer = resumed(fit, 1)
        assert len(longer.w) == len(fit.w) + fit._posterior.draws.chains
        assert_array_equal(longer.w[:2], fit.w[:2])
        assert np.isfinite(longer.predict(rng=1)).all()


@pytest.mark.parametrize("path", sorted(DATA.glob("format_1/*.gbass")), ids=lambda path: path.stem)
def test_a_fit_of_format_1_keeps_its_model_and_cannot_go_on(path, tmp_path):
    old = gbass.load(path)
    old.save(tmp_path / "fit")
    for before, after in zip(fits_in(old), fits_in(gbass.load(tmp_path / "fit")), strict=True):
        assert_same(after._posterior, before._posterior)
        assert not after._posterior.model.calibrated
    with pytest.raises(ValueError, match="can't be resumed"):
        old.resume(10)
