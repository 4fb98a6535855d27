"""How the files were understood, as the controls that correct it.

A control for one field is named like `columns.size`; the reader takes these as `columns`, `size=HEADER`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from services.usecases.forms import Form
from services.usecases.upload import Outline
from tripfold import files
from tripfold.display import sentence
from tripfold.files.formats.decoding import CODE_PAGES
from tripfold.files.report import ColumnUse, Question, Report, TableReport
from tripfold.model.errors import Fault

NO_COLUMN = "(none)"
MOST_FAULTS = 50
MOST_BUTTONS = 12

_ALWAYS_SHOWN = ("id", "size", "weight", "time")
_DEPOT = re.compile(r"(?:d[eé]p[oô]t|warehouse|branch|hub)(?:[ _](?:id|no|name|code))?", re.IGNORECASE)
_ANSWERS = {
    "point": "The point is decimal: 1.5",
    "comma": "The comma is decimal: 1,5",
    "dmy": "Day first",
    "mdy": "Month first",
}
# The reader's messages end by naming the flag that settles them. Here a control does.
_FLAG = (
    r"--(?:fleet-)?(?:column|unit|sheet|decimal|date-order|day|encoding|delimiter|header-row|split-by|size"
    r"|weight|max-packages|count|fleet)\b"
)
_ADVICE = re.compile(rf"; [^;']*{_FLAG}.*")


@dataclass(frozen=True)
class Choice:
    """Which column holds a field, and in what unit."""

    name: str
    label: str
    use: ColumnUse | None
    units: list[str]
    prominent: bool


@dataclass(frozen=True)
class Review:
    report: Report
    given: Mapping[str, str]
    problems: list[Outline] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def encodings(self) -> list[str]:
        return list(dict.fromkeys(("utf-8", "utf-16", *CODE_PAGES)))

    @property
    def tables(self) -> list[tuple[str, TableReport]]:
        """Each with the prefix of its controls."""
        both = (("", self.report.packages), ("fleet_", self.report.fleet))
        return [(prefix, table) for prefix, table in both if table and table.format]

    @property
    def needs_vehicle(self) -> bool:
        return any(question.option == "size" for question in self.report.questions)

    @property
    def depot_column(self) -> str | None:
        """A column that the orders probably should be split by, and are not."""
        headers = self.report.packages.ignored if self.report.packages else []
        return None if "split_by" in self.given else next(filter(_DEPOT.fullmatch, headers), None)

    @property
    def unshown(self) -> dict[str, str]:
        """Choices whose controls are gone because reading ended early, and which must outlast that."""
        shown = {prefix for prefix, table in self.tables if table.headers}
        return {
            name: text
            for name, text in self.given.items()
            if ("." in name or name == "split_by")
            and ("fleet_" if name.startswith("fleet_") else "") not in shown
        }

    @property
    def questions(self) -> list[tuple[Question, str, dict[str, str]]]:
        """Each with the control that answers it, and the label of each answer; too many are left to it."""
        return [
            (
                question,
                ".".join(filter(None, (question.option, question.field))),
                {
                    choice: choice if question.field else _ANSWERS.get(choice, choice)
                    for choice in (question.choices if len(question.choices) <= MOST_BUTTONS else ())
                },
            )
            for question in self.report.questions
            if question.choices and question.option != "encoding"
        ]

    @property
    def problems_found(self) -> list[str]:
        """A vehicle not yet given is the next step, and so no fault."""
        faults = [
            fault for fault in self.faults if not (self.needs_vehicle and "--fleet file" in fault.message)
        ]
        return without_flags(map(str, faults))

    @property
    def warnings(self) -> list[str]:
        return without_flags(self.report.warnings)

    def choices(self, prefix: str, table: TableReport) -> list[Choice]:
        uses = {use.field: use for use in table.columns}
        asked = {control for _, control, _ in self.questions} | set(self.given)
        return [
            Choice(
                name,
                label,
                uses.get(name),
                files.UNIT_CHOICES.get(name, []),
                name in uses or name in _ALWAYS_SHOWN or f"{prefix}columns.{name}" in asked,
            )
            for name, label in self.labels(prefix).items()
        ]

    @staticmethod
    def labels(prefix: str) -> Mapping[str, str]:
        return files.VEHICLE_FIELDS if prefix else files.PACKAGE_FIELDS


def without_flags(messages: Iterable[str]) -> list[str]:
    """The reader's messages for someone who has controls instead of a command line."""
    lines = [_ADVICE.sub("", message) for message in messages]
    lines = [re.sub(_FLAG, lambda flag: flag[0][2:].replace("-", " "), line) for line in lines]
    more = [f"And {len(lines) - MOST_FAULTS:,} more."] if len(lines) > MOST_FAULTS else []
    return [sentence(line) for line in lines[:MOST_FAULTS]] + more


def given_in(form: Form) -> dict[str, str]:
    return {name: texts[-1] for name, texts in form.fields.items() if texts[-1].strip()}


def as_upload(form: Form) -> Form:
    """The page's form in the API's terms."""
    fields: dict[str, list[str]] = {}
    for name, text in given_in(form).items():
        option, dot, key = name.partition(".")
        if dot:
            fields.setdefault(option, []).append(f"{key}={'' if text == NO_COLUMN else text}")
        else:
            fields[name] = [id.strip() for id in text.splitlines()] if name == "remove" else [text]
    return Form(fields, form.files)
