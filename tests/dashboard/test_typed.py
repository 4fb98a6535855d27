"""What is typed into the re-plan page, as the events of a re-plan. No server is needed."""

import json

import pytest

from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.revising.breakdown import breakdowns
from services.dashboard.views.revising.events import as_replan
from services.dashboard.views.revising.typed import hours_of, hours_text
from services.usecases.forms import Form
from tripfold import InputError, Problem, edit_plan, read_problem
from tripfold.files import Upload, check_plan
from tripfold.model.schema import Vehicle

ORDER = {"order.id": "new", "order.load.size": "250", "order.time": "1.5"}
STOP = {"order.id": "new", "order.load.size": "1", "order.location": "mill"}


def viewed(problem, plan):
    return PlanView(check_plan(problem, Upload("plan.csv", plan.encode())).plan, problem)


@pytest.fixture(scope="module")
def lanes():
    orders = Upload("orders.csv", b"id,customer,size (l),time (h)\na,Mill,500,1\nb,Farm,700,2\n")
    fleet = [{"id": "van", "size": 1, "count": 2, "shift_start": "08:00", "cost_per_trip": 9}]
    return viewed(read_problem(orders, fleet=fleet), "package,trip,vehicle,unit\na,1,van,1\nb,2,van,1\n")


@pytest.fixture(scope="module")
def tour():
    """One trip from 00:00, at the mill at 00:10 and at the farm at 00:20."""
    places = [{"id": name, "x": x, "y": 0} for name, x in (("yard", 0), ("mill", 10), ("farm", 20))]
    packages = [{"id": "a", "size": 1, "location": "mill"}, {"id": "b", "size": 1, "location": "farm"}]
    roads = {"depot": "yard", "locations": places, "travel": {"speed": 60, "detour": 1}}
    problem = Problem.from_dict({"packages": packages, "vehicles": [{"id": "van", "size": 5}], **roads})
    return viewed(problem, "package,trip\na,1\nb,1\n")


def sent(view, typed):
    form = as_replan(view, Form({name: [text] for name, text in ({"now": "10:30"} | typed).items()}))
    return {name: json.loads(texts[0]) for name, texts in form.fields.items()}


def test_a_late_order_is_typed_in_the_units_of_the_days_file(lanes):
    typed = ORDER | {"order.own.customer": "Inn", "order.due": "+1 02:00", "order.release": " "}
    assert sent(lanes, typed) == {
        "now": 630,
        "orders": [{"id": "new", "size": 0.25, "time": 90, "due": 1560}],
        "extra_columns": {"customer": ["Inn"]},
    }


def test_a_late_order_has_the_usual_service_and_priority_unless_told_otherwise():
    packages = [{"id": name, "size": 1, "time": 5, "service": 12, "priority": -2} for name in "ab"]
    view = viewed(Problem(packages, [{"id": "van", "size": 500}]), "package,trip\na,1\nb,1\n")
    [usual], [told] = (sent(view, ORDER | more)["orders"] for more in ({}, {"order.service": "0"}))
    assert (usual["service"], usual["priority"], told["service"]) == (12, -2, 0)


def test_only_a_new_location_needs_coordinates(tour):
    assert "locations" not in sent(tour, STOP)
    new = sent(tour, STOP | {"order.location": "inn", "order.x": "-3", "order.y": "4"})
    assert new["locations"] == [{"id": "inn", "x": -3, "y": 4}]


def test_a_matrix_has_no_legs_for_a_new_location():
    roads = {
        "depot": "yard",
        "locations": [{"id": "yard"}, {"id": "mill"}],
        "travel": {"minutes": [[0, 9], [8, 0]]},
    }
    packages = [{"id": "a", "size": 1, "location": "mill"}]
    problem = Problem.from_dict({"packages": packages, "vehicles": [{"id": "van", "size": 5}], **roads})
    view = viewed(problem, "package,trip\na,1\n")
    assert sent(view, STOP)["orders"] == [{"id": "new", "location": "mill", "size": 1}]
    with pytest.raises(InputError, match="the matrix has no legs for it"):
        sent(view, STOP | {"order.location": "inn"})


def test_an_added_vehicle_is_one_unit_like_another(lanes):
    assert "vehicles" not in sent(lanes, {"added.like": "van"})
    typed = {
        "added.id": "hired",
        "added.like": "van",
        "added.hours": "12:00-18:00",
        "added.load.size": "1500",
    }
    assert sent(lanes, typed)["vehicles"] == [
        {"id": "hired", "size": 1.5, "shift_start": 720, "shift_end": 1080, "cost_per_trip": 9}
    ]


@pytest.mark.parametrize(
    ("day", "typed", "cause"),
    [
        ("lanes", {"now": "1030"}, "The time now: '1030' is not a time"),
        ("lanes", {"now": "10:75"}, "is not a time"),
        ("lanes", {"order.own.customer": "Inn"}, "still needs: Order number, Trip time, Size"),
        ("lanes", ORDER | {"order.id": "a"}, "already has 'a'"),
        ("lanes", ORDER | {"order.load.size": "nan"}, "Size: 'nan' is not a number"),
        ("lanes", ORDER | {"order.load.size": "-1"}, "Size: -1 is below zero"),
        ("lanes", {"added.hours": "12:00-18:00"}, "needs a name"),
        ("lanes", ORDER | {"order.due": "09:00"}, "09:00 has passed"),
        ("lanes", {"added.id": "hired", "added.hours": "06:00-10:00"}, "they ended at 10:00"),
        ("lanes", {"added.id": "van"}, "already has a vehicle 'van'"),
        ("lanes", {"shift.hours": "08:00-18:00"}, "choose the vehicle"),
        ("lanes", {"shift.id": "van", "shift.hours": "18:00"}, "is not a shift"),
        ("lanes", {"shift.id": "van", "shift.hours": "08:00-12:00; 11:00-16:00"}, "overlap"),
        ("tour", STOP | {"order.location": "inn"}, "'inn' is not one of the day's"),
        ("tour", STOP | {"order.location": "", "order.x": "1"}, "or its x and y"),
        ("tour", STOP | {"order.x": "11", "order.y": "0"}, "'mill' is elsewhere"),
    ],
)
def test_what_cannot_be_meant_is_refused(request, day, typed, cause):
    with pytest.raises(InputError, match=cause):
        sent(request.getfixturevalue(day), typed)


def test_the_time_does_not_run_backwards(lanes):
    revised = lanes.with_plan(edit_plan(lanes.problem, lanes.plan, now=700).plan)
    with pytest.raises(InputError, match="10:30 is before 11:40"):
        sent(revised, {})


@pytest.mark.parametrize(
    "hours",
    [{}, {"shift_start": 420, "shift_end": 1440}, {"shifts": [[420, 720], [765, 1500], [2900, 3000]]}],
)
def test_hours_are_read_as_they_are_offered(hours):
    vehicle = Vehicle(id="van", size=1, **hours)
    assert Vehicle(id="van", size=1, **hours_of(hours_text(vehicle), "Hours")) == vehicle


def test_a_night_shift_ends_on_the_next_day():
    assert hours_of("22:00-06:00", "Hours") == {"shift_start": 1320, "shift_end": 1800}


def test_a_broken_vehicle_has_on_board_what_the_plan_has_not_delivered(lanes, tour):
    def aboard(view, now):
        [broken] = breakdowns(view, ["van#1", ""], now)
        return [each.line.id for each in broken.aboard if each.undelivered], [trip.id for trip in broken.lost]

    assert [aboard(tour, now) for now in (0, 5, 15, 25)] == [
        ([], ["1"]),
        (["a", "b"], []),
        (["b"], []),
        ([], []),
    ]
    assert [aboard(lanes, now) for now in (500, 600, 700)] == [(["a"], ["2"]), (["b"], []), ([], [])]
