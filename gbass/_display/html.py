"""Pieces of notebook displays. Each takes plain text, escapes it, and returns HTML."""

from collections.abc import Iterable, Mapping
from html import escape

import numpy as np
import pandas as pd

MAX_ROWS = 30


def card(title: str, *pieces: str) -> str:
    """A whole display: a title above pieces made by this module's other functions."""
    # The classes stop notebooks from typesetting a name such as $a_1$ as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong></p>{''.join(pieces)}</div>"
    )


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def facts(values: Mapping[str, object]) -> str:
    """A table of labels, each beside its value."""
    return (
        f"<table>{''.join(_row(label, [value], 'left') for label, value in values.items())}</table>"
    )


def table(frame: pd.DataFrame, max_rows: int = MAX_ROWS) -> str:
    """The frame's first rows, and a count of those left out."""
    shown = frame.head(max_rows)
    corner = ", ".join(str(name) for name in frame.index.names if name is not None)
    head = "".join(f"<th>{_text(label)}</th>" for label in [corner, *frame.columns])
    body = "".join(_row(label, values, "right") for label, *values in shown.itertuples(name=None))
    rest = (
        paragraph(f"... and {len(frame) - max_rows:,} more rows") if len(frame) > max_rows else ""
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _row(label: object, values: Iterable[object], align: str) -> str:
    cells = "".join(f'<td style="text-align: {align}">{_text(value)}</td>' for value in values)
    return f'<tr><th style="text-align: left">{_text(label)}</th>{cells}</tr>'


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return f"{value:.4g}" if isinstance(value, float | np.floating) else escape(str(value))
