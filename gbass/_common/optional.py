"""Imports of optional dependencies."""

import importlib
from types import ModuleType

# For each package, its name to pip and the extra of ours that brings it.
_SOURCES = {
    "arviz": ("arviz", "arviz"),
    "matplotlib": ("matplotlib", "plot"),
    "rdata": ("rdata", "rds"),
    "sklearn": ("scikit-learn", "sklearn"),
}


def require(module: str, purpose: str) -> ModuleType:
    """Import `module`, or say how to install it."""
    name, extra = _SOURCES[module.partition(".")[0]]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {name}. Install it from the gbass checkout with: pip install "
            f'".[{extra}]", or from anywhere with: pip install {name}'
        ) from error
