"""What a profile adds to the terms of a submission: options, priority and the night's times."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple, Self, TypeVar
from zoneinfo import ZoneInfo

from db import profiles
from db.errors import NotFound
from db.store import Store
from db.submit import NewJob, Timing
from services.usecases.requests import SubmitTerms
from tripfold.files.profiles import Settings
from tripfold.model.errors import Fault, InputError
from tripfold.model.options import Options
from tripfold.model.schema import validated

TermsT = TypeVar("TermsT", bound=SubmitTerms)


class Setup(NamedTuple):
    """The profile that a request names. Without one, it adds nothing."""

    name: str | None
    settings: Settings

    @classmethod
    def of(cls, store: Store, owner: str, name: str | None) -> Self:
        try:
            return cls(name, {} if name is None else profiles.get_profile(store, owner, name).settings)
        except NotFound as error:
            raise InputError(Fault(str(error), field="profile")) from None

    def terms(self, given: TermsT) -> TermsT:
        chosen = self.settings.get("options", {}) | given.options.model_dump(exclude_unset=True)
        priority = (
            given.priority if "priority" in given.model_fields_set else self.settings.get("priority", 0)
        )
        return given.model_copy(update={"options": validated(Options, chosen), "priority": priority})

    def marked(self, job: NewJob) -> NewJob:
        return replace(job, profile=self.name)

    def night(self, terms: SubmitTerms) -> Timing | None:
        """None if the request has its own times, or wants none."""
        if terms.at_once or terms.start_at or terms.finish_by:
            return None
        return Timing(terms.priority, *night_of(self.settings, datetime.now(UTC)))


def night_of(settings: Settings, now: datetime) -> tuple[datetime | None, datetime | None]:
    """The start and the finish of the coming night. One that has begun has no start to wait for."""
    zone = ZoneInfo(settings["timezone"]) if "timezone" in settings else None

    def showings(field: str) -> list[datetime]:
        if field not in settings:
            return []
        today, clock = now.astimezone(zone).date(), time.fromisoformat(settings[field])
        days = (today + timedelta(days=ahead) for ahead in range(3))
        return [at for day in days if (at := datetime.combine(day, clock, zone).astimezone(UTC)) > now]

    start, finish = (min(showings(field), default=None) for field in ("start_at", "finish_by"))
    return None if start and finish and start >= finish else start, finish
