"""Reads XLSX workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice, repeat
from typing import Any

from tripfold.files.formats.grid import (
    HEAD_ROWS,
    Book,
    Grid,
    Sheet,
    build_grid,
    cell_text,
    duration_text,
    tidy,
    trimmed,
)
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes, ReadError
from tripfold.files.vocabulary.units import is_unit

_MAX_SHEETS = 500
_LAST_ROW = 1_048_576
# A formula that no spreadsheet has calculated yet; openpyxl would give it as an empty cell.
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")


def read_workbook(data: bytes, limits: ReadLimits, notes: Notes) -> Book:
    with _readable(notes):
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never yields more than a member's stated size, so the sum can be trusted.
        if sum(member.file_size for member in archive.infolist()) > limits.unpacked_bytes:
            notes.too_large(f"unpacks to more than the limit of {limits.unpacked_bytes:,} bytes")
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            notes.refuse("is an archive or a spreadsheet in another format; save it as XLSX or CSV")
        sheets = _open(data, values=True).worksheets
        if len(sheets) > _MAX_SHEETS:
            notes.too_large(f"has more than the limit of {_MAX_SHEETS} sheets")
        return Book(
            [
                Sheet(
                    head=[[cell.strip() for cell in row] for row in islice(_rows(sheet), HEAD_ROWS)],
                    load=partial(_load, data, sheet, limits, notes),
                    name=sheet.title,
                    hidden=sheet.sheet_state != "visible",
                )
                for sheet in sheets
            ]
        )


@contextmanager
def _readable(notes: Notes) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever zip, XML or its own code raises
        notes.refuse(f"is a damaged workbook ({type(error).__name__}); open it and save it again")


def _open(data: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _load(data: bytes, sheet: Any, limits: ReadLimits, notes: Notes) -> Grid:
    from openpyxl.utils import column_index_from_string

    with _readable(notes):
        xml = zipfile.ZipFile(io.BytesIO(data)).read(sheet._worksheet_path)
        formulas = _open(data, values=False)[sheet.title] if _UNCALCULATED.search(xml) else None
        merged = _MERGED_DOWN.findall(xml)
        del xml
        grid = build_grid(_rows(sheet, formulas), limits, notes)
        # A label merged over several rows belongs to each. A number does not: it would count twice.
        free = limits.cells
        for letters, first, last in merged:
            column, top = column_index_from_string(letters.decode()) - 1, int(first) - 1
            if column < len(grid.columns) and 0 <= top < len(grid.widths) and not grid.native[column][top]:
                span = grid.columns[column][top : int(last)]
                if (free := free - len(span)) < 0:
                    notes.too_large(f"has more than the limit of {limits.cells:,} cells")
                span[:] = grid.columns[column][top]
        return grid


def _rows(sheet: Any, formulas: Any = None) -> Iterator[Sequence[str]]:
    sheet.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
    if formulas:
        formulas.reset_dimensions()
    written = formulas.iter_rows(values_only=True) if formulas else repeat(None)
    for number, (row, sources) in enumerate(zip(sheet.iter_rows(), written, strict=False)):
        if number == _LAST_ROW:  # openpyxl would make up every empty row before a wild row number
            raise ValueError("a row past the end of a sheet")
        if not row:
            yield ()
            continue
        texts = [_text(cell) for cell in row]
        for index, source in enumerate(sources or ()):
            if source is not None and not texts[index] and row[index].data_type == "n":
                texts[index] = f"{source if isinstance(source, str) else '=...'} (not calculated)"
        yield trimmed(texts)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return tidy(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), value))
    if isinstance(value, datetime.datetime):
        return _datetime_text(value, cell)
    if type(value) not in (int, float):
        return cell_text(value)
    digits, unit = _number_format(cell.number_format)
    if digits and value >= 0 and value % 1 == 0:
        return f"{int(value):0{digits}}"
    # The exponent keeps the point a decimal point.
    return (
        f"{value:.15e} {unit}" if unit else cell_text(value if type(value) is int else float(f"{value:.15g}"))
    )


def _datetime_text(value: datetime.datetime, cell: Any) -> str:
    from openpyxl.utils.datetime import to_excel

    shown = re.sub(r'"[^"]*"|\[[^\]]*\]', "", cell.number_format.lower())
    if value.year < 1905:  # a time of 24 hours or more, which has run over into a date
        days = to_excel(value, cell.parent.parent.epoch)  # type: ignore[no-untyped-call]
        return duration_text(datetime.timedelta(seconds=round(days * 86_400, 3)))
    return cell_text(value.date() if "h" not in shown and value.time() == datetime.time() else value)


@lru_cache(maxsize=256)
def _number_format(code: str) -> tuple[int, str]:
    """What a format adds to its number: zeros in front (`000`), or a unit (`0.0 "t"`)."""
    if re.fullmatch("0{2,30}", code):
        return len(code), ""
    suffix = re.fullmatch(r'[#0,.]+((?:\\.|"[^"]*"| )+)', code.partition(";")[0])
    unit = re.sub(r'[\\"]', "", suffix[1]).strip() if suffix else ""
    return 0, unit if unit and is_unit(unit) else ""
