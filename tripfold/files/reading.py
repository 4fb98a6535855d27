"""Reads packages and vehicles into problems. The command line, uploads and Python all come through here."""

import datetime
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.moments import Calendar
from tripfold.files.formats.grid import Book
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions, read_options
from tripfold.files.report import Notes, Report, TableReport
from tripfold.files.tables.fleet import (
    SHEET_NAMES,
    FleetRows,
    document_vehicles,
    no_vehicle,
    one_vehicle,
    wanted_fleet,
)
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.packages import PackageRows, require_columns, wanted_packages
from tripfold.files.tables.splitting import Share, is_by_day, split
from tripfold.model.errors import InputError
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle

_DEFAULT_LIMITS = ReadLimits()


class FileWarning(UserWarning):
    """Something in a file was left out or guessed."""


@dataclass(frozen=True)
class Reading:
    problems: dict[str, Problem]  # by the file's name, or by each value of the column that split it
    report: Report

    @property
    def problem(self) -> Problem:
        (only,) = self.problems.values()
        return only


def read_problem(source: Source, *, fleet: Source | None = None, **options: Any) -> Problem:
    """Read a problem from a path, "-", bytes, an open file, records, a DataFrame or a problem's dict.

    A table needs a vehicle: `size` and `weight`, or a `fleet` from any such source. The other options are
    those of ReadOptions. Raises InputError; whatever was left out or guessed is a FileWarning.
    """
    reading = read(source, read_options(**options), fleet=fleet)
    for warning in reading.report.warnings:
        warnings.warn(warning, FileWarning, stacklevel=2)
    return reading.problem


def read(
    source: Source,
    options: ReadOptions | None = None,
    *,
    fleet: Source | None = None,
    split_by: str | None = None,
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Reading:
    """Read one problem, or one for each value in the column `split_by`. Raises ReadError."""
    return _Reader(source, options or ReadOptions(), limits).read(fleet, split_by)


def read_new_orders(
    source: Source,
    earlier: Problem,
    options: ReadOptions | None = None,
    *,
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Reading:
    """Read packages that join `earlier`: the result has only them, with its vehicles, objective and day."""
    options = options or ReadOptions()
    kept = {"day": earlier.day or options.day, "objective": earlier.objective}
    reader = _Reader(source, options.model_copy(update=kept), limits)
    reader.vehicles = earlier.vehicles
    # Rows without ids are numbered on from the earlier ones, which they would otherwise replace.
    numbers = (int(name) for name in earlier.table.ids if name.isdecimal() and len(name) < 19)
    reader.first_id = max(numbers, default=0) + 1
    reading = reader.read(None, None)
    if reading.problem.day and not kept["day"]:
        reader.notes.warn(
            f"the earlier plan has no date, so it was taken to be for {reading.problem.day}; see --day"
        )
    return reading


class _Reader:
    def __init__(self, source: Source, options: ReadOptions, limits: ReadLimits) -> None:
        self.options, self.limits = options, limits
        self.notes = Notes(TableReport(file=name_of(source, "packages")))
        self.report = self.notes.report
        self.report.packages = self.notes.table
        self.name = PurePath(self.notes.table.file.replace("\\", "/")).stem or "packages"
        self.wanted = wanted_packages(options)
        self.book = open_book(source, options, self.wanted.score, limits, self.notes)
        self.vehicles: Sequence[Vehicle] = ()
        self.fleet: FleetRows | None = None
        self.first_id = 1

    def read(self, fleet: Source | None, split_by: str | None) -> Reading:
        if isinstance(self.book.document, Mapping):
            if split_by:
                self.notes.refuse("is a problem in JSON, which has no columns; --split-by needs a table")
            self._find_vehicles(fleet)
            problems = {self.name: self._from_document(self.book.document)}
        else:
            orders = Mapped(self.book, self.wanted, self.options, self.limits, self.notes)
            self._find_vehicles(fleet)
            problems = self._from_table(orders, split_by)
        days = {problem.day for problem in problems.values()}
        self.report.day = days.pop() if len(days) == 1 else None
        if self.options.strict:
            self.notes.refuse_doubts()
        return Reading(problems, self.report)

    def _find_vehicles(self, fleet: Source | None) -> None:
        if self.vehicles:
            return
        options = self.options
        self.vehicles = one_vehicle(options, self.notes)
        if self.vehicles and (fleet is not None or options.fleet_sheet):
            self.notes.refuse_option(
                "fleet", "give either a fleet or one vehicle's --size and --weight, not both"
            )
        beside = options.fleet_sheet or any(_is_fleet_sheet(sheet.name) for sheet in self.book.sheets)
        if options.count and not self.vehicles:
            self.notes.refuse_option(
                "count", "goes with --size, --weight or --max-packages; a fleet has its own counts"
            )
        if fleet is not None or (beside and len(self.book.sheets) > 1 and not self.vehicles):
            self._read_fleet(fleet)

    def _read_fleet(self, source: Source | None) -> None:
        """From its own source, or else from another sheet of the packages' workbook."""
        name = self.notes.table.file if source is None else name_of(source, "fleet")
        notes = Notes(TableReport(file=name), self.report, self.notes.faults, "fleet_")
        self.report.fleet, wanted = notes.table, wanted_fleet(self.options)
        if source is None:
            notes.table.format = self.notes.table.format
            book: Book = self.book
        else:
            book = open_book(source, self.options, wanted.score, self.limits, notes)
        if isinstance(book.document, Mapping):
            self.vehicles = document_vehicles(book.document, notes)
            self._check_texts((vehicle.id for vehicle in self.vehicles), notes)
        else:
            self.fleet = FleetRows(Mapped(book, wanted, self.options, self.limits, notes))

    def _from_document(self, document: Mapping[Any, Any]) -> Problem:
        options, changes = self.options, dict[str, object]()
        if self.fleet:
            moments = list(self.fleet.moments.values())
            calendar = Calendar(moments, self.fleet.source.others, options.date_order, options.day)
            self.notes.check()
            rows = np.arange(len(self.fleet.source))
            self.vehicles = self.fleet.vehicles(
                rows, calendar, calendar.zero([(column, rows) for column in moments])
            )
            self.notes.check()
        if self.vehicles:
            changes["vehicles"] = list(self.vehicles)
            if document.get("vehicles"):
                self.notes.warn("its own vehicles were replaced by those given")
        elif "packages" in document and "vehicles" not in document:
            no_vehicle(self.notes)
            self.notes.check()
        changes |= options.model_dump(include={"objective", "day"}, exclude_none=True)
        try:
            problem = Problem.from_dict({**document, **changes})
        except InputError as error:
            self.notes.adopt(error)
        table = problem.table
        self.notes.table.rows = len(table)
        for texts in (table.ids, table.group.names, table.together.names, [v.id for v in problem.vehicles]):
            self._check_texts(texts, self.notes)
        return problem

    def _check_texts(self, texts: Iterable[str], notes: Notes) -> None:
        if len(longest := max(texts, key=len, default="")) > self.limits.text_length:
            notes.too_large(
                f"{quoted(longest)} is longer than the limit of {self.limits.text_length:,} characters"
            )

    def _from_table(self, orders: Mapped, split_by: str | None) -> dict[str, Problem]:
        fleet, options = self.fleet, self.options
        measures = {
            name for name in ("size", "weight") for v in self.vehicles if getattr(v, name) is not None
        }
        limited = fleet.limited if fleet else measures
        require_columns(orders, limited)
        if not (fleet or self.vehicles):
            no_vehicle(self.notes)
        packages = PackageRows(orders, limited, self.first_id)
        if split_by:
            shares = split(orders, fleet.source if fleet else None, split_by, self.limits)
        else:
            shares = [Share(self.name, np.arange(len(orders)), np.arange(len(fleet.source) if fleet else 0))]
        moments = [*packages.moments.values(), *(fleet.moments.values() if fleet else ())]
        others = orders.others + (fleet.source.others if fleet else [])
        calendar = Calendar(moments, others, options.date_order, options.day)
        if self.notes.faults:  # repeated ids belong in the same list as bad cells
            for share in shares:
                orders.reject_repeats([packages.ids[row] for row in share.packages.tolist()], share.packages)
        self.notes.check()
        # Depots plan the same day, even one whose orders are all due later.
        common = None if split_by and is_by_day(split_by) else self._zero(packages, calendar, None)
        problems = {}
        for share in shares:
            zero = self._zero(packages, calendar, share) if common is None else common
            if problem := self._problem(packages, share, calendar, zero):
                problems[share.name] = problem
        self.notes.check()
        return problems

    def _zero(self, packages: PackageRows, calendar: Calendar, share: Share | None) -> int:
        tables = [
            (packages.moments, share and share.packages),
            (self.fleet.moments if self.fleet else {}, share and share.vehicles),
        ]
        return calendar.zero(
            [
                (column, np.arange(len(column.minutes)) if rows is None else rows)
                for columns, rows in tables
                for column in columns.values()
            ]
        )

    def _problem(self, packages: PackageRows, share: Share, calendar: Calendar, zero: int) -> Problem | None:
        vehicles = self.fleet.vehicles(share.vehicles, calendar, zero) if self.fleet else self.vehicles
        if self.fleet and self.notes.faults:
            return None
        table = packages.table(
            share.packages, vehicles, calendar, zero, self.fleet.ids if self.fleet else None
        )
        if self.notes.faults:
            return None
        day = datetime.date.fromordinal(zero) if zero and calendar.certain else None
        try:
            return Problem(table, vehicles, self.options.objective or "total_time", day)
        except InputError as error:
            self.notes.adopt(error)


def _is_fleet_sheet(name: str | None) -> bool:
    return (name or "").strip().casefold() in SHEET_NAMES
