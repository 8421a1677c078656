"""What a result says about itself, laid out for a terminal and for a notebook."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from . import html

_WIDTH, _SOBOL_WIDTH = 88, 100
_ASSUMED = "The inputs are taken as independent, with these distributions:"


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    facts: Mapping[str, str]
    notes: Sequence[str]
    table: pd.DataFrame | None = None
    printed: str = ""  # the table as text
    most_rows: int = html.MAX_ROWS

    def text(self) -> str:
        table = textwrap.indent(self.printed, "  ").splitlines()
        notes = (textwrap.fill(note, _WIDTH) for note in self.notes)
        return "\n".join([self.title, *_aligned(self.facts), *table, *notes])

    def html(self, footer: str = "") -> str:
        table = "" if self.table is None else html.table(self.table, self.most_rows)
        notes = map(html.paragraph, self.notes)
        return html.card(self.title, html.facts(self.facts), table, *notes, footer)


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
            lines = _aligned(self.distributions)
            parts.append("\n".join([_ASSUMED, *lines, *map(_wrapped, self.caveats)]))
        return "\n\n".join(parts)

    def html(self) -> str:
        pieces = [*map(html.paragraph, self.notes)]
        pieces += [html.table(frame.round(3)) for frame in self.tables]
        if self.distributions:
            pieces += [html.paragraph(_ASSUMED), html.facts(self.distributions)]
        return html.card(self.title, *pieces, *map(html.paragraph, self.caveats))


class Reported:
    """A base for what shows its report when it is printed."""

    def _report(self) -> Report | SobolReport:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _aligned(facts: Mapping[str, str]) -> list[str]:
    width = max(map(len, facts))
    return [f"  {label:<{width}}  {value}" for label, value in facts.items()]


def _wrapped(note: str) -> str:
    return textwrap.fill(note, _SOBOL_WIDTH, break_long_words=False, break_on_hyphens=False)
