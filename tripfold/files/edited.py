"""Reads a plan that was edited by hand or made elsewhere. Its choices are taken, its figures are not."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from tripfold.display.text import quoted, unguard_formula
from tripfold.files.cells.amounts import ERROR_CELL, parse_amount
from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.column import Column
from tripfold.files.cells.stamps import parse_stamp
from tripfold.files.formats.grid import Book, factorize
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes, TableReport
from tripfold.files.tables.columns import columns_of
from tripfold.files.tables.labels import unwrapped
from tripfold.files.tables.layout import Wanted, find_table
from tripfold.files.tables.mapping import choose_columns, require
from tripfold.files.tables.totals import drop_totals
from tripfold.files.vocabulary.fields import PLAN
from tripfold.model.construction.contradictions import MAX_UNITS
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_TOTAL
from tripfold.model.plan import Outage
from tripfold.model.problem import Problem
from tripfold.model.schema import Count, validated
from tripfold.planning.scoring import Draft, Score, score

_WANTED = Wanted("planned package", PLAN, lambda found: {"package", "trip"} <= found, ("packages",))
_NO_TRIP = ("", "-", "unassigned", "none")
_DEFAULT_LIMITS = ReadLimits()


def check_plan(
    problem: Problem,
    source: Source,
    *,
    now: float = 0,
    outages: Sequence[Outage] = (),
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Score:
    """Score a plan in CSV, XLSX or JSON. Raises ReadError only if the file cannot be read as a plan.

    Trips keep the file's ids. None is retimed from or to before `now`, or put on a unit out of service.
    """
    notes = Notes(TableReport(file=name_of(source, "plan")), adjustable=False)
    book = open_book(source, ReadOptions(), _WANTED.score, limits, notes)
    if isinstance(book.document, Mapping):
        stated = _from_document(book.document, notes)
    else:
        stated = _from_table(problem, book, limits, notes)
    plan, faults = score(problem, stated.drafts, stated.left, notes.warn, now, outages)
    if stated.total_time is not None and not math.isclose(stated.total_time, plan.total_time, abs_tol=1e-6):
        notes.warn(
            f"its total_time of {stated.total_time:g} is out of date; the figures were worked out again"
        )
    return Score(plan, faults, notes.report.warnings)


class _Stated(NamedTuple):
    drafts: list[Draft]
    left: list[tuple[str, int | None]]
    total_time: float | None = None


class _Lenient(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)


class _Stop(_Lenient):
    packages: list[str]


class _Trip(_Lenient):
    id: str | None = None
    packages: list[str] | None = None
    stops: list[_Stop] | None = None
    vehicle: str | None = None
    unit: int | None = None
    start: float | None = None
    end: float | None = None


class _Left(_Lenient):
    package: str
    quantity: Count | None = None


class _Document(_Lenient):
    trips: list[_Trip]
    unassigned: list[_Left] = []
    total_time: float | None = None


def _from_document(data: Mapping[Any, Any], notes: Notes) -> _Stated:
    try:
        document = validated(_Document, data)
    except InputError as error:
        notes.adopt(error)
    for number, trip in enumerate(document.trips):
        if any(abs(figure or 0) > MAX_TOTAL for figure in (trip.start, trip.end, trip.unit)):
            notes.refuse(f"trips[{number}] has a figure past the limit of {MAX_TOTAL:,}")
        if trip.packages is None and trip.stops is None:
            notes.refuse(f"trips[{number}] should have `packages` or `stops`")
    drafts = []
    for label, trip in zip(_labels(document.trips, notes), document.trips, strict=True):
        packages, stops = _in_stop_order(label, trip, notes)
        drafts.append(Draft(label, packages, trip.vehicle, trip.unit, trip.start, trip.end, stops=stops))
    return _Stated(
        drafts, [(left.package, left.quantity) for left in document.unassigned], document.total_time
    )


def _labels(trips: list[_Trip], notes: Notes) -> list[str]:
    """A trip without an id gets a number above all that are in use."""
    ids = Counter(trip.id for trip in trips if trip.id)
    for name in (name for name, times in ids.items() if times > 1):
        notes.refuse(f"has the trip id {quoted(name)} twice; leave out the id of a new trip")
    fresh = itertools.count(
        max((int(name) for name in ids if name.isdecimal() and len(name) < 19), default=0) + 1
    )
    return [trip.id or str(next(fresh)) for trip in trips]


def _in_stop_order(label: str, trip: _Trip, notes: Notes) -> tuple[list[str], list[int] | None]:
    """A trip lists its packages twice, and an edit may have changed either list."""
    if not trip.stops:
        return trip.packages or [], None
    visited = [(name, number) for number, stop in enumerate(trip.stops) for name in stop.packages]
    names = [name for name, _ in visited]
    if trip.packages is not None and Counter(trip.packages) != Counter(names):
        notes.warn(f"the `packages` and the `stops` of trip {label} differ; its `packages` were taken")
        return trip.packages, None
    if trip.packages is not None and trip.packages != names:
        notes.warn(f"trip {label} is driven in the order of its `stops`, not of its `packages`")
    return names, [number for _, number in visited]


class _Place(NamedTuple):
    vehicle: str | None
    unit: int | None
    start: float | None
    end: float | None


class _Row(NamedTuple):
    package: str
    quantity: int | None
    trip: str
    place: _Place
    stop: float | None


def _from_table(problem: Problem, book: Book, limits: ReadLimits, notes: Notes) -> _Stated:
    rows = _read_rows(problem, book, limits, notes)
    quantity = dict(zip(problem.table.ids, problem.table.quantity.tolist(), strict=True))
    mentions = Counter(row.package for row in rows)
    # Without a quantity, a package's only row has all of it, and each of several rows has one unit.
    units = [
        row.quantity
        if row.quantity is not None
        else quantity.get(row.package, 1)
        if mentions[row.package] == 1
        else 1
        for row in rows
    ]
    if sum(units) > min(MAX_UNITS, 2 * problem.units + 1_000_000):
        notes.refuse(f"has {sum(units):,} units, and the problem only {problem.units:,}")
    going = [(row, count) for row, count in zip(rows, units, strict=True) if row.trip and count]
    per_unit = _numbered_per_unit([row for row, _ in going])
    if per_unit:
        notes.warn("each vehicle's trips start at 1, so they were taken to be numbered per vehicle")
    trips: dict[str, list[tuple[_Row, int]]] = defaultdict(list)
    for row, count in going:
        trips[f"{row.trip} of {row.place.vehicle} {row.place.unit or 1}" if per_unit else row.trip].append(
            (row, count)
        )
    # A row that was moved still has the place of the trip it came from.
    spread = Counter(place for members in trips.values() for place in {row.place for row, _ in members})
    labels = (
        sorted(trips, key=int)
        if all(label.isdecimal() and len(label) < 19 for label in trips)
        else list(trips)
    )
    drafts = [_draft(label, trips[label], spread, notes) for label in labels]
    left = [(row.package, count) for row, count in zip(rows, units, strict=True) if not row.trip and count]
    return _Stated(drafts, list(left))


def _numbered_per_unit(rows: list[_Row]) -> bool:
    """Our own files number trips through, and have ends; a plan from elsewhere may start again at 1."""
    labels: dict[object, set[str]] = defaultdict(set)
    for row in rows:
        if row.place.end is not None or row.place.vehicle is None:
            return False
        labels[row.place[:2]].add(row.trip)
    return len(labels) > 1 and all(own == set(map(str, range(1, len(own) + 1))) for own in labels.values())


def _draft(label: str, members: list[tuple[_Row, int]], spread: Counter[_Place], notes: Notes) -> Draft:
    votes = Counter(row.place for row, _ in members)
    place = max(votes, key=lambda p: (p.vehicle is not None, spread[p] == 1, votes[p]))
    if len({p.vehicle for p in votes} - {None}) > 1:
        notes.warn(f"the rows of trip {label} name several vehicles; {quoted(place.vehicle or '')} was taken")
    # The numbers order the stops, so that rows may be sorted. A row without one follows the row above it.
    numbers = [0.0]
    for row, _ in members:
        numbers.append(numbers[-1] if row.stop is None else row.stop)
    order = sorted(range(len(members)), key=lambda index: numbers[index + 1])
    if len(votes) == 1 and order != sorted(order):
        notes.warn(f"trip {label} is driven in the order of its column `stop`, not of its rows")
    units = [members[index][0] for index in order for _ in range(members[index][1])]
    ranks = {number: rank for rank, number in enumerate(dict.fromkeys(row.stop for row in units))}
    stops = None if None in ranks else [ranks[row.stop] for row in units]
    borrowed = place.end is not None and spread[place] > 1
    return Draft(label, [row.package for row in units], *place, len(votes) > 1 or borrowed, stops)


def _read_rows(problem: Problem, book: Book, limits: ReadLimits, notes: Notes) -> list[_Row]:
    table = find_table(book, _WANTED, limits, notes)
    choice = choose_columns(table, _WANTED, notes)
    places = choice.places
    if "package" not in places:
        require("package", "", notes)
    if "trip" not in places and not {"vehicle", "start"} <= places.keys():
        require("trip", "", notes)
    notes.check()
    known = set(problem.table.ids)
    ids = table.columns[places["package"]]
    if not known.issuperset(ids[-5:].tolist()):
        table = drop_totals(table, {"id": places["package"]}, notes, {})
    columns = columns_of(table, choice, _WANTED, notes)
    columns["package"].reject(columns["package"].cells == "", "is empty")
    absent = [None] * len(table)
    packages = _names(columns["package"], known)
    vehicles = (
        _names(columns["vehicle"], [v.id for v in problem.vehicles]) if "vehicle" in columns else absent
    )
    unit, quantity, start, end = (
        _figures(columns[name], problem) if name in columns else absent
        for name in ("unit", "quantity", "start", "end")
    )
    where = [_Place(v or None, *rest) for v, *rest in zip(vehicles, unit, start, end, strict=True)]
    if "trip" in columns:
        cells = columns["trip"].cells.tolist()
        errors = np.array([bool(ERROR_CELL.fullmatch(cell)) for cell in cells], np.bool_)
        columns["trip"].reject(errors, "is an error left by a formula, not a value")
        trips = ["" if cell.lower() in _NO_TRIP else cell.removesuffix(".0") for cell in cells]
    else:
        numbers: dict[object, str] = {}
        trips = [numbers.setdefault(p[:3], str(len(numbers) + 1)) if p.vehicle else "" for p in where]
    stops = _figures(columns["stop"], problem) if "stop" in columns and problem.roads else absent
    notes.check()
    return list(map(_Row, packages, quantity, trips, where, stops))


def _names(column: Column, known: Iterable[str]) -> list[str]:
    """Ids as the problem has them, though a spreadsheet may have made 007 into 7 on the way."""
    texts, codes = factorize(column.cells)
    exact = set(known)
    lost = [text for text in texts if text not in exact]
    alike: dict[str, list[str]] = defaultdict(list)
    for name in exact if any(lost) else ():
        alike[_loosely(name)].append(name)
    found = {}
    for text in lost:
        bare = unguard_formula(unwrapped(text))
        matches = [bare] if bare in exact else alike[_loosely(bare)]
        found[text] = matches[0] if text and len(matches) == 1 else text
    return [found.get(texts[code], texts[code]) for code in codes.tolist()]


def _loosely(name: str) -> str:
    name = " ".join(name.split()).casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name


def _figures(column: Column, problem: Problem) -> list[Any]:
    texts, codes = factorize(column.cells)
    moment = column.field.moment
    values = [_minutes(text, problem) if moment else parse_amount(text, "count").value for text in texts]
    whole = not moment and column.field.name != "stop"  # stop 2.5 lies between 2 and 3
    bad = [
        text != "" and not (0 <= v <= MAX_TOTAL and (not whole or v % 1 == 0))
        for text, v in zip(texts, values, strict=True)
    ]
    column.reject(
        np.array(bad, np.bool_)[codes], "is no time in this plan" if moment else "is not a whole number"
    )
    clean = [
        None if wrong or math.isnan(v) else int(v) if whole else v
        for v, wrong in zip(values, bad, strict=True)
    ]
    return [clean[code] for code in codes.tolist()]


def _minutes(text: str, problem: Problem) -> float:
    """Either mark is a decimal mark here, as tripfold writes no thousands separators."""
    if not (stamp := parse_stamp(text)):
        amount = parse_amount(text, "duration")
        return amount.value * (amount.unit.factor if amount.unit else 1)
    dates = [date for date in (stamp.day_first, stamp.month_first) if date]
    if not dates:
        return stamp.minutes
    if not problem.day:
        return math.nan
    return stamp.minutes + DAY * min((date - problem.day.toordinal() for date in dates), key=abs)
