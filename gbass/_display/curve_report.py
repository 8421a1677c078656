"""What a fit of many outputs says about itself, in a terminal and in a notebook."""

import math

import numpy as np

from .._common.messages import listing
from .._common.types import Floats
from .._curves.components import Components
from .._curves.curves import Curves
from .._curves.summaries import component_summary, curve_findings
from .layout import Report, counted
from .report import data_facts

_COMPONENTS_SHOWN = 12


def curves_report(curves: Curves) -> Report:
    likelihoods = " or ".join(dict.fromkeys(one.model.likelihood for one in curves.posteriors))
    table = component_summary(curves)
    title = (
        f"CurveFit: Bayesian MARS on {counted(len(table), 'component')}, likelihood {likelihoods}"
    )
    shown = table.head(_COMPONENTS_SHOWN).reset_index()
    printed = shown.to_string(
        index=False,
        formatters={"share": _percent, "unexplained": _percent, "M": "{:.1f}".format},
        float_format="{:.2f}".format,
    )
    if len(table) > _COMPONENTS_SHOWN:
        printed += f"\n... and {len(table) - _COMPONENTS_SHOWN:,} more, in summary()"
    notes = [one.advice for one, _ in curve_findings(curves) if not one.passed]
    return Report(title, _facts(curves), notes, table, printed, _COMPONENTS_SHOWN)


def _percent(share: float) -> str:
    """Shares span many powers of ten, and fixed decimals would show most as 0."""
    return f"{100 * share:.3g}%" if share >= 1e-6 else "<0.0001%"


def _facts(curves: Curves) -> dict[str, str]:
    components, response = curves.components, curves.components.response
    facts = {"Outputs": _outputs(components), "Runs": f"{len(components.leftovers):,}"}
    if response.transform is not None:
        facts["Transform"] = f"{response.transform}: the components are on that scale"
    if np.isfinite(response.limits).any():
        facts["Limits"] = "{:g} to {:g}".format(*response.limits)
    if not response.is_plain and curves.noise is None:
        facts["Predicts"] = "medians, since the errors' tails are too heavy for a mean"
    facts |= data_facts(min(curves.posteriors, key=lambda one: len(one.draws.w)))
    del facts["Response"]
    facts["Leftover"] = f"{_percent(curves.leftover_share)} of the variance, outside the components"
    if components.held_out is not None:
        facts["Held-out error"] = _held_out_error(components.held_out, components.scale)
    return facts


def _outputs(components: Components) -> str:
    labels = components.labels
    scaled = ", standardized" * bool(components.standardized or np.ptp(components.scale))
    if labels.dtype.kind in "iuf":
        return f"{len(labels):,}, from {labels.min():g} to {labels.max():g}{scaled}"
    return listing(labels.to_flat_index().map(str), most=3) + scaled


def _held_out_error(held_out: Floats, scale: Floats) -> str:
    def typical(values: Floats) -> float:
        return math.hypot(*values) / math.sqrt(len(values))

    errors, spreads = held_out
    if np.ptp(scale):  # in units that may differ
        share = typical(errors[spreads > 0] / spreads[spreads > 0])
        return f"about {100 * share:.2g}% of an output's standard deviation"
    return f"an RMSE of about {typical(errors):.3g}, where a constant has {typical(spreads):.3g}"
