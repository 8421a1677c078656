"""Posteriors to files and back. docs/file-format.md describes the format.

Keys are spelt out here, or else pinned by a test, so that renaming a field can't change the format.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._basis.derived import Derived
from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.arguments import count, finite, flag
from .._common.types import Floats, Integers
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._plan import Continuation
from .._posterior import Draws, Model, Posterior
from .archive import Reader, Writer, writing
from .cells import known_timezone
from .continuation import check_continuation
from .fields import read_field, write_field
from .integrity import check_data, check_fit
from .tables import Stored, read_index, read_table, write_index, write_table

_ABOUT_Y: dict[str, Any] = {
    "trials": Floats | None,
    "exposure": Floats | None,
    "censored": Integers | None,
    "labels": tuple[Any, Any] | None,
}


def write_posteriors(writer: Writer, posteriors: Sequence[Posterior]) -> Stored:
    """The manifest's `data` and `fits`. Data that several share are stored once."""
    shared = {id(one.data): one.data for one in posteriors}
    sets = list(shared.values())
    return {
        "data": [_write_data(writer, data, sets[:k]) for k, data in enumerate(sets)],
        "fits": [
            {
                "data": list(shared).index(id(one.data)),
                "model": write_field(writer, one.model, Model),
                "splines": _write_splines(writer, one.draws.splines),
                "draws": _write_draws(writer, one.draws),
            }
            for one in posteriors
        ],
    }


def save_posteriors(
    path: str | os.PathLike[str], kind: str, posteriors: Sequence[Posterior]
) -> None:
    """`kind` names the object that holds them. On failure, any file at `path` stays as it was."""
    with writing(path) as writer:
        writer.manifest({"object": kind, **write_posteriors(writer, posteriors)})


def read_posteriors(reader: Reader) -> list[Posterior]:
    shared: list[TrainingData] = []
    for stored in reader.manifest["data"]:
        shared.append(_read_data(reader, stored, shared))
    return [_read_posterior(reader, stored, shared) for stored in reader.manifest["fits"]]


def _read_posterior(reader: Reader, stored: Stored, shared: list[TrainingData]) -> Posterior:
    model = read_field(reader, stored["model"], Model, "model")
    data = shared[count(stored["data"], "data")]
    draws = _read_draws(reader, stored["draws"], _read_splines(reader, stored["splines"]))
    check_fit(model, data, draws)
    if draws.continuation is not None:
        check_continuation(draws.continuation, model, data, draws)
    return Posterior(model, data, draws)


def _write_data(writer: Writer, data: TrainingData, earlier: list[TrainingData]) -> Stored:
    stored = {
        "response": writer.array(data.response),
        "response_name": data.response_name,
        "y": write_table(writer, data.y),
        "weights": write_field(writer, data.weights, Floats),
        "dropped": data.dropped,
        **{name: write_field(writer, getattr(data, name), kind) for name, kind in _ABOUT_Y.items()},
    }
    for position, other in enumerate(earlier):
        if _share_inputs(data, other):
            return {**stored, "inputs_of": position}
    return {
        **stored,
        "inputs": [_write_input(one) for one in data.space.inputs],
        "named": data.space.named,
        "unit": writer.array(data.scaled),
        "index": write_index(writer, data.index),
        "X": write_table(writer, data.X),
    }


def _share_inputs(data: TrainingData, other: TrainingData) -> bool:
    shared = data.X is other.X and data.scaled is other.scaled
    return shared and data.space == other.space and data.index.identical(other.index)


def _read_data(reader: Reader, stored: Stored, earlier: list[TrainingData]) -> TrainingData:
    if "inputs_of" in stored:
        other = earlier[count(stored["inputs_of"], "inputs_of")]
        inputs = {name: getattr(other, name) for name in ("X", "space", "scaled", "index")}
    else:
        named = flag(stored["named"], "named")
        inputs = {
            "X": read_table(reader, stored["X"]),
            "space": InputSpace(tuple(map(_read_input, stored["inputs"])), named),
            "scaled": reader.array(stored["unit"]),
            "index": read_index(reader, stored["index"]),
        }
    data = TrainingData(
        **inputs,
        y=read_table(reader, stored["y"]),
        response=reader.array(stored["response"]),
        response_name=str(stored["response_name"]),
        weights=read_field(reader, stored.get("weights"), Floats | None, "weights"),
        dropped=count(stored.get("dropped", 0), "dropped"),
        **{
            name: read_field(reader, stored.get(name), kind, name)
            for name, kind in _ABOUT_Y.items()
        },
    )
    check_data(data)
    return data


def _write_input(one: Input) -> Stored:
    return {
        "name": one.name,
        "low": one.low,
        "high": one.high,
        "levels": one.levels,
        "kind": one.kind,
        "timezone": one.timezone,
        "seen": one.seen,
        "has_gaps": bool(one.has_gaps),
    }


def _read_input(stored: Stored) -> Input:
    levels, timezone, seen = stored["levels"], stored["timezone"], stored["seen"]
    if not isinstance(levels, list | None):
        raise ValueError("levels is not a list")
    return Input(
        name=str(stored["name"]),
        low=finite(stored["low"], "low"),
        high=finite(stored["high"], "high"),
        levels=None if levels is None else tuple(levels),
        kind=stored["kind"],
        timezone=None if timezone is None else known_timezone(timezone),
        seen=None if seen is None else (finite(seen[0], "seen"), finite(seen[1], "seen")),
        has_gaps=flag(stored.get("has_gaps", False), "has_gaps"),
    )


def _write_splines(writer: Writer, splines: Splines) -> Stored:
    return {
        "variable": writer.array(splines.table.variable),
        "sign": writer.array(splines.table.sign),
        "knot": writer.array(splines.table.knot),
        "subset": writer.array(splines.table.subset),
        "shape": writer.array(splines.table.shape),
        "width": writer.array(splines.table.width),
        "lift": writer.array(splines.table.lift),
        "missing": writer.array(splines.table.missing),
        "intercept": writer.array(splines.intercept),
        "start": writer.array(splines.start.astype(np.int64)),
        "basis": writer.array(splines.basis.astype(np.int64)),
        "coefficient": writer.array(splines.coefficient),
        "derived": write_field(writer, splines.derived, Derived),
    }


def _read_splines(reader: Reader, stored: Stored) -> Splines:
    table = BasisTable.of_hinges(
        variable=reader.array(stored["variable"]),
        sign=reader.array(stored["sign"]),
        knot=reader.array(stored["knot"]),
        subset=reader.array(stored["subset"]),
    )
    if reader.manifest["format"] > 1:
        table = replace(
            table,
            shape=reader.array(stored["shape"]),
            width=reader.array(stored["width"]),
            lift=reader.array(stored["lift"]),
            missing=reader.array(stored["missing"]),
        )
    return Splines(
        table=table,
        intercept=reader.array(stored["intercept"]),
        start=reader.array(stored["start"]),
        basis=reader.array(stored["basis"]),
        coefficient=reader.array(stored["coefficient"]),
        derived=read_field(reader, stored.get("derived"), Derived | None, "derived"),
    )


def _write_draws(writer: Writer, draws: Draws) -> Stored:
    return {
        "chains": draws.chains,
        "w": writer.array(draws.w),
        "tau": writer.array(draws.tau),
        "lambda": writer.array(draws.lam),
        "beta": writer.array(draws.beta),
        "gamma": None if draws.gamma is None else writer.array(draws.gamma),
        "ss": writer.array(draws.ss),
        "v": None if draws.v is None else writer.array(draws.v),
        "v_typical": writer.array(draws.v_typical),
        "proposed": writer.array(draws.proposed.astype(np.int64)),
        "accepted": writer.array(draws.accepted.astype(np.int64)),
        # An array, because a rate of no steps is NaN, which JSON lacks.
        "acceptance_rates": writer.array(np.array([draws.acc_rate_w, draws.acc_rate_v], float)),
        "log_scale": None if draws.log_scale is None else _write_splines(writer, draws.log_scale),
        "log_scale_range": write_field(writer, draws.log_scale_range, Floats),
        "dispersion": write_field(writer, draws.dispersion, Floats),
        "continuation": write_field(writer, draws.continuation, Continuation),
    }


def _read_draws(reader: Reader, stored: Stored, splines: Splines) -> Draws:
    acc_rate_w, acc_rate_v = map(float, reader.array(stored["acceptance_rates"]))
    log_scale, extent = stored.get("log_scale"), stored.get("log_scale_range")
    continuation = stored.get("continuation")
    return Draws(
        splines=splines,
        chains=count(stored["chains"], "chains", minimum=1),
        w=reader.array(stored["w"]),
        tau=reader.array(stored["tau"]),
        lam=reader.array(stored["lambda"]),
        beta=reader.array(stored["beta"]),
        gamma=None if stored["gamma"] is None else reader.array(stored["gamma"]),
        ss=reader.array(stored["ss"]),
        v=None if stored["v"] is None else reader.array(stored["v"]),
        v_typical=reader.array(stored["v_typical"]),
        proposed=reader.array(stored["proposed"]),
        accepted=reader.array(stored["accepted"]),
        acc_rate_w=acc_rate_w,
        acc_rate_v=acc_rate_v,
        log_scale=None if log_scale is None else _read_splines(reader, log_scale),
        log_scale_range=read_field(reader, extent, Floats | None, "log_scale_range"),
        dispersion=read_field(reader, stored.get("dispersion"), Floats | None, "dispersion"),
        continuation=read_field(reader, continuation, Continuation | None, "continuation"),
    )
