"""The fleet search's two entries, on lots. Without families, they are those of `lns.search`."""

import time
from itertools import pairwise

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion.impossible import impossible
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.fleet.amounts.lots import LOT_SHARE, Families, Lots, cut_into_lots
from tripfold.solvers.fleet.amounts.lumping import lumped
from tripfold.solvers.fleet.decomposition.stints import Layout
from tripfold.solvers.fleet.lns import search as lns
from tripfold.solvers.fleet.lns.search import Found, Span
from tripfold.solvers.fleet.lns.setup import Subproblem
from tripfold.solvers.fleet.lns.tuning import POLISH_FROM

# Lots last this long, and so long for each item that cutting them takes a small part of the time.
LOT_SECONDS, LOT_SECONDS_PER_ITEM = 0.03, 2e-6
# What a first plan leaves is tried again in lots this many times smaller, while there are no more than these.
REFINEMENT, MOST_REFINED_LOTS = 4, 10_000


class _InLots:
    """A subproblem and a layout of it, with lots for items."""

    def __init__(
        self, whole: Subproblem, layout: Layout, families: Families, share: float, rng: np.random.Generator
    ) -> None:
        members, heads = _lots(whole, layout, families, share, rng)
        lots, first = lumped(whole.instance, members, heads), members[heads]
        # The search takes items that are next to each other for related, so equal ones are shuffled.
        order = np.lexsort((rng.random(len(heads)), -lots.items.time, lots.items.group))
        area = np.add.reduceat(whole.area[members], heads)[order]
        self.subproblem = whole._replace(
            instance=lots.take(order), area=area, home=whole.home[:, first[order]]
        )
        self.layout = Layout(layout.stint[first[order]], layout.rank[first[order]])
        self.lot = np.empty(len(members), np.int64)
        self.lot[members] = np.argsort(order).repeat(np.diff(heads, append=len(members)))

    def by_item(self, layout: Layout) -> Layout:
        return Layout(layout.stint[self.lot], layout.rank[self.lot])


def _lots(
    whole: Subproblem, layout: Layout, families: Families, share: float, rng: np.random.Generator
) -> Lots:
    """Those that are left behind are no larger than `share` of a trip, and each could go alone."""
    waiting, family, home = layout.stint < 0, families.family, whole.home[0]
    trip = np.where(waiting, -1, layout.stint * (layout.rank.max() + 1) + layout.rank)
    if (home >= 0).any():
        family = np.unique(family * (home.max() + 2) + home + 1, return_inverse=True)[1]
    largest = np.maximum(1.0, np.where(waiting, share, LOT_SHARE) // np.maximum(families.share, 1e-9))
    while True:
        members, heads = lots = cut_into_lots(family, trip, largest, rng)
        loose = int(waiting.sum())
        if not loose or not len(
            stuck := impossible(lumped(whole.instance, members[:loose], heads[heads < loose]))
        ):
            return lots
        too_large = waiting & np.isin(family, family[members[heads[stuck]]])
        largest[too_large] = np.maximum(1.0, largest[too_large] // REFINEMENT)


def _generator(rng: Rng) -> np.random.Generator:
    return np.random.default_rng(rng.tolist())


def first_layout(
    whole: Subproblem, layout: Layout, waiting: Ints, rng: Rng, families: Families | None
) -> Layout:
    if families is None:
        return lns.first_layout(whole, layout, waiting, rng)
    share = LOT_SHARE
    while len(waiting):
        lots = _InLots(whole, layout, families, share, _generator(rng))
        queue, first = np.unique(lots.lot[waiting], return_index=True)
        layout = lots.by_item(lns.first_layout(lots.subproblem, lots.layout, queue[np.argsort(first)], rng))
        waiting = waiting[layout.stint[waiting] < 0]
        left = len(np.unique(lots.lot[waiting]))
        if left == len(waiting) or left * REFINEMENT > MOST_REFINED_LOTS:
            break
        share /= REFINEMENT
    return layout


def improve(
    whole: Subproblem, layout: Layout, span: Span, rng: Rng, budget: Budget, families: Families | None
) -> tuple[Found, Found]:
    """The best layout met on the span, and the last."""
    if families is None:
        return lns.improve(whole, layout, span, rng, budget)
    count = max(1, round(span.seconds / (LOT_SECONDS + LOT_SECONDS_PER_ITEM * len(whole.instance))))
    deadline = time.monotonic() + span.seconds
    bests: list[Found] = []
    for number, (begins, ends) in enumerate(
        pairwise(np.linspace(span.begins, span.ends, count + 1).tolist())
    ):
        lots = _InLots(whole, layout, families, LOT_SHARE, _generator(rng))
        seconds = max(1e-3, (deadline - time.monotonic()) / (count - number))
        piece = span._replace(begins=begins, ends=ends, seconds=seconds, steps=span.steps / count)
        best, last = (
            found._replace(layout=lots.by_item(found.layout))
            for found in lns.improve(lots.subproblem, lots.layout, piece, rng, budget)
        )
        bests = [min([*bests, best], key=lambda found: found.figures.tolist())]
        # From where only ties are broken, the search must not have lost any of the objective.
        behind = ends >= POLISH_FROM and last.figures[:-1].tolist() > bests[0].figures[:-1].tolist()
        layout = (bests[0] if behind else last).layout
        if budget.expired:
            break
    return bests[0], last
