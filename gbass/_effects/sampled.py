"""Importance and terms of a mean response that is no sum of products, by quasi-Monte Carlo.

Each is the mean square over the training rows of an average over some inputs. Two independent
rows of replacements give two unbiased guesses at that average, and their product its square.
"""

from dataclasses import replace

import numpy as np

from .._averages.function import Function, Inputs, interactions
from .._averages.variances import (
    Integrand,
    estimate,
    major_and_minor,
    products,
    variance_and_mean,
)
from .._common.types import Floats
from .._posterior import Posterior
from .._response.fitted import Fitted

_TOLERANCE = 0.008  # in one draw's share of the variance, and half that in their mean
_PAIRED, _FULLY_CROSSED = 8, 4  # the leading inputs whose pairs, and all of whose sets, are found


def mean_response(posterior: Posterior) -> Function:
    draws, inputs = posterior.draws, len(posterior.data.space)
    return Function.of(posterior.fitted, [draws.splines, draws.log_scale], inputs)


def sampled_parts(
    function: Function, training: Floats, as_terms: bool
) -> tuple[list[Inputs], Floats, Floats]:
    """Sets of inputs, the mean square of each one's part in each draw, and each draw's variance.

    A part is an input's importance, or else the term of an input or of some leading ones.
    """
    if isinstance(draws := function.draws, Fitted) and draws.unknown and np.isnan(training).any():
        # The average over the values that a gap may hide takes many times as long as f there.
        function = replace(function, sketch=replace(draws, unknown=None))
    # In this order, any run of points reaches high and low values evenly.
    training = training[np.argsort(function.guides().evaluate(training).mean(axis=(0, 1)))]
    inputs = function.inputs
    major, minor = major_and_minor(function, _integrand(training, inputs, inputs, [], False))
    sets = interactions(major[:_PAIRED], _FULLY_CROSSED) if as_terms else []
    whole = estimate(function, _integrand(training, major + minor, major, sets, as_terms))
    shares = [whole.shares]
    if minor:
        integrand = _integrand(training, major + minor, minor, [], as_terms)
        shares.append(estimate(function, integrand).shares)
    squares = np.concatenate(shares).clip(min=0) * whole.variance
    return [*zip(major), *sets, *zip(minor)], squares[..., 0], whole.variance[:, 0]


def _integrand(
    training: Floats, inputs: list[int], moved: list[int], joint: list[Inputs], as_terms: bool
) -> Integrand:
    drawn, sets = inputs if as_terms else moved, [*zip(moved), *joint]
    columns = np.sort(training[:, drawn].T, axis=1)

    def sums(function: Function, points: Floats) -> Floats:
        picks = (points.T * len(training)).astype(np.int64)
        rows, partners = training[picks[0]], training[picks[1]]
        others = np.zeros((2, *rows.shape))
        for k, j in enumerate(drawn):
            others[:, :, j] = columns[k, picks[2 * k + 2 : 2 * k + 4]]
        ends = [(other, rows) if as_terms else (rows, other) for other in others]
        one, two = (function.changes(*pair, sets) for pair in ends)
        own = function.evaluate(rows) if as_terms else one[()].held
        parts = [products(one[u], two[u]) for u in sets]
        return np.array([*variance_and_mean(own, function.evaluate(partners)), *parts])

    return Integrand(sums, 2 * len(drawn) + 2, moved, _TOLERANCE)
