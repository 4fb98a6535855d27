"""One reading: opens the files, and puts each problem together from them."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.assembly import loads
from tripfold.files.assembly.changeovers import read_changeovers
from tripfold.files.assembly.documents import changed_document, named_loads
from tripfold.files.assembly.findings import Origins
from tripfold.files.assembly.legs import read_legs
from tripfold.files.assembly.remarks import remark_on
from tripfold.files.assembly.routes import Stops, check_route_options
from tripfold.files.assembly.vehicles import document_vehicles, no_vehicle, one_vehicle
from tripfold.files.assembly.wishes import apply_wishes
from tripfold.files.cells.calendar import Calendar
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes, ReadError, TableReport
from tripfold.files.tables.fleet import SHEET_TERMS, FleetRows, wanted_fleet
from tripfold.files.tables.hours import into_the_night
from tripfold.files.tables.layout import find_table, is_called
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.packages import PackageRows, require_columns, wanted_packages
from tripfold.files.tables.splitting import Share, is_by_day, split
from tripfold.files.tables.unused.judging import question_unused
from tripfold.model.errors import InputError
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle


class Beside(NamedTuple):
    """The files that may go with the orders."""

    fleet: Source | None = None
    changeovers: Source | None = None
    matrix: Source | None = None


class Reader:
    def __init__(
        self,
        source: Source,
        beside: Beside,
        options: ReadOptions,
        limits: ReadLimits,
        earlier: Problem | None = None,
    ) -> None:
        """New orders take their vehicles and roads from the `earlier` problem that they join."""
        self.beside, self.options, self.limits, self.earlier = beside, options, limits, earlier
        self.notes = notes = Notes(TableReport(file=name_of(source, "packages")))
        self.report = notes.report
        self.report.packages = notes.table
        self.name = PurePath(notes.table.file.replace("\\", "/")).stem or "packages"
        asked = bool(options.depot or options.routes or options.osrm or beside.matrix is not None)
        self.routed = asked or bool(earlier and earlier.roads)
        self.wanted = wanted_packages(options, self.routed)
        self.book = open_book(source, options, self.wanted.score, limits, notes)
        if isinstance(self.book.document, Mapping):
            self.routed |= self.book.document.get("depot") is not None
        check_route_options(options, self.routed, beside.matrix is not None, notes)
        self.legs = None if beside.matrix is None else read_legs(beside.matrix, options, limits, notes)
        self.changeovers, self.origins = list(earlier.changeovers if earlier else ()), Origins(notes)
        if beside.changeovers is not None:
            self.changeovers, self.origins.changeovers = read_changeovers(
                beside.changeovers, options, limits, notes
            )
        self.vehicles: Sequence[Vehicle] = earlier.vehicles if earlier else ()
        self.fleet: FleetRows | None = None

    def read(self, split_by: str | None) -> dict[str, Problem]:
        if not isinstance(self.book.document, Mapping):
            problems = self._from_table(split_by)
        elif split_by:
            self.notes.refuse("is a problem in JSON, which has no columns; --split-by needs a table")
        else:
            problems = {self.name: self._from_document(self.book.document)}
        days = {problem.day for problem in problems.values()}
        self.report.day = days.pop() if len(days) == 1 else None
        return problems

    def _find_vehicles(self) -> Mapped | None:
        """Returns the table that they are in, if they are in one."""
        options, source = self.options, self.beside.fleet
        if self.vehicles:
            return None
        self.vehicles = one_vehicle(options, self.notes)
        if self.vehicles and (source is not None or options.fleet_sheet):
            self.notes.refuse_option(
                "fleet", "give either a fleet or one vehicle's --size and --weight, not both"
            )
        if options.count and not self.vehicles:
            self.notes.refuse_option(
                "count", "goes with --size, --weight or --max-packages; a fleet has its own counts"
            )
        inside = options.fleet_sheet or any(is_called(sheet, SHEET_TERMS) for sheet in self.book.sheets)
        if source is None and (self.vehicles or not inside or len(self.book.sheets) < 2):
            return None
        name = self.notes.table.file if source is None else name_of(source, "fleet")
        notes = Notes(TableReport(file=name), self.report, self.notes.faults, "fleet_")
        self.report.fleet, wanted = notes.table, wanted_fleet(options, self.routed)
        if source is None:
            notes.table.format = self.notes.table.format
        book = self.book if source is None else open_book(source, options, wanted.score, self.limits, notes)
        if not isinstance(book.document, Mapping):
            return Mapped(find_table(book, wanted, self.limits, notes), wanted, options, notes)
        self.vehicles = document_vehicles(book.document, notes)
        self._check_texts((vehicle.id for vehicle in self.vehicles), notes)
        return None

    def _read_fleet(self, table: Mapped) -> FleetRows:
        self.fleet = self.origins.fleet = FleetRows(table)
        return self.fleet

    def _from_document(self, document: Mapping[Any, Any]) -> Problem:
        options, notes = self.options, self.notes
        if (table := self._find_vehicles()) is not None:
            loads.limit_named_loads(table, named_loads(document))
            fleet, rows = self._read_fleet(table), np.arange(len(table))
            question_unused(fleet.source)
            calendar = Calendar(fleet.moments, fleet.source.others, options)
            notes.check()
            self.vehicles = fleet.vehicles(rows, calendar, calendar.zero([(m, rows) for m in fleet.moments]))
            notes.check()
        changes = changed_document(
            document, self.vehicles, self.changeovers, self.legs, self.earlier, options, notes
        )
        problem = self._finished(partial(Problem.from_dict, {**document, **changes}))
        notes.table.rows, found = len(problem.table), problem.table
        for texts in (found.ids, found.group.names, found.together.names, [v.id for v in problem.vehicles]):
            self._check_texts(texts, notes)
        return problem

    def _check_texts(self, texts: Iterable[str], notes: Notes) -> None:
        if len(longest := max(texts, key=len, default="")) > self.limits.text_length:
            notes.too_large(
                f"{quoted(longest)} is longer than the limit of {self.limits.text_length:,} characters"
            )

    def _from_table(self, split_by: str | None) -> dict[str, Problem]:
        options, notes = self.options, self.notes
        table = find_table(self.book, self.wanted, self.limits, notes)
        vehicles = self._find_vehicles()
        if vehicles is not None:
            loads.share_loads(table, self.wanted, vehicles, split_by)
        names = vehicles.loads if vehicles is not None else [n for v in self.vehicles for n in v.limits or ()]
        orders = Mapped(
            table, self.wanted, options, notes, loads.order_loads(table, self.wanted, names, split_by)
        )
        fleet = None if vehicles is None else self._read_fleet(vehicles)
        measures = {n for n in ("size", "weight") for v in self.vehicles if getattr(v, n) is not None}
        limited = fleet.limited if fleet else measures
        require_columns(orders, limited)
        if not (fleet or self.vehicles):
            no_vehicle(notes)
        every = [
            Share(self.name, np.arange(len(orders)), np.arange(0 if vehicles is None else len(vehicles)))
        ]
        shares = split(orders, vehicles, split_by, self.limits) if split_by else every
        packages = PackageRows(orders, limited, self._first_id())
        stops = (
            Stops(orders, vehicles, self.legs, self.earlier.roads if self.earlier else None)
            if self.routed
            else None
        )
        packages.check_ids(share.packages for share in shares)
        remark_on(packages, fleet, self.vehicles, limited, names)
        hours = fleet.undated_hours() if fleet else [h for v in self.vehicles for h in v.working_hours]
        into_the_night(packages.moments, hours)
        moments = [
            *(m for found in packages.moments.values() for m in found),
            *(fleet.moments if fleet else ()),
        ]
        others = orders.others + (fleet.source.others if fleet else [])
        calendar = Calendar(moments, others, options)
        notes.check()
        # Depots plan the same day, even one whose orders are all due later.
        common = None if split_by and is_by_day(split_by) else self._zero(packages, calendar, every[0])
        problems = {}
        for share in shares:
            zero = self._zero(packages, calendar, share) if common is None else common
            if problem := self._problem(packages, stops, share, calendar, zero):
                problems[share.name] = problem
        notes.check()
        return problems

    def _first_id(self) -> int:
        """Rows without ids are numbered on from the earlier ones, which they would otherwise replace."""
        ids = self.earlier.table.ids if self.earlier else ()
        return max((int(name) for name in ids if name.isdecimal() and len(name) < 19), default=0) + 1

    def _zero(self, packages: PackageRows, calendar: Calendar, share: Share) -> int:
        columns = [(column, share.packages) for found in packages.moments.values() for column in found]
        return calendar.zero(
            columns + [(m, share.vehicles) for m in (self.fleet.moments if self.fleet else ())]
        )

    def _problem(
        self, packages: PackageRows, stops: Stops | None, share: Share, calendar: Calendar, zero: int
    ) -> Problem | None:
        vehicles = self.fleet.vehicles(share.vehicles, calendar, zero) if self.fleet else self.vehicles
        if self.notes.faults:
            return None
        location, roads = stops.of(share, len(share.packages) == len(packages.ids)) if stops else (None, {})
        table = packages.table(
            share.packages, vehicles, calendar, zero, self.fleet.ids if self.fleet else None, location
        )
        if self.notes.faults:
            return None
        origins = self.origins
        origins.orders, origins.rows, origins.location = packages.source, share.packages, location
        origins.locations = [place["id"] for place in roads.get("locations", ())]
        day = datetime.date.fromordinal(zero) if zero and calendar.certain else None
        fields = {"changeovers": self.changeovers, **roads}
        return self._finished(partial(Problem, table, vehicles, self.options.objective, day, **fields))

    def _finished(self, make: Callable[[], Problem]) -> Problem:
        groups = list(dict.fromkeys(self.earlier.table.group.values())) if self.earlier else []
        try:
            problem = make()
            if self.fleet:
                problem = problem.replace(vehicle_extras=self.fleet.extras(), validate=False)
            for fault in problem.warnings:
                # New orders need not have every group.
                if not (self.earlier and (fault.field or "").startswith(("changeovers", "vehicles"))):
                    self.origins.warn(fault)
            return apply_wishes(problem, self.options, self.notes, groups)
        except ReadError:
            raise
        except InputError as error:
            self.notes.faults += map(self.origins.placed, error.faults)
            raise ReadError(self.notes.faults, self.report) from None
