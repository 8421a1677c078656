"""The public names, signatures and members of the gbass that is imported, as plain data."""

import dataclasses
import inspect
import typing

import gbass
from gbass import estimators


def interface(returned):
    """`returned` has an object of each class that users receive but can't import."""
    named = {name: getattr(gbass, name) for name in gbass.__all__}
    named |= {f"estimators.{name}": getattr(estimators, name) for name in estimators.__all__}
    described = {name: _describe(value) for name, value in named.items()}
    for one in returned:
        attributes = {name: None for name in vars(one) if not name.startswith("_")}
        described[type(one).__name__] = {"members": attributes | _members(type(one))}
    return described


def _describe(value):
    if not inspect.isclass(value):
        return {"parameters": _parameters(value)}
    return {
        "parameters": [] if issubclass(value, Warning) else _parameters(value),
        "members": _members(value),
        "fields": list(getattr(value, "_KEYS", ())),
    }


def _members(kind):
    """Our own members: a method's parameters, or None for anything else."""
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] == "gbass"]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names -= {field.name for field in dataclasses.fields(kind)}
    # scikit-learn writes the set_*_request methods into each subclass.
    members = {name: getattr(kind, name) for name in sorted(names) if not name.endswith("_request")}
    return {
        name: _parameters(member) if inspect.isfunction(member) else None
        for name, member in members.items()
    }


def _parameters(function):
    """Each parameter's name, kind and default, and each keyword that **options stands for."""
    listed = []
    for one in inspect.signature(function).parameters.values():
        default = None if one.default is one.empty else repr(one.default)
        listed.append([one.name, one.kind.name, default])
        if one.kind == one.VAR_KEYWORD:
            for options in typing.get_args(one.annotation):
                listed += [[name, "KEYWORD_ONLY", "option"] for name in options.__annotations__]
    return listed
