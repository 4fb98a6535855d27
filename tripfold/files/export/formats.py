"""Writes a plan, or the plans of a run, as JSON, CSV, XLSX, load sheets or GeoJSON."""

import codecs
import csv
import io
import json
import os
import secrets
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from tripfold.display import exact
from tripfold.display.text import guard_formula, printable, quoted
from tripfold.files.export.geojson import geojson
from tripfold.files.export.load_sheets import load_sheets
from tripfold.files.export.plan_rows import Cell, NamedPlan, PlanRows
from tripfold.files.export.spreadsheet import spreadsheet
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


def export_plan(plan: Plan, problem: Problem, format: str, *, name: str = "plan") -> bytes:
    if format == "json":
        return plan.to_json().encode() + b"\n"
    return _export(PlanRows([NamedPlan(name, problem, plan)], run=False), format, name)


def export_run(entries: Sequence[NamedPlan], format: str, *, name: str = "run") -> bytes:
    if format == "json":
        jobs = [
            {"name": e.name, "note": e.note or None, "plan": e.plan and e.plan.to_dict()} for e in entries
        ]
        return json.dumps({"name": name, "jobs": jobs}).encode() + b"\n"
    return _export(PlanRows(entries, run=True), format, name)


def write_plan(plan: Plan, problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a plan in the format that the path's suffix names: .json, .csv, .xlsx, .html or .geojson."""
    save(path, export_plan(plan, problem, format_of(path), name=Path(path).stem))


def format_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in (*FORMATS, "htm"):
        raise InputError(
            Fault("should end in .json, .csv, .xlsx, .html or .geojson", printable(os.fspath(path)))
        )
    return "html" if suffix == "htm" else suffix


def save(path: str | os.PathLike[str], data: bytes) -> None:
    """Write all of `data` or none: a full disk leaves the file that was there."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.parent / f".tripfold-{secrets.token_hex(6)}"
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Fault(f"cannot be written: {error.strerror}", printable(os.fspath(path)))) from None


def _export(rows: PlanRows, format: str, name: str) -> bytes:
    if format == "csv":
        return _csv(rows)
    if format == "xlsx":
        return spreadsheet(rows)
    if format == "html":
        return load_sheets(rows, name)
    if format == "geojson":
        return geojson(rows, name)
    raise InputError(f"there is no format {quoted(format)}; there are {', '.join(FORMATS)}")


def _csv(rows: PlanRows) -> bytes:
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
    return content if content.isascii() else codecs.BOM_UTF8 + content


@lru_cache(maxsize=4096, typed=True)  # a trip's cells repeat on each of its rows
def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return guard_formula(cell)
    if isinstance(cell, float):
        return exact(cell)
    return "" if cell is None else str(cell)
