"""Says what the model finds in a problem in the file's own terms: by row and column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tripfold.display.text import listed, printable
from tripfold.files.report import Notes, answer
from tripfold.files.tables.fleet import FleetRows
from tripfold.files.tables.mapped import Mapped
from tripfold.model.errors import Fault
from tripfold.model.table import Ints, Labels

_FIELD = re.compile(r"(packages|vehicles|locations|changeovers)\[(\d+)\]\.?([\w.]*)")


@dataclass
class Origins:
    """Where the parts of one problem came from. What came from JSON keeps the name of its field."""

    notes: Notes
    fleet: FleetRows | None = None
    changeovers: Notes | None = None
    orders: Mapped | None = None
    rows: Ints | None = None
    location: Labels[str] | None = None
    locations: Sequence[str] = ()

    def placed(self, fault: Fault) -> Fault:
        return self._find(fault)[0]

    def warn(self, fault: Fault) -> None:
        """It is a doubt, though only a far stop has options that settle it."""
        placed, rows = self._find(fault)
        if not rows or not (fault.field or "").startswith("locations") or self.orders is None:
            self.notes.suspect(placed)
        elif self.orders.options.rows.get(rows[0]) != "keep":
            self.notes.doubt(
                f"row {listed(list(map(str, rows)))}: {fault.message.partition(';')[0]}",
                f"Are the coordinates in row {rows[0]} right?",
                answer("Yes, plan it", "rows", "keep", str(rows[0])),
                answer("No, leave it out", "rows", "skip", str(rows[0])),
            )

    def _find(self, fault: Fault) -> tuple[Fault, list[int]]:
        fault = Fault(
            printable(fault.message),
            printable(self.notes.table.file),
            field=fault.field and printable(fault.field),
        )
        if not (found := _FIELD.fullmatch(fault.field or "")):
            return fault, []
        part, index, name = found[1], int(found[2]), found[3].replace("loads.", "load.")
        if part == "changeovers" and self.changeovers:
            return replace(fault, file=printable(self.changeovers.table.file), field=None), []
        if part == "vehicles" and self.fleet:
            return _in_table(fault, self.fleet.source, self.fleet.rows_of[index], name)
        if self.orders is None or self.rows is None:
            return fault, []
        if part == "packages" and index < len(self.rows):
            return _in_table(fault, self.orders, [int(self.rows[index])], name)
        if part == "locations" and self.location and index < len(self.locations):
            if self.locations[index] not in self.location.names:
                return replace(fault, field=None), []
            there = self.location.codes == self.location.names.index(self.locations[index])
            return _in_table(fault, self.orders, self.rows[np.flatnonzero(there)].tolist(), "")
        return fault, []


def _in_table(fault: Fault, source: Mapped, rows: list[int], name: str) -> tuple[Fault, list[int]]:
    numbers: list[int] = source.table.rows[rows].tolist()
    column = printable(source.columns[name].header) if name in source.columns else None
    return Fault(
        fault.message,
        printable(source.notes.table.file),
        numbers[0],
        column,
        None if column else name or None,
    ), numbers
