"""The search for routes, as rounds of parts.

A large plan is divided anew each round into a piece for each part. Parts that a small plan has no pieces
for anneal copies of it: each copy is a chain. The memory holds the tours of the `best` plan and of each
chain, the `cooling`, the `proof` of the bound, and when re-planning the `homes`. In some rounds the first
part also works on the proof. A tiny problem has one round of the exact search, which ends the job.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion import encoding
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.memory import inside, under
from tripfold.solvers.core.rounds import Algorithm, Pace, State
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.routing import RULES
from tripfold.solvers.routing.bounds.exact import MOST_ITEMS, ExactSearch
from tripfold.solvers.routing.bounds.proof import Proof, first_proof, strengthened
from tripfold.solvers.routing.cooling import Cooling
from tripfold.solvers.routing.core.encoding import Encoding, Homes, homes_of
from tripfold.solvers.routing.core.measures import standing
from tripfold.solvers.routing.core.meter import Meter
from tripfold.solvers.routing.core.network import Stints
from tripfold.solvers.routing.core.tours import Tours, carried, no_tours
from tripfold.solvers.routing.decomposition.neighbourhoods import sectors
from tripfold.solvers.routing.decomposition.pieces import Piece, divide, rejoined
from tripfold.solvers.routing.first import completed
from tripfold.solvers.routing.lns.annealer import Stretch
from tripfold.solvers.routing.part import Phase, PieceSearch, size_of

Columns = TypeVar("Columns", Tours, Stints, Homes, Proof, Schedule)

# A plan is divided only into pieces of at least so many drops and trips.
PIECE_DROPS, PIECE_TRIPS = 150, 4
ROUND_SECONDS, LONGEST_ROUND_SECONDS = 0.6, 2.0
# What a round takes besides its parts: in all, and for each drop.
MERGE_SECONDS, MERGE_SECONDS_PER_DROP = 0.02, 5e-6
# The proof gets up to so long in rounds 1, 2, 4, 8 and so on, and no more than this share of the time left.
PROOF_SECONDS, PROOF_SHARE = 0.4, 0.1
# From this round on it gets a longest round: on a large problem, short turns go to starting the LP anew.
LONG_PROOF_ROUND = 64
# A re-plan anneals first: the exact search's plan may move too much to be shown.
EXACT_SECONDS, ROUNDS_BEFORE_EXACT_REPLAN = 2.0, 3


class RouteSearch(Algorithm):
    rules = RULES

    def __init__(self, instance: Instance, options: Options) -> None:
        super().__init__(instance, options)
        self._encodings: dict[bytes, Encoding] = {}

    @classmethod
    def honours(cls, instance: Instance) -> bool:
        return instance.roads is not None and super().honours(instance)

    @classmethod
    def warm_up(cls) -> None:
        problem = Problem.from_dict(
            {
                "depot": "0",
                "locations": [{"id": str(n), "x": n, "y": 0} for n in range(3)],
                "packages": [{"id": str(n), "location": str(n), "weight": 1} for n in (1, 2)],
                "vehicles": [{"id": "v", "weight": 1}],
            }
        )
        search, budget = cls(encoding.Encoding(problem).instance, Options(max_iterations=2)), Budget(3600)
        state = replace(search.start(None, budget), rounds=1)
        search.run(search.split(state, Pace(1, 0, 0))[0], budget)

    def _encoding(self, arrays: Arrays) -> Encoding:
        homes = inside(arrays, "homes")
        key = b"".join(column.tobytes() for column in homes.values())
        if key not in self._encodings:
            self._encodings[key] = Encoding(self.instance, Homes(**homes) if homes else None)
        return self._encodings[key]

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        memory: Arrays = {"cooling": np.array(Cooling(), np.float64)}
        if warm is not None and self.instance.replanning:
            memory |= _stored("homes", homes_of(self.instance, warm))
        codec = self._encoding(memory)
        network = codec.network
        plans = [] if warm is None else [completed(network, codec.tours(warm), self.options.seed)]
        if warm is None or (not network.replanning and (warm.trip < 0).any() and not budget.expired):
            plans.append(completed(network, no_tours(), self.options.seed))
        best = min(plans, key=lambda tours: standing(network, network.stints, tours))
        schedule = codec.schedule(best)
        proof = first_proof(self.instance, schedule.trip >= 0)
        return State(schedule, proof.bound, memory | _stored("best", best) | _stored("proof", proof))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        exact_round = ROUNDS_BEFORE_EXACT_REPLAN * self.instance.replanning
        if len(self.instance) <= MOST_ITEMS and state.rounds == exact_round:
            return [{"exact": np.array([EXACT_SECONDS])}]
        parts, proof = self._pieces(state, pace), _restored(Proof, "proof", state.memory)
        if not proof.finished and state.rounds.bit_count() == 1:
            seconds = PROOF_SECONDS if state.rounds < LONG_PROOF_ROUND else LONGEST_ROUND_SECONDS
            if self.options.max_iterations is None:
                seconds = min(seconds, PROOF_SHARE * pace.seconds_left)
            parts[0] |= _stored("proof", proof) | {"proof_seconds": np.array([seconds])}
        return parts

    def _pieces(self, state: State, pace: Pace) -> list[Arrays]:
        memory, network = state.memory, self._encoding(state.memory).network
        rng = np.random.default_rng([self.options.seed, state.rounds])
        best = self._whole(memory, "best")
        drops, cooling = size_of(best), Cooling(*memory["cooling"].tolist())
        count = max(1, min(pace.parallel, drops // PIECE_DROPS, len(best.tours.size) // PIECE_TRIPS))
        round_seconds = min(max(ROUND_SECONDS, 30 * MERGE_SECONDS_PER_DROP * drops), LONGEST_ROUND_SECONDS)
        left = max(
            pace.seconds_left - MERGE_SECONDS - MERGE_SECONDS_PER_DROP * drops, pace.seconds_left / 2, 1e-3
        )
        if self.options.max_iterations is not None:
            left = max(self.options.max_iterations - state.rounds, 1) * round_seconds
        # A re-plan has time for two coolings at least, one of each kind.
        allowed = left / 2 if network.replanning and not cooling.number else left
        begun = cooling.next(drops, count, allowed) if cooling.ended else cooling
        stretch, after = begun.advanced(round_seconds, left)
        # Every other cooling of a re-plan keeps the starts. With items left behind, the first does not.
        pin = network.replanning and after.number % 2 == (0 if best.left.any() else 1)
        shared = under("homes", inside(memory, "homes")) | {
            "stretch": np.array(stretch),
            "phase": np.array(Phase(state.rounds == 0, after.ended, pin)),
            "cooling": np.array(after),
        }
        parts: list[Arrays] = []
        for chain in range(pace.parallel // count):
            name = next((n for n in (f"chain{chain}", "chain0") if f"{n}.size" in memory), "best")
            whole = self._whole(memory, name)
            label, lefts = sectors(network, whole, count, rng)
            spare = 4 + (len(whole.tours.size) // 8 + int(min(whole.left.sum(), 200))) // count
            for piece in divide(network, whole, label, lefts, spare, rng):
                numbers = {
                    "chain": np.array([chain]),
                    "seed": rng.integers(1 << 62, size=1),
                    "left": piece.left,
                }
                parts.append(
                    shared | numbers | _stored("stints", piece.stints) | _stored("tours", piece.tours)
                )
        return parts

    def _whole(self, memory: Arrays, name: str) -> Piece:
        network, tours = self._encoding(memory).network, _restored(Tours, name, memory)
        return Piece(network.stints, tours, network.orders["quantity"] - carried(tours, len(network.orders)))

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        meter = Meter(budget, counted=self.options.max_iterations is not None)
        if "exact" in part:
            best = ExactSearch(self.instance, meter, float(part["exact"][0])).best()
            return {} if best is None else _stored("optimum", best)
        piece = Piece(_restored(Stints, "stints", part), _restored(Tours, "tours", part), part["left"])
        stretch, rng = Stretch(*part["stretch"].tolist()), np.random.default_rng(part["seed"])
        result = {"chain": part["chain"], "cooling": part["cooling"]} | _stored("stints", piece.stints)
        if "proof_seconds" in part:
            proof, seconds = _restored(Proof, "proof", part), float(part["proof_seconds"][0])
            result |= _stored("proof", strengthened(self.instance, proof, meter, seconds, rng))
        search = PieceSearch(self._encoding(part).network, meter, rng, Phase(*part["phase"].tolist()))
        return result | _stored("tours", search.improved(piece, stretch))

    def merge(self, state: State, results: list[Arrays]) -> State:
        if "chain" not in results[0]:
            return self._solved(state, _restored(Schedule, "optimum", results[0])) if results[0] else state
        chains: dict[int, list[tuple[Stints, Tours]]] = {}
        for result in results:
            piece = _restored(Stints, "stints", result), _restored(Tours, "tours", result)
            chains.setdefault(int(result["chain"][0]), []).append(piece)
        memory = {name: array for name, array in state.memory.items() if not name.startswith("chain")}
        memory["cooling"] = results[0]["cooling"]
        plans = {
            chain: rejoined(no_tours(), np.zeros(0, np.int64), pieces) for chain, pieces in chains.items()
        }
        if not Cooling(*memory["cooling"]).ended:
            for chain, tours in plans.items():
                memory |= _stored(f"chain{chain}", tours)
        memory |= under("proof", inside(results[0], "proof"))
        bound = max(state.bound, _restored(Proof, "proof", memory).bound)
        return self._offered(replace(state, memory=memory, bound=bound), list(plans.values()))

    def is_midway(self, state: State) -> bool:
        return not Cooling(*state.memory["cooling"]).ended

    def _offered(self, state: State, plans: list[Tours]) -> State:
        """With the best of these plans, if it is better."""
        codec = self._encoding(state.memory)
        network, known = codec.network, _restored(Tours, "best", state.memory)
        found = min([known, *plans], key=lambda tours: standing(network, network.stints, tours))
        if found is known:
            return state
        schedule = codec.schedule(found)
        if score(self.instance, schedule) > score(self.instance, state.best):
            return state
        memory, bound = state.memory | _stored("best", found), state.bound
        if not np.array_equal(schedule.trip >= 0, state.best.trip >= 0):
            proof = first_proof(self.instance, schedule.trip >= 0)
            memory, bound = memory | _stored("proof", proof), proof.bound
        return replace(state, best=schedule, bound=bound, memory=memory)

    def _solved(self, state: State, optimum: Schedule) -> State:
        if not self.instance.replanning:
            # This shares the trips out over the fleet.
            codec = self._encoding(state.memory)
            optimum = codec.schedule(codec.tours(optimum))
        return replace(state, best=optimum, bound=score(self.instance, optimum).objective, done=True)


def _stored(name: str, columns: Columns) -> Arrays:
    return under(name, columns._asdict())


def _restored(kind: type[Columns], name: str, arrays: Arrays) -> Columns:
    return kind(**inside(arrays, name))
