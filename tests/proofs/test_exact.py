"""The compiled chain against the exact posterior of six rows."""

from dataclasses import replace

import pytest

from .chains import ALL_MOVES, PLAIN_MOVES, read_states, run
from .comparison import KEPT, THINNING, Summary, disagreements, seed_of
from .exact import CATEGORICAL, FOUR_INPUTS, MIXED, NUMERIC, assert_exact, describe, exact_summary
from .model import GBP, GIG, HORSESHOE, Model, quantile, student

# Wide priors on the shape and narrow ones on w and tau make each term of its steps matter.
NORMAL_WALD = Model(w=GIG(-3, 0, 2), tau=(3, 4), scale=2.5, beta=(0.5, 1.5), gamma=(1, 1.5))

CASES = {
    "Gaussian": (Model(tau=(4, 2)), NUMERIC, ALL_MOVES),
    "t, four inputs, urn": (
        Model(v=student(4), scale=0.5, max_degree=3, set_concentration=1),
        FOUR_INPUTS,
        ALL_MOVES,
    ),
    "t, npart binds": (Model(v=student(4), min_rows=3, lam=(4, 1)), NUMERIC, ALL_MOVES),
    "quantile, npart of 0, urn": (
        Model(**quantile(0.3), w=GIG(-2, 0, 0.3), tau=(2, 20), min_rows=0, set_concentration=0.7),
        NUMERIC,
        PLAIN_MOVES,
    ),
    "g-prior, categorical": (Model(g_prior=True, tau=(2, 10)), MIXED, ALL_MOVES),
    "categorical alone": (Model(v=student(5), min_rows=2), CATEGORICAL, ALL_MOVES),
    "categorical and numeric": (Model(max_degree=3, set_concentration=1), MIXED, PLAIN_MOVES),
    "skewed horseshoe, bounds bind": (
        Model(w=GBP(2, 1, 1.5, lower=0.5), v=replace(HORSESHOE, lower=0.3), beta=(0.2, 0.3)),
        NUMERIC,
        ALL_MOVES,
    ),
    "Normal-Wald, collapsed": (NORMAL_WALD, NUMERIC, ALL_MOVES),
    "Normal-Wald, collapsed, beta fixed": (replace(NORMAL_WALD, beta=(1.5, 0)), NUMERIC, ALL_MOVES),
    "Normal-Wald, collapsed, gamma fixed, GBP w": (
        replace(NORMAL_WALD, gamma=(1.5, 0), w=GBP(1.5, 3, 2, lower=1), scale=0.6),
        NUMERIC,
        ALL_MOVES,
    ),
    "Normal-Wald, collapsed, urn": (
        replace(NORMAL_WALD, w=GIG(1, 4, 0.5), tau=(4, 1), set_concentration=1),
        NUMERIC,
        ALL_MOVES,
    ),
}
PORTABLE = ["t, four inputs, urn", "Normal-Wald, collapsed"]


def sample(name, model, data, moves):
    draws = run(model, data, moves, seed_of(name), kept=KEPT, thin=5 * THINNING)
    return read_states(draws, len(data.levels))


@pytest.mark.parametrize(
    ("name", "kernels"),
    [(name, "fastest") for name in CASES] + [(name, "portable") for name in PORTABLE],
)
def test_chain_has_the_exact_posterior(name, kernels, use_kernels):
    use_kernels(kernels)
    model, data, moves = CASES[name]
    name = f"{name}, {kernels}"
    assert_exact(name, sample(name, model, data, moves), model, data)


def test_a_slightly_wrong_target_is_rejected():
    model = Model()
    found = Summary.of_series(describe(sample("right", model, NUMERIC, ALL_MOVES), model, NUMERIC))
    mistakes = {
        "M": replace(model, lam=(3, 1.8)),
        "log w": replace(model, w=GIG(-2, 0, 2.4)),
        "repeated sets": replace(model, set_concentration=6),
    }
    for symptom, wrong in mistakes.items():
        lines = disagreements(found, exact_summary(symptom, wrong, NUMERIC))
        assert any(line.startswith(f"mean of {symptom}:") for line in lines), symptom
