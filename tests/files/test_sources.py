"""Paths, streams, JSON, records and DataFrames; limits."""

import datetime
import io
import json
import pickle
import subprocess
import sys

import pandas as pd
import pytest

from tests.files.samples import CLEAN, HEADER, PACKAGES, ROWS, packages, reading, refusal
from tripfold import InputError, Package, read_problem
from tripfold.files import FileWarning, ReadLimits, ReadTooLarge, Upload, read, read_options

VAN = {"id": "van", "size": 5}
PROBLEM = {"packages": PACKAGES, "vehicles": [VAN]}


@pytest.mark.parametrize(
    "source",
    [
        io.BytesIO(CLEAN.encode()),
        io.StringIO(CLEAN),
        Upload("orders.xls", CLEAN.encode()),
        PACKAGES,
        iter(PACKAGES),
        [Package(**package) for package in PACKAGES],
        [dict(zip(["Order No", "CBM", "kg", "Minutes"], row, strict=True)) for row in ROWS],
        pd.DataFrame(ROWS, columns=HEADER),
        pd.DataFrame(ROWS, columns=HEADER).set_index("id"),
        {"packages": PACKAGES},
        json.dumps({"packages": PACKAGES}).encode("utf-16"),
        json.dumps(PACKAGES),
        "\n".join(map(json.dumps, PACKAGES)),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_source_gives_the_same_packages(source):
    assert packages(source) == PACKAGES


def test_path_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "monday.csv"
    path.write_text(CLEAN)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert read_problem(path, size=5) == read_problem(str(path), size=5) == read_problem("-", size=5)
    assert list(reading(path).problems) == ["monday"]
    with pytest.raises(InputError, match=r"gone\.csv: cannot be read: No such file"):
        read_problem(tmp_path / "gone.csv", size=5)


def test_python_values():
    frame = pd.DataFrame(
        {
            "id": [1.0, 2.0],
            "size": pd.Series([0.1, 1.234], dtype="float32"),
            "time": pd.to_timedelta(["1:30:00", "26:00:00"]),
            "due": pd.to_datetime(["2027-03-14 16:00", None]),
            "vehicles": [["a,b"], None],
        }
    )
    problem = read_problem(frame, fleet=[{"id": "a,b", "size": 5, "shift_start": datetime.time(7)}])
    assert problem.to_dict()["packages"] == [
        {"id": "1", "size": 0.1, "weight": 0, "time": 90, "due": 960, "vehicles": ["a,b"]},
        {"id": "2", "size": 1.234, "weight": 0, "time": 1560},
    ]
    assert problem.vehicles[0].shift_start == 420


def test_a_missing_value_in_python_is_not_zero():
    assert refusal(pd.DataFrame({"size": [1, None], "time": [1, 1]}), size=5).faults[0].row == 2
    assert refusal([{"size": 1, "time": 1}, {"time": 1}], size=5).faults[0].row == 2


def test_records_from_a_dataframe_may_have_gaps():
    frame = pd.DataFrame({"size": [1, 1], "time": [1, 1], "group": ["cold", None], "due": [5, None]})
    assert packages(frame.to_dict("records"), size=5) == packages(frame, size=5)


def test_no_records_are_no_packages():
    assert packages([]) == packages("[]") == []


def test_warnings_and_wrong_options_reach_python():
    with pytest.warns(FileWarning, match="totals"):
        read_problem((CLEAN + "Total,,,").encode(), size=5)
    with pytest.raises(InputError, match="did you mean 'weight'"):
        read_problem(CLEAN.encode(), wieght=5)


def test_a_problem_in_json_needs_no_options_and_takes_some():
    assert read_problem(PROBLEM).to_dict() == PROBLEM | {"objective": "total_time"}
    changed = reading(PROBLEM, size=9, objective="makespan")
    assert (changed.problem.vehicles[0].size, changed.problem.objective) == (9, "makespan")
    assert "replaced" in changed.report.warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"packages": [{"id": "A", "tme": 1}]}', "packages[0]: unknown field 'tme'; did you mean 'time'?"),
        ('[{"id": "A", "size": 1, "weight": 1, "time": 1, "quantty": 2}]', "did you mean 'quantity'?"),
        ('{"packages": [,]}', "line 1 column 15"),
        ("[[1, 2]]", "row 1: should be a record"),
    ],
)
def test_json_is_strict(text, said):
    assert said in str(refusal(text))


def test_a_table_without_a_vehicle_is_refused_with_its_report():
    with pytest.raises(InputError, match="--size or --weight, or a --fleet") as caught:
        read(CLEAN.encode())
    copy = pickle.loads(pickle.dumps(caught.value))  # as it crosses from a child process
    assert (copy.report.packages.headers, copy.faults) == (HEADER, caught.value.faults)


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (CLEAN, {"rows": 2}),
        (CLEAN, {"cells": 15}),
        (CLEAN.replace("A3", "A" * 11), {"text_length": 10}),
        (json.dumps({"packages": [PACKAGES[0] | {"group": "g" * 11}]}), {"text_length": 10}),
        (json.dumps({"packages": [PACKAGES[0] | {"id": '"]]]\\'}]}), {"nesting": 2}),
    ],
)
def test_limits_hold_exactly(data, limit):
    options = read_options(size=5)
    with pytest.raises(ReadTooLarge, match="limit"):
        read(data.encode(), options, limits=ReadLimits(**limit))
    assert read(
        data.encode(), options, limits=ReadLimits(**{name: n + 1 for name, n in limit.items()})
    ).problem.units


def test_a_plain_csv_loads_no_heavy_library():
    heavy = {"openpyxl", "chardet", "jinja2", "xlsxwriter", "pandas", "numba"}
    code = f"import sys, tripfold; tripfold.read_problem({CLEAN.encode()}, size=5)"
    code += f"; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
