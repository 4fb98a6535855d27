"""Moves by hand, and the same orders with another fleet."""

import pytest

from tests.revisions.test_events import VANS, order, revised
from tests.revisions.test_rules import solve, stops_at
from tripfold import InputError, Problem, edit_plan, plan_faults, read_problem, revise, write_plan
from tripfold.files import check_plan
from tripfold.planning.editing import as_revision
from tripfold.planning.what_if import difference, warm_start_for, with_fleet

VAN = VANS[0] | {"count": 1, "max_packages": 3, "cost_per_minute": 2}


@pytest.fixture(scope="module")
def day():
    """Trip 1 has `a` and `b` from 08:00 to 09:40; trip 2 has `c` from 10:00 to 10:30."""
    problem = Problem(
        [order("a", time=100, due=580), order("b", time=90, due=700), order("c", 600, 30)], [VAN]
    )
    plan = solve(problem)
    assert [trip.packages for trip in plan.trips] == [["a", "b"], ["c"]]
    return problem, plan


def test_a_move_gives_a_checked_revision_that_later_replans_respect(day):
    edit = edit_plan(*day, [{"package": "b", "to": "2"}])
    assert (edit.faults, edit.time_change, edit.cost_change) == ([], 60, 120)
    assert [(t.id, t.packages, t.locked) for t in edit.plan.trips] == [
        ("1", ["a"], False),
        ("2", ["c", "b"], True),
    ]
    assert (edit.plan.lower_bound, edit.plan.optimal, plan_faults(day[0], edit.plan)) == (260, False, [])
    assert [move.package for move in edit.plan.changes.moved] == ["b"]
    assert revised(day[0], edit.plan, 0)[1].trips == edit.plan.trips


def test_a_new_trip_keeps_its_number_when_an_earlier_one_is_emptied(day):
    moves = [
        {"package": "c", "vehicle": "van"},
        {"package": "b", "vehicle": "van"},
        {"package": "c", "to": "4"},
    ]
    plan = edit_plan(*day, moves, locked=["2"]).plan
    assert [(trip.id, trip.packages) for trip in plan.trips] == [("1", ["a"]), ("4", ["b", "c"])]


def test_a_package_gets_a_trip_of_its_own_or_stays_behind(day):
    own = edit_plan(*day, [{"package": "c", "vehicle": "van"}]).plan
    assert [(trip.id, trip.start) for trip in own.trips] == [("1", 480), ("3", 600)]
    left = edit_plan(*day, [{"package": "b"}]).plan
    assert [(each.package, each.quantity) for each in left.unassigned] == [("b", 1)]
    assert edit_plan(day[0], left, [{"package": "b", "trip": "1"}]).plan.trips == day[1].trips


@pytest.mark.parametrize(
    ("moves", "now", "fault"),
    [
        ([{"package": "a", "to": "2"}], 0, "trip 2 (van) ends after a is due at 09:40"),
        ([{"package": "b", "to": "2"}], 500, "trip 1 has already left, so it cannot change"),
        ([{"package": "a"}, {"package": "b"}], 500, "trip 1 has already left, so it cannot go"),
    ],
)
def test_a_broken_rule_is_named_in_plain_words(day, moves, now, fault):
    assert fault in edit_plan(*day, moves, now=now).faults


def test_a_unit_that_is_out_of_service_takes_no_trip():
    problem = Problem([order("a", 600), order("b", 600)], VANS)
    problem, plan = revised(problem, solve(problem), 500, out_of_service=[{"vehicle": "van", "unit": 2}])
    assert edit_plan(problem, plan, [{"package": "b", "vehicle": "van"}]).faults == []
    [fault] = edit_plan(problem, plan, [{"package": "b", "vehicle": "van", "unit": 2}]).faults
    assert fault.endswith("starts on a unit that is out of service since 08:20")


@pytest.mark.parametrize(
    ("move", "message"),
    [
        ({"package": "z"}, r"moves\[0\].package: there is no package 'z'"),
        ({"package": "a", "to": "9"}, r"moves\[0\].to: there is no trip '9'"),
        ({"package": "a", "from": "2"}, "only 0 units of 'a'"),
        ({"package": "a", "to": "2", "quantity": 2}, "only 1 units of 'a'"),
    ],
)
def test_a_move_that_names_something_unknown_is_refused(day, move, message):
    with pytest.raises(InputError, match=message):
        edit_plan(*day, [move])


def test_a_stop_is_put_where_it_adds_least_or_where_it_is_told():
    roads = stops_at(yard=0, A=10, B=20, C=30) | {
        "travel": {"minutes": [[0, 1, 9, 9], [9, 0, 1, 3], [9, 9, 0, 1], [1, 9, 9, 0]]}
    }
    problem = Problem(
        [{"id": name, "location": name} for name in "ABC"], [{"id": "van", "max_packages": 3}], **roads
    )
    without = edit_plan(problem, solve(problem), [{"package": "B"}]).plan
    for stop, order_of_stops, total in ((None, "ABC", 4), (1, "BAC", 22)):
        plan = edit_plan(problem, without, [{"package": "B", "to": "1", "stop": stop}]).plan
        assert ("".join(each.location for each in plan.trips[0].stops), plan.total_time) == (
            order_of_stops,
            total,
        )


def test_an_edited_file_keeps_the_ids_and_locks_what_was_changed(day, tmp_path):
    write_plan(day[1], day[0], path := tmp_path / "plan.csv")
    assert not any(trip.locked for trip in as_revision(*day, check_plan(day[0], path)).plan.trips)
    path.write_text("package,trip\na,1\nb,2\nc,77\n")
    edit = as_revision(*day, check_plan(day[0], path))
    assert [(t.id, t.packages, t.locked) for t in edit.plan.trips] == [
        ("1", ["a"], False),
        ("2", ["b"], True),
        ("3", ["c"], True),
    ]


def test_a_difference_counts_only_where_the_bounds_prove_it(day):
    def with_vans(**changes):
        problem = with_fleet(day[0], [VAN | {"id": "other"} | changes])
        return solve(problem, warm_start=warm_start_for(problem, day[1]))

    assert difference(day[1], with_vans()).verdict == "same"
    cheaper = with_vans(cost_per_minute=1)
    assert (difference(day[1], cheaper).verdict, difference(day[1], cheaper).change) == ("better", -130)
    assert difference(cheaper, day[1]).verdict == "worse"
    assert difference(day[1].model_copy(update={"lower_bound": 100}), cheaper).verdict == "open"
    assert difference(day[1], with_vans(max_trips=1)).verdict == "other_packages"


def test_what_stayed_behind_keeps_its_reason_through_an_edit():
    problem = Problem([order("a", 600)], [VAN])
    problem, start = revise(problem, solve(problem), 540, Problem([order("b", time=30, due=550)], [VAN]))
    plan = solve(problem, warm_start=start, now=540)
    assert [entry.reason for entry in plan.unassigned] == ["window_too_short"]
    assert edit_plan(problem, plan, locked=["1"]).plan.unassigned == plan.unassigned


def test_a_broken_limit_is_in_the_units_of_the_file():
    problem = read_problem(b"id,volume (l),time\na,600,10\nb,500,20\n", size="1 m3")
    edit = edit_plan(problem, solve(problem), [{"package": "a", "to": "1"}])
    assert edit.faults == ["trip 1 (vehicle) has size 1100, over the limit of 1000 l"]
