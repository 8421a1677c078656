import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from made_up_families import family_fit

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:arviz")
DAYS = pd.date_range("2020", periods=3)


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (pd.Index([7, 5, 9]), 9),
        (pd.Index([7, 5, 9], dtype="Int64"), 9),
        (pd.Index([7, 5, 9], dtype=object), 9),
        (pd.Index(list("abé")), "é"),
        (pd.CategoricalIndex(list("abc")), "c"),
        (DAYS, np.datetime64("2020-01-03")),
        (DAYS - DAYS[0], np.timedelta64(2, "D")),
        (DAYS.tz_localize("Asia/Tokyo"), "2020-01-03 00:00:00+09:00"),
        (pd.period_range("2020", periods=3, freq="M"), "2020-03"),
        (pd.interval_range(0, 3), "(2, 3]"),
        (pd.Index([datetime.date(2020, 1, day) for day in (1, 2, 3)]), "2020-01-03"),
        (pd.Index([1, "b", Decimal("2.5")]), "2.5"),
        (pd.Index([1, "1", "c"]), 2),
        (pd.Index(list("aab")), 2),
        (pd.MultiIndex.from_arrays([list("aab"), [1, 2, 1]]), 2),
    ],
    ids=lambda value: str(getattr(value, "dtype", "")),
)
def test_any_labels_can_be_selected_by_and_written(index, last, tmp_path):
    pytest.importorskip("arviz")
    pytest.importorskip("h5netcdf")
    fit = family_fit("bass", [(0, [])] * 4, pd.DataFrame({"x": [0, 0.3, 1]}, index))
    result = fit.to_arviz()
    assert result.observed_data["y"].sel(row=last) == fit.y.iloc[-1]
    result.to_netcdf(str(tmp_path / "draws.nc"))
