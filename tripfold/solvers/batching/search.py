"""The search as rounds of parts: one part raises the bound, and each other is a lane of attempts.

Up to WHOLE items, every lane works on the whole plan. Beyond, lanes take bands of trips in turn, in
sweeps from the longest trips down; each sweep gives a band more time than the one before.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.cargo import Cargo, cost, in_order, leaders, sorted_cargo
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.kinds import count_kinds
from tripfold.solvers.batching.lane import DIVE, GUIDED, MERIT, MOST_DIVED_KINDS, Lane, new_tally
from tripfold.solvers.batching.memory import inside, under, without
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.prover import Prover
from tripfold.solvers.batching.rehearsal import rehearse
from tripfold.solvers.budget import Budget
from tripfold.solvers.instance import Indexes
from tripfold.solvers.paper.fes import Fes, first_fit
from tripfold.solvers.rounds import Algorithm, Pace, State
from tripfold.solvers.schedule import Schedule, in_turn, score
from tripfold.table import Ints

WHOLE = 30_000
BAND, LEAST_BAND = 25_000, 4000
SHORTEST_PART, LONGEST_PART, LONGEST_BAND_PART = 0.05, 1.0, 2.0
FIRST_SECONDS_PER_ITEM = 4e-5
MOST_REST = 3  # rounds for which a prover that gains little gives way to a lane


class Batching(Algorithm):
    """`auto` for one kind of vehicle. It heeds only `Instance.capacity`, and its bound is on total time."""

    @classmethod
    def warm_up(cls) -> None:
        Fes.warm_up()
        rehearse()

    @cached_property
    def _sorted(self) -> tuple[Cargo, Ints]:
        return sorted_cargo(self.instance)

    @cached_property
    def _service(self) -> int:
        """Every plan pays all of it."""
        return int(self.instance.items.service.sum())

    def _trips(self, state: State) -> Indexes:
        return in_order(state.best.trip[self._sorted[1]])

    def _schedule(self, trip: Indexes) -> Schedule:
        by_item = np.empty_like(trip)
        by_item[self._sorted[1]] = trip
        return in_turn(self.instance, by_item)

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        first = in_turn(self.instance, first_fit(self.instance))
        state = State(first, fes=score(self.instance, first).total_time)
        if warm is None:
            return state
        (cargo, order), trip, left = self._sorted, warm.trip.copy(), warm.trip < 0
        if left.any():
            trip[left] = first_fit(self.instance.take(left)) + trip.max() + 1
        best = crossed(cargo, self._trips(state), np.arange(len(trip)), trip[order])
        return replace(state, best=self._schedule(best))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        cargo, trip, memory = self._sorted[0], self._trips(state), state.memory
        counted = self.options.max_iterations is not None
        used = 0.2 * state.rounds if counted else pace.seconds_used
        seconds = min(LONGEST_PART, SHORTEST_PART + 0.3 * used)
        job_left = pace.seconds_left
        if self.options.max_iterations is not None:
            job_left = seconds * (self.options.max_iterations - state.rounds)
        done, rest, rested = memory.get("proving", np.zeros(3, np.int64)).tolist()
        proving = not done and rested >= rest // 4 + (pace.parallel == 1)
        parts: list[Arrays] = []
        if len(trip) > WHOLE:
            parts, seconds = self._sweep(trip, memory, pace.parallel - proving, pace.parallel, job_left)
        else:
            parts = [{"lane": np.array([lane]), "trip": trip} for lane in range(pace.parallel - proving)]
        gap = 1 - (state.bound - self._service) / max(cost(cargo, trip), 1)
        for part in parts:
            part |= under("pending", inside(memory, f"lane{part['lane'][0]}")) | {"gap": np.array([gap])}
            part |= {"tally": memory.get("tally", new_tally())} | under("guide", inside(memory, "guide"))
            if "items" in part and "guide.prices" in part:
                part["guide.prices"] = part["guide.prices"][part["items"]]
        if proving:
            bound = np.array([state.bound - self._service])
            parts.append({"trip": trip, "bound": bound} | under("prover", inside(memory, "prover")))
        clock = {"clock": np.array([min(seconds, job_left), job_left]), "round": np.array([state.rounds])}
        return [part | clock for part in parts]

    def _sweep(
        self, trip: Indexes, memory: Arrays, lanes: int, parallel: int, job_left: float
    ) -> tuple[list[Arrays], float]:
        """A part for each lane, on its attempt under way or else on the next band; and the parts' length."""
        count, first = len(trip), leaders(trip)
        sweep, cursor = memory.get("sweep", np.zeros(2, np.int64)).tolist()
        size = max(LEAST_BAND, count // max(parallel, math.ceil(count / BAND / parallel) * parallel) + 1)
        parts, longest = [], SHORTEST_PART
        for lane in range(lanes):
            part, pending = {"lane": np.array([lane])}, inside(memory, f"lane{lane}")
            if pending:
                part["items"], seconds = memory[f"items{lane}"], float(pending["seconds"][0])
            else:
                # Each sweep begins with a shorter band, so that the seams move.
                end = cursor + (size if cursor or not sweep else int(size * (0.5 + sweep * 0.382 % 0.5)))
                end = count if end > count - size // 3 else end
                low, high = np.searchsorted(first, [cursor, end])
                low = min(low, len(first) - 1)
                part["items"] = np.flatnonzero((trip >= low) & (trip < max(high, low + 1)))
                least = FIRST_SECONDS_PER_ITEM * len(part["items"])
                fair = 0.85 * job_left * min(1.0, parallel * (end - cursor) / (count - cursor))
                seconds = least * 4 ** min(sweep, 4)
                seconds = max(least, fair) if fair < 3 * seconds else seconds
                part["begin"] = np.array([seconds, sweep])
                sweep, cursor = (sweep + 1, 0) if end == count else (sweep, end)
            part |= {"trip": in_order(trip[part["items"]]), "sweep": np.array([sweep, cursor])}
            longest = max(longest, seconds / math.ceil(seconds / LONGEST_BAND_PART + 1e-9))
            parts.append(part)
        return parts, longest * 1.1 if parts else LONGEST_PART

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        meter = Meter(budget, *part["clock"].tolist(), counted=self.options.max_iterations is not None)
        cargo = self._sorted[0]
        if "lane" not in part:
            prover = Prover(cargo, part["trip"], int(part["bound"][0]), inside(part, "prover"))
            prover.work(meter)
            proof = {"trip": prover.trip, "bound": np.array([prover.bound, prover.done, prover.urgent])}
            proof |= under("guide", prover.guide)
            return proof | under("prover", {} if prover.done else prover.saved())
        cargo = cargo.take(part["items"]) if "items" in part else cargo
        random = np.random.default_rng([self.options.seed, int(part["round"][0]), int(part["lane"][0])])
        lane = Lane(cargo, part, random)
        if "begin" in part:
            seconds, sweep = part["begin"].tolist()
            few = count_kinds(cargo) <= MOST_DIVED_KINDS // 2
            lane.begin(DIVE if few and sweep % 2 else GUIDED, seconds)
        if "items" in part:
            lane.go_on(meter)
        else:
            lane.work(meter)
        result = {name: part[name] for name in ("lane", "items", "sweep") if name in part}
        return (
            result | {"trip": lane.trip, "tally": lane.tally - part["tally"]} | under("pending", lane.pending)
        )

    def merge(self, state: State, results: list[Arrays]) -> State:
        cargo, trip, memory, bound = self._sorted[0], self._trips(state), dict(state.memory), state.bound
        tally, everything = memory.get("tally", new_tally()).copy(), np.arange(len(trip))
        proving = memory.get("proving", np.zeros(3, np.int64)) + np.array([0, 0, 1])
        for result in results:
            if "items" in result or not np.array_equal(result["trip"], trip):
                trip = crossed(cargo, trip, result.get("items", everything), result["trip"])
            if "lane" in result:
                name = f"lane{result['lane'][0]}"
                memory = without(memory, name) | under(name, inside(result, "pending"))
                tally += result["tally"]
                if "items" in result:
                    memory |= {f"items{result['lane'][0]}": result["items"], "sweep": result["sweep"]}
            else:
                bound = max(bound, int(result["bound"][0]) + self._service)
                little = bound - state.bound < 0.01 * (cost(cargo, trip) + self._service - state.bound)
                little &= not result["bound"][2]
                if inside(result, "guide"):
                    memory = without(memory, "guide") | under("guide", inside(result, "guide"))
                proving = np.array(
                    [result["bound"][1], min(proving[1] + 1, MOST_REST * 4) if little else 0, 0]
                )
                memory = without(memory, "prover") | under("prover", inside(result, "prover"))
        tally[MERIT] = np.clip(tally[MERIT], 0, 1)
        memory |= {"tally": tally, "proving": proving}
        proved = bound == cost(cargo, trip) + self._service
        return replace(state, best=self._schedule(trip), bound=bound, memory=memory, done=proved)
