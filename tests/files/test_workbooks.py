import datetime
import io
import zipfile

import pytest
import xlwt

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


def repacked(data, change):
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)))
    return result.getvalue()


def ods(rows):
    """A cell is a text, a number, or its own XML."""

    def cell(value):
        if not isinstance(value, str):
            return f'<t:table-cell o:value-type="float" o:value="{value}"><x:p>{value}</x:p></t:table-cell>'
        return value if value.startswith("<") else f"<t:table-cell><x:p>{value}</x:p></t:table-cell>"

    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items())
    body = "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in rows)
    rest = '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<o:c {spaces}><t:table t:name="A">{body}{rest}</t:table></o:c>')
    return data.getvalue()


def test_strict_xlsx():
    def strict(xml):
        xml = xml.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        )
        return xml.replace(
            b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
        )

    assert packages(repacked(workbook(Orders=[HEADER, *ROWS]), strict)) == PACKAGES


def test_xls_keeps_its_units_times_and_errors():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Orders")
    styles = [xlwt.easyxf(num_format_str=code) for code in ("@", "General", '0.000 "t"', "h:mm")]
    rows = [HEADER, *([name, size, kg / 1000, minutes / 1440] for name, size, kg, minutes in ROWS)]
    for number, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(number, place, value, styles[place])
    book.save(clean := io.BytesIO())
    assert packages(clean.getvalue()) == PACKAGES
    sheet.write(0, 4, "due")
    sheet.row(1).set_cell_error(4, "#N/A!")
    book.save(broken := io.BytesIO())
    assert "row 2, column due: '#N/A' is an error" in str(refusal(broken.getvalue()))


def test_ods_keeps_its_units_times_and_errors():
    tonnes = '<t:table-cell o:value-type="float" o:value="3.4"><x:p>3,40 t</x:p></t:table-cell>'
    hour = '<t:table-cell o:value-type="time" o:time-value="PT01H00M00S"/>'
    first = [["007", 0.5, "1200.5 kg", 90], ["7", 1.25, "14 kg", 45]]
    assert packages(ods([HEADER, *first, ["A3", 2, tonnes, hour]])) == PACKAGES
    assert "is an error" in str(refusal(ods([[*HEADER, "due"], [*ROWS[0], "#N/A"]])))


@pytest.mark.parametrize("name", ["due", "group", "quantity", "priority"])
def test_an_error_is_never_an_empty_cell(name):
    error = refusal(workbook(Orders=[[*HEADER, name], ROWS[0], [*ROWS[1], "#N/A"]]))
    assert [(fault.row, fault.column) for fault in error.faults] == [(3, name)]


@pytest.mark.parametrize("place", ["XFD2", "XFD1048576", "H900000"])
def test_one_far_cell_does_not_stand_in_the_way(place):
    assert packages(workbook(lambda book: book["A"].__setitem__(place, "x"), A=[HEADER, *ROWS])) == PACKAGES


def test_formats_that_scale_or_put_a_colon_in():
    change = formats(C2='0.00," t"', E2='00":"00')
    (package,) = packages(workbook(change, A=[[*HEADER, "due"], ["A", 1, 250, 5, 1630]]))
    assert (package["weight"], package["due"]) == (250, 990)


def test_headers_over_two_rows():
    rows = [["Commande", "Volume", "Poids", None, "Durée"], [None, None, "net", "brut", None]]
    rows += [[name, size, 1, weight, time] for name, size, weight, time in ROWS]
    assert packages(workbook(lambda book: book["A"].merge_cells("C1:D1"), A=rows)) == PACKAGES
