"""Results as Markdown, with the hardware and versions that gave them."""

import math
import platform
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd


def print_machine(*packages: str) -> None:
    """`packages` are those that the benchmark uses beyond gbass and its dependencies."""
    versions = [
        f"{name} {metadata.version(name)}"
        for name in ("gbass", "numpy", "scipy", "pandas", *packages)
        if _is_installed(name)
    ]
    print(
        f"Measured on {_processor()} ({joblib.cpu_count()} cores, {platform.system()}), with "
        f"{', '.join([f'Python {platform.python_version()}', *versions])}.\n",
        flush=True,
    )


def print_table(
    title: str, frame: pd.DataFrame, note: str = "", formats: Mapping[Any, str] | None = None
) -> None:
    """The index becomes the first columns. `formats` maps a column to its format specification."""
    frame = frame.reset_index()
    specifications = [(formats or {}).get(name) for name in frame.columns]
    lines = [_line(frame.columns), _line(["---"] * frame.shape[1])]
    lines += [_line(map(cell, row, specifications)) for row in frame.itertuples(index=False)]
    print("\n\n".join(filter(None, [f"### {title}", note, "\n".join(lines)])) + "\n", flush=True)


def cell(value: Any, specification: str | None = None) -> str:
    """Three significant figures by default, and a dash for what is missing."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return "-"
    if specification is not None:
        return format(value, specification)
    if isinstance(value, int) or abs(value) >= 100 or value == 0:
        return f"{value:,.0f}"
    return f"{value:.{2 - math.floor(math.log10(abs(float(f'{value:.3g}'))))}f}"


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def mean_and_error(values: pd.Series) -> str:
    """The mean and, where there are several values, its standard error."""
    if values.count() < 2:
        return cell(values.mean())
    mean = cell(values.mean())
    return f"{mean} ± {values.sem():,.{len(mean.partition('.')[2])}f}"


def _line(cells: Iterable[Any]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _is_installed(name: str) -> bool:
    return any(metadata.distributions(name=name))


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", listing.read_text() if listing.exists() else "")
    return found[1] if found else platform.processor() or platform.machine()
