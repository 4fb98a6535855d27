"""The search under every rule, as rounds of parts.

A round deals the stints into pieces, and each part anneals one. A small problem is one piece; where
there are more parts than pieces, the best part of each piece counts. The memory holds `current`, the
plan at which the annealing stands, the `cooling`, the `bounds` for the items carried, the scores from
which the `exact` search has set out, what the provers and `swaps` keep, and when re-planning the `home`
to keep close to.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.fields import Rule
from tripfold.model.numbers import Floats
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.table import Ints
from tripfold.solvers.batching.common.meter import STEP_SECONDS, Meter
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.jit import Rng, new_rng
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import Algorithm, Pace, State
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet import RULES
from tripfold.solvers.fleet.amounts.first_fit.search import FirstFit
from tripfold.solvers.fleet.amounts.lots import Families, families_of, many_to_a_trip
from tripfold.solvers.fleet.amounts.search import first_layout, improve
from tripfold.solvers.fleet.bounds.prices import Worth, worth
from tripfold.solvers.fleet.bounds.rules import Bounds, compile_kernels, rule_bounds
from tripfold.solvers.fleet.branch_price import search as branch_price
from tripfold.solvers.fleet.branch_price.model import Model
from tripfold.solvers.fleet.decomposition import pieces
from tripfold.solvers.fleet.decomposition.home import Home, MovePrices
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints, cut, nothing, schedule_of
from tripfold.solvers.fleet.decomposition.stored import restored, stored
from tripfold.solvers.fleet.exact import search as exact
from tripfold.solvers.fleet.first import loading_order
from tripfold.solvers.fleet.kinds import kinds_of
from tripfold.solvers.fleet.lns.cooling import FEW_TRIPS, STEPS_PER_SECOND, Cooling, round_times
from tripfold.solvers.fleet.lns.search import Span
from tripfold.solvers.fleet.lns.setup import Subproblem
from tripfold.solvers.fleet.lns.tuning import AGEING_UNTIL, POLISH_FROM
from tripfold.solvers.fleet.lns.weights import ties_matter, weights_of
from tripfold.solvers.fleet.outlines.search import OutlineSearch
from tripfold.solvers.fleet.provers import Prover, Provers, aged
from tripfold.solvers.fleet.swaps.search import Swaps

EXACT_TRIES = 3
# Areas steer the search, and can steer it past the best plan. Short coolings take turns in how strongly.
STEERING = (1.0, 0.2, 2.0)
# Up to here a second first plan, or new bounds in every round, cost little.
FEW_ITEMS = 20_000
# The annealing draws a few vehicles for each trip. Among more than these, it seldom meets the best.
MANY_VEHICLES = 50
# First fit's steps for the first plan, a tenth of a second, and for a part.
FIRST_FIT_STEPS, FIRST_FIT_PART_STEPS = 8_000_000, 40_000_000
# It gets a part in each of the first rounds, and later once in so many.
FIRST_FIT_ROUNDS, FIRST_FIT_PERIOD = 3, 4
# Branch and price's schedules are near a good plan, so they get a short, cool annealing: the heat, and steps
# for each item.
REPAIR_HEAT, REPAIR_STEPS = 0.3, 100


class FleetSearch(Algorithm):
    rules = RULES

    @classmethod
    def warm_up(cls) -> None:
        problem = Problem([{"id": "one", "time": 1, "service": 1}], [{"id": "any", "max_packages": 1}])
        search, budget = cls(Encoding(problem).instance, Options(max_iterations=1)), Budget(0)
        compile_kernels(search.instance)
        FirstFit(search.instance, search._kind, search.area).search(0, new_rng(0), budget.flag)
        Swaps.warm_up(search.instance, search.start(None, budget).best)
        once = {"seed": np.zeros(1, np.int64), "bound": np.zeros(1, np.int64)}
        for prover in Prover:
            search.run(once | {prover: np.zeros(1)} | stored("best", search.start(None, budget).best), budget)
        search.run(search.split(search.start(None, budget), Pace(1, 0, 0))[0], budget)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((-self.instance.items.time, self.instance.items.group))

    @cached_property
    def _worth(self) -> Worth:
        return worth(self.instance)

    @property
    def area(self) -> Floats:
        return self._worth.area

    @cached_property
    def _families(self) -> Families | None:
        """Where quantities are large, the search moves lots of like items."""
        return families_of(self.instance, self._kind) if many_to_a_trip(self.area) else None

    @cached_property
    def _kind(self) -> Ints:
        return kinds_of(self.instance)

    @cached_property
    def _first_fit(self) -> FirstFit | None:
        """Where there is a use for it. It knows no earlier plan, so a re-plan has none."""
        instance = self.instance
        if instance.replanning or not (self._families or len(instance.fleet.units) > MANY_VEHICLES):
            return None
        first_fit = FirstFit(instance, self._kind, self.area)
        return first_fit if first_fit.affordable else None

    @cached_property
    def _model(self) -> Model:
        return Model(self.instance)

    @cached_property
    def _outlines(self) -> OutlineSearch:
        return OutlineSearch(self.instance, self.area)

    @cached_property
    def _provers(self) -> Provers:
        return Provers(self.instance)

    @cached_property
    def _swaps(self) -> Swaps:
        return Swaps(self.instance, self.options)

    def _families_in(self, rows: Ints) -> Families | None:
        return self._families and self._families.take(rows)

    @cached_property
    def _movable(self) -> int:
        """About how many things the search moves: items, or lots."""
        return self._families.lots if self._families else len(self.instance)

    def _subproblem(self, rows: Ints, stints: Stints, home: Home | None) -> Subproblem:
        """`home` is that of the rows."""
        places = home.places if home else np.full((3, len(rows)), -1)
        instance, prices = self.instance.take(rows), home.move_prices if home else MovePrices()
        weights = weights_of(instance, polishing=False)
        return Subproblem(instance, stints, self.area[rows], self._worth.price, places, weights, prices)

    def _schedule(self, stints: Stints, layout: Layout, memory: Arrays) -> Schedule:
        earliest, home = schedule_of(self.instance, stints, layout), _home(memory)
        return home.kept(self.instance, earliest) if home else earliest

    def _cut(self, schedule: Schedule, rng: np.random.Generator) -> tuple[Stints, Layout]:
        waiting = self.area[schedule.trip < 0]
        spare = 4 + len(schedule.start) // 16 + min(len(waiting), int(4 * waiting.sum()) + 64)
        return cut(self.instance, schedule, spare, rng)

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        instance, few = self.instance, len(self.instance) <= FEW_ITEMS
        memory: Arrays = {"cooling": np.array(Cooling(), np.float64), "exact": np.zeros(0, np.int64)}
        if warm is not None and instance.replanning:
            memory |= stored("home", Home.of(instance, warm))
        plans = [] if warm is None else [self._completed(warm, memory, len(instance))]
        if self._first_fit:
            plans.append(self._fitted(self._first_fit, FIRST_FIT_STEPS, new_rng(self.options.seed), budget))
        if not plans or (few and not instance.replanning):
            plans.append(self._completed(nothing(len(instance)), memory, len(instance), by_priority=False))
            if Rule.PRIORITY in instance.rules and (plans[-1].trip < 0).any():
                plans.append(self._completed(nothing(len(instance)), memory, len(instance)))
            # In an overbooked fleet, long and large items would take the room of many others.
            left = int((plans[-1].trip < 0).sum())
            for given_up in (2 * left // 3, left // 3):
                if left > 4 + len(instance) // 20 and (few or not budget.expired):
                    plans.append(self._completed(nothing(len(instance)), memory, len(instance) - given_up))
        best = min(plans, key=lambda plan: score(instance, plan))
        state = State(best, memory=memory | stored("current", best))
        # The exact search would move whatever gains a tick, so a re-plan first looks for less.
        if exact.instant(instance) and not _home(memory):
            state = self._merge_exact(state, self._run_exact(best, Budget(1), exact.INSTANT_STEPS))
        return self.bounded(state) if few else state

    def _fitted(self, first_fit: FirstFit, steps: int, rng: Rng, budget: Budget) -> Schedule:
        """First fit only adds to the end of a unit's day, so what it leaves may have a place before."""
        return self._with_the_rest(first_fit.search(steps, rng, budget.flag))

    def _with_the_rest(self, found: Schedule) -> Schedule:
        return found if (found.trip >= 0).all() else self._completed(found, {}, len(self.instance))

    def _completed(
        self, schedule: Schedule, memory: Arrays, favoured: int, by_priority: bool = True
    ) -> Schedule:
        rows, seed, home = self._order, self.options.seed, _home(memory)
        stints, layout = self._cut(schedule, np.random.default_rng(seed))
        subproblem = self._subproblem(rows, stints, home and home.take(rows))
        held = Layout(layout.stint[rows], layout.rank[rows])
        order = loading_order(subproblem.instance, subproblem.area, favoured)
        if by_priority:
            order = order[np.argsort(-subproblem.instance.items.priority[order], kind="stable")]
        layout.stint[rows], layout.rank[rows] = first_layout(
            subproblem, held, order[held.stint[order] < 0], new_rng(seed), self._families_in(rows)
        )
        return self._schedule(stints, layout, memory)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        parts = [{"exact": np.zeros(0), **stored("best", state.best)}] if self._exact_is_due(state) else []
        if len(parts) < pace.parallel and self._first_fit_is_due(state, pace):
            parts.append({"first_fit": np.array([state.rounds])})
        by_swaps = self._swaps.have_turn(state, pace, Cooling(*state.memory["cooling"]))
        seconds = (self._swaps.span(state, pace) if by_swaps else self._span(state, pace, 1))[0].seconds
        parts += self._provers.parts(state, pace.parallel, pace.parallel - len(parts), seconds)
        if (wanted := pace.parallel - len(parts)) == 0:
            return parts
        if by_swaps:
            return parts + self._swaps.parts(state, pace, wanted)
        count = max(1, min(wanted, self._movable // pieces.FEWEST_ITEMS))
        span, after = self._span(state, pace, count)
        rng = np.random.default_rng([self.options.seed, state.rounds])
        dealt = pieces.deal(*self._cut(self._resumed(state, span.begins), rng), self._order, count, rng)
        for piece in dealt:
            piece |= {"span": np.array(span, np.float64), "cooling": np.array(after, np.float64)}
            if home := _home(state.memory):
                piece |= stored("home", home.take(piece["rows"]))
        copies = dealt * (wanted // len(dealt))
        turns = np.roll(STEERING, -state.rounds) if len(state.best.start) <= FEW_TRIPS else np.ones(1)
        for at, piece in enumerate(copies):
            parts.append(piece | {"seed": np.array([state.rounds, at]), "steering": turns[[at % len(turns)]]})
        return parts

    def _first_fit_is_due(self, state: State, pace: Pace) -> bool:
        """Beside the annealing or, with one part to a round, in turns with it."""
        early = state.rounds < FIRST_FIT_ROUNDS and pace.parallel > 1
        due = early or state.rounds % FIRST_FIT_PERIOD == 1
        return due and self._first_fit is not None and self._first_fit.anneals

    def _span(self, state: State, pace: Pace, count: int) -> tuple[Span, Cooling]:
        """The next round's span of the cooling, and where that leaves it."""
        items, trips, most_rounds = len(self.instance), len(state.best.start), self.options.max_iterations
        round_seconds, left = round_times(items, most_rounds, state.rounds, pace)
        left = min(left, self._swaps.lent(state, pace))
        last = Cooling(*state.memory["cooling"])
        cooling = last.begun(self._movable // count, trips, left, last.longest_next(state, pace, most_rounds))
        after = cooling.advanced(round_seconds)
        seconds = (after.point - cooling.point) * cooling.seconds
        steps = 0 if most_rounds is None else seconds * STEPS_PER_SECOND
        gently = self.instance.replanning or "packed" in state.memory
        heat = cooling.heat(self._movable // count, trips, gently)
        return Span(cooling.point, after.point, heat, seconds, steps, state.bound), after

    def _resumed(self, state: State, point: float) -> Schedule:
        """Where the last round ended, unless that has lost what there is no time left to regain."""
        current = restored(Schedule, "current", state.memory)
        now, best = score(self.instance, current), score(self.instance, state.best)
        behind = point >= AGEING_UNTIL and now.left > best.left
        later = point >= POLISH_FROM and ties_matter(self.instance) and now[:2] > best[:2]
        return state.best if point == 0 or behind or later else current

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        if "exact" in part:
            return self._run_exact(restored(Schedule, "best", part), budget)
        if "first_fit" in part and self._first_fit:
            rng = new_rng(self.options.seed, *part["first_fit"].tolist())
            return part | stored("best", self._fitted(self._first_fit, FIRST_FIT_PART_STEPS, rng, budget))
        if inside(part, "swaps"):
            return self._swaps.run(part, budget)
        if Prover.OUTLINES in part:
            return self._run_outlines(part, budget)
        if Prover.BRANCH_PRICE in part:
            return self._run_branch_price(part, budget)
        subproblem = self._subproblem(part["rows"], restored(Stints, "stints", part), _home(part))
        subproblem = subproblem._replace(area=subproblem.area * part["steering"])
        rng, span = new_rng(self.options.seed, *part["seed"].tolist()), Span(*part["span"])
        families = self._families_in(part["rows"])
        best, last = improve(subproblem, restored(Layout, "last", part), span, rng, budget, families)
        found = stored("best", best.layout) | stored("last", last.layout)
        return part | found | {"best_figures": best.figures, "last_figures": last.figures}

    def _meter(self, seconds: Floats, budget: Budget) -> Meter:
        return Meter(budget, seconds[0], seconds[0], counted=self.options.max_iterations is not None)

    def _run_outlines(self, part: Arrays, budget: Budget) -> Arrays:
        known, meter = restored(Schedule, "best", part), self._meter(part[Prover.OUTLINES], budget)
        rng = new_rng(self.options.seed, *part["seed"].tolist())
        best, memory = self._outlines.work(known, int(part["bound"][0]), inside(part, "state"), meter, rng)
        return without(part, "state") | stored("best", best) | under("state", memory)

    def _run_branch_price(self, part: Arrays, budget: Budget) -> Arrays:
        seeds, meter = (
            (self.options.seed, *part["seed"].tolist()),
            self._meter(part[Prover.BRANCH_PRICE], budget),
        )
        rng, kernel_rng = np.random.default_rng(seeds), new_rng(*seeds)

        def repair(schedule: Schedule) -> Schedule:
            rows, steps = self._order, REPAIR_STEPS * len(self.instance)
            stints, layout = self._cut(schedule, rng)
            # With a trip to spare, the annealing would leave the shape that it is there to fill.
            places = np.unique(np.array(layout)[:, layout.stint >= 0], axis=1)
            stints = stints._replace(max_trips=np.bincount(places[0], minlength=len(stints.unit)))
            held, span = Layout(layout.stint[rows], layout.rank[rows]), Span(0, 1, REPAIR_HEAT, 0, steps, 0)
            best = improve(self._subproblem(rows, stints, None), held, span, kernel_rng, budget, None)[0]
            layout.stint[rows], layout.rank[rows] = best.layout
            meter.charge(int(steps / STEPS_PER_SECOND / STEP_SECONDS))
            return self._completed(schedule_of(self.instance, stints, layout), {}, len(rows))

        search = branch_price.BranchAndPrice(
            self._model, restored(Schedule, "best", part), inside(part, "state"), meter
        )
        search.work(repair, rng)
        reached = stored("best", search.best) | {"bound": np.array([search.bound])}
        return without(part, "state") | reached | under("state", {} if search.finished else search.memory())

    def merge(self, state: State, results: list[Arrays]) -> State:
        before = state.best
        if annealed := [result for result in results if "piece" in result]:
            best, last = (
                self._schedule(*pieces.join(annealed, name), state.memory) for name in ("best", "last")
            )
            memory = state.memory | stored("current", last) | {"cooling": annealed[0]["cooling"]}
            state = self.offered(self.offered(replace(state, memory=memory), best), last)
            state = aged(state, Span(*annealed[0]["span"]).seconds, state.best is not before)
        state = self._merge_swaps(state, results)
        state, plans = self._provers.merged(state, results)
        for plan in plans:
            state = self.offered(state, plan)
        for result in results:
            if "first_fit" in result:
                state = self.offered(state, restored(Schedule, "best", result))
        if "exact" in results[0]:
            state = self._merge_exact(state, results[0])
        return self.bounded(state)

    def _merge_swaps(self, state: State, results: list[Arrays]) -> State:
        state, found = self._swaps.merged(state, results, self._with_the_rest)
        if not any(inside(result, "swaps") for result in results):
            return state
        # A cooling by ruin and recreate that was under way is given up.
        cooling = Cooling(*state.memory["cooling"])._replace(point=1)
        state = replace(state, memory=state.memory | {"cooling": np.array(cooling)})
        return self.offered(state, found) if found else state

    def is_midway(self, state: State) -> bool:
        return self._swaps.are_midway(state) or 0 < Cooling(*state.memory["cooling"]).point < 1

    def offered(self, state: State, found: Schedule) -> State:
        """With `found` as the best plan if it is better: when re-planning, by more than its moves cost."""
        rating = home.rating if (home := _home(state.memory)) else score
        if rating(self.instance, found) >= rating(self.instance, state.best):
            return state
        if _same_items(found, state.best):
            return replace(state, best=found)
        # A bound holds for the items that were carried when it was proved. With one more trip, a long
        # changeover may fall away, so only without changeovers does it hold for more items too.
        fewer = ((found.trip < 0) & (state.best.trip >= 0)).any()
        bound = 0 if fewer or Rule.CHANGEOVERS in self.instance.rules else state.bound
        memory = {name: array for name, array in state.memory.items() if name != "bounds"}
        return replace(state, best=found, bound=bound, memory=memory)

    def _exact_is_due(self, state: State) -> bool:
        """After the first coolings, and again if the plan has since improved, as that prunes more."""
        tried = state.memory["exact"].reshape(-1, 3).tolist()
        due = state.rounds >= 2 and len(tried) < EXACT_TRIES and exact.within_reach(self.instance)
        return due and list(score(self.instance, state.best)) not in tried

    def _run_exact(self, known: Schedule, budget: Budget, steps: int = exact.MOST_STEPS) -> Arrays:
        best, proved, bound = exact.solve_exactly(self.instance, known, budget.flag, steps)
        return {"exact": np.array([proved, bound], np.int64), **stored("best", best)}

    def _merge_exact(self, state: State, result: Arrays) -> State:
        found, (proved, bound) = restored(Schedule, "best", result), result["exact"].tolist()
        reached = score(self.instance, found)
        tried = np.append(state.memory["exact"], reached)
        state = self.offered(replace(state, memory=state.memory | {"exact": tried}), found)
        if proved:
            return replace(state, bound=reached.objective, done=True)
        if _same_items(found, state.best):
            return replace(state, bound=max(state.bound, bound))
        return state

    def bounded(self, state: State) -> State:
        """With the bounds for the items carried, which are worked out once for each such set."""
        instance, carried = self.instance, state.best.trip >= 0
        if state.done or not (carried.all() or len(instance) <= FEW_ITEMS):
            return state
        known = state.memory.get("bounds")
        bounds = rule_bounds(instance.take(carried)) if known is None else Bounds(*known.tolist())
        bound, memory = max(state.bound, bounds.objective), state.memory | {"bounds": np.array(bounds)}
        done = bounds.met_by(score(instance, state.best), bound)
        return replace(state, bound=bound, memory=memory, done=done)


def _same_items(one: Schedule, other: Schedule) -> bool:
    return np.array_equal(one.trip < 0, other.trip < 0)


def _home(arrays: Arrays) -> Home | None:
    return restored(Home, "home", arrays) if inside(arrays, "home") else None
