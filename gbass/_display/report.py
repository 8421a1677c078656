"""What a fit says about itself, in a terminal and in a notebook."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._common.messages import brief, listing
from .._posterior import Posterior
from .._summaries.parameters import summary
from . import html

R_HAT_LIMIT = 1.1
_LINE_WIDTH = 88


def fit_text(kind: str, posterior: Posterior, r_hat: float) -> str:
    """`kind` names the fit's class, and `r_hat` is the median over its fitted values."""
    facts = _data_facts(posterior) | _posterior_facts(posterior, r_hat)
    return _text(_title(kind, posterior), _lines(facts), _advice(posterior, [r_hat]))


def fit_html(kind: str, posterior: Posterior, r_hat: float) -> str:
    return html.card(
        _title(kind, posterior),
        html.facts(_data_facts(posterior) | _posterior_facts(posterior, r_hat)),
        *map(html.paragraph, _advice(posterior, [r_hat])),
        html.table(summary(posterior)),
    )


def quantiles_text(posteriors: Sequence[Posterior], r_hats: Sequence[float]) -> str:
    table = _by_quantile(posteriors, r_hats).reset_index().to_string(index=False)
    lines = [*_lines(_data_facts(posteriors[0])), textwrap.indent(table, "  ")]
    return _text(_quantiles_title(posteriors), lines, _advice(posteriors[0], r_hats))


def quantiles_html(posteriors: Sequence[Posterior], r_hats: Sequence[float]) -> str:
    return html.card(
        _quantiles_title(posteriors),
        html.facts(_data_facts(posteriors[0])),
        html.table(_by_quantile(posteriors, r_hats)),
        *map(html.paragraph, _advice(posteriors[0], r_hats)),
    )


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


def _posterior_facts(posterior: Posterior, r_hat: float) -> dict[str, str]:
    sizes = posterior.draws.splines.sizes
    facts = {"Basis functions": f"{sizes.mean():.1f} on average, {sizes.min()} to {sizes.max()}"}
    if not posterior.is_quantile:  # a quantile's working likelihood does not describe the noise
        sd = np.sqrt(np.median(posterior.noise.variance()))
        facts["Error sd"] = f"{sd:.4g}" if np.isfinite(sd) else "infinite, as the tails are heavy"
    if not np.isnan(r_hat):
        facts["R-hat"] = f"{r_hat:.2f}, the median over fitted values"
    return facts


def _advice(posterior: Posterior, r_hats: Sequence[float]) -> list[str]:
    """A paragraph if any fit's chains disagree, or else none."""
    if not any(r_hat > R_HAT_LIMIT for r_hat in r_hats):
        return []
    chains = posterior.draws.chains
    subject = "The chains" if chains > 1 else "The two halves of the chain"
    more_chains = ", and use chains=4" if chains < 4 else ""
    return [
        f"{subject} disagree (R-hat above {R_HAT_LIMIT}), so another seed may give another fit "
        f"and intervals may be too narrow. Raise nmcmc, tenfold for example{more_chains}."
    ]


def _text(title: str, lines: list[str], paragraphs: list[str]) -> str:
    return "\n".join([title, *lines, *(textwrap.fill(text, _LINE_WIDTH) for text in paragraphs)])


def _lines(facts: Mapping[str, str]) -> list[str]:
    width = max(map(len, facts))
    return [f"  {label:<{width}}  {value}" for label, value in facts.items()]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
