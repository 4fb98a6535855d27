"""The exceptions that tripfold raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

MOST_FAULTS = 100  # a check looks no further
MOST_FAULTS_SHOWN = 20


class TripfoldError(Exception):
    """Base of every error that tripfold raises on purpose."""


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with an input, and where: a table's row and column, or a JSON field."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    field: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f"column {self.column}"
        place = ", ".join(part for part in (self.file, row, column, self.field) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(TripfoldError, ValueError):
    """The input is wrong. `faults` lists what is wrong with it, and where."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = [faults] if isinstance(faults, Fault) else list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join(lines)

    def in_file(self, file: str) -> "InputError":
        """The same error, with `file` named on each fault that names none."""
        return InputError(fault if fault.file else replace(fault, file=file) for fault in self.faults)


class InvalidPlanError(TripfoldError):
    """A solver's plan failed the independent check. This is a fault of tripfold, never of the input."""
