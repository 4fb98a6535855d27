"""The client's calls that revise a day, or try it with another fleet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from tripfold.client.bodies import (
    Body,
    File,
    as_json,
    as_list,
    body_of,
    json_body,
    order_fields,
    terms_fields,
    warning_fields,
)
from tripfold.client.calls import Calls, id_of, job_path
from tripfold.client.jobs import EditedJob, Job, JobPage, Revision
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.client.edits import Comparison, EditCheck
    from tripfold.model.plan import Plan
    from tripfold.model.problem import Problem
    from tripfold.model.revision import HandMove, Unit
    from tripfold.model.schema import Vehicle


class RevisionCalls(Calls):
    """The part of `Client` that is about revisions.

    Changing a job that is not its day's current revision makes a branch, whose `lacks` names the orders that
    it does not have. With `if_current` it raises ConflictError instead.
    """

    def revisions(self, job: Job | str) -> list[Job]:
        """All revisions of the job's day, oldest first."""
        return JobPage.model_validate_json(self._get(job_path(job) + "/revisions")).items

    def replan(
        self,
        job: Job | str,
        orders: Problem | Iterable[Mapping[str, Any]] | None = None,
        *,
        now: float | str,
        remove: Iterable[str] = (),
        locations: Iterable[Mapping[str, Any]] = (),
        travel: Mapping[str, Any] | None = None,
        vehicles: Iterable[Vehicle | Mapping[str, Any]] = (),
        vehicle_columns: Mapping[str, Mapping[str, str]] | None = None,
        out_of_service: Iterable[Unit | Mapping[str, Any] | str] = (),
        in_service: Iterable[Unit | Mapping[str, Any] | str] = (),
        returned: Iterable[str] = (),
        locked: Iterable[str] = (),
        unlocked: Iterable[str] = (),
        lead_time: float = 0,
        if_current: bool = False,
        name: str | None = None,
        priority: int | None = None,
        start_at: datetime | None = None,
        finish_by: datetime | None = None,
        warnings: Iterable[str] = (),
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Revision:
        """Queue the day's next revision, which adds `orders`; trips that left before `now` stay.

        With routes, orders as dicts may need new `locations`, and a job with a matrix a larger `travel`.
        A unit may be named as "van#2".
        """
        from tripfold.model.problem import Problem

        fields = {"now": as_json(now), "remove": as_json(as_list(remove))}
        fields |= terms_fields(name, priority, start_at, finish_by, options) | warning_fields(warnings)
        if isinstance(orders, Problem):
            fields |= order_fields(orders)
        elif orders is not None:
            fields["packages"] = as_json(list(orders))
        given = {
            "locations": as_list(locations),
            "travel": travel,
            "vehicles": as_list(vehicles),
            "vehicle_columns": vehicle_columns,
            "out_of_service": as_list(out_of_service),
            "in_service": as_list(in_service),
            "returned": as_list(returned),
            "locked": as_list(locked),
            "unlocked": as_list(unlocked),
            "lead_time": lead_time,
            "if_current": if_current,
        }
        fields |= {field: as_json(value) for field, value in given.items() if value}
        answer = self._create(job_path(job) + "/replan", json_body(fields), idempotency_key)
        return Revision.model_validate_json(answer)

    def edit(
        self,
        job: Job | str,
        moves: Iterable[HandMove | Mapping[str, Any]] = (),
        *,
        plan: Plan | File | None = None,
        locked: Iterable[str] = (),
        unlocked: Iterable[str] = (),
        now: float | str | None = None,
        name: str | None = None,
        if_current: bool = False,
        idempotency_key: str | None = None,
    ) -> EditedJob:
        """Save `moves`, or an edited `plan`, as the day's next revision. InputError lists broken rules."""
        body = _edit_body(moves, plan, locked, unlocked, now=now, name=name, if_current=if_current)
        return EditedJob.model_validate_json(self._create(job_path(job) + "/edit", body, idempotency_key))

    def check_edit(
        self,
        job: Job | str,
        moves: Iterable[HandMove | Mapping[str, Any]] = (),
        *,
        plan: Plan | File | None = None,
        locked: Iterable[str] = (),
        unlocked: Iterable[str] = (),
        now: float | str | None = None,
    ) -> EditCheck:
        """What `edit` would give, with the broken rules in `faults`. It stores nothing."""
        from tripfold.client.edits import EditCheck

        body = _edit_body(moves, plan, locked, unlocked, now=now)
        return EditCheck.model_validate_json(self._create(job_path(job) + "/edit/check", body, None))

    def what_if(
        self,
        job: Job | str,
        vehicles: Iterable[Vehicle | Mapping[str, Any]] | None = None,
        *,
        vehicle_columns: Mapping[str, Mapping[str, str]] | None = None,
        fleet: File | None = None,
        profile: str | None = None,
        name: str | None = None,
        priority: int | None = None,
        warnings: Iterable[str] = (),
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Queue a copy of the job with other `vehicles`, or those of a `fleet` file or a `profile`."""
        values = {"vehicles": as_list(vehicles or ()) or None, "vehicle_columns": vehicle_columns or None}
        terms = {"profile": profile, "name": name, "priority": priority, "options": options}
        body = body_of(values | terms | {"warnings": as_list(warnings) or None}, fleet=fleet)
        return Job.model_validate_json(self._create(job_path(job) + "/what-if", body, idempotency_key))

    def compare(self, job: Job | str, other: Job | str | None = None) -> Comparison:
        """How the job's plan differs from the `other`'s: by default, that of the job it is a copy of."""
        from tripfold.client.edits import Comparison

        first = {"with": other and id_of(other)}
        return Comparison.model_validate_json(self._get(job_path(job) + "/comparison", **first))


def _edit_body(
    moves: object, plan: Plan | File | None, locked: object, unlocked: object, **terms: Any
) -> Body:
    from tripfold.model.plan import Plan

    if (listed := as_list(moves)) and plan is not None:
        raise InputError("give either moves or an edited plan, not both")
    terms |= {"moves": listed or None, "locked": as_list(locked), "unlocked": as_list(unlocked)}
    return body_of(terms, plan=plan.to_json().encode() if isinstance(plan, Plan) else plan)
