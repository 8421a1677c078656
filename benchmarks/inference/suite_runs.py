"""The methods of the suite, and the scores of one of them on one case."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import gbass
from gbass._summaries.diagnostics import bulk_ess, r_hat

from ..support import peers
from ..support.running import fit_settings, run_length, timed
from ..support.simulators import Case, Floats, make_case, noise_quantile, rmse

LEVEL = 0.9
FITTED_ROWS = 200  # training rows at which chains are compared
SHAPE_PARAMETERS = ["w", "beta", "gamma"]

Scores = dict[str, float]


class Problem(NamedTuple):
    simulator: str
    noise: str
    seed: int

    @property
    def function(self) -> str:
        """The fitting function that suits the noise."""
        return "nwbass" if self.noise == "skewed" else "tbass"


@dataclass(frozen=True)
class Ours:
    function: str | None = None  # by default, the problem's
    q: float | None = None
    chains: int = 4
    r_compat: bool = False
    lengthen: int = 1  # nmcmc, as a multiple of its default

    @property
    def baseline(self) -> "Ours":
        """The same likelihood, as one chain with R's defaults."""
        return replace(self, chains=1, r_compat=True, lengthen=1)

    def __call__(self, problem: Problem, nmcmc: int | None) -> Scores:
        case = make_case(*problem)
        function = getattr(gbass, self.function or problem.function)
        fit, seconds = timed(function, case.X, case.y, rng=problem.seed, **self._settings(nmcmc))
        mean = partial(fit.predict, predictive=False, bias_correct=self.q is None)
        scores = {"seconds": seconds, **_mixing(mean(case.X[:FITTED_ROWS]), self.chains, seconds)}
        if self.q is not None:
            truth = case.truth + case.noise_scale * noise_quantile(problem.noise, self.q)
            frame = fit.predict_frame(case.X_test, LEVEL)[["fit", "lower", "upper"]]
            return scores | _accuracy(truth, *frame.to_numpy().T)
        if isinstance(fit, gbass.NWBassFit) and not self.r_compat:
            draws = np.stack([fit[name].reshape(self.chains, -1) for name in SHAPE_PARAMETERS])
            scores |= dict(zip(SHAPE_PARAMETERS, bulk_ess(draws), strict=True))
        return scores | _accuracy_of_draws(case, mean(case.X_test))

    def _settings(self, nmcmc: int | None) -> dict[str, Any]:
        settings = fit_settings(nmcmc, chains=self.chains, r_compat=self.r_compat)
        if self.lengthen > 1:
            settings["nmcmc"] = self.lengthen * run_length(nmcmc)
        return settings if self.q is None else {**settings, "q": self.q}


@dataclass(frozen=True)
class Peer:
    fit: Callable[..., peers.Posterior]
    baseline = Ours().baseline

    def __call__(self, problem: Problem, nmcmc: int | None) -> Scores:
        case = make_case(*problem)
        fit = partial(self.fit, problem.function) if self.fit is peers.r_gbass else self.fit
        rows = np.vstack([case.X[:FITTED_ROWS], case.X_test])
        result = fit(case.X, case.y, rows, problem.seed, nmcmc)
        fitted, at_test = np.hsplit(result.draws, [FITTED_ROWS])
        costs = {"seconds": result.seconds, "megabytes": result.megabytes}
        if len(at_test) == 1:
            return costs | {"error": rmse(at_test[0], case.truth)}
        return costs | _mixing(fitted, 1, result.seconds) | _accuracy_of_draws(case, at_test)


Method = Ours | Peer


def _accuracy_of_draws(case: Case, draws: Floats) -> Scores:
    limits = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return _accuracy(case.truth, draws.mean(axis=0), *limits)


def _accuracy(truth: Floats, estimate: Floats, lower: Floats, upper: Floats) -> Scores:
    covered = (lower <= truth) & (truth <= upper)
    return {"error": rmse(estimate, truth), "coverage": float(covered.mean())}


def _mixing(draws: Floats, chains: int, seconds: float) -> Scores:
    by_chain = draws.T.reshape(draws.shape[1], chains, -1)
    return {
        "r_hat": float(np.median(r_hat(by_chain))),
        "ess_rate": float(np.median(bulk_ess(by_chain))) / seconds,
    }
