"""The events of the jobs being watched. They only ever grow, so each refresh reads just the new ones."""

import threading
from collections import OrderedDict

from db.jobs import list_events
from db.store import Store
from tripfold.client.jobs import Event

MOST_JOBS = 64
MOST_IMPROVEMENTS = 400  # A chart has no room for more.


class Histories:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._events: OrderedDict[tuple[str, str], list[Event]] = OrderedDict()
        self._lock = threading.Lock()

    def events(self, owner: str, job_id: str) -> list[Event]:
        """Oldest first, with a night's improvements thinned out."""
        events = self._events.get((owner, job_id), [])
        after: int | None = events[-1].id if events else 0
        while after is not None:
            page = list_events(self._store, owner, job_id, after=after)
            events, after = events + page.items, page.next
        events = thinned(events)
        with self._lock:
            self._events[owner, job_id] = events
            self._events.move_to_end((owner, job_id))
            if len(self._events) > MOST_JOBS:
                self._events.popitem(last=False)
        return events


def thinned(events: list[Event]) -> list[Event]:
    """Keeps every change of state, the first improvement, and the last in each slice of solving time."""
    improvements = [event for event in events if event.kind == "improved"]
    if len(improvements) <= MOST_IMPROVEMENTS:
        return events
    width = (max(event.seconds or 0 for event in improvements) or 1) / MOST_IMPROVEMENTS
    kept = {improvements[0].id, *{(event.seconds or 0) // width: event.id for event in improvements}.values()}
    return [event for event in events if event.kind != "improved" or event.id in kept]
