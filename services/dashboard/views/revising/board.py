"""The board on which packages are moved by hand: a card for each trip, a page of them at a time."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from services.dashboard.views.paging import Page, page_of
from services.dashboard.views.plan_view import PlanView
from tripfold.display.shown import Line
from tripfold.model.plan import Trip, Unassigned

PAGE_CARDS = 24
CARD_LINES = 40  # The search finds the others.


class Item(NamedTuple):
    line: Line
    stop: int | None
    moved: bool
    found: bool


class Card(NamedTuple):
    trip: Trip
    items: list[Item]
    more: int
    changed: bool
    broken: bool


@dataclass(frozen=True)
class Board:
    page: Page[int]
    cards: list[Card]
    behind: list[Unassigned]
    more_behind: int
    found: set[str]


def board_of(
    saved: PlanView, draft: PlanView, faults: list[str], text: str = "", page: int = 1, trip_id: str = ""
) -> Board:
    """With a `text`, the trips that carry what it finds. A `trip_id` turns to that trip's page.

    Trips that have left come last, and those that gained or lost a package are on every page.
    """
    trips = draft.plan.trips
    found = set(saved.search(text)) if text else set()
    listed = [at for at, trip in enumerate(trips) if not text or not found.isdisjoint(trip.packages)]
    listed.sort(key=lambda at: draft.has_left(trips[at]))
    if trip_id in draft.index_of:
        page = listed.index(draft.index_of[trip_id]) // PAGE_CARDS + 1
    shown = page_of(listed, page, PAGE_CARDS)
    before = {trip.id: trip for trip in saved.plan.trips}
    changed = [at for at, trip in enumerate(trips) if _differs(before.get(trip.id), trip)]
    # A fault starts with the trip that it is about.
    broken = {fault.split()[1].rstrip(":") for fault in faults if fault.startswith("trip ")}
    cards = []
    for at in sorted({*shown.items, *changed[:PAGE_CARDS]}, key=lambda at: (draft.has_left(trips[at]), at)):
        trip = trips[at]
        items = _items(draft, trip, before.get(trip.id), found)
        first = sorted(range(len(items)), key=lambda n: not (items[n].moved or items[n].found))[:CARD_LINES]
        kept = [items[n] for n in sorted(first)]
        cards.append(Card(trip, kept, len(items) - len(kept), at in changed, trip.id in broken))
    behind = sorted(
        draft.plan.unassigned, key=lambda left: (left.package not in found, left.package in saved.unassigned)
    )
    return Board(shown, cards, behind[:CARD_LINES], max(len(behind) - CARD_LINES, 0), found)


def _differs(old: Trip | None, new: Trip) -> bool:
    return old is None or (old.packages != new.packages and Counter(old.packages) != Counter(new.packages))


def _items(draft: PlanView, trip: Trip, old: Trip | None, found: set[str]) -> list[Item]:
    gained = Counter(trip.packages) - Counter(old.packages if old else ())
    lines: list[tuple[Line, int | None]] = [(line, c.number) for c in draft.calls(trip) for line in c.lines]
    lines = lines or [(line, None) for line in draft.lines(trip)]
    return [Item(line, stop, line.id in gained, line.id in found) for line, stop in lines]
