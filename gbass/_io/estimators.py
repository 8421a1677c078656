"""What a saved file holds of an estimator, besides its fit."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .archive import Reader, Writer, writing
from .parameters import read_parameter, write_parameter
from .tables import Stored


@dataclass(frozen=True)
class SavedEstimator:
    kind: str  # the name of its class
    parameters: dict[str, Any]
    feature_names: list[str] | None


def save_estimator(
    path: str | os.PathLike[str], saved: SavedEstimator, write_fit: Callable[[Writer], Stored]
) -> None:
    with writing(path) as writer:
        parameters = {
            name: write_parameter(writer, value, name) for name, value in saved.parameters.items()
        }
        stored = {
            "class": saved.kind,
            "parameters": parameters,
            "feature_names": saved.feature_names,
        }
        writer.manifest({"object": "estimator", "estimator": stored, **write_fit(writer)})


def read_estimator(reader: Reader) -> SavedEstimator:
    stored = reader.manifest["estimator"]
    parameters = {name: read_parameter(reader, one) for name, one in stored["parameters"].items()}
    names = stored["feature_names"]
    return SavedEstimator(
        stored["class"], parameters, None if names is None else [*map(str, names)]
    )
