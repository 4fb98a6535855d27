"""What reaches the terminal. Results go to standard output, everything else to standard error.

Markup is off and every string passes through `printable`, so users' text cannot style or move anything.
"""

import io
import json
import re
import sys
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from tripfold.display.text import printable
from tripfold.model.errors import MOST_FAULTS_SHOWN, InputError

Cell = str | Text

# JSON escapes the C0 controls only; a terminal obeys these as well.
CONTROLS_LEFT_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
WIDTH_IN_A_FILE = 120


class Wide(NamedTuple):
    """Something to show at this width at least, though the terminal be narrower."""

    content: RenderableType
    width: int


Block = RenderableType | Wide


def _console(stderr: bool) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else WIDTH_IN_A_FILE
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


out = _console(stderr=False)
err = _console(stderr=True)
warned: list[str] = []


def survive_any_encoding() -> None:
    """Cron's locale may have no letters for a package's id."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def say(words: str) -> None:
    err.print(text(words, "dim"), soft_wrap=True)


def warn(words: str) -> None:
    warned.append(words)
    err.print(text("Warning:", "bold yellow"), text(words), soft_wrap=True)


def remind(warnings: Iterable[str]) -> None:
    """Gives those that this command has not given yet, with or without the name of a file before them."""
    for words in warnings:
        if not any(words in given for given in warned):
            warn(words)


def complain(words: str) -> None:
    err.print(text("Error:", "bold red"), text(words), soft_wrap=True)


def report(error: Exception) -> None:
    if isinstance(error, InputError):
        list_faults([str(fault) for fault in error.faults])
    elif isinstance(error, OSError) and error.strerror:
        complain(f"{error.filename}: {error.strerror}" if error.filename else error.strerror)
    else:
        complain(str(error))


def list_faults(faults: list[str], heading: str | None = None) -> None:
    if len(faults) == 1 and heading is None:
        complain(faults[0])
        return
    complain(heading or f"{len(faults):,} faults")
    for fault in faults[:MOST_FAULTS_SHOWN]:
        err.print(text(f"  {fault}"), soft_wrap=True)
    if len(faults) > MOST_FAULTS_SHOWN:
        say(f"  ... and {len(faults) - MOST_FAULTS_SHOWN:,} more")


def tell(words: str, style: str = "") -> None:
    out.print(text(words, style), soft_wrap=True)


def show(*blocks: Block) -> None:
    """Prints blocks with an empty line between them, and no spaces at the ends of lines."""
    for number, block in enumerate(blocks):
        if number:
            out.print()
        content, width = block if isinstance(block, Wide) else (block, 0)
        for segments in out.render_lines(content, out.options.update_width(max(width, out.width)), pad=False):
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()
            out.print(line, soft_wrap=True)


def print_json(document: object) -> None:
    """`document` is JSON already if it is a string."""
    encoded = document if isinstance(document, str) else json.dumps(document, default=datetime.isoformat)
    safe = CONTROLS_LEFT_IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", encoded.strip())
    sys.stdout.flush()
    sys.stdout.buffer.write(safe.encode() + b"\n")
    sys.stdout.buffer.flush()


def table(headers: Iterable[str], rows: Iterable[Iterable[Cell]]) -> Table:
    """A header that starts with > heads figures; one that ends with ~ heads text that may wrap."""
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        drawn.add_column(
            text(header.strip(">~")),
            justify="right" if header.startswith(">") else "left",
            no_wrap=not header.endswith("~"),
            overflow="fold",
        )
    for row in rows:
        drawn.add_row(*map(_cell, row))
    return drawn


def facts(rows: Iterable[tuple[str, Cell | None]]) -> Table:
    """Labelled values; those that are None or empty are left out."""
    drawn = Table.grid(padding=(0, 2))
    drawn.add_column(style="dim", no_wrap=True)
    drawn.add_column(overflow="fold")
    for label, value in rows:
        if value:
            drawn.add_row(label, _cell(value))
    return drawn


def how_it_was_planned(rows: Iterable[tuple[str, Cell | None]]) -> RenderableType:
    """Bounds, algorithms and workers, apart from what a dispatcher acts on."""
    return Group(text("How it was planned", "dim underline"), facts(rows))


def _cell(value: Cell) -> Text:
    return value if isinstance(value, Text) else text(value)
