"""Reads Excel 97 workbooks with xlrd. calamine would hide their errors and number formats."""

import io
from typing import Any

from tripfold.files.formats.grid import Sheet, cell_text, tidy
from tripfold.files.formats.workbooks.shown import Format, built_in, parse_format, shown
from tripfold.files.formats.workbooks.sparse import Merge, Rows, check_sheets, sparse_sheet
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes


def xls_sheets(data: bytes, limits: ReadLimits, notes: Notes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    check_sheets(book.nsheets, notes)
    codes = {key: form.format_str for key, form in book.format_map.items() if key > 58}
    formats = [parse_format(codes.get(xf.format_key) or built_in(xf.format_key)) for xf in book.xf_list]
    sheets, cells, letters = [], 0, 0
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        if (cells := cells + sum(map(sheet.row_len, range(sheet.nrows)))) > limits.cells:
            notes.too_large(f"has more than the limit of {limits.cells:,} cells")
        rows: Rows = {}
        for number in range(sheet.nrows):
            texts = (_text(cell, formats, bool(book.datemode)) for cell in sheet.row(number))
            if row := {column: text for column, text in enumerate(texts) if text}:
                rows[number] = row
            # Each use of a shared text becomes a copy.
            if (letters := letters + sum(map(len, row.values()))) > limits.unpacked_bytes:
                notes.too_large(f"unpacks to more than the limit of {limits.unpacked_bytes:,} bytes")
        merges = [
            Merge(left, top, end - 1) for top, end, left, right in sheet.merged_cells if right == left + 1
        ]
        sheets.append(sparse_sheet(sheet.name, bool(sheet.visibility), rows, merges, limits, notes))
        book.unload_sheet(index)
    return sheets


def _text(cell: Any, formats: list[Format], from_1904: bool) -> str:
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return shown(cell.value, formats[cell.xf_index], from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return tidy(cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value))
