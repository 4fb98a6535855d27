"""Reads XLSX workbooks. calamine reads the values; the names, formats and merged cells are read here."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tripfold.files.formats.grid import HEAD_ROWS, TEXT, Grid, Native, Sheet, cell_text, tidy
from tripfold.files.formats.workbooks import sheet_xml
from tripfold.files.formats.workbooks.shown import PLAIN, Format, built_in, number_text, parse_format, shown
from tripfold.files.formats.workbooks.sparse import check_sheets, fill_merged
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes

_NATIVE = {float, int, Native}
_HEAD_BYTES = 2**19
_MOST_STYLES = 65_536
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def xlsx_sheets(archive: zipfile.ZipFile, path: str, limits: ReadLimits, notes: Notes) -> list[Sheet]:
    book = _Workbook(archive, path, limits, notes)
    # With one sheet there is nothing to choose, so it is read once.
    if len(book.sheets) == 1:
        grid = book.load(book.sheets[0][1])
        return [Sheet(grid.head(), lambda: grid, book.sheets[0][0].get("name"))]
    heads = book.grids([book.cells(book.head(part)) for _, part in book.sheets])
    return [
        Sheet(
            head.head(),
            partial(book.load, part),
            sheet.get("name"),
            sheet.get("state", "visible") != "visible",
        )
        for (sheet, part), head in zip(book.sheets, heads, strict=True)
    ]


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, path: str, limits: ReadLimits, notes: Notes) -> None:
        self.archive, self.limits, self.notes = archive, limits, notes
        self.names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        folder, name = posixpath.split(path.replace("\\", "/"))
        root = self._parse(path)
        links = list(self._parse(self.names[posixpath.join(folder, "_rels", f"{name}.rels").lower()]))

        def parts(kind: str) -> dict[str, str]:
            """By their ids. Strict XLSX differs only in what stands before the kind."""
            found = (link.attrib for link in links if link.get("Type", "").endswith(f"/{kind}"))
            paths = {a["Id"]: posixpath.normpath(posixpath.join(folder, a["Target"])) for a in found}
            return {id: self.names.get(path.lstrip("/").lower(), "") for id, path in paths.items()}

        sheets = parts("worksheet")
        self.sheets = [
            (sheet, sheets[id])
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, id in sheet.attrib.items()
            if key.endswith("}id") and id in sheets
        ]
        check_sheets(len(self.sheets), notes)
        self.from_1904 = _is_set(root, "workbookPr", "date1904")
        self.stale = _is_set(root, "calcPr", "fullCalcOnLoad")
        self.formats = self._formats(next(filter(None, parts("styles").values()), None))
        self.strings = self._strings(next(filter(None, parts("sharedStrings").values()), None))

    def _parse(self, part: str) -> Element:
        from defusedxml.ElementTree import fromstring

        root: Element = fromstring(self.archive.read(part))
        return root

    def _formats(self, part: str | None) -> dict[int, Format]:
        """By style, those that change what a number means."""
        if not part:
            return {}
        root = self._parse(part)
        codes = {f.get("numFmtId"): f.get("formatCode") for f in root.iterfind("{*}numFmts/{*}numFmt")}
        ids = [style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf")][:_MOST_STYLES]
        formats = (parse_format(codes.get(id) or built_in(int(id))) for id in ids)
        return {style: form for style, form in enumerate(formats) if form != PLAIN}

    def _strings(self, part: str | None) -> bytes:
        """The shared texts, without the count that calamine would allocate on trust."""
        xml = re.sub(rb"(</?)\w+:", rb"\1", _utf8(self.archive.read(part))) if part else b""
        if b"<!DOCTYPE" in xml:
            raise ValueError("a document type")
        return re.sub(rb"<sst\s[^<>]*?(/?)>", rb"<sst\1>", xml) or b"<sst></sst>"

    def head(self, part: str) -> bytes:
        with self.archive.open(part) as file:
            xml = file.read(_HEAD_BYTES)
            ends = [found.end() for found in _ROW_END.finditer(xml)][:HEAD_ROWS]
            return xml[: ends[-1]] + b"</sheetData>" if ends else xml + file.read()

    def cells(self, xml: bytes) -> sheet_xml.Cells:
        return sheet_xml.cells_of(_utf8(xml), self.stale, self.limits, self.notes)

    def load(self, part: str) -> Grid:
        xml = self.archive.read(part)
        cells, merges = self.cells(xml), sheet_xml.merges_of(xml)
        del xml
        (grid,) = self.grids([cells])
        fill_merged(grid, merges, cells.columns or range(len(grid.columns)), self.limits, self.notes)
        return grid

    def grids(self, sheets: list[sheet_xml.Cells]) -> Iterator[Grid]:
        from python_calamine import CalamineWorkbook

        self._check_shared_texts(sheets)
        with CalamineWorkbook.from_filelike(_package(sheets, self.strings)) as book:
            for index, cells in enumerate(sheets):
                yield self._grid(book.get_sheet_by_index(index).to_python(skip_empty_area=False), cells)

    def _check_shared_texts(self, sheets: list[sheet_xml.Cells]) -> None:
        """Each use of a shared text becomes a copy, so a small file could fill the memory."""
        lengths = [len(text) for text in re.split(rb"<si[\s/>]", self.strings)[1:]]
        most = self.limits.unpacked_bytes
        if max(lengths, default=0) * sum(cells.xml.count(b' t="s"') for cells in sheets) > most:
            uses = (n for cells in sheets for n in re.findall(rb' t="s" ?>(?:<v>(\d+)</v></c>)?', cells.xml))
            longest = max(lengths)
            if sum(lengths[int(use)] if use else longest for use in uses) > most:
                self.notes.too_large(f"unpacks to more than the limit of {most:,} bytes")

    def _grid(self, rows: list[list[Any]], cells: sheet_xml.Cells) -> Grid:
        text = lru_cache(maxsize=4096)(partial(shown, from_1904=self.from_1904))
        for letters, number, style in sheet_xml.styled(cells.xml, self.formats):
            row, column = int(number) - 1, sheet_xml.column_index(letters)
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) is float:
                rows[row][column] = text(rows[row][column], self.formats[int(style or 0)])
        width = len(rows[0]) if rows else 0
        grid = Grid([], [], np.full(len(rows), width))
        for place in range(width):
            values = [row[place] for row in rows]
            grid.columns.append(np.array(_texts(values), TEXT))
            grid.native.append(np.fromiter(map(_NATIVE.__contains__, map(type, values)), np.bool_))
        if cells.rows:
            grid.numbers = np.array(cells.rows[: len(rows)], np.int64) + 1
        return grid


def _texts(values: Sequence[Any]) -> list[str]:
    """Most columns repeat their values. Typed, so that TRUE is not taken for 1."""
    return list(map(lru_cache(maxsize=None, typed=True)(_text), values))


def _text(value: object) -> str:
    if not isinstance(value, str):
        return number_text(value) if type(value) is float else cell_text(value)
    if not value.isascii() or "_x" in value or not value.isprintable():
        value = tidy(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), value))
    return value.strip()


def _is_set(root: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in ("1", "true") for element in root.iterfind(f"{{*}}{tag}"))


def _utf8(xml: bytes) -> bytes:
    if not xml.startswith((b"\xff\xfe", b"\xfe\xff")):
        return xml
    return re.sub(rb"^<\?xml[^>]*>", b"", xml.decode("utf-16").encode())


def _package(sheets: list[sheet_xml.Cells], strings: bytes) -> io.BytesIO:
    """A workbook of nothing but these cells, so that calamine reads only what has been checked."""
    numbers = range(len(sheets))
    names = "".join(f'<sheet name="s{n}" sheetId="{n + 1}" r:id="r{n}"/>' for n in numbers)
    link = f'<Relationship Id="{{}}" Type="{_RELATION}/{{}}" Target="{{}}"/>'
    links = "".join(link.format(f"r{n}", "worksheet", f"worksheets/s{n}.xml") for n in numbers)
    main = link.format("r", "officeDocument", "xl/workbook.xml")
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{_RELATION}"><sheets>{names}</sheets></workbook>'
        )
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr("xl/sharedStrings.xml", strings)
        for n, cells in enumerate(sheets):
            with archive.open(f"xl/worksheets/s{n}.xml", "w", force_zip64=True) as file:
                for piece in (b"<worksheet><sheetData>", cells.xml, b"</sheetData></worksheet>"):
                    file.write(piece)
    data.seek(0)
    return data
