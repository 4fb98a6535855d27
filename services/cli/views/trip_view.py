"""The trips of a plan as a table that suits the terminal's width, and their stops."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Block, Cell, text
from tripfold import display
from tripfold.display.agenda import changeover_words
from tripfold.display.figures import places_for
from tripfold.display.loads import Fill
from tripfold.display.shown import ShownPlan, listed_units
from tripfold.model.plan import Trip

Row = TypeVar("Row")

MOST_ROWS = 30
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


def first(rows: Sequence[Row], full: bool) -> Sequence[Row]:
    return rows if full else rows[:MOST_ROWS]


def listing(
    title: Text | None, headers: list[str], rows: list[list[Cell]], total: int, thing: str
) -> RenderableType:
    parts: list[RenderableType] = [title] if title else []
    if rows:
        parts.append(terminal.table(headers, rows))
    if total > len(rows):
        more = (
            f"... and {display.counted(total - len(rows), f'more {thing}')}"
            if rows
            else display.counted(total, thing)
        )
        parts.append(text(f"{more}: --all lists them, -o plan.xlsx writes them", "dim"))
    return Group(*parts)


def blocks(shown: ShownPlan, full: bool) -> list[Block]:
    return [*(_stops(shown) if full and shown.routes else ()), _trips(shown, full)]


def _trips(shown: ShownPlan, full: bool) -> Block:
    trips = first(shown.plan.trips, full)
    fixed, fills = list(_when_and_where(shown, trips)), list(zip(*map(shown.fills, trips), strict=True))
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
    table = listing(None, [column.header for column in columns], rows, len(shown.plan.trips), "trip")
    # A table that is too wide runs on, as cutting it would lose figures.
    return terminal.Wide(table, sum(column.width + GAP for column in columns[:-1]) + room)


def _when_and_where(shown: ShownPlan, trips: Sequence[Trip]) -> Iterator[Column]:
    yield Column(">Trip", [text(trip.id, "dim") for trip in trips])
    yield Column("Vehicle~", [text(shown.unit_name(trip.vehicle, trip.unit), "cyan") for trip in trips])
    if len(shown.table.group.names) > 1 or shown.changeovers:
        yield Column("Group~", [shown.group(trip) or "" for trip in trips])
    if any(change.time for change in shown.changeovers.values()):
        changes = map(shown.changeovers.get, range(len(trips)))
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
    if any(index < len(trips) for index in shown.breaks):
        pauses = (shown.breaks.get(index, ()) for index in range(len(trips)))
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


def _stops(shown: ShownPlan) -> Iterator[RenderableType]:
    headers = [">Stop", "Location~", ">Arrive", ">Start", ">Leave", "Window", "Packages~"]
    for index, trip in enumerate(shown.plan.trips):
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
