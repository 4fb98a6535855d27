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


def reading(source, *, fleet=None, split_by=None, **options):
    if fleet is None and not options.keys() & {"size", "weight"}:
        options |= {"size": 5, "weight": 5000}
    source, fleet = (s.encode() if isinstance(s, str) else s for s in (source, fleet))
    return read(source, read_options(**options), fleet=fleet, split_by=split_by)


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
