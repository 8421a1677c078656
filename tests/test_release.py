"""Programs written for each release still run, and its pickles still load."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from public_interface import interface
from released_objects import answers
from saved_files import assert_same, fits_in
from sklearn.base import clone

import gbass
from gbass._common.pickles import Lasting

DATA = Path(__file__).parent / "data"
FIRST, LATEST = "release_0_1_0", "release_0_2_0"
EXPECTED, RELEASED = (
    {
        f"{release}/{name}": entry
        for release in (FIRST, LATEST)
        for name, entry in json.loads((DATA / release / file).read_text()).items()
    }
    for file in ("expected.json", "interface.json")
)
UNNAMED = ("sobol", "quantile_sobol", "curve_sobol", "bass_draws")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def unpickled(name):
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def present():
    returned = [unpickled(f"{LATEST}/{name}") for name in UNNAMED]
    return interface([*returned, unpickled(f"{LATEST}/bass").predict_distribution()])


def assert_takes_every_old_call(old, new):
    old_order, new_order = ([one[0] for one in some if one[1] in POSITIONAL] for some in (old, new))
    assert new_order[: len(old_order)] == old_order
    added = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        new_kind, new_default = added.pop(name)
        assert new_kind == kind or (kind, new_kind) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        assert new_default == default or default is None or (default == "option" and new_default)
    for name, (kind, default) in added.items():
        assert default is not None or kind.startswith("VAR_"), f"{name} needs a default"


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_offers_all_that_it_did(name, present):
    old, new = RELEASED[name], present[name.partition("/")[2]]
    assert_takes_every_old_call(old.get("parameters", []), new.get("parameters", []))
    assert set(old.get("fields", [])) <= set(new.get("fields", []))
    for member, parameters in old.get("members", {}).items():
        assert (parameters is None) == (new["members"][member] is None), member
        assert_takes_every_old_call(parameters or [], new["members"][member] or [])


@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_pickle_gives_its_old_answers(name):
    loaded = unpickled(name)
    for one in loaded, pickle.loads(pickle.dumps(loaded)):
        assert type(one).__name__ == EXPECTED[name]["class"]
        assert repr(one)
        found = answers(one)
        for key, values in EXPECTED[name]["answers"].items():
            kept = (
                (..., ~one._data.space.gaps(one._data.scaled).any(axis=1))
                if key == "training"
                else ...
            )
            new, old = np.asarray(found[key])[kept], np.asarray(values)[kept]  # at complete rows
            assert_allclose(new, old, rtol=1e-9, atol=1e-12, err_msg=key)


@pytest.mark.parametrize("name", ["bass", "nwbass", "qbass", "quantile_fits", "quantile_regressor"])
def test_a_released_fit_keeps_its_model_and_can_be_saved_but_not_resumed(name, tmp_path):
    old = unpickled(f"{FIRST}/{name}")
    old.save(tmp_path / "fit")
    for before, after in zip(fits_in(old), fits_in(gbass.load(tmp_path / "fit")), strict=True):
        assert_same(after._posterior, before._posterior)
        assert not before._posterior.model.calibrated
    with pytest.raises(ValueError, match="can't be resumed.*Fit again"):
        getattr(old, "fit_", old).resume(10)


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the chains are very short
@pytest.mark.parametrize("name", ["autobass", "tbass", "nwbass", "quantile_fits", "curves"])
def test_a_released_fit_with_its_chains_can_be_saved_and_resumed(name, tmp_path):
    old = unpickled(f"{LATEST}/{name}")
    old.save(tmp_path / "fit")
    for one in old, gbass.load(tmp_path / "fit"):
        longer = one.resume(5, n_jobs=1, verbose=False)
        for before, after in zip(fits_in(old), fits_in(longer), strict=True):
            assert len(after.w) == len(before.w) + 5 * before._posterior.draws.chains


@pytest.mark.parametrize("release", [FIRST, LATEST])
@pytest.mark.parametrize("name", ["regressor", "quantile_regressor"])
def test_a_released_estimator_fits_again(release, name):
    old = unpickled(f"{release}/{name}")
    assert len(clone(old).fit(old.fit_.X, old.fit_.y).fit_.w) == len(old.fit_.w)


def test_an_old_pickle_gets_the_defaults_of_what_was_added_since():
    @dataclasses.dataclass(frozen=True)
    class Grown(Lasting):
        old: int
        new: list = dataclasses.field(default_factory=list)

    record = object.__new__(Grown)
    record.__setstate__({"old": 1})
    assert record == Grown(1)

    estimator = unpickled(f"{FIRST}/regressor")
    del estimator.npart
    assert pickle.loads(pickle.dumps(estimator)).get_params()["npart"] is None
