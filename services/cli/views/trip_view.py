"""The trips of a plan as a table that suits the terminal's width, and their stops."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.long_lists import first, listing
from services.cli.views.terminal import Block, Cell, text
from tripfold import display
from tripfold.display.agenda import changeover_words
from tripfold.display.figures import places_for
from tripfold.display.loads import Fill
from tripfold.display.shown import ShownPlan, listed_units
from tripfold.model.errors import InputError
from tripfold.model.plan import Trip
from tripfold.planning.replanning.kept import has_left

BAR = 8
GAP = 2  # between columns
# The last column names packages or stops. Bars, shares and spare columns give way to leave it this much.
ROOM_BESIDE_BARS, LEAST_ROOM = 24, 12


class Column(NamedTuple):
    header: str
    cells: Sequence[Cell]
    spare: bool = False  # whether a narrow terminal does without it

    @property
    def width(self) -> int:
        return max(cell_len(str(cell)) for cell in (self.header.strip(">~"), *self.cells))


def blocks(shown: ShownPlan, full: bool) -> list[Block]:
    """Where not all trips are listed, those that have left give way first."""
    everything = range(len(shown.plan.trips))
    listed = sorted(first(sorted(everything, key=lambda index: _has_left(shown, index)), full))
    stops = _stops(shown, listed) if full and shown.routes else ()
    return [*stops, _trips(shown, listed, full, len(everything))]


def in_full(shown: ShownPlan, ids: Sequence[str]) -> list[Block]:
    """Some trips, with all their packages or stops."""
    index_of = {trip.id: index for index, trip in enumerate(shown.plan.trips)}
    if unknown := [id for id in ids if id not in index_of]:
        raise InputError(f"--trip: the plan has no trip {unknown[0]!r}")
    listed = sorted({index_of[id] for id in ids})
    return [_trips(shown, listed, True, len(listed)), *(_stops(shown, listed) if shown.routes else ())]


def _has_left(shown: ShownPlan, index: int) -> bool:
    return shown.plan.changes is not None and has_left(shown.plan.trips[index], shown.plan.changes.now)


def _trips(shown: ShownPlan, listed: Sequence[int], full: bool, total: int) -> Block:
    trips = [shown.plan.trips[index] for index in listed]
    fixed, fills = list(_when_and_where(shown, listed)), list(zip(*map(shown.fills, trips), strict=True))
    drawn = not terminal.out.options.ascii_only
    for bars, shares, least in (
        (drawn, True, ROOM_BESIDE_BARS),
        (False, True, LEAST_ROOM),
        (False, False, 0),
    ):
        columns = fixed + [_load(each, bars, shares) for each in fills]
        room = terminal.out.width - sum(column.width + GAP for column in columns)
        if room >= least:
            break
    for column in [column for column in reversed(columns) if column.spare and not full]:
        if room < LEAST_ROOM:
            columns.remove(column)
            room += column.width + GAP
    room = max(room, LEAST_ROOM)
    contents = [_contents(shown, trip, None if full else room) for trip in trips]
    columns.append(Column("Route~" if shown.routes else "Packages~", contents))
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    table = listing(None, [column.header for column in columns], rows, total, "trip")
    # A table that is too wide runs on, as cutting it would lose figures.
    return terminal.Wide(table, sum(column.width + GAP for column in columns[:-1]) + room)


def _when_and_where(shown: ShownPlan, listed: Sequence[int]) -> Iterator[Column]:
    trips = [shown.plan.trips[index] for index in listed]
    yield Column(">Trip", [text(trip.id, "bold") for trip in trips])
    states = [
        "left" if _has_left(shown, index) else "locked" if trip.locked else ""
        for index, trip in zip(listed, trips, strict=True)
    ]
    if any(states):
        yield Column("State", [text(state, "dim" if state == "left" else "blue") for state in states])
    yield Column("Vehicle~", [text(shown.unit_name(trip.vehicle, trip.unit), "cyan") for trip in trips])
    if len(shown.table.group.names) > 1 or shown.changeovers:
        yield Column("Group~", [shown.group(trip) or "" for trip in trips])
    if any(change.time for change in shown.changeovers.values()):
        changes = map(shown.changeovers.get, listed)
        yield Column(
            ">Changeover", [display.duration(each.time) if each else "" for each in changes], spare=True
        )
    yield Column(">Start", [shown.clock(trip.start) for trip in trips])
    yield Column(">End", [shown.end_clock(trip.start, trip.end) for trip in trips])
    lengths = [shown.time.own(trip.end - trip.start) for trip in trips]
    places = 1 if shown.routes else places_for(round(length, 2) for length in lengths)
    yield Column(
        f">{shown.time.unit.replace('min', 'Min')}",
        [display.fixed(each, places) for each in lengths],
        spare=True,
    )
    if any(index in shown.breaks for index in listed):
        pauses = (shown.breaks.get(index, ()) for index in listed)
        yield Column(
            "Then a break",
            [", ".join(shown.hours_of(*pause) for pause in each) for each in pauses],
            spare=True,
        )
    if shown.routes:
        yield Column(">Stops", [f"{len(trip.stops or ()):,}" for trip in trips])
    if shown.plan.km:
        yield Column(">km", [display.fixed(trip.km) for trip in trips])


def _load(fills: Sequence[Fill], bars: bool, shares: bool) -> Column:
    load = fills[0].load
    figures = [load.own(fill.used) for fill in fills]
    places = min(places_for(figures), 1 if max(figures) >= 100 else 2 if max(figures) >= 1 else 20)
    limited = any(fill.limit for fill in fills)
    cells = []
    for figure, fill in zip(figures, fills, strict=True):
        cell = text(display.fixed(figure, places))
        if bars and limited:
            filled = round(BAR * fill.bar / 100)
            cell.append(" " + "█" * filled, "green").append(
                ("░" if fill.limit else " ") * (BAR - filled), "dim"
            )
        cells.append(cell.append(f" {fill.percent:>4}", "dim") if shares and limited else cell)
    return Column(f">{load.heading}", cells)


def _contents(shown: ShownPlan, trip: Trip, room: int | None) -> Text:
    """As many of its stops or packages as there is room for. Late ones are marked."""
    if trip.stops is None:
        parts, joint = [(str(line), line.late) for line in shown.lines(trip)], ", "
    else:
        parts, joint = [(call.stop.location, call.late) for call in shown.calls(trip)], " > "
    cell = Text()
    for count, (name, late) in enumerate(parts):
        part = text(f"{name} (late)", "yellow") if late else text(name)
        rest = f" +{len(parts) - count:,}"
        spare = 0 if count == len(parts) - 1 else len(rest)
        if count and room and cell.cell_len + len(joint) + part.cell_len + spare > room:
            return cell.append(rest, "dim")
        cell.append(joint if count else "").append(part)
    return cell


def _stops(shown: ShownPlan, listed: Sequence[int]) -> Iterator[RenderableType]:
    headers = [">Stop", "Location~", ">Arrive", ">Start", ">Leave", "Window", "Packages~"]
    for index in listed:
        trip = shown.plan.trips[index]
        title = f"Trip {trip.id}, {shown.unit_name(trip.vehicle, trip.unit)}"
        change = shown.changeovers.get(index)
        after = f", after a changeover ({changeover_words(change)})" if change else ""
        rows: list[list[Cell]] = [
            [
                text(str(call.number), "dim"),
                call.stop.location,
                *(
                    shown.end_clock(trip.start, at)
                    for at in (call.stop.arrive, call.stop.start, call.stop.leave)
                ),
                text(call.window).append(
                    f", {display.duration(call.late)} late" if call.late else "", "yellow"
                ),
                listed_units(call.lines),
            ]
            for call in shown.calls(trip)
        ]
        heading = (
            text("")
            .append(text(title, "bold"))
            .append(text(f": {shown.period(trip.start, trip.end)}{after}"))
        )
        yield Group(heading, terminal.table(headers, rows))
