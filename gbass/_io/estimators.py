"""What a saved file holds of an estimator, besides its fit."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._posterior import Posterior
from .archive import Reader, Writer, writing
from .parameters import read_parameter, write_parameter
from .records import write_posteriors
from .tables import Stored


@dataclass(frozen=True)
class SavedEstimator:
    kind: str  # the name of its class
    parameters: dict[str, Any]
    feature_names: list[str] | None


def save_estimator(
    path: str | os.PathLike[str],
    saved: SavedEstimator,
    *posteriors: Posterior,
    write_rest: Callable[[Writer], Stored] | None = None,
) -> None:
    """An estimator has one posterior; or for many outputs, several and `write_rest`."""
    with writing(path) as writer:
        parameters = {
            name: write_parameter(writer, value, name) for name, value in saved.parameters.items()
        }
        stored = {
            "class": saved.kind,
            "parameters": parameters,
            "feature_names": saved.feature_names,
        }
        fit = (write_rest(writer) if write_rest else {}) | write_posteriors(writer, posteriors)
        writer.manifest({"object": "estimator", "estimator": stored, **fit})


def read_estimator(reader: Reader) -> SavedEstimator:
    stored = reader.manifest["estimator"]
    parameters = {name: read_parameter(reader, one) for name, one in stored["parameters"].items()}
    names = stored["feature_names"]
    return SavedEstimator(
        stored["class"], parameters, None if names is None else [*map(str, names)]
    )
