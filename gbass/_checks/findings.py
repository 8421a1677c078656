"""What one check of a fit finds, and the words that several checks share."""

from dataclasses import dataclass

from .._posterior import Posterior

# A fault smaller than this share of y's spread does not matter, however sure we are of it.
NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class Finding:
    name: str
    figure: float  # NaN where the fit gives too little to go on
    measure: str  # what the figure is
    problem: str = ""  # empty if the check passed
    remedy: str = ""
    serious: bool = False  # the answer is probably wrong

    @property
    def passed(self) -> bool:
        return not self.problem

    @property
    def advice(self) -> str:
        return f"{self.problem} {self.remedy}".strip()

    def failed(self, problem: str, remedy: str, serious: object = False) -> "Finding":
        return Finding(self.name, self.figure, self.measure, problem, remedy, bool(serious))


def longer_run(posterior: Posterior) -> str:
    """How to get longer chains, as the start of a sentence."""
    continuation = posterior.draws.continuation
    if continuation is None:
        return "Raise nmcmc, tenfold for example"
    more = max(10_000, 4 * continuation.plan.schedule.total)
    return f"Go on with fit = fit.resume({more}, keep=False)"


def calls_for_a_mean(posterior: Posterior) -> str:
    """The calls whose fitted values follow the mean of y, whatever the shape of its errors."""
    calls = ["bass(X, y)", 'bass(X, y, noise="varying")', "autobass(X, y)"]
    if posterior.model.automatic:
        calls.pop()
    if posterior.model.v_prior is None:
        calls.pop(posterior.noise_scale is not None)
    return " or ".join(filter(None, [", ".join(calls[:-1]), calls[-1]]))
