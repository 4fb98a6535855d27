"""Each rule of the independent check, broken once in an otherwise valid plan."""

import copy

import pytest

from tripfold import Plan, Problem, plan_faults

PROBLEM = {
    "packages": [
        {"id": "a", "size": 0.1, "weight": 1, "time": 30, "service": 5, "release": 60, "together": "order"},
        {"id": "b", "size": 0.2, "weight": 1, "time": 20, "due": 95, "together": "order"},
        {
            "id": "c",
            "size": 0.1,
            "weight": 1,
            "time": 10,
            "quantity": 3,
            "group": "cold",
            "vehicles": ["van"],
        },
    ],
    "vehicles": [
        {"id": "van", "size": 0.3, "weight": 2, "max_packages": 2, "shift_start": 60, "turnaround": 5},
        {"id": "bus", "size": 9},
    ],
}
TRIP = {"vehicle": "van", "unit": 1, "weight": 2}
PLAN = {
    "algorithm": "auto",
    "objective": "total_time",
    "total_time": 45,
    "makespan": 110,
    "lower_bound": 40,
    "gap": 0.1,
    "optimal": False,
    "stop_reason": "completed",
    "seed": 0,
    "seconds": 0,
    "trips": [
        TRIP | {"start": 60, "end": 95, "size": 0.3, "packages": ["a", "b"]},
        TRIP | {"start": 100, "end": 110, "size": 0.2, "packages": ["c", "c"]},
    ],
    "unassigned": [{"package": "c", "quantity": 1, "reason": "no_room", "detail": ""}],
}


def faults(path, value):
    both = copy.deepcopy(PROBLEM | PLAN)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    place = both
    for step in steps:
        place = place[step]
    place[last] = value
    problem = Problem.from_dict({name: both[name] for name in PROBLEM})
    return "\n".join(plan_faults(problem, Plan.from_dict({name: both[name] for name in PLAN})))


def test_a_plan_at_every_limit_is_valid():
    assert faults("seed", 0) == ""


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("vehicles.0.size", 0.299999, "trip 1 (van) has size 0.3, over the limit of 0.299999"),
        ("vehicles.0.weight", 1.9, "has weight 2, over the limit of 1.9"),
        ("vehicles.0.max_packages", 1, "has 2 packages, over the limit of 1"),
        ("vehicles.0.shift_start", 61, "before its shift"),
        ("vehicles.0.shift_end", 109.999999, "after its shift"),
        ("vehicles.0.turnaround", 5.000001, "trip 2 (van) starts before its unit is ready from trip 1"),
        ("packages.0.release", 61, "starts before a is released at 61"),
        ("packages.1.due", 94, "ends after b is due at 94"),
        ("packages.1.group", "cold", "trip 1 (van) mixes groups"),
        ("packages.2.vehicles", ["bus"], "may not carry c"),
        ("packages.2.together", "other", "the packages of other are not together"),
        ("packages.2.quantity", 4, "package c appears 3 times, not 4"),
        ("packages.0.service", 6, "takes 36 minutes, not 35"),
        ("trips.0.size", 0.2, "has size 0.3, not 0.2"),
        ("trips.0.unit", 2, "uses unit 2, which does not exist"),
        ("trips.0.vehicle", "ship", "unknown vehicle ship"),
        ("trips.0.packages", ["a", "z"], "unknown package z"),
        ("trips.0.packages", [], "trip 1 is empty"),
        ("trips.0.start", float("nan"), "out of range"),
        ("unassigned.0.quantity", 0, "listed as unassigned 0 times"),
        ("total_time", 44, "total_time is 45, not 44"),
        ("makespan", 111, "makespan is 110, not 111"),
        ("lower_bound", 45.000001, "the lower bound is above the plan"),
        ("optimal", True, "without a bound that proves it"),
        ("optimal", True, "a package is left that might go"),
    ],
)
def test_a_broken_rule_is_named(path, value, message):
    assert message in faults(path, value)
