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
    if posterior.plan is None:
        return "Raise nmcmc, tenfold for example"
    more = max(10_000, 4 * posterior.plan.schedule.total)
    return f"Go on with fit = fit.resume({more}, keep=False)"
