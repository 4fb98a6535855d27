"""Further loads, shifts, changeovers and shortcuts, as tables state them."""

import json

import pytest

from tests.files.samples import field, fleet_field, orders, reading, refusal, vehicles, workbook
from tripfold import Problem, read_problem

GROUPED = orders({"group": "180|220|"})
SPLIT_DAY = [[480, 720], [765, 1020]]


def changeovers(source, **options):
    found = reading(GROUPED, changeovers=source, **options)
    return {(c.from_, c.to): (c.time, c.cost) for c in found.problem.changeovers}


def test_a_column_in_both_files_is_a_load():
    found = reading(
        orders({"Pallets": "2|3|1", "LDM": "0.8|1.2|0.4", "Rollbehälter": "1|0|4"}),
        fleet=vehicles({"Stellplätze": "8|18", "Lademeter": "3|7.2", "Max. Rollbehälter": "10|30"}),
        strict=True,
    )
    assert field(found, "loads")[0] == {"pallets": 2, "ldm": 0.8, "rollbehälter": 1}
    assert fleet_field(found, "limits")[1] == {"pallets": 18, "ldm": 7.2, "rollbehälter": 30}


def test_a_load_may_be_the_only_limit():
    assert fleet_field(reading("id,time,racks\nA,5,2", fleet="id,racks\noven,2"), "limits") == [{"racks": 2}]


def test_one_vehicle_has_further_limits_too():
    found = reading(orders({"Paletten": "2|3|1"}), limits=["pallets=18"], strict=True)
    assert (field(found, "loads")[1], fleet_field(found, "limits")) == ({"pallets": 3}, [{"pallets": 18}])


@pytest.mark.parametrize(
    ("columns", "fleet", "said"),
    [
        ({}, {"Max pallets": "8|18"}, "limits nothing"),
        ({"LDM (cm)": "80|40|40"}, {"LDM (m)": "3|7"}, "unconverted"),
        ({"Pallets": "2|1|1", "qty": "40|1|1"}, {"Pallets": "8|18"}, "--read-as load.pallets=total"),
    ],
)
def test_a_load_that_may_not_be_kept_is_a_doubt(columns, fleet, said):
    assert said in str(refusal(orders(columns), fleet=vehicles(fleet), strict=True))


def test_lists_of_records_take_the_fields_of_problem_json():
    packages = [
        {"id": "A", "weight": 1, "time": 5, "loads": {"crates": 2}},
        {"id": "B", "weight": 1, "time": 5},
    ]
    fleet = [{"id": "v", "weight": 9, "limits": {"crates": 3}, "shifts": [[480, 600.5], [3000, 4400]]}]
    expected = Problem(packages, fleet)
    assert read_problem(packages, fleet=fleet) == expected
    assert read_problem(json.dumps(packages).encode(), fleet=json.dumps(fleet).encode()) == expected


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ("id,weight,shift\nv,999,08:00-12:00; 12:45-17:00", SPLIT_DAY),
        ("id,weight,start,end\nv,999,8:00,12:00\nv,,12:45,17:00", SPLIT_DAY),
        ("id,weight,Shift,Break\nv,999,8-17 Uhr,12:00-12:45", SPLIT_DAY),
        (
            "id,weight,Start,End,Break start,Break end\nv,999,22:00,06:00,02:00,02:30",
            [[1320, 1560], [1590, 1800]],
        ),
        ("id,weight,Date,Shift\nv,999,2027-03-15,8-16\nv,999,2027-03-16,8-12", [[480, 960], [1920, 2160]]),
    ],
)
def test_shifts(fleet, expected):
    assert fleet_field(reading(orders({}, without=["size"]), fleet=fleet, strict=True), "shifts") == [
        expected
    ]


def test_rows_that_state_their_shifts_in_different_columns_are_a_doubt():
    fleet = vehicles({"Shifts": "07:00-12:00|", "Shift start": "|08:00"})
    error = refusal(orders({}), fleet=fleet, strict=True)
    assert "Shift start was not used, and Shifts is empty in row 3" in str(error)


def test_a_night_shift_ends_on_the_next_day():
    fleet = vehicles({"Start": "2200|600", "End": "600|1400"})
    found = reading(orders({}), fleet=fleet, fleet_units=["shift_start=hhmm"], strict=True)
    assert fleet_field(found, "shift_end") == [1800, 840]


def test_overlapping_shifts_are_refused_by_their_row():
    error = refusal(orders({}), fleet="id,weight,shift\nv,999,8:00-12:00\nv,999,11:00-15:00")
    assert "row 3, column shift: the shift from 11:00 overlaps" in str(error)


def test_days_repeat_the_shifts_from_the_earliest_date():
    text = orders({"Ready": "2027-03-15 08:00|2027-03-16 08:00|", "Due": "2027-03-17|2027-03-17|"})
    fleet = vehicles({"Shift": "08:00-16:00|08:00-16:00"})
    assert fleet_field(reading(text, fleet=fleet, days=2), "shifts")[0] == [[480, 960], [1920, 2400]]
    assert "--day" in str(refusal(text.replace("03-15", "03-01"), fleet=fleet, days=2))
    assert "no vehicle has one with an end" in str(refusal(orders({}), days=2))


def test_costs_and_limits_of_a_package():
    columns = {"due": "10:00||", "Max time": "2 h||", "Late fee": "€50||", "Late cost per hour": "60||"}
    found = reading(orders(columns), strict=True)
    assert [field(found, name)[0] for name in ("max_time", "late_cost", "late_cost_per_minute")] == [
        120,
        50,
        1,
    ]
    assert found.problem.objective == "cost"


@pytest.mark.parametrize(
    "source",
    [
        "from,to,time\n180,220,0:30\n220,180,1 h",
        "from,to,time,cost\n,,h,$\n180,220,0.5,0\n220,180,1,0",
        "from,to,time (h),cost\n,,h,$\n180,220,0.5,0\n220,180,1,0",
        "De;À;Durée (h)\n180;220;0,5\n220;180;1",
        "from/to,180,220\n180,-,30\n220,60,-",
        "to\\from,180,220\n180,-,60\n220,30,-",
        "Rüstzeit (h);180;220\n180;;0,5\n220;1;",
        '[{"from": "180", "to": "220", "time": 30}, {"from": "220", "to": "180", "time": 60}]',
        '{"changeovers": [{"from": "180", "to": "220", "time": 30},'
        ' {"from": "220", "to": "180", "time": 60}]}',
    ],
)
def test_changeovers_as_a_list_or_a_matrix(source):
    assert changeovers(source, strict=True) == {("180", "220"): (30, 0), ("220", "180"): (60, 0)}


def test_a_workbook_has_a_matrix_of_times_and_one_of_costs():
    book = workbook(Time=[[None, 180, 220], [180, None, 30]], Cost=[[None, 180, 220], [180, None, 7]])
    assert changeovers(book) == {("180", "220"): (30, 7)}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("from,to,time\n180,250,30", "no package has the group '250'"),
        ("from,to,time\n180,220,30\n180,220,40", "row 3, column to: '220' is listed twice"),
        ("from,to,time,oven\n180,220,30,A", "counts for all vehicles"),
        ("from,to,time,Energie\n180,220,30,4", "Energie was not used"),
        ("Vorher;Nachher;Minuten\n180;220;30", "Vorher was taken to be `from`"),
        (",180,220\n180,x,x\n220,5,x", "row 2: 'x' was read as an empty cell"),
        (",180,220\n180,,#N/A\n220,5,", "error left by a formula"),
    ],
)
def test_changeovers_in_doubt(source, said):
    assert said in str(refusal(GROUPED, changeovers=source, strict=True))


def test_one_time_and_cost_fill_in_what_a_file_does_not_list():
    found = changeovers("from,to,time\n180,220,5", changeover_time="1 h", changeover_cost=2)
    assert (found["180", "220"], found["220", "180"], found[None, "180"], len(found)) == (
        (5, 0),
        (60, 2),
        (60, 2),
        6,
    )
    assert "has no groups" in str(refusal(orders({}), changeover_time=5, strict=True))


def test_shortcuts():
    assert all(fleet_field(reading(orders({}), fleet=vehicles({}), fewest_vehicles=True), "fixed_cost"))
    late = reading(orders({"due": "10:00||"}), allow_late=True)
    assert [bool(cost) for cost in field(late, "late_cost_per_minute")] == [True, False, False]
    cut = reading("id,weight,time\nsand,61 t,70", weight="24 t", split_oversize=True)
    assert (field(cut, "weight"), field(cut, "quantity")) == ([24_000, 13_000], [2, None])
