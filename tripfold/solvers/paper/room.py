"""A load, or the room for one, in the paper's three dimensions."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from tripfold.solvers.core.jit import inlined
from tripfold.solvers.core.records import Record

HUGE = 2**63 - 1
# As an index, it spares numba's check for a negative one.
unsigned = cast(Callable[[int], int], np.uint64)


class Room(NamedTuple):
    size: int
    weight: int
    units: int


class RoomRecord(Record):
    """The same, where a kernel changes it in place."""

    size: int
    weight: int
    units: int


@inlined
def read(record: RoomRecord) -> Room:
    return Room(record.size, record.weight, record.units)


@inlined
def write(record: RoomRecord, room: Room) -> None:
    record.size, record.weight, record.units = room


@inlined
def plus(one: Room, other: Room) -> Room:
    return Room(one.size + other.size, one.weight + other.weight, one.units + other.units)


@inlined
def minus(one: Room, other: Room) -> Room:
    return Room(one.size - other.size, one.weight - other.weight, one.units - other.units)


@inlined
def fits(load: Room, room: Room) -> bool:
    """Without a branch, as no processor can predict which loads fit."""
    return (load.size <= room.size) & (load.weight <= room.weight) & (load.units <= room.units)
