"""Who gets a round, and what passes between parts."""

import numpy as np
import pytest

from benchmarks.generate import sample
from tests.batching.reference import alone
from tripfold import Options
from tripfold.model import documents
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.batching.attempts.attempt import Hints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.cargo import sorted_cargo
from tripfold.solvers.batching.common.storage import restored, stored
from tripfold.solvers.batching.diving.attempt import Dive
from tripfold.solvers.batching.portfolio.memory import Guide, Memory, Part, Pending, ProverRecord, Result
from tripfold.solvers.batching.portfolio.methods import Method
from tripfold.solvers.batching.portfolio.turns import displaces_attempts, next_turn


@pytest.fixture(scope="module")
def shape():
    cargo, _ = sorted_cargo(Engine(sample("pallets", 4000).to_problem(), Options()).instance)
    return Shape(cargo)


def proves(memory, shape, parallel, job_left=100.0):
    return next_turn(memory, shape, parallel, 0.1, job_left).proves


def test_a_prover_that_gains_little_rests_and_one_that_is_done_never_runs(shape):
    assert proves(Memory(), shape, 2)
    assert not proves(Memory(prover=ProverRecord(stalled=8, rested=1)), shape, 2)
    assert proves(Memory(prover=ProverRecord(stalled=8, rested=2)), shape, 2)
    assert not proves(Memory(prover=ProverRecord(done=True, rested=99)), shape, 2)


def test_alone_the_prover_takes_turns_unless_a_dive_waits_for_it(shape):
    assert not proves(Memory(), shape, 1)
    assert proves(Memory(prover=ProverRecord(rested=1)), shape, 1)
    turn = next_turn(Memory(guide=Guide(promised=True)), shape, 1, 0.1, 100.0)
    assert turn.proves and turn.seconds > 0.1


def test_the_first_duals_displace_other_attempts_once_there_is_a_good_plan():
    awaiting, arrived = Guide(promised=True), Guide(duals=np.ones(3))
    assert displaces_attempts(awaiting, arrived, total=90, fes=100)
    assert not displaces_attempts(awaiting, arrived, total=100, fes=100)
    assert not displaces_attempts(arrived, arrived, total=90, fes=100)
    assert not displaces_attempts(awaiting, Guide(), total=90, fes=100)


def test_a_long_dive_near_the_jobs_end_does_not_wait_for_the_prover(shape):
    dive = Dive.begin(shape, alone(shape.cargo), 3.0, Hints(), np.random.default_rng(0))
    pending = Pending(Method.DIVE, np.arange(len(shape)), dive)
    memory = Memory(pending=[pending], guide=Guide(duals=np.ones(len(shape))))
    assert proves(memory, shape, 2, job_left=100.0)
    assert not proves(memory, shape, 2, job_left=4.0)


@pytest.mark.parametrize("kind", ["opposed", "parcels"])
def test_parts_results_and_memory_are_stored_whole_and_left_unchanged(kind):
    engine, budget = Engine(sample(kind, 250).to_problem(), Options(max_iterations=4)), Budget(1e6)

    def packed(state_class, arrays):
        document = documents.pack(arrays)
        assert documents.pack(stored(restored(state_class, documents.unpack(document)))) == document
        return document

    state = engine.start(budget)
    for parallel in (2, 3, 1, 2):
        checkpoint, parts = engine.dump(state), engine.split(state, Pace(parallel, 0, 1e6))
        before = [packed(Part, part) for part in parts]
        results = [engine.run_part(part, budget) for part in parts]
        assert [documents.pack(part) for part in parts] == before
        merged = engine.merge(state, [documents.unpack(packed(Result, result)) for result in results])
        assert engine.dump(state) == checkpoint
        packed(Memory, (state := merged).memory)
