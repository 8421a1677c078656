"""Prior dicts and likelihoods by name."""

import numpy as np
import pytest

from gbass import build_GBP, build_GIG, build_prior
from gbass._noise.likelihoods import horseshoe_likelihood, named_likelihood, t_prior
from gbass._noise.priors import Prior, parse_prior


def test_builders_take_arguments_in_rs_order():
    assert build_prior("GBP", 1, 2, 3, 0.5, 0.7, False, 10, 2) == {
        "type": "GBP",
        "p": 1,
        "a": 2,
        "b": 3,
        "lower_bound": 0.5,
        "prop_sigma": 0.7,
        "adapt": False,
        "adapt_delay": 10,
        "adapt_thin": 2,
    }
    assert build_GIG(-1, 0, 2, 0) == {"type": "GIG", "p": -1, "a": 0, "b": 2, "lower_bound": 0}
    assert build_GBP(1, 2, 3) == {"type": "GBP", "p": 1, "a": 2, "b": 3}


def test_a_dict_may_omit_the_type_and_use_the_old_name_of_the_bound():
    prior = parse_prior({"p": 0, "a": 0, "b": 0, "lb": 2}, "w_prior")
    assert prior == Prior("GIG", 0, 0, 0, lower_bound=2)
    assert parse_prior(prior.as_dict(), "w_prior") == prior


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lower_bond": 1}, "v_prior has an unknown key 'lower_bond'. Did you mean 'lower_bound'"),
        ({"type": "GPB"}, "Did you mean 'GBP'"),
        ({"b": None}, "lacks 'b'"),
        ({"a": -1}, "v_prior's a must be 0 or more"),
        ({"p": np.nan}, "v_prior's p must be finite"),
        ({"type": "GBP", "p": 0}, "v_prior's p must be positive"),
        ({"lb": 1, "lower_bound": 1}, "Keep one"),
        ({"prop_sigma": 0}, "prop_sigma must be positive"),
        ({"adapt": "yes"}, "adapt must be True or False"),
        ({"adapt_thin": 0}, "adapt_thin must be a whole number"),
    ],
)
def test_a_bad_prior_is_explained(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        parse_prior({"p": 1, "a": 1, "b": 1} | change, "v_prior")


def test_a_prior_must_be_a_dict():
    with pytest.raises(TypeError, match="w_prior must be a dict"):
        parse_prior([0, 0, 0], "w_prior")


def test_propriety():
    for shapes in [("GIG", 0, 1, 1), ("GIG", -1, 0, 1), ("GIG", 1, 1, 0), ("GBP", 1, 1, 1)]:
        assert Prior(*shapes).is_proper
    for shapes in [("GIG", 0, 0, 1), ("GIG", 0, 1, 0), ("GIG", -1, 0, 0), ("GBP", 1, 1, 0)]:
        assert not Prior(*shapes).is_proper


def described(likelihood):
    return likelihood.words, likelihood.v_prior


@pytest.mark.parametrize(
    ("spec", "words", "shapes"),
    [
        ("logistic", "logistic", (2.5, 15 / np.pi**2, 0)),
        ("Laplace", "laplace(1)", (1, 2, 0)),
        ({"name": "laplace", "lambda_": 4}, "laplace(4)", (1, 0.5, 0)),
        ({"name": "hyperbolic", "b": 3}, "hyperbolic(1, 3)", (1, 1, 3)),
        ({"name": "variance_gamma", "kappa": 2}, "variance-gamma(2)", (1.5, 3, 0)),
    ],
)
def test_named_likelihoods(spec, words, shapes):
    assert described(named_likelihood(spec)) == (words, Prior("GIG", *shapes))


def test_t_and_horseshoes():
    assert t_prior(5) == Prior("GIG", -2.5, 0, 5)
    assert described(horseshoe_likelihood("h")) == ("horseshoe", Prior("GBP", 1, 0.5, 0.5))
    assert described(horseshoe_likelihood("sb")) == (
        "Strawderman-Berger",
        Prior("GBP", 0.5, 1, 0.5),
    )
    with pytest.raises(ValueError, match="Did you mean 'horseshoe'"):
        horseshoe_likelihood("horshoe")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("laplase", "Did you mean 'laplace'"),
        ("t", "call tbass"),
        ({"name": "laplace", "lambda": 2}, "Did you mean 'lambda_'"),
        ({"name": "logistic", "a": 2}, "has no shapes"),
        ({"name": "hyperbolic", "a": 0}, "likelihood's a must be positive"),
        ({"kappa": 2}, "must be a name"),
    ],
)
def test_a_bad_likelihood_is_explained(spec, message):
    with pytest.raises((TypeError, ValueError), match=message):
        named_likelihood(spec)


def test_the_builder_defaults_to_gig_but_needs_every_shape():
    assert build_prior(p=1, a=2, b=3) == build_GIG(1, 2, 3)
    with pytest.raises(ValueError, match="lacks 'b'"):
        build_prior(p=1, a=2)
