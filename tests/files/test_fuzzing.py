"""Damaged files are read or refused, never met with a traceback.

FUZZ_ROUNDS=20 tries twenty times as many.
"""

import csv
import io
import json
import os
import random
import re
import zipfile

import pytest

from tests.files.samples import workbook
from tripfold import InputError
from tripfold.files import FORMATS, check_plan, export_plan, read, read_options
from tripfold.files.vocabulary.fields import PACKAGE, PLAN, VEHICLE

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
ORDERS = [
    ["id", "depot", "size", "kg", "time", "qty", "service", "ready", "due", "group", "together", "vehicles"],
    ["007", "N", 0.5, 12, "1:30", 2, 5, "08:00", "2027-03-14 16:00", "cold", "", "van"],
    ["B", "S", 1.25, 14, 45, 1, 0, "", "2027-03-15", "", "x", ""],
    ["C", "N", 2, 340, 60, 1, 2, "", "", "", "x", "van|truck"],
]
FLEET = [
    ["id", "depot", "size", "weight", "count", "shift_start", "shift_end", "turnaround"],
    ["van", "N", 5, 900, 2, "07:00", "16:00", 10],
    ["truck", "S", 9, 2000, 1, "", "", 0],
]
ODD = [
    *(
        "",
        " ",
        "-",
        "0",
        "-0",
        "-1",
        "1,234",
        "1.234",
        "1.2.3",
        ",",
        ".",
        "1e999",
        "1e-999",
        "9" * 50,
        "999999999",
    ),
    *(
        "nan",
        "inf",
        "#N/A",
        "=1",
        '="',
        '"',
        "'",
        "[",
        '["',
        '["\\',
        "[]",
        "{}",
        "\0",
        "\n",
        "\x1b",
        "٣",
        "²",
        "½",
    ),
    *(
        "1:99",
        "999999:00",
        "+9999 999:59",
        "1 t",
        "1 h",
        "5 m3",
        "kg",
        "cm",
        "1x2x3",
        "9e9x9e9x9e9",
        "x",
        "8-17",
    ),
    *(
        "0830",
        "8.30",
        "46460.5",
        "03/04/2027",
        "13/04/2027",
        "4/13/2027",
        "0001-01-01",
        "9999-12-31",
        "2899-12-31",
    ),
    *(
        "2027-03-14T01:00+99:99",
        "Total",
        "end of report",
        "van",
        "007",
        "Weight (t)",
        "Due (hhmm)",
        "(",
        "sep=,",
    ),
    *PACKAGE,
    *VEHICLE,
    *PLAN,
]
JSON_ODD = [
    *ODD,
    None,
    True,
    0,
    -1,
    1e308,
    10**400,
    0.5,
    float("nan"),
    "\ud800",
    [],
    [[]],
    {},
    {"id": 1},
    ["van"],
]
OPTIONS = [
    *[{}] * 12,
    *(
        {"decimal": "comma"},
        {"date_order": "mdy"},
        {"day": "0001-01-01"},
        {"day": "9999-12-31"},
        {"header_row": 3},
    ),
    *(
        {"delimiter": "space"},
        {"encoding": "utf-7"},
        {"encoding": "idna"},
        {"sheet": "9"},
        {"units": ["due=hhmm"]},
    ),
    *(
        {"columns": ["size=#2", "window=due"]},
        {"columns": ["dimensions=size"]},
        {"units": ["time=m:ss", "id=t"]},
    ),
]


def changed_rows(rows, draw):
    rows = [list(row) for row in rows]
    for _ in range(draw.randint(0, 3)):
        row, kind = draw.choice(rows), draw.random()
        if kind < 0.6 and row:
            row[draw.randrange(len(row))] = draw.choice(ODD)
        elif kind < 0.8:
            place, cell = draw.randrange(len(rows[0]) + 1), draw.choice(ODD)
            for other in rows[1:]:
                other[place : place + 1] = [cell]
        elif kind < 0.9:
            rows.insert(draw.randint(0, len(rows)), draw.choice([list(row), [draw.choice(ODD)], []]))
        else:
            del row[draw.randint(0, len(row)) :]
    return rows


def changed_bytes(data, draw):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        data[at : at + draw.choice([0, 1, 1, 9, 999])] = draw.choice(
            [draw.randbytes(2), draw.choice(ODD).encode()]
        )
    return bytes(data)


def as_csv(rows, draw):
    text = io.StringIO()
    csv.writer(text, delimiter=draw.choice(",;\t")).writerows(changed_rows(rows, draw))
    data = text.getvalue().encode(draw.choice(["utf-8"] * 4 + ["utf-16"]))
    return changed_bytes(data, draw) if draw.random() < 0.1 else data


def changed_json(value, draw):
    if draw.random() < 0.025:
        return draw.choice(JSON_ODD)
    if isinstance(value, dict):
        return {key: changed_json(item, draw) for key, item in value.items() if draw.random() > 0.01}
    return [changed_json(item, draw) for item in value] if isinstance(value, list) else value


def changed_workbook(data, draw):
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    victim = draw.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 12])
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            xml = source.read(name)
            if name == victim:
                start, end = draw.choice([m.span() for m in re.finditer(rb'(?<=>)[^<]+|(?<==")[^"]*', xml)])
                xml = xml[:start] + draw.choice(ODD).encode() + xml[end:]
            target.writestr(name, xml)
    return changed_bytes(result.getvalue(), draw) if draw.random() < 0.2 else result.getvalue()


def outcomes(cases, attempt):
    """Both outcomes must be common, or the damage is too slight or too gross to test anything."""
    accepted = 0
    for seed in range(cases * ROUNDS):
        try:
            attempt(random.Random(seed))
            accepted += 1
        except InputError as error:
            assert error.faults and not re.search(r"[\x00-\x09\x1b\ud800-\udfff]", str(error)), seed
            error.report.model_dump_json()
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert 0.05 < accepted / (cases * ROUNDS) < 0.95


def use(found, draw):
    """Whatever is accepted can be reported, stored and exported."""
    found.report.model_dump_json()
    formats = [name for name in FORMATS if name != "geojson"]
    for problem in found.problems.values():
        problem.dump()
        if problem.units < 1000 and draw.random() < 0.3:
            document = {"trips": [{"packages": [p.id] * p.quantity} for p in problem.packages]}
            export_plan(check_plan(problem, document).plan, problem, draw.choice(formats))


@pytest.fixture(scope="module")
def problem():
    orders, fleet = ([dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for rows in (ORDERS, FLEET))
    return read(orders, fleet=fleet).problem


@pytest.mark.slow
def test_tables():
    def attempt(draw):
        orders, fleet, options = (
            as_csv(ORDERS, draw),
            as_csv(FLEET, draw),
            read_options(**draw.choice(OPTIONS)),
        )
        use(read(orders, options, fleet=fleet, split_by=draw.choice([None, None, "depot"])), draw)

    outcomes(250, attempt)


def test_workbooks():
    data = workbook(Orders=ORDERS, Fleet=FLEET)
    outcomes(60, lambda draw: use(read(changed_workbook(data, draw)), draw))


def test_json(problem):
    def attempt(draw):
        document = problem.to_dict()
        parts = draw.choice(
            [(document, None), (document["packages"], document["vehicles"]), (document, document)]
        )
        orders, fleet = (part and json.dumps(changed_json(part, draw)).encode() for part in parts)
        use(read(orders, fleet=fleet), draw)

    outcomes(200, attempt)


def test_plans(problem):
    plan = check_plan(problem, b"package,trip\n007,1\nB,2\nC,2").plan
    rows = list(csv.reader(io.StringIO(export_plan(plan, problem, "csv").decode())))

    def attempt(draw):
        as_json = draw.random() < 0.4
        data = json.dumps(changed_json(plan.to_dict(), draw)).encode() if as_json else as_csv(rows, draw)
        check_plan(problem, data).plan.to_json()

    outcomes(200, attempt)
