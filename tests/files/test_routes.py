"""Coordinates, depots and matrices."""

import pytest

from tests.files.samples import field, orders, reading, refusal, vehicles
from tripfold.files import read_new_orders

DEPOT = "43.374,17.602"
POINTS = {"lat": "43.41|43.35|43.3", "lon": "17.87|17.8|17.7"}
PLACED = orders(POINTS | {"Customer": "Ada|Bo|Cy"}, without=["time"])
NAMED = orders({"Customer": "a|b|a"}, without=["time"])
MATRIX = ",yard,a,b\nyard,0,10,20\na,11,0,5\nb,21,6,0"
MINUTES = [[0, 10, 20], [11, 0, 5], [21, 6, 0]]


def points(problem):
    return [(at.lat, at.lon) for at in problem.locations]


@pytest.mark.parametrize(
    "columns",
    [
        POINTS,
        {"Breitengrad": "43,41|43,35|43,3", "Längengrad": "17,87|17,8|17,7"},
        {"Latitude": "43.41 N|43°21'N|N 43.3", "Longitude": "17.87 E|17°48'E|E 17.7"},
        {"GPS": "43.41, 17.87|43.35,17.80|(43.3 17.7)"},
    ],
)
def test_coordinates(columns):
    problem = reading(orders(columns, without=["time"]), depot=DEPOT, speed=40, strict=True).problem
    assert points(problem) == [(43.374, 17.602), (43.41, 17.87), (43.35, 17.8), (43.3, 17.7)]
    assert (problem.travel.speed, problem.travel.detour) == (40, 1.4)


def test_without_a_depot_coordinates_only_give_a_hint():
    found = reading(orders(POINTS), strict=True)
    assert found.problem.roads is None
    assert "--depot LAT,LON" in found.report.hints[0]
    assert "--depot LAT,LON" in str(refusal(PLACED))


def test_a_window_is_the_customers_with_routes():
    found = reading(orders(POINTS | {"Window": "8-12||"}), depot=DEPOT)
    assert [field(found, name)[0] for name in ("opens", "due", "release")] == [480, 720, None]


def test_a_stop_is_named_after_its_customer_unless_that_has_two_points():
    assert field(reading(PLACED.replace("Cy", "Ada"), depot=DEPOT), "location") == ["Ada", "Bo", "43.3,17.7"]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (PLACED.replace("lat;lon", "lon;lat"), {}, "look swapped"),
        (PLACED, {"depot": "17.602,43.374"}, "look swapped"),
        (PLACED.replace("43.3;17.7", "0;0"), {}, "row 4: location 'Cy' is at 0,0"),
        (PLACED.replace("43.3;17.7", ";"), {}, "row 4, column lat: is empty"),
        (PLACED.replace("43.3;17.7", "143.3;17.7"), {}, "is no latitude"),
        (PLACED.replace("43.41", "43.412.345"), {}, "'43.412.345' is no coordinate"),
        (PLACED, {"depot": "Mostar"}, "should be LAT,LON"),
        (PLACED, {"depot": None, "routes": True}, "has no depot"),
        (PLACED, {"osrm": True, "speed": 40}, "cannot go with --speed"),
        (orders({}), {"depot": None, "speed": 40}, "is for routes"),
        (orders({"x (m)": "100|200|300", "y (m)": "5|5|5"}), {"depot": "0,0"}, "should be in kilometres"),
        (orders({"x": "17.871|17.801|17.7", "y": "43.412|43.35|43.3"}), {}, "if they are degrees"),
        (orders(POINTS | {"Pickup lat": "43.1|43.2|43.2"}), {}, "only one stop"),
        (orders(POINTS | {"depot": "N|S|N"}), {}, "--split-by depot"),
    ],
)
def test_odd_coordinates_and_options_are_named(text, options, said):
    assert said in str(refusal(text, strict=True, **{"depot": DEPOT} | options))


def test_a_far_stop_is_kept_or_skipped():
    text = PLACED + "\nA4;1;1;43.31;17.71;Di\nA5;1;1;43.36;17.75;Ed\nA6;1;1;48.1;11.5;Far"
    assert "--row 7=keep or --row 7=skip" in reading(text, depot=DEPOT).report.warnings[0]
    sizes = [
        len(reading(text, depot=DEPOT, rows={7: way}, strict=True).problem.table) for way in ("keep", "skip")
    ]
    assert sizes == [6, 5]


def test_each_job_of_a_run_has_its_vehicles_depot():
    fleet = vehicles({"depot": "N|S", "lat": "43.5|43.2", "lon": "17.9|17.6", "Cost per km": "1|2"})
    found = reading(
        orders(POINTS | {"depot": "N|S|S"}), fleet=fleet, routes=True, split_by="depot", strict=True
    )
    assert {name: points(p)[0] for name, p in found.problems.items()} == {
        "N": (43.5, 17.9),
        "S": (43.2, 17.6),
    }
    assert found.problems["S"].vehicles[0].cost_per_km == 2
    assert "a plan has one depot" in str(refusal(PLACED, fleet=fleet, routes=True))


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (MATRIX, {}),
        (MATRIX.replace(",yard,a,b", ",Yard,A,B"), {}),
        ("km" + MATRIX, {"speed": 60}),
        ("Sekunden;yard;a;b\nyard;0;600;1200\na;660;0;300\nb;1260;360;0", {"depot": "yard"}),
        ("von;nach;Fahrzeit\nyard;a;10\nyard;b;20\na;yard;11\na;b;5\nb;yard;21\nb;a;6", {}),
        (f'{{"locations": ["yard", "a", "b"], "minutes": {MINUTES}}}', {}),
    ],
)
def test_a_matrix(matrix, options):
    found = reading(NAMED, matrix=matrix, strict=True, **options)
    assert (found.problem.depot, field(found, "location")) == ("yard", ["a", "b", "a"])
    assert found.problem.to_dict()["travel"]["minutes"] == MINUTES


@pytest.mark.parametrize(
    ("matrix", "said"),
    [
        ("origin,destination,duration,distance\nyard,a,600,9000\nyard,b,900,9900\na,b,300,4000", "km/h"),
        ("Etäisyys" + MATRIX, "is not understood"),
        (MATRIX.replace(",5", ","), "only one way"),
        ("km" + MATRIX, "needs a --speed"),
        (",yard,a\nyard,0,1\na,1,0", "'b' is not in the matrix"),
        ("from,to,minutes\nyard,a,1\nyard,b,1", "has no minutes from 'a' to 'b'"),
    ],
)
def test_a_matrix_in_doubt(matrix, said):
    assert said in str(refusal(NAMED, matrix=matrix, strict=True))


def test_late_orders_keep_the_names_of_known_points():
    earlier = reading(PLACED, depot=DEPOT, speed=40).problem
    late = b"id;size;weight;lat;lon;Customer\nX;1;1;43.41;17.87;\nY;1;1;43.5;17.9;Bo\nZ;1;1;43.6;17.9;Di"
    found = read_new_orders(late, earlier)
    assert field(found, "location") == ["Ada", "43.5,17.9", "Di"]
    assert (points(found.problem)[0], found.problem.travel.speed) == ((43.374, 17.602), 40)


def test_late_orders_at_a_new_location_need_a_larger_matrix():
    earlier, late = reading(NAMED, matrix=MATRIX).problem, b"id,size,weight,Customer\nX,1,1,c"
    larger = b",yard,a,b,c\nyard,0,10,20,3\na,11,0,5,3\nb,21,6,0,3\nc,1,2,3,0"
    with pytest.raises(ValueError, match="need a --matrix"):
        read_new_orders(late, earlier)
    assert field(read_new_orders(late, earlier, matrix=larger), "location") == ["c"]
