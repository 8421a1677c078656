"""CPU time to check and scale rows to predict at, beside scikit-learn's MinMaxScaler."""

import argparse
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import MinMaxScaler

from gbass._data.newdata import new_rows
from gbass._data.training import training_data

from ..support.report import print_machine, print_table
from ..support.running import positive

INPUTS = 10


def milliseconds(work: Callable[[], Any], calls: int) -> float:
    return 1000 * min(timeit.repeat(work, timer=time.process_time, number=calls, repeat=3)) / calls


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=positive, default=1_000_000, help="of the large tables")
    rows = parser.parse_args().rows
    print_machine("scikit-learn")
    rng = np.random.default_rng(0)
    training = pd.DataFrame(rng.random((100, INPUTS))).add_prefix("input ")
    space = training_data(training, rng.random(100)).space
    values = rng.random((rows, INPUTS))
    frame = pd.DataFrame(values, columns=training.columns)
    by_name, by_position = MinMaxScaler().fit(training), MinMaxScaler().fit(training.to_numpy())
    one_row = partial(by_position.transform, values[:1])
    one_named_row = partial(by_name.transform, frame[:1])
    cases = {
        "One row: array": (values[0], one_row),
        "One row: list": (values[0].tolist(), one_row),
        "One row: dict": (frame.iloc[0].to_dict(), one_named_row),
        "One row: Series": (frame.iloc[0], one_named_row),
        "One row: DataFrame": (frame[:1], one_named_row),
        "One row: DataFrame in another order": (frame.iloc[:1, ::-1], one_named_row),
        f"{rows:,} rows: array": (values, partial(by_position.transform, values)),
        f"{rows:,} rows: DataFrame": (frame, partial(by_name.transform, frame)),
    }
    results = {}
    for name, (newdata, peer) in cases.items():
        calls = 200 if name.startswith("One") else 1
        ours = milliseconds(partial(new_rows, space, newdata), calls)
        theirs = milliseconds(peer, calls)
        results[name] = {"gbass": ours, "MinMaxScaler": theirs, "Ratio": ours / theirs}
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("newdata")
    print_table(f"Milliseconds to read {INPUTS} numeric inputs", table, "The least of three runs.")


if __name__ == "__main__":
    main()
