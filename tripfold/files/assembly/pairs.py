"""Reads figures for pairs of names, as a list or a matrix: changeovers of groups, legs between places."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.column import Column
from tripfold.files.cells.numbers import Numbers
from tripfold.files.formats.grid import TEXT, Book, Floats, Mask, Sheet, filled
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes, TableReport
from tripfold.files.tables.labels import read_labels, unwrapped
from tripfold.files.tables.layout import Wanted, find_table
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import require
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.files.vocabulary.matching import Field
from tripfold.files.vocabulary.units import find_unit
from tripfold.model.limits import MOST_MATRIX_LOCATIONS

_AROUND = "group location id item name order stop customer"
_ENDS = (
    Field("from", "From", "from, start, earliest", _AROUND),
    Field("to", "To", "to, end, location", _AROUND),
)
# The terms by which a corner, a sheet or a title says what a matrix holds.
_TELLING: Mapping[str, tuple[str, ...]] = {
    "time": ("time", "duration"),
    "minutes": ("time", "duration", "unit:min"),
    "cost": ("cost", "currency"),
    "km": ("distance", "unit:km", "unit:mi"),
}
_SYNONYMS = {"origin": "from", "source": "from", "previous": "from", "next": "to", "target": "to"}


@dataclass
class Pairs:
    """`figures[field][from, to]` is NaN where the file gives none. A matrix may have no `names`."""

    names: list[str | None] | None
    figures: dict[str, Floats]
    notes: Notes


def open_pairs(
    source: Source, name: str, options: ReadOptions, limits: ReadLimits, parent: Notes
) -> tuple[Book, Notes]:
    notes = Notes(TableReport(file=name_of(source, name)), parent.report, parent.faults, adjustable=False)
    # The orders' delimiter is not this file's.
    own = ReadOptions.model_validate({"encoding": options.encoding})
    return open_book(source, own, lambda row: 0, limits, notes), notes


def read_pairs(
    book: Book, fields: tuple[Field, ...], options: ReadOptions, limits: ReadLimits, notes: Notes
) -> Pairs:
    """A matrix holds the first of the `fields`, unless its corner or its sheet names another."""
    wanted = Wanted("pair", {f.name: f for f in (*_ENDS, *fields)}, lambda found: {"from", "to"} <= found, ())
    heads = [row for sheet in book.sheets for row in sheet.head[:10]]
    named = {_SYNONYMS[cell.lower()]: cell for row in heads[:10] for cell in row if cell.lower() in _SYNONYMS}
    wanted = replace(wanted, columns=named if len(named) == 2 or "from" in named else {})
    is_list = any(sheet.keyed for sheet in book.sheets) or any(
        wanted.fits(wanted.found(row)) for row in heads
    )
    if not is_list and (ends := _unknown_ends(heads, wanted)):
        notes.suspect(f"column {ends[0]} was taken to be `from`, and {ends[1]} to be `to`; call them so")
        is_list, wanted = True, replace(wanted, columns={"from": ends[0], "to": ends[1]})
    if is_list:
        table = find_table(book, wanted, limits, notes)
        return _from_list(Mapped(table, wanted, options.model_copy(update={"rows": {}}), notes), fields)
    found = [
        _from_matrix(s, book, fields, options, notes)
        for s in book.sheets
        if not s.hidden and any(map(any, s.head))
    ]
    if not found:
        notes.refuse("has no table in it")
    figures: dict[str, Floats] = {}
    for pairs in found:
        if pairs.names != found[0].names or pairs.figures.keys() & figures.keys():
            sheets = " and ".join(field.name for field in fields)
            notes.refuse(
                f"has several sheets; they need the same names in the same order, and to be called {sheets}"
            )
        figures |= pairs.figures
    return Pairs(found[0].names, figures, notes)


def _unknown_ends(rows: list[list[str]], wanted: Wanted) -> list[str]:
    """The first two headers of a list that has its figures under known ones. A matrix repeats its names."""
    header = next((row for row in rows if len(row) > 2), [])
    down = {row[0] for row in rows if row}
    figures = [wanted.found(cells) - {"from", "to"} for cells in (header[:2], header[2:])]
    listing = figures[1] and not figures[0] and not down & set(header[1:])
    return header[:2] if listing and all(header[:2]) else []


def _from_list(source: Mapped, fields: tuple[Field, ...]) -> Pairs:
    notes, given = source.notes, [field.name for field in fields if source.has(field.name)]
    for name in ("from", "to", *(() if given else [fields[0].name])):
        if not source.has(name):
            require(name, "", notes)
    notes.check()
    for place in source.choice.free(source.table):
        if parse_header(source.table.headers[place]).has("vehicle", "vehicles"):
            notes.suspect(
                f"column {source.table.headers[place]} was not used; each row counts for all vehicles"
            )
        elif source.table.sample(place).numeric:
            notes.suspect(
                f"column {source.table.headers[place]} was not used; "
                f"it could be called {' or '.join(f.name for f in fields)}"
            )
    ends = [read_labels(source.columns[name]).values() for name in ("from", "to")]
    number = {
        name: place
        for place, name in enumerate(dict.fromkeys(n for pair in zip(*ends, strict=True) for n in pair))
    }
    _check_size(len(number), notes)
    origins, targets = (np.array([number[name] for name in end], np.int64) for end in ends)
    first = np.zeros(len(origins), np.bool_)
    first[np.unique(origins * len(number) + targets, return_index=True)[1]] = True
    source.columns["to"].reject(~first, lambda row: f"is listed twice from {quoted(ends[0][row] or '')}")
    figures = {name: np.full((len(number), len(number)), np.nan) for name in given}
    for name in given:
        figures[name][origins, targets] = values = source.amounts(name, optional=True)
        _doubt_words(source.columns[name], np.isnan(values) & (origins != targets))
    notes.check()
    return Pairs(list(number), figures, notes)


def _doubt_words(column: Column, lacking: Mask) -> None:
    """`x` or `n/a` may be meant to forbid a pair, which no figure can."""
    if (worded := lacking & ~np.isin(column.cells, ["", "-"])).any():
        word = quoted(column.cells[worded.argmax()])
        column.notes.suspect(f"{column.where(worded)}: {word} was read as an empty cell, and forbids nothing")


def _check_size(count: int, notes: Notes) -> None:
    if count > MOST_MATRIX_LOCATIONS:
        notes.too_large(f"has {count:,} names, and the limit of a matrix is {MOST_MATRIX_LOCATIONS:,}")


def _from_matrix(
    sheet: Sheet, book: Book, fields: tuple[Field, ...], options: ReadOptions, notes: Notes
) -> Pairs:
    grid = sheet.load()
    used = [place for place, cells in enumerate(grid.columns) if filled(cells).any()]
    cells = np.stack([grid.columns[place] for place in used], axis=1)
    native = np.stack([grid.native[place] for place in used], axis=1)
    counts = filled(cells).sum(axis=1)
    top = int((counts >= min(2, len(used) - 1)).argmax())  # below any title
    rows = top + np.flatnonzero(counts[top:])
    title = " ".join(filter(None, cells[:top].ravel().tolist()))
    cells, native, numbers = cells[rows], native[rows], grid.row_numbers()[rows]
    corner, names, origins, targets = "", None, np.arange(len(rows)), np.arange(len(used))
    if cells[0, 0] not in ("0", "0.0", "0,0") or len(rows) != len(used) or not _bare(cells):
        corner, across, down = cells[0, 0], list(map(_name, cells[0, 1:])), list(map(_name, cells[1:, 0]))
        spelled = {name.casefold(): name for name in down if name}
        across = [name if not name or name in down else spelled.get(name.casefold(), name) for name in across]
        for side in (across, down):
            if len(set(side)) < len(side):
                notes.refuse(
                    f"names {listed([quoted(n or '') for n, k in Counter(side).items() if k > 1])} twice"
                )
        if not set(across) & set(down):
            notes.refuse(
                "should list from, to and a figure, or be a matrix with the same names across and down"
            )
        names = list(dict.fromkeys((*across, *down)))
        number = {name: place for place, name in enumerate(names)}
        origins, targets = (np.array([number[name] for name in side], np.int64) for side in (down, across))
        cells, native, numbers = cells[1:, 1:], native[1:, 1:], numbers[1:]
    size = len(names or origins)
    _check_size(size, notes)
    said = [text for text in (corner, sheet.name or "", title) if text]
    field = next(
        (f for text in said for f in reversed(fields) if parse_header(text).has(*_TELLING[f.name])), fields[0]
    )
    unit = next(filter(None, map(field.unit_in, said)), None) or find_unit(corner, field.dimension or "count")
    words = parse_header(corner)
    if words.unknown and not unit and not words.has(*_TELLING[field.name], "from", "to"):
        notes.suspect(f"its corner {quoted(corner)} is not understood; its figures were read as {field.name}")
    flat = np.asarray(cells.ravel(), TEXT)
    column = Column(field, field.name, flat, native.ravel(), np.repeat(numbers, cells.shape[1]), unit, notes)
    values = Numbers([column], options.decimal, book.point, lambda: None).read(
        column, np.isin(flat, ["-", "x", "X"])
    )
    notes.check()
    _doubt_words(column, np.isnan(values) & (origins[:, None] != targets).ravel())
    matrix = np.full((size, size), np.nan)
    matrix[np.ix_(origins, targets)] = values.reshape(cells.shape)
    # A corner such as `to \ from` names the rows first.
    turned = "\\" in corner and words.has("from") and not parse_header(corner.partition("\\")[0]).has("from")
    return Pairs(names, {field.name: matrix.T if turned else matrix}, notes)


def _bare(cells: Any) -> bool:
    """Whether a square has zeros down its diagonal and no names: its first row is not its first column's."""
    return all(not text.strip("0.,") for text in cells.diagonal().tolist()) and cells[0, 1:2].tolist() != [
        "0"
    ]


def _name(text: str) -> str | None:
    return None if text in ("", "-") or is_word(text, "none") else " ".join(unwrapped(text).split())
