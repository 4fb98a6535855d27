"""Edited plans whose trips have ids and stops."""

import json

import pytest

from tests.files.samples import reading
from tripfold.files import ReadError, check_plan, export_plan

ORDERS = "id,weight,x,y\nA,1,10,0\nB,1,20,0\nC,1,20,10\nD,1,0,5\n"
PROBLEM = reading(ORDERS, fleet="id,weight,count\nvan,3,2", depot="0,0", speed=60, detour=1).problem
PLAN = check_plan(PROBLEM, b"package,trip,stop\nA,7,1\nB,7,2\nC,7,3\nD,north,1").plan


def tours(score):
    assert score.faults == []
    return {
        trip.id: "".join(name for stop in trip.stops for name in stop.packages) for trip in score.plan.trips
    }


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_an_untouched_plan_keeps_its_ids_and_stops(format):
    score = check_plan(PROBLEM, export_plan(PLAN, PROBLEM, format))
    assert (tours(score), score.warnings) == ({"7": "ABC", "north": "D"}, [])
    assert score.plan.trips == PLAN.trips


@pytest.mark.parametrize(
    ("rows", "expected", "warned"),
    [
        ("A,1,1\nB,1,3\nC,1,2", "ACB", True),
        ("A,1,1\nB,1,2\nC,1,1.5", "ACB", True),
        ("C,1,1\nA,1,\nB,1,2", "CAB", False),
        ("C,1,\nB,1,\nA,1,", "CBA", False),
    ],
)
def test_the_stop_numbers_order_a_tour_and_else_the_rows(rows, expected, warned):
    score = check_plan(PROBLEM, f"package,trip,stop\n{rows}\nD,2,1".encode())
    assert tours(score)["1"] == expected
    assert any("order of its column" in warning for warning in score.warnings) == warned


def test_either_list_of_a_trip_in_json_may_be_edited():
    document = json.loads(PLAN.to_json())
    long, short = sorted(document["trips"], key=lambda trip: trip["id"])
    long["stops"].reverse()
    assert tours(check_plan(PROBLEM, document))["7"] == "CBA"
    short["packages"].append(long["packages"].pop())
    score = check_plan(PROBLEM, document)
    assert tours(score) == {"7": "AB", "north": "DC"}
    assert "`stops` of trip 7 differ" in score.warnings[0]


def test_a_new_trip_gets_an_id_of_its_own():
    trips = [{"packages": ["A", "B"]}, {"id": 4, "stops": [{"packages": ["D"]}, {"packages": ["C"]}]}]
    assert tours(check_plan(PROBLEM, {"trips": trips})) == {"5": "AB", "4": "DC"}
    trips[0]["id"] = "4"
    with pytest.raises(ReadError, match="trip id '4' twice"):
        check_plan(PROBLEM, {"trips": trips})


def test_no_trip_is_placed_in_the_past():
    score = check_plan(PROBLEM, b"package,trip\nA,1\nB,1\nC,1\nD,2", now=600)
    assert [trip.start for trip in score.plan.trips] == [600, 600]
