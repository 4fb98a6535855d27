"""However a table is saved or laid out, it gives the clean file's packages."""

import csv
import io
import random

import pytest

from tests.files.samples import CLEAN, PACKAGES, packages, reading, refusal
from tripfold.files.formats import delimited
from tripfold.files.formats.regular import split_regular

BODY = CLEAN.partition("\n")[2]
SEMI = CLEAN.replace(",", ";")
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "semicolons": SEMI,
    "decimal commas": SEMI.replace(".", ","),
    "tabs in utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=~\r\n" + CLEAN.replace(",", "~"),
    "sep line after a mark": ("sep=;\n" + SEMI).encode("utf-8-sig"),
    "all quoted": '"' + CLEAN.strip().replace(",", '", "').replace("\n", '"\n"') + '"',
    "quoted decimal commas": 'id,size,weight,time\n007,"0,5","1.200,5",90\n7,"1,25",14,45\nA3,2,"3.400",60',
    "thousands commas": 'id,size,weight,time\n007,0.5,"1,200.5",90\n7,1.25,14,45\nA3,2,"3,400",60',
    "thousands spaces": "id;size;weight;time\n007;0,5;1\u202f200,5;90\n7;1,25;14;45\nA3;2;3\xa0400;60",
    "title": "Orders, week 12\nOrder,4711\nPrinted: 14.03.2027\n\n" + CLEAN,
    "title with commas over semicolons": "Size, weight and time\n\n" + SEMI,
    "two header rows": ",Load,,Timing\n" + CLEAN,
    "units row": "id,size,weight,time\n,m³,kg,min\n" + BODY,
    "placeholder row": "id,size,weight,time\n-,-,---,-\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n") + "\n" * 5,
    "header on each page": CLEAN.replace("\n7,", "\nid,size,weight,time\n7,"),
    "empty columns around": "\n".join(f",{line},," for line in CLEAN.split()),
    "code fence": f"```csv\n{CLEAN}```\n",
    "ids kept from a spreadsheet": CLEAN.replace("007", '="007"'),
    "usual names": "Order No,CBM,kg,Minutes\n" + BODY,
    "capitals": "ORDER #,VOLUME (M3),GROSS WT.,DURATION\n" + BODY,
    "from a database": "package_id,volume_m3,weightKg,delivery_time_min\n" + BODY,
    "wrapped": '"Order\nnumber","Volume\n[m³]",Weight in kg,Trip (min)\n' + BODY,
    "german": "Auftrag,Volumen (m³),Gewicht (kg),Dauer (Min.)\n".encode("cp1252") + BODY.encode(),
    "unknown names with units": "id,Objem (m3),Masa (kg),time\n" + BODY,
}


@pytest.mark.parametrize("name", SAME)
def test_same_packages(name):
    assert packages(SAME[name]) == PACKAGES


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Müller Größe"),
        ("cp1250", "Łódź Świętokrzyska"),
        ("cp1251", "Москва"),
        ("cp1253", "Θεσσαλονίκη"),
        ("gbk", "北京物流公司"),
        ("cp932", "東京運輸"),
        ("cp949", "서울물류"),
    ],
)
def test_code_page_is_guessed_and_said(encoding, name):
    found = reading(f"id,size,weight,time\n{name},1,2,3\n".encode(encoding))
    assert found.problem.table.ids == [name]
    assert "--encoding" in found.report.warnings[0]


def test_encoding_can_be_given_and_a_named_header_hints_at_it():
    data = "id,Váha čistá,time\nMüller,1,2\n".encode("cp1250")
    assert packages(data, weight=5, columns=["weight=Váha čistá"])[0]["weight"] == 1
    assert packages(CLEAN.replace("A3", "Café").encode("cp850"), encoding="cp850")[2]["id"] == "Café"


def test_the_fast_split_equals_the_csv_module():
    draw, taken = random.Random(1), 0
    cells = ["a", "", " b ", "Zoë", "\u3000北京", "1.5", '"x,y"', '" q"', '""'] * 4 + [
        '"a""b"',
        '12"',
        '"a\nb"',
        ' "c"',
        '"d"e',
        '"',
        ",",
        "\n",
    ]
    for _ in range(1500):
        text = "".join(",".join(draw.choices(cells, k=3)) + "\n" for _ in range(3))
        if grid := split_regular(text.encode(), ","):
            taken += 1
            rows = csv.reader(io.StringIO(text), skipinitialspace=True)
            assert [list(row) for row in zip(*grid.columns, strict=True)] == [
                [c.strip() for c in row] for row in rows
            ]
    assert 100 < taken < 1400


@pytest.mark.parametrize("block", [1, 20, 45])
def test_blocks_may_end_anywhere(block, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", block)
    text = "Title\nid,size,weight,time,note\n" + "".join(
        f'A{n},1,2,3,\nB{n},1,2,3,"x\ny"\nC{n},1,2,3,z\n' for n in range(4)
    )
    assert reading(text).problem.table.extras == {"note": ["", "x\ny", "z"] * 4}
    assert refusal(text + "D,1,?,3,\n").faults[0].row == 15
    assert refusal(text + 'D,1,2,3,"open\nE,1,2,3,\n').faults[0].row == 15


def test_one_stray_byte_does_not_spoil_utf8():
    data = CLEAN.replace("007", "Größe").encode().replace(b"A3", b"Caf\xe9")
    assert reading(data).problem.table.ids == ["Größe", "7", "Café"]


def test_extra_columns_are_carried_and_reported():
    found = reading('Note,id,size,weight,time,Note,\n"gate 1, 2\r\nring",A,1,2,3,007,x\n')
    assert found.problem.table.extras == {"Note": ["gate 1, 2\nring"], "Note (2)": ["007"], "column 7": ["x"]}
    assert found.report.lines()[1:] == [
        "  used: id, size [m3], weight [kg], time [min]",
        "  ignored: Note, Note (2), column 7 (still carried to the exports)",
    ]


@pytest.mark.parametrize(
    "row",
    [
        "Total,3.75,4614.5,195",
        "TOTAL:,3.75,4614.5,",
        "Grand total (3 orders),4,5000,200",
        "Summe,,,",
        "Итого,3.75,4614.5,195",
        ",3.75,4614.5,195",
        ",3.75,4614.5,",
        "Total,#N/A,4614.5,65",
        "Printed by the order system,,,",
    ],
)
def test_totals_and_footers_are_left_out_with_a_warning(row):
    found = reading(CLEAN + row)
    assert found.problem.to_dict()["packages"] == PACKAGES
    assert "row 5" in found.report.warnings[0] and "left out" in found.report.warnings[0]


def test_subtotals_are_left_out():
    rows = [f"P{n},1,2,3" for n in range(8)]
    text = "\n".join(
        [
            "id,size,weight,time",
            *rows[:2],
            "North Total,2,4,6",
            *rows[2:],
            "South Total,6,12,18",
            "Total,8,16,24",
        ]
    )
    found = reading(text)
    assert len(found.problem.table) == 8
    assert "row 4, 11, 12 holds totals" in found.report.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "id,customer,size,weight,time\nA,Acme,1,1,1\nB,Acme,1,1,1\nC,Total,2,2,2",
        "id,size,weight,time\nA,5,5,5\nTOTAL-1,5,5,5\nTotal Wine,1,1,1",
        "customer,size,weight,time\nAcme,5,5,5\nTotal,1,1,1\nAcme,2,2,2",
        "size,weight,time\n1,1,1\n2,2,2\n3,3,3",
    ],
)
def test_orders_that_resemble_totals_stay(text):
    assert len(packages(text)) == 3


def test_rows_are_numbered_without_an_id_column_whatever_is_above():
    assert [p["id"] for p in packages("Title\n\nsize,weight,time\n1,1,1\n\n2,2,2")] == ["1", "2"]


def test_an_order_without_its_id_is_kept():
    found = reading(CLEAN.replace("\n7,", "\n,"))
    assert found.problem.table.ids == ["007", "row 3", "A3"]
    assert "row 3" in found.report.warnings[0]


def test_only_a_header_is_an_empty_problem():
    assert packages("id,size,weight,time\n") == []


def test_the_id_that_does_not_repeat_is_taken():
    assert reading("Order No,Tracking No,kg,CBM,time\n1,a,1,1,1\n1,b,1,1,1").problem.table.ids == ["a", "b"]


def test_bad_cells_come_together_by_row_and_column():
    error = refusal("Title\nid,size,kg,time\nA,,1,x\nB,1,#N/A,-1\n\nA,nan,1e99,3\nD")
    assert [(fault.row, fault.column) for fault in error.faults] == [
        *[(3, "time"), (3, "size"), (4, "kg"), (4, "time"), (6, "size"), (6, "kg"), (6, "id")],
        *[(7, "time"), (7, "size"), (7, "kg")],
    ]
    assert "packages, row 4, column kg: '#N/A' is an error left by a formula" in str(error)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as XLSX"),
        (b"PK\x03\x04 and no more", "damaged workbook"),
        ("<html><table>", "web page"),
        (bytes(range(256)) * 9, "is not text"),
        (CLEAN + "B,1,5,20,30", "row 5: has 5 cells, but the header has 4"),
        ("id,size,weight,time,note\nA,1,2,3,\nB,1,5,20,30,", "row 3: has 6 cells"),
        ('id,size,weight,time,note\nA,1,2,3,"big\nB,1,2,3,\nC,1,2,3,"', "row 2: a quote"),
        ("id,size,Poids,Gewicht,time\nA,1,2,1,3", "--column weight=Poids"),
        ("id,size,weight,weight,time\nA,1,2,1,3", "could each be the weight"),
        ("id,Rúmmál,weight,time\nA,1,2,3", "--column size=HEADER"),
        ("id,size,weight,Order time\nA,1,2,08:30", "no column for the time"),
        ("id,size,Weight (stone),time\nA,1,2,3", "--unit weight=kg|g|t"),
        ("id,size,Weight tons,time\nA,1,2,3", "--unit weight="),
        ("id,size,weight,time,group\nA,1,2,3,#N/A", "row 2, column group"),
        ("id,size,weight,time,due\nA,1,2,3,#N/A", "row 2, column due"),
        ("id,size,weight,time,qty\nA,1,2,3,1.5", "not a whole number"),
        ("id,size,weight,time,vehicles\nA,1,2,3,lorry", "unknown vehicle 'lorry'"),
    ],
)
def test_refusals_name_the_cause(text, said):
    assert said in str(refusal(text))


def test_a_refusal_has_what_a_form_needs_to_settle_it():
    text = "Title\nid,size,Poids,Gewicht,time\nA,1,2,1.5,30"
    report = refusal(text).report
    assert (report.packages.header_row, report.packages.sample) == (2, [["A", "1", "2", "1.5", "30"]])
    (question,) = report.questions
    assert (question.option, question.field) == ("columns", "weight")
    assert [packages(text, columns={"weight": c})[0]["weight"] for c in (*question.choices, "#4")] == [
        2,
        1.5,
        1.5,
    ]


def test_any_header_can_be_named_and_any_field_switched_off():
    text = "Přehled\n\nČíslo;Objem;Hmotnost;Doba;Group\n" + BODY.replace(",", ";").replace("\n", ";x\n")
    names = ["id=číslo", "size=Objem", "weight=HMOTNOST", "time=Doba", "group="]
    assert packages(text, columns=names) == PACKAGES
    assert refusal(text.replace("Doba", "Tími")).report.packages.headers[1] == "Objem"
    assert "did you mean weight?" in str(refusal(CLEAN, columns=["wieght=x"]))


def test_a_misspelt_rule_and_a_column_of_words_are_pointed_out():
    found = reading("id,size,weight,time,Deadlne,Service,day\nA,1,2,3,08:30,Express,day-01")
    assert found.report.packages.ignored == ["Deadlne", "Service", "day"]
    assert any("due=Deadlne" in warning for warning in found.report.warnings)
