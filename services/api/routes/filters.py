"""The filters that lists of jobs and of runs share."""

import difflib
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, Query, Request

from db.jobs import Search
from tripfold.model.errors import Fault, InputError

_MOST_REPORTED = 10
_WHEN = "A date, which means its first moment in UTC, or an instant such as 2030-01-31T22:00:00+01:00"


async def _search(
    name: Annotated[str | None, Query(max_length=1000, description="A part of the name, in any case")] = None,
    created_after: Annotated[str | None, Query(description=f"At or after this. {_WHEN}")] = None,
    created_before: Annotated[str | None, Query(description=f"Before this. {_WHEN}")] = None,
) -> Search:
    return Search(name, _instant(created_after, "created_after"), _instant(created_before, "created_before"))


def _instant(text: str | None, field: str) -> datetime | None:
    if not text:
        return None
    with suppress(ValueError, OverflowError):
        # A plus that was not escaped arrives as a space.
        given = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "+"))
        return given.astimezone(UTC) if given.tzinfo else given.replace(tzinfo=UTC)
    raise InputError(Fault("should be a date such as 2030-01-31, or an instant with its offset", field=field))


Searched = Annotated[Search, Depends(_search)]


def unknown_filters(request: Request, *own: str) -> list[str]:
    """Warnings, not a refusal: programs have always been free to send parameters that mean nothing here."""
    known = [*own, *Search._fields, "cursor", "limit"]
    warnings = []
    for name in [name for name in request.query_params if name not in known][:_MOST_REPORTED]:
        near = difflib.get_close_matches(name[:80].lower(), known, n=1)
        hint = f"did you mean '{near[0]}'?" if near else f"known are {', '.join(known)}"
        warnings.append(f"unknown filter {name[:80]!a} was not applied; {hint}")
    return warnings
