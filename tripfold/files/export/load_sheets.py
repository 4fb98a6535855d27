"""Writes one HTML file that prints an overview of each plan and a load sheet per trip."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np

from tripfold import display
from tripfold.display import maps, totals
from tripfold.display.agenda import changeover_words
from tripfold.display.figures import for_print, places_for
from tripfold.display.loads import Measure
from tripfold.display.shown import Line, ShownPlan, listed_units
from tripfold.display.text import printable
from tripfold.files.export.plan_rows import PlanRows

if TYPE_CHECKING:
    from jinja2 import Template

_STYLE = files(__package__).joinpath("templates/sheets.css").read_text("utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
SHEET_CSP = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'"

_MOST_COLUMNS = 3  # of the user's own; more go on a line below each package, so that none leaves the page
# Rules that have a place of their own on a sheet, or that matter only to whoever plans.
_NOT_NOTED = ("due", "opens", "group", "service", "release", "vehicles", "late_cost", "late_cost_per_minute")


class Columns:
    """What the tables of one plan's sheets have in common."""

    def __init__(self, shown: ShownPlan) -> None:
        self._shown = shown
        self.own = [header for header, cells in shown.table.extras.items() if any(cells)]
        room = _MOST_COLUMNS - max(len(shown.amounts) - 2, 0)
        self.beside = self.own if len(self.own) <= room and not shown.routes else []
        self.due = "due" in shown.rules and not shown.routes
        self._noted = [name for name in shown.rules if name not in _NOT_NOTED]
        self._places = {
            load: places_for(map(load.own, np.unique(shown.table.load(load.name)).tolist()))
            for load in shown.amounts
        }

    def figure(self, load: Measure, value: float) -> str:
        return for_print(display.fixed(load.own(value), self._places[load]))

    def figures(self, line: Line) -> list[str]:
        """Of all the line's units."""
        table = self._shown.table
        return [self.figure(load, line.units * table.load(load.name).item(line.row)) for load in self._places]

    def notes(self, line: Line) -> list[str]:
        rules = (self._shown.rule(name, line.row) for name in self._noted)
        return [f"{label.lower()} {words}" for label, words in filter(None, rules)]

    def extras(self, lines: list[Line]) -> list[tuple[str, str]]:
        """The user's own cells, each once."""
        extras = self._shown.table.extras
        return list(dict.fromkeys((name, extras[name][line.row]) for name in self.own for line in lines))


def load_sheets(rows: PlanRows, name: str) -> bytes:
    pieces = _template().generate(rows=rows, title=name, style=_STYLE, policy=SHEET_CSP)
    data = bytearray()
    for piece in pieces:
        data += piece.encode("utf-8", "replace")
    return bytes(data)


@cache
def _template() -> "Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
    )
    environment.filters |= {name: getattr(display, name) for name in display.__all__}
    environment.filters |= {"text": _text, "thin": for_print, "changeover": changeover_words}
    environment.globals |= {
        "Columns": Columns,
        "totals": totals,
        "maps": maps,
        "listed": listed_units,
        "zip": zip,
    }
    return environment.get_template("sheets.html")


def _text(text: str) -> str:
    """Line breaks are kept; other controls, which could turn the rest of a line around, are spelled out."""
    return "\n".join(printable(line) for line in text.replace("\t", " ").splitlines())
