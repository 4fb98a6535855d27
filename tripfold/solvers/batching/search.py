"""The search as rounds of parts: one part raises the bound, and each other is a lane of attempts.

Every lane works on the whole plan, unless it is too large for that; then they sweep it in bands.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import Cargo, cost, in_order, sorted_cargo
from tripfold.solvers.batching.crossover import crossed
from tripfold.solvers.batching.diving import MOST_COVERED, repetitive
from tripfold.solvers.batching.lane import Lane
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.methods import DIVE, GUIDED, MERIT, TRIES, awaits_prices, new_tally
from tripfold.solvers.batching.prover import Prover
from tripfold.solvers.batching.rehearsal import rehearse
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.batching.sweeps import band_parts
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import Algorithm, Pace, State
from tripfold.solvers.core.schedule import Schedule, in_turn, score
from tripfold.solvers.paper.fes import Fes, first_fit

WHOLE = 30_000
SHORTEST_PART, LONGEST_PART = 0.05, 1.0
# A prover that gains little gives way to a lane: for one more round after each PATIENCE such parts.
PATIENCE, MOST_REST = 4, 3


def _part_seconds(used: float) -> float:
    return min(LONGEST_PART, SHORTEST_PART + 0.3 * used)


def _is_provers_turn(memory: Arrays, parallel: int, job_left: float) -> bool:
    done, stalled, rested = memory.get("proving", np.zeros(3, np.int64)).tolist()
    pending, guide = [inside(memory, f"lane{lane}") for lane in range(parallel)], inside(memory, "guide")
    # A round waits for its slowest part, which is time that a dive near the job's end does not have.
    hurried = any(
        each and each["method"][0] == DIVE and job_left < 2.2 * each["seconds"][0] for each in pending
    )
    if done or (hurried and "prices" in guide and len(guide["prices"]) > MOST_COVERED):
        return False
    if parallel > 1:
        return bool(rested >= stalled // PATIENCE)
    # Alone, it takes turns with the lane, unless a dive is waiting for it.
    if "promised" in guide and awaits_prices(guide) and (not pending[0] or memory["tally"][TRIES].sum() > 1):
        return True
    return bool(rested > stalled // PATIENCE)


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
    def _shape(self) -> Shape:
        return Shape(self._sorted[0])

    @cached_property
    def _service(self) -> int:
        """Every plan pays all of it."""
        return int(self.instance.items.service.sum())

    @cached_property
    def _swept(self) -> bool:
        return len(self.instance) > WHOLE and not repetitive(self._shape)

    @cached_property
    def _dives(self) -> bool:
        """Whether the lanes have a use for the prover's LP that is worth waiting for."""
        return not self._swept and self._shape.gridded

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

    def _clock(self, state: State, pace: Pace) -> tuple[float, float]:
        """The seconds of the next parts, short at first to show gains soon; and of the rest of the job."""
        rounds = self.options.max_iterations
        if rounds is None:
            return _part_seconds(pace.seconds_used), pace.seconds_left
        nearest = [
            _part_seconds(0.2 * number) for number in range(state.rounds, max(rounds, state.rounds + 1))[:20]
        ]
        return nearest[0], sum(nearest) + LONGEST_PART * max(rounds - state.rounds - len(nearest), 0)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        cargo, trip, memory = self._sorted[0], self._trips(state), state.memory
        seconds, job_left = self._clock(state, pace)
        proving = _is_provers_turn(memory, pace.parallel, job_left)
        parts: list[Arrays] = []
        if self._swept:
            parts, seconds = band_parts(trip, memory, pace.parallel - proving, pace.parallel, job_left)
        else:
            parts = [{"lane": np.array([lane]), "trip": trip} for lane in range(pace.parallel - proving)]
            if proving and "guide.promised" in memory and awaits_prices(inside(memory, "guide")):
                # Storing a large LP takes as long as one of its rounds, and a dive is waiting for it.
                seconds = max(seconds, min(0.4 * self._shape.grid_seconds, 2 * LONGEST_PART))
        # The LP's trips mean nothing to a band.
        guide = without(inside(memory, "guide"), "pool") if self._swept else inside(memory, "guide")
        gap = 1 - (state.bound - self._service) / max(cost(cargo, trip), 1)
        for part in parts:
            part |= under("pending", inside(memory, f"lane{part['lane'][0]}")) | {"gap": np.array([gap])}
            part |= {"tally": memory.get("tally", new_tally())} | under("guide", guide)
            if "items" in part and "guide.prices" in part:
                part["guide.prices"] = part["guide.prices"][part["items"]]
        if proving:
            bound = np.array([state.bound - self._service, pace.parallel == 1])
            parts.append({"trip": trip, "bound": bound} | under("prover", inside(memory, "prover")))
        clock = {"clock": np.array([min(seconds, job_left), job_left]), "round": np.array([state.rounds])}
        return [part | clock for part in parts]

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        seconds, job_seconds = part["clock"].tolist()
        meter = Meter(budget, seconds, job_seconds, counted=self.options.max_iterations is not None)
        if "lane" not in part:
            bound, alone = part["bound"].tolist()
            prover = Prover(self._shape, part["trip"], bound, inside(part, "prover"), bool(alone))
            prover.work(meter)
            proof = {
                "trip": prover.trip,
                "bound": np.array([prover.bound, prover.done, prover.urgent, prover.promises_prices]),
            }
            proof |= under("guide", prover.guide)
            return proof | under("prover", {} if prover.done else prover.saved())
        shape = Shape(self._sorted[0].take(part["items"])) if "items" in part else self._shape
        random = np.random.default_rng([self.options.seed, int(part["round"][0]), int(part["lane"][0])])
        lane = Lane(shape, part, random)
        if "begin" in part:
            seconds, sweep = part["begin"].tolist()
            # In a band, times are so alike that a dive's last trips cost more than its others gain.
            lane.begin(DIVE if sweep % 2 and repetitive(shape) else GUIDED, seconds)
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
                filled = cost(cargo, trip) + self._service < 0.98 * (state.fes or 0)
                if filled and "guide.prices" in result and "guide.prices" not in memory and self._dives:
                    # A dive need not wait for later fillings, which passed the time. This part comes last.
                    memory = {name: array for name, array in memory.items() if not name.startswith("lane")}
                memory |= under("guide", inside(result, "guide")) | {
                    "guide.promised": result["bound"][3:] * self._dives
                }
                proving = np.array(
                    [result["bound"][1], min(proving[1] + 1, MOST_REST * PATIENCE) if little else 0, 0]
                )
                memory = without(memory, "prover") | under("prover", inside(result, "prover"))
        tally[MERIT] = np.clip(tally[MERIT], 0, 1)
        memory |= {"tally": tally, "proving": proving}
        proved = bound == cost(cargo, trip) + self._service
        return replace(state, best=self._schedule(trip), bound=bound, memory=memory, done=proved)
