"""Costs, shifts, changeovers and tours in the independent check, each broken once in a valid plan."""

import pytest

from tests.core.test_rules import changed
from tripfold import Plan, Problem, plan_faults
from tripfold.check.verify import faults

PLAN = {"algorithm": "auto", "objective": "cost", "lower_bound": 0, "gap": 1, "optimal": False}
PLAN |= {"stop_reason": "completed", "seed": 0, "seconds": 0, "unassigned": []}
TRIP = {"vehicle": "v", "unit": 1, "size": 0, "weight": 0}
OVEN = PLAN | {
    "packages": [
        {"id": "a", "time": 30, "max_time": 30, "group": "hot", "loads": {"racks": 1.5}, "quantity": 2},
        {"id": "b", "time": 20, "due": 120, "late_cost": 5, "late_cost_per_minute": 0.5},
    ],
    "vehicles": [
        {"id": "v", "limits": {"racks": 3}, "shifts": [[100, 130], [0, 40]], "turnaround": 5, "max_trips": 2}
        | {"initial_group": "cold", "fixed_cost": 100, "cost_per_trip": 10, "cost_per_minute": 0.1}
    ],
    "changeovers": [
        {"from": "cold", "to": "hot", "time": 10, "cost": 2},
        {"from": "hot", "to": None, "time": 10},
    ],
    "trips": [
        TRIP | {"start": 10, "end": 40, "packages": ["a", "a"], "loads": {"racks": 3}},
        TRIP | {"start": 110, "end": 130, "packages": ["b"]},
    ],
    "total_time": 50,
    "makespan": 130,
    "cost": 137,
    "late": [{"package": "b", "quantity": 1, "minutes": 10}],
}
TOUR = PLAN | {
    "packages": [
        {"id": "a", "location": "A", "service": 5, "opens": 20, "due": 20},
        {"id": "b", "location": "B", "service": 1, "quantity": 2},
    ],
    "vehicles": [{"id": "v", "max_packages": 3, "cost_per_km": 2}],
    "depot": "D",
    "locations": [{"id": name} for name in "DAB"],
    "travel": {"minutes": [[0, 10, 50], [50, 0, 7], [3, 50, 0]], "km": [[0, 1, 9], [9, 0, 2], [4, 9, 0]]},
    "trips": [
        TRIP
        | {"start": 0, "end": 37, "km": 7, "packages": ["a", "b", "b"]}
        | {
            "stops": [
                {"location": "A", "packages": ["a"], "arrive": 10, "start": 20, "leave": 25},
                {"location": "B", "packages": ["b", "b"], "arrive": 32, "start": 32, "leave": 34},
            ]
        }
    ],
    "total_time": 37,
    "makespan": 37,
    "cost": 14,
    "km": 7,
    "driving_time": 20,
}


def parts(both, changes):
    both = changed(both, changes)
    own = ("packages", "vehicles", "changeovers", "depot", "locations", "travel")
    problem = Problem.from_dict({name: both[name] for name in own if name in both})
    return problem, Plan.from_dict({name: value for name, value in both.items() if name not in own})


@pytest.mark.parametrize("both", [OVEN, TOUR])
def test_a_plan_at_every_limit_is_valid(both):
    assert plan_faults(*parts(both, {})) == []


@pytest.mark.parametrize(
    ("both", "changes", "message"),
    [
        (OVEN, {"vehicles.0.limits.racks": 2.9}, "trip 1 (v) has racks 3, over the limit of 2.9"),
        (OVEN, {"trips.0.loads.racks": 2}, "has racks 3, not 2"),
        (OVEN, {"packages.0.max_time": 29}, "takes 30 minutes; a allows 29"),
        (OVEN, {"vehicles.0.max_trips": 1}, "trip 2 (v) is past the limit of 1 trips"),
        (OVEN, {"vehicles.0.shifts.1.1": 39}, "trip 1 (v) ends at 40, after its shift at 39"),
        (OVEN, {"vehicles.0.shifts.0.0": 111}, "trip 2 (v) starts at 110, before its shift at 111"),
        (
            OVEN,
            {"vehicles.0.shifts.0.0": 101},
            "too early for its changeover of 10 minutes in its shift from 101",
        ),
        (OVEN, {"changeovers.0.time": 11}, "trip 1 (v) starts at 10, too early for its changeover of 11"),
        (OVEN, {"vehicles.0.shifts": [[0, 20], [20, 130]]}, "trip 1 (v) ends at 40, after its shift at 20"),
        (
            OVEN,
            {"vehicles.0.turnaround": 61},
            "before its unit is ready from trip 1, with a changeover of 10",
        ),
        (
            OVEN,
            {"packages.1.late_cost": None, "packages.1.late_cost_per_minute": None},
            "ends after b is due",
        ),
        (OVEN, {"cost": 136}, "cost is 137, not 136"),
        (OVEN, {"vehicles.0.initial_group": None}, "cost is 135, not 137"),
        (OVEN, {"late": []}, "package b is late, but not listed as late"),
        (TOUR, {"travel.minutes.1.2": 8}, "trip 1 (v) reaches B at 33, not 32"),
        (TOUR, {"travel.minutes.0.1": 9}, "reaches A at 9, not 10"),
        (TOUR, {"travel.minutes.2.0": 4}, "is back at 38, not 37"),
        (TOUR, {"travel.km.2.0": 5}, "drives 8 km, not 7"),
        (TOUR, {"trips.0.stops.1.start": 31}, "serves B before it arrives"),
        (TOUR, {"packages.1.service": 2}, "needs 4 minutes at B, not 2"),
        (TOUR, {"packages.0.opens": 21}, "delivers a before it opens at 21"),
        (TOUR, {"packages.0.due": 19}, "delivers after a is due at 19"),
        (TOUR, {"packages.0.location": "B"}, "leaves a at A, not B"),
        (TOUR, {"trips.0.stops.1.packages": ["b"]}, "trip 1 has other packages than its stops"),
        (TOUR, {"trips.0.stops": None}, "trip 1 has other packages than its stops"),
        (TOUR, {"trips.0.stops.1.location": "Z"}, "stops at the unknown location Z"),
        (TOUR, {"driving_time": 30}, "driving_time is 20, not 30"),
    ],
)
def test_a_broken_rule_is_named(both, changes, message):
    assert message in "\n".join(plan_faults(*parts(both, changes)))


def test_a_fault_can_be_worded_with_other_labels_and_clocks():
    late, close = faults(*parts(OVEN, {"packages.1.release": 111, "vehicles.0.turnaround": 61}))
    assert (late.field, late.trip, late.vehicle, late.package) == ("release", 1, "v", "b")
    assert (
        late.words("AB".__getitem__, "<{:.0f}>".format) == "trip B (v) starts before b is released at <111>"
    )
    assert "trip B (v) starts before its unit is ready from trip A" in close.words("AB".__getitem__)
