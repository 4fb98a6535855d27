"""Writes a plan, or the plans of a run, as JSON, CSV, XLSX, load sheets or GeoJSON."""

import codecs
import csv
import io
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path

from tripfold.display import exact
from tripfold.display.shown import ShownPlan
from tripfold.display.text import guard_formula, printable, quoted
from tripfold.files.export.edition import FIRST, Earlier, Edition
from tripfold.files.export.geojson import geojson
from tripfold.files.export.load_sheets import plan_sheets, run_sheets
from tripfold.files.export.plan_rows import Cell, NamedPlan, PlanRows
from tripfold.files.export.spreadsheet import spreadsheet
from tripfold.files.export.stack import Choice, Stack
from tripfold.model.errors import Fault, InputError
from tripfold.model.plan import Plan
from tripfold.model.problem import Problem

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
    "geojson": "application/geo+json",
}
FORMATS = tuple(MEDIA_TYPES)
# A template yields a few bytes at a time. So many make a piece that is worth a write.
_TEXTS_A_PIECE = 4096


def export_plan(
    plan: Plan,
    problem: Problem,
    format: str,
    *,
    name: str = "plan",
    edition: Edition = FIRST,
    since: Earlier | None = None,
    trip: str | Sequence[str] = (),
    departed: bool = False,
) -> bytes:
    """Load sheets are for the trips that have not left, unless `departed` is set.

    `since` picks only the sheets that have changed, and `trip` only those of one id, or of several.
    """
    return _joined(
        stream_plan(
            plan, problem, format, name=name, edition=edition, since=since, trip=trip, departed=departed
        )
    )


def stream_plan(
    plan: Plan,
    problem: Problem,
    format: str,
    *,
    name: str = "plan",
    edition: Edition = FIRST,
    since: Earlier | None = None,
    trip: str | Sequence[str] = (),
    departed: bool = False,
) -> Iterator[bytes]:
    """`export_plan` in pieces, so that load sheets are never held whole. It refuses at the call."""
    choice = Choice(since, frozenset([trip] if isinstance(trip, str) else trip), departed)
    if (since or choice.trips) and format != "html":
        raise InputError(f"only load sheets (html) can be written for some trips, not {quoted(format)}")
    if format == "json":
        return iter([plan.to_json().encode() + b"\n"])
    if format == "html":
        return _encoded(plan_sheets(Stack(name, ShownPlan(plan, problem), edition, choice)))
    return _export(PlanRows([NamedPlan(name, problem, plan, "", edition)], run=False), format, name)


def export_run(entries: Sequence[NamedPlan], format: str, *, name: str = "run") -> bytes:
    return _joined(stream_run(entries, format, name=name))


def stream_run(entries: Sequence[NamedPlan], format: str, *, name: str = "run") -> Iterator[bytes]:
    """`export_run` in pieces."""
    if format == "json":
        jobs = [
            {"name": name, "note": note or None, "job": edition.job, "revision": edition.revision}
            | {"replaced_by_revision": edition.replaced_by, "plan": plan and plan.to_dict()}
            for name, _, plan, note, edition in entries
        ]
        return iter([json.dumps({"name": name, "jobs": jobs}).encode() + b"\n"])
    if format == "html":
        return _encoded(run_sheets(entries, name))
    return _export(PlanRows(entries, run=True), format, name)


def write_plan(plan: Plan, problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a plan in the format that the path's suffix names: .json, .csv, .xlsx, .html or .geojson."""
    save(path, stream_plan(plan, problem, format_of(path), name=Path(path).stem))


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in (*FORMATS, "htm"):
        raise InputError(
            Fault("should end in .json, .csv, .xlsx, .html or .geojson", printable(os.fspath(path)))
        )
    return "html" if suffix == "htm" else suffix


def save(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """Write all of `data` or none: a full disk leaves the file that was there."""
    pieces = [data] if isinstance(data, bytes | bytearray) else data
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.parent / f".tripfold-{secrets.token_hex(6)}"
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            _write(target, pieces)
            return
        try:
            _write(draft, pieces)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Fault(f"cannot be written: {error.strerror}", printable(os.fspath(path)))) from None


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def _export(rows: PlanRows, format: str, name: str) -> Iterator[bytes]:
    if format == "csv":
        return _csv(rows)
    if format == "xlsx":
        return iter([spreadsheet(rows)])
    if format == "geojson":
        return iter([geojson(rows, name)])
    raise InputError(f"there is no format {quoted(format)}; there are {', '.join(FORMATS)}")


def _joined(pieces: Iterable[bytes]) -> bytes:
    """`b"".join` would hold the pieces and the whole at once."""
    data = io.BytesIO()
    data.writelines(pieces)
    return data.getvalue()


def _encoded(texts: Iterator[str]) -> Iterator[bytes]:
    while some := list(islice(texts, _TEXTS_A_PIECE)):
        yield "".join(some).encode("utf-8", "replace")


def _csv(rows: PlanRows) -> Iterator[bytes]:
    data = io.BytesIO()
    with io.TextIOWrapper(data, "utf-8", "replace", newline="") as text:
        writer = csv.writer(text)
        lines = rows.packages()
        header = next(lines)
        writer.writerow(map(_csv_cell, header))
        writer.writerows(map(_csv_cell, line) for line in lines)
        for entry in rows.entries:  # a job that failed must not vanish from its run
            if not (entry.plan and entry.problem):
                cells = {"job": entry.name, "reason": "no_plan", "detail": entry.note}
                writer.writerow(_csv_cell(cells.get(str(name))) for name in header)
        text.flush()
        content = data.getvalue()
    # Excel needs the mark to see that it is UTF-8; plain ASCII is better off without.
    return iter([content] if content.isascii() else [codecs.BOM_UTF8, content])


@lru_cache(maxsize=4096, typed=True)  # a trip's cells repeat on each of its rows
def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return guard_formula(cell)
    if isinstance(cell, float):
        return exact(cell)
    return "" if cell is None else str(cell)
