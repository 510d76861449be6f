"""Describe what a program may rely on in a function or a class."""

import dataclasses
import inspect


def _parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def _is_ours(value):
    return getattr(value, "__module__", "").startswith("normcheck")


def described(value):
    """Return the parameters of a function under "", or the public members of a class with their parameters."""
    if inspect.isfunction(value):
        return {"": _parameters(value)}
    if not inspect.isclass(value) or not _is_ours(value):
        return {}
    names = {name for kind in value.__mro__ if _is_ours(kind) for name in vars(kind)}
    names |= {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    members = {name: getattr(value, name, None) for name in sorted(names) if name == "__init__" or name[0] != "_"}
    return {
        name: _parameters(member) if inspect.isroutine(member) and _is_ours(member) else []
        for name, member in members.items()
    }
