"""The search as rounds of parts: at most one is the prover's, and each other is an improver's.

Every improver works on the whole plan, unless that is too large; then they sweep it, a band each.
Costs and bounds in here leave out service, of which every plan pays the same.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.errors import InputError
from tripfold.model.fields import Rule
from tripfold.model.options import Options
from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.cargo import Cargo, cost, in_order, sorted_cargo
from tripfold.solvers.batching.common.dimensions import binding
from tripfold.solvers.batching.common.first_fit import first_fit
from tripfold.solvers.batching.common.loads import DIMENSIONS
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.common.storage import restored, stored
from tripfold.solvers.batching.diving.attempt import repetitive
from tripfold.solvers.batching.lns import sweeps
from tripfold.solvers.batching.lns.crossover import crossed
from tripfold.solvers.batching.portfolio import tuning
from tripfold.solvers.batching.portfolio.chooser import Choice
from tripfold.solvers.batching.portfolio.improver import Improver
from tripfold.solvers.batching.portfolio.memory import (
    Improved,
    Improving,
    Memory,
    Part,
    Proved,
    Proving,
    Result,
)
from tripfold.solvers.batching.portfolio.methods import Method
from tripfold.solvers.batching.portfolio.proof import Proof, Stage
from tripfold.solvers.batching.portfolio.prover import Prover
from tripfold.solvers.batching.portfolio.turns import after_proving, displaces_attempts, next_turn
from tripfold.solvers.batching.portfolio.warm_up import warm_up
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes, Instance
from tripfold.solvers.core.rounds import Algorithm, Pace, State
from tripfold.solvers.core.schedule import Schedule, in_turn, score
from tripfold.solvers.paper.fes import Fes


def _part_seconds(used: float) -> float:
    return tuning.PART_SECONDS.clip(tuning.PART_SECONDS.low + tuning.PART_GROWTH * used)


def _memory(state: State) -> Memory:
    return restored(Memory, state.memory) if state.memory else Memory()


class Batching(Algorithm):
    """`auto` for one kind of vehicle. It heeds only `Instance.capacity`, and its bound is on total time."""

    rules = frozenset({Rule.TOGETHER, Rule.PRIORITY, Rule.LOADS})

    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        if not self.honours(instance):
            raise InputError(f"Batching cannot honour more than {DIMENSIONS} limits that can each bind")

    @classmethod
    def honours(cls, instance: Instance) -> bool:
        """Any named loads, if at most three dimensions in all can bind."""
        few = len(instance.capacity) <= DIMENSIONS
        return super().honours(instance) and (few or len(binding(instance)) <= DIMENSIONS)

    @classmethod
    def warm_up(cls) -> None:
        Fes.warm_up()
        warm_up()

    @cached_property
    def _sorted(self) -> tuple[Cargo, Ints]:
        return sorted_cargo(self.instance)

    @property
    def _cargo(self) -> Cargo:
        cargo, _ = self._sorted
        return cargo

    @property
    def _order(self) -> Ints:
        """The instance's item at each place of the cargo."""
        _, order = self._sorted
        return order

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self._cargo)

    @cached_property
    def _service(self) -> int:
        return int(self.instance.items.service.sum())

    @cached_property
    def _swept(self) -> bool:
        return len(self.instance) > tuning.MOST_UNSWEPT and not repetitive(self._shape)

    @cached_property
    def _dives(self) -> bool:
        """Whether the prover's master problem is worth waiting for."""
        return not self._swept and self._shape.gridded

    def _trips(self, state: State) -> Indexes:
        return in_order(state.best.trip[self._order])

    def _schedule(self, trip: Indexes) -> Schedule:
        by_item = np.empty_like(trip)
        by_item[self._order] = trip
        return in_turn(self.instance, by_item)

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        first = in_turn(self.instance, first_fit(self.instance))
        state = State(first, fes=score(self.instance, first).total_time)
        if warm is None:
            return state
        trip, left = warm.trip.copy(), warm.trip < 0
        if left.any():
            trip[left] = first_fit(self.instance.take(left)) + trip.max() + 1
        best = crossed(self._cargo, self._trips(state), np.arange(len(trip)), trip[self._order])
        return replace(state, best=self._schedule(best))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        trip, memory, bound = self._trips(state), _memory(state), state.bound - self._service
        usual, job_left = self._clock(state, pace)
        proves, seconds, hands_over_early = next_turn(memory, self._shape, pace.parallel, usual, job_left)
        gap = 1 - bound / max(cost(self._cargo, trip), 1)
        improving = [
            Improving(number, gap, memory.statistics, memory.guide, memory.pending_of(number))
            for number in range(pace.parallel - proves)
        ]
        if self._swept:
            improving = _on_bands(improving, trip, memory.cursor, pace.parallel, job_left)
            seconds = sweeps.part_seconds(
                max((each.band.seconds for each in improving if each.band), default=0.0)
            )
        clock = state.rounds, min(seconds, job_left), job_left
        parts = [
            Part(each, in_order(trip[each.band.items]) if each.band else trip, *clock) for each in improving
        ]
        if proves:
            parts.append(Part(Proving(bound, memory.proof, hands_over_early), trip, *clock))
        return [stored(part) for part in parts]

    def _clock(self, state: State, pace: Pace) -> tuple[float, float]:
        """The seconds of the next parts, and of the rest of the job. Counted rounds stand for set times."""
        rounds = self.options.max_iterations
        if rounds is None:
            return _part_seconds(pace.seconds_used), pace.seconds_left
        to_come = range(state.rounds, max(rounds, state.rounds + 1))
        nearest = [
            _part_seconds(tuning.COUNTED_ROUND_SECONDS * number)
            for number in to_come[: tuning.GROWING_ROUNDS]
        ]
        return nearest[0], sum(nearest) + tuning.PART_SECONDS.high * (len(to_come) - len(nearest))

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        given = restored(Part, part)
        meter = Meter(
            budget, given.seconds, given.job_seconds, counted=self.options.max_iterations is not None
        )
        if isinstance(given.work, Proving):
            return stored(self._prove(given.work, given.trip, meter))
        return stored(self._improve(given.work, given, meter))

    def _prove(self, work: Proving, trip: Indexes, meter: Meter) -> Result:
        prover = Prover(self._shape, trip, work)
        prover.work(meter)
        proof = Proof(Stage.DONE) if prover.proof.stage == Stage.DONE else prover.proof
        return Result(Proved(prover.bound, proof, prover.guide), prover.trip)

    def _improve(self, work: Improving, part: Part, meter: Meter) -> Result:
        random, band = np.random.default_rng([self.options.seed, part.round, work.improver]), work.band
        shape = self._shape.take(band.items) if band else self._shape
        improver = Improver(shape, part.trip, work, random)
        if band is None:
            improver.work(meter)
        else:
            if work.pending is None:
                # A band's times are so alike that a dive's last, half-empty trips undo its gain.
                method = Method.DIVE if band.sweep % 2 and repetitive(shape) else Method.GUIDED_BEAM
                improver.begin(Choice(method, band.seconds, np.arange(len(shape))))
            improver.advance(meter)
        change, items = improver.statistics.minus(work.statistics), band.items if band else None
        return Result(Improved(work.improver, change, improver.pending, items, work.cursor), improver.trip)

    def merge(self, state: State, results: list[Arrays]) -> State:
        trip, memory, bound = self._trips(state), _memory(state), state.bound - self._service
        memory.prover = memory.prover._replace(rested=memory.prover.rested + 1)
        for outcome, found in (restored(Result, result) for result in results):
            band = outcome.band if isinstance(outcome, Improved) else None
            if band is not None or not np.array_equal(found, trip):
                trip = crossed(self._cargo, trip, np.arange(len(trip)) if band is None else band, found)
            if isinstance(outcome, Improved):
                _note_improved(memory, outcome)
            else:
                self._note_proved(memory, outcome, state, cost(self._cargo, trip) + self._service)
                bound = max(bound, outcome.bound)
        memory.statistics = memory.statistics._replace(score=np.clip(memory.statistics.score, 0, 1))
        done = bound == cost(self._cargo, trip)
        return replace(
            state, best=self._schedule(trip), bound=bound + self._service, memory=stored(memory), done=done
        )

    def _note_proved(self, memory: Memory, proved: Proved, before: State, total: int) -> None:
        """The prover's result comes last in its round. `total` is the plan's time by then, with service."""
        guide, new, gain = memory.guide, proved.guide, max(proved.bound + self._service - before.bound, 0)
        memory.prover = after_proving(memory.prover, proved, gain, total - before.bound)
        if self._dives and displaces_attempts(guide, new, total, before.fes or 0):
            memory.pending = []
        if new.duals is not None:
            guide = guide._replace(duals=new.duals, solution=new.solution)
        if new.coefficients is not None:
            guide = guide._replace(coefficients=new.coefficients)
        memory.guide = guide._replace(promised=proved.proof.stage == Stage.LAGRANGIAN and self._dives)
        memory.proof = proved.proof


def _note_improved(memory: Memory, improved: Improved) -> None:
    memory.pending += [None] * (improved.improver + 1 - len(memory.pending))
    memory.pending[improved.improver] = improved.pending and improved.pending._replace(band=improved.band)
    memory.statistics, memory.cursor = (
        memory.statistics.plus(improved.change),
        improved.cursor or memory.cursor,
    )


def _on_bands(
    improving: list[Improving], trip: Indexes, cursor: sweeps.Cursor, parallel: int, job_left: float
) -> list[Improving]:
    """Each improver on the band of its attempt under way, or else on the next one."""
    assigned = []
    for work in improving:
        if work.pending and work.pending.band is not None:
            band = sweeps.Band(work.pending.band, work.pending.attempt.seconds, cursor.sweep)
        else:
            band, cursor = sweeps.next_band(trip, cursor, parallel, job_left)
        # The master problem's columns mean nothing to a band.
        duals = None if work.guide.duals is None else work.guide.duals[band.items]
        guide, pending = (
            work.guide._replace(duals=duals, solution=None),
            work.pending and work.pending._replace(band=None),
        )
        assigned.append(work._replace(guide=guide, pending=pending, band=band, cursor=cursor))
    return assigned
