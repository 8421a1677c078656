"""Readers for two public collections, whose folders the benchmarks take as arguments.

docs/emulation.md says where they are published and what each folder must hold.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .simulators import Floats

TRAINING_ROWS = 1000


class Split(NamedTuple):
    X: Floats
    y: Floats
    X_test: Floats
    y_test: Floats  # for a simulator, without noise


def simulator_names(folder: Path) -> list[str]:
    with np.load(folder / "cases.npz") as cases:
        return [name.removesuffix("/X") for name in cases if name.endswith("/X")]


def simulator_split(folder: Path, name: str, noise: float) -> Split:
    """`noise` is the noise's variance over the simulator's."""
    with np.load(folder / "cases.npz") as cases:
        (X, X_test), (f, f_test) = (
            np.split(cases[f"{name}/{part}"].astype(float), [TRAINING_ROWS]) for part in "Xf"
        )
    errors = np.random.default_rng(1).normal(size=len(f)) * np.sqrt(noise) * f.std()
    return Split(X, f + errors, X_test, f_test)


def table_split(folder: Path, name: str, split: int) -> Split:
    with np.load(folder / f"{name}.npz") as table:
        X, y, test = table["X"], table["y"], table["test"][split]
    return Split(X[~test], y[~test], X[test], y[test])
