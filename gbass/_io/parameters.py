"""An estimator's parameters, to a saved file and back."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import count
from .._data.containers import is_polars
from .archive import Reader, Writer
from .cells import read_cell, write_cell
from .tables import Stored, read_table, write_table

_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
# A bit generator indexes its own buffer with these, and trusts them.
_LAST_POSITIONS = {"pos": 624, "buffer_pos": 4}


def write_parameter(writer: Writer, value: Any, name: str) -> Stored:
    """A dict whose one key says what kind of value it holds."""

    def write(part: Any) -> Stored:
        return write_parameter(writer, part, name)

    if isinstance(value, Mapping):
        return {"dict": [[write(key), write(entry)] for key, entry in value.items()]}
    if isinstance(value, list | tuple | range | pd.Index):
        return {"tuple" if isinstance(value, tuple) else "list": [*map(write, value)]}
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame) or is_polars(value):
        return {"table": write_table(writer, value)}
    if isinstance(value, np.random.RandomState):
        return {"random_state": write(value.get_state(legacy=False))}
    if isinstance(value, np.random.Generator):
        return {"generator": write(value.bit_generator)}
    if isinstance(value, np.random.BitGenerator) and type(value).__name__ in _BIT_GENERATORS:
        return {"bit_generator": write(value.state)}
    if isinstance(value, np.random.SeedSequence):
        return {"seed_sequence": write(value.state)}
    cell = write_cell(value)
    if isinstance(cell, str) and not isinstance(value, str):
        raise TypeError(
            f"The parameter {name} holds a {type(value).__name__}, which can't be saved. "
            "Use numbers, text, dates, arrays, or lists and dicts of them."
        )
    return {"cell": cell}


def read_parameter(reader: Reader, stored: Stored) -> Any:
    ((kind, content),) = stored.items()
    read = partial(read_parameter, reader)
    readers: dict[str, Callable[[], Any]] = {
        "dict": lambda: {read(key): read(entry) for key, entry in content},
        "list": lambda: list(map(read, content)),
        "tuple": lambda: tuple(map(read, content)),
        "table": lambda: read_table(reader, content),
        "random_state": lambda: _random_state(read(content)),
        "generator": lambda: np.random.Generator(read(content)),
        "bit_generator": lambda: _bit_generator(read(content)),
        "seed_sequence": lambda: np.random.SeedSequence(**read(content)),
        "cell": lambda: read_cell(content),
    }
    return readers[kind]()


def _bit_generator(state: dict[str, Any]) -> np.random.BitGenerator:
    if state["bit_generator"] not in _BIT_GENERATORS:
        raise ValueError(f"the bit generator {state['bit_generator']!r} is unknown")
    for key, last in _LAST_POSITIONS.items():
        for part in state, state["state"]:
            count(part.get(key, 0), key, maximum=last)
    generator = getattr(np.random, state["bit_generator"])()
    generator.state = state
    return generator


def _random_state(state: dict[str, Any]) -> np.random.RandomState:
    source = np.random.RandomState(_bit_generator(state))
    source.set_state(state)  # which also has a spare normal variate
    return source
