"""Writes one HTML file that prints an overview of each plan and a load sheet per trip."""

import base64
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from tripfold import display
from tripfold.display import maps, totals
from tripfold.display.agenda import changeover_words
from tripfold.display.figures import for_print
from tripfold.display.shown import ShownPlan, listed_units
from tripfold.files.export.plan_rows import NamedPlan
from tripfold.files.export.sheet_columns import Columns, sheet_text
from tripfold.files.export.stack import Choice, Stack

if TYPE_CHECKING:
    from jinja2 import Template

_STYLE = files(__package__).joinpath("templates/sheets.css").read_text("utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
SHEET_CSP = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'"


def plan_sheets(stack: Stack) -> Iterator[str]:
    return _sheets(stack.title, [stack], None)


def run_sheets(entries: Sequence[NamedPlan], name: str) -> Iterator[str]:
    stacks = (
        Stack(job, ShownPlan(plan, problem), edition, Choice())
        for job, problem, plan, _, edition in entries
        if plan and problem
    )
    return _sheets(name, stacks, entries)


def _sheets(title: str, stacks: Iterable[Stack], run: Sequence[NamedPlan] | None) -> Iterator[str]:
    """A macro's text is held whole, so the templates use none for what grows with the plan."""
    return _template().generate(title=title, stacks=stacks, run=run, style=_STYLE, policy=SHEET_CSP)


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
    environment.filters |= {"text": sheet_text, "thin": for_print, "changeover": changeover_words}
    environment.globals |= {
        "Columns": Columns,
        "totals": totals,
        "maps": maps,
        "listed": listed_units,
        "zip": zip,
    }
    return environment.get_template("sheets.html")
