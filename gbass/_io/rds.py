"""Fits that R's GBASS saved with saveRDS. This checks their fields, and `integrity` the rest."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.arguments import probability
from .._common.types import Floats, Integers
from .._data.training import TrainingData, training_data
from .._noise.likelihoods import BY_FUNCTION, LikelihoodKind, words_for
from .._noise.priors import Prior, parse_prior
from .._posterior import Draws, Model, Posterior
from .integrity import check_fit
from .r_objects import read_r_object


@dataclass(frozen=True)
class _RList:
    """A named R list, whose entries are checked as they are read."""

    entries: Mapping[str, Any]
    path: str = ""  # how R would name it
    classes: tuple[str, ...] = ()

    def has(self, key: str) -> bool:
        return self.entries.get(key) is not None

    def entry(self, key: str) -> Any:
        if not self.has(key):
            raise ValueError(f"it has no field {self.path}{key}")
        return self.entries[key]

    def numbers(self, key: str, size: int | None = None) -> Floats:
        return _numbers(self.entry(key), self.path + key, size)

    def positive(self, key: str, size: int | None = None) -> Floats:
        values = self.numbers(key, size)
        if (values <= 0).any():
            raise ValueError(f"{self.path}{key} must be positive")
        return values

    def whole(self, key: str, size: int | None, low: int, high: float = 2**53) -> Integers:
        return _whole(self.entry(key), self.path + key, size, low, high)

    def items(self, key: str, size: int | None = None) -> list[Any]:
        items = self.entry(key)
        if not isinstance(items, list) or size not in (None, len(items)):
            length = "" if size is None else f" of length {size}"
            raise ValueError(f"{self.path}{key} must be a list{length}")
        return items


def read_r_posterior(path: str | os.PathLike[str]) -> Posterior:
    saved = _parse(Path(path).expanduser())
    try:
        data = _training_data(saved)
        kind = _kind(saved)
        draws = _draws(saved, kind, *data.scaled.shape)
        model = _model(saved, kind, draws)
        check_fit(model, data, draws)
        return Posterior(model, data, draws)
    except (ValueError, TypeError) as error:
        reason = str(error).rstrip(".")
        raise ValueError(f"{path} holds a damaged or incomplete GBASS fit: {reason}.") from error


def _parse(path: Path) -> _RList:
    def tagged(entries: Any, attributes: Mapping[str, Any]) -> _RList:
        return _RList(entries, classes=tuple(map(str, attributes["class"])))

    saved = read_r_object(path, {"gbass": tagged})
    if isinstance(saved, _RList) and isinstance(saved.entries, Mapping):
        return saved
    parts = saved.values() if isinstance(saved, dict) else saved if isinstance(saved, list) else ()
    if any(isinstance(part, _RList) for part in parts):
        raise ValueError(
            f"{path} is not a GBASS fit, but a list or workspace that holds fits. "
            "In R, write each to its own file with saveRDS(fit, file)."
        )
    raise ValueError(f"{path} is not a GBASS fit: its R object is not a list of class 'gbass'.")


def _numbers(value: Any, name: str, size: int | None) -> Floats:
    """A vector or matrix of finite numbers, row after row."""
    array = np.asarray([] if value is None else value)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold numbers")
    if size not in (None, array.size):
        raise ValueError(f"{name} has {array.size:,} values, but should have {size:,}")
    if np.ma.is_masked(value) or not np.isfinite(array).all():
        raise ValueError(f"{name} has missing or infinite values")
    return array.astype(np.float64).ravel()


def _whole(value: Any, name: str, size: int | None, low: int, high: float) -> Integers:
    values = _numbers(value, name, size)
    if ((values < low) | (values > high) | (values % 1 != 0)).any():
        raise ValueError(f"{name} must hold whole numbers from {low} to {high:,}")
    return values.astype(np.int64)


def _sublist(value: Any, name: str) -> _RList:
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must be a named list")
    return _RList(value, f"{name}$")


def _training_data(saved: _RList) -> TrainingData:
    given = saved.entry("X")
    names = _column_names(given)
    if isinstance(given, pd.DataFrame):
        given = given.to_numpy(dtype=np.float64, na_value=np.nan)
    if np.ndim(given) not in (1, 2):
        raise ValueError("X must be a vector, a matrix or a data frame")
    X = _numbers(given, "X", None).reshape(np.shape(given))
    y = saved.numbers("y", len(X))
    return training_data(pd.DataFrame(X, columns=names) if names else X, y, r_compat=True)


def _column_names(X: Any) -> list[str] | None:
    """The names of X's columns, if each has one of its own. R allows blanks and repeats."""
    if isinstance(X, pd.DataFrame):
        labels = list(X.columns)
    elif np.ndim(X) == 2 and hasattr(X, "dims") and X.dims[1] in X.coords:  # it has dimnames
        labels = X.coords[X.dims[1]].to_numpy().tolist()
    else:
        return None
    names = [label.strip() if isinstance(label, str) else "" for label in labels]
    return [str(name) for name in names] if all(names) and len(set(names)) == len(names) else None


def _kind(saved: _RList) -> LikelihoodKind:
    """R's classes are the names of its fitting functions, the most special first."""
    return next(BY_FUNCTION[name] for name in saved.classes if name in BY_FUNCTION)


def _draws(saved: _RList, kind: LikelihoodKind, rows: int, inputs: int) -> Draws:
    splines = _splines(saved, inputs)
    kept = len(splines)
    v = None
    if saved.has("v"):  # the largest field, which users drop to save space
        v = saved.positive("v", kept * rows).reshape(kept, rows)
    return Draws(
        splines=splines,
        w=saved.numbers("w", kept),
        tau=saved.positive("tau", kept),
        lam=saved.numbers("lam", kept),
        beta=saved.numbers("beta", kept),
        # R's gamma can turn negative, but only its square enters the model.
        gamma=np.abs(saved.numbers("gamma", kept)) if kind.normal_wald else None,
        ss=saved.numbers("ss", kept),
        v=v,
        v_typical=np.full(rows, np.nan) if v is None else np.exp(np.log(v).mean(axis=0)),
        proposed=saved.whole("cnt1", 3, 0),
        accepted=saved.whole("cnt2", 3, 0),
        acc_rate_w=_acceptance_rate_of_w(saved),
        acc_rate_v=_acceptance_rate(saved, "acc_rate_v"),
        chains=1,
    )


def _acceptance_rate(saved: _RList, key: str) -> float:
    """R has NA, or nothing, for a step that never rejects."""
    if not saved.has(key):
        return 1.0
    rates = np.ma.masked_invalid(np.ma.asarray(saved.entry(key), dtype=np.float64))
    return float(rates.mean()) if rates.count() else 1.0


def _acceptance_rate_of_w(saved: _RList) -> float:
    """R's nwbass counts accepted Metropolis steps instead, and has 0 if it made none."""
    if saved.has("cntw") and (accepted := saved.whole("cntw", 1, 0)[0]):
        return float(accepted / max(accepted, saved.whole("cnt1", 3, 0).sum()))
    return _acceptance_rate(saved, "acc_rate_w")


def _splines(saved: _RList, inputs: int) -> Splines:
    table = _table(saved.items("lookup"), inputs)
    sizes = saved.whole("M", None, 0)
    if not len(sizes):
        raise ValueError("it has no draws")
    draws = zip(sizes, saved.items("a", len(sizes)), saved.items("basis", len(sizes)), strict=True)
    coefficients, basis = [], []
    for k, (size, a, functions) in enumerate(draws, start=1):
        coefficients.append(_numbers(a, f"a[[{k}]]", size + 1))
        basis.append(_whole(functions, f"basis[[{k}]]", size, 1, len(table)) - 1)
    return Splines(
        table,
        np.array([a[0] for a in coefficients]),
        np.concatenate([[0], np.cumsum(sizes)]),
        np.concatenate(basis),
        np.concatenate([a[1:] for a in coefficients]),
    )


def _table(lookup: list[Any], inputs: int) -> BasisTable:
    functions = [_sublist(entry, f"lookup[[{i}]]") for i, entry in enumerate(lookup, start=1)]
    degrees = [int(function.whole("J", 1, 1, inputs)[0]) for function in functions]
    shape = len(functions), max(degrees, default=1)
    variable, sign = np.full(shape, -1, dtype=np.int32), np.zeros(shape, dtype=np.int8)
    knot = np.zeros(shape)
    for row, (function, degree) in enumerate(zip(functions, degrees, strict=True)):
        u, s = function.whole("u", degree, 1, inputs), function.whole("s", degree, -1, 1)
        t = function.numbers("t", degree)
        if ((t < 0) | (t > 1)).any():
            raise ValueError(f"{function.path}t must lie between 0 and 1")
        variable[row, :degree], sign[row, :degree], knot[row, :degree] = u - 1, s, t
    return BasisTable.of_hinges(variable, sign, knot, np.zeros((*shape, 0), dtype=np.uint8))


def _model(saved: _RList, kind: LikelihoodKind, draws: Draws) -> Model:
    v_prior = _v_prior(_sublist(saved.entry("v_prior"), "v_prior"))
    df = float(saved.positive("df", 1)[0]) if "df" in kind.shapes else None
    q = probability(saved.numbers("q", 1)[0], "q") if "q" in kind.shapes else None
    return Model(
        family=kind.family,
        likelihood=words_for(kind, v_prior, q),
        v_prior=v_prior,
        scale=float(saved.positive("scale", 1)[0]),
        r_compat=True,
        # R doesn't save its priors on these, so the draws must tell.
        learns_beta=bool(np.ptp(draws.beta) > 0),
        learns_gamma=draws.gamma is not None and bool(np.ptp(draws.gamma) > 0),
        df=df,
        q=q,
    )


def _v_prior(saved: _RList) -> Prior:
    kind = "".join(map(str, np.ravel(saved.entry("type"))))
    given: dict[str, Any] = {"type": kind}
    for key in ("p", "a", "b"):
        given[key] = saved.numbers(key, 1)[0]
    # R's sampler ignores the bound of a GIG prior, so the draws don't obey it.
    if saved.has("lower_bound"):
        given["lower_bound"] = saved.numbers("lower_bound", 1)[0] if kind == "GBP" else 0.0
    prior = parse_prior(given, "v_prior")
    if not prior.is_proper:
        raise ValueError("v_prior is improper, so the errors have no distribution")
    return prior
