"""The cells that the tables of a plan's load sheets have in common.

They are written here and not by macros, which took most of the time on a large plan.
"""

import re
from functools import lru_cache

import numpy as np
from markupsafe import Markup, escape

from tripfold.display.figures import fixed, for_print, places_for
from tripfold.display.loads import Measure
from tripfold.display.shown import Call, Line, ShownPlan
from tripfold.display.text import printable
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.plan import Trip

_MOST_COLUMNS = 3  # of the user's own; more go on a line below each package, so that none leaves the page
_MOST_LOADS = 3  # with more, the tables fit the page only in smaller type
_COORDINATES = re.compile(r"-?[\d.]+, ?-?[\d.]+")
# Rules that have a place of their own on a sheet, or that matter only to whoever plans.
_NOT_NOTED = ("due", "opens", "group", "service", "release", "vehicles", "late_cost", "late_cost_per_minute")


class Columns:
    """A cell's `data-h` is its heading, which a phone shows beside it."""

    def __init__(self, shown: ShownPlan) -> None:
        self._shown = shown
        extras = {header: cells for header, cells in shown.table.extras.items() if any(cells)}
        self._customer = next(filter(_names_a_customer, extras), None) if shown.routes else None
        # What every order has, such as its depot, is said once on a tour's sheet and not at each stop.
        self.common = {
            header: cells[0]
            for header, cells in extras.items()
            if shown.routes and header != self._customer and cells.count(cells[0]) == len(cells) > 1
        }
        self.own = [header for header in extras if header not in self.common]
        room = _MOST_COLUMNS - max(len(shown.amounts) - 2, 0)
        self.beside = self.own if len(self.own) <= room and not shown.routes else []
        self.crowded = len(shown.amounts) > _MOST_LOADS
        self.due = "due" in shown.rules and not shown.routes
        self._noted = [name for name in shown.rules if name not in _NOT_NOTED]
        self._loads = []
        for load in shown.amounts:
            values = shown.table.load(load.name)
            self._loads.append((load, places_for(map(load.own, np.unique(values).tolist())), values))

    def package(self, line: Line) -> Markup:
        """Its tick box, and its id with any rules that a loader should know."""
        rules = filter(None, (self._shown.rule(name, line.row) for name in self._noted))
        notes = "".join(f'<br><span class="muted">{_safe(f"{k.lower()} {v}")}</span>' for k, v in rules)
        return Markup(f'<td class="tick"></td><td class="id">{_safe(line.id)}{notes}</td>')

    def amounts(self, line: Line) -> Markup:
        """Of all the line's units."""
        cells = [_cell(load, places, line.units * of.item(line.row)) for load, places, of in self._loads]
        return _with_units(line.units, cells)

    def sums(self, trip: Trip) -> Markup:
        cells = [_cell(load, places, trip.load(load.name)) for load, places, _ in self._loads]
        return _with_units(len(trip.packages), cells)

    def notes(self, vehicle: str) -> list[tuple[str, str]]:
        """For the head of its sheets."""
        return list(dict.fromkeys([*self._shown.vehicle_notes(vehicle), *self.common.items()]))

    def stop(self, call: Call) -> tuple[str, list[tuple[str, str]]]:
        """Its name, and the user's own cells beside that. The customer names bare coordinates."""
        cells = self.extras(call.lines)
        names = [cell for header, cell in cells if header == self._customer and cell]
        if not (names and _COORDINATES.fullmatch(call.stop.location)):
            return call.stop.location, cells
        return ", ".join(names), [each for each in cells if each[0] != self._customer]

    def extras(self, lines: list[Line]) -> list[tuple[str, str]]:
        """The user's own cells, each once."""
        extras = self._shown.table.extras
        return list(dict.fromkeys((name, extras[name][line.row]) for name in self.own for line in lines))


def sheet_text(text: str) -> str:
    """Line breaks are kept; other controls, which could turn the rest of a line around, are spelled out."""
    if text.isprintable():
        return text
    return "\n".join(printable(line) for line in text.replace("\t", " ").splitlines())


def _names_a_customer(header: str) -> bool:
    return parse_header(header).terms in ({"customer"}, {"name"}, {"customer", "name"})


def _safe(text: str) -> str:
    return escape(sheet_text(text))


def _with_units(units: int, cells: list[str]) -> Markup:
    return Markup(f'<td class="n" data-h="Units">{units}</td>{"".join(cells)}')


@lru_cache(maxsize=4096)  # most orders share their figures with others
def _cell(load: Measure, places: int, value: float) -> str:
    return f'<td class="n" data-h="{_safe(load.short)}">{for_print(fixed(load.own(value), places))}</td>'
