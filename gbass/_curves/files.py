"""What a saved file holds of a fit of many outputs, besides each component's fit."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._common.arguments import flag
from .._common.types import Floats
from .._io.archive import Reader, Writer, writing
from .._io.fields import read_field, write_field
from .._io.records import write_posteriors
from .._io.tables import Stored, read_index, write_index
from .._posterior import Posterior
from .._response.response import TRANSFORMS, Response
from .components import Components
from .curves import Curves

_ARRAYS = ("centre", "scale", "vectors", "leftovers", "leverage")


def write_curves(curves: Curves, writer: Writer) -> Stored:
    """The manifest's `components`, `data` and `fits`."""
    components = curves.components
    stored = {
        "labels": write_index(writer, components.labels),
        **{name: writer.array(getattr(components, name)) for name in _ARRAYS},
        "outlying": write_index(writer, components.outlying),
        "doubtful": write_index(writer, components.doubtful),
        "standardized": components.standardized,
        "wanted": components.wanted,
        "tolerance": components.tolerance,
        "response": write_field(writer, components.response, Response),
        "held_out": write_field(writer, components.held_out, Floats),
        "log_size": components.log_size is not None,
    }
    fits = [*curves.posteriors, *filter(None, [components.log_size])]
    return {"components": stored, **write_posteriors(writer, fits)}


def save_curves(path: str | os.PathLike[str], curves: Curves) -> None:
    with writing(path) as writer:
        writer.manifest({"object": "curve_fit", **write_curves(curves, writer)})


def read_components(reader: Reader, posteriors: Sequence[Posterior]) -> Components:
    """The components whose fits are the first of `posteriors`, checked against them."""
    stored = reader.manifest["components"]
    arrays: dict[str, Any] = {name: reader.array(stored[name]) for name in _ARRAYS}
    components = Components(
        labels=read_index(reader, stored["labels"]),
        outlying=read_index(reader, stored["outlying"]),
        **arrays,
    )
    if "response" in stored:
        components = replace(
            components,
            doubtful=read_index(reader, stored["doubtful"]),
            standardized=flag(stored["standardized"], "standardized"),
            wanted=read_field(reader, stored.get("wanted"), float | None, "wanted"),
            tolerance=read_field(reader, stored.get("tolerance"), float | None, "tolerance"),
            response=read_field(reader, stored["response"], Response, "response"),
            held_out=read_field(reader, stored["held_out"], Floats | None, "held_out"),
            log_size=posteriors[-1] if flag(stored["log_size"], "log_size") else None,
        )
    count = len(posteriors) - (components.log_size is not None)
    _check_fits(posteriors, count)
    _check_components(components, count, len(posteriors[0].data.response))
    return components


def _check_fits(posteriors: Sequence[Posterior], components: int) -> None:
    if components == 0:
        raise ValueError("it has no components")
    first = posteriors[0].data
    for one in posteriors:
        if one.is_quantile or not one.model.response.is_plain:
            raise ValueError("a component is the fit of a quantile, or has a transform")
        if one.data.space != first.space or not np.array_equal(
            one.data.scaled, first.scaled, equal_nan=True
        ):
            raise ValueError("the components have different inputs")


def _check_components(components: Components, count: int, runs: int) -> None:
    outputs = len(components.labels)
    if outputs == 0 or not components.labels.is_unique:
        raise ValueError("the outputs' labels are missing or repeat")
    shapes = {
        "centre": (outputs,),
        "scale": (outputs,),
        "vectors": (count, outputs),
        "leftovers": (runs, outputs),
        "leverage": (runs,),
        **({} if components.held_out is None else {"held_out": (2, outputs)}),
    }
    response = components.response
    known = response.transform in (None, *TRANSFORMS) and not response.is_discrete
    if not (known and min(response.offsets) >= 0 and response.limits[0] < response.limits[1]):
        raise ValueError("the outputs' transform or limits are not valid")
    for name, shape in shapes.items():
        values = getattr(components, name)
        if values.dtype != np.float64 or values.shape != shape:
            raise ValueError(f"{name} is {values.dtype} of shape {values.shape}, not {shape}")
        if not np.isfinite(values).all():
            raise ValueError(f"{name} is not finite")
    if not (components.scale > 0).all():
        raise ValueError("scale is not positive")
    if not ((components.leverage >= 0) & (components.leverage < 1)).all():
        raise ValueError("leverage lies outside [0, 1)")
