"""Puts a table's times together: windows from their ends and dates, and shifts around their breaks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.moments import Moments, doubt_midnights, read_spans, run_past_midnight
from tripfold.files.report import answer
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import doubt_column

Hours = tuple[float, float]


class Ends(NamedTuple):
    start: Moments | None
    end: Moments | None


def package_times(source: Mapped) -> dict[str, list[Moments]]:
    """The columns that bear on `release`, `opens` and `due`. Where there are several, the tightest counts."""
    found = source.moments("release", "opens", "due", "release_date", "due_date", "date")
    opens = "opens" if "time" in source.wanted.idle else "release"
    start = found.get("opens") or found.get("release")
    if start and "due" in found and "due_date" not in found:
        run_past_midnight(start, found["due"])
    times: dict[str, list[Moments]] = {"release": [], "opens": [], "due": []}
    for name, target in (("release", "release"), ("opens", opens), ("due", "due")):
        times[target] += [found[name]] if name in found else []
    if "window" in source.columns:
        first, last = read_spans(source.columns["window"], source.dating, several=False)[0]
        times[opens].append(first)
        times["due"].append(last)
        if "due_date" in found and "release_date" not in found:
            first.take_dates(found["due_date"], alone=False)
    for dated in ("due", "due_date"):
        if dated in found and not (dated == "due_date" and times["due"]):
            doubt_midnights(found[dated])
    if "date" in found:
        day = found["date"]
        header = day.column.header
        if (
            not source.wanted.columns.get("date")
            and not times["due"]
            and header != source.notes.table.split_by
        ):
            apart = answer("No, plan each day by itself", "split_by", header)
            doubt_column("date", header, source.notes, "last day to deliver on", apart)
        for moments in (*times["release"], *times["opens"]):
            moments.take_dates(day, alone=False)
        day.ends, day.minutes[day.date_alone | (day.minutes == 0)] = True, DAY
        found.setdefault("due_date", day)
    for name in ("release", "due"):
        if dates := found.get(f"{name}_date"):
            for moments in times[name]:
                moments.take_dates(dates, alone=True)
            times[name] = times[name] or [dates]
    return {name: columns for name, columns in times.items() if columns}


def into_the_night(times: dict[str, list[Moments]], hours: Iterable[Hours]) -> None:
    """Where every shift starts in the evening, a deadline of 02:00 is in the night that follows."""
    hours = list(hours)
    if not hours or max(end for _, end in hours) <= DAY:
        return
    first, last = min(start for start, _ in hours), max(end for _, end in hours)
    for due in times.get("due", []) if last < np.inf else []:
        early = ~due.dated & ~due.bare & (due.minutes <= first) & (due.minutes <= last - DAY / 2)
        if due.column.guess(early, "is before any shift starts, and was read as on the next day"):
            for start in (*times.get("release", []), *times.get("opens", [])):
                start.minutes[early & ~start.dated & (start.minutes <= due.minutes)] += DAY
            due.minutes[early] += DAY


def fleet_times(source: Mapped) -> tuple[list[Ends], list[Ends]]:
    """The columns of the shifts and of the breaks. A cell with several spans makes several."""
    found = source.moments("shift_start", "shift_end", "break_start", "break_end", "date")
    kinds = []
    for name in ("shift", "break"):
        start, end = found.get(f"{name}_start"), found.get(f"{name}_end")
        if start and end:
            run_past_midnight(start, end)
        if end:
            doubt_midnights(end)
        spans = [Ends(start, end)] if start or end else []
        if name in source.columns:
            spans = [Ends(*pair) for pair in read_spans(source.columns[name], source.dating, several=True)]
        kinds.append(spans)
    shifts, breaks = kinds
    if "date" in found and not shifts:
        source.notes.fault("has days, but no hours of the shifts", column=found["date"].column.header)
    day = found.get("date") or (shifts[0].start if shifts else None)
    for moments in (one for ends in (*shifts, *breaks) for one in ends):
        if moments and day and moments is not day:
            moments.take_dates(day, alone=False)
    return shifts, breaks


def in_order(shifts: list[Hours]) -> list[Hours]:
    """One cell's shifts. After one that runs past midnight, 02:30-06:00 is in the same night."""
    ordered: list[Hours] = []
    for start, end in shifts:
        later = bool(ordered) and ordered[-1][1] >= DAY > end and start + DAY >= ordered[-1][1]
        later = later and end <= ordered[0][0]
        ordered.append((start + DAY * later, end + DAY * later))
    return ordered


def without(shifts: list[Hours], pause: Hours) -> list[Hours] | None:
    """The shifts with a break cut out; None if it lies in none of them, on its day or in the night after."""
    for start, end in (pause, (pause[0] + DAY, pause[1] + DAY)):
        if any(opens < end and start < closes for opens, closes in shifts):
            pieces = [p for a, b in shifts for p in ((a, min(b, start)), (max(a, end), b))]
            return [(a, b) for a, b in pieces if a < b]
    return None
