"""The search under every rule, as rounds of parts.

A round deals the lanes into pieces that share nothing, and each part anneals one piece. A small
problem is one piece; where there are more parts than pieces, the best part of each piece counts.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.documents import Arrays
from tripfold.numbers import NEVER
from tripfold.options import Options
from tripfold.solvers.budget import Budget
from tripfold.solvers.fleet import exact
from tripfold.solvers.fleet.bounds import EFFORT, rule_bounds
from tripfold.solvers.fleet.cooling import ROUND_SECONDS, STEPS_PER_SECOND, Cooling
from tripfold.solvers.fleet.first import loading_order
from tripfold.solvers.fleet.lanes import Lanes, Layout, cut, nothing, schedule_of
from tripfold.solvers.fleet.prices import prices
from tripfold.solvers.fleet.search import (
    AGEING_UNTIL,
    POLISH_FROM,
    STAY,
    Setting,
    Stretch,
    first_layout,
    improve,
    unit_keys,
)
from tripfold.solvers.fleet.shares import Reals, kinds, least_shares
from tripfold.solvers.instance import Fleet, Instance, Items
from tripfold.solvers.jit import new_rng
from tripfold.solvers.rounds import Algorithm, Pace, State
from tripfold.solvers.schedule import Schedule, score
from tripfold.table import Ints

PIECE_ITEMS, PIECE_LANES = 400, 6
# Up to here the exact search is over in a moment, so the first state has its answer.
INSTANT_ITEMS = 8
EXACT_TRIES = 3
# Up to here the bounds take a moment too.
QUICK_BOUND_ITEMS = 20_000


def _stored(name: str, columns: Schedule | Lanes | Layout) -> Arrays:
    return {f"{name}.{field}": column for field, column in columns._asdict().items()}


def _columns(name: str, arrays: Arrays) -> list[np.typing.NDArray[np.generic]]:
    return [column for key, column in arrays.items() if key.startswith(f"{name}.")]


class FleetSearch(Algorithm):
    @classmethod
    def warm_up(cls) -> None:
        one = np.ones(1, np.int64)
        items = Items._make([one, one, one, one, one, one, NEVER * one, *np.zeros((2, 1), np.int32)])
        fleet = Fleet._make([one, one, one, one, one, NEVER * one, one, np.ones((1, 1), np.bool_)])
        search, budget = cls(Instance(items, fleet, "total_time", 1), Options(max_iterations=1)), Budget(0)
        search.run(search.split(search.start(None, budget), Pace(1, 0, 0))[0], budget)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((-self.instance.items.time, self.instance.items.group))

    @cached_property
    def _area(self) -> Reals:
        merged = replace(self.instance, fleet=kinds(self.instance.fleet))
        area: Reals = least_shares(merged, prices(merged).length[None])[0]
        return area

    def _setting(self, rows: Ints, lanes: Lanes, home: Ints | None) -> Setting:
        home = np.full((2, len(rows)), -1) if home is None else home
        price = prices(self.instance).busy.sum(axis=1)
        return Setting(self.instance.take(rows), lanes, self._area[rows], price, home)

    def _cut(self, schedule: Schedule, rng: np.random.Generator) -> tuple[Lanes, Layout]:
        waiting = self._area[schedule.trip < 0]
        spare = 4 + len(schedule.start) // 16 + min(len(waiting), int(4 * waiting.sum()) + 64)
        return cut(self.instance, schedule, spare, rng)

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        instance, rows = self.instance, self._order
        memory: Arrays = {"cooling": np.array(Cooling(), np.float64), "exact": np.zeros(0, np.int64)}
        if warm is not None and instance.replanning:
            unit, start = np.append(unit_keys(warm.vehicle, warm.unit), -1), np.append(warm.start, -1)
            memory["home"] = np.array([warm.trip, unit[warm.trip], start[warm.trip]], np.int64)
        best = self._completed(nothing(len(instance)) if warm is None else warm, memory)
        if warm is not None and not instance.replanning and len(rows) <= QUICK_BOUND_ITEMS:
            best = min(best, self._completed(nothing(len(rows)), memory), key=lambda s: score(instance, s))
        state = State(best, memory=memory | _stored("current", best))
        if len(rows) <= INSTANT_ITEMS and exact.within_reach(instance):
            state = self._merge_exact(state, self._run_exact(best, Budget(1)))
        return self._bounded(state) if len(rows) <= QUICK_BOUND_ITEMS else state

    def _completed(self, schedule: Schedule, memory: Arrays) -> Schedule:
        rows, seed = self._order, self.options.seed
        lanes, layout = self._cut(schedule, np.random.default_rng(seed))
        setting = self._setting(rows, lanes, memory["home"][:2, rows] if "home" in memory else None)
        given, order = (
            Layout(layout.lane[rows], layout.rank[rows]),
            loading_order(setting.instance, setting.area),
        )
        layout.lane[rows], layout.rank[rows] = first_layout(
            setting, given, order[given.lane[order] < 0], new_rng(seed)
        )
        return schedule_of(self.instance, lanes, layout)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        instance, counted = self.instance, self.options.max_iterations is not None
        parts = [{"exact": np.zeros(0), **_stored("best", state.best)}] if self._exact_is_due(state) else []
        if (wanted := pace.parallel - len(parts)) == 0:
            return parts
        round_seconds = max(ROUND_SECONDS, 4e-6 * len(instance))
        left = pace.seconds_left - 0.01 - 2e-6 * len(instance)
        if self.options.max_iterations is not None:
            left = (self.options.max_iterations - state.rounds) * round_seconds
        pieces = max(1, min(wanted, len(instance) // PIECE_ITEMS))
        cooling = Cooling(*state.memory["cooling"]).begun(len(instance) // pieces, max(left, 0.005))
        after = cooling.advanced(round_seconds)
        seconds = (after.point - cooling.point) * cooling.seconds
        heat = 0.1 if instance.replanning else 1.0
        stretch = Stretch(
            cooling.point, after.point, heat, seconds, counted * seconds * STEPS_PER_SECOND, state.bound
        )

        rng = np.random.default_rng([self.options.seed, state.rounds])
        lanes, layout = self._cut(self._resumed(state, cooling), rng)
        pieces = max(1, min(pieces, len(np.unique(layout.lane)) // PIECE_LANES))
        dealt = [
            piece | {"stretch": np.array(stretch), "cooling": np.array(after, np.float64)}
            for piece in self._pieces(state, lanes, layout, pieces, rng)
        ]
        for number in range(max(1, wanted // len(dealt)) * len(dealt)):
            name = np.array([number % len(dealt), number, state.rounds])
            parts.append(dealt[number % len(dealt)] | {"name": name})
        return parts

    def _resumed(self, state: State, cooling: Cooling) -> Schedule:
        """Where the round begins: where the last ended, unless that has lost what there is no time to regain."""
        current = Schedule._make(_columns("current", state.memory))
        now, best = score(self.instance, current), score(self.instance, state.best)
        behind = cooling.point >= AGEING_UNTIL and now.left > best.left
        later = cooling.point >= POLISH_FROM and self.instance.objective == "makespan" and now[:2] > best[:2]
        return state.best if cooling.point == 0 or behind or later else current

    def _pieces(
        self, state: State, lanes: Lanes, layout: Layout, pieces: int, rng: np.random.Generator
    ) -> list[Arrays]:
        """Each piece gets a like share of every vehicle's lanes, of those in use, and of the pool."""
        used = np.bincount(layout.lane + 1, minlength=len(lanes.unit) + 1)[1:] > 0
        of_lane = np.argsort(np.lexsort((rng.random(len(used)), lanes.vehicle, used))) % pieces
        of_item = np.where(layout.lane < 0, rng.integers(pieces, size=len(layout.lane)), of_lane[layout.lane])
        dealt = []
        for piece in range(pieces):
            rows, own = self._order[of_item[self._order] == piece], of_lane == piece
            layout_here = Layout(np.append(np.cumsum(own) - 1, -1)[layout.lane[rows]], layout.rank[rows])
            arrays = _stored("lanes", Lanes(*(column[own] for column in lanes))) | _stored(
                "last", layout_here
            )
            home = {"home": state.memory["home"][:2, rows]} if "home" in state.memory else {}
            dealt.append({"rows": rows, "numbers": np.flatnonzero(own), **arrays, **home})
        return dealt

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        if "exact" in part:
            return self._run_exact(Schedule._make(_columns("best", part)), budget)
        lanes, layout = Lanes._make(_columns("lanes", part)), Layout._make(_columns("last", part))
        setting = self._setting(part["rows"], lanes, part.get("home"))
        rng = new_rng(self.options.seed, *part["name"].tolist())
        best, last, scores = improve(setting, layout, Stretch(*part["stretch"]), rng, budget)
        return part | _stored("best", best) | _stored("last", last) | {"scores": scores}

    def merge(self, state: State, results: list[Arrays]) -> State:
        if annealed := [result for result in results if "exact" not in result]:
            found, current = self._joined(annealed, "best"), self._joined(annealed, "last")
            memory = state.memory | _stored("current", current) | {"cooling": annealed[0]["cooling"]}
            state = replace(state, memory=memory)
            for candidate in (found, current):
                if self._better(candidate, state):
                    state = _with_best(state, candidate)
        if "exact" in results[0]:
            state = self._merge_exact(state, results[0])
        return self._bounded(state)

    def _joined(self, results: list[Arrays], name: str) -> Schedule:
        """The schedule made of each piece's best result."""
        ranked = sorted(
            results, key=lambda result: result["scores"][int(name == "last")].tolist(), reverse=True
        )
        winners = {int(result["name"][0]): result for result in ranked}.values()
        lanes = Lanes(*np.zeros((4, sum(len(result["numbers"]) for result in winners)), np.int64))
        layout = Layout(*np.zeros((2, len(self.instance)), np.int64))
        for result in winners:
            for column, piece in zip(lanes, _columns("lanes", result), strict=True):
                column[result["numbers"]] = piece
            layout.lane[result["rows"]] = np.append(result["numbers"], -1)[result[f"{name}.lane"]]
            layout.rank[result["rows"]] = result[f"{name}.rank"]
        return schedule_of(self.instance, lanes, layout)

    def _better(self, found: Schedule, state: State) -> bool:
        """When re-planning, a gain in total time also has to pay for the items that it moves."""
        new, old = score(self.instance, found), score(self.instance, state.best)
        if "home" not in state.memory or new > old or new.left < old.left:
            return new < old
        _, unit, start = state.memory["home"]

        def moved(schedule: Schedule) -> int:
            here = np.append(unit_keys(schedule.vehicle, schedule.unit), -1)[schedule.trip] == unit
            return int(
                (unit >= 0).sum() - (here & (np.append(schedule.start, -2)[schedule.trip] == start)).sum()
            )

        return new < old or moved(found) < moved(state.best)

    def _exact_is_due(self, state: State) -> bool:
        """After the first cooling, and again if the plan has since improved, as that prunes more."""
        tried = state.memory["exact"].reshape(-1, 3).tolist()
        fresh = list(score(self.instance, state.best)) not in tried and len(tried) < EXACT_TRIES
        return state.rounds >= 2 and fresh and exact.within_reach(self.instance)

    def _run_exact(self, known: Schedule, budget: Budget) -> Arrays:
        best, proved, total_bound = exact.solve_exactly(self.instance, known, budget.flag)
        return {"exact": np.array([proved, total_bound], np.int64), **_stored("best", best)}

    def _merge_exact(self, state: State, result: Arrays) -> State:
        found, (proved, total_bound) = Schedule._make(_columns("best", result)), result["exact"].tolist()
        reached = score(self.instance, found)
        state = replace(state, memory=state.memory | {"exact": np.append(state.memory["exact"], reached)})
        if reached < score(self.instance, state.best):
            state = _with_best(state, found)
        if proved:
            return replace(state, bound=reached.objective, done=True)
        if self.instance.objective == "total_time" and _same_items(found, state.best):
            return replace(state, bound=max(state.bound, total_bound))
        return state

    def _bounded(self, state: State) -> State:
        """With the bounds for the items carried, which are worked out once for each such set."""
        instance, carried = self.instance, state.best.trip >= 0
        affordable = carried.all() or len(instance) * len(instance.fleet.units) <= EFFORT // 100
        if not state.done and "total_bound" not in state.memory and affordable:
            bound, total = rule_bounds(instance.take(carried))
            memory = state.memory | {"total_bound": np.array([total])}
            state = replace(state, bound=max(state.bound, bound), memory=memory)
        met = (0, state.bound, int(state.memory.get("total_bound", [-1])[0]))
        return replace(state, done=state.done or score(instance, state.best) == met)


def _same_items(one: Schedule, other: Schedule) -> bool:
    return np.array_equal(one.trip < 0, other.trip < 0)


def _with_best(state: State, best: Schedule) -> State:
    """A bound holds for the items that were carried when it was proved, and for any more."""
    if _same_items(best, state.best):
        return replace(state, best=best)
    bound = 0 if ((best.trip < 0) & (state.best.trip >= 0)).any() else state.bound
    memory = {name: array for name, array in state.memory.items() if name != "total_bound"}
    return replace(state, best=best, bound=bound, memory=memory)
