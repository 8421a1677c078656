"""Bringing the attributes in an older release's pickle up to date."""

from dataclasses import MISSING, fields, is_dataclass
from typing import Any

# For each class, the old and the present name of each attribute that was renamed.
_RENAMED = {
    "TrainingData": {"unit": "scaled"},
    "QuantileFits": {"_fits": "_by_q"},
    "QuantileSobol": {"_results": "_by_q"},
}


class Lasting:
    """A base for what users pickle. A dataclass's fields that a pickle lacks get their defaults."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for kind in type(self).__mro__:
            renamed = _RENAMED.get(kind.__name__, {})
            state = {renamed.get(name, name): value for name, value in state.items()}
        vars(self).update(_field_defaults(type(self)) | state)


def _field_defaults(kind: type) -> dict[str, Any]:
    defaults = {}
    for one in fields(kind) if is_dataclass(kind) else ():
        if one.default is not MISSING:
            defaults[one.name] = one.default
        elif one.default_factory is not MISSING:
            defaults[one.name] = one.default_factory()
    return defaults
