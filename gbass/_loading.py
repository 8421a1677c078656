"""Files to fits and estimators. It stands above `estimators`, whose objects it may return."""

import os
from typing import Any

from ._api.calibration import Calibration, emulator_of
from ._api.curve_fits import CurveFit
from ._api.fits import GBassFit, make_fit
from ._api.quantile_fits import QuantileFits
from ._curves.files import read_components
from ._io.archive import reading
from ._io.estimators import read_estimator
from ._io.rds import read_r_posterior
from ._io.records import read_posteriors
from ._studies.calibration.files import read_calibration


def load(path: str | os.PathLike[str]) -> Any:
    """Read a fit, a calibration or an estimator that its ``save`` method wrote.

    The file holds no pickle, so loading runs no code from it. It is read whole and checked.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    GBassFit, QuantileFits, CurveFit, Calibration or estimator
        An object of the class that was saved, which gives the same predictions.

    Raises
    ------
    ValueError
        If the file is truncated or damaged, is not a saved fit, or is in a newer format.
    """
    with reading(path) as reader:
        posteriors = read_posteriors(reader)
        fits: list[Any] = [make_fit(posterior) for posterior in posteriors]
        kind = reader.manifest["object"]
        if kind == "curve_fit" or (
            kind in ("estimator", "calibration") and "components" in reader.manifest
        ):
            components = read_components(reader, posteriors)
            fits = [CurveFit(components, fits[: len(components)])]
        if kind in ("fit", "curve_fit") and len(fits) == 1:
            return fits[0]
        if kind == "calibration" and len(fits) == 1:
            return Calibration(read_calibration(reader, emulator_of(fits[0])))
        if kind == "quantile_fits" and fits:
            return QuantileFits({fit.q: fit for fit in fits})
        if kind == "estimator" and len(fits) == 1:
            from .estimators import _restored  # only such a file needs scikit-learn

            return _restored(read_estimator(reader), fits[0])
        raise ValueError(f"its object is {kind!r}, with {len(fits)} fits")


def read_rds(path: str | os.PathLike[str]) -> GBassFit:
    """Read a fit that R's GBASS saved with `saveRDS`. It needs the rdata package, but not R.

    Parameters
    ----------
    path : str or path
        The file, with any compression that `saveRDS` offers.

    Returns
    -------
    GBassFit
        A fit of the same class as R's, as if made with `r_compat=True`. Indices start at 0.

    Raises
    ------
    ValueError
        If the file is damaged, or holds something other than a GBASS fit.
    """
    return make_fit(read_r_posterior(path))
