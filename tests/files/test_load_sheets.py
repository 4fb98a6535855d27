"""Load sheets through a day's revisions: what each says of itself, and which are printed again."""

import datetime
import json
import tracemalloc

import pytest

from tests.cli.plans import ROUND, ROUND_PLAN, checked
from tests.cli.test_exported_rules import pages, records
from tests.files.test_exports import csv_rows, sheets
from tripfold import InputError, Problem, edit_plan, read_problem, revise, solve
from tripfold.display import totals
from tripfold.display.shown import ShownPlan
from tripfold.files import (
    Earlier,
    Edition,
    NamedPlan,
    check_plan,
    export_plan,
    export_run,
    save,
    stream_plan,
)
from tripfold.files.export.reprints import reprints

DAY = Problem(
    [{"id": name, "size": 1, "time": 60} for name in "ABCDEF"],
    [{"id": "van", "size": 3}, {"id": "truck", "size": 3}],
    day=datetime.date(2027, 3, 15),
).replace(vehicle_extras={"van": {"Driver": "Amra", "Plate": ""}})
MORNING = checked(
    DAY,
    {"packages": ["A"], "vehicle": "van", "start": 480},
    {"packages": ["B", "C"], "vehicle": "van", "start": 600},
    {"packages": ["D"], "vehicle": "van", "start": 720},
    {"packages": ["E"], "vehicle": "truck", "start": 600},
    {"packages": ["F"], "vehicle": "truck", "start": 720},
)
# At 09:00 trip 1 has left. Trip 3 is emptied into trip 4, and C gets a trip of its own.
NOON = edit_plan(
    DAY, MORNING, [{"package": "D", "to": "4"}, {"package": "C", "vehicle": "van"}], now=540
).plan
SECOND = Edition(2, made=datetime.datetime(2027, 3, 15, 9))


def titles(printed):
    return [" ".join(page.split()[:2]) for page in printed]


def changed(old_plan, old_problem, plan, problem):
    return reprints(ShownPlan(old_plan, old_problem), ShownPlan(plan, problem)).changed


def test_a_sheet_has_its_date_its_revision_its_lasting_id_and_the_driver():
    sheet = pages(NOON, DAY, edition=SECOND)[-1]
    assert sheet.startswith("Trip 5 · truck plan · Mon 15 Mar 2027 Revision 2 , made Mon 15 Mar 2027 09:00")
    assert "Sheet 4 of 4" in sheet and "Driver" not in sheet
    (van,) = pages(NOON, DAY, trip="2")
    assert "Driver Amra" in van and "Plate" not in van
    trips = records(sheets(export_plan(NOON, DAY, "xlsx"))["Trips"])
    assert {row["trip"]: row["Driver"] for row in trips} == {
        1: "Amra",
        2: "Amra",
        6: "Amra",
        4: None,
        5: None,
    }


def test_a_trip_that_has_left_prints_only_when_asked_for():
    overview, *printed = pages(NOON, DAY)
    assert sorted(titles(printed)) == ["Trip 2", "Trip 4", "Trip 5", "Trip 6"]
    assert "1 trip had left by 09:00, and has no sheet here" in overview
    (alone,) = pages(NOON, DAY, trip="1")
    assert "This trip has left" in alone
    assert len(pages(NOON, DAY, departed=True)) == 6
    assert titles(pages(NOON, DAY, trip=["5", "2"])) == ["Trip 2", "Trip 5"]


def test_the_changed_sheets_come_behind_a_list_of_the_void_ones():
    notice, *printed = pages(NOON, DAY, edition=SECOND, since=Earlier(1, DAY, MORNING))
    assert sorted(titles(printed)) == ["Trip 2", "Trip 4", "Trip 6"]
    assert "2 van Take off C. 3 van The trip is cancelled. 4 truck Add D." in notice
    assert "Still hold Trip 5." in notice
    assert "Since revision 1: add D." in printed[-1]
    (nothing,) = pages(NOON, DAY, since=Earlier(2, DAY, NOON))
    assert "no new sheet" in nothing


def test_a_sheet_changes_with_anything_that_it_shows():
    other_driver = DAY.replace(vehicle_extras={"van": {"Driver": "Ivo"}})
    assert changed(MORNING, DAY, MORNING, other_driver) == dict.fromkeys("123", "Driver Ivo")
    larger = DAY.to_dict()
    larger["packages"][4]["size"] = 2
    larger = Problem.from_dict(larger).replace(vehicle_extras=DAY.vehicle_extras)
    assert changed(MORNING, DAY, MORNING, larger) == {"4": "new details for E"}
    later = MORNING.model_copy(deep=True)
    later.trips[4].start, later.trips[4].vehicle = 800, "van"
    assert changed(MORNING, DAY, later, DAY) == {"5": "now on van; leaves 13:20, not 12:00"}
    turned = edit_plan(ROUND, ROUND_PLAN, [{"package": "linen", "to": "1", "stop": 1}]).plan
    assert changed(ROUND_PLAN, ROUND, turned, ROUND) == {"1": "stops in another order"}


def test_a_replaced_plan_says_so_in_every_format_for_people():
    old = Edition(1, replaced_by=3, job="abc")
    assert all(
        "Replaced. Do not load" in p and "revision 3" in p for p in pages(ROUND_PLAN, ROUND, edition=old)
    )
    assert "Withdrawn." in pages(MORNING, DAY, edition=Edition(3, replaced_by=2))[1]
    assert not any("Replaced" in page for page in pages(MORNING, DAY))
    table = export_plan(ROUND_PLAN, ROUND, "csv", edition=old)
    assert {row["replaced by revision"] for row in csv_rows(table)} == {"3"}
    assert check_plan(ROUND, table).plan == ROUND_PLAN
    assert (
        dict(sheets(export_plan(MORNING, DAY, "xlsx", edition=old))["Summary"])["replaced by revision"] == 3
    )
    feature = json.loads(export_plan(ROUND_PLAN, ROUND, "geojson", edition=old))["features"][0]
    assert feature["properties"]["replaced_by_revision"] == 3
    run = [NamedPlan("North", DAY, MORNING, edition=old)]
    assert b"Replaced by revision 3" in export_run(run, "html")
    (job,) = json.loads(export_run(run, "json"))["jobs"]
    assert (job["job"], job["revision"], job["replaced_by_revision"]) == ("abc", 1, 3)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_revision_is_read_back_with_its_trip_ids(format):
    read = check_plan(DAY, export_plan(NOON, DAY, format)).plan
    assert {trip.id: trip.packages for trip in read.trips} == {trip.id: trip.packages for trip in NOON.trips}


@pytest.mark.parametrize(
    ("format", "choice", "said"),
    [
        ("html", {"trip": "3"}, "there is no trip '3'; this plan has 1, "),
        ("html", {"trip": "2", "since": Earlier(1, DAY, MORNING)}, "not both"),
        ("csv", {"trip": "2"}, "only load sheets"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused_before_the_first_byte(format, choice, said):
    with pytest.raises(InputError, match=said):
        stream_plan(NOON, DAY, format, **choice)


def test_sheets_are_never_held_whole(tmp_path):
    problem = Problem([{"id": "A", "size": 1, "time": 1, "quantity": 1500}], [{"id": "van", "size": 1}])
    plan = checked(problem, *[{"packages": ["A"]}] * 1500)
    export_plan(plan, problem, "html", trip="1")  # compiles the templates
    tracemalloc.start()
    save(tmp_path / "sheets.html", stream_plan(plan, problem, "html"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "sheets.html").stat().st_size / 2


def test_tomorrows_break_does_not_follow_todays_last_trip():
    shifts = [[480, 720], [765, 1020], [1920, 2160], [2205, 2460]]
    problem = Problem(
        [{"id": "A", "size": 1, "time": 60, "quantity": 2}], [{"id": "oven", "size": 1, "shifts": shifts}]
    )
    plan = checked(problem, {"packages": ["A"], "start": 480}, {"packages": ["A"], "start": 2205})
    assert ShownPlan(plan, problem).breaks == {0: [(720, 765)]}


def test_a_stop_with_only_coordinates_is_named_by_its_customer():
    orders = b"id,weight,lat,lon,Kunde,Lager\nA,1,43.4,17.7,Pekara,Mostar\nB,1,43.5,17.8,Hotel,Mostar"
    problem = read_problem(orders, weight=5, depot="43.374,17.602")
    sheet = pages(checked(problem, {"packages": ["A", "B"]}), problem)[1]
    assert "1 Pekara A" in sheet and "B 2 Hotel" in sheet and "43.4, 17.7" in sheet
    assert sheet.count("Lager Mostar") == 1


def test_a_package_that_came_back_is_counted_once():
    problem, start = revise(DAY, MORNING, 550, returned=["A"])
    plan = solve(problem, warm_start=start, now=550, max_iterations=0)
    assert totals.units_of(plan) == (6, 0, 0)
