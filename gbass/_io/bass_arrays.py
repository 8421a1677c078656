"""A fit's draws as the padded arrays of R's BASS package."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .._basis.lines import with_lines_reaching
from .._basis.splines import Splines
from .._basis.table import BasisTable, hinge_peak
from .._common.arguments import suggestion
from .._common.limits import require_memory
from .._common.messages import brief, listing, warn
from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .._data.space import InputSpace
from .._posterior import Posterior

_STRATEGIES = ("exact", "nearest")


@dataclass(frozen=True, eq=False, repr=False)
class BassDraws(Lasting, Mapping[str, Any]):
    """K draws under BASS's field names, which read as `bm.beta` or `bm["beta"]`.

    A model is a run of draws with the same basis functions. Indices start at 0. Unused places
    hold NaN among floats, -1 among indices, and 0 in `n_int_des` and `signs_des`.

    Attributes
    ----------
    beta : ndarray, K by the most functions + 1
        The coefficients, intercept first.
    nbasis, model_lookup : ndarray of length K
        Each draw's number of basis functions, and its model.
    n_models : int
    n_int_des : ndarray, models by functions
        The degrees.
    signs_des, vars_des, knots_des, knotInd_des : ndarray, models by functions by factors
        The hinges. `knots_des` is `xx_des[knotInd_des, vars_des]`.
    xx_des : ndarray
        The inputs on the unit scale, then any artificial rows.
    range_des : ndarray, 2 by p
        The values of each input that are 0 and 1 on the unit scale.
    """

    beta: Floats
    nbasis: Integers
    model_lookup: Integers
    n_models: int
    n_int_des: Integers
    signs_des: Integers
    vars_des: Integers
    knots_des: Floats
    knotInd_des: Integers
    xx_des: Floats
    range_des: Floats
    _space: InputSpace = field(kw_only=True)
    _response_name: str = field(kw_only=True)
    _rows: int | None = field(default=None, kw_only=True)  # those of xx_des that are real
    _r_compat: bool = field(default=False, kw_only=True)

    __eq__ = object.__eq__  # Mapping's would ask arrays for their truth
    __hash__ = object.__hash__

    def __iter__(self) -> Iterator[str]:
        return (entry.name for entry in fields(self) if not entry.kw_only)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __getitem__(self, key: str) -> Any:
        if key not in list(self):
            raise KeyError(f"There is no field {key!r}. {suggestion(key, self)}")
        return getattr(self, key)

    def __repr__(self) -> str:
        return (
            f"{len(self.beta):,} draws of {self.n_models:,} models, in BASS's format\n"
            f"Fields: {', '.join(self)}"
        )


def bass_draws(posterior: Posterior, knot_strategy: str) -> BassDraws:
    _check_arguments(posterior.data.space, knot_strategy)
    _check_model(posterior)
    splines = posterior.draws.splines.take(np.arange(len(posterior.draws.splines)))
    if knot_strategy == "nearest":
        splines = with_lines_reaching(splines, 0)
    table, space = splines.table, posterior.data.space
    if knot_strategy == "exact":
        rows, knot_row = _exact_knots(table, posterior.data.scaled)
    else:
        rows, knot_row = (
            posterior.data.scaled.copy(),
            _nearest_knots(table, posterior.data.scaled, space),
        )
    used = table.variable >= 0

    basis = _padded(splines.basis, splines.sizes, -1)
    is_new = np.concatenate([[True], (basis[1:] != basis[:-1]).any(axis=1)])
    models = basis[is_new]
    what = f"The arrays of {len(models):,} models"
    require_memory(32 * models.size * used.shape[1], what, "Fit again with a larger thin.")

    def by_model(values: np.ndarray, blank: float) -> Any:
        # Function -1, of the places that a model doesn't use, is the blank row at the end.
        blanks = np.full((1, used.shape[1]), blank)
        return np.concatenate([np.where(used, values, blanks), blanks])[models]

    return BassDraws(
        beta=np.column_stack(
            [splines.intercept, _padded(splines.coefficient, splines.sizes, np.nan)]
        ),
        nbasis=splines.sizes,
        model_lookup=np.cumsum(is_new) - 1,
        n_models=len(models),
        n_int_des=np.append(table.degree, 0)[models],
        signs_des=by_model(table.sign, 0),
        vars_des=by_model(table.variable, -1),
        knots_des=by_model(rows[knot_row, table.variable], np.nan),
        knotInd_des=by_model(knot_row, -1),
        xx_des=rows,
        range_des=np.array([[one.low, one.high] for one in space.inputs]).T,
        _space=space,
        _response_name=posterior.data.response_name,
        _rows=len(posterior.data.scaled),
        _r_compat=posterior.model.r_compat,
    )


def splines_of(bm: BassDraws) -> Splines:
    """The functions that the arrays describe, with the knots where BASS looks for them."""
    has_function = bm.n_int_des > 0
    variable = bm.vars_des[has_function]
    knot = np.where(variable >= 0, bm.xx_des[bm.knotInd_des[has_function], variable], 0.0)
    table = BasisTable.of_hinges(
        variable.astype(np.int32),
        bm.signs_des[has_function].astype(np.int8),
        knot,
        np.zeros((*variable.shape, 0), dtype=np.uint8),
    )
    row = np.cumsum(has_function).reshape(has_function.shape) - 1
    has_term = has_function[bm.model_lookup]
    start = np.concatenate([[0], np.cumsum(has_term.sum(axis=1))])
    basis = row[bm.model_lookup][has_term]
    return Splines(table, bm.beta[:, 0], start, basis, bm.beta[:, 1:][has_term])


def _check_arguments(space: InputSpace, knot_strategy: Any) -> None:
    if not isinstance(knot_strategy, str) or knot_strategy not in _STRATEGIES:
        raise ValueError(
            f"There is no knot_strategy {knot_strategy!r}. {suggestion(knot_strategy, _STRATEGIES)}"
        )
    categorical = [one.name for one in space.inputs if one.is_categorical]
    if categorical:
        raise ValueError(
            f"These arrays hold numeric inputs only, but the fit has categorical ones: "
            f"{listing(categorical)}. Call sobol on the fit itself, or fit on dummy columns."
        )


def _check_model(posterior: Posterior) -> None:
    gaps = [one.name for one in posterior.data.space.inputs if one.has_gaps]
    obstacles = [
        (posterior.model.smooth, "smooth factors", "smooth=False"),
        (bool(gaps), f"missing values (in {listing(gaps)})", "no gaps in X"),
        (posterior.draws.log_scale is not None, "varying noise", "noise='constant'"),
        (
            posterior.draws.splines.derived is not None,
            "directions or cycles",
            "directions=0, periodic=None",
        ),
    ]
    if found := [(what, mend) for present, what, mend in obstacles if present]:
        what, mend = zip(*found, strict=True)
        raise ValueError(
            f"BASS's format can't hold {' or '.join(what)}, which this fit has. Call sobol and "
            f"predict on the fit itself, or fit again with {' and '.join(mend)}."
        )
    if not (response := posterior.model.response).is_plain:
        scale = f"on the {response.link} scale" if response.link else "without y's limits"
        warn(
            f"BASS's format holds only f, {scale}. For predictions and Sobol indices in y's units, "
            "use the fit itself."
        )


def _padded(values: np.ndarray, sizes: Integers, blank: float) -> np.ndarray:
    padded = np.full((len(sizes), sizes.max()), blank)
    padded[np.arange(sizes.max()) < sizes[:, None]] = values
    return padded


def _exact_knots(table: BasisTable, scaled: Floats) -> tuple[Floats, Integers]:
    """`scaled` with each variable's distinct knots added below it, and the row of each knot."""
    knot_row = np.zeros(table.variable.shape, dtype=np.int64)
    knots = {}
    for variable in np.unique(table.variable[table.variable >= 0]):
        hinges = table.variable == variable
        knots[variable], rank = np.unique(table.knot[hinges], return_inverse=True)
        knot_row[hinges] = len(scaled) + rank
    added = np.tile(np.median(scaled, axis=0), (max(map(len, knots.values()), default=0), 1))
    for variable, values in knots.items():
        added[: len(values), variable] = values
    return np.concatenate([scaled, added]), knot_row


def _nearest_knots(table: BasisTable, scaled: Floats, space: InputSpace) -> Integers:
    knot_row = np.zeros(table.variable.shape, dtype=np.int64)
    for variable in np.unique(table.variable[table.variable >= 0]):
        values, rows = np.unique(scaled[:, variable], return_index=True)
        for sign in (1, -1):
            allowed = hinge_peak(sign, values) > 0  # or the hinge would be 0 / 0
            hinges = (table.variable == variable) & (table.sign == sign)
            if not hinges.any():
                continue
            if not allowed.any():
                raise ValueError(
                    f"Input {brief(space.names[variable])} has no observed value within its "
                    "bounds to move a knot to. Use knot_strategy='exact'."
                )
            midpoints = (values[allowed][1:] + values[allowed][:-1]) / 2
            knot_row[hinges] = rows[allowed][np.searchsorted(midpoints, table.knot[hinges])]
    return knot_row
