"""What a fit of many outputs says about itself, in a terminal and in a notebook."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from .._common.messages import listing
from .._curves.components import Components
from .._curves.curves import Curves
from .._curves.summaries import component_summary, curve_findings
from .._posterior import Posterior
from . import html
from .report import _counted, _data_facts, _lines, _text

_COMPONENTS_SHOWN = 12


def curves_text(curves: Curves) -> str:
    summary = component_summary(curves).reset_index()
    table = summary.head(_COMPONENTS_SHOWN).to_string(
        index=False,
        formatters={"share": _percent, "unexplained": _percent, "M": "{:.1f}".format},
        float_format="{:.2f}".format,
    )
    if len(summary) > _COMPONENTS_SHOWN:
        table += f"\n... and {len(summary) - _COMPONENTS_SHOWN:,} more, in summary()"
    lines = [*_lines(_facts(curves)), textwrap.indent(table, "  ")]
    return _text(_title(curves.posteriors), lines, _notes(curves))


def curves_html(curves: Curves) -> str:
    return html.card(
        _title(curves.posteriors),
        html.facts(_facts(curves)),
        html.table(component_summary(curves), _COMPONENTS_SHOWN),
        *map(html.paragraph, _notes(curves)),
    )


def _percent(share: float) -> str:
    """Shares span many powers of ten, and fixed decimals would show most as 0."""
    return f"{100 * share:.3g}%" if share >= 1e-6 else "<0.0001%"


def _title(posteriors: Sequence[Posterior]) -> str:
    likelihoods = " or ".join(dict.fromkeys(one.model.likelihood for one in posteriors))
    components = _counted(len(posteriors), "component")
    return f"CurveFit: Bayesian MARS on {components}, likelihood {likelihoods}"


def _facts(curves: Curves) -> dict[str, str]:
    components = curves.components
    shortest = min(curves.posteriors, key=lambda one: len(one.draws.w))
    shared = {label: fact for label, fact in _data_facts(shortest).items() if label != "Response"}
    scaled = ", standardized" * bool(components.standardized or np.ptp(components.scale))
    return {
        "Outputs": f"{listing(components.labels.to_flat_index().map(str), most=3)}{scaled}"
        if components.labels.dtype.kind not in "iuf"
        else f"{len(components.labels):,}, from {components.labels.min():g} to "
        f"{components.labels.max():g}{scaled}",
        "Runs": f"{len(components.leftovers):,}",
        **_response_facts(curves),
        **shared,
        "Leftover": f"{_percent(curves.leftover_share)} of the variance, outside the components",
        **_held_out_facts(components),
    }


def _response_facts(curves: Curves) -> dict[str, str]:
    response, facts = curves.components.response, {}
    if response.transform is not None:
        facts["Transform"] = f"{response.transform}: the components are on that scale"
    if np.isfinite(response.limits).any():
        facts["Limits"] = "{:g} to {:g}".format(*response.limits)
    if not response.is_plain and curves.noise is None:
        facts["Predicts"] = "medians, since the errors' tails are too heavy for a mean"
    return facts


def _held_out_facts(components: Components) -> dict[str, str]:
    if components.held_out is None:
        return {}
    errors, spreads = components.held_out
    if np.ptp(components.scale):  # in units that may differ
        share = math.hypot(*errors[spreads > 0] / spreads[spreads > 0]) / math.sqrt(
            np.sum(spreads > 0)
        )
        return {"Held-out error": f"about {100 * share:.2g}% of an output's standard deviation"}
    error, spread = (math.hypot(*one) / math.sqrt(len(one)) for one in (errors, spreads))
    return {"Held-out error": f"an RMSE of about {error:.3g}, where a constant has {spread:.3g}"}


def _notes(curves: Curves) -> list[str]:
    return [one.advice for one, _ in curve_findings(curves) if not one.passed]
