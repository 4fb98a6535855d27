"""What is within the reach of this search, and the passes by which it raises the bound.

A *pass* looks for a plan that costs less than its target. If it finds none, the target is a bound, and the
next pass aims higher (iterative deepening). A target may be lowered at any time, as nothing comes back in.
"""

import math
from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Floats
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.core.memory import inside, under
from tripfold.solvers.core.records import dtype_of, row, zeros
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.bounds.rules import RULES
from tripfold.solvers.fleet.kinds import kinds_of
from tripfold.solvers.fleet.outlines.model import horizon, model_of
from tripfold.solvers.fleet.outlines.outline import REST, Stack, Trip
from tripfold.solvers.fleet.outlines.packing import new_packing
from tripfold.solvers.fleet.outlines.program import MOST_DIMENSIONS, new_program
from tripfold.solvers.fleet.outlines.tree import Found, Tally, Tree, descend

# The trips of the best plan beyond which passes gain nothing, and those that an outline can list.
MOST_TRIPS, MOST_LISTED = 14, 20
# The inverse of the basis is dense, and amounts have 16 bits.
MOST_KINDS, MOST_ITEMS, MOST_VEHICLES = 400, 20_000, 16
# Below this, doubles count ticks and costs exactly, and no sum of them overflows.
LARGEST_FIGURE = 2**52
# The stack is in every checkpoint. It seldom holds a tenth of this.
MOST_OPEN = 1_000
# The first pass's rise, as a share of the gap, and the most for any.
FIRST_RISE, STEEPEST_RISE = 0.1, 0.3
# Each pass should take this many times the steps of the last. Those of fewer steps than these count as alike.
GROWTH, FEW_STEPS = 3.0, 500_000
# A pass that takes this many times the steps of all before it has its rise halved.
PATIENCE = 4
# Steps between two looks at the clock.
SLICE_STEPS = 200_000
# Where most cuts are on amounts, probes get this share of a part, and half of it after so many steps in vain.
PROBE_SHARE, PROBE_STEPS = 0.85, 25_000_000
# One move of the tabu search weighs pairs of items, and cannot be stopped halfway.
MOST_PROBED_ITEMS = 1_000
# The first probe aims this share above the bound.
FIRST_PROBE = 0.002


def within_reach(instance: Instance) -> bool:
    """Given a plan of few enough trips."""
    fleet, priced = instance.fleet, instance.objective == "cost"
    ruled = instance.rules <= RULES - {Rule.REPLANNING} and not (priced and Rule.LATE_COST in instance.rules)
    small = len(instance) <= MOST_ITEMS and len(fleet.units) <= MOST_VEHICLES
    if not (ruled and small):
        return False
    once = np.concatenate([fleet.fixed_cost, fleet.trip_cost, instance.changeovers.cost.ravel()])
    dearest = (MOST_LISTED + 1) * (3 * once.max() + (1 + fleet.tick_cost.max()) * horizon(instance))
    exact = dearest < LARGEST_FIGURE and not (np.append(once, fleet.tick_cost) % 1).any()
    dimensions = (instance.items.load.sum(axis=0) > fleet.limit).any(axis=0).sum()
    return bool(exact and dimensions <= MOST_DIMENSIONS and kinds_of(instance).max() < MOST_KINDS)


class Passes(NamedTuple):
    """Where the search stands, apart from its stack."""

    bound: int = 0
    target: int = 0  # no more than `bound` between two passes
    rise: int = 0  # of the next target over the bound
    unsearched: int = NEVER  # no bound can pass this
    steps: int = 0  # of this pass
    last_steps: int = 0
    earlier_steps: int = 0  # of all before this one, and of this one until its target was last lowered
    vain_steps: int = 0  # of the probes since one last found a plan

    def begun(self, ceiling: int) -> "Passes":
        """`ceiling` is the cost of the best plan."""
        gap = ceiling - self.bound
        rise = self.rise or math.ceil(gap * FIRST_RISE)
        if self.last_steps < FEW_STEPS:
            rise = min(rise, math.ceil(max(gap, ceiling / 100) * STEEPEST_RISE))
        rise = gap if 2 * gap <= 3 * rise else rise
        return self._replace(target=self.bound + rise, rise=rise, steps=0)

    def ended(self) -> "Passes":
        growth = (self.steps + FEW_STEPS) / (self.last_steps + FEW_STEPS)
        # Whole factors, as a logarithm may differ from machine to machine.
        halves = 4 if growth * growth < GROWTH else 3 if growth < GROWTH else 2 if growth < 2 * GROWTH else 1
        bound, rise = max(self.bound, min(self.target, self.unsearched)), (self.rise * halves + 1) // 2
        steps = {"steps": 0, "last_steps": self.steps, "earlier_steps": self.earlier_steps + self.steps}
        return self._replace(bound=bound, target=bound, rise=rise, **steps)

    def eased(self) -> "Passes":
        if self.steps <= PATIENCE * (self.earlier_steps + FEW_STEPS):
            return self
        rise = (self.target - self.bound + 1) // 2
        earlier = self.earlier_steps + self.steps // PATIENCE
        return self._replace(target=self.bound + rise, rise=rise, earlier_steps=earlier)


def passes_of(memory: Arrays) -> Passes:
    return Passes(*memory["passes"].tolist()) if memory else Passes()


def finished(memory: Arrays) -> bool:
    """Whether more work could not raise the bound, short of the best plan."""
    passes = passes_of(memory)
    return passes.bound >= passes.unsearched or len(memory["open.size"]) > MOST_OPEN


def dealt(memory: Arrays, count: int) -> list[Arrays]:
    """Up to `count` memories, which share the open outlines."""
    count = min(count, len(memory.get("open.size", ())))
    if count <= 1:
        return [memory]
    stack, passes = inside(memory, "open"), passes_of(memory).eased()
    return [
        under("open", {name: member[at::count] for name, member in stack.items()})
        | {"passes": np.array(passes._replace(steps=passes.steps * (at == 0))), "share": np.zeros(0)}
        for at in range(count)
    ]


def joined(memories: list[Arrays]) -> Arrays:
    """Of all the parts of a round. The outlines that lay deepest stay on top."""
    if len(memories) == 1:
        return memories[0]
    order = np.argsort(
        np.concatenate([np.arange(len(each["open.size"])) for each in memories]), kind="stable"
    )
    stack = {
        name: np.concatenate([each[f"open.{name}"] for each in memories])[order] for name in Stack._fields
    }
    shares = list(map(passes_of, memories))
    passes = shares[0]._replace(
        target=min(share.target for share in shares),
        unsearched=min(share.unsearched for share in shares),
        steps=sum(share.steps for share in shares),
    )
    return under("open", stack) | {"passes": np.array(passes if len(order) else passes.ended())}


class OutlineSearch:
    def __init__(self, instance: Instance, area: Floats) -> None:
        self._instance = instance
        self._model, self._kind = model_of(instance, area)

    def work(
        self, known: Schedule, bound: int, memory: Arrays, meter: Meter, rng: Rng
    ) -> tuple[Schedule, Arrays]:
        """The best plan and the memory, once the meter has run out. `known` carries every item.

        A part that has only a share of the open outlines proves nothing until it is `joined` with the others.
        """
        tree, passes, alone = (
            self._tree(inside(memory, "open"), rng),
            passes_of(memory),
            "share" not in memory,
        )
        now, ceiling = row(tree.tally), score(self._instance, known).objective
        passes = passes._replace(bound=max(passes.bound, bound))
        probe_from = meter.left * PROBE_SHARE * PROBE_STEPS / (PROBE_STEPS + passes.vain_steps)
        probe_from *= len(self._instance) <= MOST_PROBED_ITEMS
        now.ceiling, now.unsearched = ceiling, passes.unsearched
        while passes.bound < min(now.ceiling, passes.unsearched) and now.open <= MOST_OPEN:
            if alone and passes.target <= passes.bound:
                passes = passes.begun(int(now.ceiling))
                self._plant(tree)
            now.target = min(passes.target, now.ceiling)
            steps = passes.steps + self._descend(tree, meter)
            passes = passes._replace(target=int(now.target), unsearched=int(now.unsearched), steps=steps)
            if alone:
                passes = passes.eased() if now.open else passes.ended()
                if 0 < meter.left < probe_from and now.amount_cuts > now.other_cuts:
                    passes = self._probe(tree, passes, meter)
            if not meter.left or not (alone or now.open):
                break
        stack = tree.stack._replace(trips=tree.stack.trips.view(np.int64))._asdict()
        memory = under("open", {name: member[: now.open].copy() for name, member in stack.items()})
        best = self._schedule(tree.best) if now.ceiling < ceiling else known
        return best, memory | {"passes": np.array(passes)}

    def _probe(self, beside: Tree, passes: Passes, meter: Meter) -> Passes:
        """At ever higher targets, and then again and again just below the best plan, which it shares."""
        tree, bound = self._tree({}, beside.packing.rng)._replace(best=beside.best), passes.bound
        now, rise, steps = row(tree.tally), math.ceil(bound * FIRST_PROBE), passes.vain_steps
        now.ceiling, now.bound, now.probing = row(beside.tally).ceiling, bound, True
        while meter.left and bound < now.ceiling:
            if not 0 < now.open <= MOST_OPEN:
                now.target, rise = min(bound + 1 + rise, now.ceiling), min(2 * rise + 1, int(now.ceiling))
                self._plant(tree)
            steps += self._descend(tree, meter)
            if now.ceiling < row(beside.tally).ceiling:
                beside.tally["ceiling"], steps = now.ceiling, 0
        return passes._replace(vain_steps=steps)

    def _plant(self, tree: Tree) -> None:
        """Start from the outline that stands for all plans."""
        tree.tally["open"], tree.stack.size[0], tree.stack.least[0] = 1, 1, 0
        tree.stack.most[0, REST] = self._model.kinds["demand"]

    def _descend(self, tree: Tree, meter: Meter) -> int:
        tree.tally["steps"] = 0
        descend(self._model, tree, SLICE_STEPS, MOST_OPEN, meter.flag)
        meter.charge(steps := int(row(tree.tally).steps))
        return steps

    def _tree(self, stored: Arrays, rng: Rng) -> Tree:
        model, trips = self._model, min(MOST_LISTED, len(self._instance)) + 1
        # One split adds an outline for each place on each unit.
        levels, shape = MOST_OPEN + MOST_VEHICLES + 2 * trips + 2, (trips, len(model.kinds))
        least, most = np.zeros((2, levels, *shape), np.int16)
        stack = Stack(np.zeros((levels, 1), np.int64), np.zeros((levels, trips), dtype_of(Trip)), least, most)
        tally = zeros(Tally, 1)
        for name, member in stored.items():
            getattr(stack, name).view(member.dtype)[: len(member)] = member
            tally["open"] = len(member)
        trial, best = (Found(np.zeros(shape, np.int16), np.zeros((trips, 4), np.int64)) for _ in range(2))
        program, packing = new_program(model, trips), new_packing(model, trips, rng)
        return Tree(tally, stack, program, packing, *trial, best, np.zeros(model.load.shape[1], np.int64))

    def _schedule(self, found: Found) -> Schedule:
        made, trip = np.flatnonzero(found.amounts.any(axis=1)), np.empty(len(self._kind), np.int32)
        made = made[np.argsort(found.places[made, -1])]
        numbers = np.tile(np.arange(len(made)), found.amounts.shape[1])
        trip[np.argsort(self._kind, kind="stable")] = numbers.repeat(found.amounts[made].T.ravel())
        vehicle, unit, start, _ = found.places[made].T
        return Schedule(trip, vehicle.astype(np.int32), unit.astype(np.int32), start.copy())
