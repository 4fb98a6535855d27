"""Writes a plan's tables as an XLSX workbook. Users' text is always written as text, never as a formula."""

import io
from collections.abc import Iterator
from functools import cache
from itertools import chain, count, islice
from typing import Any

from tripfold.display.figures import exact
from tripfold.files.export.plan_rows import Cell, Moment, PlanRows, Share

SHEET_ROWS = 1_048_575  # below its header, a sheet holds no more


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
        if rows.routes:
            writer.table("Stops", rows.stops())
        writer.table("Packages", rows.packages())
        writer.table("Unassigned", rows.unassigned())
    return data.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.heading = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        # With the text format, 007 stays 007 when someone edits the cell.
        self.text = book.add_format({"num_format": "@"})
        self.style = cache(lambda code: book.add_format({"num_format": code}))

    def figures(self, title: str, names: list[Cell], values: list[Cell]) -> None:
        sheet = self.book.add_worksheet(title)
        sheet.set_column(0, 1, 24)
        given = [(name, value) for name, value in zip(names, values, strict=True) if value is not None]
        for row, (name, value) in enumerate(given):
            sheet.write_string(row, 0, name, self.heading)
            self._cell(sheet, row, 1, value)

    def table(self, title: str, rows: Iterator[list[Cell]]) -> None:
        header = next(rows)
        for page in count(1):
            first = list(islice(rows, min(200, SHEET_ROWS)))
            if page > 1 and not first:
                return
            sheet = self.book.add_worksheet(title if page == 1 else f"{title} {page}")
            for column, name in enumerate(header):
                widest = max((len(_text(row[column])) for row in first), default=0)
                sheet.set_column(column, column, min(max(len(str(name)) + 4, widest + 2), 50))
                self._string(sheet, 0, column, str(name), self.heading)
            number = 0
            for number, row in enumerate(chain(first, islice(rows, SHEET_ROWS - len(first))), 1):
                for column, cell in enumerate(row):
                    self._cell(sheet, number, column, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, number, len(header) - 1)

    def _cell(self, sheet: Any, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, Moment):
            minutes = "mm:ss" if cell.seconds % 60 else "mm"
            if (instant := cell.instant()) and instant.year > 1900:
                sheet.write_datetime(row, column, instant, self.style(f"yyyy-mm-dd hh:{minutes}"))
            else:
                sheet.write_number(row, column, cell.seconds / 86_400, self.style(f"[hh]:{minutes}"))
        elif isinstance(cell, str):
            self._string(sheet, row, column, cell, self.text)
        elif isinstance(cell, Share):
            sheet.write_number(row, column, cell, self.style(_percent_format(cell)))
        elif cell is not None:
            figure = exact(cell)
            # The general format would show a very small figure as 4.9E-08, or as 0 in a narrow column.
            small = self.style("0." + "0" * min(len(figure) - 2, 30)) if 0 < cell < 0.001 else None
            sheet.write_number(row, column, float(figure), small)

    def _string(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        text = text.encode("utf-8", "replace").decode()[:32_000]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML and copy it into the file unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        elif text:
            sheet.write_string(row, column, text, style)


def _text(cell: Cell) -> str:
    """About what a cell shows, for the width of its column."""
    return (
        "100.0%" if isinstance(cell, Share) else exact(cell) if isinstance(cell, float) else str(cell or "")
    )


def _percent_format(share: float) -> str:
    """With decimals enough that it is rounded neither to 0% nor to 100%."""
    places = next((n for n in range(1, 10) if round(100 * share, n) not in (0, 100)), 0)
    return f"0.{'0' * places}%" if places else "0%"
