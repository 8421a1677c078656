"""A fit of many outputs, summed up and checked. A component counts by its part in the whole."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks.checklist import ABOUT_Y, findings, findings_frame, fitted_r_hat
from .._checks.findings import NEGLIGIBLE, Finding
from .._common.messages import listing
from .components import Components
from .curves import Curves

# A serious fault of a component is serious for the whole if its errors are this share of Y's sd.
_SERIOUS_ERROR = 0.1
_SMALL_OUTPUT = 0.1  # beside the sd of the largest
_FEW_OUTPUTS = 20  # more than these, with numbers for labels, are points on one curve
# The share of an output's variance that may be left over: some times the usual, within limits.
_TIMES_THE_USUAL, _MISSED_SHARES = 5, (0.01, 0.5)
_SHARED = 0.55  # a correlation between two outputs' leftovers
MISSED_OUTPUTS_REMEDY = (
    "If they matter, and are not just noise, fit again with standardize=True or more components."
)


def component_summary(curves: Curves) -> pd.DataFrame:
    variances, posteriors = curves.variances[:-1], curves.posteriors
    columns = {
        "share": variances / curves.variances.sum(),
        "unexplained": curves.errors / variances,
        "M": [one.draws.splines.sizes.mean() for one in posteriors],
        "r_hat": [fitted_r_hat(one) for one in posteriors],
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(posteriors) + 1, name="component"))


def curve_check(curves: Curves) -> pd.DataFrame:
    found, numbers = zip(*curve_findings(curves), strict=True)
    frame = findings_frame(found)
    frame.insert(1, "component", pd.Series(list(numbers), frame.index, "Int64"))
    return frame


def curve_findings(curves: Curves) -> list[tuple[Finding, int | None]]:
    """Each check, with the number of the component that it tells of."""
    error_sizes = np.sqrt(curves.errors / curves.variances.sum())
    by_name: dict[str, dict[int, Finding]] = {}
    for c in np.argsort(-error_sizes, kind="stable").tolist():
        for one in findings(curves.posteriors[c]):
            if one.name not in ABOUT_Y:
                by_name.setdefault(one.name, {})[c + 1] = _weighed(one, error_sizes[c])
    whole = [
        _leftover(curves),
        _small_outputs(curves),
        _missed(curves),
        *named_runs(curves.components),
    ]
    return [*map(_worst, by_name.values()), *((one, None) for one in whole)]


def _weighed(finding: Finding, error_size: float) -> Finding:
    if _is_about_X(finding):
        return finding
    if error_size < NEGLIGIBLE:
        return Finding(finding.name, finding.figure, finding.measure)
    return replace(finding, serious=finding.serious and bool(error_size > _SERIOUS_ERROR))


def _is_about_X(finding: Finding) -> bool:
    return finding.name == "row numbers"


def _worst(by_number: dict[int, Finding]) -> tuple[Finding, int | None]:
    """`by_number` starts with the component whose errors are largest, which wins a tie."""
    number, worst = max(by_number.items(), key=lambda pair: (pair[1].serious, not pair[1].passed))
    if _is_about_X(worst):
        return worst, None
    if worst.passed:
        return worst, number
    others = sorted(other for other, one in by_number.items() if not one.passed and other != number)
    where = f"In component {number}{f' (and likewise {listing(others)})' if others else ''}: "
    how = " In mvbass, the argument likelihood chooses the errors." * ("bass(" in worst.remedy)
    return replace(worst, problem=where + worst.problem, remedy=worst.remedy + how), number


def _leftover(curves: Curves) -> Finding:
    left, error = curves.leftover_share, curves.errors.sum() / curves.variances.sum()
    finding = Finding("leftover", left, "share of Y's variance outside the components")
    # Noise is spread thinly, so much of it lies outside any components.
    could_be_signal = curves.errors[-1] / curves.variances[-2] < 0.02
    if left < max(0.01, 10 * error) or not could_be_signal:
        return finding
    return finding.failed(
        f"The components leave out {left:.1%} of Y's variance, far more than their fits miss. The "
        "bands include it, but the means and the Sobol indices don't.",
        "Unless it is noise, fit more components.",
    )


def _small_outputs(curves: Curves) -> Finding:
    """Outputs that are small beside the others get little say in the components."""
    components = curves.components
    labels, measure = components.labels, "outputs too small beside the others to be fitted"
    if len(labels) > _FEW_OUTPUTS and labels.dtype.kind in "iufmM":
        return Finding("small outputs", np.nan, measure)
    left = components.leftover_variances(curves.run_shares)
    loadings = (components.vectors / components.scale) ** 2
    variance, missed = np.array([curves.variances[:-1], curves.errors]) @ loadings + left
    size = np.sqrt(variance)
    lost = (size < _SMALL_OUTPUT * size.max()) & (missed > variance / 4)
    finding = Finding("small outputs", float(lost.sum()), measure)
    if not lost.any():
        return finding
    return finding.failed(
        f"Some outputs vary little beside the others, and are fitted poorly: "
        f"{listing(labels[lost])}.",
        "If they are in other units, or matter as much, fit again with standardize=True.",
        serious=len(labels) <= _FEW_OUTPUTS and labels.dtype.kind not in "fmM",
    )


def missed_outputs(curves: Curves) -> pd.Index:
    """Those with much of their variance outside the components, beside what Y as a whole has."""
    components = curves.components
    left = components.leftover_variances(curves.run_shares / (1 - components.leverage) ** 2)
    variance = curves.variances[:-1] @ (components.vectors / components.scale) ** 2 + left
    usual = left.sum() / variance.sum()
    missed = left > np.clip(_TIMES_THE_USUAL * usual, *_MISSED_SHARES) * variance
    for j in np.flatnonzero(missed):
        # Noise of an output's own does not bias it. What components lack, its neighbours share.
        near = components.leftovers[:, max(j - 1, 0) : j + 2]
        near = near / np.maximum(np.abs(near).max(axis=0), np.finfo(float).tiny)
        near /= np.maximum(np.linalg.norm(near, axis=0), 1)
        missed[j] = np.sum(np.abs(near[:, min(j, 1)] @ near) > _SHARED) > 1
    return components.labels[missed]


def missed_outputs_problem(labels: pd.Index) -> str:
    return (
        f"The components miss part of the variance of {len(labels):,} of the outputs, whose Sobol "
        f"indices may lie outside their intervals: {listing(labels)}."
    )


def _missed(curves: Curves) -> Finding:
    labels = missed_outputs(curves)
    finding = Finding("missed outputs", float(len(labels)), "outputs that the components miss")
    if labels.empty:
        return finding
    return finding.failed(missed_outputs_problem(labels), MISSED_OUTPUTS_REMEDY)


def named_runs(components: Components) -> tuple[Finding, Finding]:
    """Those that were left out, and those that are as odd but were kept."""
    failed, doubtful = components.outlying, components.doubtful
    left_out = Finding("outlying runs", float(len(failed)), "runs left out")
    if len(failed):
        left_out = left_out.failed(
            f"The inputs can't explain {len(failed):,} of the runs, which the fit and its bands "
            f"leave out: {listing(failed)}.",
            "Look at them (fit.outlying_runs). If they are sound, pass drop_outlying=False.",
        )
    kept = Finding("doubtful runs", float(len(doubtful)), "odd runs that were kept")
    if len(doubtful):
        kept = kept.failed(
            f"The fit keeps {len(doubtful):,} of the runs that are far from the rest, since a "
            f"region of the inputs, or the noise, may account for them: {listing(doubtful)}.",
            "Look at them (fit.doubtful_runs). If they failed, give them a weight of 0.",
        )
    return left_out, kept
