"""The stored files of format 3 load, give the answers that they gave, and go on."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from saved_files import fits_in, resumed
from stored_answers import answers

import gbass

pytestmark = pytest.mark.filterwarnings("ignore:.*newdata")  # The fits are very rough.

FOLDER = Path(__file__).parents[1] / "data" / "format_3"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_gives_its_old_answers(name):
    loaded = gbass.load(FOLDER / f"{name}.gbass")
    assert type(loaded).__name__ == EXPECTED[name]["class"]
    assert repr(loaded)
    found = answers(loaded)
    for key, values in EXPECTED[name]["answers"].items():
        assert_allclose(np.asarray(found[key]), values, rtol=1e-7, equal_nan=False, err_msg=key)


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"calibration"}))
def test_a_fit_goes_on(name):
    for fit in fits_in(gbass.load(FOLDER / f"{name}.gbass")):
        longer = resumed(fit, 2)
        assert len(longer.w) > len(fit.w)
        assert np.isfinite(longer.predict(rng=1)).all()
