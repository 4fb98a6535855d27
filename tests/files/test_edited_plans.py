import json

import pytest

from tests.files.samples import reading
from tripfold.files import ReadError, check_plan, export_plan

ORDERS = "id,size,time,release,due\n007,2,100,,\nB,2,90,,\nC,2,30,,\nD,1,20,1:00,5:00\n"
PROBLEM = reading(ORDERS, fleet="id,size,count,turnaround\nvan,5,1,10\ntruck,6,2,0").problem
PLAN = check_plan(PROBLEM, b"package,trip,vehicle\n007,1,van\nB,1,van\nC,2,van\nD,2,van").plan
SAVED = export_plan(PLAN, PROBLEM, "csv").decode()


def check(text, problem=PROBLEM):
    return check_plan(problem, text.encode())


def trips(score):
    return [(trip.vehicle, trip.unit, trip.start, trip.end, trip.packages) for trip in score.plan.trips]


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_an_untouched_plan_scores_as_it_is(format):
    score = check_plan(PROBLEM, export_plan(PLAN, PROBLEM, format))
    assert (score.faults, score.warnings) == ([], [])
    assert trips(score) == [("van", 1, 0, 100, ["007", "B"]), ("van", 1, 110, 140, ["C", "D"])]
    assert (score.plan.total_time, score.plan.lower_bound, score.plan.optimal) == (130, 120, False)


def test_a_package_is_moved_by_changing_only_its_trip():
    score = check(SAVED.replace("B,1,", "B,2,"))
    assert (score.faults, score.plan.total_time) == ([], 190)
    assert trips(score)[1] == ("van", 1, 110, 200, ["B", "C", "D"])


def test_a_new_trip_pushes_the_later_ones():
    score = check(SAVED.replace("B,1,", "B,3,"))
    assert score.faults == []
    assert [trip[2] for trip in trips(score)] == [0, 210, 110]
    assert "new start" in score.warnings[0]


def test_a_trip_is_given_to_another_vehicle():
    score = check(SAVED.replace(",2,van,1,", ",2,truck,2,"))
    assert (score.faults, trips(score)[1][:3]) == ([], ("truck", 2, 110))


def test_a_spreadsheet_may_have_saved_it_its_own_way():
    problem = reading("id,size,time\n007,1,69.597\nB,1,1.5", size=1).problem
    plan = check("package,trip\n007,1\nB,2", problem).plan
    text = export_plan(plan, problem, "csv").decode().replace(",", ";").replace(".", ",").replace("007", "7")
    assert check(text, problem).plan == plan


def test_trips_alone_are_enough():
    score = check("Order No;Load\n007;a\nB;a\nC;a\nD;b\nTotal;")
    assert score.faults == []
    assert trips(score) == [("truck", 1, 0, 100, ["007", "B", "C"]), ("truck", 2, 60, 80, ["D"])]


def test_trips_may_be_numbered_per_vehicle():
    score = check("package,vehicle,trip\n007,van,1\nB,van,1\nC,truck,1\nD,truck,2")
    assert (score.faults, len(score.plan.trips)) == ([], 3)


def test_an_empty_trip_cell_leaves_the_package_behind():
    score = check(SAVED.replace("B,1,", "B,,"))
    assert (score.faults, [(u.package, u.reason) for u in score.plan.unassigned]) == ([], [("B", "no_room")])
    assert not score.plan.optimal


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            SAVED.replace("C,2,", "C,1,").replace(",1,van", ",17,van"),
            "trip 17 (van) has size 6, over the limit of 5",
        ),
        (SAVED.replace("B,1,", "X\x1b,1,"), "unknown package X\\x1b"),
        (SAVED.replace("B,1,", "X,1,"), "package B appears 0 times"),
        (SAVED + "B,3", "package B appears 2 times"),
        (SAVED.replace("van", "bike"), "unknown vehicle bike"),
        (SAVED.replace("van,1", "van,2"), "unit 2, which does not exist"),
        (SAVED.replace("110,140", "105,135"), "before its unit is ready from trip 1"),
        (SAVED.replace("110,140", "290,320"), "after D is due"),
    ],
)
def test_broken_rules_are_named_by_the_files_trip_numbers(text, said):
    score = check(text)
    assert said in "\n".join(score.faults)
    assert not score.plan.optimal


def test_json_figures_and_claims_are_not_trusted():
    document = PLAN.to_dict() | {"optimal": True, "lower_bound": 130}
    document["trips"][1]["packages"].append(document["trips"][0]["packages"].pop())
    score = check(json.dumps(document))
    assert (score.faults, score.plan.total_time, score.plan.lower_bound, score.plan.optimal) == (
        [],
        190,
        120,
        False,
    )
    assert "out of date" in score.warnings[-1]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ORDERS, "no column for the trip"),
        ("package,trip,start\nB,1,soon", "row 2, column start"),
        ("package,trip\nB,#N/A", "row 2, column trip"),
        ("package,trip,quantity\nB,1,999999999", "999,999,999 units"),
        ('{"packages": []}', "trips: is required"),
    ],
)
def test_what_is_no_plan_is_refused(text, said):
    with pytest.raises(ReadError, match=said):
        check(text)
