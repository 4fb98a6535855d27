"""Named arrays as compressed bytes: how problems, checkpoints and parts are stored. Never a pickle.

The layout, format 1: the magic bytes, one byte of format version, then a zlib stream of a
4-byte little-endian header length, the JSON header, and each array's bytes in the header's order.
"""

import json
import math
import zlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tripfold.model.errors import TripfoldError

Arrays: TypeAlias = dict[str, NDArray[Any]]

MAGIC = b"tripfold"
FORMAT = 1


class UnreadableDocumentError(TripfoldError):
    """Stored bytes are damaged, or come from a newer tripfold."""


def pack(arrays: Mapping[str, NDArray[Any]], meta: Mapping[str, Any] | None = None) -> bytes:
    """`arrays` of plain numbers, and `meta` of JSON values, as one document."""
    shapes = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    header = json.dumps({"arrays": shapes, "meta": meta or {}}, separators=(",", ":")).encode()
    squeeze = zlib.compressobj(1)
    pieces = [len(header).to_bytes(4, "little"), header, *(array.tobytes() for array in arrays.values())]
    return b"".join([MAGIC, bytes([FORMAT]), *map(squeeze.compress, pieces), squeeze.flush()])


def unpack(document: bytes) -> Arrays:
    return unpack_with_meta(document)[0]


def unpack_with_meta(document: bytes) -> tuple[Arrays, dict[str, Any]]:
    if document[: len(MAGIC)] != MAGIC or len(document) <= len(MAGIC):
        raise UnreadableDocumentError("this is not a tripfold document")
    if document[len(MAGIC)] > FORMAT:
        raise UnreadableDocumentError(f"document format {document[len(MAGIC)]} needs a newer tripfold")
    try:
        body = zlib.decompress(memoryview(document)[len(MAGIC) + 1 :])
    except zlib.error as error:
        raise UnreadableDocumentError(f"the document is damaged: {error}") from None
    offset = 4 + int.from_bytes(body[:4], "little")
    header = json.loads(body[4:offset])
    arrays: Arrays = {}
    for name, dtype, shape in header["arrays"]:
        view = np.frombuffer(body, np.dtype(dtype), math.prod(shape), offset)
        # Kernels are compiled for aligned, writable arrays.
        arrays[name] = view.reshape(shape).copy()
        offset += view.nbytes
    return arrays, header["meta"]
