"""The compiled chain against the exact posterior of six rows."""

from dataclasses import replace

import pytest

from gbass._sampler import latent

from .chains import ALL_MOVES, PLAIN_MOVES, read_states, run
from .comparison import KEPT, THINNING, Summary, assert_seen, seed_of
from .exact import (
    CATEGORICAL,
    FOUR_INPUTS,
    GAPPED,
    MIXED,
    NUMERIC,
    REPLICATED,
    WEIGHTED,
    assert_exact,
    describe,
    exact_summary,
)
from .model import GBP, GIG, HORSESHOE, SMOOTH, UNEVEN, Model, quantile, student

# Wide priors on the shape and narrow ones on w and tau make each term of its steps matter.
NORMAL_WALD = Model(w=GIG(-3, 0, 2), tau=(3, 4), scale=2.5, beta=(0.5, 1.5), gamma=(1, 1.5))
QUANTILE = Model(**quantile(0.3), w=GIG(-2, 0, 0.3), tau=(2, 20))
LOG_S = Model(tau=(4, 3), lam=(3, 1.5), max_basis=2)

CASES = {
    "Gaussian, one move at a time": (Model(tau=(4, 2)), NUMERIC, ALL_MOVES | {"most_ahead": 1}),
    "t, four inputs, urn": (
        Model(v=student(4), scale=0.5, max_degree=3, set_concentration=1),
        FOUR_INPUTS,
        ALL_MOVES,
    ),
    "t, npart binds": (Model(v=student(4), min_rows=3, lam=(4, 1)), NUMERIC, ALL_MOVES),
    "quantile, npart of 0, urn": (
        replace(QUANTILE, min_rows=0, set_concentration=0.7),
        NUMERIC,
        PLAIN_MOVES,
    ),
    "g-prior, categorical, weights, blur": (
        Model(g_prior=True, tau=(2, 10), blur=0.2),
        replace(MIXED, row_scale=WEIGHTED.row_scale),
        ALL_MOVES,
    ),
    "g-prior, few distinct rows": (
        Model(g_prior=True, tau=(2, 10), lam=(6, 1)),
        REPLICATED,
        ALL_MOVES,
    ),
    "categorical alone": (Model(v=student(5), min_rows=2), CATEGORICAL, ALL_MOVES),
    "categorical and numeric": (Model(max_degree=3, set_concentration=1), MIXED, PLAIN_MOVES),
    "skewed horseshoe, bounds bind, weights": (
        Model(w=GBP(2, 1, 1.5, lower=0.5), v=replace(HORSESHOE, lower=0.3), beta=(0.2, 0.3)),
        WEIGHTED,
        ALL_MOVES,
    ),
    "Normal-Wald, collapsed": (NORMAL_WALD, NUMERIC, ALL_MOVES),
    "Normal-Wald, collapsed, beta fixed": (replace(NORMAL_WALD, beta=(1.5, 0)), NUMERIC, ALL_MOVES),
    "Normal-Wald, collapsed, gamma fixed, GBP w": (
        replace(NORMAL_WALD, gamma=(1.5, 0), w=GBP(1.5, 3, 2, lower=1), scale=0.6),
        NUMERIC,
        ALL_MOVES,
    ),
    "Normal-Wald, collapsed, urn, weights, blur, wait": (
        replace(NORMAL_WALD, w=GIG(1, 4, 0.5), tau=(4, 1), set_concentration=1, blur=0.3),
        WEIGHTED,
        ALL_MOVES | {"wait": 2},
    ),
    "Gaussian, smooth, gaps, wait": (Model(**SMOOTH), GAPPED, ALL_MOVES | {"wait": 3}),
    "t, local gain, weights, blur, effort, v_lag": (
        Model(**UNEVEN, v=student(4), blur=0.3),
        WEIGHTED,
        ALL_MOVES | {"per_iteration": 3, "effort": 1.6, "wait": 2, "v_lag": 500},
    ),
    "quantile, weights, blur, wait": (
        replace(QUANTILE, blur=0.2),
        WEIGHTED,
        ALL_MOVES | {"wait": 3},
    ),
    "log s, Gaussian, smooth, gaps": (
        Model(**UNEVEN, log_s=replace(LOG_S, **SMOOTH, tau=(6, 2))),
        GAPPED,
        ALL_MOVES,
    ),
    "log s, skewed t, weights, blur, wait": (
        Model(v=student(6), beta=(0.4, 0.5), scale=0.6, blur=0.1, log_s=LOG_S),
        WEIGHTED,
        ALL_MOVES | {"wait": 2},
    ),
    "log s, quantile, collapsed, weights, blur": (
        Model(**quantile(0.15), w=GIG(-2, 0, 0.1), tau=(2, 60), blur=0.1, log_s=LOG_S),
        WEIGHTED,
        ALL_MOVES | {"collapsed": True},
    ),
    "log s, t, lowered effort": (
        Model(v=student(5), log_s=LOG_S),
        NUMERIC,
        ALL_MOVES | {"per_iteration": 8, "effort": 0.5, "wait": 2},
    ),
    "log s, Normal-Wald, collapsed shape": (replace(NORMAL_WALD, log_s=LOG_S), WEIGHTED, ALL_MOVES),
}
PORTABLE = {"log s, Normal-Wald, collapsed shape", "t, npart binds"}


def sample(name, model, data, moves):
    draws = run(model, data, moves, seed_of(name), kept=KEPT, thin=5 * THINNING)
    return read_states(draws, len(data.levels))


@pytest.mark.parametrize("name", CASES)
def test_chain_has_the_exact_posterior(name, use_kernels):
    use_kernels("portable" if name in PORTABLE else "fastest")
    model, data, moves = CASES[name]
    assert_exact(name, sample(name, model, data, moves), model, data)


def test_v_drawn_in_parts_has_the_exact_posterior(monkeypatch):
    monkeypatch.setattr(latent, "ROWS_TO_DIVIDE", 0)
    monkeypatch.setattr(latent, "PARTS", 4)
    assert_exact("parts", sample("parts", QUANTILE, NUMERIC, ALL_MOVES), QUANTILE, NUMERIC)


def test_a_slightly_wrong_target_is_rejected():
    model = Model()
    found = Summary.of_series(describe(sample("right", model, NUMERIC, ALL_MOVES), model, NUMERIC))
    mistakes = {
        "M": replace(model, lam=(3, 1.8)),
        "log w": replace(model, w=GIG(-2, 0, 2.4)),
        "repeated sets": replace(model, set_concentration=6),
    }
    for symptom, wrong in mistakes.items():
        assert_seen(symptom, found, exact_summary(symptom, wrong, NUMERIC))


def test_slightly_wrong_weights_blur_gain_or_log_s_are_rejected():
    model = Model(**UNEVEN, blur=0.3, log_s=replace(LOG_S, **UNEVEN))
    states = sample("right noise", model, WEIGHTED, ALL_MOVES)
    mistakes = {
        "log w": (replace(model, blur=0.24), WEIGHTED),
        "f at probe 1": (model, replace(WEIGHTED, row_scale=WEIGHTED.row_scale**0.7)),
        "coefficients": (replace(model, gain_threshold=float("inf")), WEIGHTED),
        "coefficients in log s": (replace(model, log_s=replace(model.log_s, tau=(4, 4))), WEIGHTED),
    }
    for symptom, wrong in mistakes.items():
        found = Summary.of_series(describe(states, *wrong))
        assert_seen(symptom, found, exact_summary(f"noise, {symptom}", *wrong))
