"""Leaves out the rows of a table that are not data: totals and notes. Each gets a warning."""

import re

import numpy as np

from tripfold.files.amounts import rough_values
from tripfold.files.grid import Floats, Mask
from tripfold.files.layout import Table
from tripfold.files.report import Notes
from tripfold.files.text import listed, quoted

_WORD = (
    r"(?:(?:grand|sub|page)[ -]?)?(?:total(?:s|e|es|t)?|totaal|sum|summe|summa|suma|soma|gesamt|gesamtsumme"
    r"|zwischensumme|gesamtergebnis|ukupno|celkem|spolu|razem|toplam|összesen|yhteensä|итого|всего|разом"
    r"|合计|合計|总计|總計|小计|小計|합계|\u03c3|∑)"
)
_LABEL = re.compile(rf"{_WORD}(?:\s*[:(=].*|\s+\D.*|\s+\d+ \w+)?|.+ {_WORD}:?", re.IGNORECASE)
_AMOUNTS = ("size", "weight", "time", "quantity", "service", "count", "max_packages")
_LAST_ROWS = 5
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
        self.needed = [table.columns[places[name]] for name in ("time", "size", "weight") if name in places]
        self.values: list[Floats] = []

    def find(self) -> Mask:
        totals = np.zeros(len(self.table), np.bool_)
        incomplete = totals.copy()
        for column in self.needed:
            incomplete |= column == ""
        start = 0
        for index in self._suspects(incomplete):
            labelled = self._labelled(index)
            nameless = self.ids is None or not self.ids[index]
            at_end = index >= len(self.table) - 1 or (index and totals[index - 1])
            if labelled:
                totals[index] = (
                    incomplete[index] or self._sums(index, start, totals) or (at_end and self._largest(index))
                )
            elif (
                nameless and index == len(self.table) - 1 and index >= 2 and self._sums(index, start, totals)
            ):
                totals[index] = self.ids is not None or incomplete[index]
                if not totals[index] and self._sums(index, start, totals) == len(self.amounts):
                    row = self.table.rows[index]
                    self.notes.warn(
                        f"row {row} equals the sum of the rows above; delete it if it is their total"
                    )
            start = index + 1 if totals[index] else start
        return totals

    def _suspects(self, incomplete: Mask) -> list[int]:
        """Labels are looked for in few rows, since most of a million cannot be totals."""
        suspect = incomplete.copy()
        suspect[-_LAST_ROWS:] = True
        if self.ids is not None:
            suspect |= self.ids == ""
        first = self.table.columns[0] if self.ids is None else self.ids
        for part in ("otal", "OTAL", "umme"):
            suspect |= np.strings.find(first, part) >= 0
        found: list[int] = np.flatnonzero(suspect)[-_MOST_CHECKED:].tolist()
        return found

    def _labelled(self, index: int) -> bool:
        # A customer may be called Total; a row with an id of its own is an order.
        cells = [self.ids[index]] if self.ids is not None and self.ids[index] else self.table.row(index)
        return any(_LABEL.fullmatch(cell) for cell in cells if cell)

    def _numbers(self) -> list[Floats]:
        self.values = self.values or [rough_values(cells) for cells in self.amounts]
        return self.values

    def _sums(self, index: int, start: int, totals: Mask) -> int:
        """How many of a row's amounts are the sum of those above it, from the last total or from the top."""
        spans = [slice(start, index)] + ([slice(0, index)] if index >= len(totals) - _LAST_ROWS else [])
        return sum(
            any(
                abs(np.nansum(values[span][~totals[span]]) - values[index]) <= 1e-3 * values[index]
                for span in spans
            )
            for values in self._numbers()
            if values[index] > 0
        )

    def _largest(self, index: int) -> bool:
        """A total that is out of date, or hard to read, still is no smaller than its parts."""
        cell = self.ids[index] if self.ids is not None else ""
        if re.fullmatch(rf"{_WORD}:?", cell, re.IGNORECASE):
            return True
        return index > 0 and not any((values[:index] > values[index]).any() for values in self._numbers())
