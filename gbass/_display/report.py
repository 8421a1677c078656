"""What a fit says about itself, in a terminal and in a notebook."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._common.messages import brief, listing
from .._posterior import Posterior
from .._summaries.checks import findings, fitted_r_hat
from .._summaries.findings import Finding
from .._summaries.parameters import summary
from . import html

_LINE_WIDTH = 88


def fit_text(kind: str, posterior: Posterior) -> str:
    """`kind` names the fit's class."""
    facts = _data_facts(posterior) | _posterior_facts(posterior)
    return _text(_title(kind, posterior), _lines(facts), failed_checks([posterior]))


def fit_html(kind: str, posterior: Posterior) -> str:
    return html.card(
        _title(kind, posterior),
        html.facts(_data_facts(posterior) | _posterior_facts(posterior)),
        *map(html.paragraph, failed_checks([posterior])),
        html.table(summary(posterior)),
    )


def quantiles_text(posteriors: Sequence[Posterior], r_hats: Sequence[float]) -> str:
    table = _by_quantile(posteriors, r_hats).reset_index().to_string(index=False)
    lines = [*_lines(_data_facts(posteriors[0])), textwrap.indent(table, "  ")]
    return _text(_quantiles_title(posteriors), lines, failed_checks(posteriors))


def quantiles_html(posteriors: Sequence[Posterior], r_hats: Sequence[float]) -> str:
    return html.card(
        _quantiles_title(posteriors),
        html.facts(_data_facts(posteriors[0])),
        html.table(_by_quantile(posteriors, r_hats)),
        *map(html.paragraph, failed_checks(posteriors)),
    )


def failed_checks(posteriors: Sequence[Posterior], only_serious: bool = False) -> list[str]:
    """A paragraph for each check that fails. Of several quantiles, it tells of one in full."""
    failures: dict[str, list[tuple[float | None, Finding]]] = {}
    for posterior in posteriors:
        for one in findings(posterior):
            if one.serious or not (one.passed or only_serious):
                failures.setdefault(one.name, []).append((posterior.model.q, one))
    paragraphs = []
    for failed in failures.values():
        q, worst = max(failed, key=lambda pair: pair[1].serious)
        same_for_all = [one for _, one in failed] == [worst] * len(posteriors)
        others = ", ".join(f"{other:.10g}" for other, _ in failed if other != q)
        where = f"At q = {q or 0:.10g}{f' (and likewise {others})' if others else ''}: "
        paragraphs.append(("" if same_for_all else where) + worst.advice)
    return paragraphs


def _title(kind: str, posterior: Posterior) -> str:
    return f"{kind}: Bayesian MARS, likelihood {posterior.model.likelihood}"


def _quantiles_title(posteriors: Sequence[Posterior]) -> str:
    return f"QuantileFits: Bayesian MARS at {_counted(len(posteriors), 'quantile')}"


def _by_quantile(posteriors: Sequence[Posterior], r_hats: Sequence[float]) -> pd.DataFrame:
    columns = {
        "mean M": [round(one.draws.splines.sizes.mean(), 1) for one in posteriors],
        "R-hat": [round(r_hat, 2) for r_hat in r_hats],
    }
    return pd.DataFrame(columns, index=pd.Index([one.model.q for one in posteriors], name="q"))


def _data_facts(posterior: Posterior) -> dict[str, str]:
    data, draws = posterior.data, posterior.draws
    return {
        "Response": f"{brief(data.response_name)}, on {_counted(len(data.response), 'row')}",
        "Inputs": listing(data.space.names, most=6),
        "Draws": f"{len(draws.w):,}, from {_counted(draws.chains, 'chain')}",
    }


def _posterior_facts(posterior: Posterior) -> dict[str, str]:
    sizes = posterior.draws.splines.sizes
    facts = {"Basis functions": f"{sizes.mean():.1f} on average, {sizes.min()} to {sizes.max()}"}
    if not posterior.is_quantile:  # a quantile's working likelihood does not describe the noise
        sd = np.sqrt(np.median(posterior.noise.variance()))
        facts["Error sd"] = f"{sd:.4g}" if np.isfinite(sd) else "infinite, as the tails are heavy"
    if not np.isnan(r_hat := fitted_r_hat(posterior)):
        facts["R-hat"] = f"{r_hat:.2f}, the median over fitted values"
    return facts


def _text(title: str, lines: list[str], paragraphs: list[str]) -> str:
    return "\n".join([title, *lines, *(textwrap.fill(text, _LINE_WIDTH) for text in paragraphs)])


def _lines(facts: Mapping[str, str]) -> list[str]:
    width = max(map(len, facts))
    return [f"  {label:<{width}}  {value}" for label, value in facts.items()]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
