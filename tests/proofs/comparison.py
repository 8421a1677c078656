"""Comparing two Monte Carlo estimates, in standard errors that were fixed in advance."""

import os
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import stats

EFFORT = 20 if os.environ.get("GBASS_LONG") == "1" else 1
BATCHES = 64
# A chain spends its effort partly on more draws, and the rest on thinning, to save memory.
KEPT = 20_000 * min(EFFORT, 4)
THINNING = EFFORT // min(EFFORT, 4)
# Bonferroni's bound for the whole suite: a right sampler fails it once in a thousand streams.
MOST_COMPARISONS = 10_000
LIMIT = stats.t.isf(1e-3 / MOST_COMPARISONS / 2, BATCHES - 1)


def seed_of(name):
    """Each case has its own stream, which nobody chose. GBASS_SEED gives other streams."""
    return [zlib.crc32(name.encode()), int(os.environ.get("GBASS_SEED", 0))]


@dataclass(frozen=True, eq=False)
class Summary:
    """Weighted sums of 1, x and x² for each statistic x, in nearly independent batches."""

    names: list
    weight: np.ndarray  # (batches, 1)
    first: np.ndarray  # (batches, statistics)
    second: np.ndarray

    @classmethod
    def of_batches(cls, batches):
        """From pairs of statistics by name and their weights."""
        sums = []
        for statistics, weights in batches:
            values = np.array(list(statistics.values()), float)
            sums.append(([weights.sum()], values @ weights, values**2 @ weights))
        return cls(list(statistics), *map(np.array, zip(*sums, strict=True)))

    @classmethod
    def of_independent(cls, draw):
        """`draw()` gives statistics and weights, independent of those of any other call."""
        return cls.of_batches(draw() for _ in range(BATCHES * EFFORT))

    @classmethod
    def of_series(cls, statistics):
        """From a chain's statistics, by batch means."""
        parts = {name: np.array_split(series, BATCHES) for name, series in statistics.items()}
        return cls.of_batches(
            (dict(zip(parts, batch, strict=True)), np.ones(len(batch[0])))
            for batch in zip(*parts.values(), strict=True)
        )

    def mean(self):
        return self._ratio(self.first)

    def square_about(self, centre):
        return self._ratio(self.second - 2 * centre * self.first + centre**2 * self.weight)

    def _ratio(self, sums):
        """An estimate and its standard error, by the delta method."""
        estimate = sums.sum(axis=0) / self.weight.sum()
        deviations = (sums - estimate * self.weight) / self.weight.mean()
        return estimate, deviations.std(axis=0, ddof=1) / np.sqrt(len(sums))


def _share(part, whole):
    """0 / 0 is 0, for an event that neither side ever sees."""
    return np.divide(part, whole, out=np.zeros_like(part), where=part != 0)


def disagreements(found, truth):
    """A line for each mean or variance that is too far from the truth."""
    assert found.names == truth.names
    centre = truth.mean()[0]
    lines = []
    for moment, (ours, our_error), (theirs, their_error) in [
        ("mean", found.mean(), truth.mean()),
        ("variance", found.square_about(centre), truth.square_about(centre)),
    ]:
        scores = _share(ours - theirs, np.hypot(our_error, their_error))
        lines += [
            f"{moment} of {name}: {ours[j]:.5g}, not {theirs[j]:.5g} ({scores[j]:+.1f} errors)"
            for j, name in enumerate(truth.names)
            if not abs(scores[j]) < LIMIT
        ]
    return lines


def assert_agree(found, truth, precision):
    """Also, each mean's standard error must be below `precision` standard deviations."""
    lines = disagreements(found, truth)
    assert not lines, "\n".join(lines)
    centre, error = truth.mean()
    shares = _share(np.hypot(found.mean()[1], error), np.sqrt(truth.square_about(centre)[0]))
    worst = int(np.argmax(shares))
    assert shares[worst] < precision / EFFORT**0.4, (
        f"Too noisy to prove much: the error of {truth.names[worst]} is {shares[worst]:.3f} sd."
    )


def assert_seen(symptom, found, wrong):
    """For the controls: the comparison with a wrong target must fail, and in this statistic."""
    lines = disagreements(found, wrong)
    assert any(line.startswith(f"mean of {symptom}:") for line in lines), (symptom, lines)
