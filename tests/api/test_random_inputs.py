"""Generated tables and settings: each gives a finite fit or a clear error."""

import traceback
import warnings

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_st

import gbass

SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
FAMILIES = st.sampled_from(["gbass", "tbass", "qbass", "hbass", "nwbass", "bass"])
SCALES = st.sampled_from([1.0, 1e-8, 1e8, 1e-60, 1e60])
SHIFTS = st.sampled_from([0.0, 1e9])

COLUMNS = {
    "uniform": lambda rng, n: rng.random(n),
    "skewed": lambda rng, n: rng.lognormal(0, 8, n),
    "tied": lambda rng, n: rng.permutation(n) % 3,
    "rare": lambda rng, n: np.arange(n) == 0,
    "float32": lambda rng, n: rng.random(n, dtype=np.float32),
    "nullable": lambda rng, n: pd.array(rng.permutation(n), dtype="UInt8"),
    "constant": lambda rng, n: np.ones(n),
    "categorical": lambda rng, n: pd.Categorical(rng.permutation(n) % 20),
    "dates": lambda rng, n: pd.to_datetime(rng.permutation(n), unit="D"),
    "gaps": lambda rng, n: np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
    "one value and gaps": lambda rng, n: np.where(np.arange(n) == 1, 5.0, np.nan),
    "levels and gaps": lambda rng, n: pd.Categorical.from_codes(
        rng.permutation(n) % 4 - 1, [*"uvw"]
    ),
    "empty": lambda rng, n: np.full(n, np.nan),
}
NOISES = {
    "none": lambda rng, n: np.zeros(n),
    "normal": lambda rng, n: rng.normal(size=n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "one absurd": lambda rng, n: 1e9 * (np.arange(n) == 0),
}


@st.composite
def valid_data(draw):
    n, rng = draw(st.integers(2, 60)), np.random.default_rng(draw(st.integers(0, 1000)))
    kinds = draw(st.lists(st.sampled_from(list(COLUMNS)), max_size=5))
    X = pd.DataFrame({f"{kind}{j}": COLUMNS[kind](rng, n) for j, kind in enumerate(kinds)})
    signal = rng.permutation(n) / n
    X["signal"] = (signal + draw(SHIFTS)) * draw(SCALES)
    y = signal if draw(st.booleans()) else 1.0 * (signal == signal.max())
    y = y + NOISES[draw(st.sampled_from(list(NOISES)))](rng, n)
    return X, (y + draw(SHIFTS)) * draw(SCALES)


RUN_SETTINGS = st.fixed_dictionaries(
    {"nmcmc": st.just(120), "nburn": st.sampled_from([0, 100, 119]), "rng": st.integers(0, 1000)},
    optional={
        "thin": st.integers(1, 30),
        "maxInt": st.integers(1, 7),
        "maxBasis": st.integers(1, 5),
        "npart": st.integers(1, 2),
        "chains": st.integers(1, 2),
        "keep_v": st.booleans(),
        "smooth": st.booleans(),
        "noise": st.sampled_from(["constant", "varying"]),
    },
)


def assert_finite_fit(family, X, y, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        fit = getattr(gbass, family)(X, y, verbose=False, n_jobs=1, **arguments)
        assert np.isfinite(fit.predict_frame(X).to_numpy()).all()
    assert np.isfinite(fit.w).all()
    assert (fit.w > 0).all()


def assert_finite_fit_or_refusal(family, X, y, **arguments):
    """A refusal is an error that we raise on purpose, rather than one from deep in a library."""
    try:
        assert_finite_fit(family, X, y, **arguments)
    except (ValueError, TypeError, MemoryError) as error:
        frames = list(traceback.walk_tb(error.__traceback__))
        module = frames[-1][0].f_globals["__name__"]
        statement = traceback.extract_tb(error.__traceback__)[-1].line
        if not (module.startswith("gbass.") and statement.startswith("raise")):
            raise


@settings(SEEDED, max_examples=80)
@given(FAMILIES, valid_data(), RUN_SETTINGS)
def test_valid_tables_give_a_finite_fit(family, data, arguments):
    assert_finite_fit(family, *data, **arguments)


@st.composite
def any_arrays(draw):
    n = draw(st.integers(0, 8))
    dtypes = st.one_of(st.just(np.dtype(float)), numpy_st.scalar_dtypes())
    X = draw(numpy_st.arrays(dtypes, st.sampled_from([(n,), (n, 0), (n, 1), (n, 3), (n, 2, 2)])))
    return X, draw(numpy_st.arrays(float, n, elements=st.floats(allow_nan=False), unique=True))


@settings(SEEDED, max_examples=150)
@given(FAMILIES, any_arrays(), st.booleans())
def test_any_array_gives_a_finite_fit_or_a_refusal(family, data, r_compat):
    assert_finite_fit_or_refusal(family, *data, nmcmc=60, nburn=50, rng=1, r_compat=r_compat)


ODD_VALUES = st.sampled_from(
    [0, -1, 0.5, 3, 1e-12, 1e12, np.nan, np.inf, "3", None, True, [1, 2], [1, 1, 1], {}]
)
ARGUMENTS = st.sampled_from(
    [
        "maxInt",
        "maxBasis",
        "npart",
        "nburn",
        "thin",
        "moveProbs",
        "a_tau",
        "b_tau",
        "a_lambda",
        "b_lambda",
        "m_beta",
        "s_beta",
        "scale",
        "Iw0",
        "Zw0",
        "w_prior",
        "v_prior",
        "bounds",
        "chains",
        "keep_v",
        "r_compat",
        "weights",
        "na_action",
        "smooth",
        "noise",
        "tolerance",
    ]
)


@settings(SEEDED, max_examples=150)
@given(st.dictionaries(ARGUMENTS, ODD_VALUES, min_size=1, max_size=2))
def test_odd_settings_give_a_finite_fit_or_a_refusal(arguments):
    X = np.random.default_rng(0).random((30, 3))
    y = X[:, 0] + np.sin(50 * X[:, 1])
    assert_finite_fit_or_refusal("gbass", X, y, **{"nmcmc": 60, "nburn": 50, "rng": 1, **arguments})
