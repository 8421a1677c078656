"""What a saved file holds of a fit of many outputs, besides each component's fit."""

import os
from collections.abc import Sequence

import numpy as np

from .._common.arguments import flag
from .._io.archive import Reader, Writer, writing
from .._io.fields import read_record, write_record
from .._io.integrity import FINITE, POSITIVE, require, require_numbers
from .._io.records import write_posteriors
from .._io.tables import Stored
from .._posterior import Posterior
from .._response.response import TRANSFORMS
from .components import Components
from .curves import Curves

# Keys whose fields have defaults, which must not stand in for what a damaged file has lost.
_IN_EVERY_FILE = ("outlying",)
_BESIDE_A_RESPONSE = ("doubtful", "standardized", "held_out", "log_size")


def write_curves(curves: Curves, writer: Writer) -> Stored:
    """The manifest's `components`, `data` and `fits`."""
    log_size = curves.components.log_size
    stored = write_record(writer, curves.components, "log_size") | {"log_size": bool(log_size)}
    fits = [*curves.posteriors, *filter(None, [log_size])]
    return {"components": stored, **write_posteriors(writer, fits)}


def save_curves(path: str | os.PathLike[str], curves: Curves) -> None:
    with writing(path) as writer:
        writer.manifest({"object": "curve_fit", **write_curves(curves, writer)})


def read_components(reader: Reader, posteriors: Sequence[Posterior]) -> Components:
    """The components whose fits are the first of `posteriors`, checked against them."""
    stored = reader.manifest["components"]
    for name in _IN_EVERY_FILE + _BESIDE_A_RESPONSE * ("response" in stored):
        require(name in stored, f"components lacks {name!r}")
    log_size = posteriors[-1] if flag(stored.get("log_size", False), "log_size") else None
    components = read_record(reader, stored, Components, "components", log_size=log_size)
    count = len(posteriors) - (log_size is not None)
    require(count > 0, "it has no components")
    _check_fits(posteriors)
    _check_components(components, count, len(posteriors[0].data.response))
    return components


def _check_fits(posteriors: Sequence[Posterior]) -> None:
    first = posteriors[0].data
    for one in posteriors:
        is_plain = one.model.response.is_plain and not one.is_quantile
        require(is_plain, "a component is the fit of a quantile, or has a transform")
        same_rows = np.array_equal(one.data.scaled, first.scaled, equal_nan=True)
        require(same_rows and one.data.space == first.space, "the components have different inputs")


def _check_components(components: Components, count: int, runs: int) -> None:
    outputs, response = len(components.labels), components.response
    require(outputs and components.labels.is_unique, "the outputs' labels are missing or repeat")
    known = response.transform in (None, *TRANSFORMS) and not response.is_discrete
    ordered = min(response.offsets) >= 0 and response.limits[0] < response.limits[1]
    require(known and ordered, "the outputs' transform or limits are not valid")
    require_numbers(components, (outputs,), centre=FINITE, scale=POSITIVE)
    require_numbers(components, (count, outputs), vectors=FINITE)
    require_numbers(components, (runs, outputs), leftovers=FINITE)
    require_numbers(components, (2, outputs), held_out=FINITE)
    require_numbers(components, (runs,), leverage=(0, np.nextafter(1, 0)))
