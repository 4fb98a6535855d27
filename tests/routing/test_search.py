"""The search as a job: repeating, resuming, stopping, warm starts and re-plans."""

import random
import threading

import pytest

from benchmarks.route_generate import generate
from tests.routing.problems import counted, on_a_line, random_problem
from tripfold import Options, Problem, edit_plan, plan_faults, revise, solve
from tripfold.model import documents
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.core.memory import inside
from tripfold.solvers.routing import search
from tripfold.solvers.routing.core.measures import standing
from tripfold.solvers.routing.core.tours import Tours


@pytest.fixture(scope="module")
def day():
    return Problem.from_dict(generate("reloads", 320))


def shipped(arrays):
    return documents.unpack(documents.pack(arrays))


def test_a_search_whose_every_step_is_on_a_new_worker_gives_the_same_plan(day):
    options, budget = Options(max_iterations=3), Budget(3600)
    checkpoint = Engine(day, options).dump(Engine(day, options).start(budget))
    for _ in range(3):
        engine = Engine(day, options)
        state = engine.load(checkpoint, resume=True)
        parts = engine.split(state, Pace(2, 0, 3600))
        assert len(parts) == 2
        results = [shipped(Engine(day, options).run_part(shipped(part), budget)) for part in parts]
        checkpoint = engine.dump(engine.merge(state, results))
    plan, at_once = engine.plan(engine.load(checkpoint), "max_iterations", 0), counted(day, 3, parallel=2)
    assert (plan.trips, plan.lower_bound) == (at_once.trips, at_once.lower_bound)


def test_rounds_without_any_time_keep_a_whole_plan(day):
    engine = Engine(day, Options())
    with Budget(0) as budget:
        state = engine.start(budget)
        for _ in range(2):
            state = engine.merge(
                state, [engine.run_part(p, budget) for p in engine.split(state, Pace(2, 0, 0))]
            )
    assert plan_faults(day, engine.plan(state, "time_limit", 0)) == []
    assert (state.best.trip >= 0).mean() > 0.9


def test_a_stopped_search_gives_its_best_plan(day):
    stop = threading.Event()
    plan = solve(day, time_limit=3600, stop=stop, progress=lambda report: report.rounds and stop.set())
    assert (plan.stop_reason, plan_faults(day, plan)) == ("stopped", [])


def test_the_search_improves_the_plan_and_the_bound():
    reports = []
    plan = counted(generate("loads", 60), 8, progress=reports.append)
    assert plan.cost < 0.97 * reports[0].best
    assert plan.lower_bound > 1.1 * reports[0].lower_bound
    assert plan.gap < 0.05


def test_cold_rounds_do_not_spoil_a_plan_whose_trips_are_all_full(monkeypatch):
    """The annealer may overload trips to save one, and must not then pay any price to undo that."""
    problem, costs, merge = generate("loads", 450), [], search.RouteSearch.merge
    problem["locations"][0]["lat"] += 0.5
    problem["vehicles"][0]["weight"] = 25
    for package in problem["packages"]:
        package["weight"] = 1

    def noting(self, state, results):
        merged, network = merge(self, state, results), self._encoding(state.memory).network
        if chain := inside(merged.memory, "chain0"):
            costs.append(standing(network, network.stints, Tours(**chain))[1])
        return merged

    monkeypatch.setattr(search.RouteSearch, "merge", noting)
    counted(problem, 10)
    assert max(costs[4:]) <= 1.005 * costs[3]


def test_a_warm_start_is_where_the_search_begins(day):
    earlier, reports = counted(day, 3), []
    counted(day, 1, warm_start=earlier, seed=5, progress=reports.append)
    assert reports[0].best == pytest.approx(earlier.cost)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_of_another_day_is_a_usable_warm_start(seed):
    problem = Problem.from_dict(random_problem(seed, 25))
    assert (
        plan_faults(problem, counted(problem, 1, warm_start=counted(random_problem(seed + 50, 30), 1))) == []
    )


def test_new_orders_are_fitted_in_and_little_moves():
    whole = generate("reloads", 90)
    late = [{k: v for k, v in p.items() if k not in ("opens", "due")} for p in whole["packages"][:4]]
    problem = Problem.from_dict(whole | {"packages": whole["packages"][4:]})
    plan = counted(problem, 6)
    revised, start = revise(problem, plan, 500, Problem.from_dict(whole | {"packages": late}))
    at_once = threading.Event()
    at_once.set()
    fitted, new = (counted(revised, 4, warm_start=start, now=500, stop=stop) for stop in (at_once, None))
    assert fitted.unassigned == []
    assert all(move.after.unit == move.before.unit for move in fitted.changes.moved)
    further = len(new.changes.moved) - len(fitted.changes.moved)
    assert new.cost < fitted.cost
    assert (new.changes.added, new.unassigned) == (["P0", "P1", "P2", "P3"], [])
    assert all(trip in new.trips for trip in plan.trips if trip.start < 500)
    assert new.changes.gain >= 0.25 * plan.cost / len(problem.table) * further


def test_a_new_order_goes_where_it_delays_no_other_trip():
    stops = {f"a{n}": 10 for n in range(6)} | {f"b{n}": -10 for n in range(6)}
    problem = Problem.from_dict(on_a_line(stops, weight=7, shift_start=5, shift_end=200))
    plan = counted(problem)
    assert [trip.start for trip in plan.trips] == [5, 25]
    # A slightly shorter detour for the first trip than for the second.
    side = 1 if "a0" in plan.trips[0].packages else -1
    new = on_a_line({"new": side / 2})
    new["locations"][1]["y"] = 3
    revised, start = revise(problem, plan, 0, Problem.from_dict(new))
    after = counted(revised, 3, warm_start=start, now=0)
    assert (after.changes.moved, len(after.trips)) == ([], 2)
    assert "new" in after.trips[1].packages


def test_a_replan_moves_packages_only_for_a_gain_that_is_worth_it():
    def after_swapping(one, other, far):
        """Two trips to the east, of which one reaches 20 km and the other `far`."""
        stops = {f"a{n}": 20 for n in range(6)} | {f"b{n}": far for n in range(6)}
        problem = Problem.from_dict(on_a_line(stops, weight=6, count=2, shift_start=10))
        plan = counted(problem)
        trip_of = {name: trip.id for trip in plan.trips for name in trip.packages}
        moves = [{"package": one, "to": trip_of[other]}, {"package": other, "to": trip_of[one]}]
        edited = edit_plan(problem, plan, moves)
        assert edited.faults == []
        problem, start = revise(problem, edited.plan, 0, unlocked=list(trip_of.values()))
        return counted(problem, 4, warm_start=start, now=0)

    assert after_swapping("a0", "b0", far=21).changes.moved == []
    mended = after_swapping("a0", "b0", far=60)
    assert (mended.total_time, len(mended.changes.moved)) == (160, 2)


@pytest.mark.parametrize("seed", range(200, 215))
def test_a_replan_under_any_rules_keeps_what_has_left(seed):
    problem, draw = Problem.from_dict(random_problem(seed, 5 + seed % 4 * 8)), random.Random(seed)
    plan, now = counted(problem, 1), draw.randint(20, 150)
    locked = [trip.id for trip in plan.trips if trip.start > now][:1]
    problem, start = revise(problem, plan, now, locked=locked)
    new = counted(problem, 4, warm_start=start, now=now)
    kept = {(t.id, t.start, tuple(t.packages)) for t in plan.trips if t.start < now or t.id in locked}
    assert kept <= {(t.id, t.start, tuple(t.packages)) for t in new.trips}
    assert all(t.start >= now for t in new.trips if t.id not in {name for name, *_ in kept})
