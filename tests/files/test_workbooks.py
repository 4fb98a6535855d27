import datetime
import io
import zipfile

import pytest

from tests.files.samples import HEADER, PACKAGES, ROWS, packages, reading, refusal, workbook
from tripfold.files import ReadLimits, ReadTooLarge, read, read_options

ORDERS = [HEADER, *ROWS]
FLEET = [["Vehicle", "Volume", "Payload", "Start"], ["van", 5, 5000, datetime.time(7, 30)]]


def formats(**codes):
    def change(book):
        for place, code in codes.items():
            book.active[place].number_format = code

    return change


def test_the_data_is_found_on_a_later_sheet_below_a_title():
    data = workbook(
        Cover=[["Weekly orders"], ["Total weight", 4614.5]], Blank=[HEADER], Data=[["Orders"], [], *ORDERS]
    )
    found = reading(data)
    assert found.problem.to_dict()["packages"] == PACKAGES
    assert (found.report.packages.sheet, found.report.packages.header_row) == ("Data", 3)


def test_two_sheets_of_orders_need_a_choice():
    data = workbook(Monday=ORDERS[:2], Tuesday=ORDERS)
    assert "--sheet" in str(refusal(data))
    assert packages(data, sheet="tuesday") == packages(data, sheet=2) == PACKAGES
    assert "it has Monday, Tuesday" in str(refusal(data, sheet="Friday"))


def test_a_hidden_sheet_gives_way():
    data = workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=ORDERS, Old=ORDERS[:2])
    assert packages(data) == PACKAGES


def test_one_workbook_can_hold_orders_and_fleet():
    named, other = workbook(Fleet=FLEET, Sheet1=ORDERS), workbook(A=ORDERS, B=FLEET)
    for found in (read(named), read(other, read_options(fleet_sheet="B")), read(other, fleet=other)):
        assert found.problem.to_dict()["packages"] == PACKAGES
        assert found.problem.vehicles[0].shift_start == 450


def test_time_cells():
    rows = [
        ["id", "size", "Duration (h)", "Ready", "Deadline"],
        ["A", 1, datetime.time(1, 30), datetime.time(8, 30), datetime.datetime(2027, 3, 14, 16, 0)],
        ["B", 1, datetime.timedelta(hours=26), 0.25, datetime.date(2027, 3, 15)],
        ["C", 1, 1.25, None, datetime.datetime(2027, 3, 15, 0, 0)],
    ]
    found = packages(workbook(formats(D3="h:mm", C4="h:mm"), Orders=rows), size=5)
    assert [(p["time"], p.get("release"), p["due"]) for p in found] == [
        (90, 510, 960),
        (1560, 360, 2880),
        (1800, None, 1440),
    ]


def test_what_a_number_format_shows_is_read():
    rows = [HEADER, [7, 1.234, 1.234, 1], [12345678901, 1.234, 2, 1]]
    found = packages(workbook(formats(A2="000", C2='0.000 "t"', C3=r"0\ \k\g"), Orders=rows))
    assert [(p["id"], p["size"], p["weight"]) for p in found] == [
        ("007", 1.234, 1234),
        ("12345678901", 1.234, 2),
    ]


def test_a_number_cell_says_nothing_of_a_text_cell():
    assert "--decimal" in str(refusal(workbook(Orders=[HEADER, ["A", 0.5, "1,234", 1]])))


def test_errors_and_uncalculated_formulas_are_bad_cells():
    rows = [[*HEADER, "due"], ["A", "#N/A", 1, 1, "=D2*2"], ["B", 1, None, 1, None]]
    faults = refusal(workbook(Orders=rows)).faults
    assert [(fault.row, fault.column) for fault in faults] == [(2, "size"), (2, "due"), (3, "weight")]


def test_a_merged_label_covers_its_rows_and_a_merged_weight_does_not():
    rows = [[*HEADER, "group"], ["A", 1, 1, 1, "cold"], ["B", 1, 1, 1]]
    assert (
        packages(workbook(lambda book: book.active.merge_cells("E2:E3"), Orders=rows))[1]["group"] == "cold"
    )
    assert refusal(workbook(lambda book: book.active.merge_cells("C2:C3"), Orders=rows)).faults[0].row == 3


def rewritten(data, old, new):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    assert any(
        old in zipfile.ZipFile(io.BytesIO(data)).read(name) for name in zipfile.ZipFile(result).namelist()
    )
    return result.getvalue()


def test_a_wrong_stated_extent_loses_no_row():
    assert packages(rewritten(workbook(Orders=ORDERS), b'ref="A1:D4"', b'ref="A1:B2"')) == PACKAGES


def test_the_unpacked_size_is_limited():
    data = rewritten(workbook(Orders=ORDERS), b"<sheetData>", b"<sheetData>" + b" " * 200_000)
    assert len(data) < 100_000
    with pytest.raises(ReadTooLarge, match="unpacks to more than the limit of 100,000 bytes"):
        read(data, read_options(size=5), limits=ReadLimits(unpacked_bytes=100_000))


def test_a_row_past_the_end_of_a_sheet_is_refused():
    data = rewritten(workbook(Orders=ORDERS), b'<row r="4"', b'<row r="999999999"')
    assert "damaged workbook" in str(refusal(data))


def test_xml_entities_are_refused():
    data = rewritten(workbook(Orders=ORDERS), b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet ')
    assert "damaged workbook" in str(refusal(data))
