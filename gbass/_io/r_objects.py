"""The object in a file from R's saveRDS, in each of the ways that R can write one."""

import bz2
import contextlib
import gzip
import importlib
import lzma
import re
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


class _Classes(dict[str, Callable[..., Any]]):
    """Makes an object by the first of its classes that is known. rdata would warn of the others."""

    def get(self, name: str, default: Any = None) -> Callable[..., Any]:
        def construct(values: Any, attributes: Mapping[str, Any]) -> Any:
            made = (self[one](values, attributes) for one in attributes["class"] if one in self)
            return next((one for one in made if one is not NotImplemented), values)

        return construct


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
        text = _as_rdata_reads(plain, rdata.__version__)
        parsed = rdata.parser.parse_data(text, extension=None if text[:2] == b"RD" else ".rds")
        return rdata.conversion.convert(parsed, _Classes(classes), default_encoding="utf-8")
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


def _as_rdata_reads(content: bytes, version: str) -> bytes:
    """R's text format, less what rdata trips over."""
    if not content.startswith(_TEXT_STARTS):
        return content
    lines = content.replace(b"\r\n", b"\n")
    if version.startswith("0."):  # which doesn't expect an empty string's line, or an escaped "?"
        lines = re.sub(rb"(\\\\)|\\(\?)", rb"\1\2", lines.replace(b"\n\n", b"\n"))
    # With ascii = NA, R writes each number in hexadecimal.
    return _HEXADECIMAL.sub(lambda line: b"%r" % float.fromhex(line[0].decode()), lines)
