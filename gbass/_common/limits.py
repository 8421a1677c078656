"""The largest problems that we take on, and a check that one fits in memory."""

import ctypes
import os
import sys
from pathlib import Path

MAX_ROWS = 10_000_000
MAX_COLUMNS = 10_000
MAX_LEVELS = 1_024
MAX_DRAWS = 1_000_000
MAX_CHAINS = 10_000
MAX_BASIS = 10_000
MAX_DEGREE = 50

# Where Linux keeps a container's allowance, in versions 2 and 1 of its control groups.
_CONTAINER_LIMITS = (
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)
_OWN_PAGES = Path("/proc/self/statm")


def require_memory(n_bytes: int, what: str, mend: str) -> None:
    """Refuse work that can't fit. `what` is a noun phrase, and `mend` a whole sentence."""
    limit = total_memory()
    if n_bytes > limit:
        raise MemoryError(
            f"{what} would take {_in_words(n_bytes)} of memory, "
            f"and this machine has {_in_words(limit)}. {mend}"
        )


def total_memory() -> int:
    """Bytes of memory that the machine, its container and the limit on this process allow."""
    limits = [_physical_memory(), _address_space(), *map(_container_memory, _CONTAINER_LIMITS)]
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


def _container_memory(path: Path) -> int:
    try:
        return int(path.read_text())
    except (OSError, ValueError):  # no container, or "max"
        return 0


def _in_words(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"
