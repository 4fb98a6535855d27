"""Leaves out the rows of a table that are not data: totals and notes. Each gets a warning."""

import re
from functools import cached_property

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.amounts import rough_values
from tripfold.files.formats.grid import Floats, Mask
from tripfold.files.report import Notes
from tripfold.files.tables.layout import Table

_WORD = (
    r"(?:(?:grand|sub|page)[ -]?)?(?:total(?:s|e|es|t)?|totaal|sum|summe|summa|suma|soma|gesamt|gesamtsumme"
    r"|zwischensumme|gesamtergebnis|ukupno|celkem|spolu|razem|toplam|összesen|yhteensä|итого|всего|разом"
    r"|合计|合計|总计|總計|小计|小計|합계|\u03c3|∑)"
)
_LABEL = re.compile(rf"{_WORD}(?:\s*[:(=].*|\s+\D.*|\s+\d+ \w+)?|.+ {_WORD}:?", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"{_WORD}:?", re.IGNORECASE)
_AMOUNTS = ("size", "weight", "time", "quantity", "service", "count", "max_packages")
_LAST_ROWS = 5
_SEARCHED_ROWS = 20_000
_MOST_CHECKED = 100_000


def drop_totals(table: Table, places: dict[str, int], notes: Notes) -> Table:
    """Return the table without its totals and notes."""
    if not len(table) or notes.table.format == "json":
        return table
    notes_rows = _notes(table, places)
    for index in np.flatnonzero(notes_rows)[:10].tolist():
        text = quoted("".join(table.row(index)))
        notes.warn(f"row {table.rows[index]} has only the text {text}, and was left out")
    if notes_rows.sum() > 10:
        notes.warn(f"{notes_rows.sum() - 10:,} more rows with only a text were left out")
    table = table.without(notes_rows)
    totals = _Totals(table, places, notes).find()
    if totals.any():
        rows = listed([str(row) for row in table.rows[totals]])
        notes.warn(f"row {rows} holds totals, and was left out")
    table = table.without(totals)
    table.describe(notes)
    return table


def _notes(table: Table, places: dict[str, int]) -> Mask:
    """Rows with nothing but a remark in their first cell. A lone id is an order with its figures missing."""
    alone = np.full(len(table), len(table.columns) > 2)
    for column in table.columns[1:]:
        alone &= column == ""
    for index in np.flatnonzero(alone).tolist():
        text = table.columns[0][index]
        remark = re.match(r"# |//|[-=*_]{3}|.*: ", text) or len(text.split()) >= (
            3 if places.get("id") == 0 else 2
        )
        alone[index] = bool(remark)
    return alone


class _Totals:
    def __init__(self, table: Table, places: dict[str, int], notes: Notes) -> None:
        self.table, self.notes = table, notes
        self.ids = table.columns[places["id"]] if "id" in places else None
        self.amounts = [table.columns[places[name]] for name in _AMOUNTS if name in places]
        self.found = np.zeros(len(table), np.bool_)
        self.incomplete = self.found.copy()
        for name in {"time", "size", "weight"} & places.keys():
            self.incomplete |= table.columns[places[name]] == ""
        self.start = 0  # the row after the last total

    def find(self) -> Mask:
        for index in self._suspects():
            if self._is_total(index):
                self.found[index], self.start = True, index + 1
        return self.found

    def _suspects(self) -> list[int]:
        """Labels are looked for in few rows, since most of a million cannot be totals."""
        suspect = self.incomplete.copy() if self.ids is None else self.incomplete | (self.ids == "")
        suspect[-_LAST_ROWS:] = True
        # A subtotal may have a figure in every column. A table that has any has one near its top.
        first = self.table.columns[0] if self.ids is None else self.ids
        early = [
            index for index, cell in enumerate(first[:_SEARCHED_ROWS].tolist()) if _LABEL.fullmatch(cell)
        ]
        suspect[early] = True
        if early and len(first) > _SEARCHED_ROWS:
            suspect |= np.array([bool(_LABEL.fullmatch(cell)) for cell in first.tolist()])
        found: list[int] = np.flatnonzero(suspect)[-_MOST_CHECKED:].tolist()
        return found

    def _is_total(self, index: int) -> bool:
        name = "" if self.ids is None else self.ids[index]
        last = index == len(self.table) - 1
        if _BARE_LABEL.fullmatch(name):
            return True
        # A customer may be called Total; a row with an id of its own is an order.
        if any(_LABEL.fullmatch(cell) for cell in ([name] if name else self.table.row(index)) if cell):
            return bool(self.incomplete[index] or self._sums(index) or (last and self._largest(index)))
        if name or not last or index < 2:
            return False
        if self.ids is not None or self.incomplete[index]:
            return self._sums(index) > 0
        if len(self.table) <= _SEARCHED_ROWS and self._sums(index) == len(self.amounts) > 0:
            row = self.table.rows[index]
            self.notes.warn(f"row {row} equals the sum of the rows above; delete it if it is their total")
        return False

    @cached_property
    def _values(self) -> Floats:
        """A row for each amount."""
        values: Floats = np.array([rough_values(cells) for cells in self.amounts])
        values = values.reshape(len(self.amounts), len(self.table))
        values[np.isnan(values)] = 0
        return values

    @cached_property
    def _before(self) -> Floats:
        """The sum of all that is above each row."""
        sums: Floats = self._values.cumsum(axis=1) - self._values
        return sums

    def _sums(self, index: int) -> int:
        """How many of a row's amounts are the sum of those above, from the last total or from the top."""
        own, sums = self._values[:, index], [self._before[:, index] - self._before[:, self.start]]
        if index >= len(self.table) - _LAST_ROWS:
            sums.append(self._before[:, index] - self._values[:, self.found].sum(axis=1))
        return int(((own > 0) & np.isclose(sums, own, rtol=1e-4, atol=0.0051).any(axis=0)).sum())

    def _largest(self, index: int) -> bool:
        """A total that is out of date still is no smaller than its parts."""
        return index > 0 and bool((self._values[:, :index].max(axis=1) <= self._values[:, index]).all())
