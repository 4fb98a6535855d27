"""The algorithms as rounds of parts."""

import pytest

import tripfold
from benchmarks.generate import sample
from tests.paper import plain
from tests.paper.plain import cargo_of, engine_for, finished, next_round
from tripfold.model.documents import pack, unpack
from tripfold.planning.engine import Budget, Pace
from tripfold.solvers.paper import sa, tuning

SEARCHES = ["pfes", "sa", "bdp"]
PROBLEM = sample("pallets", 1000).to_problem()


def cargo(engine, state):
    return cargo_of(engine.plan(state, None, 0))


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_a_thousand_packages_make_several_parts_and_a_hundred_make_one(algorithm):
    for problem, parts in ((PROBLEM, 2), (sample("pallets", 100).to_problem(), 1)):
        engine = engine_for(problem, algorithm=algorithm)
        assert len(engine.split(engine.start(Budget(1)), Pace(2, 0, 1))) == parts


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_steps_in_other_processes_and_in_any_order_give_the_plan_of_solve(algorithm):
    options = {"algorithm": algorithm, "seed": 5, "parallel": 3, "max_iterations": 2, "time_limit": 600}

    def fresh():
        return engine_for(PROBLEM, **options)

    checkpoint = fresh().dump(fresh().start(Budget(600)))
    for _ in range(2):
        state = fresh().load(checkpoint, resume=True)
        parts = [pack(part) for part in fresh().split(state, Pace(3, 0, 600))]
        results = [pack(fresh().run_part(unpack(part), Budget(600))) for part in reversed(parts)]
        checkpoint = fresh().dump(fresh().merge(state, [unpack(result) for result in reversed(results)]))
    assert cargo(fresh(), fresh().load(checkpoint)) == cargo_of(tripfold.solve(PROBLEM, **options))


@pytest.mark.parametrize("algorithm", ["pfes", "bdp"])
def test_the_final_plan_does_not_depend_on_the_parts(algorithm, monkeypatch):
    engine = engine_for(PROBLEM, algorithm=algorithm)
    expected = cargo(engine, finished(engine, parallel=1))
    monkeypatch.setattr(tuning, "BDP_PART_WORK", 50_000)
    monkeypatch.setattr(tuning, "MOST_SMALL_POOL", 0)
    engine = engine_for(PROBLEM, algorithm=algorithm, max_iterations=10**6)
    assert cargo(engine, finished(engine, parallel=7)) == expected


def test_a_sweep_of_bdp_leaves_a_valid_plan_after_each_of_its_rounds(monkeypatch):
    monkeypatch.setattr(tuning, "BDP_PART_WORK", 100_000)
    engine = engine_for(PROBLEM, algorithm="bdp", max_iterations=10**6)
    state, totals = engine.start(Budget(1)), []
    while not state.done:
        state = next_round(engine, state)
        totals.append(engine.plan(state, None, 0).total_time)
    assert totals == sorted(totals, reverse=True)
    assert len(set(totals)) > 8


def test_sa_ends_by_itself_when_a_sweep_takes_many_rounds(monkeypatch):
    monkeypatch.setattr(tuning, "SWEEPS", (tuning.Sweep(64, 0.3),) * 2)
    monkeypatch.setattr(tuning, "SA_PART_WORK", 40_000)
    engine = engine_for(sample("pallets", 3000).to_problem(), algorithm="sa")
    state = finished(engine)
    plan = engine.plan(state, None, 0)
    assert state.rounds > sa.Position.of(state).sweep >= 2
    assert plan.total_time < plan.fes_total_time


def test_sa_follows_its_seed():
    plans = [tripfold.solve(PROBLEM, algorithm="sa", seed=s, max_iterations=2, parallel=2) for s in (1, 1, 2)]
    assert cargo_of(plans[0]) == cargo_of(plans[1]) != cargo_of(plans[2])


@pytest.mark.parametrize("count", [100, 1000])
@pytest.mark.parametrize("algorithm", SEARCHES)
def test_a_round_without_time_keeps_the_plan_and_loses_no_work(algorithm, count):
    engine = engine_for(sample("pallets", count).to_problem(), algorithm=algorithm)
    first = engine.start(Budget(0))
    state = next_round(engine, first, seconds=0)
    assert not state.done
    assert cargo(engine, state) == cargo(engine, first)
    assert cargo(engine, next_round(engine, state)) == cargo(engine, next_round(engine, first))


@pytest.mark.parametrize("algorithm", ["fes", *SEARCHES])
def test_a_better_warm_start_is_kept(algorithm):
    best = tripfold.solve(plain.PAPER, algorithm="bdp")
    assert tripfold.solve(plain.PAPER, algorithm=algorithm, warm_start=best, time_limit=0).total_time == 200


@pytest.mark.parametrize("algorithm", ["fes", *SEARCHES])
def test_a_warm_start_that_lacks_a_package_is_not_kept(algorithm):
    earlier = tripfold.solve(plain.PAPER | {"packages": plain.PAPER["packages"][:4]}, algorithm="bdp")
    assert not tripfold.solve(plain.PAPER, algorithm=algorithm, warm_start=earlier).unassigned
