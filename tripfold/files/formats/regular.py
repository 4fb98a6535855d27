"""Splits regular lines of CSV into columns with NumPy, several times as fast as the csv module."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tripfold.files.formats.grid import MAX_COLUMNS, TEXT, Cells, Grid
from tripfold.model.table import Ints

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_WIDEST = 256


def split_regular(block: bytes, delimiter: str) -> Grid | None:
    """None unless each line has as many cells, none is long, and quotes only enclose whole cells."""
    if not block.endswith(b"\n") or not delimiter.isascii() or delimiter == " ":
        return None
    data = np.frombuffer(block + bytes(_WIDEST), np.uint8)
    quotes, breaks = data == _QUOTE, data == _NEWLINE
    marks = breaks | (data == ord(delimiter))
    if quotes.any():
        marks &= ~np.logical_xor.accumulate(quotes)
    ends, rows = np.flatnonzero(marks), int(np.count_nonzero(breaks))
    width, odd = divmod(len(ends), rows)
    if odd or not 1 < width <= MAX_COLUMNS or not breaks[ends[width - 1 :: width]].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    quoted = quotes[starts] & quotes[ends - 1] & (ends - starts > 1)
    lengths = ends - starts - 2 * quoted
    if 2 * np.count_nonzero(quoted) != np.count_nonzero(quotes) or lengths.max() > _WIDEST:
        return None
    starts += quoted
    columns = [_column(data, starts[place::width], lengths[place::width]) for place in range(width)]
    return Grid(columns, [], np.full(rows, width))


def _column(data: NDArray[np.uint8], starts: Ints, lengths: Ints) -> Cells:
    widest = max(int(lengths.max()), 1)
    matrix = sliding_window_view(data, widest)[starts]
    matrix *= np.arange(widest) < lengths[:, None]
    cells: Cells = matrix.view(f"S{widest}").ravel().astype(TEXT)
    # As signed bytes, spaces and everything outside ASCII are below 33.
    edges = np.minimum(data.view(np.int8)[starts], data.view(np.int8)[starts + lengths - 1])
    padded = (edges <= ord(" ")) & (lengths > 0)
    if padded.any():
        cells[padded] = list(map(str.strip, cells[padded].tolist()))
    return cells
