"""Numbers, units, durations, times of day and dates."""

import datetime
import random

import pytest

from tests.files.samples import packages, reading, refusal
from tripfold import InputError, Problem
from tripfold.files import parse_minutes


def table(field, header, cells):
    others = [name for name in ("size", "weight", "time") if name != field]
    return "\n".join(
        [";".join([*others, header]), *(";".join(["1"] * len(others) + [cell]) for cell in cells)]
    )


def values(field, header, cells, **options):
    return [package.get(field) for package in packages(table(field, header, cells), **options)]


@pytest.mark.parametrize(
    ("field", "header", "cells", "expected"),
    [
        ("size", "Volume (l)", ["250", "1500"], [0.25, 1.5]),
        ("size", "Volume ft³", ["10"], [0.28316846592]),
        ("size", "Cu. Ft.", ["10"], [0.28316846592]),
        ("size", "size", ["250 l", "2m³", "1 cbm", "500 cm3", "3"], [0.25, 2, 1, 0.0005, 3]),
        ("size", "Dimensions", ["120x80x100 cm", "1 m \u00d7 50 cm \u00d7 0,5 m"], [0.96, 0.25]),
        ("size", "L x W x H (mm)", ["1200*800*1000"], [0.96]),
        ("weight", "Weight [g]", ["1500"], [1.5]),
        ("weight", "Weight (t)", ["1,5", "200 kg"], [1500, 200]),
        ("weight", "Weight, lbs", ["10"], [4.5359237]),
        ("weight", "weight", ["1,234", "2,5"], [1.234, 2.5]),
        ("weight", "weight", ["1,234", "2.5"], [1234, 2.5]),
        ("weight", "weight", ["1.234", "0,320"], [1234, 0.32]),
        ("weight", "weight", ["1,234 kg", "1,234,567"], [1234, 1234567]),
        (
            "weight",
            "weight",
            ["1'234.5", "1,23,456", "1.5E+03", ".5", "+2", "\uff11\uff12"],
            [1234.5, 123456, 1500, 0.5, 2, 12],
        ),
        ("weight", "weight", ["0", "0.1234564", "0.30000000000000004"], [0, 0.1234564, 0.30000000000000004]),
        ("time", "Hours", ["1.5", "1:30"], [90, 90]),
        ("time", "time", ["1:30:00 AM", "12:45:00 AM"], [90, 45]),
        ("time", "Duration (s)", ["90"], [1.5]),
        ("time", "Duration (mm:ss)", ["1:30"], [1.5]),
        ("time", "time", ["1:30", "0:45:30", "26:00", "1 day, 2:00:00"], [90, 45.5, 1560, 1560]),
        ("time", "time", ["1h30", "1 h 30 min", "PT1H30M", "1,5 h", "90 s", "90"], [90, 90, 90, 90, 1.5, 90]),
        (
            "due",
            "Deadline",
            ["08:30", "8:30 PM", "12am", "24:00", "+1 02:00", "17h30"],
            [510, 1230, 1440, 1440, 1560, 1050],
        ),
        ("due", "due", ["510", "", "-", "8h00", "8.30 Uhr"], [510, None, None, 480, 510]),
        ("due", "due", ["2027-03-14 16:00", "2027-03-15T02:00:30", "2027-03-14"], [960, 1560.5, 1440]),
        ("due", "due", ["14/03/2027 16:00", "01/04/2027 00:00"], [960, 18 * 1440]),
        ("due", "due", ["3/31/27 4:00 PM", "4/1/27 1:00 AM"], [960, 1500]),
        (
            "due",
            "due",
            ["03.04.2027 16:00", "Sun, 4 Apr 2027 01:00", "April 4, 2027 2:00"],
            [960, 1500, 1560],
        ),
        ("due", "due", ["03/04/2027 16:00", "03/04/2027 17:00"], [960, 1020]),
        ("due", "due", ["2027-03-14T16:00+01:00", "2027-03-14T16:00Z"], [960, 1020]),
        ("due", "due", ["46460.66667", "46461.25"], [960, 1800]),
        ("due", "due", ["31.12.9999", "14.03.2027 16:00"], [None, 960]),
        (
            "due",
            "Due date;Due time",
            ["2027-03-14;16:00", "2027-03-15;", "2027-03-15;1:00"],
            [960, 2880, 1500],
        ),
        ("due", "Time window", ["08:00-12:00", "8 - 17", ""], [720, 1020, None]),
        ("release", "Ready", ["2027-03-14", "2027-03-14 06:00", "1900-01-01"], [None, 360, None]),
        ("weight", "Weight;Weight unit", ["1;t", "10;LB", "3;kg"], [1000, 4.5359237, 3]),
        ("size", "Volume;UoM", ["500;l", "1;m3"], [0.5, 1]),
        ("size", "Length (cm);Width (cm);Height (cm)", ["120;80;100"], [0.96]),
        ("size", "L;W;H", ["1.2;0.8;1"], [0.96]),
        ("size", "Size;Volume;Length", ["XL;2;120"], [2]),
        ("weight", "Total weight;Qty", ["30;3"], [10]),
        ("weight", "Total weight;Unit weight;Qty", ["31;10;3"], [10]),
        ("weight", "Weight;Price", ["1,234;9,50"], [1.234]),
    ],
)
def test_cells(field, header, cells, expected):
    assert values(field, header, cells) == expected


@pytest.mark.parametrize(
    ("field", "header", "cells", "flag", "options", "expected"),
    [
        ("weight", "weight", ["1,234"], "--decimal", {"decimal": "point"}, [1234]),
        ("weight", "weight", ["1,234"], "--decimal", {"decimal": "comma"}, [1.234]),
        ("weight", "weight", ["1.234"], "--decimal", {"decimal": "comma"}, [1234]),
        ("weight", "Weight;Note", ["1,234;1,2", "5;gate"], "--decimal", {"decimal": "point"}, [1234, 5]),
        ("weight", "weight", ["10 lb", "10"], "--unit", {"units": ["weight=lb"]}, [4.5359237] * 2),
        ("size", "Length;Width;Height", ["120;80;100"], "--unit length=cm", {"units": ["length=cm"]}, [0.96]),
        ("due", "due", ["0830", "1700"], "due=hhmm", {"units": ["due=hhmm"]}, [510, 1020]),
        ("due", "due", ["8.30", "17.00"], "due=hhmm", {"units": ["due=hhmm"]}, [510, 1020]),
        ("due", "due", ["03/04/2027", "04/04/2027"], "--date-order", {"date_order": "dmy"}, [1440, 2880]),
        (
            "due",
            "Ready;Due",
            ["2027-03-10;9:00", "2027-03-14;10:00"],
            "--day",
            {"day": "2027-03-14"},
            [540, 600],
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_flag_that_settles_it(
    field, header, cells, flag, options, expected
):
    error = refusal(table(field, header, cells))
    assert flag in str(error)
    assert [question.option for question in error.report.questions] == list(options)
    assert values(field, header, cells, **options) == expected


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "-",
        "n/a",
        "#N/A",
        "NaN",
        "inf",
        "-1",
        "1e10",
        "1_0",
        "1,2,3",
        "12 34",
        "5²",
        "1½",
        "about 5",
        "5 l",
        "1:30",
        "TRUE",
    ],
)
def test_a_cell_that_is_no_weight_is_never_read_as_one(cell):
    (fault,) = refusal(table("weight", "weight", [cell, "1"])).faults
    assert (fault.row, fault.column) == (2, "weight")


@pytest.mark.parametrize("cell", ["8:75", "13:00 pm", "2027-02-30", "ASAP", "-5", "31.12.1899"])
def test_a_cell_that_is_no_time_is_refused(cell):
    assert refusal(table("due", "due", [cell])).faults[0].row == 2


def test_three_decimals_everywhere_in_a_comma_separated_file_need_no_flag():
    assert packages("id,size,weight,time\nA,1.032,64.318,69.597")[0]["weight"] == 64.318


def test_a_table_gives_the_same_figures_as_json():
    draw = random.Random(1)
    cells = [f"{draw.random() * 10 ** draw.randint(0, 5):.{draw.randint(0, 8)}f}" for _ in range(3000)]
    table = reading("size,time\n" + "".join(f"{cell},1\n" for cell in cells), size=1).problem.table
    records = [{"id": str(n), "size": float(cell), "time": 1} for n, cell in enumerate(cells)]
    assert (table.size == Problem(records, [{"id": "v", "size": 1}]).table.size).all()


def test_the_day_is_kept_only_when_it_is_known():
    assert reading(table("due", "due", ["14.03.2027 16:00"])).problem.day == datetime.date(2027, 3, 14)
    assert reading(table("due", "due", ["03/04/2027 16:00"])).problem.day is None


def test_a_deadline_before_the_day_is_pointed_out():
    found = reading(table("due", "due", ["13.03.2027 16:00"]), day="2027-03-14")
    assert found.problem.packages[0].due == 0
    assert "before the plan's day" in found.report.warnings[0]


def test_deadlines_that_could_be_hours_are_pointed_out():
    assert "--unit due=h" in reading(table("due", "due", ["12", "17"])).report.warnings[0]


def test_the_vehicle_may_have_units():
    vehicle = reading("size,weight,time\n", size="20,84", weight="3.5 t", count=2).problem.vehicles[0]
    assert (vehicle.size, vehicle.weight, vehicle.count) == (20.84, 3500, 2)
    assert "could be 12.509 or 12509" in str(refusal("weight,time\n", weight="12,509"))
    for bad in ("big", -1, float("nan")):
        assert str(refusal("size,time\n", size=bad)).startswith("--size: should be a number")


def test_minutes_on_the_command_line():
    assert [parse_minutes(text) for text in ("10:30", "+1 02:00", "630", "2 h")] == [630, 1560, 630, 120]
    with pytest.raises(InputError, match="no time"):
        parse_minutes("soon")
