"""A Sobol result as text and as HTML."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from . import html

_WIDTH = 100
_ASSUMED = "The inputs are taken as independent, with these distributions:"


@dataclass(frozen=True, eq=False)
class SobolReport:
    title: str
    notes: list[str]
    tables: list[pd.DataFrame]
    distributions: dict[str, str]  # by label; a result pickled by release 0.1.0 has none
    caveats: tuple[str, ...]

    def text(self) -> str:
        parts = ["\n".join([self.title, *map(_wrapped, self.notes)])]
        parts += [frame.to_string(float_format="{:.3f}".format) for frame in self.tables]
        if self.distributions:
            width = max(map(len, self.distributions))
            lines = [f"  {label:<{width}}  {words}" for label, words in self.distributions.items()]
            parts.append("\n".join([_ASSUMED, *lines, *map(_wrapped, self.caveats)]))
        return "\n\n".join(parts)

    def html(self) -> str:
        pieces = [*map(html.paragraph, self.notes)]
        pieces += [html.table(frame.round(3)) for frame in self.tables]
        if self.distributions:
            pieces += [html.paragraph(_ASSUMED), html.facts(self.distributions)]
        return html.card(self.title, *pieces, *map(html.paragraph, self.caveats))


def _wrapped(note: str) -> str:
    return textwrap.fill(note, _WIDTH, break_long_words=False, break_on_hyphens=False)
