"""The fields and files of an upload."""

import io
import json
import zipfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, Self

from tripfold.files import Upload
from tripfold.files.options import KEYED
from tripfold.model.errors import Fault, InputError
from tripfold.model.schema import Strict

if TYPE_CHECKING:
    from starlette.datastructures import FormData

# Reading this much takes about a tenth of a second. More goes to another process.
LARGE_BYTES = 400_000

# Fields whose one text is JSON.
AS_JSON = ("options", "vehicles", "vehicle_columns", "orders", "extra_columns", "locations", "travel")
# Fields that repeat, or are one JSON list.
_EVENTS = ("out_of_service", "in_service", "returned", "locked", "unlocked")
_LISTS = ("ignore", "fleet_ignore", "remove", "warnings", *_EVENTS)
_REPEATED = (*KEYED, *_LISTS)
# The command line's flags, which are singular.
_ALIASES = {name.removesuffix("s"): name for name in _REPEATED}


@dataclass(frozen=True)
class Attachment:
    """A file or a request's body. It stays on disk until it is read, or sent to the process that reads it."""

    name: str
    file: IO[bytes]

    @classmethod
    def of(cls, name: str, data: bytes) -> Self:
        return cls(name, io.BytesIO(data))

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    def upload(self) -> Upload:
        return Upload(self.name, self.read())

    def bytes_to_parse(self) -> int:
        """Its size, which for a small workbook is the size unpacked."""
        size = self.file.seek(0, io.SEEK_END)
        if size < LARGE_BYTES and (data := self.read()).startswith(b"PK"):
            # What is wrong with a damaged one is for the reader to say.
            with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:
                return sum(member.file_size for member in archive.infolist())
        return size

    def __reduce__(self) -> tuple[Any, ...]:
        return Attachment.of, (self.name, self.read())


@dataclass(frozen=True)
class Form:
    fields: dict[str, list[str]] = field(default_factory=dict)
    files: dict[str, list[Attachment]] = field(default_factory=dict)

    @classmethod
    def of(cls, data: "FormData", skip: Collection[str] = ()) -> Self:
        form = cls()
        for name, value in data.multi_items():
            if name in skip:
                continue
            if isinstance(value, str):
                form.fields.setdefault(name, []).append(value)
            elif value.filename or value.size:  # A browser sends an empty part for a file not chosen.
                form.files.setdefault(name, []).append(Attachment(value.filename or name, value.file))
        return form

    @property
    def large(self) -> bool:
        typed = sum(len(text) for texts in self.fields.values() for text in texts)
        return (
            typed + sum(file.bytes_to_parse() for files in self.files.values() for file in files)
            > LARGE_BYTES
        )

    def attached(self, name: str, most: int | None = None) -> list[Attachment]:
        if any(self.fields.get(name, [])):
            raise InputError(
                Fault(f"should be a file, not text; with curl, write -F {name}=@FILE", field=name)
            )
        files = self.files.get(name, [])
        if most is not None and len(files) > most:
            raise InputError(Fault(f"takes {most} file, not {len(files)}", field=name))
        return files

    def file(self, name: str) -> Upload | None:
        return next((file.upload() for file in self.attached(name, most=1)), None)

    def values(self, file_fields: Collection[str]) -> dict[str, Any]:
        """The text fields that are not blank, by name. `file_fields` are those that may be files."""
        given: dict[str, list[str]] = {}
        for name, texts in self.fields.items():
            given.setdefault(_ALIASES.get(name, name), []).extend(text for text in texts if text.strip())
        for name in self.files.keys() - set(file_fields):
            raise InputError(f"unknown file field {name[:80]!a}; known are {', '.join(file_fields)}")
        return {
            name: _value(name, texts) for name, texts in given.items() if texts and name not in file_fields
        }


def is_heavy(source: Attachment | Form) -> bool:
    return source.large if isinstance(source, Form) else source.bytes_to_parse() > LARGE_BYTES


def take(values: dict[str, Any], model: type[Strict]) -> dict[str, Any]:
    """Remove and return the values that are fields of `model`."""
    return {name: values.pop(name) for name in model.model_fields if name in values}


def _value(name: str, texts: list[str]) -> object:
    if name == "options" or (name in KEYED and texts[0].startswith("{")):
        with suppress(ValueError, RecursionError):
            if len(texts) == 1 and isinstance(document := json.loads(texts[0]), dict):
                return document
        raise InputError(Fault("should be one JSON object", field=name))
    if name in AS_JSON or (name in _EVENTS and texts[0].startswith(('["', "[{", "[]"))):
        with suppress(ValueError, RecursionError):
            if len(texts) == 1:
                return json.loads(texts[0])
        raise InputError(Fault("should be JSON, given once", field=name))
    if name in _REPEATED:
        return texts
    if len(set(texts)) > 1:
        raise InputError(f"the field {name[:80]!a} is given more than once")
    return texts[0]
