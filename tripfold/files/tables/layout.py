"""Finds the table in a file: its sheet, its header and its rows."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from statistics import median_high

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.moments import is_blank
from tripfold.files.cells.sample import Sample
from tripfold.files.cells.stamps import parse_stamp
from tripfold.files.formats.grid import Book, Cells, Grid, Mask, Sheet, factorize, header_scores
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes, Question
from tripfold.files.tables.headings import joined_headers
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.matching import Field
from tripfold.files.vocabulary.units import is_unit
from tripfold.model.table import Ints

_MOST_DAYS, _WIDEST_CAPTION = 5_000, 3
SAMPLE_ROWS = 8
_NUMBER = re.compile(r"[\d.,: -]+")
_WIDEST_SCORED = 300


@dataclass(frozen=True)
class Wanted:
    """The kind of table looked for, and what the user said about it."""

    noun: str
    fields: Mapping[str, Field]
    fits: Callable[[set[str]], bool]  # whether a sheet with these fields is such a table
    sheet_terms: tuple[str, ...]  # what its sheet may be called
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ways: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    sheet: str | None = None
    header_row: int | None = None
    unlike: Field | None = None  # a sheet with this field is some other table
    idle: tuple[str, ...] = ()  # fields that are recognised, but of no use in this reading
    dated: tuple[str, ...] = ()  # fields whose own dates make a column of days needless

    def names(self, header: str) -> str | None:
        """The field that a header names, going by its words alone."""
        return next(iter(self._named(header)), None)

    def _named(self, header: str) -> list[str]:
        if not parse_header(header).terms - {"filler", "other"}:
            return []
        matches = {name: match for name, one in self.fields.items() if (match := one.match(header))}
        return sorted(
            (name for name in matches if not matches[name].guess), key=lambda name: matches[name].weak
        )

    def found(self, row: list[str]) -> set[str]:
        """The fields that a row would name if it were the header."""
        cells = [cell for cell in row[:_WIDEST_SCORED] if cell and not cell[0].isdigit()]
        named = {name for name, header in self.columns.items() if header and header_places(header, cells)}
        return {name for cell in cells if (name := self.names(cell))} | named

    def score(self, row: list[str]) -> int:
        return len(self.found(row))


@dataclass(frozen=True)
class Table:
    headers: list[str]
    columns: list[Cells]
    native: list[Mask]
    rows: Ints  # each row's number as the user's spreadsheet shows it
    point: bool
    copied: dict[int, Mask] = field(default_factory=dict)  # by column: cells under a merged one
    captions: tuple[str, ...] = ()  # the lines above the header, and remarks among the rows
    asides: tuple[str, ...] = ()  # the lines of the workbook's sheets of notes
    _samples: dict[int, Sample] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, dropped: Mask) -> "Table":
        if not dropped.any():
            return self
        return replace(
            self,
            columns=[cells[~dropped] for cells in self.columns],
            native=[mask[~dropped] for mask in self.native],
            rows=self.rows[~dropped],
            copied={place: mask[~dropped] for place, mask in self.copied.items()},
        )

    def sample(self, place: int) -> Sample:
        if place not in self._samples:
            self._samples[place] = Sample(self.columns[place])
        return self._samples[place]

    def days(self, place: int) -> list[str]:
        """One cell for each day that a column names."""
        days: dict[object, str] = {}
        for text in factorize(self.columns[place])[0][:_MOST_DAYS]:
            if not is_blank(text):
                stamp = parse_stamp(text, self.sample(place).dating)
                day = stamp[1:3] if stamp and stamp.dated else re.sub(r"\s*\d+:\d\d.*", "", text.casefold())
                days.setdefault(day, text)
        return list(days.values())

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def describe(self, notes: Notes) -> None:
        notes.table.headers, notes.table.rows = self.headers, len(self)
        first = range(min(len(self), SAMPLE_ROWS))
        notes.table.sample = [[cell[:200] for cell in self.row(index)] for index in first]


def header_places(name: str, headers: list[str]) -> list[int]:
    """The columns that a user means by `name`: as written, else in any case, else without the unit."""

    def bare(text: str) -> list[object]:
        words = [word for word in parse_header(text).words if not word.noted]
        return [word.senses or word.text for word in words]

    keys: list[Callable[[str], object]] = [
        str.strip,
        parse_header,
        lambda text: parse_header(text).spelling,
        bare,
    ]
    for key in keys if parse_header(name).spelling else keys[:1]:
        if places := [place for place, header in enumerate(headers) if key(header) == key(name)]:
            return places
    return []


def is_called(sheet: Sheet, terms: tuple[str, ...]) -> bool:
    header = parse_header(sheet.name or "")
    return header.has(*terms) and all(word.terms & {*terms, "filler"} for word in header.words)


def find_table(book: Book, wanted: Wanted, limits: ReadLimits, notes: Notes) -> Table:
    sheet = _choose_sheet(book.sheets, wanted, notes)
    notes.table.sheet = sheet.name
    grid = sheet.load()
    top, numbers = _header_index(sheet, wanted), grid.row_numbers()
    if top is None or top >= len(grid.widths):
        notes.refuse(f"has no row {wanted.header_row}" if wanted.header_row else "has no table in it")

    def row(index: int) -> list[str]:
        inside = 0 <= index < len(grid.widths)
        return [" ".join(column[index].split()) if inside else "" for column in grid.columns]

    headers, first = (row(top), top + 1) if sheet.keyed else joined_headers(row, top, wanted.names)
    notes.table.header_row = None if sheet.keyed else int(numbers[top])
    used = [
        place for place, column in enumerate(grid.columns) if headers[place] or (column[first:] != "").any()
    ]
    table = Table(
        _unique([headers[place] or unnamed(place) for place in used]),
        [grid.columns[place][first:] for place in used],
        [grid.native[place][first:] for place in used],
        numbers[first:] - sheet.keyed,
        book.point,
        {at: grid.copied[place][first:] for at, place in enumerate(used) if place in grid.copied},
        tuple(" ".join(cells) for cells in sheet.head[:top] if 0 < sum(map(bool, cells)) <= _WIDEST_CAPTION),
        tuple(line for other in book.sheets if other is not sheet for line in _notes_in(other)),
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


def _notes_in(sheet: Sheet) -> list[str]:
    """The lines of a sheet that is no table."""
    rows = [list(filter(None, row)) for row in sheet.head]
    return [] if sheet.hidden or any(len(row) > 1 for row in rows) else [row[0] for row in rows if row]


def unnamed(place: int) -> str:
    return f"column {place + 1}"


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
        other = (
            wanted.unlike
            and any(map(wanted.unlike.match, header))
            and not is_called(sheet, wanted.sheet_terms)
        )
        cells = sum(bool(cell) for row in sheet.head[(top or 0) + 1 :] for cell in row)
        return wanted.fits(found) and not other, cells > 0, not sheet.hidden, len(found), cells

    merits = [merit(sheet) for sheet in sheets]
    best = max(merits)
    rivals = [sheet for sheet, own in zip(sheets, merits, strict=True) if best[0] and own[:3] == best[:3]]
    if len(rivals) <= 1:
        return sheets[merits.index(best)]
    shown = listed([quoted(sheet.name or "") for sheet in rivals])
    named = [sheet for sheet in rivals if is_called(sheet, wanted.sheet_terms)]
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
        if all(map(is_unit, cells)) and len(filled.get(index - 1, ())) >= len(cells):
            return 0, False, 0
        return score if plausible or score > 1 else 0, plausible, min(len(cells), usual)

    return max(scores, key=merit)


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
