"""Whether a quantile's curve parts the rows as it should, and has the rows to go by."""

import math
from typing import cast

from .findings import NEGLIGIBLE, Finding, longer_run
from .residuals import Residuals

_LEAST_ROWS_BEYOND = 5


def quantile_has_its_share(residuals: Residuals) -> Finding:
    q, shares = cast(float, residuals.posterior.model.q), residuals.weights / len(residuals)
    below = float(shares @ (residuals.values < 0))
    finding = Finding("quantile", below, "share of rows below the curve")
    allowed = max(3 * math.sqrt(q * (1 - q) * (shares @ shares)), 0.3 * q * (1 - q))
    # Rows that are all but on the curve, as ties and noise-free rows are, may count on either side.
    near = NEGLIGIBLE * residuals.spread
    least, most = shares @ (residuals.values < -near), shares @ (residuals.values < near)
    excess = max(least - q, q - most)
    if excess <= allowed:
        return finding
    return finding.failed(
        f"{below:.1%} of the rows lie below the curve, where {q:.1%} should.",
        f'{longer_run(residuals.posterior)}, or fit again with noise="varying" or a less '
        "extreme q.",
        serious=excess > 1.5 * allowed,
    )


def enough_rows_lie_beyond(residuals: Residuals) -> Finding:
    q, n = cast(float, residuals.posterior.model.q), residuals.posterior.counted_rows
    tail = min(q, 1 - q)
    finding = Finding("tail", round(n * tail, 6), "rows expected beyond the quantile")
    if finding.figure >= _LEAST_ROWS_BEYOND or tail >= 0.25:
        return finding
    reach = min(_LEAST_ROWS_BEYOND / n, 0.25)
    return finding.failed(
        f"Too few rows lie beyond q = {q:.10g} to place it: {finding.figure:.2g} of {n:,} are "
        "expected there, so the curve is a guess.",
        f"It takes {math.ceil(round(_LEAST_ROWS_BEYOND / tail, 6)):,} rows. With these, keep q at "
        f"least {reach:.2g} from 0 and 1, or assume a shape for the errors, as tbass does.",
        serious=True,
    )
