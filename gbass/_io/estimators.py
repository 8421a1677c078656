"""What a saved file holds of an estimator, besides its fit."""

import os
from dataclasses import dataclass
from typing import Any

from .._basis.components import Components
from .._posterior import Posterior
from .archive import Reader, writing
from .curves import write_curves
from .parameters import read_parameter, write_parameter
from .records import write_posteriors


@dataclass(frozen=True)
class SavedEstimator:
    kind: str  # the name of its class
    parameters: dict[str, Any]
    feature_names: list[str] | None


def save_estimator(
    path: str | os.PathLike[str],
    saved: SavedEstimator,
    *posteriors: Posterior,
    components: Components | None = None,
) -> None:
    """An estimator has one posterior; or for many outputs, `components` and one for each."""
    with writing(path) as writer:
        parameters = {
            name: write_parameter(writer, value, name) for name, value in saved.parameters.items()
        }
        stored = {
            "class": saved.kind,
            "parameters": parameters,
            "feature_names": saved.feature_names,
        }
        if components is None:
            fit = write_posteriors(writer, posteriors)
        else:
            fit = write_curves(writer, components, posteriors)
        writer.manifest({"object": "estimator", "estimator": stored, **fit})


def read_estimator(reader: Reader) -> SavedEstimator:
    stored = reader.manifest["estimator"]
    parameters = {name: read_parameter(reader, one) for name, one in stored["parameters"].items()}
    names = stored["feature_names"]
    return SavedEstimator(
        stored["class"], parameters, None if names is None else [*map(str, names)]
    )
