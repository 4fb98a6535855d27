"""A plan dealt into pieces that share no lane and no item, and put together again."""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.fleet.decomposition.lanes import Lanes, Layout
from tripfold.solvers.fleet.stored import restored, stored

FEWEST_ITEMS, FEWEST_LANES = 400, 6


def deal(lanes: Lanes, layout: Layout, order: Ints, wanted: int, rng: np.random.Generator) -> list[Arrays]:
    """Each piece gets a like share of every vehicle's lanes, of those in use, and of the items left behind.

    `rows` are a piece's items, in `order`, and `numbers` its lanes.
    """
    used = np.bincount(layout.lane + 1, minlength=len(lanes.unit) + 1)[1:] > 0
    count = max(1, min(wanted, int(used.sum()) // FEWEST_LANES))
    of_lane = np.argsort(np.lexsort((rng.random(len(used)), lanes.vehicle, used))) % count
    of_item = np.where(layout.lane < 0, rng.integers(count, size=len(order)), of_lane[layout.lane])[order]
    pieces = []
    for piece in range(count):
        rows, own = order[of_item == piece], of_lane == piece
        held = Layout(np.append(np.cumsum(own) - 1, -1)[layout.lane[rows]], layout.rank[rows])
        arrays = stored("lanes", Lanes(*(column[own] for column in lanes))) | stored("last", held)
        pieces.append({"piece": np.array([piece]), "rows": rows, "numbers": np.flatnonzero(own), **arrays})
    return pieces


def join(results: list[Arrays], name: str) -> tuple[Lanes, Layout]:
    """The whole from the layouts called `name`; of several for one piece, that with the least figures."""
    ranked = sorted(results, key=lambda result: tuple(result[f"{name}_figures"].tolist()), reverse=True)
    winners = {int(result["piece"][0]): result for result in ranked}.values()
    lanes = Lanes(*np.zeros((4, sum(len(result["numbers"]) for result in winners)), np.int64))
    layout = Layout(*np.zeros((2, sum(len(result["rows"]) for result in winners)), np.int64))
    for result in winners:
        for column, piece in zip(lanes, restored(Lanes, "lanes", result), strict=True):
            column[result["numbers"]] = piece
        held = restored(Layout, name, result)
        layout.lane[result["rows"]] = np.append(result["numbers"], -1)[held.lane]
        layout.rank[result["rows"]] = held.rank
    return lanes, layout
