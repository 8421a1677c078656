"""A fit's checks of itself."""

from collections.abc import Sequence

import pandas as pd

from .._checks.checklist import findings, findings_frame
from .._common.messages import FitWarning, warn
from .._display.report import failed_checks
from .._posterior import Posterior
from .fit_core import FitCore


class FitChecks(FitCore):
    def check(self) -> pd.DataFrame:
        """Whether the fit can be trusted, and what to do where it can't.

        Printing a fit shows the checks that failed, and the serious ones give a `FitWarning` at
        the end of the fit. A check fails only if its fault is both beyond chance and large enough
        to matter beside the spread of y.

        Returns
        -------
        DataFrame
            A row for each check that applies to this kind of fit: its `figure`, whether it
            `passed`, whether a failure is `serious`, the `measure` that the figure is, and for
            a failure the `advice`. The figure is NaN where there is too little to go on.
        """
        return findings_frame(findings(self._posterior))


def warn_of_findings(fits: Sequence[FitChecks]) -> None:
    """What ends every call that samples. Several fits are the quantiles of one call."""
    if serious := failed_checks([fit._posterior for fit in fits], only_serious=True):
        warn("\n".join(serious), FitWarning)


def warn_of_copies(posterior: Posterior) -> None:
    rows = len(posterior.data.response)
    if copies := rows - posterior.counted_rows:
        warn(
            f"{copies:,} of the {rows:,} rows are exact copies of others. Each is counted once, or "
            "the fit would take their noise for signal. If they are separate measurements, pass "
            "merge_copies=False."
        )
