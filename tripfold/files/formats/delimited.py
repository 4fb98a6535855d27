"""Reads CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from tripfold.files.formats.grid import HEAD_ROWS, Book, Grid, Sheet, chunked, header_scores, join_grids
from tripfold.files.formats.regular import split_regular
from tripfold.files.options import ReadLimits
from tripfold.files.report import Notes

BLOCK = 2**18
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_FENCE = re.compile(r"\s*```\w*(?=\n)")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NUMBER = re.compile(r"\s*\d[\d.,:]*\s*")


def read_delimited(
    text: str, delimiter: str | None, score: Callable[[list[str]], int], limits: ReadLimits, notes: Notes
) -> Book:
    """`score` says how much a row looks like the header; the delimiter that gives the best one wins."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Both are blanked, not removed, so that rows keep their numbers.
    if fence := _FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix("```")
    if line := _SEP_LINE.match(text):
        text, delimiter = text[line.end() :], delimiter or line[1].strip('"') or None
    text = _unframed(text)
    start = text[:200_000]
    chosen = delimiter or max(",;\t|", key=lambda candidate: _fit(_head(start, candidate), score))
    notes.table.delimiter = chosen
    data = text.encode("utf-8", "replace")
    sheet = Sheet(_head(start, chosen), lambda: join_grids(_parts(data, chosen, notes), limits, notes))
    # Where the comma separates cells, the point is the decimal mark.
    return Book([sheet], point=chosen == ",")


def _unframed(text: str) -> str:
    """Undo what a spreadsheet does to a file that it opened with the wrong delimiter, as one column."""
    lines = [line for line in text[:20_000].split("\n")[:20] if line]
    padded = len(lines) > 1 and all(line.endswith(";") and "," in line for line in lines[:-1])
    if padded and ";" not in lines[0].rstrip(";"):
        text = re.sub(r";+$", "", text, flags=re.MULTILINE)
        lines = [line.rstrip(";") for line in lines]
    if len(lines) > 1 and re.search(r"[,;\t].*[,;\t]", lines[0]) and all(map(_QUOTED.fullmatch, lines[:-1])):
        whole = (_QUOTED.fullmatch(line) or line for line in text.split("\n"))
        text = "\n".join(line if isinstance(line, str) else line[1].replace('""', '"') for line in whole)
    return text


def _head(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        pass  # reported, with its row, when the whole file is read
    return rows


def _fit(rows: list[list[str]], score: Callable[[list[str]], int]) -> tuple[int, int, int]:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, alike = widths.most_common(1)[0] if widths else (0, 0)
    return max(header_scores((row for row in rows if len(row) > 1), score), default=0), alike, width


def _parts(data: bytes, delimiter: str, notes: Notes) -> Iterator[Grid]:
    """A block of lines at a time: with NumPy if it is regular, else with the csv module."""
    stream, rows = io.BytesIO(data), 0
    while (start := stream.tell()) < len(data):
        end = data.find(b"\n", start + BLOCK) + 1 or len(data)
        regular = split_regular(data[start:end], delimiter)
        if regular:
            stream.seek(end)
        for part in (
            [regular] if regular else chunked(_rows(stream, end, rows, delimiter, notes), notes, typed=False)
        ):
            rows += len(part.widths)
            yield part


def _rows(stream: io.BytesIO, end: int, before: int, delimiter: str, notes: Notes) -> Iterator[list[str]]:
    """The rows that start before `end`. There were `before` rows above them."""
    reader = csv.reader(map(bytes.decode, stream), delimiter=delimiter, skipinitialspace=True)
    count = breaks = 0
    try:
        for count, row in enumerate(reader, 1):
            if reader.line_num != count + breaks:
                breaks = reader.line_num - count
                if any(_holds_rows(cell, delimiter) for cell in row):
                    notes.refuse(
                        'a quote (") opens here and swallows the rows below; close it', before + count
                    )
            yield row
            if stream.tell() >= end:
                return
    except csv.Error:
        notes.refuse(
            'a cell runs on for more than 100,000 characters; is a quote (") left open?', before + count + 1
        )


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines has a line that is really a row of the table."""
    for line in cell.split("\n")[1:]:
        parts = line.split(delimiter)
        # An address has a space after its commas.
        if sum(bool(_NUMBER.fullmatch(part)) for part in parts) >= 2 and (len(parts) > 2 or " " not in line):
            return True
    return False
