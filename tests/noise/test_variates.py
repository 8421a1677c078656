"""rgig2 and rMHN against quadrature of their densities."""

import itertools
import os
import signal

import numpy as np
import pytest
from scipy import integrate, special, stats

from gbass import rgig2, rMHN
from gbass._sampler.variates import fill_gig, fill_mhn

DRAWS = 40_000 * (20 if os.environ.get("GBASS_LONG") == "1" else 1)
# Some hundreds of comparisons share these bounds.
STANDARD_ERRORS = 4.5
SMALLEST_P_VALUE = 1e-5


def distribution_function(log_density):
    """The CDF of u = log x, from its log density, on a grid that closes in on the mass."""
    low, high = -705.0, 705.0
    for points in (2_001, 2_001, 2_001, 2_001, 60_001):
        u = np.linspace(low, high, points)
        with np.errstate(over="ignore"):
            values = log_density(u)
        inside = np.flatnonzero(values >= values.max() - 40)
        low, high = u[max(inside[0] - 1, 0)], u[min(inside[-1] + 1, points - 1)]
    cdf = integrate.cumulative_trapezoid(np.exp(values - values.max()), u, initial=0)
    return lambda x: np.interp(np.log(x), u, cdf / cdf[-1])


def gig_cdf(p, a, b):
    return distribution_function(lambda u: p * u - (a * np.exp(u) + b * np.exp(-u)) / 2)


def mhn_cdf(alpha, beta, gamma):
    if gamma > 0:
        return distribution_function(
            lambda u: alpha * u - beta * (np.exp(u) - gamma / (2 * beta)) ** 2
        )
    return distribution_function(lambda u: alpha * u - np.exp(u) * (beta * np.exp(u) - gamma))


def follows(draws, cdf):
    """Kolmogorov-Smirnov for the body, and the moments of normal scores for the tails."""
    uniform = cdf(draws)
    scores = special.ndtri(uniform)
    error = STANDARD_ERRORS / np.sqrt(draws.size)
    return (
        stats.kstest(uniform, "uniform", method="asymp").pvalue > SMALLEST_P_VALUE
        and abs(scores.mean()) < error
        and abs(np.mean(scores**2) - 1) < error * np.sqrt(2)
    )


GIG_CASES = {
    "gamma": [(0.05, 2, 0), (0.9, 1e-8, 0), (1, 2, 0), (1e6, 3, 0)],
    "inverse gamma": [(-0.1, 0, 0.1), (-1, 0, 3), (-15, 0, 30), (-5e5, 0, 1e-12)],
    "wald": [(-0.5, 1, 1), (0.5, 3, 0.2), (-0.5, 1e6, 1e4), (0.5, 2, 0), (-0.5, 0, 2)],
    "wald without cancellation": [(-0.5, 2.25e-16, 2.25), (-0.5, 1, 1e-16), (0.5, 1e16, 1e-16)],
    "peaked": [(250, 1.8, 1.8), (2.5, 1000, 1000), (-1, 8100, 1.5), (0, 2, 2), (-5e5, 3, 7)],
    "series": [(0, 1e10, 1e10), (1e10, 1, 1e10), (-3, 1e11, 1e9)],
    "switch": [(0, 0.999, 1), (0, 1.001, 1), (0.999, 1e-3, 1e-3), (1.001, 1e-3, 1e-3)],
    "flat": [(0.75, 1e-8, 1e-8), (0, 1e-8, 1e-3), (-0.1, 0.1, 0.1), (0.3, 0.5, 0.5)],
    "flat over the range of a float": [(0, 1e-290, 1e-290), (1e-3, 1e-250, 1e-200), (2, 1, 1e-300)],
}
MHN_CASES = {
    "falling": [(0.05, 1, -1), (0.5, 2, -30), (1, 1, -1), (3, 0.1, -2), (1e6, 3, -2e3)],
    "gamma limit": [(2, 1e-200, -1e100), (1e6, 1, -1e12), (0.3, 1, -1e8)],
    "root of a gamma": [(0.1, 1, 0), (1, 0.5, 0), (1e6, 1e-9, 0)],
    "peaked": [(1, 1, 1e-9), (1, 1, 2), (1.001, 1, 0.01), (2, 3, 1), (5, 1, 50), (1e3, 1e8, 1)],
    "large": [(1e6, 1, 1e-3), (1e6, 5e5, 3e5), (1e6, 1, 1e7), (2, 1, 1e9), (1e11, 1, 1e5)],
    "spiked": [(0.05, 1, 0.1), (0.5, 1, 1), (0.5, 1, 2), (0.05, 1, 3), (0.05, 4, 8), (0.3, 1, 5)],
    "bump": [(0.999, 1, 2.5), (0.05, 1, 7), (0.2, 1, 30), (0.5, 1e-6, 1e5)],
}


def cases(regimes):
    listed = [(regime, case) for regime, group in regimes.items() for case in group]
    return [
        pytest.param(seed, case, id=f"{regime} {case}")
        for seed, (regime, case) in enumerate(listed)
    ]


@pytest.mark.parametrize(("seed", "case"), cases(GIG_CASES))
def test_gig_follows_its_density(seed, case):
    assert follows(rgig2(*case, size=DRAWS, rng=seed), gig_cdf(*case))


@pytest.mark.parametrize(("seed", "case"), cases(MHN_CASES))
def test_mhn_follows_its_density(seed, case):
    assert follows(rMHN(DRAWS, *case, rng=seed), mhn_cdf(*case))


def test_the_comparison_sees_a_wrong_parameter():
    assert not follows(rgig2(1.1, 2, 2, size=DRAWS, rng=0), gig_cdf(1, 2, 2))
    assert not follows(rMHN(DRAWS, 2, 1, 1.1, rng=0), mhn_cdf(2, 1, 1))


@pytest.mark.parametrize(("p", "a", "b"), [(0.75, 1e-8, 1e-8), (2.5, 1000, 1000), (-1, 9, 2)])
def test_gig_mean_is_a_ratio_of_bessel_functions(p, a, b):
    draws = rgig2(p, a, b, size=DRAWS, rng=1)
    omega = np.sqrt(a * b)
    mean = np.sqrt(b / a) * special.kve(p + 1, omega) / special.kve(p, omega)
    assert abs(draws.mean() - mean) < STANDARD_ERRORS * stats.sem(draws)


def test_any_valid_parameters_give_positive_finite_draws():
    sizes = [5e-324, 1e-300, 1e-150, 1e-16, 0.5, 1, 1e16, 1e150, 1e300, 1.7e308]
    signed = [0, *sizes, *(-size for size in sizes)]
    any_sign, first, second = np.repeat(list(itertools.product(signed, sizes, sizes)), 10, 0).T
    shape = np.abs(any_sign[any_sign != 0])
    for draws in (
        rgig2(any_sign, first, second, rng=0),
        rgig2(shape, first[any_sign != 0], 0, rng=0),
        rgig2(-shape, 0, first[any_sign != 0], rng=0),
        rMHN(any_sign.size, first, second, any_sign, rng=0),
    ):
        assert np.all(np.isfinite(draws) & (draws > 0))


@pytest.mark.parametrize(
    ("fill", "valid", "invalid"),
    [
        (fill_gig, (1, 1, 1), [(0, 0, 1), (0, 1, 0), (0.5, 0, 1), (1, -1, 1), (1, 1, -1)]),
        (fill_mhn, (1, 1, 1), [(0, 1, 1), (1, -1, -1), (1, 0, 0), (1, 0, 1)]),
    ],
)
def test_compiled_generators_return_nan_for_no_distribution(fill, valid, invalid):
    rows = list(invalid)
    for position, value in itertools.product(range(3), [np.nan, np.inf, -np.inf]):
        rows.append((*valid[:position], value, *valid[position + 1 :]))
    out = np.zeros(len(rows))
    fill(np.random.default_rng(0), *np.array(rows, dtype=float).T, out)
    assert np.isnan(out).all()


def test_shapes():
    assert isinstance(rgig2(1, 1, 1), float)
    assert rgig2(1, 1, 1, size=0).shape == (0,)
    assert rgig2(1, 1, 1, size=1e2).shape == (100,)
    assert rgig2([1, 2], 1, 1, size=(3, 2)).shape == (3, 2)
    assert rgig2([], 1, 1).shape == (0,)
    assert rMHN(alpha=1, beta=1, gamma=0).shape == (1,)
    assert rMHN(0, 1, 1, 0).shape == (0,)


def test_broadcasting_matches_one_draw_at_a_time():
    p, a = np.array([[-2.0], [0.5], [3.0]]), np.array([1, 50])
    rng = np.random.default_rng(3)
    expected = [[rgig2(row, column, 2, rng=rng) for column in a] for row in p[:, 0]]
    np.testing.assert_array_equal(rgig2(p, a, 2, rng=3), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rgig2(np.nan, 1, 1), "p must be finite"),
        (lambda: rgig2(1, [1, np.inf], 1), "a must be finite"),
        (lambda: rgig2(1, 1, -2), "b must be 0 or more, not -2"),
        (lambda: rgig2(1, 0, 1), "Where a is 0, p must be negative"),
        (lambda: rgig2(0, 1, 0), "Where b is 0, p must be positive"),
        (lambda: rgig2("1", 1, 1), "p must be a number"),
        (lambda: rgig2([1, 2], [1, 2, 3], 1), "do not broadcast"),
        (lambda: rgig2([1, 2], 1, 1, size=3), "size=3 does not fit"),
        (lambda: rgig2(1, 1, 1, size=-1), "size must be a whole number"),
        (lambda: rMHN(2, 1, 1), "needs alpha, beta and gamma"),
        (lambda: rMHN(1, 0, 1, 1), "alpha must be positive"),
        (lambda: rMHN(1, 1, 0, -1), "beta must be positive"),
        (lambda: rMHN(1, 1, 1, 1, rng="seed"), "rng must be"),
        (lambda: rMHN(2.5, 1, 1, 1), "n must be a whole number"),
        (lambda: rMHN(1, [1, 2], 1, 1), "n=1 does not fit"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_a_signal_stops_a_huge_draw_part_way():
    rng = np.random.default_rng(0)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            rgig2(1, 2, 3, size=10**8, rng=rng)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    # Each draw takes two or more numbers from the stream, and under a tenth of them are gone.
    following = rng.bit_generator.random_raw()
    assert following in np.random.default_rng(0).bit_generator.random_raw(10**7)
