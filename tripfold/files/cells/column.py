"""The cells of one field, and how their faults are reported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.formats.grid import Cells, Mask
from tripfold.files.report import Notes, Question
from tripfold.files.vocabulary.fields import Field
from tripfold.files.vocabulary.units import Unit
from tripfold.model.table import Ints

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

    def reject(self, bad: Mask, cause: str | Callable[[int], str], question: Question | None = None) -> None:
        """Report each bad cell; `cause` follows the cell's text."""
        places = np.flatnonzero(bad)
        for place in places[:MOST_FAULTS].tolist():
            cell = f"{quoted(self.cells[place])} " if self.cells[place] else ""
            words = cause if isinstance(cause, str) else cause(place)
            self.notes.fault(cell + words, int(self.rows[place]), self.header, question)
        if len(places) > MOST_FAULTS:
            self.notes.fault(f"has {len(places):,} bad cells; the first are listed", column=self.header)

    def warn(self, marked: Mask, what: str) -> None:
        if marked.any():
            rows = [str(row) for row in self.rows[marked][:5]]
            more = f" and {marked.sum() - 5:,} more" if marked.sum() > 5 else ""
            self.notes.warn(f"column {self.header}, row {', '.join(rows)}{more}: {what}")

    def unit_question(self) -> Question:
        text, option = f"Which unit is {self.header} in?", f"{self.notes.prefix}units"
        return Question(text=text, option=option, field=self.field.name, choices=self.field.unit_choices)

    def read_in(self, unit: str) -> None:
        for use in self.notes.table.columns:
            if use.field == self.field.name:
                use.unit = unit
