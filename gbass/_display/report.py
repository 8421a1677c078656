"""What a fit says about itself, in a terminal and in a notebook."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._data.labels import brief, listing
from . import html as _html

if TYPE_CHECKING:
    from .._api.fits import GBassFit, QBassFit

R_HAT_LIMIT = 1.1
_LINE_WIDTH = 88


def fit_text(fit: "GBassFit") -> str:
    return _text(_title(fit), _lines(_data_facts(fit) | _posterior_facts(fit)), _advice([fit]))


def fit_html(fit: "GBassFit") -> str:
    return _html.card(
        _title(fit),
        _html.facts(_data_facts(fit) | _posterior_facts(fit)),
        *map(_html.paragraph, _advice([fit])),
        _html.table(fit.summary()),
    )


def quantiles_text(fits: Mapping[float, "QBassFit"]) -> str:
    members = list(fits.values())
    table = textwrap.indent(_by_quantile(fits).reset_index().to_string(index=False), "  ")
    lines = [*_lines(_data_facts(members[0])), table]
    return _text(_quantiles_title(fits), lines, _advice(members))


def quantiles_html(fits: Mapping[float, "QBassFit"]) -> str:
    members = list(fits.values())
    return _html.card(
        _quantiles_title(fits),
        _html.facts(_data_facts(members[0])),
        _html.table(_by_quantile(fits)),
        *map(_html.paragraph, _advice(members)),
    )


def _title(fit: "GBassFit") -> str:
    return f"{type(fit).__name__}: Bayesian MARS, likelihood {fit._model.likelihood}"


def _quantiles_title(fits: Mapping[float, "QBassFit"]) -> str:
    return f"QuantileFits: Bayesian MARS at {_counted(len(fits), 'quantile')}"


def _data_facts(fit: "GBassFit") -> dict[str, str]:
    data, draws = fit._data, fit._draws
    return {
        "Response": f"{brief(data.response_name)}, on {_counted(len(data.response), 'row')}",
        "Inputs": listing(data.space.names, most=6),
        "Draws": f"{len(draws.w):,}, from {_counted(draws.chains, 'chain')}",
    }


def _posterior_facts(fit: "GBassFit") -> dict[str, str]:
    sizes = fit.M
    facts = {"Basis functions": f"{sizes.mean():.1f} on average, {sizes.min()} to {sizes.max()}"}
    if fit._model.q is None:  # a quantile's working likelihood does not describe the noise
        sd = np.sqrt(np.median(fit.s2))
        facts["Error sd"] = f"{sd:.4g}" if np.isfinite(sd) else "infinite, as the tails are heavy"
    if not np.isnan(fit._fitted_r_hat):
        facts["R-hat"] = f"{fit._fitted_r_hat:.2f}, the median over fitted values"
    return facts


def _by_quantile(fits: Mapping[float, "QBassFit"]) -> pd.DataFrame:
    columns = {
        "mean M": [round(fit.M.mean(), 1) for fit in fits.values()],
        "R-hat": [round(fit._fitted_r_hat, 2) for fit in fits.values()],
    }
    return pd.DataFrame(columns, index=pd.Index(list(fits), name="q"))


def _advice(fits: "list[GBassFit] | list[QBassFit]") -> list[str]:
    """A paragraph if any fit's chains disagree, or else none."""
    if not any(fit._fitted_r_hat > R_HAT_LIMIT for fit in fits):
        return []
    chains = fits[0]._draws.chains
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
