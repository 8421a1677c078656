"""What a saved file holds of a calibration, besides its fit."""

import os
from typing import Any

import numpy as np

from ..._common.types import Floats, Integers
from ..._curves.files import write_curves
from ..._io.archive import Reader, writing
from ..._io.fields import read_field, write_field
from ..._io.records import write_posteriors
from ..._io.tables import read_index, write_index
from ..emulator import Emulator
from .measurements import Measurements, Places
from .misfit import LENGTHS, Assumptions, Misfit, RunErrors, read_assumptions
from .sampling import CHAINS, GROUP, Calibrated, Sample

_MEASURED = {
    "values": Floats,
    "sd": Floats | None,
    "known": Integers,
    "inputs": Floats,
    "sizes": Floats,
}
_RECORDS = {"assumed": Assumptions, "runs": RunErrors, "sample": Sample}


def save_calibration(path: str | os.PathLike[str], result: Calibrated) -> None:
    misfit, emulator = result.misfit, result.misfit.emulator
    values: dict[str, Any] = vars(misfit) | vars(misfit.measured) | {"sample": result.sample}
    with writing(path) as writer:
        own = {
            k: write_field(writer, values[k], kind) for k, kind in (_MEASURED | _RECORDS).items()
        }
        own |= {name: write_index(writer, values[name]) for name in ("index", "columns")}
        if emulator.curves is None:
            stored = write_posteriors(writer, emulator.posteriors)
        else:
            stored = write_curves(emulator.curves, writer)
        writer.manifest({"object": "calibration", "calibration": own, **stored})


def read_calibration(reader: Reader, emulator: Emulator) -> Calibrated:
    stored = reader.manifest["calibration"]
    index, columns = [read_index(reader, stored[name]) for name in ("index", "columns")]
    fields = [read_field(reader, stored[k], kind, k) for k, kind in (_MEASURED | _RECORDS).items()]
    *arrays, assumed, runs, sample = fields
    measured = Measurements(index, columns, *arrays)
    result = Calibrated(Misfit(emulator, measured, assumed, runs), sample)
    _check(result)
    return result


def _check(result: Calibrated) -> None:
    misfit, sample = result.misfit, result.sample
    emulator, measured = misfit.emulator, misfit.measured
    table, groups = (len(measured.index), len(measured.columns)), len(sample.emulator_draws)
    draws = groups * GROUP, len(emulator.space) - len(measured.known)
    shapes: list[tuple[Any, ...]] = [
        (table, measured.values, misfit.runs.sd, *[measured.sd] * (measured.sd is not None)),
        ((table[0], len(measured.known)), measured.inputs),
        (table[:1], measured.sizes),
        ((table[1], table[1]), misfit.runs.correlation),
        ((len(measured),) * 2, misfit.runs.doubt),
        (draws, sample.unknowns, sample.ranks, sample.prior),
        (draws[:1], *sample.levels),
    ]
    fit = all(np.shape(one) == shape for shape, *arrays in shapes for one in arrays)
    if not (fit and groups and len(measured)) or groups % CHAINS:
        raise ValueError("the calibration's arrays differ in shape")
    ranges = [
        (measured.known, len(emulator.space)),
        (sample.emulator_draws, len(emulator)),
        (sample.levels.length, len(LENGTHS)),
        (sample.levels.stochastic, 2),
        (
            np.concatenate([misfit.sd, measured.sizes, misfit.runs.sd.ravel(), *sample.levels]),
            np.inf,
        ),
    ]
    if not all(((values >= 0) & (values < end)).all() for values, end in ranges):
        raise ValueError("a number in the calibration is out of range")
    Places.of(measured.columns, emulator.labels, "observed")
    if misfit.assumed.basis is not None:
        read_assumptions(emulator, measured, misfit.assumed.basis, None)
