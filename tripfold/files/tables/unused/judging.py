"""Puts each unused column before the judges, until one knows its kind."""

import difflib
from collections.abc import Collection

from tripfold.display.text import listed, quoted
from tripfold.files.report import answer
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.unused.captions import question_captions
from tripfold.files.tables.unused.column import Unused
from tripfold.files.tables.unused.numbers import judge_numbers
from tripfold.files.tables.unused.times import judge_times
from tripfold.files.tables.unused.words import judge_units, judge_words
from tripfold.files.vocabulary.fields import BOX

_PLAN_COLUMNS = {"package", "trip", "vehicle", "start", "end"}


def question_unused(source: Mapped, vehicles: Collection[str] = ()) -> None:
    """`vehicles` are the ids of the fleet that the orders go with."""
    if _is_exported_plan(source):
        return
    question_captions(source)
    judges = (_misspelt, _depots, judge_units, judge_times, judge_numbers, judge_words)
    for place in source.choice.free(source.table):
        column = Unused(source, place, vehicles)
        if column.sample.texts and column.text != source.notes.table.split_by:
            any(judge(column) for judge in judges)


def _is_exported_plan(source: Mapped) -> bool:
    headers, notes = source.table.headers, source.notes
    if notes.prefix or not set(headers) >= _PLAN_COLUMNS:
        return False
    if "trip" not in source.wanted.ignore:
        notes.doubt(
            "is an exported plan; it was read as orders, without its trips (`check ORDERS PLAN` scores it)",
            "This file is a plan. Plan its packages afresh?",
            notes.answer("Yes, ignore its trips", "ignore", "yes", "trip"),
        )
    return True


def _depots(column: Unused) -> bool:
    """A plan has one depot. Without routes, that may be meant as all of them."""
    if column.fleet or column.header.terms - {"filler", "name", "id", "no"} != {"depot"}:
        return False
    depots = list(dict.fromkeys(column.sample.texts))
    message = f"column {column.text} has several depots ({listed(depots, 3)}), which were planned as one"
    apart = answer("Plan each depot by itself", "split_by", column.text)
    if len(depots) > 1 and "time" in column.source.wanted.idle:
        question = f"{column.text} has several depots. What is meant?"
        column.notes.doubt(message, question, apart, column.notes.ignoring(column.text))
    elif len(depots) > 1:
        column.notes.hint(f"{message}; for a plan of each, give {apart.flag}")
    return True


def _misspelt(column: Unused) -> bool:
    """A rule lost to a typing slip would give a wrong plan."""
    source, header = column.source, column.header
    missing = {
        spelling: name
        for name in source.wanted.fields
        if name not in (*source.choice.places, *source.choice.spare, *source.wanted.columns, *BOX)
        for spelling in (name.replace("_", " "), "deadline" if name == "due" else "")
        if len(spelling) > 2
    }
    near = difflib.get_close_matches(header.spelling, missing, 1, 0.8) if header.unknown else []
    if near and column.notes.table.format == "json":
        column.notes.fault(f"unknown field {quoted(column.text)}; did you mean '{missing[near[0]]}'?")
    elif near:
        column.ask(f"looks like {near[0]}", missing[near[0]])
    return bool(near)
