"""Reads a file of changeovers."""

from collections.abc import Mapping

import numpy as np

from tripfold.files.assembly.pairs import open_pairs, read_pairs
from tripfold.files.formats.sources import Source
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes
from tripfold.files.vocabulary.matching import Field
from tripfold.model.errors import InputError
from tripfold.model.schema import Changeover, validated

TIME = Field(
    "time", "Time", "time, duration, # > changeover", "changeover time duration", "amount", "duration"
)
COST = Field("cost", "Cost", "cost, currency", "changeover currency", "amount", "money")


def read_changeovers(
    source: Source, options: ReadOptions, limits: ReadLimits, parent: Notes
) -> tuple[list[Changeover], Notes]:
    """From a list (from, to, time, cost), a matrix whose rows are the earlier group, or JSON."""
    book, notes = open_pairs(source, "changeovers", options, limits, parent)
    if isinstance(book.document, Mapping):
        records = book.document.get("changeovers")
        if not isinstance(records, list | tuple):
            notes.refuse("should hold a list of `changeovers`")
        try:
            return [
                validated(Changeover, record, f"changeovers[{n}]") for n, record in enumerate(records)
            ], notes
        except InputError as error:
            notes.adopt(error)
    pairs = read_pairs(book, (TIME, COST), options, limits, notes)
    if pairs.names is None:
        notes.refuse("needs the names of the groups in its first row and its first column")
    names, given = pairs.names, np.logical_or.reduce([~np.isnan(m) for m in pairs.figures.values()])
    figures = {name: np.nan_to_num(matrix) for name, matrix in pairs.figures.items()}
    return [
        validated(
            Changeover, {"from": names[a], "to": names[b]} | {n: float(m[a, b]) for n, m in figures.items()}
        )
        for a, b in np.argwhere(given).tolist()
    ], notes
