"""The map from the unit cube, against SciPy's quantile functions and against counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gbass._data.space import Input, InputSpace
from gbass._sensitivity.cube import Cube
from gbass._sensitivity.input_distributions import input_distributions

NUMBER = Input("x", -10.0, 30.0, seen=(-10.0, 30.0))
LEVELS = Input("g", levels=("a", "b", "c"))
EVEN = (np.arange(10_000) + 0.5) / 10_000


def values(one, prior, probabilities=EVEN):
    cube = Cube.of(input_distributions(InputSpace((one,), True), prior))
    return one.from_scaled(cube.rows(probabilities[:, None])[:, 0])


@pytest.mark.parametrize(
    ("prior", "truth"),
    [
        (None, stats.uniform(-10, 40)),
        ({"dist": "uniform", "trunc": (1, 2)}, stats.uniform(1, 1)),
        ({"dist": "normal", "mean": 0, "sd": 5}, stats.truncnorm(-2, 6, 0, 5)),
        *(
            (one, one)
            for one in (
                stats.norm(3, 0.01),
                stats.t(3, 5),
                stats.lognorm(1),
                stats.beta(2, 5),
                stats.expon(),
            )
        ),
    ],
)
def test_a_continuous_input_has_its_quantiles_far_into_the_tails(prior, truth):
    probabilities = np.concatenate([[1e-7, 1 - 1e-7], EVEN])
    reached = truth.cdf(values(NUMBER, [prior], probabilities))
    assert np.abs(reached - probabilities).max() < 2e-5
    if np.isinf(truth.support()[1]):
        assert 1 - reached[1] == pytest.approx(1e-7, rel=0.03)


def test_a_density_that_is_infinite_at_its_ends():
    arcsine = stats.beta(0.5, 0.5)
    np.testing.assert_allclose(values(NUMBER, [arcsine]), arcsine.ppf(EVEN), atol=1e-5)


def test_a_discrete_input_takes_only_its_values():
    poisson = stats.poisson(4)
    np.testing.assert_allclose(values(NUMBER, [poisson]), poisson.ppf(EVEN), atol=1e-12)


def test_levels_have_their_weights_and_one_without_weight_never_comes():
    codes = values(LEVELS, [{"b": 1, "c": 3}], np.append(EVEN, [0, 1]))
    assert np.bincount(codes.astype(int)).tolist() == [0, 2501, 7501]


@pytest.mark.filterwarnings("ignore:newdata has missing")
def test_a_table_gives_its_values_and_its_gaps_in_their_shares():
    found = pd.Series(values(NUMBER, pd.DataFrame({"x": [0, 10, 10, 20, np.nan]})))
    assert found.value_counts().to_dict() == {0: 2000, 10: 4000, 20: 2000}
    assert found.isna().sum() == 2000


def test_the_corners_of_the_cube_stay_near_the_mass():
    assert np.abs(values(NUMBER, [stats.norm()], np.array([0.0, 1.0]))).max() < 8
