"""The largest problems that we take on, and a check that one fits in memory."""

import ctypes
import os
import sys
from functools import cache
from pathlib import Path

MAX_ROWS = 10_000_000
MAX_COLUMNS = 10_000
MAX_LEVELS = 1_024
MAX_DRAWS = 1_000_000
MAX_CHAINS = 10_000
MAX_BASIS = 10_000
MAX_DEGREE = 50

_ALWAYS_FITS = 2**20  # bytes; reading the limits would take longer than such work
# Containers, Slurm and systemd all limit memory through Linux's control groups.
_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")
_OWN_PAGES = Path("/proc/self/statm")


def require_memory(n_bytes: int, what: str, mend: str) -> None:
    """Refuse work that can't fit. `what` is a noun phrase, and `mend` a whole sentence."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := total_memory()):
        raise MemoryError(
            f"{what} would take {_in_words(n_bytes)} of memory, "
            f"and this process may use {_in_words(limit)}. {mend}"
        )


def total_memory() -> int:
    """Bytes of memory that the machine, the control groups and the limit on this process allow."""
    limits = [_physical_memory(), _address_space(), *map(_group_memory, _group_files())]
    return min((limit for limit in limits if limit > 0), default=sys.maxsize)


def _physical_memory() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong(0)  # stays 0 if the call fails
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (ValueError, OSError):
        return 0


def _address_space() -> int:
    """What `ulimit -v` leaves, or 0."""
    if sys.platform == "win32":
        return 0
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY or not _OWN_PAGES.exists():
        return max(limit, 0)
    return max(limit - int(_OWN_PAGES.read_text().split()[0]) * resource.getpagesize(), 1)


@cache
def _group_files() -> list[Path]:
    """The limits of this process's control group and of each above it, in versions 2 and 1."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return []
    files = []
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            files += [_GROUPS / controllers / folder / name for folder in (own, *own.parents)]
    return [file for file in files if os.path.exists(file)]


def _group_memory(path: Path) -> int:
    try:
        return int(path.read_text())
    except (OSError, ValueError):  # "max"
        return 0


def _in_words(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"
