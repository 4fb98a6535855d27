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
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.paper.base import Cargo, PaperAlgorithm, by_item, example, ranked
from tripfold.solvers.paper.stock import NONE, Room, Stock, new_stock, take

NO_ROUNDS = "FES is done as it starts, and has no further rounds"
# A block's tree stays in the processor's cache. Every trip meets every block, hence the cap on blocks.
BLOCK = 16_384
MOST_BLOCKS = 128
STEP_BITS = 12


def first_fit(instance: Instance) -> Indexes:
    """Each item's trip by FES, numbered from 0 by falling time. The only rule is `instance.capacity`."""
    order, cargo = ranked(instance)
    units = instance.items.count
    binding = units.sum() > max(len(units), cargo.limits[2])
    return by_item(order, fit(cargo, units[order] if binding else None))


def fit(cargo: Cargo, units: Ints | None = None, block: int = BLOCK) -> Indexes:
    """Each rank's trip by FES. An item is one unit unless `units` says otherwise."""
    count, trips = len(cargo.time), 0
    units = np.ones(count, np.int64) if units is None else units
    trip, rooms = np.empty(count, np.int32), np.empty((count, 3), np.int64)
    block = max(block, count // MOST_BLOCKS)
    shift = max(0, cargo.limits[0].bit_length() - STEP_BITS)
    for first in range(0, count, block):
        ranks = slice(first, first + block)
        stock = new_stock(cargo.size[ranks], cargo.weight[ranks], units[ranks])
        useless = np.full(2**STEP_BITS + 1, -1, np.int64)
        _top_up(stock, rooms[:trips], trip[ranks], useless, shift, int(units[ranks].max()))
        trips = _open_trips(stock, cargo.limits, rooms, trips, trip[ranks])
    return trip


@leaf
def _top_up(stock: Stock, rooms: Ints, trip: Indexes, useless: Ints, shift: int, most_units: int) -> None:
    """Offer the stock to each earlier trip in turn.

    Nearly all are full, so each failure is noted: nothing fits a size of `step << shift` with a weight
    of `useless[step]`. That spares the search for every smaller room.
    """
    for number in range(len(rooms)):
        room = rooms[number, 0], rooms[number, 1], rooms[number, 2]
        if room[1] <= useless[-(-room[0] >> shift)] or room[2] == 0:
            continue
        rooms[number, 0], rooms[number, 1], rooms[number, 2] = room = _load(stock, room, trip, number)
        step = room[0] >> shift if room[2] >= most_units else -1
        while step >= 0 and useless[step] < room[1]:
            useless[step] = room[1]
            step -= 1


@leaf
def _open_trips(stock: Stock, limits: Room, rooms: Ints, trips: int, trip: Indexes) -> int:
    """Put the rest of the stock on new trips. Returns how many trips there are then."""
    while stock.nodes[0].rank != NONE:
        room = _load(stock, limits, trip, trips)
        if room[2] == limits[2]:
            raise ValueError("an item fits no empty trip")
        rooms[trips, 0], rooms[trips, 1], rooms[trips, 2] = room
        trips += 1
    return trips


@leaf
def _load(stock: Stock, room: Room, trip: Indexes, number: int) -> Room:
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
        best = self.scheduled(fit(self.cargo))
        return State(best, done=True, fes=self.total(best))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        raise RuntimeError(NO_ROUNDS)

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        raise RuntimeError(NO_ROUNDS)

    def merge(self, state: State, results: list[Arrays]) -> State:
        raise RuntimeError(NO_ROUNDS)
