"""Reads OpenDocument spreadsheets.

calamine would hide their errors and shown units, and expand a repeated row before it can be counted.
"""

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from tripfold.files.formats.grid import Native, Sheet, duration_text, tidy
from tripfold.files.formats.workbooks.shown import number_text
from tripfold.files.formats.workbooks.sparse import (
    LAST_COLUMN,
    LAST_ROW,
    Merge,
    Rows,
    check_sheets,
    sparse_sheet,
)
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_UNIT = re.compile(r"[-\d.,'\s]+([^\W\d_eE].*|[eE]\D.*)")


def ods_sheets(archive: zipfile.ZipFile, limits: ReadLimits, notes: Notes) -> list[Sheet]:
    from defusedxml.ElementTree import iterparse

    sheets: list[Sheet] = []
    hidden: set[str | None] = set()
    rows: Rows = {}
    merges: list[Merge] = []
    number = cells = letters = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            row, spans = _row(element)
            repeats = _count(element, "number-rows-repeated")
            if row:
                cells, letters = cells + len(row) * repeats, letters + sum(map(len, row.values())) * repeats
                if cells > limits.cells:
                    notes.too_large(f"has more than the limit of {limits.cells:,} cells")
                if letters > limits.unpacked_bytes:
                    notes.too_large(f"unpacks to more than the limit of {limits.unpacked_bytes:,} bytes")
                if number + repeats > LAST_ROW:
                    raise ValueError("a row past the end of a sheet")
                rows |= dict.fromkeys(range(number, number + repeats), row)
                merges += [Merge(column, number, number + span - 1) for column, span in spans.items()]
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            name, style = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name")
            sheets.append(sparse_sheet(name, style in hidden, rows, merges, limits, notes))
            check_sheets(len(sheets), notes)
            rows, merges, number = {}, [], 0
        elif element.tag == f"{_STYLE}style" and any(e.get(f"{_TABLE}display") == "false" for e in element):
            hidden.add(element.get(f"{_STYLE}name"))
    return sheets


def _count(element: Element, name: str) -> int:
    return max(int(element.get(_TABLE + name, 1)), 1)


def _row(element: Element) -> tuple[dict[int, str], dict[int, int]]:
    """The texts by column, and how many rows each merged one covers."""
    row: dict[int, str] = {}
    spans, column = {}, 0
    for cell in element:
        repeats = _count(cell, "number-columns-repeated")
        if text := _text(cell):
            if column + repeats > LAST_COLUMN:
                raise ValueError("a column past the end of a sheet")
            row |= dict.fromkeys(range(column, column + repeats), text)
            if _count(cell, "number-rows-spanned") > 1 == _count(cell, "number-columns-spanned"):
                spans[column] = min(_count(cell, "number-rows-spanned"), LAST_ROW)
        column += repeats
    return row, spans


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    text = tidy("\n".join("".join(_pieces(line)) for line in cell.iterfind(f"{_TEXT}p")))
    if cell.get(_ERROR) == "error":
        return text if text.startswith("#") else "#VALUE!"
    if kind in ("float", "percentage", "currency"):
        if re.fullmatch(r"0\d+", text):
            return text
        unit = found[1] if kind == "float" and (found := _UNIT.fullmatch(text)) else ""
        return Native(f"{number_text(float(cell.attrib[f'{_OFFICE}value']))} {unit}".rstrip())
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ")
    if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return found[1] + duration_text(datetime.timedelta(days, seconds, minutes=minutes, hours=hours))
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    if not kind and not len(cell) and cell.get(f"{_TABLE}formula"):
        return "=... (not calculated)"
    return text or cell.get(f"{_OFFICE}string-value", "")


def _pieces(element: Element) -> Iterator[str]:
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", 1)), 20)
    yield {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
