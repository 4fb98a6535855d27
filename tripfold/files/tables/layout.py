"""Finds the table in a file: its sheet, its header and its rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.formats.grid import Book, Cells, Grid, Mask, Sheet, header_scores
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes, Question
from tripfold.files.vocabulary.fields import Field, is_unit_cell, parse_header
from tripfold.model.table import Ints

SAMPLE_ROWS = 8
_NUMBER = re.compile(r"[\d.,: -]+")
_WIDEST_SCORED = 300


@dataclass(frozen=True)
class Wanted:
    """The kind of table looked for, and what the user said about it."""

    noun: str
    fields: Mapping[str, Field]
    fits: Callable[[set[str]], bool]  # whether a sheet with these fields is such a table
    sheet_names: tuple[str, ...]
    columns: Mapping[str, str]
    units: Mapping[str, str]
    sheet: str | None = None
    header_row: int | None = None
    unlike: Field | None = None  # a sheet with this field is some other table

    def found(self, row: list[str]) -> set[str]:
        """The fields that a row would name if it were the header."""
        cells = [cell for cell in row[:_WIDEST_SCORED] if cell and not cell[0].isdigit()]
        known = {name for name, field in self.fields.items() if any(field.match(cell) for cell in cells)}
        named = {name for name, header in self.columns.items() if header and header_places(header, cells)}
        return known | named

    def score(self, row: list[str]) -> int:
        return len(self.found(row))


@dataclass(frozen=True)
class Table:
    headers: list[str]
    columns: list[Cells]
    native: list[Mask]
    rows: Ints  # each row's number as the user's spreadsheet shows it
    point: bool

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, dropped: Mask) -> "Table":
        if not dropped.any():
            return self
        columns, native = (
            [cells[~dropped] for cells in self.columns],
            [mask[~dropped] for mask in self.native],
        )
        return replace(self, columns=columns, native=native, rows=self.rows[~dropped])

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def describe(self, notes: Notes) -> None:
        notes.table.headers, notes.table.rows = self.headers, len(self)
        first = range(min(len(self), SAMPLE_ROWS))
        notes.table.sample = [[cell[:200] for cell in self.row(index)] for index in first]


def header_places(name: str, headers: list[str]) -> list[int]:
    """The columns that a user means by `name`: as written, else in any case, else without the unit."""
    keys: list[Callable[[str], object]] = [str.strip, parse_header, lambda text: parse_header(text).words]
    for key in keys if parse_header(name).words else keys[:1]:
        if places := [place for place, header in enumerate(headers) if key(header) == key(name)]:
            return places
    return []


def find_table(book: Book, wanted: Wanted, limits: ReadLimits, notes: Notes) -> Table:
    sheet = _choose_sheet(book.sheets, wanted, notes)
    notes.table.sheet = sheet.name
    grid = sheet.load()
    top = _header_index(sheet, wanted)
    if top is None or top >= len(grid.widths):
        notes.refuse(f"has no row {wanted.header_row}" if wanted.header_row else "has no table in it")
    headers, first = _headers(grid, top, wanted, sheet.keyed)
    notes.table.header_row = None if sheet.keyed else top + 1
    used = [
        place for place, column in enumerate(grid.columns) if headers[place] or (column[first:] != "").any()
    ]
    table = Table(
        _unique([headers[place] or f"column {place + 1}" for place in used]),
        [grid.columns[place][first:] for place in used],
        [grid.native[place][first:] for place in used],
        np.arange(first, len(grid.widths)) + (not sheet.keyed),
        book.point,
    )
    if notes.table.format == "csv":
        _check_widths(grid, top, first, notes)
    _check_rows_above(sheet.head[:top], len(used), notes)
    table = table.without(_no_data(table, [grid.columns[place][top] for place in used]))
    if len(table) > limits.rows:
        notes.too_large(f"has more than the limit of {limits.rows:,} rows")
    _check_lengths(table, limits, notes)
    table.describe(notes)
    return table


def _choose_sheet(sheets: list[Sheet], wanted: Wanted, notes: Notes) -> Sheet:
    names = notes.table.sheets = [sheet.name for sheet in sheets if sheet.name]
    question = Question(
        text=f"Which sheet has the {wanted.noun}s?", option=f"{notes.prefix}sheet", choices=names
    )
    if wanted.sheet and names:
        for labels in ([name.strip().casefold() for name in names], [str(n + 1) for n in range(len(names))]):
            if wanted.sheet.strip().casefold() in labels:
                return sheets[labels.index(wanted.sheet.strip().casefold())]
        notes.refuse(f"has no sheet {quoted(wanted.sheet)}; it has {listed(names)}", question=question)
    if len(sheets) <= 1:
        return sheets[0] if sheets else notes.refuse("has no sheet of cells")

    def merit(sheet: Sheet) -> tuple[bool, bool, bool, int, int]:
        top = _header_index(sheet, wanted)
        header = sheet.head[top] if top is not None and top < len(sheet.head) else []
        found = wanted.found(header)
        other = wanted.unlike and any(wanted.unlike.match(cell) for cell in header)
        cells = sum(bool(cell) for row in sheet.head[(top or 0) + 1 :] for cell in row)
        return wanted.fits(found) and not other, cells > 0, not sheet.hidden, len(found), cells

    merits = [merit(sheet) for sheet in sheets]
    best = max(merits)
    rivals = [sheet for sheet, own in zip(sheets, merits, strict=True) if best[0] and own[:3] == best[:3]]
    if len(rivals) <= 1:
        return sheets[merits.index(best)]
    shown = listed([quoted(sheet.name or "") for sheet in rivals])
    named = [sheet for sheet in rivals if (sheet.name or "").strip().casefold() in wanted.sheet_names]
    if len(named) != 1:
        advice = f"choose one with {notes.flag('sheet')}" if notes.adjustable else "keep only one"
        notes.refuse(f"the sheets {shown} could each hold the {wanted.noun}s; {advice}", question=question)
    if notes.adjustable:
        notes.warn(
            f"of the sheets {shown}, only {named[0].name} was read; see {notes.flag('sheet')}", question
        )
    return named[0]


def _header_index(sheet: Sheet, wanted: Wanted) -> int | None:
    if sheet.keyed or wanted.header_row:
        return 0 if sheet.keyed else (wanted.header_row or 1) - 1
    filled = {index: [cell for cell in row if cell] for index, row in enumerate(sheet.head) if any(row)}
    if not filled:
        return None
    usual = median_high([len(cells) for cells in filled.values()][-9:])

    scores = dict(zip(filled, header_scores(filled.values(), wanted.score), strict=False))

    def merit(index: int) -> tuple[int, bool, int]:
        cells, score = filled[index], scores[index]
        plausible = 2 * len(cells) > usual and not any(_NUMBER.fullmatch(cell) for cell in cells)
        # `kg` is a header only if the row above does not name the columns.
        if all(map(is_unit_cell, cells)) and len(filled.get(index - 1, ())) >= len(cells):
            return 0, False, 0
        return score if plausible or score > 1 else 0, plausible, min(len(cells), usual)

    return max(scores, key=merit)


def _headers(grid: Grid, top: int, wanted: Wanted, keyed: bool) -> tuple[list[str], int]:
    """The headers, with any row of units below them taken in, and the index of the first row of data."""

    def row(index: int) -> list[str]:
        inside = 0 <= index < len(grid.widths)
        return [" ".join(column[index].split()) if inside else "" for column in grid.columns]

    above, headers, below = row(top - 1), row(top), row(top + 1)
    if sum(map(bool, above)) > 1:  # a header of two rows
        headers = [
            own or (upper if wanted.score([upper]) else "") for upper, own in zip(above, headers, strict=True)
        ]
    notes = ["" if cell in (own, "-") else cell for own, cell in zip(headers, below, strict=True)]
    units = sum(is_unit_cell(note) for note in notes if note)
    if keyed or not units or any(note[:1].isdigit() and not is_unit_cell(note) for note in notes):
        return headers, top + 1
    if 2 * units < sum(map(bool, notes)):
        return headers, top + 1
    joined = zip(headers, notes, strict=True)
    return [f"{own} ({note.strip('()[] ')})".strip() if note else own for own, note in joined], top + 2


def _unique(headers: list[str]) -> list[str]:
    seen: dict[str, None] = {}
    for header in headers:
        name, copy = header, 1
        while name in seen:
            copy += 1
            name = f"{header} ({copy})"
        seen[name] = None
    return list(seen)


def _no_data(table: Table, header: list[str]) -> Mask:
    """Rows that are empty or ruled with dashes, or repeat the header as at the top of a page."""
    empty = repeated = np.arange(len(table))
    for column, name in zip(table.columns, header, strict=True):
        cells = column if len(empty) == len(table) else column[empty]
        # Only a cell that sorts before the digits can be dashes, and comparing is the cheaper test.
        low = cells < "0"
        empty, cells = empty[low], cells[low]
        empty = empty[np.array([not cell.strip("- ") for cell in cells.tolist()], np.bool_)]
        repeated = repeated[(column if len(repeated) == len(table) else column[repeated]) == name]
    dropped = np.zeros(len(table), np.bool_)
    dropped[empty] = dropped[repeated] = True
    return dropped


def _check_widths(grid: Grid, top: int, first: int, notes: Notes) -> None:
    """A separator inside a cell without quotes moves the rest of its row to the wrong columns."""
    width, widths = int(grid.widths[top]), grid.widths[first:]
    long = widths > width
    if not long.any():
        return
    spilled = np.logical_or.reduce(
        [column[first:] != "" for column in grid.columns[width:]] or [long & False]
    )
    # Where the last column is often empty, a shifted row spills nothing but is still one cell longer.
    last = grid.columns[min(width, len(grid.columns)) - 1][first:]
    if ((last == "") & (widths == width)).any():
        spilled |= long & (last != "")
    for index in np.flatnonzero(spilled)[:100].tolist():
        cause = f"has {widths[index]} cells, but the header has {width}"
        notes.fault(
            f"{cause}; put quotes around a cell that contains {notes.table.delimiter!r}", first + index + 1
        )


def _check_rows_above(rows: list[list[str]], width: int, notes: Notes) -> None:
    numbered = enumerate(rows, 1)
    full = [
        str(n) for n, row in numbered if sum(bool(_NUMBER.fullmatch(c)) for c in row) >= max(2, width / 3)
    ]
    if full:
        notes.warn(f"the numbers above the header, in row {listed(full)}, were left out")


def _check_lengths(table: Table, limits: ReadLimits, notes: Notes) -> None:
    cause = f"is longer than the limit of {limits.text_length:,} characters"
    for header, column in zip(table.headers, table.columns, strict=True):
        if len(header) > limits.text_length:
            notes.too_large(f"the header {quoted(header)} {cause}")
        long = np.strings.str_len(column) > limits.text_length
        if long.any():
            notes.too_large(cause, int(table.rows[long.argmax()]), header)
