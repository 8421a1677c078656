"""What a fit of many outputs says about itself, in a terminal and in a notebook."""

import textwrap
from collections.abc import Sequence

from .._common.messages import listing
from .._curves.components import Components
from .._curves.summaries import component_summary, curve_findings
from .._posterior import Posterior
from . import html
from .report import _counted, _data_facts, _lines, _text

_COMPONENTS_SHOWN = 12


def curves_text(components: Components, posteriors: Sequence[Posterior]) -> str:
    summary = component_summary(components, posteriors).reset_index()
    table = summary.head(_COMPONENTS_SHOWN).to_string(
        index=False,
        formatters={"share": _percent, "unexplained": _percent, "M": "{:.1f}".format},
        float_format="{:.2f}".format,
    )
    if len(summary) > _COMPONENTS_SHOWN:
        table += f"\n... and {len(summary) - _COMPONENTS_SHOWN:,} more, in summary()"
    lines = [*_lines(_facts(components, posteriors)), textwrap.indent(table, "  ")]
    return _text(_title(posteriors), lines, _notes(components, posteriors))


def curves_html(components: Components, posteriors: Sequence[Posterior]) -> str:
    return html.card(
        _title(posteriors),
        html.facts(_facts(components, posteriors)),
        html.table(component_summary(components, posteriors), _COMPONENTS_SHOWN),
        *map(html.paragraph, _notes(components, posteriors)),
    )


def _percent(share: float) -> str:
    """Shares span many powers of ten, and fixed decimals would show most as 0."""
    return f"{100 * share:.3g}%" if share >= 1e-6 else "<0.0001%"


def _title(posteriors: Sequence[Posterior]) -> str:
    likelihoods = " or ".join(dict.fromkeys(one.model.likelihood for one in posteriors))
    components = _counted(len(posteriors), "component")
    return f"CurveFit: Bayesian MARS on {components}, likelihood {likelihoods}"


def _facts(components: Components, posteriors: Sequence[Posterior]) -> dict[str, str]:
    shortest = min(posteriors, key=lambda one: len(one.draws.w))
    shared = {label: fact for label, fact in _data_facts(shortest).items() if label != "Response"}
    scaled = ", standardized" * bool((components.scale != 1).any())
    left = max(1 - component_summary(components, posteriors)["share"].sum(), 0)
    return {
        "Outputs": f"{listing(components.labels.to_flat_index().map(str), most=3)}{scaled}"
        if components.labels.dtype.kind not in "iuf"
        else f"{len(components.labels):,}, from {components.labels.min():g} to "
        f"{components.labels.max():g}{scaled}",
        "Runs": f"{len(components.leftovers):,}",
        **shared,
        "Leftover": f"{_percent(left)} of the variance, outside the components",
    }


def _notes(components: Components, posteriors: Sequence[Posterior]) -> list[str]:
    return [one.advice for one, _ in curve_findings(components, posteriors) if not one.passed]
