"""Tables that show their first rows, and say how to get the rest."""

from collections.abc import Sequence
from typing import TypeVar

from rich.console import Group, RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold import display

Row = TypeVar("Row")

MOST_ROWS = 30


def first(rows: Sequence[Row], full: bool) -> Sequence[Row]:
    return rows if full else rows[:MOST_ROWS]


def listing(
    title: Text | None, headers: list[str], rows: Sequence[list[Cell]], total: int, thing: str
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
