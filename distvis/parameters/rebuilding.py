"""Tell the arguments of a model from what it made of them, so that it can be built again."""

import dataclasses
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

_DERIVED = "_derived_values"  # the attribute that holds (given, final) for each derived value
_CONTAINERS = (list, tuple, dict, set)


def given_values(model: object) -> dict[str, Any]:
    """Return what a ``model`` was given for each parameter that its ``__post_init__`` changed.

    Any ``InitVar`` is among them. A value that has been assigned since is not.
    """
    return {
        name: snapshot(given)
        for name, (given, final) in getattr(model, _DERIVED, {}).items()
        if not _is_plain(final) or _are_alike(getattr(model, name), final)
    }


def note_given(model: Any, before: dict[str, Any], init_values: tuple[Any, ...]) -> None:
    """Keep what the parameters were ``before`` its ``__post_init__``, and the arguments of that."""
    derived = {
        name: (given, snapshot(getattr(model, name)))
        for name, given in before.items()
        if _is_derived(given, getattr(model, name))
    }
    if init_values and dataclasses.is_dataclass(model):
        declared = model.__dataclass_fields__.values()
        names = [field.name for field in declared if "InitVar" in str(field.type)]
        derived |= {name: (given, ...) for name, given in zip(names, init_values, strict=False)}
    if derived:
        object.__setattr__(model, _DERIVED, derived)


def snapshot(value: Any) -> Any:
    """Return a ``value`` that no later change to a list, dict or set in it can reach."""
    if type(value) is dict:
        return {key: snapshot(member) for key, member in value.items()}
    if type(value) in _CONTAINERS:
        return type(value)(map(snapshot, value))
    return value


def differing_attributes(model: object, other: object) -> list[str]:
    """Return the attributes in which a ``model`` may differ from an ``other`` of its class."""
    ours, theirs = vars(model), vars(other)
    return [
        name
        for name in ours
        if name != _DERIVED
        and not isinstance(getattr(type(model), name, None), cached_property)
        and not (name in theirs and _are_alike(ours[name], theirs[name]))
    ]


def _is_derived(given: Any, final: Any) -> bool:
    """An array that was copied or sorted, or a file that was read, is the same in another form."""
    if final is given:
        return False
    if isinstance(given, str):
        return isinstance(final, str | Number)
    if type(given) in _CONTAINERS:
        has_blanks = len(given) == 0 or any(member is None for member in given)
        has_grown = type(final) is type(given) and len(final) > len(given)
        return (has_blanks or has_grown or type(given) is dict) and not _are_alike(given, final)
    return given is None or isinstance(given, Number)


def _is_plain(value: Any) -> bool:
    """Whether an equal value is recognized, also in another process."""
    if type(value) in _CONTAINERS:
        return all(map(_is_plain, value.values() if type(value) is dict else value))
    return value is None or isinstance(value, str) or (isinstance(value, Number) and value == value)


def _are_alike(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_alike(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and type(other) is type(one):
        return len(one) == len(other) and all(map(_are_alike, one, other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return type(one) is type(other) and np.array_equal(one, other)
    return isinstance(one, Number | str | set) and type(other) is type(one) and bool(one == other)
