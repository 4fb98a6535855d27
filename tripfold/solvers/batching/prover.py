"""Raises the bound, by whichever means the cargo's shape allows, and finds prices that guide the lanes.

First come the floors of each level. Then the Lagrangian prices the whole cargo, or learns premiums on a
sample of one too large for that. Last, branch and price takes a *band*: the items longer than some time
τ, each shortened by τ. Any plan pays the band's optimum above τ and the floors below it. The band widens
until it is the whole cargo, where the search ends in a proof, or too wide for the simplex method.
"""

import math
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching import exact, premiums
from tripfold.solvers.batching.branching import BranchAndPrice
from tripfold.solvers.batching.cargo import Cargo, cost, crowding, in_order
from tripfold.solvers.batching.floors import level_floors
from tripfold.solvers.batching.grid import is_sparse
from tripfold.solvers.batching.kinds import Kinds
from tripfold.solvers.batching.lagrangian import Lagrangian, opening
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.memory import inside, under, without

FLOORS, SAMPLE, ROUGH, BANDS, DONE = range(5)
MOST_OFFERED = 20_000
# The simplex method's time grows with the square of its entries: the kinds times the items in a trip.
QUICK_ENTRIES, MOST_ENTRIES, MOST_SIMPLEX_KINDS = 400, 25_000, 1500
ENTRIES_IN_A_SECOND = 1000
# The Lagrangian serves up to ROUGH_CROWD items a trip, or any crowd in up to ROUGH_ANY_CROWD kinds.
ROUGH_CROWD, ROUGH_ANY_CROWD = 7, 500
SAMPLED_CROWD = 4  # with more items a trip, premiums do not beat the beam's own prices
ROUGH_SECONDS_PER_KIND, MOST_ROUGH_KINDS = 3e-3, 4000
GUIDING_ROUNDS = 14
# The first round of the Lagrangian that is a proof, and the rounds to the next; a grid converges sooner.
PROOFS, GRID_PROOFS, SPARSE_PROOFS = (24, 8), (17, 6), (11, 6)
PROOF_STEPS = 600_000_000  # for all leaders, of which few need their share
LEAST_GAIN = 0.02  # of the gap, for a step to be worth its time
FIRST_BAND, WIDENING = 40, 1.6
SECONDS_PER_ROOT = 3  # a band is searched this many times as long as its root took


class Prover:
    """`bound` holds for every plan. `trip` is the best plan, which the search may improve.

    Unless it is `alone`, it can go on proving while a lane dives, and so hands over its prices sooner.
    """

    def __init__(self, shape: Shape, trip: Indexes, bound: int, saved: Arrays, alone: bool = True) -> None:
        self._shape, self._cargo, self._alone = shape, shape.cargo, alone
        self.trip, self.bound, self._saved = trip, bound, dict(saved)
        self._stage, self._band = saved.get("stage", np.array([FLOORS, 0])).tolist()
        self.guide: Arrays = {}  # `prices` by item with their LP's `pool`, or `coefficients` of premiums

    @property
    def done(self) -> bool:
        return bool(self._stage == DONE)

    @property
    def urgent(self) -> bool:
        """Whether a round without gain is no sign that it has stalled."""
        return bool(self._stage < BANDS)

    @property
    def promises_prices(self) -> bool:
        """Whether it is solving an LP that a dive could begin with."""
        return bool(self._stage == ROUGH) and self._shape.gridded

    def saved(self) -> Arrays:
        return self._saved | {"stage": np.array([self._stage, self._band])}

    def work(self, meter: Meter) -> None:
        while meter.left and not self.done and self.bound < cost(self._cargo, self.trip):
            (self._floors, self._sample, self._rough, self._bands)[self._stage](meter)
            if "prices" in self.guide and self._stage == ROUGH:
                return

    def _enter(self, stage: int, band: int = 0) -> None:
        self._stage, self._band, self._saved = stage, band, {"floors": self._saved["floors"]}

    @cached_property
    def _times(self) -> Ints:
        """Of the levels."""
        return self._cargo.time[np.flatnonzero(np.diff(self._cargo.time, prepend=-1))]

    def _floors_below(self, time: int) -> int:
        return int((self._saved["floors"] * -np.diff(np.minimum(self._times, time), append=0)).sum())

    def _floors(self, meter: Meter) -> None:
        cargo = self._cargo
        if len(cargo.time) <= exact.MOST_ITEMS:
            if (optimal := exact.optimum(cargo, self.trip, meter.flag)) is not None:
                self.trip, self.bound = optimal, cost(cargo, optimal)
            return
        self._saved["floors"] = level_floors(cargo, meter)
        self.bound = max(self.bound, self._floors_below(cargo.time[0]))
        kinds, crowd = self._shape.kinds, crowding(self.trip)
        if kinds * min(crowd, kinds) <= QUICK_ENTRIES:
            self._enter(BANDS, len(cargo.time))
        elif self._shape.gridded and self._rough_pays(meter):
            self._enter(ROUGH)
        elif crowd <= SAMPLED_CROWD and kinds > 3 * premiums.SAMPLE and premiums.can_learn(cargo):
            self._enter(SAMPLE)
        else:
            self._enter(ROUGH)

    def _lagrangian(self, shape: Shape, trip: Indexes) -> tuple[Lagrangian, Kinds, Ints, int]:
        """The stored one or a new one; the kinds; each item's kind; and the rounds so far."""
        (kinds, kind), stored = shape.merged, inside(self._saved, "program")
        if stored:
            return Lagrangian.restored(kinds, stored), kinds, kind, int(self._saved["rounds"][0])
        return Lagrangian.fresh(kinds, kind, in_order(trip)), kinds, kind, 0

    def _sample(self, meter: Meter) -> None:
        band = premiums.sample_of(self._cargo)
        sample = self._cargo.take(band)
        program, _, kind, rounds = self._lagrangian(Shape(sample), self.trip[band])
        while meter.left and rounds < GUIDING_ROUNDS:
            program.round(Search(1500, 200), meter)
            rounds += 1
        self._saved |= under("program", program.saved()) | {"rounds": np.array([rounds])}
        if rounds == GUIDING_ROUNDS:
            self.guide = {"coefficients": premiums.fitted(sample, program.prices[kind])}
            self._enter(ROUGH)

    def _rough_pays(self, meter: Meter) -> bool:
        count = self._shape.kinds
        if self._shape.gridded:
            return count <= ROUGH_ANY_CROWD or self._shape.grid_seconds < 0.7 * meter.job_left
        sparse = crowding(self.trip) <= ROUGH_CROWD or count <= ROUGH_ANY_CROWD
        seconds = ROUGH_SECONDS_PER_KIND * count * (1 + count / 5000) * (1 if sparse else 10)
        in_time = count <= ROUGH_ANY_CROWD or seconds < 2 * meter.job_left
        return in_time and self._shape.within(MOST_ROUGH_KINDS, MOST_OFFERED)

    def _rough(self, meter: Meter) -> None:
        """Ever more thorough pricing, with now and then a full pass for a proof, while proofs gain."""
        if "rounds" not in self._saved and not self._rough_pays(meter):
            self._enter(BANDS, FIRST_BAND)
            return
        since = meter.now
        program, kinds, kind, rounds = self._lagrangian(self._shape, self.trip)
        meter.ready(since)
        count, proved, over = len(kinds.demand), float(self._saved.get("proved", np.zeros(1))[0]), False
        first_proof, proof_every = (
            (SPARSE_PROOFS if is_sparse(kinds) else GRID_PROOFS) if self._shape.gridded else PROOFS
        )
        guiding = first_proof - (not self._alone) if self._shape.gridded else GUIDING_ROUNDS
        while meter.left and not over:
            rounds += 1
            how, boldness = opening(kinds, rounds)
            proving = rounds >= first_proof and (rounds - first_proof) % proof_every == 0
            priced = program.round(Search(PROOF_STEPS // count, count) if proving else how, meter, boldness)
            self.bound = max(self.bound, math.ceil(priced.bound))
            if proving:
                gain, proved = float(priced.bound) - proved, max(proved, float(priced.bound))
                over = gain < LEAST_GAIN * (cost(self._cargo, self.trip) - self.bound)
            over |= (
                rounds >= PROOFS[0] - 1 and not proving and priced.hope < self._floors_below(kinds.time[0])
            )
            if rounds == guiding:
                break  # The lanes are waiting.
        if rounds >= guiding:
            used = program.use > 0
            pool = program.columns.keep(used)._asdict() | {"use": program.use[used]}
            self.guide = {"prices": program.prices[kind]} | under("pool", pool)
        if not over:
            self._saved |= under("program", program.saved())
            self._saved |= {"rounds": np.array([rounds]), "proved": np.array([proved])}
        elif self.bound > self._floors_below(kinds.time[0]) and self._within_reach(len(kind), meter):
            self._enter(BANDS, len(kind))
            self._saved |= under("search", program.saved())
        else:
            self._enter(BANDS, FIRST_BAND)

    def _end_of_band(self, items: int) -> int:
        """The least number of items, from `items` up, that splits no level."""
        time = self._cargo.time
        return len(time) if items > 0.8 * len(time) else int(np.count_nonzero(time >= time[items - 1]))

    def _within_reach(self, end: int, meter: Meter) -> bool:
        band = self._shape if end == len(self.trip) else Shape(self._cargo.take(slice(end)))
        entries = band.kinds * min(crowding(self.trip), band.kinds)
        in_time = entries <= QUICK_ENTRIES or (entries / ENTRIES_IN_A_SECOND) ** 2 < meter.job_left / 2
        return in_time and entries <= MOST_ENTRIES and band.within(MOST_SIMPLEX_KINDS, MOST_OFFERED)

    def _bands(self, meter: Meter) -> None:
        since = meter.now
        cargo, end, stored = self._cargo, self._end_of_band(self._band), inside(self._saved, "search")
        if not stored and not self._within_reach(end, meter):
            self._enter(DONE)
            return
        whole, wider = end == len(cargo.time), int(end * WIDENING) + 1
        last = whole or not self._within_reach(self._end_of_band(wider), meter)
        below = 0 if whole else int(cargo.time[end])
        band, rest = (
            Cargo(cargo.load[:end], cargo.time[:end] - below, cargo.capacity),
            self._floors_below(below),
        )
        floors = self._saved["floors"][self._times >= cargo.time[end - 1]]
        search = BranchAndPrice(band, floors, in_order(self.trip[:end]), stored)
        meter.ready(since)
        spent, root = self._saved.get("seconds", np.zeros(2)).tolist()
        began = meter.now - spent
        # A band rarely shows more than a fraction of its own gap, so short jobs skip all but promising ones.
        least = 0 if whole else LEAST_GAIN * (1 if meter.job_left > 60 else 8)
        worthwhile = self.bound + least * (cost(cargo, self.trip) - self.bound)

        def over() -> bool:
            return (
                search.finished
                or search.best + rest <= worthwhile
                or (not last and spent > SECONDS_PER_ROOT * root > 0)
            )

        while meter.left and not over():
            search.step(meter)
            spent = meter.now - began
            root = root or (spent if search.rooted else 0.0)
        self.bound = max(self.bound, search.bound + rest)
        if whole:
            self.trip = search.trip
        if over():
            self._enter(DONE if last else BANDS, wider)
        else:
            self._saved = without(self._saved, "search") | under("search", search.saved())
            self._saved["seconds"] = np.array([spent, root])
