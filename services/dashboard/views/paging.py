"""One page of a long list."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

ItemT = TypeVar("ItemT")


@dataclass(frozen=True)
class Page(Generic[ItemT]):
    items: Sequence[ItemT]
    number: int
    pages: int
    first: int  # counted from 1
    total: int


def page_of(items: Sequence[ItemT], number: int, size: int) -> Page[ItemT]:
    """The nearest page that exists, since a plan may shrink while someone looks at its last page."""
    pages = max(math.ceil(len(items) / size), 1)
    number = min(max(number, 1), pages)
    start = (number - 1) * size
    return Page(items[start : start + size], number, pages, start + 1, len(items))
