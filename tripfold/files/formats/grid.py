"""A sheet's cells as columns of text, whatever format they came from."""

import datetime
import json
import numbers
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import count, islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes
from tripfold.model.table import Ints

Cells = NDArray[Any]  # of TEXT, which holds a short string in 16 bytes
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

TEXT = np.dtypes.StringDType()
HEAD_ROWS = 100  # how far down a header is looked for
MAX_COLUMNS = 2_000
_CHUNK = 500  # so few rows are freed before the garbage collector looks at them
_INVISIBLE = "\0\x1a\u200b\u200e\u200f\ufeff"
_SPARE_ROWS = 1_100_000  # spreadsheets save formatted empty rows down to their last, the 1,048,576th


class Native(str):
    """A number that was stored as one, so its point is a decimal point in any language."""

    __slots__ = ()


@dataclass
class Grid:
    columns: list[Cells]
    native: list[Mask]
    widths: Ints  # how many cells each row had
    numbers: Ints | None = None  # of the rows as the user sees them, if empty ones were left out
    copied: dict[int, Mask] = field(default_factory=dict)  # by column: cells under a merged one

    def row_numbers(self) -> Ints:
        return np.arange(1, len(self.widths) + 1) if self.numbers is None else self.numbers

    def head(self) -> list[list[str]]:
        columns = [cells[:HEAD_ROWS].tolist() for cells in self.columns]
        return [list(trimmed(row)) for row in zip(*columns, strict=True)]


@dataclass
class Sheet:
    head: list[list[str]]
    load: Callable[[], Grid]
    name: str | None = None
    hidden: bool = False
    keyed: bool = False  # made of records: the first row holds their keys, and is no row of the user's


@dataclass
class Book:
    sheets: list[Sheet] = field(default_factory=list)
    document: object = None  # parsed JSON, if that is what the file holds and it is no table
    point: bool = False  # whether 1.234 has a decimal point when nothing else decides


def build_grid(rows: Iterable[Sequence[str]], limits: ReadLimits, notes: Notes) -> Grid:
    """From rows in which a number may be Native."""
    return join_grids(chunked(rows, notes, typed=True), limits, notes)


def chunked(rows: Iterable[Sequence[str]], notes: Notes, typed: bool) -> Iterator[Grid]:
    """Transpose a few rows at a time, so that only those exist as Python objects."""
    source = iter(rows)
    while chunk := list(islice(source, _CHUNK)):
        widths = np.fromiter(map(len, chunk), np.int64, len(chunk))
        if widths.max() > MAX_COLUMNS:
            chunk = [trimmed(row) for row in chunk]
            if max(map(len, chunk)) > MAX_COLUMNS:
                notes.too_large(f"has more than the limit of {MAX_COLUMNS:,} columns")
        columns = list(zip_longest(*chunk, fillvalue=""))
        native = [np.array([type(cell) is Native for cell in cells]) for cells in columns if typed]
        yield Grid([np.array(list(map(str.strip, cells)), TEXT) for cells in columns], native, widths)


def join_grids(parts: Iterable[Grid], limits: ReadLimits, notes: Notes) -> Grid:
    """One below the other. A part may lack columns at its right, and its `native` may be empty."""
    kept, height, width = [], 0, 0
    for part in parts:
        kept.append(part)
        height, width = height + len(part.widths), max(width, len(part.columns))
        if height > limits.rows + _SPARE_ROWS:
            notes.too_large(f"has more than the limit of {limits.rows:,} rows")
        if height * width > limits.cells:
            notes.too_large(f"has more than the limit of {limits.cells:,} cells")
    columns: list[Cells] = [np.zeros(height, TEXT) for _ in range(width)]
    native: list[Mask] = [np.zeros(height, np.bool_) for _ in range(width)]
    grid = Grid(columns, native, np.zeros(height, np.int64))
    while kept:  # from the end, so that each part is freed once it is copied
        part = kept.pop()
        rows = slice(height - len(part.widths), height)
        grid.widths[rows], height = part.widths, rows.start
        for place, cells in enumerate(part.columns):
            columns[place][rows] = cells
        for place, mask in enumerate(part.native):
            native[place][rows] = mask
    return grid


def header_scores(rows: Iterable[list[str]], score: Callable[[list[str]], int]) -> list[int]:
    """The scores of the first rows, up to a little below one that names three fields."""
    scores: list[int] = []
    for row in rows:
        if len(scores) >= 3 and scores[-3] >= 3:
            break
        scores.append(score(row))
    return scores


def trimmed(row: Sequence[str]) -> Sequence[str]:
    """The row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def cell_text(value: object) -> str:
    """A Python or workbook value as the text that the cell readers take."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode("utf-8", "replace").decode()
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return duration_text(
            value if isinstance(value, datetime.timedelta) else value.astype("m8[us]").item()
        )
    if isinstance(value, numbers.Real | Decimal):
        too_long = isinstance(value, int) and value.bit_length() > 1000
        return Native("inf" if too_long else str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return json.dumps([cell_text(item) for item in value], ensure_ascii=False)
    return cell_text(str(value))


def duration_text(span: datetime.timedelta | None) -> str:
    if span is None:
        return ""
    minutes, rest = divmod(abs(span), datetime.timedelta(minutes=1))
    fraction = f".{rest.microseconds:06}".rstrip("0").rstrip(".")
    return f"{'-' if span.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"


def factorize(cells: Cells) -> tuple[list[str], Ints]:
    """The distinct texts, in order of first use, and each cell's index among them."""
    seen: dict[str, int] = defaultdict(count().__next__)
    codes = np.empty(len(cells), np.int64)
    for start in range(0, len(cells), 50_000):
        texts = cells[start : start + 50_000].tolist()
        codes[start : start + 50_000] = np.fromiter(map(seen.__getitem__, texts), np.int64, len(texts))
    return list(seen), codes


def filled(cells: Cells) -> Mask:
    return cells.astype(np.bool_)


def tidy(text: str) -> str:
    """Text from a file in one spelling: accents composed, no-break spaces plain, invisible marks gone."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text.replace("\xa0", " "))
