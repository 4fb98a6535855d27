"""Which parts of a round work on a proof, and by which of the two searches.

Outlines suit few trips of many items, and branch and price the opposite. Under its name, each has in the
memory its `state` and its `idle` seconds since it last gained, or `over` once it has nothing left to try.
`stale` is how long the annealing has gone without a better plan.
"""

from dataclasses import replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import State
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.branch_price import search as branch_price
from tripfold.solvers.fleet.decomposition.stored import restored, stored
from tripfold.solvers.fleet.outlines import search as outlines


class Prover(StrEnum):
    OUTLINES = "outlines"
    BRANCH_PRICE = "branch_price"


# A prover works as long as the annealing beside it, but no less than this, or setting up would take too much.
LEAST_SECONDS = {Prover.OUTLINES: 0.1, Prover.BRANCH_PRICE: 0.25}
# With this many items to a trip, outlines suit a problem better.
ITEMS_PER_TRIP = 4
# The less suited prover waits until the other has been idle for the first of these, and then gets that share.
HEAD_START, SECOND_SHARE = 2.0, 0.25
# Each time that a prover has worked this many seconds for nothing, one more round passes between its parts.
PATIENCE = 3.0
# With one part to a round, a prover gets one round in so many. So does an annealing that is stale.
TURNS = 3
# For each item, the seconds without a better plan after which the annealing is stale.
STALE_SECONDS = 0.01
# Above this gap a proof is far off, and the plan may be what is short. So the annealing keeps its parts.
NEAR_GAP = 0.03


class Provers:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    @cached_property
    def _within_reach(self) -> list[Prover]:
        reach = {Prover.OUTLINES: outlines.within_reach, Prover.BRANCH_PRICE: branch_price.within_reach}
        return [prover for prover in Prover if reach[prover](self._instance)]

    def _next(self, state: State) -> Prover | None:
        """The one that has been idle least. None while items are left behind, or once the plan is proved."""
        best, trips = state.best, len(state.best.start)
        if not state.rounds or not self._within_reach or (best.trip < 0).any():
            return None
        if state.bound >= score(self._instance, best).objective:
            return None
        able = [
            prover
            for prover in self._within_reach
            if f"{prover}.over" not in state.memory
            and (prover != Prover.OUTLINES or trips <= outlines.MOST_TRIPS)
        ]
        suited = Prover.OUTLINES if len(best.trip) >= ITEMS_PER_TRIP * trips else Prover.BRANCH_PRICE

        def waited(prover: Prover) -> float:
            idle = _seconds(state.memory, f"{prover}.idle")
            return idle if prover == suited else HEAD_START + idle / SECOND_SHARE

        return min(able, key=waited, default=None)

    def parts(self, state: State, parallel: int, free: int, seconds: float) -> list[Arrays]:
        """At most `free` of the round's `parallel` parts. The annealing would work for `seconds`."""
        if not free or (prover := self._next(state)) is None:
            return []
        rests = int(_seconds(state.memory, f"{prover}.idle") / PATIENCE)
        stale = _seconds(state.memory, "stale") > STALE_SECONDS * len(self._instance)
        if (state.rounds - 1) % ((1 + rests) * (TURNS if parallel == 1 else 1)):
            return []
        memories = [inside(state.memory, f"{prover}.state")]
        if prover == Prover.OUTLINES:
            near = state.bound >= (1 - NEAR_GAP) * score(self._instance, state.best).objective
            count = free - (state.rounds % TURNS == 0) if stale and near else free // 2
            memories = outlines.dealt(memories[0], count)
        work: Arrays = {
            prover: np.array([max(LEAST_SECONDS[prover], seconds)]),
            "seed": np.array([state.rounds]),
            "bound": np.array([state.bound]),
        }
        return [work | stored("best", state.best) | under("state", memory) for memory in memories]

    def merged(self, state: State, results: list[Arrays]) -> tuple[State, list[Schedule]]:
        """With what the provers among the results have proved; and their plans."""
        for prover in Prover:
            if own := [result for result in results if prover in result]:
                memory, found = inside(own[0], "state"), [restored(Schedule, "best", each) for each in own]
                reached = min(score(self._instance, plan) for plan in found)
                if prover == Prover.OUTLINES:
                    memory = outlines.joined([inside(result, "state") for result in own])
                    bound, over = outlines.passes_of(memory).bound, outlines.finished(memory)
                else:
                    bound, over = int(own[0]["bound"][0]), not memory
                gained = bound > state.bound or reached < score(self._instance, state.best)
                idle = (_seconds(state.memory, f"{prover}.idle") + own[0][prover]) * (not gained)
                kept = {"over": np.zeros(0)} if over else {"idle": idle} | under("state", memory)
                memory = without(state.memory, prover) | under(prover, kept)
                return replace(state, bound=max(state.bound, bound), memory=memory), found
        return state, []


def aged(state: State, seconds: float, improved: bool) -> State:
    """After the annealing has worked for `seconds`."""
    stale = 0.0 if improved else _seconds(state.memory, "stale") + seconds
    return replace(state, memory=state.memory | {"stale": np.array([stale])})


def _seconds(memory: Arrays, name: str) -> float:
    return float(memory.get(name, [0])[0])
