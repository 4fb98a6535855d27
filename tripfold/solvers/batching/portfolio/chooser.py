"""Which attempt an improver makes next, on which items and for how long.

As in adaptive LNS, each method has a score that follows its last results. The next attempt is by the method
that has had the least time for its score, among those that suit the cargo.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam.attempt import needs_choice
from tripfold.solvers.batching.common.draws import Random, Range
from tripfold.solvers.batching.diving.attempt import dive_seconds
from tripfold.solvers.batching.diving.tuning import MOST_PARTITIONED
from tripfold.solvers.batching.lns import neighbourhoods
from tripfold.solvers.batching.portfolio import tuning
from tripfold.solvers.batching.portfolio.memory import Guide
from tripfold.solvers.batching.portfolio.methods import TRAITS, Method, Statistics
from tripfold.solvers.core.instance import Indexes


class Choice(NamedTuple):
    method: Method
    seconds: float
    items: Ints


class Chooser:
    """For the plan `trip`, with `left` seconds of the job to go."""

    def __init__(
        self, shape: Shape, trip: Indexes, guide: Guide, statistics: Statistics, left: float
    ) -> None:
        self._shape, self._trip, self._guide, self._statistics, self._left = (
            shape,
            trip,
            guide,
            statistics,
            left,
        )
        self._waits = guide.awaited and shape.gridded and shape.kind_count > tuning.OWN_DUALS

    def choose(self, random: Random) -> Choice:
        method = self._method(random)
        items = self._items(method, random)
        return Choice(method, min(self._seconds(method, len(items), random), self._left), items)

    def suitable(self) -> list[Method]:
        """The methods that suit the cargo's shape and the time left. A beam search can always stand in."""
        count, shape, score = len(self._trip), self._shape, self._statistics.score
        has_duals = self._guide.duals is not None
        guided = has_duals or self._guide.coefficients is not None
        # Without a grid the master problem is slow and far from whole, unless many items or times are equal.
        dives = (shape.alike or (shape.gridded and count > tuning.LEAST_FOR_DIVE)) and not self._waits
        # A dive that ends in set partitioning does all that a beam search does, and better.
        partitions = (
            shape.gridded and has_duals and not shape.alike and score[Method.DIVE] > tuning.FAILED_SCORE
        )
        beam_seconds = count * TRAITS[Method.BEAM].seconds_per_item
        beams = not partitions and beam_seconds < max(tuning.BEAM_SHARE * self._left, tuning.BEAM_SECONDS)
        suits = {
            Method.BEAM: beams and (not guided or score[Method.GUIDED_BEAM] < tuning.DOUBTFUL_SCORE),
            Method.GUIDED_BEAM: beams and guided,
            Method.LNS_BEAM: count > tuning.LEAST_FOR_LNS_BEAM and not partitions,
            Method.ANNEAL: count
            <= (tuning.MOST_ANNEALED_BESIDE_DIVES if partitions else tuning.MOST_ANNEALED),
            Method.DIVE: dives and dive_seconds(shape, has_duals) <= self._left,
            Method.LNS_DIVE: count > tuning.LEAST_FOR_LNS_DIVE and has_duals and shape.gridded,
        }
        return [method for method in suits if suits[method]] or [Method.BEAM]

    def _method(self, random: Random) -> Method:
        """A beam search and a dive come first, as they make the first good plan."""
        statistics, suitable = self._statistics, self.suitable()
        used = (statistics.seconds + tuning.LEAST_SPENT) / (statistics.score + tuning.LEAST_SCORE)
        used *= random.uniform(*tuning.JITTER, len(Method))
        few_kinds = self._shape.kind_count < min(
            len(self._trip) / tuning.DIVE_FIRST_COPIES, tuning.DIVE_FIRST_KINDS
        )
        for method in (Method.DIVE, Method.BEAM) if few_kinds else (Method.BEAM, Method.DIVE):
            if method in suitable and not statistics.tries[method]:
                return method
        return min(suitable, key=lambda method: used[method])

    def _items(self, method: Method, random: Random) -> Ints:
        cargo, count, sizes = self._shape.cargo, len(self._trip), TRAITS[method].neighbourhood
        if sizes is None:
            return np.arange(count)
        if method != Method.LNS_DIVE or self._guide.duals is None:
            return neighbourhoods.band(cargo, self._trip, int(sizes.draw(random)), random)
        most = tuning.LNS_DIVE_SHARES
        sizes = Range(min(sizes.low, most.low * count), min(sizes.high, most.high * count))
        return neighbourhoods.wasteful(cargo, self._trip, int(sizes.draw(random)), self._guide.duals, random)

    def _seconds(self, method: Method, items: int, random: Random) -> float:
        """A method's attempts grow with the time that it has had."""
        count, spent = len(self._trip), float(self._statistics.seconds[method])
        least = max(tuning.LEAST_SECONDS, TRAITS[method].seconds_per_item * items)
        if method in (Method.DIVE, Method.LNS_DIVE):
            from_solution = method == Method.DIVE and self._guide.duals is not None
            least = max(least, dive_seconds(self._shape, from_solution) * items / count)
        if TRAITS[method].neighbourhood:
            return least * Range(1, 1 + spent**0.5).draw(random)
        growth = tuning.GROWTH.clip(count / tuning.ITEMS_PER_GROWTH)
        size = self._shape.kind_count if method == Method.DIVE else count
        seconds = min(
            max(least, growth * spent), tuning.MOST_SECONDS_PER_ITEM * max(size, tuning.LEAST_ITEMS)
        )
        if self._waits:
            return min(seconds, max(least, tuning.WAITING_SHARE * self._shape.grid_seconds))
        if method == Method.DIVE:
            return self._dive_seconds(seconds, least)
        if needs_choice(self._trip):
            return min(seconds, tuning.NARROW_SECONDS_PER_ITEM * count)
        return self._left if (tuning.ROOM_FOR_NEXT + growth / 2) * seconds > self._left else seconds

    def _dive_seconds(self, seconds: float, least: float) -> float:
        if self._shape.kind_count > MOST_PARTITIONED:
            allowed = Range(tuning.LONG_DIVE.low * least, tuning.LONG_DIVE.high * least)
            seconds = max(seconds, allowed.clip(tuning.LONG_DIVE_SHARE * self._left))
        return min(seconds, tuning.MOST_DIVE_SHARE * self._left)
