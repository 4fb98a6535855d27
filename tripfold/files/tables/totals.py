"""Leaves out the rows of a table that are not data: totals and notes. Each gets a warning."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.amounts import rough_values
from tripfold.files.formats.grid import Floats, Mask
from tripfold.files.report import Notes, answer
from tripfold.files.tables.layout import Table
from tripfold.files.vocabulary.fields import LOAD, PACKAGE, VEHICLE
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import any_of, fold, is_word

_AMOUNTS = ("size", "weight", "quantity", "count", "max_packages", "time", "service")
_LAST_ROWS = 5
_SEARCHED_ROWS = 20_000
_MOST_CHECKED = 100_000
_DIGIT = re.compile(r"\d")


@cache
def _label() -> re.Pattern[str]:
    word = any_of("total")
    return re.compile(rf"{word}(?:\s*[:(=].*|\s+\D.*|\s+\d+ \w+)?|.+(?: |(?=[^\0-\u2fff])){word}:?")


def _is_label(text: str) -> bool:
    return bool(_label().fullmatch(fold(text).strip("*= ")))


def drop_totals(table: Table, places: dict[str, int], notes: Notes, told: Mapping[int, str]) -> Table:
    """Return the table without its totals and notes. The user may have `told` to keep or skip a row."""
    table = table.without(np.isin(table.rows, [row for row, what in told.items() if what == "skip"]))
    if len(table) and notes.table.format != "json":
        kept = [row for row, what in told.items() if what == "keep"]
        remarks = _remarks(table, places) & ~np.isin(table.rows, kept)
        texts = [" ".join(filter(None, table.row(index))) for index in np.flatnonzero(remarks)[:10].tolist()]
        for row, text in zip(table.rows[remarks].tolist(), texts, strict=False):
            notes.warn(f"row {row} has only the text {quoted(text)}, and was left out")
        if remarks.sum() > 10:
            notes.warn(f"{remarks.sum() - 10:,} more rows with only a text were left out")
        table = replace(table.without(remarks), captions=(*table.captions, *texts))
        table = table.without(_unfilled(table, places, notes))
        totals = _Totals(table, places, notes, kept).find()
        if totals.any():
            notes.warn(
                f"row {listed([str(row) for row in table.rows[totals]])} holds totals, and was left out"
            )
        table = table.without(totals)
    table.describe(notes)
    return table


def _amounts(places: dict[str, int]) -> list[str]:
    return [name for name in places if name in _AMOUNTS or name.startswith(LOAD)]


def _coded_ids(table: Table, places: dict[str, int]) -> bool:
    """Whether the ids have digits, so that a row whose id has none stands out."""
    return "id" in places and sum(bool(_DIGIT.search(t)) for t in table.sample(places["id"]).texts) >= 2


def _remarks(table: Table, places: dict[str, int]) -> Mask:
    """Rows with nothing but a remark. A lone id is an order with its figures missing."""
    alone = np.full(len(table), len(table.columns) > 2)
    for column in table.columns[1:]:
        alone &= column == ""
    for index in np.flatnonzero(alone).tolist():
        text = table.columns[0][index]
        remark = re.match(r"# |//|[-=*_]{3}|※|.*[:\uff1a](?!\d)", text)
        alone[index] = bool(remark) or len(text.split()) >= (3 if places.get("id") == 0 else 2)
    # A note beside the table, or far from it, is in a column without a header.
    named = [
        cells
        for header, cells in zip(table.headers, table.columns, strict=True)
        if not re.fullmatch(r"column \d+", header)
    ]
    if 1 < len(named) < len(table.columns):
        alone |= np.logical_and.reduce([cells == "" for cells in named])
    figures = [table.columns[places[name]] for name in _amounts(places)]
    for index in reversed(range(len(table))[-_LAST_ROWS:]) if figures and _coded_ids(table, places) else ():
        name = table.columns[places["id"]][index]
        footer = not _DIGIT.search(name) and re.search("[ :]", name) and not _is_label(name)
        if footer and sum(bool(re.fullmatch(r"[\d., ]+", cells[index])) for cells in figures) == 0:
            alone[index] = not all(cells[index] for cells in figures)
        if not alone[index]:
            break
    return alone


def _unfilled(table: Table, places: dict[str, int], notes: Notes) -> Mask:
    """Rows of a form that nobody has filled in, whose formulas show 0."""
    key = places.get("id", places.get("time"))
    rows = np.flatnonzero(table.columns[key] == "") if key is not None else np.zeros(0, np.int64)
    for column in table.columns:
        rows = rows[np.strings.strip(column[rows], "0.,:- ") == ""]
    if len(rows):
        notes.warn(f"row {listed([str(row) for row in table.rows[rows]])} holds only zeros, and was left out")
    return np.isin(np.arange(len(table)), rows)


class _Totals:
    def __init__(self, table: Table, places: dict[str, int], notes: Notes, kept: list[int]) -> None:
        self.table, self.notes, self.kept = table, notes, kept
        self.ids = table.columns[places["id"]] if "id" in places else None
        self.coded = _coded_ids(table, places)
        self.names = _amounts(places)
        self.amounts = [table.columns[places[name]] for name in self.names]
        self.found = np.zeros(len(table), np.bool_)
        self.incomplete = self.found.copy()
        for name in {"time", "size", "weight"} & places.keys():
            self.incomplete |= table.columns[places[name]] == ""
        self.start = 0  # the row after the last total

    def find(self) -> Mask:
        for index in self._suspects():
            if self.table.rows[index] not in self.kept and self._is_total(index):
                self.found[index], self.start = True, index + 1
        return self.found

    def _suspects(self) -> list[int]:
        """Labels are looked for in few rows, since most of a million cannot be totals."""
        suspect = self.incomplete.copy() if self.ids is None else self.incomplete | (self.ids == "")
        suspect[-_LAST_ROWS:] = True
        first = self.table.columns[0] if self.ids is None else self.ids

        def odd(cell: str) -> bool:
            return not cell[-1:].isdigit() and ((self.coded and not _DIGIT.search(cell)) or _is_label(cell))

        # A subtotal may have a figure in every column. A table that has any has one near its top.
        early = [index for index, cell in enumerate(first[:_SEARCHED_ROWS].tolist()) if odd(cell)]
        suspect[early] = True
        if early and len(first) > _SEARCHED_ROWS:
            suspect |= np.array(list(map(odd, first.tolist())))
        found: list[int] = np.flatnonzero(suspect)[-_MOST_CHECKED:].tolist()
        return found

    def _is_total(self, index: int) -> bool:
        name = "" if self.ids is None else self.ids[index]
        # A customer may be called Total; a row with an id of its own is an order.
        texts = [name] if name else [cell for cell in self.table.row(index) if cell]
        last, after_total = index == len(self.table) - 1, 0 < index == self.start
        bare = any(is_word(text.strip(":*= "), "total") for text in texts)
        if bare and name:
            return True
        below = after_total or (self.coded and index >= len(self.table) - _LAST_ROWS)
        if below and any(is_word(text.strip(": "), "summary") for text in texts[:1]):
            return True
        if any(map(_is_label, texts)) or (name.isalpha() and parse_header(name).has("total")):
            if self.incomplete[index] or self._sums(index).any():
                return True
            if last and self._largest(index):
                return bare or self.ids is not None or self._ask(index, "is named like a total", False)
            return False
        counted = last and re.match(rf"\W*{index} ?[^\W\d]", name)  # 12 orders
        if (name and _DIGIT.search(name) and not counted) or index < 2 or not self.amounts:
            return False
        return self._is_unlabelled_total(index, name, last)

    def _is_unlabelled_total(self, index: int, name: str, last: bool) -> bool:
        """Under a label in an unknown language, or none, only the figures tell."""
        if self.ids is None and not self.incomplete[index] and len(self.table) > _SEARCHED_ROWS:
            return False
        sums, given = self._sums(index), self._values[:, index] > 0
        if last and not name and (self.ids is not None or self.incomplete[index]):
            return bool(sums.any())
        # People add up weights, but seldom times.
        added = given & np.array([name not in ("time", "service") for name in self.names])
        if name and self.coded and index >= len(self.table) - _LAST_ROWS and not sums[added].all():
            above = self._values[:, :index][:, ~self.found[:index]]
            own, means = self._values[added, index], above[added].mean(axis=1)
            if added.any() and np.allclose(own, means, rtol=0.01) and np.ptp(above[added], axis=1).any():
                return self._ask(index, "equals the mean of the rows above", True)
            if " " in name and added.sum() > 1 and (own > above[added].sum(axis=1)).all():
                return self._ask(index, "is larger than all the rows above together", False)
        if not (added.any() and sums[added].all()) or (index - self.start < 2 and not self.start):
            return False
        if self.ids is not None and (self.coded or not name):
            return not name or self._ask(index, "equals the sum of the rows above", True)
        if last and (sums.all() or added.sum() > 1) and (self.ids is None or index > 2 or len(name) > 3):
            return self._ask(index, "equals the sum of the rows above", False)
        return False

    def _ask(self, index: int, why: str, dropped: bool) -> bool:
        row = str(self.table.rows[index])
        message = f"row {row} {why}, and was {'left out' if dropped else 'kept'}"
        if self.notes.prefix:
            self.notes.suspect(message)
        else:
            answers = (
                answer("A total: leave it out", "rows", "skip", row),
                answer("An order", "rows", "keep", row),
            )
            self.notes.doubt(message, f"What is row {row}?", *answers)
        return dropped

    @cached_property
    def _values(self) -> Floats:
        """A row for each amount."""
        values: Floats = np.array(
            [
                rough_values(cells, field.dimension if (field := (PACKAGE | VEHICLE).get(name)) else None)
                for name, cells in zip(self.names, self.amounts, strict=True)
            ]
        )
        values = values.reshape(len(self.amounts), len(self.table))
        values[np.isnan(values)] = 0
        return values

    @cached_property
    def _before(self) -> Floats:
        """The sum of all that is above each row."""
        sums: Floats = self._values.cumsum(axis=1) - self._values
        return sums

    def _sums(self, index: int) -> Mask:
        """Which of a row's amounts are the sum of those above, from the last total or from the top."""
        own, sums = self._values[:, index], [self._before[:, index] - self._before[:, self.start]]
        if index >= len(self.table) - _LAST_ROWS:
            sums.append(self._before[:, index] - self._values[:, self.found].sum(axis=1))
        equal: Mask = (own > 0) & np.isclose(sums, own, rtol=1e-4, atol=0.0051).any(axis=0)
        return equal

    def _largest(self, index: int) -> bool:
        """A total that is out of date still is no smaller than its parts."""
        return index > 0 and bool((self._values[:, :index].max(axis=1) <= self._values[:, index]).all())
