"""Arrays of records that kernels change in place, declared as classes so that mypy knows their members.

    class Trip(Record):
        time: int
        area: float
        load: Annotated[Ints, 3]

    trips = zeros(Trip, 100)

A kernel reads `trips[t].time`. Python reads a column as `trips["time"]`, and one record through `row`.
"""

from typing import Annotated, Any, Protocol, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

# One width for all whole numbers, or numba would compile each function once per mix of widths.
# `Small` is for a record whose size decides the speed.
Small = Annotated[int, np.int32]
_SCALARS = {int: np.int64, Small: np.int32, float: np.float64, bool: np.bool_}


class Record:
    """Never instantiated: its annotations are the members of a NumPy record."""


RecordT = TypeVar("RecordT", bound=Record)
_DTYPES: dict[type[Record], np.dtype[Any]] = {}


class Records(Protocol[RecordT]):
    """A NumPy array of one kind of record."""

    @overload
    def __getitem__(self, index: int, /) -> RecordT: ...
    @overload
    def __getitem__(self, member: str, /) -> NDArray[Any]: ...
    @overload
    def __setitem__(self, index: int, record: RecordT, /) -> None: ...
    @overload
    def __setitem__(self, member: str, column: ArrayLike, /) -> None: ...
    def __len__(self) -> int: ...


def dtype_of(kind: type[Record]) -> np.dtype[Any]:
    if kind not in _DTYPES:
        _DTYPES[kind] = _declared(kind)
    return _DTYPES[kind]


def _declared(kind: type[Record]) -> np.dtype[Any]:
    members: list[Any] = []
    for name, hint in get_type_hints(kind, include_extras=True).items():
        if hint in _SCALARS:
            members.append((name, _SCALARS[hint]))
        else:
            array, length = get_args(hint)
            members.append((name, _element(array), length))
    return np.dtype(members, align=True)


def _element(array: Any) -> Any:
    """The scalar type in `NDArray[scalar]`, however this NumPy nests it."""
    return array if isinstance(array, type) and not get_args(array) else _element(get_args(array)[-1])


def zeros(kind: type[RecordT], count: int) -> Records[RecordT]:
    return cast(Records[RecordT], np.zeros(count, dtype_of(kind)))


def row(records: Records[RecordT], index: int = 0) -> RecordT:
    """One record, whose members Python can read and write by name."""
    return cast(RecordT, np.asarray(records).view(np.recarray)[index])
