"""Fleet files, tables split by a column, and orders that join a plan."""

import datetime
import json

import pytest

from tests.files.samples import CLEAN, EXAMPLES, packages, reading, refusal
from tripfold.files import read, read_new_orders

VAN = {
    "id": "van",
    "size": 5,
    "weight": 1200,
    "max_packages": 9,
    "count": 2,
    "shift_start": 420,
    "shift_end": 960,
    "turnaround": 15,
}
DEPOTS = "id,depot,size,time,vehicles\n1,North,1,1,\n1,South,2,2,van\n2,north ,3,3,truck|van\n"


def vehicles(fleet, **options):
    return reading(CLEAN, fleet=fleet, **options).problem.to_dict()["vehicles"]


@pytest.mark.parametrize(
    "fleet",
    [
        ",".join(VAN) + "\nvan,5,1200,9,2,420,960,15",
        "Our fleet\n\nVehicle;Capacity (m³);Payload (t);Max stops;Qty;Start;End;Reload\n"
        "van;5;1,2;9;2;7:00;16:00;0:15",
        "Name,Length (cm),Width,Height,Max kg,Max packages,Count,Shift,Turnaround\n"
        "van,250,200,100,1200,9,2,07:00-16:00,15",
        json.dumps([VAN]),
        json.dumps(VAN),
        json.dumps({"vehicles": [VAN]}),
        [VAN],
    ],
)
def test_every_field_of_a_vehicle(fleet):
    assert vehicles(fleet) == [VAN]


def test_every_field_of_a_package():
    text = "id,size,time,Qty,Unloading,Ready,Deadline,Group,Together,Allowed vehicles\n"
    text += "A,1,2,3,4,8:00,9:00,cold,x,Van / big truck\nB,1,2,,,,,,,any"
    first, second = packages(text, fleet="id,size\nvan,5\nbig truck,9")
    assert first == {
        "id": "A",
        "size": 1,
        "weight": 0,
        "time": 2,
        "quantity": 3,
        "service": 4,
        "release": 480,
        "due": 540,
        "group": "cold",
        "together": "x",
        "vehicles": ["van", "big truck"],
    }
    assert second == {"id": "B", "size": 1, "weight": 0, "time": 2}


def test_an_empty_limit_is_no_limit_and_a_count_of_zero_no_vehicle():
    found = reading(CLEAN, fleet="id,size,weight,count\nvan,,900,1\ntruck,9,900,0")
    assert found.problem.to_dict()["vehicles"] == [{"id": "van", "weight": 900}]
    assert len(found.report.warnings) == 2


@pytest.mark.parametrize(
    ("fleet", "said"),
    [
        ("id,size\nvan,5\nvan,6", "fleet, row 3, column id"),
        ("id,size,weight\nvan,,\ntruck,1,1", "row 2: give at least one of"),
        ("id,Capacity,weight\nvan,5,5", "--fleet-column 'size=Capacity'"),
        ("id,colour\nvan,red", "nothing limits a trip"),
        ("id,size\n", "has no vehicles"),
        ('[{"id": "van", "size": 5, "shift_edn": 9}]', "did you mean 'shift_end'"),
        ('{"vehicles": [{"id": "van"}]}', "fleet, vehicles[0]"),
    ],
)
def test_refusals(fleet, said):
    assert said in str(refusal(CLEAN, fleet=fleet))


def test_faults_of_both_files_come_together():
    error = refusal(CLEAN.replace("14", "?"), fleet="id,size\nvan,big")
    assert {(fault.file, fault.row) for fault in error.faults} == {("packages", 3), ("fleet", 2)}


def test_a_fleet_and_one_vehicle_exclude_each_other():
    assert "not both" in str(refusal(CLEAN, fleet=[VAN], size=5))


def test_the_decimal_flag_can_settle_one_file_of_two():
    problem = reading(CLEAN, fleet="id;weight\nvan;1.200", decimal="comma").problem
    assert (problem.vehicles[0].weight, problem.packages[0].size) == (1200, 0.5)


def test_dates_in_both_files_share_a_zero():
    problem = reading(
        "size,time,due\n1,1,2027-03-15 02:00", fleet="id,size,start\nvan,5,2027-03-14 22:00"
    ).problem
    assert (problem.vehicles[0].shift_start, problem.packages[0].due) == (1320, 1560)


def test_a_split_gives_each_depot_its_packages_and_vehicles():
    found = reading(
        DEPOTS, fleet="id,Depot,size\nvan,NORTH,5\nvan,South,6\ntruck,South,9\nvan,East,1", split_by="Depot"
    )
    assert {name: (p.table.ids, [v.size for v in p.vehicles]) for name, p in found.problems.items()} == {
        "North": (["1", "2"], [5]),
        "South": (["1"], [6, 9]),
    }
    assert found.problems["North"].packages[1].vehicles == ["van"]
    assert found.report.packages.split_by == "depot"


def test_a_fleet_without_the_column_serves_every_depot():
    found = reading(DEPOTS, fleet="id,size\nvan,5\ntruck,9", split_by="depot")
    assert [len(problem.vehicles) for problem in found.problems.values()] == [2, 2]


@pytest.mark.parametrize(
    ("text", "header", "said"),
    [
        (DEPOTS, "site", "no single column 'site'"),
        (DEPOTS.replace("South", ""), "depot", "row 3, column depot: is empty"),
        (DEPOTS.replace("South", "West"), "depot", "no vehicle for 'West'"),
        (DEPOTS.replace("2,north", "1,north"), "depot", "row 4, column id"),
    ],
)
def test_a_split_drops_no_order(text, header, said):
    assert said in str(
        refusal(text, fleet="id,depot,size\nvan,North,5\ntruck,North,5\nvan,South,5", split_by=header)
    )


def test_depots_share_a_day_and_days_do_not():
    text = "depot,day,size,time,due\nA,Sun,1,1,2027-03-14 10:00\nB,Mon,1,1,2027-03-15 10:00"
    for header, dues in (("depot", [600, 2040]), ("day", [600, 600])):
        assert [p.packages[0].due for p in reading(text, size=5, split_by=header).problems.values()] == dues


def test_new_orders_take_the_earlier_fleet_day_and_numbering():
    earlier = reading(
        "size,weight,time,due\n1,1,1,2027-03-14 10:00", fleet=[VAN], objective="makespan"
    ).problem
    new = read_new_orders(b"size,weight,time,due,vehicles\n1,1,1,2027-03-15 01:00,van", earlier).problem
    assert (new.vehicles, new.objective, new.day) == (
        earlier.vehicles,
        "makespan",
        datetime.date(2027, 3, 14),
    )
    assert (new.packages[0].id, new.packages[0].due) == ("2", 1500)


@pytest.mark.parametrize(
    ("orders", "fleet", "split_by", "rows"),
    [
        ("orders.csv", "fleet.csv", None, 60),
        ("orders-with-rules.csv", "fleet.csv", None, 36),
        ("late-orders.csv", "fleet.csv", None, 4),
        ("depots.csv", "depots-fleet.csv", "depot", 75),
        ("oven-parts.csv", "ovens.csv", None, 24),
    ],
)
def test_examples_read_without_a_warning(orders, fleet, split_by, rows):
    found = read(EXAMPLES / orders, fleet=EXAMPLES / fleet, split_by=split_by)
    assert (sum(len(problem.table) for problem in found.problems.values()), found.report.warnings) == (
        rows,
        [],
    )


def test_the_dispatchers_export_is_the_clean_example():
    assert packages(EXAMPLES / "dispatcher-export.csv") == packages(EXAMPLES / "orders.csv")


@pytest.mark.parametrize("orders", [CLEAN, '{"packages": [{"id": "A", "size": 1, "weight": 1, "time": 5}]}'])
def test_a_fleets_own_columns_stay_with_its_vehicles(orders):
    fleet = "id,size,weight,shift,Driver\nvan,5,9,6:00-14:00,Ana\nvan,5,9,14:00-22:00,Bo\ncar,5,9,8-12 Uhr,"
    assert reading(orders, fleet=fleet, days=2).problem.vehicle_extras == {"van": {"Driver": "Ana, Bo"}}
