"""An attempt by beam search, as wide as its time allows.

The width follows from the pace seen so far. So the plan is made by a few searches in a row, each of which
keeps the trips of the one before and goes on with a width of its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.attempt import Attempt, Countdown, Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.beam import tuning
from tripfold.solvers.batching.beam.search import beam_search
from tripfold.solvers.batching.beam.window import Settings
from tripfold.solvers.batching.common.cargo import Cargo, hashes, items_per_trip
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.first_fit import completed
from tripfold.solvers.batching.common.meter import STEP_SECONDS, Meter
from tripfold.solvers.batching.common.precision import LEAST_SECONDS
from tripfold.solvers.core.instance import Floats, Indexes


@dataclass
class BeamAttempt(Attempt):
    settings: Settings
    given: Floats | None  # by item: its dual, or the correction to the beam's own
    copy: Indexes  # by item: the copy of the cargo in which it is planned
    made: Indexes  # by item: its trip, or -1
    searches: int = 0
    seconds_per_item: float = tuning.FIRST_PACE  # and for each plan in the beam
    seconds_per_step: float = STEP_SECONDS

    @classmethod
    def begin(cls, shape: Shape, trip: Indexes, seconds: float, hints: Hints, random: Random) -> Self:
        given = hints.corrections if hints.duals is None else hints.duals
        made = np.full(len(trip), -1, np.int32)
        return cls(seconds, _settings(trip, seconds, hints, random), given, _copies(shape), made)

    def advance(self, shape: Shape, random: Random, meter: Meter) -> Indexes | None:
        countdown = Countdown(self, meter)
        while len(unmade := np.flatnonzero(self.made < 0)) and countdown.goes_on():
            self._search(shape.cargo, unmade, countdown.read(), meter)
        if len(unmade) and meter.stopped:
            # What is made so far may still beat the best plan, whatever becomes of the rest.
            return completed(shape.cargo, self.made)
        return None if len(unmade) else self.made

    def _search(self, cargo: Cargo, unmade: Ints, left: float, meter: Meter) -> None:
        """Make trips for the first copy that lacks some, at a width that would end all in `left` seconds."""
        copy, began = self.copy[unmade], meter.now
        waiting = unmade[copy == copy.min()]
        width = int(left / (self.seconds_per_item * len(unmade)) + tuning.WIDTH_ROUNDING)
        width = max(1, min(width, tuning.MOST_WIDTH, tuning.MOST_CELLS // len(waiting)))
        share = left * (tuning.LATER_SHARE if self.searches else tuning.FIRST_SHARE)
        seconds = max(tuning.LEAST_SECONDS, min(meter.left, max(tuning.SHORT_SECONDS, share)))
        given = np.zeros(len(waiting)) if self.given is None else self.given[waiting]
        quota = int(seconds / self.seconds_per_step)
        trip, steps = beam_search(cargo.take(waiting), given, self.settings, width, quota, meter.flag)
        meter.charge(steps)
        self.made[waiting[trip >= 0]] = trip[trip >= 0] + self.made.max() + 1
        took = max(meter.now - began, LEAST_SECONDS)
        seen = took / width / int(np.count_nonzero(trip >= 0))
        self.seconds_per_item = (seen + self.seconds_per_item) / 2 if self.searches else seen
        self.seconds_per_step, self.searches = took / steps, self.searches + 1


def needs_choice(trip: Indexes) -> bool:
    """Whether trips are so many, and so hard to fill, that a wider window beats a wider beam."""
    per_trip = items_per_trip(trip)
    dense = tuning.DENSE if per_trip < tuning.FEW_PER_TRIP else tuning.DENSE_IF_FULLER
    return per_trip <= tuning.MANY_PER_TRIP and len(trip) > dense


def _copies(shape: Shape) -> Indexes:
    """Deal equal items into small copies of the cargo, to be planned one by one."""
    count = len(shape)
    copies = max(1, min(count // (tuning.EQUALS_IN_A_COPY * shape.kind_count), count // tuning.LEAST_COPY))
    copy = np.empty(count, np.int32)
    copy[np.argsort(hashes(shape.cargo), kind="stable")] = np.arange(count) % copies
    return copy


def _settings(trip: Indexes, seconds: float, hints: Hints, random: Random) -> Settings:
    has_duals = hints.duals is not None
    guided = has_duals or hints.corrections is not None
    count, per_trip = len(trip), items_per_trip(trip)
    ease = tuning.EASE.clip(seconds / (count * tuning.EASY_WIDTH * tuning.FIRST_PACE))
    window = min(tuning.LEAST_WINDOW + tuning.WINDOW_PER_ROOT * count**0.5, tuning.MOST_WINDOW)
    window *= tuning.WINDOW_WITH_DUALS if has_duals else 1
    effort, softness = tuning.EFFORT.draw(random), tuning.SOFTNESS.draw(random)
    convexity = (tuning.CONVEXITY_IF_GUIDED if guided else tuning.CONVEXITY).draw(random)
    if not needs_choice(trip):
        window *= tuning.WINDOW_SPREAD.draw(random)
    elif per_trip < tuning.FEW_PER_TRIP:
        window *= ease**tuning.WINDOW_EASE_EXPONENT
    else:
        window, effort = window * ease, effort * ease * (1 + ease) / tuning.EFFORT_EASE_DIVISOR
        softness, convexity = tuning.SOFTNESS_WITH_CHOICE.draw(random), convexity * ease
    if per_trip > tuning.MANY_PER_TRIP:
        effort, softness = effort * ease, tuning.SOFTNESS_WITH_MANY.draw(random)
        softness *= tuning.SOFTNESS_IF_DENSE if count > tuning.DENSE else 1
    return Settings(
        window=int(window),
        effort=int(effort),
        softness=softness,
        own=0.0 if has_duals else 1.0,
        convexity=convexity / max(per_trip, tuning.FEWEST_PER_TRIP),
        horizon=float(random.integers(*(tuning.HORIZON_WITH_DUALS if has_duals else tuning.HORIZON))),
        foresight=tuning.FORESIGHT_WITH_DUALS.draw(random) if has_duals else 1.0,
    )
