"""FES, filling empty space: by falling time, each package joins the first trip that has room.

Filling one trip at a time, always with the earliest waiting package that fits, gives the same plan
and needs no search among trips. So does doing that for one block of the time order after another.
"""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes, Instance
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.core.records import Records, zeros
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.core.schedule import in_turn
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.base import PaperAlgorithm, Ranked, by_item, example, ranked
from tripfold.solvers.paper.room import Room, RoomRecord, read, write
from tripfold.solvers.paper.stock import NONE, Stock, new_stock, take

NO_ROUNDS = "FES is done as it starts, and has no further rounds"


def first_fit(instance: Instance) -> Indexes:
    """Each item's trip by FES, numbered from 0 by falling time."""
    order, items = ranked(instance)
    return by_item(order, fit(items))


def fit(items: Ranked, units: Ints | None = None, block: int = tuning.BLOCK) -> Indexes:
    """Each rank's trip by FES. `units` is the third dimension, below 2**31; by default 1 for each item."""
    count, trips = len(items.time), 0
    units = np.ones(count, np.int64) if units is None else units
    trip, rooms = np.empty(count, np.int32), zeros(RoomRecord, count)
    block = max(block, count // tuning.MOST_BLOCKS)
    shift = max(0, items.limits.size.bit_length() - tuning.SIZE_BITS)
    for first in range(0, count, block):
        ranks = slice(first, first + block)
        stock = new_stock(items.size[ranks], items.weight[ranks], units[ranks])
        useless = np.full(2**tuning.SIZE_BITS + 1, -1, np.int64)
        _top_up(stock, rooms, trips, trip[ranks], useless, shift, int(units[ranks].max()))
        trips = _open_trips(stock, items.limits, rooms, trips, trip[ranks])
    return trip


@leaf
def _top_up(
    stock: Stock,
    rooms: Records[RoomRecord],
    trips: int,
    trip: Indexes,
    useless: Ints,
    shift: int,
    most_units: int,
) -> None:
    """Offer the stock to each earlier trip in turn.

    Nearly all are full, so each failure is noted: nothing fits a size of `step << shift` with a weight
    of `useless[step]`. That spares the search for every smaller room.
    """
    least_units = stock.nodes[0].least_units
    for number in range(trips):
        room = read(rooms[number])
        if room.weight <= useless[-(-room.size >> shift)] or room.units < least_units:
            continue
        room = _load(stock, room, trip, number)
        write(rooms[number], room)
        step = room.size >> shift if room.units >= most_units else -1
        while step >= 0 and useless[step] < room.weight:
            useless[step] = room.weight
            step -= 1


@leaf
def _open_trips(stock: Stock, limits: Room, rooms: Records[RoomRecord], trips: int, trip: Indexes) -> int:
    """Put the rest of the stock on new trips. Returns how many trips there are then."""
    while stock.nodes[0].rank != NONE:
        earliest = stock.nodes[0].rank
        write(rooms[trips], _load(stock, limits, trip, trips))
        if stock.nodes[0].rank == earliest:
            raise ValueError("an item fits no empty trip")
        trips += 1
    return trips


@leaf
def _load(stock: Stock, room: Room, trip: Indexes, number: int) -> Room:
    """Put on trip `number` the earliest item that fits, until none does. Returns the room left."""
    while True:
        rank, room = take(stock, room)
        if rank == NONE:
            return room
        trip[rank] = number


class Fes(PaperAlgorithm):
    @classmethod
    def warm_up(cls) -> None:
        fit(example())

    def first_state(self) -> State:
        # Not from `self.items`, which would keep a sorted copy of a million items for no later round.
        best = in_turn(self.instance, first_fit(self.instance))
        return State(best, done=True, fes=self.total(best))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        raise RuntimeError(NO_ROUNDS)

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        raise RuntimeError(NO_ROUNDS)

    def merge(self, state: State, results: list[Arrays]) -> State:
        raise RuntimeError(NO_ROUNDS)
