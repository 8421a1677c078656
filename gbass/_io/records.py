"""Posteriors to files and back. docs/file-format.md describes the format.

Every key is spelt out here, so that renaming a field in the code can't change the format.
"""

import os
from collections.abc import Sequence

import numpy as np

from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.arguments import count, finite, flag, positive, probability
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._noise.likelihoods import FAMILIES
from .._noise.priors import Prior, parse_prior
from .._posterior import Draws, Model, Posterior
from .archive import Reader, Writer, writing
from .integrity import check_data, check_fit
from .tables import Stored, read_index, read_table, write_index, write_table


def write_posteriors(writer: Writer, posteriors: Sequence[Posterior]) -> Stored:
    """The manifest's `data` and `fits`. Data that several share are stored once."""
    shared = {id(one.data): one.data for one in posteriors}
    return {
        "data": [_write_data(writer, data) for data in shared.values()],
        "fits": [
            {
                "data": list(shared).index(id(one.data)),
                "model": _write_model(one.model),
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
    shared = [_read_data(reader, stored) for stored in reader.manifest["data"]]
    return [_read_posterior(reader, stored, shared) for stored in reader.manifest["fits"]]


def _read_posterior(reader: Reader, stored: Stored, shared: list[TrainingData]) -> Posterior:
    model, data = _read_model(stored["model"]), shared[count(stored["data"], "data")]
    draws = _read_draws(reader, stored["draws"], _read_splines(reader, stored["splines"]))
    check_fit(model, data, draws)
    return Posterior(model, data, draws)


def _write_data(writer: Writer, data: TrainingData) -> Stored:
    return {
        "inputs": [_write_input(one) for one in data.space.inputs],
        "named": data.space.named,
        "unit": writer.array(data.scaled),
        "response": writer.array(data.response),
        "response_name": data.response_name,
        "index": write_index(writer, data.index),
        "X": write_table(writer, data.X),
        "y": write_table(writer, data.y),
    }


def _read_data(reader: Reader, stored: Stored) -> TrainingData:
    data = TrainingData(
        X=read_table(reader, stored["X"]),
        y=read_table(reader, stored["y"]),
        space=InputSpace(tuple(map(_read_input, stored["inputs"])), flag(stored["named"], "named")),
        scaled=reader.array(stored["unit"]),
        response=reader.array(stored["response"]),
        response_name=str(stored["response_name"]),
        index=read_index(reader, stored["index"]),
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
    }


def _read_input(stored: Stored) -> Input:
    levels, seen = stored["levels"], stored["seen"]
    return Input(
        name=str(stored["name"]),
        low=finite(stored["low"], "low"),
        high=finite(stored["high"], "high"),
        levels=None if levels is None else tuple(levels),
        kind=stored["kind"],
        timezone=stored["timezone"],
        seen=None if seen is None else (finite(seen[0], "seen"), finite(seen[1], "seen")),
    )


def _write_model(model: Model) -> Stored:
    return {
        "family": model.family,
        "likelihood": model.likelihood,
        "v_prior": None if model.v_prior is None else _write_prior(model.v_prior),
        "scale": model.scale,
        "r_compat": model.r_compat,
        "learns_beta": model.learns_beta,
        "learns_gamma": model.learns_gamma,
        "df": model.df,
        "q": model.q,
    }


def _write_prior(prior: Prior) -> Stored:
    """With the keys of a user's dict, which are public and so never change."""
    return {
        "type": prior.type,
        "p": prior.p,
        "a": prior.a,
        "b": prior.b,
        "lower_bound": prior.lower_bound,
        "prop_sigma": prior.prop_sigma,
        "adapt": prior.adapt,
        "adapt_delay": prior.adapt_delay,
        "adapt_thin": prior.adapt_thin,
    }


def _read_model(stored: Stored) -> Model:
    if stored["family"] not in FAMILIES:
        raise ValueError(f"the family {stored['family']!r} is unknown")
    return Model(
        family=stored["family"],
        likelihood=str(stored["likelihood"]),
        v_prior=None if stored["v_prior"] is None else parse_prior(stored["v_prior"], "v_prior"),
        scale=positive(stored["scale"], "scale"),
        r_compat=flag(stored["r_compat"], "r_compat"),
        learns_beta=flag(stored["learns_beta"], "learns_beta"),
        learns_gamma=flag(stored["learns_gamma"], "learns_gamma"),
        df=None if stored["df"] is None else positive(stored["df"], "df"),
        q=None if stored["q"] is None else probability(stored["q"], "q"),
    )


def _write_splines(writer: Writer, splines: Splines) -> Stored:
    return {
        "variable": writer.array(splines.table.variable),
        "sign": writer.array(splines.table.sign),
        "knot": writer.array(splines.table.knot),
        "subset": writer.array(splines.table.subset),
        "intercept": writer.array(splines.intercept),
        "start": writer.array(splines.start.astype(np.int64)),
        "basis": writer.array(splines.basis.astype(np.int64)),
        "coefficient": writer.array(splines.coefficient),
    }


def _read_splines(reader: Reader, stored: Stored) -> Splines:
    table = BasisTable.of_hinges(
        variable=reader.array(stored["variable"]),
        sign=reader.array(stored["sign"]),
        knot=reader.array(stored["knot"]),
        subset=reader.array(stored["subset"]),
    )
    return Splines(
        table=table,
        intercept=reader.array(stored["intercept"]),
        start=reader.array(stored["start"]),
        basis=reader.array(stored["basis"]),
        coefficient=reader.array(stored["coefficient"]),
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
    }


def _read_draws(reader: Reader, stored: Stored, splines: Splines) -> Draws:
    acc_rate_w, acc_rate_v = map(float, reader.array(stored["acceptance_rates"]))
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
    )
