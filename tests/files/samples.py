"""The clean table that every variant must equal, and ways to write it."""

import io
from pathlib import Path

import openpyxl
import pytest

from tripfold.files import ReadError, read, read_options

EXAMPLES = Path(__file__).parents[2] / "examples"
CLEAN = "id,size,weight,time\n007,0.5,1200.5,90\n7,1.25,14,45\nA3,2,3400,60\n"
ROWS = [["007", 0.5, 1200.5, 90], ["7", 1.25, 14, 45], ["A3", 2, 3400, 60]]
HEADER = ["id", "size", "weight", "time"]
PACKAGES = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def reading(source, *, fleet=None, changeovers=None, matrix=None, split_by=None, **options):
    if fleet is None and not options.keys() & {"size", "weight"}:
        options |= {"size": 5, "weight": 5000}
    given = {"source": source, "fleet": fleet, "changeovers": changeovers, "matrix": matrix}
    sources = {name: one.encode() if isinstance(one, str) else one for name, one in given.items()}
    return read(options=read_options(**options), split_by=split_by, **sources)


def packages(source, **options):
    return reading(source, **options).problem.to_dict()["packages"]


def refusal(source, **options):
    with pytest.raises(ReadError) as caught:
        reading(source, **options)
    return caught.value


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def table(columns):
    """Text with semicolons, from each header's cells; a text of cells has | between them."""
    cells = [[header, *(own.split("|") if isinstance(own, str) else own)] for header, own in columns.items()]
    return "\n".join(";".join(map(str, row)) for row in zip(*cells, strict=True))


def orders(columns, without=()):
    """Three orders, with these columns added or replaced."""
    usual = {"id": "A1|A2|A3", "size": "1.5|0.5|2", "weight": "250|120|900", "time": "45|90|30"}
    return table({name: cells for name, cells in usual.items() if name not in without} | columns)


def vehicles(columns, without=()):
    usual = {"id": "V1|V2", "size": "12|30", "weight": "1400|7500"}
    return table({name: cells for name, cells in usual.items() if name not in without} | columns)


def field(found, name):
    return [package.get(name) for package in found.problem.to_dict()["packages"]]


def fleet_field(found, name):
    return [vehicle.get(name) for vehicle in found.problem.to_dict()["vehicles"]]
