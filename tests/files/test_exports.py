import base64
import csv
import datetime
import hashlib
import io
import json
import re

import openpyxl
import pytest

from tests.files.samples import reading
from tripfold import InputError, Plan, write_plan
from tripfold.files import (
    SHEET_CSP,
    NamedPlan,
    check_plan,
    clock,
    content_disposition,
    download_name,
    export_plan,
    export_run,
    printable,
)
from tripfold.files.export import spreadsheet

ORDERS = (
    "id,size,weight,time,qty,Customer,Vehicle\n007,1,2,30,3,Zoë,old\nB,2.5,1,45.5,1,Bo,\nC,9,1,10,1,Cy,\n"
)
PROBLEM = reading(ORDERS, fleet="id,size,shift_start\nvan,5,23:30").problem
PLAN = check_plan(PROBLEM, b"package,trip,quantity\n007,1,2\nB,1,1\n007,2,1\nC,,1").plan
RUN = [NamedPlan("North", PROBLEM, PLAN), NamedPlan("South", None, None, "failed: no worker")]
HOSTILE = [
    "=1+1",
    "+1",
    "-1+1",
    "@A1",
    "'=1",
    "{=A1}",
    "<script>x</script>",
    "<r>&</r>",
    "\x1b[31mred",
    "a\u202eb",
]


def csv_rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def sheets(data):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(data))}


def test_csv_has_a_row_for_each_package_on_each_trip():
    assert export_plan(PLAN, PROBLEM, "csv").decode().splitlines() == [
        "\ufeffpackage,trip,vehicle,unit,start,end,leaves,returns,quantity,size,weight,time,"
        "reason,detail,Customer,your Vehicle",
        "007,1,van,1,1410,1455.5,23:30,24:16,2,1,2,30,,,Zoë,old",
        "B,1,van,1,1410,1455.5,23:30,24:16,1,2.5,1,45.5,,,Bo,",
        "007,2,van,1,1455.5,1485.5,24:16,24:46,1,1,2,30,,,Zoë,old",
        f"C,,,,,,,,1,9,1,10,too_large,{PLAN.unassigned[0].detail},Cy,",
    ]


def test_xlsx_has_its_four_sheets_with_real_numbers_and_times():
    book = sheets(export_plan(PLAN, PROBLEM, "xlsx"))
    assert list(book) == ["Summary", "Trips", "Packages", "Unassigned"]
    assert dict(book["Summary"])["total time"] == 75.5
    trip = dict(zip(*book["Trips"][:2], strict=True))
    assert (trip["leaves"], trip["units"], trip["size fill"]) == (datetime.timedelta(minutes=1410), 3, 0.9)
    assert [row[0] for row in book["Packages"]] == ["package", "007", "B", "007", "C"]
    assert book["Unassigned"][1][:3] == ("C", 1, "too_large")


def test_rows_past_the_end_of_a_sheet_go_on_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 3)
    book = sheets(export_plan(PLAN, PROBLEM, "xlsx"))
    assert [len(book[name]) for name in ("Packages", "Packages 2")] == [4, 2]


def test_html_has_a_sheet_for_each_trip_and_needs_nothing_else():
    page = export_plan(PLAN, PROBLEM, "html").decode()
    assert page.count('<section id="trip-') == 2
    assert all(text in page for text in ("Left behind", "+1 00:16", "Zoë", "4.5 <small>of 5 m³"))
    assert not re.search(r"<script|\bstyle=|\bsrc=|https?:", page)
    (style,) = re.findall(r"<style>(.*?)</style>", page, re.DOTALL)
    assert base64.b64encode(hashlib.sha256(style.encode()).digest()).decode() in SHEET_CSP


def test_a_run_names_each_job_and_keeps_the_one_that_failed():
    assert [(r["job"], r["package"]) for r in csv_rows(export_run(RUN, "csv"))][-2:] == [
        ("North", "C"),
        ("South", ""),
    ]
    assert [(row[0], row[-1]) for row in sheets(export_run(RUN, "xlsx"))["Summary"][1:]] == [
        ("North", None),
        ("South", "failed: no worker"),
    ]
    assert "failed: no worker" in export_run(RUN, "html").decode()
    north, south = json.loads(export_run(RUN, "json"))["jobs"]
    assert (Plan.from_dict(north["plan"]), south["plan"]) == (PLAN, None)


def test_users_text_stays_text():
    records = [{"id": text, "size": 1, "time": 1, "group": text, "=cmd": text} for text in HOSTILE]
    problem = reading(records, fleet=[{"id": "=<s>", "size": 1}]).problem
    plan = check_plan(problem, {"trips": [{"packages": [text]} for text in HOSTILE]}).plan
    run = [NamedPlan("=<i>", problem, plan, "@<u>")]
    for line in csv.reader(io.StringIO(export_run(run, "csv").decode("utf-8-sig"))):
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in line)
    book = openpyxl.load_workbook(io.BytesIO(export_run(run, "xlsx")))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert not re.search("<(script|s|i|u|r)>|[\x1b\u202e]", export_run(run, "html", name="<s>").decode())
    for format in ("csv", "xlsx"):
        assert check_plan(problem, export_plan(plan, problem, format)).plan == plan


@pytest.mark.parametrize("format", ["json", "csv", "xlsx", "html"])
def test_an_empty_plan_is_written(format, tmp_path):
    problem = reading("id,size,weight,time").problem
    write_plan(check_plan(problem, {"trips": []}).plan, problem, tmp_path / f"plan.{format.upper()}")
    assert [path.stat().st_size > 0 for path in tmp_path.iterdir()] == [True]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    for path, said in (("plan.pdf", "should end in"), ("gone/plan.csv", "cannot be written")):
        with pytest.raises(InputError, match=said):
            write_plan(PLAN, PROBLEM, tmp_path / path)
    assert not list(tmp_path.iterdir())


def test_download_names():
    names = ["../../etc/passwd", "orders.csv", 'a"\r\nb', "", "CON", "Süd 1"]
    assert [download_name(name, "csv") for name in names] == [
        *("etc_passwd.csv", "orders.csv", "a_b.csv", "plan.csv", "_CON.csv", "Süd 1.csv")
    ]
    assert (
        content_disposition("Süd;", "csv")
        == "attachment; filename=\"Sud.csv\"; filename*=UTF-8''S%C3%BCd.csv"
    )


def test_text_for_terminals():
    assert printable("Zoë\x1b[2J\n\u202e") == "Zoë\\x1b[2J\\n\\u202e"
    assert [clock(minutes) for minutes in (510, 1439.6, 1560)] == ["08:30", "+1 00:00", "+1 02:00"]
