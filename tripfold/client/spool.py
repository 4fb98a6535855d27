"""A download that is complete before anyone reads it, and that is never in memory whole."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

from tripfold.client.errors import ServiceError

_MOST_IN_MEMORY, _PIECE = 4 << 20, 256 << 10


class Spool:
    """Takes in all `pieces` at once. Many go to a file without a name, which no crash leaves behind."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115  # closed with this object
        weakref.finalize(self, self._file.close)
        self.size = sum(map(self._write, pieces))

    def _write(self, piece: bytes) -> int:
        try:
            written = self._file.write(piece)
            self._file.flush()
        except OSError as error:
            raise ServiceError(
                f"a download cannot be kept in the folder for temporary files: {error.strerror}"
            ) from None
        return written

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        while piece := self._file.read(_PIECE):
            yield piece
