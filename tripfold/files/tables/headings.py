"""Joins a header that takes several rows: units above or below, a group over its parts, a translation."""

import re
from collections.abc import Callable

from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.files.vocabulary.units import as_symbol, is_unit

Row = list[str]
# The field that a header names, if any.
Naming = Callable[[str], str | None]

_FIGURE = re.compile(r"[-+#=]?\W?\d")


def joined_headers(row: Callable[[int], Row], top: int, names: Naming) -> tuple[Row, int]:
    """The headers around the row `top`, and the index of the first row of data."""
    headers, first = row(top), top + 1
    while first < top + 3 and _continues(headers, below := _with_symbols(row(first)), row(first + 1)):
        headers, first = _stacked(headers, below, names), first + 1
    above = _with_symbols(row(top - 1))
    # A lone cell at the left is a title.
    if any(above[1:]) and not any(_FIGURE.match(cell) and not is_unit(cell) for cell in above):
        headers = [
            new if not own or _says_more(new, own, names) else own
            for own, new in zip(headers, _stacked(above, headers, names), strict=True)
        ]
    return headers, first


def _with_symbols(row: Row) -> Row:
    """Where one cell of a row of words is a unit, the others may be units in any language."""
    worded = any(map(is_unit, row)) and not any(_FIGURE.match(cell) for cell in row)
    if not worded:
        return row
    row = list(map(as_symbol, row))
    cells = [cell for cell in row if cell not in ("", "-")]
    # In a row of units, one that is not known must not get lost.
    mostly = 2 * sum(map(is_unit, cells)) > len(cells)
    return [
        f"({cell})" if mostly and at and cell in cells and _is_strange(cell) else cell
        for at, cell in enumerate(row)
    ]


def _is_strange(cell: str) -> bool:
    return not is_unit(cell) and not parse_header(cell).terms and not cell.startswith("(")


def _is_note(cell: str) -> bool:
    return is_unit(cell) or (cell.startswith("(") and cell.endswith(")"))


def _continues(headers: Row, row: Row, below: Row) -> bool:
    """Whether a row under the headers belongs to them: it has words where the next row has figures."""
    cells = [
        (cell, under)
        for cell, own, under in zip(row, headers, below, strict=True)
        if cell not in ("", "-", own)
    ]
    if not cells or any(_FIGURE.match(cell) and not is_unit(cell) for cell, _ in cells):
        return False
    if 2 * sum(is_unit(cell) for cell, _ in cells) >= len(cells):
        return True
    over_figures = [cell for cell, under in cells if _FIGURE.match(under)]
    if any(is_word(cell, "none") or re.search(r"\d\b|^#", cell) for cell, _ in cells if not is_unit(cell)):
        return False
    known = [cell for cell in over_figures if parse_header(cell).terms - {"filler"}]
    whole = sum(map(bool, row)) >= sum(map(bool, headers))
    return len(over_figures) > 1 and (2 * len(known) >= len(over_figures) or (whole and len(set(row)) > 2))


def _stacked(upper: Row, lower: Row, names: Naming) -> Row:
    headers, group = [], ""
    for over, under in zip(upper, lower, strict=True):
        under = "" if under in (over, "-") else under
        # A cell that is merged over several columns has its text in the first.
        spread = f"{group} {under}" if group and under and not over else ""
        group = over if over and under else group if under else ""
        if spread and (names(spread) not in (None, names(group)) or (names(spread) and not names(under))):
            headers.append(spread)
        else:
            headers.append(_one(over, under, names) if over and under else over or under)
    return headers


def _one(over: str, under: str, names: Naming) -> str:
    if _is_note(under) and over.endswith((f"({under})", f"[{under}]")):
        return over
    if _is_note(under) and not (is_unit(over) or (parse_header(over).has("dimensions") and len(under) == 1)):
        return f"{over} ({under.strip('()[] ')})"
    if _is_note(over):
        return f"{under} ({over.strip('()[] ')})"
    both = f"{over} {under}"
    return next((text for text in (both, under, over) if names(text)), both)


def _says_more(joined: str, own: str, names: Naming) -> bool:
    """Whether the row above changes what a header means, and is not just a caption such as `Load`."""
    added = parse_header(joined).terms - parse_header(own).terms
    telling = any(
        term.startswith("unit:") or term in ("total", "each", "net", "gross", "tare") for term in added
    )
    telling |= any(word.noted and not word.senses for word in parse_header(joined).words)
    return own in joined and (telling or names(joined) not in (None, names(own)))
