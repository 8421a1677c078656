"""The container of a saved fit: a zip of one JSON manifest and the arrays that it names."""

import contextlib
import json
import os
import secrets
import shutil
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from .._common.limits import require_memory
from .r_objects import R_FILE_STARTS

MANIFEST = "gbass.json"
FORMAT = 3
_COMPRESSION_LEVEL, _VALUES_TRIED, _WORTH_COMPRESSING = 1, 4096, 0.6

# What zipfile, json, NumPy and pandas raise on contents that are not as they should be.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # By identity. Holding each array keeps its id from passing to another.
        self._stored: dict[int, tuple[str, np.ndarray]] = {}

    def array(self, values: np.ndarray) -> str:
        """Store an array once, and return the name that stands for it in the manifest."""
        if id(values) in self._stored:
            return self._stored[id(values)][0]
        name = f"arrays/{len(self._stored)}.npy"
        self._stored[id(values)] = name, values
        values = np.ascontiguousarray(values)
        self._archive.compression = zipfile.ZIP_DEFLATED if _shrinks(values) else zipfile.ZIP_STORED
        with self._archive.open(name, "w", force_zip64=True) as member:
            npy.write_array(member, values, allow_pickle=False)
        return name

    def manifest(self, content: dict[str, Any]) -> None:
        self._archive.compression = zipfile.ZIP_DEFLATED
        with self._archive.open(MANIFEST, "w", force_zip64=True) as member:
            member.write(json.dumps({"format": FORMAT, **content}, allow_nan=False).encode())


def _shrinks(values: np.ndarray) -> bool:
    """Indices and padding shrink several times. Real numbers hardly do, and take far longer."""
    flat = values.reshape(-1)
    sample = flat[len(flat) // 2 :][:_VALUES_TRIED].tobytes()
    return len(zlib.compress(sample, _COMPRESSION_LEVEL)) < _WORTH_COMPRESSING * len(sample)


class Reader:
    def __init__(self, archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
        self._archive = archive
        self.manifest = manifest
        self._arrays: dict[str, np.ndarray] = {}

    def array(self, name: str) -> np.ndarray:
        """What was one array when it was saved is one array again."""
        if name not in self._arrays:
            self._arrays[name] = self._read(name)
        return self._arrays[name]

    def _read(self, name: str) -> np.ndarray:
        with self._archive.open(name) as member:
            try:
                values = npy.read_array(member, allow_pickle=False)
            except MemoryError as error:  # the members' true sizes are known to fit
                raise ValueError(f"{name} claims too large a shape") from error
            if member.read(1):  # reading to the end also verifies the checksum
                raise ValueError(f"{name} is longer than its shape")
        return np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("="))


@contextlib.contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Writer]:
    """Write beside `path`, and take its place only when all is on the disk."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"Can't save to {path}, which is a folder. Add a file name.")
    if target.exists() and not target.is_file():
        raise OSError(
            f"Can't save to {path}, which is a pipe, a device or a socket. Name an ordinary file."
        )
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Can't save to {path}: the folder {target.parent} doesn't exist.")
    partial = target.with_name(f".gbass-{secrets.token_hex(8)}.partial")
    try:
        with open(partial, "xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            with zipfile.ZipFile(file, "w", compresslevel=_COMPRESSION_LEVEL) as archive:
                yield Writer(archive)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Reader]:
    """Open a saved fit. Whatever goes wrong with its contents becomes one ValueError."""
    with open(Path(path).expanduser(), "rb") as file:
        _require_zip(file, path)
        with _reporting_damage(path):
            archive = zipfile.ZipFile(file)
        if MANIFEST not in archive.namelist():
            raise ValueError(f"{path} is not a saved gbass fit: it is a zip without {MANIFEST}.")
        size = sum(member.file_size for member in archive.infolist())
        require_memory(size, f"Loading {path}", "Load it on a larger machine.")
        with _reporting_damage(path):
            manifest = json.loads(archive.read(MANIFEST))
            version = manifest["format"]
            if type(version) is not int or version < 1:
                raise ValueError(f"its format is {version!r}")
        if version > FORMAT:
            raise ValueError(
                f"{path} is in format {version}, from a newer gbass; this one reads up to format "
                f"{FORMAT}. To upgrade, run pip install . in a newer checkout."
            )
        with _reporting_damage(path):
            yield Reader(archive, manifest)


def _require_zip(file: BinaryIO, path: object) -> None:
    start = file.read(8)
    if not start:
        raise ValueError(f"{path} is empty, so it is not a saved gbass fit.")
    if not start.startswith(b"PK"):
        hint = " If R's saveRDS wrote it, use read_rds." if start.startswith(R_FILE_STARTS) else ""
        raise ValueError(f"{path} is not a saved gbass fit.{hint}")


@contextlib.contextmanager
def _reporting_damage(path: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is truncated or damaged: {cause}.") from error
