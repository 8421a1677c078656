"""Chains that grow their basis on samples of a large table."""

import numpy as np
import pytest

import gbass
from gbass._core import Chain
from gbass._inference import chains

ROWS = 8_000
SHORT = {"nmcmc": 300, "nburn": 200, "rng": 0, "n_jobs": 1, "verbose": False}
_RNG = np.random.default_rng(0)
X = _RNG.random((ROWS, 2))
F = np.abs(2 * X[:, 0] - 1) + X[:, 1]
NOISE = 0.3 * _RNG.normal(size=ROWS)

# Each is a function, y, arguments, and what f should be.
CASES = {
    "gross outliers": (gbass.tbass, F + NOISE + 1e7 * (np.arange(ROWS) % 50 == 0), {}, F),
    "weights": (gbass.bass, F + NOISE * (0.2 + X[:, 0]), {"weights": (0.2 + X[:, 0]) ** -2}, F),
    "varying noise": (gbass.tbass, F + NOISE * (0.2 + X[:, 0]), {"noise": "varying"}, F),
    "quantile": (gbass.qbass, F + NOISE, {"q": 0.8413}, F + 0.3),
    "censored": (gbass.tbass, np.minimum(F + NOISE, 1.5), {"censored": F + NOISE > 1.5}, F),
    "counts": (gbass.bass, _RNG.poisson(np.exp(F + 1)), {"family": "poisson"}, F + 1),
}


@pytest.fixture
def rows_seen(monkeypatch):
    seen = []

    def noted(problem, *others):
        seen.append(len(problem.response))
        return Chain(problem, *others)

    monkeypatch.setattr(chains, "Chain", noted)
    return seen


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
@pytest.mark.parametrize("name", CASES)
def test_a_basis_grown_on_a_sample_ends_on_all_rows(name, rows_seen):
    function, y, options, truth = CASES[name]
    fit = function(X, y, **options, **SHORT)
    assert rows_seen[-2:] == [ROWS // 4, ROWS]
    f = fit._posterior.draws.splines.mean(fit._posterior.data.scaled)
    assert np.sqrt(np.mean((f - truth) ** 2)) < 0.05
    assert len(fit.M) == 100


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
def test_r_compat_and_resumed_chains_see_all_rows_throughout(rows_seen):
    fit = gbass.tbass(X, F + NOISE, r_compat=True, **SHORT)
    assert fit._posterior.draws.proposed.sum() == SHORT["nmcmc"]
    assert rows_seen == [ROWS]
    fit = gbass.tbass(X, F + NOISE, **SHORT)
    rows_seen.clear()
    fit.resume(10, verbose=False)
    assert rows_seen == [ROWS]


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
def test_a_chain_of_lowered_effort_is_saved_and_goes_on_at_it(tmp_path):
    fit = gbass.tbass(X, F + NOISE, **SHORT)
    (state,) = fit._posterior.draws.continuation.states
    assert state.effort < 1
    fit.save(tmp_path / "fit.gbass")
    resumed = gbass.load(tmp_path / "fit.gbass").resume(10, verbose=False)
    moves = resumed._posterior.draws.proposed.sum() - fit._posterior.draws.proposed.sum()
    assert moves == 10 * int(20 * state.effort)


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
def test_little_noise_keeps_the_full_effort_even_among_outliers():
    y = F + NOISE / 30 + 100 * (np.arange(ROWS) % 50 == 0)
    fit = gbass.tbass(X, y, **SHORT)
    assert 60 * fit.M.max() < ROWS / 2
    assert fit._posterior.draws.continuation.states[0].effort == 1
