"""Writes a plan's tables as an XLSX workbook. Users' text is always written as text, never as a formula."""

import io
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any

from tripfold.files.export.plan_rows import Cell, Moment, PlanRows

SHEET_ROWS = 1_048_575  # below its header, a sheet holds no more
_PERCENTS = {"gap": "0.00%", "size fill": "0%", "weight fill": "0%"}


def spreadsheet(rows: PlanRows) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"constant_memory": True, "use_zip64": True}) as book:
        writer = _Writer(book)
        if rows.run:
            writer.table("Summary", rows.summary())
        else:
            writer.figures("Summary", *rows.summary())
        writer.table("Trips", rows.trips())
        writer.table("Packages", rows.packages())
        writer.table("Unassigned", rows.unassigned())
    return data.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.heading = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        # With the text format, 007 stays 007 when someone edits the cell.
        self.text = book.add_format({"num_format": "@"})
        self.hours = book.add_format({"num_format": "[hh]:mm"})
        self.instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.percents = {name: book.add_format({"num_format": code}) for name, code in _PERCENTS.items()}

    def figures(self, title: str, names: list[Cell], values: list[Cell]) -> None:
        sheet = self.book.add_worksheet(title)
        sheet.set_column(0, 1, 22)
        given = [(name, value) for name, value in zip(names, values, strict=True) if value is not None]
        for row, (name, value) in enumerate(given):
            sheet.write_string(row, 0, name, self.heading)
            self._cell(sheet, row, 1, value, self.percents.get(str(name)))

    def table(self, title: str, rows: Iterator[list[Cell]]) -> None:
        header = next(rows)
        styles = [self.percents.get(str(name)) for name in header]
        for page in count(1):
            first = list(islice(rows, min(200, SHEET_ROWS)))
            if page > 1 and not first:
                return
            sheet = self.book.add_worksheet(title if page == 1 else f"{title} {page}")
            for column, name in enumerate(header):
                widest = max((len(str(row[column] or "")) for row in first), default=0)
                sheet.set_column(column, column, min(max(len(str(name)) + 4, widest + 2), 50))
                self._string(sheet, 0, column, str(name), self.heading)
            number = 0
            for number, row in enumerate(chain(first, islice(rows, SHEET_ROWS - len(first))), 1):
                for column, cell in enumerate(row):
                    self._cell(sheet, number, column, cell, styles[column])
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, number, len(header) - 1)

    def _cell(self, sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
        if isinstance(cell, Moment):
            if (instant := cell.instant()) and instant.year > 1900:
                sheet.write_datetime(row, column, instant, self.instant)
            else:
                sheet.write_number(row, column, int(cell.minutes + 0.5) / 1440, self.hours)
        elif isinstance(cell, str):
            self._string(sheet, row, column, cell, self.text)
        elif cell is not None:
            sheet.write_number(row, column, cell, style)

    def _string(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        text = text.encode("utf-8", "replace").decode()[:32_000]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML and copy it into the file unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        elif text:
            sheet.write_string(row, column, text, style)
