import numpy as np
import pandas as pd
import pytest
from made_up_families import family_fit, functions

from gbass._noise.mixtures import limit_vectors
from gbass._prediction.intervals import mean_and_interval


@pytest.mark.parametrize("draws", [1, 2, 3, 8, 41, 1000])
@pytest.mark.parametrize("tail", [1e-16, 0.005, 0.05, 0.25, 0.5])
def test_selection_gives_numpys_quantiles(draws, tail):
    rng, size = np.random.default_rng(0), (30, draws)
    normal = rng.normal(size=size)
    kinds = [normal, np.sort(normal), normal.round(), 0 * normal, rng.standard_cauchy(size)]
    values = np.vstack([*kinds, np.exp(4 * normal), 1e9 - np.exp(normal)])
    expected = [values.mean(axis=1), *np.quantile(values, [tail, 1 - tail], axis=1)]
    np.testing.assert_allclose(mean_and_interval(values, tail), expected, 1e-10, 1e-10)


def test_a_nan_among_the_draws_gives_nan():
    assert np.isnan(mean_and_interval(np.array([[1, np.nan, 2, 3]]), 0.1)).all()


@pytest.mark.parametrize("family", ["tbass", "nwbass"])
def test_every_instruction_set_gives_the_same_bits(family):
    fit, frames = family_fit(family, functions(139, size=2)), []
    for bits in 0, 256, 512:
        limit_vectors(bits)
        frames.append(fit.predict_frame())
    for frame in frames[1:]:
        pd.testing.assert_frame_equal(frame, frames[0], check_exact=True)
