"""The cells of one field, and how their faults are reported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.formats.grid import Cells, Mask
from tripfold.files.report import Answer, Notes, Question
from tripfold.files.vocabulary.matching import Field
from tripfold.files.vocabulary.units import Unit
from tripfold.model.table import Ints

# The values of `read_as`, each with the label of its button.
WAYS = {
    "likely": "Yes, that is right",
    "exact": "No, read it as written",
    "total": "For all of a row's units",
    "each": "For one unit",
    "rank": "The lowest number goes first",
    "level": "The highest number goes first",
}
_UNITS = {"min": "Minutes", "h": "Hours", "d": "Days", "hhmm": "Times of day, as in 1630 or 16.30"}
MOST_FAULTS = 200  # for one cause in one column


@dataclass(frozen=True)
class Column:
    """The cells of one field."""

    field: Field
    header: str
    cells: Cells
    native: Mask
    rows: Ints
    unit: Unit | None
    notes: Notes
    way: str = ""  # how the user said to read it, one of WAYS

    def reject(self, bad: Mask, cause: str | Callable[[int], str], question: Question | None = None) -> None:
        """Report each bad cell; `cause` follows the cell's text."""
        places = np.flatnonzero(bad)
        for place in places[:MOST_FAULTS].tolist():
            cell = f"{quoted(self.cells[place])} " if self.cells[place] else ""
            words = cause if isinstance(cause, str) else cause(place)
            self.notes.fault(cell + words, int(self.rows[place]), self.header, question)
        if len(places) > MOST_FAULTS:
            self.notes.fault(f"has {len(places):,} bad cells; the first are listed", column=self.header)

    def where(self, marked: Mask) -> str:
        rows = [str(row) for row in self.rows[marked][:5]]
        more = f" and {marked.sum() - 5:,} more" if marked.sum() > 5 else ""
        return f"column {self.header}, row {', '.join(rows)}{more}"

    def warn(self, marked: Mask, what: str) -> None:
        if marked.any():
            self.notes.warn(f"{self.where(marked)}: {what}")

    def guess(self, marked: Mask, what: str) -> bool:
        """Whether to take these cells in their likely sense. Unless the user has said, that is a doubt."""
        if marked.any() and self.way not in ("likely", "exact"):
            message = f"{quoted(self.cells[marked.argmax()])} {what}"
            question = f"In {self.header}, {message}. Is that right?"
            self.notes.doubt(f"{self.where(marked)}: {message}", question, *self.ways("likely", "exact"))
        return bool(marked.any()) and self.way != "exact"

    def ways(self, *ways: str) -> list[Answer]:
        return [self.notes.answer(WAYS[way], "read_as", way, self.field.name) for way in ways]

    def doubt_unit(self, message: str, *units: str) -> None:
        answers = [
            self.notes.answer(_UNITS.get(unit, unit), "units", unit, self.field.name) for unit in units
        ]
        self.notes.doubt(f"column {self.header} {message}", f"Which unit is {self.header} in?", *answers)

    def unit_question(self) -> Question:
        text, option = f"Which unit is {self.header} in?", f"{self.notes.prefix}units"
        return Question(text=text, option=option, field=self.field.name, choices=self.field.unit_choices)

    def read_in(self, unit: str) -> None:
        for use in self.notes.table.columns:
            if use.field == self.field.name:
                use.unit = unit
