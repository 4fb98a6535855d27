"""Rules that stand only outside the table: in a title, a footer or a sheet of notes."""

import re

from tripfold.display.text import quoted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.unused.words import mentions_time
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import any_of, fold

_TIMED = ("due", "release", "opens", "window", "shift", "shift_start", "shift_end")
_BOUND_AFTER = re.compile(r"[時点分\d](?:まで|迄|必着|之?前|以降)")  # Japanese and Chinese


def question_captions(source: Mapped) -> None:
    timed = any(map(source.has, _TIMED))  # then a title only repeats the columns
    for line in (*source.table.captions, *source.table.asides):
        if (not timed and _sets_time(line)) or (not source.notes.prefix and _sets_limit(line)):
            source.notes.suspect(
                f"the line {quoted(line)} outside the table could be a rule, and was not used; "
                "a rule counts only in a column"
            )


def _bounds_time(text: str) -> bool:
    words = re.finditer(rf"\b{any_of('before', 'after')} (?:[^\W\d]{{1,3}} )?", text)
    return any(mentions_time().match(text, word.end()) for word in words) or bool(_BOUND_AFTER.search(text))


def _sets_time(line: str) -> bool:
    """`Deliver by 14:00` does, and `Printed by Ann at 14:00` does not."""
    text, header = fold(line[:500]), parse_header(line)
    if header.has("record") or not mentions_time().search(text):
        return False
    return header.has("due", "latest", "earliest", "closes", "window") or _bounds_time(text)


def _sets_limit(line: str) -> bool:
    header = parse_header(line)
    whose = header.has("per", "each") and header.has("vehicle", "trip")
    return whose and header.has("max") and bool(re.search(r"\d", line))
