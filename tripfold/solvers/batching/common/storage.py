"""Typed state as the flat dictionary of arrays in which parts, results and memory travel.

A state is a dataclass or a named tuple. Its members are numbers, integer enums, arrays, other states, and
lists or unions of those. Its annotations say how to read it back. Numbers share two arrays, in the order
of the members, since each array of a stored document has a cost of its own.
"""

from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from tripfold.model.documents import Arrays

Stored = TypeVar("Stored")


def stored(state: object) -> Arrays:
    """The arrays are shared with `state`, not copied."""
    arrays: Arrays = {}
    ints: list[int] = []
    floats: list[float] = []

    def write(hint: Any, value: Any, path: str) -> None:
        if options := _options(hint):
            chosen = _option_for(options, value)
            ints.append(options.index(chosen))
            write(chosen, value, path)
        elif get_origin(hint) is list:
            ints.append(len(value))
            for number, entry in enumerate(value):
                write(get_args(hint)[0], entry, f"{path}.{number}")
        elif members := _members(hint):
            for name, inner in members.items():
                write(inner, getattr(value, name), f"{path}.{name}")
        elif hint is float:
            floats.append(float(value))
        elif _is_whole(hint):
            ints.append(int(value))
        elif hint is not NoneType:
            arrays[path] = value

    write(type(state), state, "state")
    return arrays | {"ints": np.array(ints, np.int64), "floats": np.array(floats, np.float64)}


def restored(kind: type[Stored], arrays: Arrays) -> Stored:
    """The state of that class from which `stored` made `arrays`."""
    ints: Iterator[int] = iter(arrays["ints"].tolist())
    floats: Iterator[float] = iter(arrays["floats"].tolist())

    def read(hint: Any, path: str) -> Any:
        if options := _options(hint):
            return read(options[next(ints)], path)
        if get_origin(hint) is list:
            return [read(get_args(hint)[0], f"{path}.{number}") for number in range(next(ints))]
        if members := _members(hint):
            return hint(**{name: read(inner, f"{path}.{name}") for name, inner in members.items()})
        if hint is float:
            return next(floats)
        if _is_whole(hint):
            return hint(next(ints))
        return None if hint is NoneType else arrays[path]

    return cast(Stored, read(kind, "state"))


@cache
def _options(hint: Any) -> tuple[Any, ...]:
    """A union's members, in an order that does not depend on how it was spelled."""
    return tuple(sorted(get_args(hint), key=repr)) if get_origin(hint) in (Union, UnionType) else ()


def _option_for(options: tuple[Any, ...], value: object) -> Any:
    """A union is of states, or else of one type and None."""
    return type(value) if type(value) in options else next(each for each in options if each is not NoneType)


@cache
def _members(hint: Any) -> dict[str, Any]:
    return get_type_hints(hint) if is_dataclass(hint) or hasattr(hint, "_fields") else {}


def _is_whole(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, int)
