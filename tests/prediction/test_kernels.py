import numpy as np
import pandas as pd
import pytest
from made_up_families import family_fit, functions

from gbass._noise.distribution import LOWER, UPPER
from gbass._prediction.chunks import ROUGHLY, Chunk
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
@pytest.mark.parametrize("w", [1, 100])
def test_every_instruction_set_gives_the_same_bits(family, w, use_kernels):
    fit, frames = family_fit(family, functions(139, size=2), w=w * np.linspace(0.9, 1.1, 139)), []
    for kernels in "portable", "avx2", "fastest":
        use_kernels(kernels)
        frames.append(fit.predict_frame())
    for frame in frames[1:]:
        pd.testing.assert_frame_equal(frame, frames[0], check_exact=True)


@pytest.mark.parametrize("family", ["bass", "tbass", "qbass", "hbass"])
@pytest.mark.parametrize("mass", [1e-6, 0.005, 0.05, 0.25, 0.49])
@pytest.mark.parametrize("side", [LOWER, UPPER])
def test_a_rough_quantile_leaves_its_tail_within_a_thousandth(family, mass, side):
    rng, size = np.random.default_rng(0), (300, 139)
    outcome = family_fit(family, functions(size[1], size=1))._posterior.outcome
    doubt, unevenness = np.geomspace(0.01, 2, size[0]), rng.uniform(0, 0.3, size[0])
    f = doubt[:, None] * rng.standard_t(5, size)
    factor = np.exp(unevenness[:, None] * rng.normal(size=size))
    for unit in 1e-60, 1, 1e60:
        chunk = Chunk(slice(size[0]), unit * f, unit * factor, outcome)
        found = chunk.quantiles(mass, side, ROUGHLY)
        np.testing.assert_allclose(chunk.mixtures.tails(found, side), mass, rtol=1e-3)


def test_the_polynomial_serves_only_rows_whose_draws_it_reaches():
    outcome = family_fit("tbass", functions(139, size=1), w=np.ones(139))._posterior.outcome
    f = np.tile(np.linspace(-0.1, 0.1, 139), (2, 1))
    f[1, 70] = 2
    chunk = Chunk(slice(2), f, np.ones((1, 1)), outcome)
    standard = outcome.noise.standard_quantiles(0.05, LOWER)
    from_table = chunk.mixtures.quantiles(0.05, LOWER, standard, ROUGHLY)
    assert list(chunk.quantiles(0.05, LOWER, ROUGHLY) == from_table) == [False, True]
