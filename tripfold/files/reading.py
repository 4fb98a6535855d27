"""Reads packages and vehicles into problems. The command line, uploads and Python all come through here."""

import warnings
from dataclasses import dataclass
from typing import Any

from tripfold.files.assembly.reader import Beside, Reader
from tripfold.files.assembly.wishes import OF_THE_PLAN
from tripfold.files.formats.sources import Source
from tripfold.files.options import ReadLimits, ReadOptions, read_options
from tripfold.files.report import ReadError, Report, answer
from tripfold.model.errors import Fault
from tripfold.model.problem import Problem

_DEFAULT_LIMITS = ReadLimits()


class FileWarning(UserWarning):
    """Something in a file was left out or guessed."""


@dataclass(frozen=True)
class Reading:
    problems: dict[str, Problem]  # by the file's name, or by each value of the column that split it
    report: Report

    @property
    def problem(self) -> Problem:
        (only,) = self.problems.values()
        return only


def read_problem(
    source: Source,
    *,
    fleet: Source | None = None,
    changeovers: Source | None = None,
    matrix: Source | None = None,
    **options: Any,
) -> Problem:
    """Read a problem from a path, "-", bytes, an open file, records, a DataFrame or a problem's dict.

    A table needs a vehicle: `size` and `weight`, or a `fleet` from any such source. The other options are
    those of ReadOptions. Raises InputError; whatever was left out or guessed is a FileWarning, or with
    `strict=True` each doubt is an error.
    """
    reading = read(source, read_options(**options), fleet=fleet, changeovers=changeovers, matrix=matrix)
    for warning in reading.report.warnings:
        warnings.warn(warning, FileWarning, stacklevel=2)
    return reading.problem


def read(
    source: Source,
    options: ReadOptions | None = None,
    *,
    fleet: Source | None = None,
    changeovers: Source | None = None,
    matrix: Source | None = None,
    split_by: str | None = None,
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Reading:
    """Read one problem, or one for each value in the column `split_by`. Raises ReadError."""
    reader = Reader(source, Beside(fleet, changeovers, matrix), options or ReadOptions(), limits)
    return _reading(reader, reader.read(split_by))


def read_new_orders(
    source: Source,
    earlier: Problem,
    options: ReadOptions | None = None,
    *,
    changeovers: Source | None = None,
    matrix: Source | None = None,
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Reading:
    """Read packages that join `earlier`: the result has only them, with its vehicles, roads and day."""
    options = options or ReadOptions()
    given = [name for name in OF_THE_PLAN if getattr(options, name)]
    if given := given + ["matrix"] * (matrix is not None and not earlier.roads):
        cause = "belongs to the earlier plan, and cannot change with new orders"
        raise ReadError(Fault(cause, field=f"--{given[0].replace('_', '-')}"))
    kept = {"day": earlier.day or options.day, "objective": earlier.objective}
    reader = Reader(
        source, Beside(None, changeovers, matrix), options.model_copy(update=kept), limits, earlier
    )
    problems = reader.read(None)
    if (day := reader.report.day) and not kept["day"]:
        message = f"the earlier plan has no date, so it was taken to be for {day}"
        reader.notes.doubt(message, "Which day is being planned?", answer(str(day), "day", str(day)))
    return _reading(reader, problems)


def _reading(reader: Reader, problems: dict[str, Problem]) -> Reading:
    if reader.options.strict:
        reader.notes.refuse_doubts()
    return Reading(problems, reader.report)
