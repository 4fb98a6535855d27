"""Plans as rows: the figures on the job, the document, and the trips for reporting tools."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from pydantic_core import to_json
from sqlalchemy import Connection, Row

from db.columns import storable
from db.documents import pack_plan
from tripfold.model.plan import NO_ROOM, Plan
from tripfold.model.problem import Problem
from tripfold.planning.replanning.changes import last_trip_id


class TripRow(NamedTuple):
    """A row of `trips`, but for its job. JSON is text here."""

    number: int
    id: str
    vehicle: str
    unit: int
    start_minute: float
    end_minute: float
    size: float
    weight: float
    packages: str
    loads: str
    km: float | None
    stops: str | None
    cost: float | None
    late: int


@dataclass(frozen=True)
class StoredPlan:
    """A plan made ready for the store, so that the transaction which writes it is short."""

    document: bytes
    figures: dict[str, Any]
    trips: list[TripRow]


def prepare_plan(plan: Plan, problem: Problem | None = None, *, final: bool) -> StoredPlan:
    """Serialise a plan. Only a final plan has a stop reason on its job, and its trips as rows.

    The problem gives the trips' costs, and the priorities of the packages that stay behind.
    """
    figures = {
        "objective": plan.objective,
        "best": _best(plan),
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "total_time": plan.total_time,
        "fes_total_time": plan.fes_total_time,
        "trips": len(plan.trips_to_read),
        "last_trip_id": last_trip_id(plan),
        "unassigned": _left(plan),
        "left_by_priority": _left_by_priority(plan, problem),
        "cost": plan.cost if plan.costs or plan.objective == "cost" else None,
        "km": plan.km,
        "late": sum(entry.quantity for entry in plan.late),
        "stop_reason": plan.ending if final else None,
    }
    return StoredPlan(pack_plan(plan), figures, _trip_rows(plan, problem) if final else [])


def is_worse(plan: StoredPlan, job: Row[Any]) -> bool:
    """Whether storing this plan would replace a better one."""
    return bool(job.revision and _order(plan.figures) > _order(job._asdict()))


def with_shown_bound(plan: Plan, job: Row[Any]) -> Plan:
    """A search that went back to its checkpoint may have forgotten a bound that the job has shown.

    A bound holds for the packages carried. They are the same if both plans carry all that can go.
    """
    # A plan below the bound can only be one whose figures an older version rounded otherwise.
    if not job.revision or not plan.lower_bound < job.lower_bound <= _best(plan):
        return plan
    if any(entry.reason == NO_ROOM for entry in plan.unassigned) or _left(plan) != job.unassigned:
        return plan
    gap = (_best(plan) - job.lower_bound) / _best(plan)
    return plan.model_copy(update={"lower_bound": job.lower_bound, "gap": gap, "optimal": not gap})


def insert_trips(connection: Connection, job_id: str, rows: Sequence[TripRow]) -> None:
    """Through the driver, because a plan may have several hundred thousand trips."""
    if not rows:
        return
    columns = ", ".join(("job_id", *TripRow._fields))
    if connection.dialect.name == "sqlite":
        statement = f"INSERT INTO trips ({columns}) VALUES (?{', ?' * len(TripRow._fields)})"
        connection.exec_driver_sql(statement, [(job_id, *row) for row in rows])
        return
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY trips ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row((job_id, *row))


def _best(plan: Plan) -> float:
    return float(getattr(plan, plan.objective))


def _left(plan: Plan) -> int:
    return sum(entry.quantity for entry in plan.unassigned)


def _left_by_priority(plan: Plan, problem: Problem | None) -> list[list[int]] | None:
    """[priority, units] pairs, highest first: as lists, these compare as the plans do."""
    if problem is None or not problem.table.given("priority").any():
        return None
    left: Counter[int] = Counter()
    priority_of = dict(zip(problem.table.ids, problem.table.priority.tolist(), strict=True))
    for entry in plan.unassigned:
        left[priority_of[entry.package]] += entry.quantity
    return sorted(([priority, units] for priority, units in left.items()), reverse=True)


def _order(figures: dict[str, Any]) -> tuple[Any, ...]:
    return figures["left_by_priority"] or [], figures["unassigned"], figures["best"], figures["total_time"]


def _trip_rows(plan: Plan, problem: Problem | None) -> list[TripRow]:
    name = cache(storable)
    return [
        TripRow(
            number,
            storable(trip.id),
            name(trip.vehicle),
            trip.unit,
            trip.start,
            trip.end,
            trip.size,
            trip.weight,
            to_json(trip.packages).decode(),
            to_json(trip.loads).decode(),
            trip.km,
            None if trip.stops is None else to_json(trip.stops).decode(),
            cost,
            late,
        )
        for number, (trip, (cost, late)) in enumerate(
            zip(plan.trips, _charges(plan, problem), strict=True), 1
        )
    ]


def _charges(plan: Plan, problem: Problem | None) -> list[tuple[float | None, int]]:
    """Each trip's share of the plan's cost, and its late units."""
    if problem is None or not plan.costs or not plan.trips:
        return [(None, 0)] * len(plan.trips)
    from tripfold.check.ledger import Ledger

    ledger = Ledger(problem, plan.trips)
    late = Counter(ledger.trip[ledger.minutes_late > 0].tolist())
    return [(cost, late[trip]) for trip, cost in enumerate(ledger.trip_costs().tolist())]
