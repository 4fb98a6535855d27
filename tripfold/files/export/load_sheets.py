"""Writes one HTML file that prints an overview of each plan and a load sheet per trip."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tripfold.display import clock, duration, fixed, number
from tripfold.display.figures import for_print, places_for
from tripfold.display.text import printable
from tripfold.files.export.plan_rows import Cargo, PlanRows, fill, units_of
from tripfold.model.table import Floats

if TYPE_CHECKING:
    from jinja2 import Template

_STYLE = files(__package__).joinpath("load_sheets.css").read_text("utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
SHEET_CSP = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'"

_MOST_COLUMNS = 3  # of the user's own; more go on a line below each package, so that none leaves the page


class Line(NamedTuple):
    """A package on a load sheet. Size and weight are of all its units there."""

    id: str
    units: int
    size: float
    weight: float
    due: float | None
    together: str | None
    extras: list[tuple[str, str]]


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
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {
        "number": _number,
        "fixed": _fixed,
        "span": duration,
        "when": clock,
        "text": _text,
    }
    environment.globals |= {
        "lines": _lines,
        "own_columns": _own_columns,
        "places": _places,
        "fill": fill,
        "units_of": units_of,
    }
    return environment.from_string(
        files(__package__).joinpath("load_sheets.html").read_text("utf-8"), {"most_columns": _MOST_COLUMNS}
    )


def _own_columns(cargo: Cargo) -> list[str]:
    return [header for header, cells in cargo.table.extras.items() if any(cells)]


def _lines(cargo: Cargo, names: list[str], headers: list[str]) -> Iterator[Line]:
    table = cargo.table
    for name, units in Counter(names).items():
        row = cargo.row_of[name]
        size, weight = (units * float(cargo.value(field, row) or 0) for field in ("size", "weight"))
        due = cargo.value("due", row)
        extras = [(header, table.extras[header][row]) for header in headers]
        yield Line(
            name, units, size, weight, None if due is None else float(due), table.together[row], extras
        )


def _text(text: str) -> str:
    """Line breaks are kept; other controls, which could turn the rest of a line around, are spelled out."""
    return "\n".join(printable(line) for line in text.replace("\t", " ").splitlines())


def _places(figures: Floats) -> int:
    return places_for(np.unique(figures).tolist())


def _fixed(value: float, places: int) -> str:
    return for_print(fixed(value, places))


def _number(value: float) -> str:
    return for_print(number(value))
