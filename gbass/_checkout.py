"""Importing gbass from a checkout's root, where the unbuilt source hides the installed copy."""

import importlib.util
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_SOURCE_SUFFIXES = {".py", ".pyx", ".pxd", ".h"}


def built_package(package_path: list[str]) -> list[str]:
    """Where gbass's modules are: here if built, or else in an installed copy of the same source."""
    if importlib.util.find_spec("gbass._core") is not None:
        return package_path
    here = Path(package_path[0])
    installed = next(filter(_is_built, (Path(entry, "gbass") for entry in sys.path)), None)
    if installed is not None and _sources(installed) == _sources(here):
        return [str(installed)]
    problem = f"The gbass in {here} is not compiled for this Python"
    if installed is not None:
        problem += f", and its source differs from that of the one installed in {installed}"
    raise ImportError(
        f"{problem}. In {here.parent}, run: pip install . (or, to work on it: pip install -e .)"
    )


def _is_built(package: Path) -> bool:
    return any((package / f"_core{suffix}").is_file() for suffix in EXTENSION_SUFFIXES)


def _sources(package: Path) -> dict[Path, bytes]:
    files = (path for path in package.rglob("*") if path.suffix in _SOURCE_SUFFIXES)
    return {path.relative_to(package): path.read_bytes() for path in files}
