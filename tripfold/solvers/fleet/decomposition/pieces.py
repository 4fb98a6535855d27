"""A plan dealt into pieces that share no stint and no item, and put together again."""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints
from tripfold.solvers.fleet.decomposition.stored import restored, stored

FEWEST_ITEMS, FEWEST_STINTS = 400, 6


def deal(stints: Stints, layout: Layout, order: Ints, wanted: int, rng: np.random.Generator) -> list[Arrays]:
    """Each piece gets a like share of every vehicle's stints, of those in use, and of the items left behind.

    `rows` are a piece's items, in `order`, and `numbers` its stints.
    """
    used = np.bincount(layout.stint + 1, minlength=len(stints.unit) + 1)[1:] > 0
    count = max(1, min(wanted, int(used.sum()) // FEWEST_STINTS))
    of_stint = np.argsort(np.lexsort((rng.random(len(used)), stints.vehicle, used))) % count
    of_item = np.where(layout.stint < 0, rng.integers(count, size=len(order)), of_stint[layout.stint])[order]
    pieces = []
    for piece in range(count):
        rows, own = order[of_item == piece], of_stint == piece
        held = Layout(np.append(np.cumsum(own) - 1, -1)[layout.stint[rows]], layout.rank[rows])
        arrays = stored("stints", Stints(*(column[own] for column in stints))) | stored("last", held)
        pieces.append({"piece": np.array([piece]), "rows": rows, "numbers": np.flatnonzero(own), **arrays})
    return pieces


def winners(results: list[Arrays], name: str) -> list[Arrays]:
    """For each piece, the result whose layout called `name` has the least figures."""
    ranked = sorted(results, key=lambda result: tuple(result[f"{name}_figures"].tolist()), reverse=True)
    return list({int(result["piece"][0]): result for result in ranked}.values())


def join(results: list[Arrays], name: str) -> tuple[Stints, Layout]:
    """The whole from the winners' layouts called `name`."""
    chosen = winners(results, name)
    stints = Stints(
        *np.zeros((len(Stints._fields), sum(len(result["numbers"]) for result in chosen)), np.int64)
    )
    layout = Layout(*np.zeros((2, sum(len(result["rows"]) for result in chosen)), np.int64))
    for result in chosen:
        for column, piece in zip(stints, restored(Stints, "stints", result), strict=True):
            column[result["numbers"]] = piece
        held = restored(Layout, name, result)
        layout.stint[result["rows"]] = np.append(result["numbers"], -1)[held.stint]
        layout.rank[result["rows"]] = held.rank
    return stints, layout
