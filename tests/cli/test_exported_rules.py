"""Costs, lateness, changeovers, stops and the user's own units, in every format that a plan is written in."""

import html
import json
import re

import pytest

from tests.cli.plans import CHIPS, CHIPS_PLAN, ROUND, ROUND_PLAN, WORKSHOP, WORKSHOP_PLAN, checked
from tests.files.test_exports import csv_rows, sheets
from tripfold import InputError, Problem
from tripfold.files import NamedPlan, check_plan, export_plan, export_run

PLANS = {"workshop": (WORKSHOP_PLAN, WORKSHOP), "round": (ROUND_PLAN, ROUND), "chips": (CHIPS_PLAN, CHIPS)}


def pages(plan, problem, **choice):
    """The words of each sheet, the overview first."""
    sections = export_plan(plan, problem, "html", **choice).decode().split("<section")[1:]
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", "<" + each)).split()) for each in sections]


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def tour(*places, **more):
    """One trip from the first place through the others."""
    stops = [place["id"] for place in places[1:]]
    packages = [{"id": name, "location": name, "weight": 1} for name in stops]
    problem = Problem(packages, [{"id": "van", "weight": 9}], depot=places[0]["id"], locations=places, **more)
    return checked(problem, {"packages": stops}), problem


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("name", PLANS)
def test_a_table_is_read_back_as_the_same_plan(name, format):
    plan, problem = PLANS[name]
    score = check_plan(problem, export_plan(plan, problem, format))
    assert (score.faults, score.warnings, score.plan) == ([], [], plan)


def test_tables_have_a_column_for_each_rule_in_use():
    rib, duct, _, hull = csv_rows(export_plan(WORKSHOP_PLAN, WORKSHOP, "csv"))
    assert (rib["racks"], rib["priority"], rib["minutes late"], duct["minutes late"]) == ("2", "2", "", "60")
    assert (hull["trip"], hull["reason"]) == ("", "over_limit")
    book = sheets(export_plan(WORKSHOP_PLAN, WORKSHOP, "xlsx"))
    summary = dict(book["Summary"])
    assert (summary["cost"], summary["cost of lateness"], summary["units late"]) == (412, 120, 1)
    trip = records(book["Trips"])[0]
    assert (trip["racks fill"], trip["changeover from"], trip["changeover minutes"]) == (1, "120 C", 30)


def test_sheets_show_costs_lateness_changeovers_and_breaks():
    overview, first, second, third = pages(WORKSHOP_PLAN, WORKSHOP)
    assert "vehicles 100 + time 180 + changeovers 12 + lateness 120" in overview
    assert "Late by duct 1 2 Mon 15 Mar 14:00 1 h" in overview
    assert re.search("Changeover from .*08:00: 120 C to 180 C.* 1 oven .* Break .*12:00 to 12:45", overview)
    assert "Racks 4 of 4 racks" in first and "priority 2" in first
    assert "In the shift 08:00 to 12:00. Then a break, 12:00 to 12:45." in first
    assert "changeover from 12:45: 180 C to 120 C, 45 min" in second and "1 h late" in second
    assert re.search("Tue 16 Mar 2027 .* Leaves 08:00", third) and "changeover" not in third


def test_sheets_list_stops_in_order_and_the_load_in_reverse():
    overview, first, _ = pages(ROUND_PLAN, ROUND)
    stops, load = first.split("Loading order")
    assert re.search("1 bakery flour, yeast 08:30 to 10:00 08:14 wait until 08:30 08:40 .* 2 hotel", stops)
    assert re.findall("linen|yeast|flour", load) == ["linen", "yeast", "flour"]
    assert "estimated from straight lines" in overview and "estimated from straight lines" in stops
    assert export_plan(ROUND_PLAN, ROUND, "html").count(b'<svg class="map"') == 3


def test_tables_have_the_stops():
    rows = csv_rows(export_plan(ROUND_PLAN, ROUND, "csv"))
    assert [(row["stop"], row["location"], row["starts"]) for row in rows] == [
        *[("1", "bakery", "08:30")] * 2,
        ("2", "hotel", "08:56"),
        ("1", "kiosk", "08:18"),
        ("", "hotel", ""),
    ]
    book = sheets(export_plan(ROUND_PLAN, ROUND, "xlsx"))
    stop = records(book["Stops"])[0]
    assert (stop["window"], stop["packages"], stop["lat"]) == ("08:30 to 10:00", "flour, yeast", 43.41)
    assert dict(book["Summary"])["gap"] == "loose bound" and "estimated" in dict(book["Summary"])["legs"]


def test_figures_are_the_users_own():
    (row,) = csv_rows(export_plan(CHIPS_PLAN, CHIPS, "csv"))
    assert (row["size"], row["weight"], row["returns"]) == ("0.000000049", "18.1436948", "00:01:40")
    assert (row["weight (lb)"], row["time (s)"]) == ("40", "100")
    (trip,) = records(sheets(export_plan(CHIPS_PLAN, CHIPS, "xlsx"))["Trips"])
    assert (trip["size"], trip["size fill"], trip["weight (lb)"]) == (1.47e-7, 1.47e-7, 120)
    sheet = pages(CHIPS_PLAN, CHIPS)[1]
    assert "Takes 1 min 40 s Size 0.000000147 of 1 m³ Weight 120 of 120 lb" in sheet
    assert "chip 3 0.000000147 120" in sheet


def test_geojson_has_tours_stops_and_what_stays_behind():
    features = json.loads(export_plan(ROUND_PLAN, ROUND, "geojson"))["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["depot", "trip", "stop", "stop", "trip", "stop", "unassigned"]
    yard = [17.602, 43.374]
    assert features[1]["geometry"]["coordinates"] == [yard, [17.7, 43.41], [17.8, 43.35], yard]
    assert features[1]["properties"]["legs"] == "estimate"


def test_a_tour_across_the_180th_meridian_is_cut_there():
    plan, problem = tour({"id": "a", "lat": -16, "lon": 179.9}, {"id": "b", "lat": -17, "lon": -179.9})
    out, over, back = json.loads(export_plan(plan, problem, "geojson"))["features"][1]["geometry"][
        "coordinates"
    ]
    assert (out[-1], over[0], back[0]) == tuple(pytest.approx([lon, -16.5]) for lon in (180, -180, 180))


def test_without_latitudes_there_is_no_geojson_and_without_coordinates_no_map():
    flat = tour({"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 4})
    bare = tour({"id": "a"}, {"id": "b"}, travel={"minutes": [[0, 5], [7, 0]]})
    for (plan, problem), maps in ((flat, 2), (bare, 0)):
        assert export_plan(plan, problem, "html").count(b'<svg class="map"') == maps
        with pytest.raises(InputError, match="no latitude and longitude"):
            export_plan(plan, problem, "geojson")
    assert "estimated" not in pages(*bare)[1]
    with pytest.raises(InputError, match="no depot"):
        export_plan(CHIPS_PLAN, CHIPS, "geojson")


def test_a_run_may_mix_every_kind_of_plan():
    run = [NamedPlan(name, problem, plan) for name, (plan, problem) in PLANS.items()]
    run.append(NamedPlan("broken", None, None, "failed"))
    rows = {row["package"]: row for row in csv_rows(export_run(run, "csv"))}
    assert (rows["rib"]["racks"], rows["linen"]["stop"], rows["chip"]["weight (lb)"]) == ("2", "2", "40")
    assert not any(None in row or None in row.values() for row in rows.values())
    summary = records(sheets(export_run(run, "xlsx"))["Summary"])
    assert [row["cost"] for row in summary] == [412, None, None, None]
    assert export_run(run, "html").count(b'<section id="trip-') == 6
    features = json.loads(export_run(run, "geojson"))["features"]
    assert [f["properties"]["job"] for f in features if not f["geometry"]] == ["workshop", "chips", "broken"]


def test_names_of_loads_and_places_stay_text():
    name = "=<b>\u202e"
    problem = Problem(
        [{"id": "P", "location": name, "group": name, "loads": {name: 1, "trip": 2}}],
        [{"id": "van", "limits": {name: 1, "trip": 2}, "initial_group": name}],
        changeovers=[{"from": name, "to": name, "time": 5}],
        depot="yard",
        locations=[{"id": "yard", "x": 0, "y": 0}, {"id": name, "x": 1, "y": 1}],
    )
    plan = checked(problem, {"packages": ["P"]})
    assert not re.search("(?i)=<b>|\u202e", export_plan(plan, problem, "html").decode())
    (row,) = csv_rows(export_plan(plan, problem, "csv"))
    assert (row["trip"], row["trip load"], row["location"], row[f"'{name}"]) == ("1", "2", f"'{name}", "1")
