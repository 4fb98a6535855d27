"""Makes a grid of the cells that hold something, so that one far-off cell costs no memory."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tripfold.files.formats.grid import HEAD_ROWS, Grid, Sheet, build_grid
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes

MAX_SHEETS = 500
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_NEAR_COLUMNS = 26

Rows = dict[int, dict[int, str]]  # texts by row and column, from 0


class Merge(NamedTuple):
    """Cells of one column that show as one. Rows count from 0, and `last` is among them."""

    column: int
    first: int
    last: int


def check_sheets(count: int, notes: Notes) -> None:
    if count > MAX_SHEETS:
        notes.too_large(f"has more than the limit of {MAX_SHEETS} sheets")


def kept_rows(used: Iterable[int]) -> list[int]:
    """Empty rows stay where a header may be, so that it keeps its number."""
    return _kept(used, HEAD_ROWS)


def kept_columns(used: Iterable[int]) -> list[int]:
    return _kept(used, _NEAR_COLUMNS)


def _kept(used: Iterable[int], near: int) -> list[int]:
    places = set(used)
    return sorted(places.union(range(max((place for place in places if place < near), default=0))))


def sparse_sheet(
    name: str, hidden: bool, rows: Rows, merges: list[Merge], limits: ReadLimits, notes: Notes
) -> Sheet:
    def load() -> Grid:
        numbers, columns = kept_rows(rows), kept_columns(at for row in rows.values() for at in row)
        grid = build_grid(([rows.get(n, {}).get(at, "") for at in columns] for n in numbers), limits, notes)
        grid.numbers = np.array(numbers, np.int64) + 1
        fill_merged(grid, merges, columns, limits, notes)
        return grid

    head = [[text.strip() for text in rows.get(n, {}).values()] for n in range(HEAD_ROWS)]
    return Sheet(head, load, name, hidden)


def fill_merged(
    grid: Grid, merges: Iterable[Merge], columns: Sequence[int], limits: ReadLimits, notes: Notes
) -> None:
    """A cell merged over several rows belongs to each. The copies are marked, as a weight counts once."""
    places, free = {column: place for place, column in enumerate(columns)}, limits.cells
    numbers = grid.row_numbers()
    for column, first, last in merges:
        top, end = np.searchsorted(numbers, (first + 1, last + 2)).tolist()
        if column in places and end - top > 1 and numbers[top] == first + 1:
            if (free := free - (end - top)) < 0:
                notes.too_large(f"has more than the limit of {limits.cells:,} cells")
            place = places[column]
            grid.columns[place][top:end] = grid.columns[place][top]
            grid.native[place][top:end] = grid.native[place][top]
            if place not in grid.copied:
                grid.copied[place] = np.zeros(len(numbers), np.bool_)
            grid.copied[place][top + 1 : end] = True
