"""The object in a file from R's saveRDS, in each of the ways that R can write one."""

import bz2
import contextlib
import gzip
import importlib
import lzma
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._common.optional import require

_ZSTD_START = b"\x28\xb5\x2f\xfd"
_DECOMPRESSORS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
_TEXT_STARTS = (b"A\n", b"A\r\n")
R_FILE_STARTS = (*_DECOMPRESSORS, _ZSTD_START, *_TEXT_STARTS, b"X\n")

_HEXADECIMAL = re.compile(rb"^-?0x[0-9a-f](\.[0-9a-f]*)?p[-+]\d+$", re.MULTILINE)


def read_r_object(path: Path, constructors: Mapping[str, Callable[..., Any]]) -> Any:
    """`constructors` makes the objects of some R classes, from their values and attributes."""
    rdata = require("rdata", "read_rds")
    content = path.read_bytes()
    decompressors = _DECOMPRESSORS
    if content.startswith(_ZSTD_START):
        decompressors = {_ZSTD_START: _zstd(path).decompress}
    # rdata makes a Series of any time series, and so fails on one of several columns.
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "ts": lambda values, _: values, **constructors}
    try:
        plain = next(
            (undo(content) for start, undo in decompressors.items() if content.startswith(start)),
            content,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about each R class that rdata doesn't know
            return rdata.conversion.convert(rdata.parser.parse_data(_in_decimal(plain)), classes)
    except Exception as error:  # rdata and the decompressors raise errors of many kinds
        hint = " For a file from fit.save, use gbass.load." if content.startswith(b"PK") else ""
        raise ValueError(
            f"{path} can't be read: it is damaged, or is not a GBASS fit from R's saveRDS.{hint}"
        ) from error


def _zstd(path: Path) -> Any:
    for name in "compression.zstd", "backports.zstd":  # the first is Python's own, from 3.14
        with contextlib.suppress(ImportError):
            return importlib.import_module(name)
    raise ImportError(
        f"{path} is compressed with zstd. Run pip install backports.zstd, or in R save it again "
        'with compress = "gzip".'
    )


def _in_decimal(content: bytes) -> bytes:
    """With ascii = NA, R writes each number on a line in hexadecimal, which rdata can't read."""
    if not content.startswith(_TEXT_STARTS):
        return content
    lines = content.replace(b"\r\n", b"\n")
    return _HEXADECIMAL.sub(lambda line: b"%r" % float.fromhex(line[0].decode()), lines)
