"""Prepares the XML of an XLSX sheet for calamine, and finds in it what calamine does not tell.

calamine reads an error as an empty cell, shows no number formats, and allocates every cell between the
first and the last. So it gets only cells whose places have been checked here.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from tripfold.files.formats.grid import MAX_COLUMNS
from tripfold.files.formats.workbooks.sparse import LAST_COLUMN, LAST_ROW, Merge, kept_columns, kept_rows
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes

_PREFIX = re.compile(rb"(</?)[^\s<>/:!?]+:")
_ODD_CELL = re.compile(rb'<c(?=[\s/>])(?! r="[A-Z]{1,3}[1-9]\d{0,6}"(?: s="\d+")?(?: t="\w+")? ?/?>)')
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])([^<>]*)>")
_ATTRIBUTE = re.compile(rb"""\s([rst])\s*=\s*["'](\w*)["']""")
_PLACE = re.compile(rb'<c r="([A-Z]+)(\d+)"')
_BLANK = re.compile(rb"<c [^<>]*/>")
_WILD_ROW = re.compile(rb'<row r="(\d{7,})"')
_FORMULA = re.compile(rb"(<c [^<>]*>)<f(?: [^<>]*)?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")
_MERGED_DOWN = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_DENSE = 4  # a sheet with up to this many places for each cell is passed on as it is


class Cells(NamedTuple):
    """A sheet's rows as XML, and where its rows and columns were before the empty ones were closed up."""

    xml: bytes
    rows: list[int] | None
    columns: list[int] | None


@lru_cache(maxsize=LAST_COLUMN)
def column_index(letters: bytes) -> int:
    return (column_index(letters[:-1]) + 1) * 26 + letters[-1] - ord("A") if letters else -1


def _letters(index: int) -> bytes:
    return _letters(index // 26 - 1) + bytes([ord("A") + index % 26]) if index >= 0 else b""


def merges_of(xml: bytes) -> list[Merge]:
    found = _MERGED_DOWN.findall(xml, max(xml.rfind(b"sheetData>"), 0))
    return [Merge(column_index(letters), int(first) - 1, int(last) - 1) for letters, first, last in found]


def cells_of(xml: bytes, stale: bool, limits: ReadLimits, notes: Notes) -> Cells:
    """`stale`: the workbook asks to be calculated when it is opened, as one that a program wrote does."""
    if b"<!DOCTYPE" in xml[: xml.find(b"sheetData")]:
        raise ValueError("a document type")
    within = max(xml.find(b"sheetData") - 40, 0), xml.rfind(b"sheetData")
    # Most sheets have no colon among their cells, which is far quicker to see.
    if (colon := xml.rfind(b":", *within)) >= 0 and _PREFIX.search(xml, within[0], colon + 1):
        xml = _PREFIX.sub(rb"\1", xml)
    start, end = xml.find(b"<sheetData"), xml.rfind(b"</sheetData>")
    if start >= 0 > end and not re.match(rb"<sheetData\s*/>", xml[start : start + 99]):
        raise ValueError("a sheet that is cut off")
    xml = xml[xml.find(b">", start) + 1 : end] if 0 <= start < end else b""
    if any(int(number) > LAST_ROW for number in _WILD_ROW.findall(xml)):
        raise ValueError("a row past the end of a sheet")
    if _ODD_CELL.search(xml):
        xml = _in_usual_form(xml)
    xml = xml.replace(b' t="e">', b' t="str">')
    if b"<f" in xml:
        xml = _mark_uncalculated(xml, stale)
    return _closed_up(xml, limits, notes)


def _in_usual_form(xml: bytes) -> bytes:
    """Each cell with its place, style and type, in that order. A place may follow from the last."""
    row, column = 0, -1

    def usual(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given, end = dict(_ATTRIBUTE.findall(tag[2])), b"/>" if tag[2].endswith(b"/") else b">"
        if tag[1] == b"row":
            row, column = int(given.get(b"r", row + 1)), -1
            return b"<row" + end
        place = re.fullmatch(rb"([A-Z]{1,3})(\d+)", given.get(b"r", b"").upper())
        column = column_index(place[1]) if place else column + 1
        more = b"".join(b' %s="%s"' % (key, given[key]) for key in (b"s", b"t") if key in given)
        return b'<c r="%s%d"%s%s' % (_letters(column), int(place[2]) if place else row, more, end)

    xml = _ROW_OR_CELL.sub(usual, xml)
    if _ODD_CELL.search(xml):
        raise ValueError("a cell without a place")
    return xml


def _mark_uncalculated(xml: bytes, stale: bool) -> bytes:
    """Programs save a formula with no value, or with 0 for every one."""
    zeros = stale and all(found[3] in (None, b"", b"0") for found in _FORMULA.finditer(xml))

    def marked(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell[1] or (cell[3] and not zeros):
            return cell[0]
        place = cell[1].split(b'"')[1]
        return b'<c r="%s" t="str"><v>=%s (not calculated)</v></c>' % (place, cell[2] or b"...")

    return _FORMULA.sub(marked, xml)


def _closed_up(xml: bytes, limits: ReadLimits, notes: Notes) -> Cells:
    count = xml.count(b"<c ")
    last = _PLACE.match(xml, max(xml.rfind(b"<c "), 0))
    if not last:
        return Cells(b"", None, None)
    # The usual sheet: columns up to AZ, and no row number longer than the last one's.
    wide = re.search(rb'<c r="(?:[B-Z][A-Z]|A[A-Z]{2}|[A-Z]+\d{%d})' % (len(last[2]) + 1), xml)
    if not wide and 52 * 10 ** len(last[2]) <= limits.cells and int(last[2]) <= max(count, 1000):
        return Cells(xml, None, None)
    xml = _BLANK.sub(b"", xml)
    columns = kept_columns(map(column_index, _distinct(rb'<c r="([A-Z]+)', xml)))
    rows = kept_rows(int(digits) - 1 for digits in _distinct(rb'<c r="[A-Z]+(\d+)', xml))
    if not rows:
        return Cells(b"", None, None)
    if rows[-1] >= LAST_ROW or columns[-1] >= LAST_COLUMN:
        raise ValueError("a cell past the end of a sheet")
    if len(columns) > MAX_COLUMNS:
        notes.too_large(f"has more than the limit of {MAX_COLUMNS:,} columns")
    if len(rows) * len(columns) > limits.cells:
        notes.too_large(f"has more than the limit of {limits.cells:,} cells")
    if (rows[-1] + 1) * (columns[-1] + 1) <= min(_DENSE * count, limits.cells) and columns[-1] < MAX_COLUMNS:
        return Cells(xml, None, None)
    letters = {_letters(column): _letters(place) for place, column in enumerate(columns)}
    numbers = {b"%d" % (row + 1): place + 1 for place, row in enumerate(rows)}
    return Cells(_PLACE.sub(lambda c: b'<c r="%s%d"' % (letters[c[1]], numbers[c[2]]), xml), rows, columns)


def _distinct(pattern: bytes, xml: bytes) -> set[bytes]:
    return set(re.findall(pattern, xml))


def styled(xml: bytes, styles: Iterable[int]) -> list[tuple[bytes, bytes, bytes]]:
    """The column, row and style of each cell in one of these styles. One without a style has style 0."""
    choice = "|".join(map(str, styles)).encode()
    plain = rb"|(?! s=)" if choice.partition(b"|")[0] == b"0" else b""
    return re.findall(rb'<c r="([A-Z]+)(\d+)"(?: s="(%s)"%s)' % (choice, plain), xml) if choice else []
