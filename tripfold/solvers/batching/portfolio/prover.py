"""The *prover* raises the bound, by whichever means the cargo's shape allows, and finds duals for improvers.

First come the floors of each level, and the waste. Then the Lagrangian prices the whole cargo, after learning
corrections on a sample if that will take long. A cargo of one capacity then has a search of its own.
Last, branch and price takes a *truncation*: the items longer than some time τ, each shortened by τ. Any plan
pays the truncation's optimum above τ and the floors below it. The truncation widens until it is the whole
cargo, where the search ends in a proof, or too wide for the simplex.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam import corrections
from tripfold.solvers.batching.beam.tuning import SAMPLE
from tripfold.solvers.batching.bounds import subsets
from tripfold.solvers.batching.bounds import tuning as bounds_tuning
from tripfold.solvers.batching.bounds.floors import level_floors
from tripfold.solvers.batching.bounds.waste import Waste
from tripfold.solvers.batching.branch_price.search import BranchAndPrice
from tripfold.solvers.batching.common.cargo import Cargo, cost, in_order, items_per_trip
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.master.lagrangian import Lagrangian, first_state, opening
from tripfold.solvers.batching.one_capacity.dominance import has_one_capacity, pair_off
from tripfold.solvers.batching.one_capacity.search import Counting
from tripfold.solvers.batching.portfolio import tuning
from tripfold.solvers.batching.portfolio.memory import Guide, Proving
from tripfold.solvers.batching.portfolio.proof import Proof, Rough, Stage, Truncation
from tripfold.solvers.batching.pricing.grid import is_sparse
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.core.instance import Indexes


class Prover:
    """`bound` holds for every plan. `trip` is the best plan, which it may improve. `guide` is new."""

    def __init__(self, shape: Shape, trip: Indexes, work: Proving) -> None:
        self._shape, self._cargo, self._early = shape, shape.cargo, work.hands_over_early
        self.trip, self.bound, self.proof, self.guide = trip, work.bound, work.proof, Guide()

    def work(self, meter: Meter) -> None:
        """Until the part's time is over, the bound is met, or there are duals to hand over."""
        stages = {
            Stage.FLOORS: self._find_floors,
            Stage.SAMPLE: self._learn_corrections,
            Stage.LAGRANGIAN: self._generate_columns,
            Stage.ONE_CAPACITY: self._count_trips,
            Stage.BRANCH_AND_PRICE: self._branch_and_price,
        }
        while meter.left and self.proof.stage != Stage.DONE and self._gap > 0:
            stages[self.proof.stage](meter)
            if self.guide.duals is not None and self.proof.stage == Stage.LAGRANGIAN:
                return

    def _enter(self, stage: Stage) -> None:
        self.proof = Proof(stage, self.proof.floors)

    def _truncate(self, truncation: Truncation) -> None:
        self.proof = Proof(Stage.BRANCH_AND_PRICE, self.proof.floors, truncation=truncation)

    def _begin_branching(self, truncation: Truncation) -> None:
        counts = len(self._shape) <= tuning.MOST_WASTE_ITEMS and has_one_capacity(self._cargo)
        stage = Stage.ONE_CAPACITY if counts else Stage.BRANCH_AND_PRICE
        self.proof = Proof(stage, self.proof.floors, truncation=truncation)

    @property
    def _gap(self) -> int:
        return cost(self._cargo, self.trip) - self.bound

    @property
    def _floors(self) -> Ints:
        assert self.proof.floors is not None
        return self.proof.floors

    @cached_property
    def _times(self) -> Ints:
        """Of the levels."""
        return self._cargo.time[np.flatnonzero(np.diff(self._cargo.time, prepend=-1))]

    def _floors_below(self, time: int) -> int:
        """What the floors show that every plan pays below that time."""
        return int((self._floors * -np.diff(np.minimum(self._times, time), append=0)).sum())

    def _find_floors(self, meter: Meter) -> None:
        cargo, shape, per_trip = self._cargo, self._shape, items_per_trip(self.trip)
        if len(shape) <= bounds_tuning.MOST_SUBSET_ITEMS:
            if (optimal := subsets.optimum(cargo, self.trip, meter.flag)) is not None:
                self.trip, self.bound = optimal, cost(cargo, optimal)
            return
        self.proof = replace(self.proof, floors=level_floors(cargo, meter))
        self.bound = max(self.bound, self._floors_below(cargo.time[0]))
        few = len(shape) <= tuning.MOST_WASTE_ITEMS and len(self._times) <= tuning.MOST_WASTE_LEVELS
        # With few items a trip, the master problem is soon solved and proves far more.
        if few and not shape.gridded:
            ceilings, best = np.full_like(self._floors, len(shape)), cost(cargo, self.trip)
            horizons = 0 if has_one_capacity(cargo) else tuning.HORIZON_LEVELS // len(self._times)
            waste = Waste(cargo).bound(self._floors, ceilings, best, meter, min(horizons, tuning.HORIZONS))
            self.bound = max(self.bound, waste.bound)
        large = per_trip <= tuning.MOST_SAMPLED_PER_TRIP and shape.kind_count > tuning.LEAST_SAMPLES * SAMPLE
        if shape.entries(per_trip) <= tuning.QUICK_ENTRIES:
            self._begin_branching(Truncation(len(shape)))
        elif large and not (shape.gridded and self._lagrangian_pays(meter)) and corrections.can_learn(cargo):
            self._enter(Stage.SAMPLE)
        else:
            self._enter(Stage.LAGRANGIAN)

    def _rough(self, shape: Shape, trip: Indexes) -> Rough:
        return self.proof.rough or Rough(first_state(shape.kinds, shape.kind, in_order(trip)))

    def _learn_corrections(self, meter: Meter) -> None:
        items = corrections.sample_of(self._cargo)
        sample = Shape(self._cargo.take(items))
        state, iterations, _ = self._rough(sample, self.trip[items])
        master = Lagrangian(sample.pricer, state)
        while meter.left and iterations < tuning.GUIDING_ITERATIONS:
            master.iterate(Limits(tuning.SAMPLE_EFFORT, tuning.SAMPLE_REACH), meter)
            iterations += 1
        self.proof = replace(self.proof, rough=Rough(master.state(), iterations))
        if iterations == tuning.GUIDING_ITERATIONS:
            self.guide = Guide(coefficients=corrections.fitted(sample.cargo, master.duals.kind[sample.kind]))
            self._enter(Stage.LAGRANGIAN)

    def _lagrangian_pays(self, meter: Meter) -> bool:
        shape, count = self._shape, self._shape.kind_count
        always = count <= tuning.ALWAYS_ROUGH_KINDS
        if shape.gridded:
            return always or shape.grid_seconds < tuning.GRID_SHARE * meter.job_left
        seconds = tuning.ROUGH_SECONDS_PER_KIND * count * (1 + count / tuning.DOUBLING_KINDS)
        seconds *= tuning.MANY_SLOWDOWN if items_per_trip(self.trip) > tuning.MANY_PER_TRIP else 1
        in_time = always or seconds < tuning.ROUGH_OVERRUN * meter.job_left
        return in_time and shape.within(tuning.MOST_ROUGH_KINDS, tuning.MOST_CANDIDATES)

    @cached_property
    def _proofs(self) -> tuning.Proofs:
        if not self._shape.gridded:
            return tuning.PROOFS
        return tuning.SPARSE_PROOFS if is_sparse(self._shape.kinds) else tuning.GRID_PROOFS

    @property
    def _handover(self) -> int:
        """The iteration after which improvers get the duals."""
        return self._proofs.first - self._early if self._shape.gridded else tuning.GUIDING_ITERATIONS

    def _generate_columns(self, meter: Meter) -> None:
        """Ever more thorough pricing, with now and then a full pass for a proof, while proofs gain."""
        if self.proof.rough is None and not self._lagrangian_pays(meter):
            self._begin_branching(Truncation(tuning.FIRST_TRUNCATION))
            return
        since, shape, over = meter.now, self._shape, False
        state, iterations, proved = self._rough(shape, self.trip)
        master = Lagrangian(shape.pricer, state)
        meter.ready(since)
        while meter.left and not over:
            iterations += 1
            proved, over = self._iterate(master, iterations, proved, meter)
            if iterations == self._handover:
                break
        if iterations >= self._handover:
            self.guide = Guide(master.duals.kind[shape.kind], master.solution.used())
        if not over:
            self.proof = replace(self.proof, rough=Rough(master.state(), iterations, proved))
        elif proved > self._floors_below(self._cargo.time[0]) and self._within_reach(len(shape), meter):
            self._begin_branching(Truncation(len(shape), master.state()))
        else:
            self._begin_branching(Truncation(tuning.FIRST_TRUNCATION))

    def _iterate(self, master: Lagrangian, iteration: int, proved: float, meter: Meter) -> tuple[float, bool]:
        """Returns the most that the Lagrangian has `proved`, and whether it is not worth going on."""
        count, (first, every) = len(self._shape.kinds.demand), self._proofs
        limits, step_size = opening(self._shape.pricer, iteration)
        proves = iteration >= first and (iteration - first) % every == 0
        priced = master.iterate(
            Limits(tuning.PROOF_STEPS // count, count) if proves else limits, meter, step_size
        )
        self.bound = max(self.bound, math.ceil(priced.bound))
        if proves:
            return max(proved, float(priced.bound)), float(
                priced.bound
            ) - proved < tuning.LEAST_GAIN * self._gap
        settled = iteration >= tuning.PROOFS.first - 1
        return proved, settled and priced.estimate < self._floors_below(self._cargo.time[0])

    def _count_trips(self, meter: Meter) -> None:
        since, paired, proof = meter.now, pair_off(self._shape), self.proof
        self.proof = Proof(Stage.BRANCH_AND_PRICE, proof.floors, truncation=proof.truncation)
        if not paired.rest.within(tuning.MOST_SIMPLEX_KINDS, tuning.MOST_CANDIDATES):
            return
        search = Counting(paired, self.trip, proof.counting, meter)
        meter.ready(since)
        allowed = tuning.FEW_COUNTING_SECONDS if len(self._shape) <= tuning.FEW_ITEMS else np.inf
        began = meter.now - proof.counting_seconds
        while meter.left and not search.finished and meter.now - began < allowed:
            search.step(meter)
        self.trip, self.bound = search.trip, max(self.bound, search.bound)
        if not search.finished and (spent := meter.now - began) < allowed:
            self.proof = replace(proof, counting=search.state(), counting_seconds=spent)

    def _end_of_truncation(self, items: int) -> int:
        """The least number of items, from `items` up, that splits no level."""
        time = self._cargo.time
        return (
            len(time)
            if items > tuning.NEARLY_WHOLE * len(time)
            else int(np.count_nonzero(time >= time[items - 1]))
        )

    def _within_reach(self, end: int, meter: Meter) -> bool:
        """Whether the simplex method can take that many of the longest items."""
        shape = self._shape.take(np.arange(end))
        entries = shape.entries(items_per_trip(self.trip))
        seconds = (entries / tuning.ENTRIES_IN_A_SECOND) ** 2
        if entries > tuning.QUICK_ENTRIES and seconds >= tuning.SIMPLEX_SHARE * meter.job_left:
            return False
        return entries <= tuning.MOST_ENTRIES and shape.within(
            tuning.MOST_SIMPLEX_KINDS, tuning.MOST_CANDIDATES
        )

    def _truncated_search(self, end: int, truncation: Truncation) -> tuple[BranchAndPrice, int]:
        """The search on the first `end` items, and what every plan pays beside that."""
        cargo, shape, below = self._cargo, self._shape, 0
        if end < len(shape):
            below = int(cargo.time[end])
            shape = Shape(Cargo(cargo.load[:end], cargo.time[:end] - below, cargo.capacity))
        floors = self._floors[self._times >= cargo.time[end - 1]]
        return BranchAndPrice(
            shape, floors, in_order(self.trip[:end]), truncation.search
        ), self._floors_below(below)

    def _branch_and_price(self, meter: Meter) -> None:
        since, truncation = meter.now, self.proof.truncation
        assert truncation is not None
        end = self._end_of_truncation(truncation.items)
        if truncation.search is None and not self._within_reach(end, meter):
            self._enter(Stage.DONE)
            return
        whole, wider = end == len(self._shape), int(end * tuning.WIDENING) + 1
        last = whole or not self._within_reach(self._end_of_truncation(wider), meter)
        search, rest = self._truncated_search(end, truncation)
        meter.ready(since)
        spent, root, began = truncation.seconds, truncation.root_seconds, meter.now - truncation.seconds
        least = (
            0
            if whole
            else tuning.LEAST_GAIN * (1 if meter.job_left > tuning.LONG_JOB else tuning.SHORT_JOB_GAIN)
        )
        # The search can prove no more than its own best plan.
        worthwhile = least * self._gap

        def over() -> bool:
            outstayed = not last and spent > tuning.SECONDS_PER_ROOT * root > 0
            return search.finished or search.best + rest - self.bound <= worthwhile or outstayed

        while meter.left and not over():
            search.step(meter)
            spent = meter.now - began
            root = root or (spent if search.rooted else 0.0)
        if not over():
            self._truncate(Truncation(truncation.items, search.state(), spent, root))
        elif last:
            self._enter(Stage.DONE)
        else:
            self._truncate(Truncation(wider))
        self.bound, self.trip = max(self.bound, search.bound + rest), search.trip if whole else self.trip
