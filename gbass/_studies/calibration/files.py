"""What a saved file holds of a calibration, besides its fit."""

import os

from ..._curves.files import write_curves
from ..._io.archive import Reader, writing
from ..._io.fields import read_record, write_record
from ..._io.integrity import NOT_NEGATIVE, require, require_numbers
from ..._io.records import write_posteriors
from ..emulator import Emulator
from .measurements import Measurements, Places
from .misfit import LENGTHS, Assumptions, Misfit, RunErrors, read_assumptions
from .sampling import CHAINS, GROUP, Calibrated, Sample


def save_calibration(path: str | os.PathLike[str], result: Calibrated) -> None:
    misfit, emulator = result.misfit, result.misfit.emulator
    records = {"assumed": misfit.assumed, "runs": misfit.runs, "sample": result.sample}
    with writing(path) as writer:
        own = write_record(writer, misfit.measured)
        own |= {name: write_record(writer, record) for name, record in records.items()}
        if emulator.curves is None:
            stored = write_posteriors(writer, emulator.posteriors)
        else:
            stored = write_curves(emulator.curves, writer)
        writer.manifest({"object": "calibration", "calibration": own, **stored})


def read_calibration(reader: Reader, emulator: Emulator) -> Calibrated:
    stored = reader.manifest["calibration"]
    measured = read_record(reader, stored, Measurements, "calibration")
    kinds = {"assumed": Assumptions, "runs": RunErrors, "sample": Sample}
    assumed, runs, sample = (read_record(reader, stored[k], kind, k) for k, kind in kinds.items())
    result = Calibrated(Misfit(emulator, measured, assumed, runs), sample)
    _check(result)
    return result


def _check(result: Calibrated) -> None:
    misfit, sample = result.misfit, result.sample
    emulator, measured = misfit.emulator, misfit.measured
    rows, columns, groups = len(measured.index), len(measured.columns), len(sample.emulator_draws)
    require_numbers(measured, (rows, columns), values=None, sd=None)
    require(len(measured) and groups and not groups % CHAINS, "the calibration is cut short")
    require_numbers(measured, (rows,), sizes=NOT_NEGATIVE)
    require_numbers(measured, (rows, len(measured.known)), inputs=None)
    require_numbers(measured, known=(0, len(emulator.space) - 1))
    require_numbers(misfit, sd=NOT_NEGATIVE)
    require_numbers(misfit.runs, (rows, columns), sd=NOT_NEGATIVE)
    require_numbers(misfit.runs, (columns, columns), correlation=None)
    require_numbers(misfit.runs, (len(measured), len(measured)), doubt=None)
    draws, unknowns = groups * GROUP, len(emulator.space) - len(measured.known)
    require_numbers(sample, (draws, unknowns), unknowns=None, ranks=None, prior=None)
    require_numbers(sample, emulator_draws=(0, len(emulator) - 1))
    sizes = dict.fromkeys(["sd", "discrepancy", "noise"], NOT_NEGATIVE)
    require_numbers(
        sample.levels, (draws,), length=(0, len(LENGTHS) - 1), stochastic=(0, 1), **sizes
    )
    Places.of(measured.columns, emulator.labels, "observed")
    if misfit.assumed.basis is not None:
        read_assumptions(emulator, measured, misfit.assumed.basis, None)
