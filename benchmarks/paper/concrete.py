"""Three likelihoods on the strength of concrete, by ten-fold cross-validation and by BIC."""

import argparse

import numpy as np
import pandas as pd

from ..support.report import print_table
from ..support.simulators import unexplained
from ..support.tables import held_out_masks, load_table
from ._models import GAUSSIAN, NORMAL_WALD, PAPER, STUDENT, Run, run_grid

FOLDS = 10
MODELS = {"Gaussian": GAUSSIAN, "t(5)": STUDENT, "Normal-Wald": NORMAL_WALD}
FIGURES = ["FVU", "Coverage", "Width", "BIC"]
PRINTED = {
    "Gaussian": [0.420, 0.741, 15.87, 6071],
    "t(5)": [0.265, 0.700, 13.447, 5577],
    "Normal-Wald": [0.254, 0.694, 13.817, 5943],
}


def run_once(run: Run, likelihood: str, folds: str) -> dict[str, float]:
    X, y = load_table("concrete")
    model, bounds = MODELS[likelihood], list(zip(X.min(), X.max(), strict=True))
    masks = held_out_masks(len(y), FOLDS, run.seed if folds == "random" else None)
    frames = [
        model.fit(X[~test], y[~test], run, bounds=bounds).predict_frame(X[test]) for test in masks
    ]
    frame = pd.concat(frames).loc[y.index]
    return {
        "FVU": unexplained(frame["fit"].to_numpy(), y.to_numpy()),
        "Coverage": y.between(frame["pred_lower"], frame["pred_upper"]).mean(),
        "Width": (frame["pred_upper"] - frame["pred_lower"]).mean(),
        "BIC": model.fit(X, y, run, bounds=bounds).bic() if folds == "random" else np.nan,
    }


def study(options: argparse.Namespace) -> None:
    results = run_grid(run_once, options, 1, Model=MODELS, Folds=["random", "consecutive"])
    parts = {}
    for name, printed in PRINTED.items():
        runs = results[results["Model"] == name]
        ours = runs.groupby(["Folds", "Settings"], sort=False)[FIGURES].mean()
        label = pd.MultiIndex.from_tuples([("not stated", PAPER)], names=ours.index.names)
        parts[name] = pd.concat([ours, pd.DataFrame([printed], label, FIGURES)])
    note = (
        "FVU is the fraction of variance unexplained; coverage and width are those of 90% "
        "prediction intervals. BIC comes from a fit to all rows. The paper does not say how it cut "
        "the folds, which matters because similar mixtures lie in neighbouring rows."
    )
    print_table("Concrete", pd.concat(parts, names=["Model"]), note)
