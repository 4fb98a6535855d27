"""How a file was understood, and why it was refused."""

import datetime
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NoReturn, Self

from pydantic import BaseModel, Field, model_validator

from tripfold.display.text import listed, printable
from tripfold.model.errors import Fault, InputError

_LABELS = {
    "point": "The point is decimal: 1.5",
    "comma": "The comma is decimal: 1,5",
    "dmy": "Day first",
    "mdy": "Month first",
}


class ColumnUse(BaseModel):
    field: str
    header: str
    unit: str | None = Field(None, description="The unit that its numbers were read in")


class Answer(BaseModel):
    """One way to settle a question: give `option` this value, under the key `field` if it has keys."""

    label: str
    option: str
    field: str | None = None
    value: str
    flag: str = Field(description="The same, as typed on the command line")


def answer(label: str, option: str, value: str, field: str | None = None) -> Answer:
    name = "--" + (option.removesuffix("s") if field else option).replace("_", "-")
    if option.endswith("read_as"):
        name += "s"
    text = field if option.endswith("ignore") else value if field is None else f"{field}={value}"
    return Answer(
        label=label, option=option, field=field, value=value, flag=f"{name} {shlex.quote(text or '')}"
    )


class Question(BaseModel):
    """Something the file leaves open, and the option that settles it."""

    text: str
    option: str
    field: str | None = Field(None, description="The key, for an option that is given per field")
    choices: list[str] = Field([], description="Values for `option`")
    answers: list[Answer] = Field([], description="Every way to settle it, by `option` or by another")
    about: str | None = Field(None, description="Its line among the warnings; none if the file was refused")

    @model_validator(mode="after")
    def _answer_by_choices(self) -> Self:
        self.answers = self.answers or [
            answer(_LABELS.get(choice, choice) if not self.field else choice, self.option, choice, self.field)
            for choice in self.choices
        ]
        return self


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
            lines.append(f"  ignored: {listed(self.ignored, 30)} (still carried to the exports)")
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
    slips: list[str] = Field([], description="The warnings that no option settles, and that `strict` refuses")
    hints: list[str] = Field([], description="What else the files would allow; nothing is in doubt")

    def lines(self) -> list[str]:
        """What was used and what ignored, safe to print. Warnings are not included."""
        lines = self.packages.lines("package") if self.packages else []
        lines += self.fleet.lines("vehicle") if self.fleet else []
        lines += [f"times count from midnight on {self.day}"] if self.day else []
        return [printable(line) for line in lines + self.hints]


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

    def answer(self, label: str, option: str, value: str, field: str | None = None) -> Answer:
        """By an option that each of the two tables has for itself."""
        return answer(label, self.prefix + option, value, field)

    def ignoring(self, header: str) -> Answer:
        return self.answer("Ignore it", "ignore", "yes", header)

    def warn(self, message: str, question: Question | None = None) -> None:
        """With a question it is a doubt, which `strict` refuses."""
        line = printable(f"{self.table.file}: {message}")
        if line not in self.report.warnings:
            self.report.warnings.append(line)
            if question:
                self.report.questions.append(question.model_copy(update={"about": line}))

    def doubt(self, message: str, text: str, *answers: Answer) -> None:
        """Warn of a guess, and name the flags that settle it."""
        if not self.adjustable:
            self.suspect(message)
            return
        option, key = answers[0].option, answers[0].field
        choices = [one.value for one in answers if (one.option, one.field) == (option, key)]
        question = Question(text=text, option=option, field=key, choices=choices, answers=list(answers))
        self.warn(f"{message}; give {' or '.join(one.flag for one in answers)}", question)

    def suspect(self, message: str | Fault) -> None:
        """Warn of a likely slip that only a change to the file can settle. `strict` refuses it too."""
        line = printable(str(message) if isinstance(message, Fault) else f"{self.table.file}: {message}")
        if line not in self.report.warnings:
            self.report.warnings.append(line)
            self.report.slips.append(line)

    def hint(self, message: str) -> None:
        if (line := printable(f"{self.table.file}: {message}")) not in self.report.hints:
            self.report.hints.append(line)

    def ask(self, question: Question | None) -> None:
        if question and not self.asked(question.option, question.field):
            self.report.questions.append(question)

    def asked(self, option: str, key: str | None) -> bool:
        """Whether a refusal already asks for this option."""
        return any((q.option, q.field, q.about) == (option, key, None) for q in self.report.questions)

    def refuse_doubts(self) -> None:
        lines = {*self.report.slips, *(question.about for question in self.report.questions)}
        if doubts := [Fault(line) for line in self.report.warnings if line in lines]:
            self.report.warnings = [w for w in self.report.warnings if Fault(w) not in doubts]
            self.report.questions = [q.model_copy(update={"about": None}) for q in self.report.questions]
            raise ReadError(doubts, self.report)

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
