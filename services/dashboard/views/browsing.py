"""Which piece of a plan an address asks for."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, Field, FiniteFloat

from services.dashboard.pages import query
from services.dashboard.views.changes import Change, Locks, changes_of, locks_of, tally_of
from services.dashboard.views.paging import Page, page_of
from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.timeline import Timeline
from tripfold.display.agenda import UnitTrips
from tripfold.display.shown import Line
from tripfold.model.plan import Unassigned

TABLE_ROWS = 50
LIST_ROWS = 8


class Browse(BaseModel):
    """The query of a job's page.

    Without a `page`, it turns to the `trip` with that id, to the one `near` a point of the map, or to the
    first package found.
    """

    part: Literal["live", "plan"] | None = Field(None, exclude=True)
    view: Literal["timeline", "table"] = "timeline"
    q: str = Field("", max_length=200)
    trip: str | None = None
    near: tuple[FiniteFloat, FiniteFloat] | None = Field(None, exclude=True)
    page: int | None = None
    found: int = 1
    unassigned: int = 1
    late: int = 1
    changes: int = 1

    @property
    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True)

    def link(self, **changes: object) -> str:
        return query(**self.model_copy(update=changes).given) or "?"


@dataclass(frozen=True)
class Selection:
    trips: Page[list[UnitTrips]] | Page[int]
    timeline: Timeline | None
    visible: list[int]
    hits: set[int]
    found: Page[str] | None
    unassigned: Page[Unassigned]
    late: Page[tuple[int, Line]]
    changes: Page[Change]
    tally: Counter[str]  # of the changes, by kind
    locks: Locks


def select(view: PlanView, browse: Browse, earlier: PlanView | None) -> Selection:
    plan, text = view.plan, browse.q.strip()
    matches = view.search(text) if text else []
    found = page_of(matches, browse.found, LIST_ROWS) if text else None
    chosen = [view.index_of[browse.trip]] if browse.trip in view.index_of else []
    if browse.near and view.map and (nearest := view.map.trip_near(*browse.near)) is not None:
        chosen = [nearest]
    target = chosen or [trip for package in (found.items if found else ()) for trip in view.trips_of(package)]

    trips: Page[list[UnitTrips]] | Page[int]
    timeline = None
    if browse.view == "table":
        turn_to = target[0] // TABLE_ROWS + 1 if target else 1
        trips = listed = page_of(range(len(plan.trips)), browse.page or turn_to, TABLE_ROWS)
        visible = list(listed.items)
    else:
        turn_to = view.page_with(target[0]) if target else 1
        trips = drawn = page_of(view.pages, browse.page or turn_to, 1)
        timeline = Timeline(plan.trips, drawn.items[0], view.problem.day, view.changeover_time)
        visible = [trip for each in drawn.items[0] for trip in each.trips]

    wanted = set(matches)
    hits = chosen or [trip for trip in visible if wanted and not wanted.isdisjoint(plan.trips[trip].packages)]
    changes = changes_of(view, earlier)
    return Selection(
        trips=trips,
        timeline=timeline,
        visible=visible,
        hits=set(hits),
        found=found,
        unassigned=page_of(plan.unassigned, browse.unassigned, LIST_ROWS),
        late=page_of(view.late_lines, browse.late, LIST_ROWS),
        changes=page_of(changes, browse.changes, LIST_ROWS),
        tally=tally_of(changes),
        locks=locks_of(view, earlier),
    )
