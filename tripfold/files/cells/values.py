"""Reads cells that are neither amounts nor times: priorities, coordinates and the sides of a box."""

import re
import unicodedata

import numpy as np

from tripfold.files.vocabulary.lexicon import is_word

_LEVELS = {"lowest": -2, "low": -1, "normal": 0, "high": 1, "urgent": 2, "critical": 3, "no": 0, "yes": 1}
_DEGREES = re.compile(
    r"(?P<before>[nsew])? ?(?P<sign>[-+\u2212])?(?P<degrees>\d{1,7}(?:[.,]\d+)?(?:e-\d+)?) ?[°o]?"
    r"(?: ?(?P<minutes>\d\d?(?:[.,]\d+)?)['\u2032\u2019])?"
    r"(?: ?(?P<seconds>\d\d?(?:[.,]\d+)?)(?:\"|''|\u2032\u2032|\u201d))? ?(?P<after>[nsew])?"
)


def parse_priority(text: str) -> tuple[int, bool] | None:
    """The number, and whether it is a rank: P1 and A go first, while plain numbers are levels."""
    if re.fullmatch(r"[-+]?\d{1,9}(?:[.,]0+)?", text):
        return int(re.split("[.,]", text)[0]), False
    # In `1 - High` the word says which way the numbers run.
    word = re.sub(r"^p?\d\W+|\W+$", "", text, flags=re.IGNORECASE)
    if (level := next((level for kind, level in _LEVELS.items() if is_word(word, kind)), None)) is not None:
        return level, False
    if found := re.fullmatch(r"(?:p|prio) ?(\d)|([a-e])", text.lower()):
        return int(found[1] or ord(found[2]) - ord("a") + 1), True
    return None


def parse_coordinate(text: str) -> float:
    """Either mark is decimal, as a coordinate has no thousands. NaN if it is none."""
    if not (found := _DEGREES.fullmatch(unicodedata.normalize("NFKC", text[:60]).lower().strip())):
        return np.nan
    degrees, minutes, seconds = (
        float((found[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    negative = (found["sign"] or "+") != "+" or (found["before"] or found["after"]) in ("s", "w")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def split_point(text: str) -> list[str]:
    """The two coordinates in `43.374, 17.602`, `43,374; 17,602` or `(43.374 17.602)`, if it is a point."""
    for mark in (";", ", ", r"\s+", ",", "/", r"(?<=[NSns])\s+"):
        parts = [part.strip() for part in re.split(mark, text.strip("()[] "))]
        if len(parts) == 2 and not np.isnan(list(map(parse_coordinate, parts))).any():
            return parts
    return []


def split_sides(text: str) -> list[str]:
    """The three sides in `120 x 80 x 100 cm`, each with the unit after the last; none if it is no box."""
    sides = [side.strip() for side in re.split(r"[xX*\u00d7\u0445]", unicodedata.normalize("NFKC", text))]
    if len(sides) != 3 or not all(sides):
        return []
    unit = re.sub(r"^[\d.,\s]*", "", sides[-1])
    return [f"{side} {unit}".strip() if side[-1:].isdigit() else side for side in sides]
