"""Costs, shifts, changeovers and routes: what is refused, what is doubted, and who declares what."""

import copy
import json

import pytest

from tripfold import Changeover, InputError, Options, Package, Problem, Vehicle, solve
from tripfold.model.fields import PACKAGE_FIELDS, VEHICLE_FIELDS, Rule
from tripfold.model.rules import rules_of
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.paper.fes import Fes

VAN, PACKAGE = {"id": "van", "size": 5}, {"id": "a", "size": 1, "time": 10}
OVEN = {
    "packages": [
        {"id": "a", "size": 1.0, "weight": 0.0, "time": 5.0, "due": 9.0, "priority": -2, "late_cost": 0.0},
        {
            "id": "b",
            "size": 1.0,
            "weight": 0.0,
            "time": 5.0,
            "max_time": 7.0,
            "group": "hot",
            "loads": {"racks": 2.0},
        },
    ],
    "vehicles": [
        {
            "id": "oven",
            "limits": {"racks": 3.0},
            "shifts": [[0.0, 60.0], [60.0, 90.0]],
            "max_trips": 2,
            "fixed_cost": 4.0,
            "initial_group": "hot",
        }
    ],
    "objective": "cost",
    "changeovers": [{"from": None, "to": "hot", "time": 3.0}, {"from": "hot", "to": None, "cost": 1.5}],
}
ROUND = {
    "packages": [{"id": f"P{i}", "size": 1.0, "weight": 0.0, "location": f"shop {i}"} for i in range(4)],
    "vehicles": [{"id": "van", "size": 5.0}],
    "objective": "total_time",
    "depot": "yard",
    "locations": [
        {"id": "yard", "lat": 43.374, "lon": 17.602},
        *({"id": f"shop {i}", "lat": 43.3 + i / 10, "lon": 17.5 + i / 20} for i in range(4)),
    ],
    "travel": {"speed": 40.0, "detour": 1.3},
}
MATRIX = [[float(a != b) for a in range(5)] for b in range(5)]


def changed(problem, changes):
    problem = copy.deepcopy(problem)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        place = problem
        for step in steps:
            place = place[step]
        place[last] = value
    return problem


def test_the_table_of_fields_has_every_field_of_the_schema():
    assert {"id", *PACKAGE_FIELDS} == Package.model_fields.keys()
    assert {"id", *VEHICLE_FIELDS} == Vehicle.model_fields.keys()


@pytest.mark.parametrize(
    "document",
    [
        OVEN,
        ROUND,
        ROUND | {"travel": {"minutes": MATRIX, "km": MATRIX}},
        ROUND | {"travel": {"source": "osrm"}},
    ],
)
def test_every_field_survives_json_storage_and_objects(document):
    problem = Problem.from_dict(document)
    assert json.loads(problem.to_json()) == Problem.load(problem.dump()).to_dict() == document
    roads = {"depot": problem.depot, "locations": problem.locations, "travel": problem.travel}
    assert Problem(problem.packages, problem.vehicles, changeovers=problem.changeovers, **roads) == problem
    assert problem.warnings == []


@pytest.mark.parametrize(
    ("package", "vehicle", "changeovers", "objective"),
    [
        ({}, {}, [], "total_time"),
        ({}, {"cost_per_trip": 0}, [Changeover(from_=None, to=None, time=5)], "total_time"),
        ({}, {"cost_per_trip": 1}, [], "cost"),
        ({"due": 5, "late_cost": 0}, {}, [], "cost"),
        ({}, {}, [{"from": None, "to": None, "cost": 1}], "cost"),
    ],
)
def test_cost_is_the_objective_once_any_cost_is_given(package, vehicle, changeovers, objective):
    assert Problem([PACKAGE | package], [VAN | vehicle], changeovers=changeovers).objective == objective


@pytest.mark.parametrize(
    ("problem", "changes", "message"),
    [
        (OVEN, {"vehicles.0.shifts.1.0": 59}, "vehicles[0]: the shifts [0, 60] and [59, 90] overlap"),
        (OVEN, {"vehicles.0.shifts.1.1": 30}, "the shift [60, 30] ends before it starts"),
        (OVEN, {"vehicles.0.shift_end": 30}, "give either shifts, or shift_start and shift_end"),
        (OVEN, {"vehicles.0.limits": {}}, "give at least one of size, weight and max_packages, or limits"),
        (OVEN, {"vehicles.0.limits": {"weight": 1}}, "'weight' cannot name a further load"),
        (OVEN, {"packages.0.loads": dict.fromkeys("abcdef", 1)}, "there are 7 named loads"),
        (OVEN, {"objective": "makespan"}, "packages[0].late_cost: needs the objective cost, not makespan"),
        (OVEN, {"changeovers.1": {"from": None, "to": "hot"}}, "from None to 'hot' is listed twice"),
        (OVEN, {"changeovers.1": {"to": "hot"}}, "changeovers[1].from: is required"),
        (OVEN, {"vehicles.0.cost_per_km": 1}, "vehicles[0].cost_per_km: needs routes"),
        (OVEN, {"packages.0.opens": 1}, "packages[0].opens: needs routes"),
        (OVEN, {"packages.0.priority": 1.5}, "packages[0].priority: should be a valid integer"),
        (ROUND, {"depot": None}, "depot: is required beside `locations`"),
        (ROUND, {"depot": "port"}, "depot: there is no location 'port'"),
        (ROUND, {"packages.1.location": "port"}, "packages[1].location: there is no location 'port'"),
        (ROUND, {"packages.1.time": 5}, "packages[1].time: has no place with routes"),
        (ROUND, {"packages.1": PACKAGE}, "packages[1].location: is required with routes"),
        (ROUND, {"locations.2.lon": None}, "'shop 1' has lat; give lat and lon, or x and y"),
        (ROUND, {"locations.2": {"id": "shop 1"}}, "'shop 1' needs coordinates"),
        (
            ROUND,
            {"locations.2": {"id": "shop 1", "x": 1, "y": 1}},
            "has x and y, but others have lat and lon",
        ),
        (ROUND, {"locations.2.lat": 117.5}, "'shop 1' is at 117.5,17.55, but a latitude is within ±90"),
        (ROUND, {"locations.2.lat": 0, "locations.2.lon": 0}, "locations[2]: location 'shop 1' is at 0,0"),
        (
            ROUND,
            {"locations.2.lat": 17.5, "locations.2.lon": 43.4},
            "its latitude and longitude look swapped",
        ),
        (ROUND, {"locations.0.lat": 17.6, "locations.0.lon": 43.4}, "its own, or those of all the stops,"),
        (ROUND, {"travel": {"minutes": [[0]]}}, "travel.minutes: has 1 rows for 5 locations"),
        (ROUND, {"travel": {"minutes": [[0, 1], [1]]}}, "travel.minutes: row 1 should have 2 entries"),
        (ROUND, {"travel": {"minutes": [[0, -1], [1, 0]]}}, "[0][1] is -1.0, not between 0 and"),
        (ROUND, {"travel": {"minutes": [[0, None], [1, 0]]}}, "row 0 has an entry that is no number"),
        (ROUND, {"travel.minutes": MATRIX}, "speed and detour are for estimates"),
        (ROUND, {"travel": {"source": "osrm", "url": "x"}}, "travel: unknown field 'url'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(problem, changes, message):
    with pytest.raises(InputError) as caught:
        Problem.from_dict(changed(problem, changes))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("problem", "changes", "message"),
    [
        (
            OVEN,
            {"packages.0.loads": {"Racks": 1}},
            "no vehicle limits 'Racks', so a trip may take any amount; did you mean 'racks'?",
        ),
        (
            OVEN,
            {"changeovers.0.to": "Hot"},
            "changeovers[0]: no package has the group 'Hot'; did you mean 'hot'?",
        ),
        (OVEN, {"vehicles.0.initial_group": "cold"}, "no package or changeover has the group 'cold'"),
        (OVEN, {"packages.0.due": None}, "packages[0].late_cost: has no effect"),
        (ROUND, {"locations.2.lat": 48.4}, "location 'shop 1' is at 48.4,17.55, 539 km from the middle"),
        (ROUND, {"travel": {"minutes": MATRIX}, "vehicles.0.cost_per_km": 1}, "there is no matrix of km"),
    ],
)
def test_what_looks_like_a_slip_is_warned_of(problem, changes, message):
    [warning] = Problem.from_dict(changed(problem, changes)).warnings
    assert message in str(warning)


def test_a_warning_reaches_the_plan_and_the_caller_who_gave_a_dict():
    with pytest.warns(UserWarning, match="no vehicle limits 'pallets'"):
        plan = solve({"packages": [PACKAGE | {"loads": {"pallets": 2}}], "vehicles": [VAN]}, algorithm="fes")
    assert len(plan.warnings) == 1
    assert plan.trips[0].loads == {"pallets": 2}


def test_each_rule_is_found_at_the_field_that_puts_it_in_force():
    assert {use.rule: use.field for use in rules_of(Problem.from_dict(OVEN), now=5)} == {
        Rule.DUE: "packages[0].due",
        Rule.GROUP: "packages[1].group",
        Rule.PRIORITY: "packages[1].priority",
        Rule.MAX_TIME: "packages[1].max_time",
        Rule.LATE_COST: "packages[0].late_cost",
        Rule.LOADS: "vehicles[0].limits",
        Rule.SHIFTS: "vehicles[0].shifts",
        Rule.MAX_TRIPS: "vehicles[0].max_trips",
        Rule.CHANGEOVERS: "changeovers",
        Rule.COST: "objective",
        Rule.REPLANNING: "now",
    }


@pytest.mark.parametrize("algorithm", ["fes", "pfes", "sa", "bdp"])
def test_an_algorithm_refuses_by_name_each_rule_that_it_does_not_declare(algorithm):
    with pytest.raises(InputError) as caught:
        solve(Problem.from_dict(OVEN), algorithm=algorithm)
    for name in (
        "`max_time`",
        "`shifts`",
        "`max_trips`",
        "`changeovers`",
        "late costs",
        "the objective `cost`",
    ):
        assert f"{algorithm} cannot honour {name}" in str(caught.value)
    with pytest.raises(InputError, match=f"depot: {algorithm} cannot honour routes"):
        solve(ROUND, algorithm=algorithm)


def test_a_solver_that_is_handed_an_undeclared_rule_refuses_it_too():
    with pytest.raises(InputError, match=r"Fes cannot honour .*`shifts`"):
        Fes(Encoding(Problem.from_dict(OVEN)).instance, Options())


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"objective": "makespan"}, "the objective `makespan`"),
        (
            {"packages.0.together": "x", "packages.1.together": "x"},
            "a `together` label on packages that cannot",
        ),
    ],
)
def test_routes_refuse_by_name_what_they_do_not_support(changes, name):
    with pytest.raises(InputError, match=f"auto cannot honour {name}.* with routes"):
        solve(changed(ROUND, changes))


def test_under_another_objective_costs_are_only_reported():
    fleet = [VAN | {"fixed_cost": 100, "cost_per_minute": 0.1}]
    plan = solve(Problem([PACKAGE | {"quantity": 6}], fleet, "total_time"), algorithm="fes")
    assert (plan.total_time, plan.cost, plan.costs) == (20, 102, {"fixed": 100, "time": 2})
