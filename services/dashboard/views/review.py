"""How the files were understood, as the controls that correct it.

A control for one field is named like `columns.size`; the reader takes these as `columns`, `size=HEADER`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from services.dashboard.views.fleet_editor import FILE_NAME, with_fleet
from services.usecases.forms import Attachment, Form
from services.usecases.upload import Outline
from tripfold import files
from tripfold.display import sentence
from tripfold.files.formats.decoding import CODE_PAGES
from tripfold.files.report import Answer, ColumnUse, Question, Report, TableReport, answer
from tripfold.model.errors import Fault

NO_COLUMN = "(none)"
SAVED_CHANGEOVERS = "saved_changeovers"  # a profile's, as JSON
MOST_FAULTS = 50
MOST_BUTTONS = 8

_ALWAYS_SHOWN = ("id", "size", "weight", "time")
_DEPOT = re.compile(r"(?:d[eé]p[oô]t|warehouse|branch|hub)(?:[ _](?:id|no|name|code))?", re.IGNORECASE)
# The reader's messages end by naming the flag that settles them. Here a control does.
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]+)")
_ADVICE = re.compile(rf"; [^;]*{_FLAG.pattern}")
_ROUTE_HINT = re.compile(r"give --(routes|depot)(?: LAT,LON)?$")
_QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)")


class Button(NamedTuple):
    """An answer: it gives `control` this value. Without such a control, `option` is sent as `text`."""

    label: str
    control: str
    value: str
    option: str
    text: str

    @classmethod
    def of(cls, answer: Answer) -> "Button":
        if answer.field is None:
            return cls(answer.label, answer.option, answer.value, answer.option, answer.value)
        value = answer.value or (NO_COLUMN if answer.option.endswith("columns") else "")
        control, text = f"{answer.option}.{answer.field}", f"{answer.field}={answer.value}"
        return cls(answer.label, control, value, answer.option, text)


class Doubt(NamedTuple):
    """A question, the warning that it is about, and its answers: the likely ones, then any more."""

    text: str
    about: str | None
    buttons: list[Button]
    more: list[Button]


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
    ignored: frozenset[str] = frozenset()  # headers of the orders, which were said not to matter
    joins_a_day: bool = False  # new orders, which have that day's vehicles and depot

    @property
    def encodings(self) -> list[str]:
        return list(dict.fromkeys(("utf-8", "utf-16", *CODE_PAGES)))

    @property
    def tables(self) -> list[tuple[str, TableReport]]:
        """Each with the prefix of its controls."""
        both = (("", self.report.packages), ("fleet_", self.report.fleet))
        # The editor shows the vehicles that were typed.
        return [
            (prefix, table) for prefix, table in both if table and table.format and table.file != FILE_NAME
        ]

    @property
    def needs_vehicle(self) -> bool:
        return any(question.option == "size" for question in self.report.questions)

    @property
    def depot_column(self) -> str | None:
        """A column that the orders probably should be split by, and are not."""
        if self.joins_a_day or "split_by" in self.given or not self.report.packages:
            return None
        unsettled = (header for header in self.report.packages.ignored if header not in self.ignored)
        return next(filter(_DEPOT.fullmatch, unsettled), None)

    @property
    def route_offer(self) -> str | None:
        """The option that would turn routes on, for orders with coordinates."""
        offers = (found[1] for line in self.report.hints if (found := _ROUTE_HINT.search(line)))
        return None if self.joins_a_day else next(offers, None)

    @property
    def needs_depot(self) -> bool:
        """Orders with coordinates and no times are refused, and a depot is the likely remedy."""
        return bool(self.route_offer) and any(map(_asks_for_time, self.report.questions))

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
    def doubts(self) -> list[Doubt]:
        doubts = [_depot_doubt(self.depot_column)] if self.depot_column else []
        for question in self.report.questions:
            if self.needs_depot and _asks_for_time(question):
                continue
            if buttons := [Button.of(answer) for answer in question.answers]:
                about = question.about and without_flags([question.about])[0]
                doubts.append(Doubt(question.text, about, buttons[:MOST_BUTTONS], buttons[MOST_BUTTONS:]))
        return doubts

    @property
    def problems_found(self) -> list[str]:
        """A vehicle or a depot not yet given is the next step, and so no fault."""
        steps = ["--fleet file"] * self.needs_vehicle + ["--depot LAT,LON"] * self.needs_depot
        return without_flags(str(each) for each in self.faults if not any(s in each.message for s in steps))

    @property
    def warnings(self) -> list[str]:
        """Those that no question is about."""
        asked = {question.about for question in self.report.questions if question.answers}
        return without_flags(line for line in self.report.warnings if line not in asked)

    @property
    def hints(self) -> list[str]:
        return without_flags(line for line in self.report.hints if not _ROUTE_HINT.search(line))

    def choices(self, prefix: str, table: TableReport) -> list[Choice]:
        uses = {use.field: use for use in table.columns}
        asked = {button.control for doubt in self.doubts for button in doubt.buttons} | set(self.given)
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


def _asks_for_time(question: Question) -> bool:
    return (question.option, question.field, question.about) == ("columns", "time", None)


def _depot_doubt(header: str) -> Doubt:
    apart = Button(f"Plan each {header} separately", "split_by", header, "split_by", header)
    together = Button.of(answer("Plan them together", "ignore", "yes", header))
    about = f"The orders have a column {header}. In one plan, those of different depots would share trips."
    return Doubt("A plan for each depot?", about, [apart, together], [])


def without_flags(messages: Iterable[str]) -> list[str]:
    """The reader's messages for someone who has controls instead of a command line."""
    lines = [_without_flags(message) for message in messages]
    more = [f"And {len(lines) - MOST_FAULTS:,} more."] if len(lines) > MOST_FAULTS else []
    return [sentence(line) for line in lines[:MOST_FAULTS]] + more


def _without_flags(message: str) -> str:
    """What stands in quotes is a user's cell, and is left alone."""
    bare = _QUOTED.sub(lambda cell: "_" * len(cell[0]), message)
    end = advice.start() if (advice := _ADVICE.search(bare)) else len(message)
    message = message[:end]
    for flag in reversed(list(_FLAG.finditer(bare, 0, end))):
        message = message[: flag.start()] + flag[1].replace("-", " ") + message[flag.end() :]
    return message


def given_in(form: Form) -> dict[str, str]:
    return {name: texts[-1] for name, texts in form.fields.items() if texts[-1].strip()}


def ignored_in(form: Form) -> frozenset[str]:
    return frozenset(text.removesuffix("=yes") for text in form.fields.get("ignore", ()))


def as_upload(form: Form) -> Form:
    """The page's form in the API's terms."""
    form = with_fleet(form)
    pairs = form.fields.pop(SAVED_CHANGEOVERS, [])
    fields: dict[str, list[str]] = {}
    for name, text in given_in(form).items():
        option, dot, key = name.partition(".")
        if dot:
            fields.setdefault(option, []).append(f"{key}={'' if text == NO_COLUMN else text}")
        elif name == "remove":
            fields[name] = [id.strip() for id in text.splitlines()]
        else:
            fields.setdefault(name, []).extend(filter(str.strip, form.fields[name]))
    saved = {"changeovers": [Attachment.of("Changeovers", text.encode()) for text in pairs]} if pairs else {}
    return Form(fields, saved | form.files)
