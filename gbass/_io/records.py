"""Posteriors to files and back. docs/file-format.md describes the format.

A record's keys are the names of its fields, but for those that are spelt out here.
"""

import os
from collections.abc import Sequence

import numpy as np

from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.arguments import count
from .._common.types import Floats
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._posterior import Draws, Model, Posterior
from .archive import Reader, Writer, writing
from .continuation import check_continuation
from .fields import fields_of, read_field, read_record, write_record
from .integrity import check_data, check_fit
from .tables import Stored, read_table, write_index, write_table

_OF_INPUTS = ("X", "space", "scaled", "index")  # the fields that training sets may share


def write_posteriors(writer: Writer, posteriors: Sequence[Posterior]) -> Stored:
    """The manifest's `data` and `fits`. Data that several share are stored once."""
    shared = {id(one.data): one.data for one in posteriors}
    sets = list(shared.values())
    return {
        "data": [_write_data(writer, data, sets[:k]) for k, data in enumerate(sets)],
        "fits": [
            {
                "data": list(shared).index(id(one.data)),
                "model": write_record(writer, one.model),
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
    model = read_record(reader, stored["model"], Model, "model")
    data = shared[count(stored["data"], "data")]
    draws = _read_draws(reader, stored["draws"], _read_splines(reader, stored["splines"]))
    check_fit(model, data, draws)
    if draws.continuation is not None:
        check_continuation(draws.continuation, model, data, draws)
    return Posterior(model, data, draws)


def _write_data(writer: Writer, data: TrainingData, earlier: list[TrainingData]) -> Stored:
    stored = {**write_record(writer, data, "y", *_OF_INPUTS), "y": write_table(writer, data.y)}
    for position, other in enumerate(earlier):
        if _share_inputs(data, other):
            return {**stored, "inputs_of": position}
    return {
        **stored,
        **write_record(writer, data.space),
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
        inputs = {name: getattr(other, name) for name in _OF_INPUTS}
    else:
        inputs = {
            "X": read_table(reader, stored["X"]),
            "space": _read_space(reader, stored),
            "scaled": read_field(reader, stored["unit"], Floats, "unit"),
        }
    y = read_table(reader, stored["y"])
    data = read_record(reader, stored, TrainingData, "data", y=y, **inputs)
    check_data(data)
    return data


def _read_space(reader: Reader, stored: Stored) -> InputSpace:
    for one in stored["inputs"]:
        # Every format has these, and their defaults would give wrong predictions.
        for name in fields_of(Input).keys() - one.keys() - {"has_gaps"}:
            raise KeyError(name)
    return read_record(reader, stored, InputSpace, "data")


def _write_splines(writer: Writer, splines: Splines) -> Stored:
    return write_record(writer, splines.table) | write_record(writer, splines, "table")


def _read_splines(reader: Reader, stored: Stored) -> Splines:
    curves = {}
    if reader.manifest["format"] == 1:
        names = "variable", "sign", "knot", "subset"
        hinges = BasisTable.of_hinges(*(reader.array(stored[name]) for name in names))
        curves = {name: one for name, one in vars(hinges).items() if name not in names}
    table = read_record(reader, stored, BasisTable, "splines", **curves)
    return read_record(reader, stored, Splines, "splines", table=table)


def _write_draws(writer: Writer, draws: Draws) -> Stored:
    return {
        **write_record(writer, draws, "splines", "lam", "acc_rate_w", "acc_rate_v", "log_scale"),
        "lambda": writer.array(draws.lam),
        # An array, because a rate of no steps is NaN, which JSON lacks.
        "acceptance_rates": writer.array(np.array([draws.acc_rate_w, draws.acc_rate_v], float)),
        "log_scale": None if draws.log_scale is None else _write_splines(writer, draws.log_scale),
    }


def _read_draws(reader: Reader, stored: Stored, splines: Splines) -> Draws:
    acc_rate_w, acc_rate_v = map(float, reader.array(stored["acceptance_rates"]))
    log_scale = stored.get("log_scale")
    own = {
        "splines": splines,
        "lam": read_field(reader, stored["lambda"], Floats, "lambda"),
        "acc_rate_w": acc_rate_w,
        "acc_rate_v": acc_rate_v,
        "log_scale": None if log_scale is None else _read_splines(reader, log_scale),
    }
    return read_record(reader, stored, Draws, "draws", **own)
