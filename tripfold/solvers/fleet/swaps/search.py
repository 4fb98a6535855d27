"""Coolings by swaps as parts of rounds, and when ruin and recreate gets a cooling instead.

Under "swaps", the memory holds the `cooling` and the `turn`. Midway it also holds the plan at which the
annealing stands, which need not be valid: its `stints`, its `last` layout and its penalties.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Ints
from tripfold.model.options import Options
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.decomposition import pieces
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints, cut, schedule_of
from tripfold.solvers.fleet.decomposition.stored import restored, stored
from tripfold.solvers.fleet.lns.cooling import FEW_TRIPS, GROWTH, STEPS_PER_SECOND, Cooling, round_times
from tripfold.solvers.fleet.lns.search import Span
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.anneal import anneal
from tripfold.solvers.fleet.swaps.records import DIMENSIONS, MOST_VEHICLES, SEATS
from tripfold.solvers.fleet.swaps.setup import Penalties, binding, energy, new_plan, standing, valid_part

# Under any other rule, it does not run.
RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.MAX_TRIPS,
    }
)


class Turn(NamedTuple):
    spent: float = 0  # the seconds of all coolings by swaps
    misses: float = 0  # how many in a row have found no better plan
    reached: float = np.inf  # the total time before the cooling of either kind that is under way

    def after(self, total_time: int, by_swaps: bool) -> "Turn":
        """Ruin and recreate keeps the turn for as long as it gains."""
        if total_time < self.reached:
            return Turn(self.spent, 0 if by_swaps else self.misses, total_time)
        return Turn(self.spent, self.misses + 1 if by_swaps else 0, total_time)


class Swaps:
    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options = instance, options

    @classmethod
    def warm_up(cls, instance: Instance, plan: Schedule) -> None:
        swaps = cls(instance, Options(max_iterations=1))
        part = swaps.parts(State(plan), Pace(1, 0, 0), 1)[0]
        swaps.run(part | {"swaps.span": np.array(Span(0, 1, 1, 0, 1, 0), np.float64)}, Budget(np.inf))

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((-self._instance.items.time, self._instance.items.group))

    @cached_property
    def _within_reach(self) -> bool:
        instance = self._instance
        plain = instance.rules <= RULES and instance.objective == "total_time"
        return plain and len(instance.fleet.units) <= MOST_VEHICLES and len(binding(instance)) <= DIMENSIONS

    def _suit(self, best: Schedule) -> bool:
        trips = len(best.start)
        if not self._within_reach or (best.trip < 0).any() or trips <= FEW_TRIPS:
            return False
        riders = np.bincount(best.trip)
        return bool(tuning.FEWEST_PER_TRIP <= riders.mean() <= tuning.MOST_PER_TRIP and riders.max() < SEATS)

    def _pieces(self, parallel: int) -> int:
        return max(1, min(parallel, len(self._instance) // tuning.FEWEST_ITEMS))

    def _spare_seconds(self, state: State, pace: Pace) -> float:
        """Those that are left, beyond the shortest cooling that is of use."""
        items = len(self._instance)
        left = round_times(items, self._options.max_iterations, state.rounds, pace)[1]
        return left - tuning.SHORTEST * items / self._pieces(pace.parallel)

    @property
    def _lent_at_first(self) -> float:
        return max(tuning.LENT_AT_FIRST, tuning.LENT_PER_ITEM * len(self._instance))

    def have_turn(self, state: State, pace: Pace, other: Cooling) -> bool:
        """`other` is that of ruin and recreate. It is cut short if it began before swaps suited the plan."""
        if self.are_midway(state):
            return True
        waiting = other.point < 1 and other.seconds <= self._lent_at_first
        due = not waiting and _turn(state).misses < tuning.MOST_MISSES
        return due and self._suit(state.best) and self._spare_seconds(state, pace) > 0

    def are_midway(self, state: State) -> bool:
        return 0 < _cooling(state).point < 1

    def lent(self, state: State, pace: Pace) -> float:
        """The most seconds that a cooling by ruin and recreate may take."""
        seconds = _cooling(state).seconds or self._lent_at_first
        return seconds if self._suit(state.best) and self._spare_seconds(state, pace) > seconds else np.inf

    def span(self, state: State, pace: Pace) -> tuple[Span, Cooling]:
        """The next round's span of the cooling, and where that leaves it."""
        round_seconds, left = round_times(
            len(self._instance), self._options.max_iterations, state.rounds, pace
        )
        cooling, items = _cooling(state), len(self._instance) // self._pieces(pace.parallel)
        if 0 < cooling.point < 1:
            cooling = cooling._replace(seconds=min(cooling.seconds, left / (1 - cooling.point)))
        else:
            wanted, longest = tuning.FIRST * items, tuning.LONGEST * items
            if len(state.best.start) <= tuning.SOME_TRIPS:
                longest = min(longest, max(wanted, tuning.SHARE_OF_SPENT * _turn(state).spent))
            longest = min(longest, cooling.longest_next(state, pace, self._options.max_iterations))
            wanted = min(max(wanted, GROWTH * cooling.seconds), longest)
            last = left < wanted * (1 + GROWTH if wanted < longest else 2)
            cooling = Cooling(cooling.number + 1, 0, left if last else wanted)
        after = cooling.advanced(round_seconds)
        seconds = (after.point - cooling.point) * cooling.seconds
        steps = 0 if self._options.max_iterations is None else seconds * STEPS_PER_SECOND
        heat = tuning.HEATS[int(cooling.number) % len(tuning.HEATS)]
        return Span(cooling.point, after.point, heat, seconds, steps, state.bound), after

    def parts(self, state: State, pace: Pace, wanted: int) -> list[Arrays]:
        (span, after), own = self.span(state, pace), inside(state.memory, "swaps")
        rng = np.random.default_rng([self._options.seed, state.rounds])
        if span.begins:
            stints, layout = restored(Stints, "stints", own), restored(Layout, "last", own)
            penalties = Penalties(own["overload"], own["overrun"])
        else:
            stints, layout = cut(self._instance, state.best, 4 + len(state.best.start) // 16, rng)
            penalties = Penalties(np.zeros(len(layout.stint)), np.zeros(len(stints.unit)))
        dealt = pieces.deal(stints, layout, self._order, self._pieces(wanted), rng)
        for piece in dealt:
            piece |= {"span": np.array(span, np.float64), "cooling": np.array(after, np.float64)}
            piece |= {
                "overload": penalties.overload[piece["rows"]],
                "overrun": penalties.overrun[piece["numbers"]],
            }
        focused = (
            len(dealt) == 1
            and len(state.best.start) <= tuning.SOME_TRIPS
            and after.number % tuning.WHOLE_EVERY != 1
        )
        moved = self._group(int(after.number)) if focused else None
        return [
            under(
                "swaps",
                piece
                | {
                    "seed": np.array([state.rounds, at]),
                    "moved": np.array([0, len(piece["rows"])]) if moved is None else moved,
                },
            )
            for at, piece in enumerate(dealt * (wanted // len(dealt)))
        ]

    def _group(self, number: int) -> Ints:
        """The first and the end of a random item's group."""
        group = self._instance.items.group[self._order]
        chosen = np.random.default_rng([self._options.seed, number]).choice(group)
        return np.searchsorted(group, [chosen, chosen + 1])

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        piece = inside(part, "swaps")
        plan = new_plan(
            self._instance.take(piece["rows"]),
            restored(Stints, "stints", piece),
            restored(Layout, "last", piece),
            Penalties(piece["overload"], piece["overrun"]),
            new_rng(self._options.seed, *piece["seed"].tolist()),
        )
        best = anneal(plan, Span(*piece["span"]), range(*piece["moved"]), budget)
        last, penalties = standing(plan)
        kept = Layout(*plan.best) if best < NEVER else valid_part(plan)
        found = stored("best", kept) | stored("last", last) | penalties._asdict()
        figures = {"best_figures": np.array([best]), "last_figures": np.array([energy(plan)])}
        return under("swaps", piece | found | figures)

    def merged(
        self, state: State, results: list[Arrays], completed: Callable[[Schedule], Schedule]
    ) -> tuple[State, Schedule | None]:
        """With the coolings of either kind that have gone on or ended; and a valid plan, if any.

        A cooling that ends on none is not lost: `completed` places the items of its broken trips anew.
        """
        own, turn, found = inside(state.memory, "swaps"), _turn(state), None
        if swapped := [piece for result in results if (piece := inside(result, "swaps"))]:
            own = {"cooling": swapped[0]["cooling"]}
            ended = Cooling(*own["cooling"]).point == 1
            if ended or all(piece["best_figures"][0] < NEVER for piece in pieces.winners(swapped, "best")):
                found = completed(schedule_of(self._instance, *pieces.join(swapped, "best")))
            span = Span(*swapped[0]["span"])
            reached = turn.reached if span.begins else score(self._instance, state.best).total_time
            turn = Turn(turn.spent + span.seconds, turn.misses, reached)
            if not ended:
                own |= _joined(swapped)
        else:
            ended = bool(own) and any(
                Cooling(*each["cooling"]).point == 1 for each in results if "piece" in each
            )
            if not ended:
                return state, None
        if ended:
            reached = min(
                score(self._instance, plan) for plan in (state.best, found or state.best)
            ).total_time
            turn = turn.after(reached, bool(swapped))
        memory = without(state.memory, "swaps") | under("swaps", own | {"turn": np.array(turn, np.float64)})
        return replace(state, memory=memory), found


def _cooling(state: State) -> Cooling:
    return Cooling(*state.memory.get("swaps.cooling", ()))


def _turn(state: State) -> Turn:
    return Turn(*state.memory.get("swaps.turn", ()))


def _joined(swapped: list[Arrays]) -> Arrays:
    stints, layout = pieces.join(swapped, "last")
    overload, overrun = np.zeros(len(layout.stint)), np.zeros(len(stints.unit))
    for piece in pieces.winners(swapped, "last"):
        overload[piece["rows"]], overrun[piece["numbers"]] = piece["overload"], piece["overrun"]
    return stored("stints", stints) | stored("last", layout) | Penalties(overload, overrun)._asdict()
