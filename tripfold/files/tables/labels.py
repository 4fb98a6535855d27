"""Reads columns of names: ids, labels, lists of vehicles, and priorities."""

import json
import re

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.amounts import ERROR_CELL
from tripfold.files.cells.column import Column
from tripfold.files.cells.moments import is_blank
from tripfold.files.cells.values import parse_priority
from tripfold.files.formats.grid import Floats, Mask, factorize
from tripfold.files.vocabulary.lexicon import fold, is_word
from tripfold.model.table import Ints, Labels

_SHORTENED = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d{2,3}|\d[.,]\d+[eE]\d\d")
_NOTHING = re.compile(r"0+(?:[.,]0+)?|[.?/#_]+")


def unwrapped(text: str) -> str:
    """Exports write `="007"` to keep a spreadsheet from making it 7."""
    return text[2:-1] if len(text) > 3 and text.startswith('="') and text.endswith('"') else text


def _reject_errors(column: Column) -> list[int]:
    """Returns the cells that start as an error or a formula does."""
    odd: list[int] = np.flatnonzero(np.isin(column.cells.astype("U1"), ["#", "="])).tolist()
    errors = np.zeros(len(column.cells), np.bool_)
    errors[odd] = [bool(ERROR_CELL.fullmatch(column.cells[index])) for index in odd]
    column.reject(errors, "is an error left by a formula, not a value")
    return odd


def numbered(first: int, count: int) -> list[str]:
    return list(map(str, range(first, first + count)))


def read_ids(column: Column) -> list[str]:
    ids: list[str] = column.cells.tolist()
    for index in _reject_errors(column):
        ids[index] = unwrapped(ids[index])
    blank = column.cells == ""
    column.warn(blank, "is empty, so the row's number is its id")
    for index in np.flatnonzero(blank).tolist():
        ids[index] = f"row {column.rows[index]}"
    if (cut := shortened(column)).any() and column.way != "exact":
        notes = column.notes
        notes.doubt(
            f"{column.where(cut)}: a spreadsheet cut the id to {quoted(column.cells[cut.argmax()])}, "
            "so export the column as text",
            f"The ids in {column.header} have lost digits. Go on without them?",
            notes.answer("Number the rows", "columns", "", "id"),
            notes.answer("Keep them as they are", "read_as", "exact", "id"),
        )
    return ids


def shortened(column: Column) -> Mask:
    """Long numbers that a spreadsheet has written as 3.4E+017."""
    cut: Mask = np.isin(column.cells.astype("U2").view("U1")[1::2], [".", ",", "e", "E"])
    cut[cut] = [bool(_SHORTENED.fullmatch(cell)) for cell in column.cells[cut].tolist()]
    return cut


def earlier_rows(ids: list[str], rows: Ints, count: int) -> Ints:
    """For each of a table's `count` rows, the earlier one among `rows` with its id, or -1."""
    earlier, first = np.full(count, -1), dict[str, int]()
    for name, row in zip(ids, rows.tolist(), strict=True) if len(set(ids)) < len(ids) else ():
        earlier[row] = -1 if first.setdefault(name, row) == row else first[name]
    return earlier


def reject_repeats(column: Column, earlier: Ints, advice: str = "ids must differ") -> None:
    advice += f"; to number the rows instead, give {column.notes.flag('column')} id="
    column.reject(earlier >= 0, lambda row: f"is also the id in row {column.rows[earlier[row]]}; {advice}")


def read_labels(column: Column) -> Labels[str]:
    """N/A and NULL are no labels. Nor are N and 0 where the label asks for something, as `together` does."""
    _reject_errors(column)
    texts, codes = factorize(column.cells)
    tidy = [" ".join(unwrapped(text).split()) for text in texts]
    written = column.way == "exact"
    none = np.array([text in ("", "-") or (not written and _is_no_label(text)) for text in tidy], np.bool_)
    if column.field.name in ("together", "group"):
        # A group may well be called N or 0, unless the others are yes.
        flags = all(
            is_word(t, "yes", "no") or t in ("0", "1") for t, no in zip(tidy, none, strict=True) if not no
        )
        denied = np.array([bool(_NOTHING.fullmatch(t)) or is_word(t, "no") for t in tidy], np.bool_) & ~none
        worded = [
            len(t) > 2 and not t[-1].isdigit() for t, no in zip(tidy, none | denied, strict=True) if not no
        ]
        doubtful = column.field.name == "together" or (bool(worded) and all(worded))
        doubtful = doubtful or (bool(none.any()) and (flags or "0" not in tidy or len(tidy) < 4))
        if doubtful and column.guess(denied[codes], "was read as no label"):
            none |= denied
    distinct = Labels.of(None if no else text for text, no in zip(tidy, none, strict=True))
    return Labels(distinct.codes[codes], distinct.names)


def _is_no_label(text: str) -> bool:
    return not text.strip("-\u2013\u2014") or is_word(text, "none") or is_word(text.strip("()<>[]"), "none")


def doubt_labels(column: Column, labels: Labels[str]) -> None:
    spellings: dict[str, str] = {}
    for label in labels.names:
        if (other := spellings.setdefault(fold(label).rstrip(".,;"), label)) != label:
            column.notes.suspect(
                f"column {column.header}: {quoted(other)} and {quoted(label)} are different labels"
            )
            break
    if column.field.name != "together" or column.way or not labels.names:
        return
    counts = np.bincount(labels.codes[labels.codes >= 0])
    label, rows = labels.names[counts.argmax()], counts.max()
    ticked = len(labels.names) == 1 and is_word(label, "yes")
    # Where no cell is empty, the commonest word may be some language's `no`.
    filler = labels.codes.min() >= 0 and 2 * rows > len(labels.codes) and label.isalpha() and len(label) > 1
    if rows > 1 and (ticked or (filler and len(labels.names) > 1)):
        column.notes.doubt(
            f"column {column.header} may hold yes and no, but all the rows with {quoted(label)} share a trip",
            f"Do all the rows with {quoted(label)} in {column.header} share one trip?",
            *column.ways("likely"),
            column.notes.answer("No, ignore the column", "columns", "", "together"),
        )


def read_priorities(column: Column) -> Floats:
    texts, codes = factorize(column.cells)
    found = [(0, False) if is_blank(text) else parse_priority(text) for text in texts]
    cause = "is no priority; write a whole number, or low, normal, high, urgent or critical"
    column.reject(np.array([one is None for one in found], np.bool_)[codes], cause)
    values = np.array([one[0] if one else 0 for one in found], np.float64)
    given = np.array([not is_blank(text) for text in texts], np.bool_)
    figures = [text for text in texts if re.fullmatch(r"[-+\d.,]+", text)]
    ranked = column.way == "rank" or (column.way != "level" and any(one and one[1] for one in found))
    if ranked and given.any():
        values = np.where(given, values[given].max() + 1 - values, 0)
    elif len(figures) > 1 and not column.way and column.header != "priority" and values.min() >= 1:
        # Our own header stands over our own order. Elsewhere 1 is more often the top.
        question = f"Which {column.header} goes first?"
        message = f"column {column.header}: the highest number was taken to go first"
        column.notes.doubt(message, question, *column.ways("level", "rank"))
    elif len(figures) > 1 and not column.way:
        column.notes.hint(
            f"a higher {column.header} goes first; if 1 is the top, give --read-as priority=rank"
        )
    column.read_in("lowest first" if ranked else "highest first")
    return values[codes]


def allowed_vehicles(
    column: Column, cells: Labels[str], rows: Ints, here: list[str], ids: list[str]
) -> Labels[tuple[str, ...]]:
    """`cells` are those of `rows`. `ids` are the whole fleet's, of which some are `here`."""
    known = {" ".join(name.split()).casefold(): name for name in ids} | {name: name for name in ids}
    lists = [_vehicle_list(text, known) for text in cells.names]
    unknown = [next((name for name in names or () if name not in known), None) for names in lists]
    there, codes = listed(list(dict.fromkeys(ids))), np.full(len(column.cells), -1)
    codes[rows] = cells.codes
    column.reject(
        np.array([name is not None for name in unknown] + [False])[codes],
        lambda row: f"names the unknown vehicle {quoted(unknown[codes[row]] or '')}; there are {there}",
    )
    # A vehicle of another depot, or with a count of 0, is no mistake; it just cannot carry anything here.
    present = set(here)
    kept = [names and tuple(name for name in names if name in present) for names in lists]
    distinct = Labels.of([*kept, None])
    return Labels(distinct.codes[cells.codes], distinct.names)


def _vehicle_list(text: str, known: dict[str, str]) -> tuple[str, ...] | None:
    def find(name: str) -> str | None:
        return known.get(name) or known.get(name.casefold())

    if name := find(text):
        return (name,)
    if is_word(text, "any"):
        return None
    ways = [
        re.split(mark, text.strip("[]"))
        for mark in (r"[,;|]", r"\|", ";", r"[,;|/+&]| or | and ", r"[,;|\s]")
    ]
    lists = [[name for part in way if (name := part.strip(" '\""))] for way in ways]
    if re.fullmatch(r'\[(?:"[^"]*"(?:, )?)*\]', text.replace('\\"', "")):
        lists.insert(0, _json_list(text) or lists[0])
    best = next((names for names in lists if all(map(find, names))), lists[0])
    return tuple(dict.fromkeys(find(name) or name for name in best))


def _json_list(text: str) -> list[str]:
    try:
        return list(json.loads(text))
    except ValueError:
        return []
