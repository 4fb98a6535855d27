"""How a file was understood, and why it was refused."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NoReturn

from pydantic import BaseModel, Field

from tripfold.display.text import listed, printable
from tripfold.model.errors import Fault, InputError


class ColumnUse(BaseModel):
    field: str
    header: str
    unit: str | None = Field(None, description="The unit that its numbers were read in")


class Question(BaseModel):
    """Something the file leaves open, and the option that settles it."""

    text: str
    option: str
    field: str | None = Field(None, description="The key, for an option that is given per field")
    choices: list[str] = []


class TableReport(BaseModel):
    file: str
    format: str = ""
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    sheets: list[str] = []
    header_row: int | None = None
    headers: list[str] = []
    columns: list[ColumnUse] = []
    split_by: str | None = None
    ignored: list[str] = []
    rows: int = 0
    sample: list[list[str]] = Field([], description="The first rows, a cell for each header")

    def lines(self, noun: str) -> list[str]:
        place = f"{self.file}, sheet {self.sheet}" if self.sheet else self.file
        lines = [f"{place}: {self.rows:,} {noun}{'' if self.rows == 1 else 's'}"]
        if self.columns:
            lines.append(f"  used: {', '.join(map(_describe, self.columns))}")
        if self.split_by:
            lines.append(f"  split by: {self.split_by}")
        if self.ignored:
            lines.append(f"  ignored: {listed(self.ignored, 30)}")
        return lines


def _describe(use: ColumnUse) -> str:
    name = use.field if use.header == use.field else f"{use.field}={use.header}"
    return f"{name} [{use.unit}]" if use.unit else name


class Report(BaseModel):
    packages: TableReport | None = None
    fleet: TableReport | None = None
    day: datetime.date | None = Field(None, description="The date whose midnight is the plan's zero")
    warnings: list[str] = []
    questions: list[Question] = []

    def lines(self) -> list[str]:
        """What was used and what ignored, safe to print. Warnings are not included."""
        lines = self.packages.lines("package") if self.packages else []
        lines += self.fleet.lines("vehicle") if self.fleet else []
        lines += [f"times count from midnight on {self.day}"] if self.day else []
        return [printable(line) for line in lines]


class ReadError(InputError):
    """A file was refused. `report` says how far it was understood."""

    def __init__(self, faults: str | Fault | Iterable[Fault], report: Report | None = None) -> None:
        super().__init__(faults)
        self.report = report or Report()


class ReadTooLarge(ReadError):
    """A file is past one of the ReadLimits."""


@dataclass
class Notes:
    """Collects what is found in one file. The files of one reading share `report` and `faults`."""

    table: TableReport
    report: Report = field(default_factory=Report)
    faults: list[Fault] = field(default_factory=list)
    prefix: str = ""  # of the options that apply to this file: "fleet_" or none
    adjustable: bool = True  # whether any options apply to it

    def flag(self, name: str) -> str:
        return f"--{self.prefix.replace('_', '-')}{name}"

    def warn(self, message: str, question: Question | None = None) -> None:
        line = printable(f"{self.table.file}: {message}")
        if line not in self.report.warnings:
            self.report.warnings.append(line)
        self.ask(question)

    def ask(self, question: Question | None) -> None:
        if question and all(
            (q.option, q.field) != (question.option, question.field) for q in self.report.questions
        ):
            self.report.questions.append(question)

    def fault(
        self,
        message: str,
        row: int | None = None,
        column: str | None = None,
        question: Question | None = None,
    ) -> None:
        self.faults.append(
            Fault(printable(message), printable(self.table.file), row, column and printable(column))
        )
        self.ask(question)

    def check(self) -> None:
        """Refuse if anything was wrong so far."""
        if self.faults:
            files = list(dict.fromkeys(fault.file for fault in self.faults))
            faults = sorted(dict.fromkeys(self.faults), key=lambda f: (files.index(f.file), f.row or 0))
            raise ReadError(faults, self.report) from None

    def refuse(self, message: str, row: int | None = None, question: Question | None = None) -> NoReturn:
        self.fault(message, row, question=question)
        raise ReadError(self.faults, self.report) from None

    def refuse_option(self, name: str, message: str) -> NoReturn:
        raise ReadError(Fault(message, field=f"--{name}"), self.report)

    def adopt(self, error: InputError) -> NoReturn:
        """Refuse this file for faults that the model found in it."""
        for fault in error.faults:
            place = fault.field and printable(fault.field)
            self.faults.append(Fault(printable(fault.message), printable(self.table.file), field=place))
        raise ReadError(self.faults, self.report) from None

    def too_large(self, message: str, row: int | None = None, column: str | None = None) -> NoReturn:
        self.fault(message, row, column)
        raise ReadTooLarge(self.faults[-1], self.report) from None
