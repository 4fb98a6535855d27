"""Tells the kinds of workbook apart, and refuses one that is damaged or too large."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from tripfold.files.formats.grid import Book, Grid, Sheet
from tripfold.files.formats.workbooks.ods import ods_sheets
from tripfold.files.formats.workbooks.xls import xls_sheets
from tripfold.files.formats.workbooks.xlsx import xlsx_sheets
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes, ReadError

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(data: bytes, limits: ReadLimits, notes: Notes) -> Book:
    with _readable(notes):
        sheets = _sheets(data, limits, notes)
    return Book([replace(sheet, load=partial(_load, sheet.load, notes)) for sheet in sheets])


def _sheets(data: bytes, limits: ReadLimits, notes: Notes) -> list[Sheet]:
    if data.startswith(COMPOUND_FILE):
        notes.table.format = "xls"
        return xls_sheets(data, limits, notes)
    notes.table.format = "xlsx"
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never yields more than a member's stated size, so the sum can be trusted.
    if sum(member.file_size for member in archive.infolist()) > limits.unpacked_bytes:
        notes.too_large(f"unpacks to more than the limit of {limits.unpacked_bytes:,} bytes")
    names = archive.namelist()
    if workbook := next((name for name in names if name.endswith("workbook.xml")), None):
        return xlsx_sheets(archive, workbook, limits, notes)
    if "content.xml" in names and "mimetype" in names and b"spreadsheet" in archive.read("mimetype"):
        notes.table.format = "ods"
        return ods_sheets(archive, limits, notes)
    notes.refuse("is an archive or a spreadsheet in another format; save it as XLSX or CSV")


def _load(load: Callable[[], Grid], notes: Notes) -> Grid:
    with _readable(notes):
        return load()


@contextmanager
def _readable(notes: Notes) -> Iterator[None]:
    try:
        yield
    except (ReadError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        cause = f"is a damaged workbook, or one with a password ({type(error).__name__})"
        notes.refuse(f"{cause}; open it and save it as XLSX without one")
