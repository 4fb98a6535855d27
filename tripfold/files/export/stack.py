"""The load sheets of one plan that are printed together: all, the changed ones, or those asked for."""

from datetime import datetime
from typing import NamedTuple

from tripfold.display.shown import ShownPlan
from tripfold.display.text import listed, quoted
from tripfold.files.export.edition import Earlier, Edition
from tripfold.files.export.reprints import has_departed, reprints
from tripfold.model.errors import Fault, InputError
from tripfold.model.plan import Trip


class Choice(NamedTuple):
    since: Earlier | None = None
    trips: frozenset[str] = frozenset()
    departed: bool = False


class Stack:
    """`trips` are those that get a sheet, as indices into the plan's."""

    def __init__(self, name: str, shown: ShownPlan, edition: Edition, choice: Choice) -> None:
        since, ids = choice.since, [trip.id for trip in shown.plan.trips]
        if since and choice.trips:
            raise InputError("ask for the changed sheets or for those of certain trips, not both")
        if unknown := choice.trips.difference(ids):
            cause = f"there is no trip {quoted(min(unknown))}; this plan has {listed(ids, 20) or 'none'}"
            raise InputError(Fault(cause, field="trip"))
        self.name, self.shown, self.edition, self.choice, self.since = name, shown, edition, choice, since
        self.made = f"{(edition.made or datetime.now()).astimezone():%a %d %b %Y %H:%M %Z}"
        self.reprints = reprints(ShownPlan(since.plan, since.problem), shown) if since else None
        self.trips = [index for index, trip in enumerate(shown.plan.trips) if self._prints(trip)]

    @property
    def title(self) -> str:
        return f"{self.name}, trip {min(self.choice.trips)}" if len(self.choice.trips) == 1 else self.name

    def has_departed(self, trip: Trip) -> bool:
        return has_departed(self.shown.plan, trip)

    def _prints(self, trip: Trip) -> bool:
        if self.choice.trips:
            return trip.id in self.choice.trips
        if self.reprints:
            return trip.id in self.reprints.changed
        return self.choice.departed or not self.has_departed(trip)
