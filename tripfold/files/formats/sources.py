"""Opens whatever a user hands over, and tells its format by its content."""

import datetime
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from tripfold.files.formats.decoding import decode
from tripfold.files.formats.delimited import read_delimited
from tripfold.files.formats.grid import HEAD_ROWS, MAX_COLUMNS, Book, Sheet, build_grid, cell_text, tidy
from tripfold.files.formats.workbooks.opening import COMPOUND_FILE, ZIP, read_workbook
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes
from tripfold.files.vocabulary.fields import LOAD
from tripfold.model.numbers import MAX_VALUE


class Upload(NamedTuple):
    """A file's bytes, with the name that messages call it by."""

    name: str
    data: bytes


# The last covers records, a DataFrame and a problem as a dict.
Source = str | os.PathLike[str] | bytes | Upload | IO[bytes] | IO[str] | Iterable[Any]

_OTHER_FORMATS = (
    (b"%PDF", "is a PDF file; export the table as XLSX or CSV"),
    (b"\x1f\x8b", "is compressed; unpack it first"),
    (b"\x89PNG", "is a picture, not a table"),
    (b"\xff\xd8\xff", "is a picture, not a table"),
)
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\[\]])')
_MARKUP_START = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta)", re.IGNORECASE)


def name_of(source: Source, fallback: str) -> str:
    name: object
    if isinstance(source, str | os.PathLike):
        name = "standard input" if source == "-" else os.fspath(source)
    else:
        named = isinstance(source, Upload) or hasattr(source, "read")
        name = getattr(source, "name", None) if named else None
    return cell_text(name) if name and isinstance(name, str) else fallback


def open_book(
    source: Source, options: ReadOptions, score: Callable[[list[str]], int], limits: ReadLimits, notes: Notes
) -> Book:
    """`score` says how much a row looks like the header of the table wanted."""
    content = _content(source, notes)
    if content is None:
        return _objects(source, limits, notes)
    if isinstance(content, bytes):
        if content.startswith((ZIP, COMPOUND_FILE)):
            return read_workbook(content, limits, notes)
        for start, cause in _OTHER_FORMATS:
            if content.startswith(start):
                notes.refuse(cause)
        named = [*options.columns.values(), *options.fleet_columns.values()]
        content, notes.table.encoding = decode(content, options.encoding, named, notes)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", content[:2000])) > 20:
        notes.refuse("is not text; give a CSV, TSV, XLSX or JSON file")
    content = content.lstrip("\ufeff")
    if not content or content.isspace():
        notes.refuse("is empty")
    if _MARKUP_START.match(content):
        notes.refuse("is a web page or XML; open it in a spreadsheet and save it as XLSX or CSV")
    body = content.strip().removeprefix("```json").strip("`") if "```json" in content[:100] else content
    if _JSON_START.match(body) or notes.table.file.lower().endswith(".json"):
        notes.table.format = "json"
        return _document(_parse_json(body, limits, notes), limits, notes)
    notes.table.format = "csv"
    return read_delimited(tidy(content), None if notes.prefix else options.delimiter, score, limits, notes)


def _content(source: Any, notes: Notes) -> bytes | str | None:
    if isinstance(source, Upload):
        return source.data
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike):
            return sys.stdin.buffer.read() if source == "-" else Path(source).expanduser().read_bytes()
        return source.read() if callable(getattr(source, "read", None)) else None
    except (OSError, ValueError, RuntimeError) as error:
        notes.refuse(f"cannot be read: {getattr(error, 'strerror', None) or error}")


def _parse_json(text: str, limits: ReadLimits, notes: Notes) -> object:
    if _depth(text) > limits.nesting:
        notes.too_large(f"is nested deeper than the limit of {limits.nesting} levels")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            lines = [line for line in text.split("\n") if line.strip()]
            if error.msg != "Extra data" or not all(line.strip().endswith("}") for line in lines):
                raise
            return json.loads("[" + ",\n".join(lines) + "]")  # JSON Lines
    except (ValueError, RecursionError) as error:
        notes.refuse(f"is not valid JSON: {error}")


def _depth(text: str) -> int:
    data = text.encode("utf-8", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, bytes(set(range(256)) - set(b'"[]{}'))), np.uint8)
    outside = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    steps = np.isin(outside, list(b"[{")).astype(np.int8) - np.isin(outside, list(b"]}"))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _document(document: object, limits: ReadLimits, notes: Notes) -> Book:
    if isinstance(document, list):
        return _records(document, limits, notes)
    if not isinstance(document, Mapping):
        notes.refuse("should hold a JSON object or a list of objects")
    return Book(document=document)


def _objects(source: Any, limits: ReadLimits, notes: Notes) -> Book:
    if isinstance(source, Mapping):
        notes.table.format = "json"
        return Book(document=source)
    notes.table.format = "records"
    if hasattr(source, "itertuples"):
        return _frame(source, limits, notes)
    if hasattr(source, "to_dicts"):  # Polars
        source = source.to_dicts()
    if not isinstance(source, Iterable):
        notes.refuse(f"should be a path, bytes, a file, records or a DataFrame, not {type(source).__name__}")
    return _records(source, limits, notes)


def _records(source: Iterable[Any], limits: ReadLimits, notes: Notes) -> Book:
    records = [_record(item, number, notes) for number, item in enumerate(source, 1)]
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if len(keys) > MAX_COLUMNS:
        notes.too_large(f"has more than the limit of {MAX_COLUMNS:,} columns")
    if notes.table.format == "json":
        return _keyed(keys, lambda: (map(record.get, keys) for record in records), limits, notes)
    return _keyed(keys, lambda: (map(_present, map(record.get, keys)) for record in records), limits, notes)


def _present(value: object) -> object:
    """pandas has NaN, NaT and NA for an empty cell, and leaves them in the records that it makes."""
    nan = isinstance(value, float | np.floating) and math.isnan(value)
    return None if nan or type(value).__name__ in ("NAType", "NaTType") else value


def _record(item: Any, number: int, notes: Notes) -> Mapping[Any, Any]:
    if isinstance(item, BaseModel):
        item = item.model_dump(exclude_unset=True)
    elif hasattr(item, "_asdict"):
        item = item._asdict()
    elif hasattr(item, "__dataclass_fields__"):
        item = {name: getattr(item, name) for name in item.__dataclass_fields__}
    if not isinstance(item, Mapping):
        notes.refuse(f"should be a record of names and values, not {type(item).__name__}", number)
    return _flat(item) if item.keys() & {"loads", "limits", "shifts"} else item


def _flat(record: Mapping[Any, Any]) -> dict[Any, Any]:
    """The nested fields of a package or a vehicle, as a table has them."""
    flat: dict[Any, Any] = {}
    for key, value in record.items():
        if key in ("loads", "limits") and isinstance(value, Mapping):
            flat |= {f"{LOAD}{name}": amount for name, amount in value.items()}
        elif key == "shifts" and isinstance(value, list | tuple):
            pairs = (pair if isinstance(pair, list | tuple) else [pair] for pair in value)
            flat[key] = "; ".join("-".join(map(_on_the_clock, pair)) for pair in pairs)
        else:
            flat[key] = value
    return flat


def _on_the_clock(moment: object) -> str:
    if not isinstance(moment, int | float) or not 0 <= moment <= MAX_VALUE:
        return cell_text(moment)
    days, minutes = divmod(moment, 24 * 60)
    return f"+{days:.0f} " * bool(days) + cell_text(datetime.timedelta(minutes=minutes))


def _frame(frame: Any, limits: ReadLimits, notes: Notes) -> Book:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    # As a double, the single 0.1 is 0.10000000149.
    single = [str(kind).lower() == "float32" for kind in frame.dtypes]

    def rows() -> Iterator[Iterable[object]]:
        for row in frame.itertuples(index=False, name=None):
            cells = zip(map(_present, row), single, strict=True)
            yield (np.float32(c) if short and isinstance(c, float) else c for c, short in cells)

    return _keyed(list(frame.columns), rows, limits, notes)


def _keyed(
    keys: Sequence[object], values: Callable[[], Iterable[Iterable[object]]], limits: ReadLimits, notes: Notes
) -> Book:
    def rows() -> Iterator[list[str]]:
        return ([cell_text(value) for value in row] for row in chain([keys], values()))

    head = [[cell.strip() for cell in row] for row in islice(rows(), HEAD_ROWS)]
    return Book([Sheet(head, lambda: build_grid(rows(), limits, notes), keyed=True)], point=True)
