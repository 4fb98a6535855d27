"""The problem that is left at `now`, and the whole day's plan from a plan of it."""

from dataclasses import replace

from tripfold.check.ledger import Ledger, added
from tripfold.model.plan import Plan, Trip
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle
from tripfold.model.table import Labels, PackageTable
from tripfold.planning.replanning.changes import changes, keep_ids
from tripfold.planning.replanning.fleet import Remaining
from tripfold.planning.replanning.orders import departed, has_left, waiting


class Replan:
    """`problem` less the trips of `plan` that started before minute `now`.

    `residual` is what is left to plan, and `warm_start` what `plan` had in mind for it. Bounds and
    reasons hold among the plans that keep the departed trips and start no other before `now`.
    """

    def __init__(self, problem: Problem, plan: Plan, now: float) -> None:
        self._problem, self._old, self._departed = problem, plan, departed(plan, now)
        # Six decimals keep the tick from growing needlessly fine, unless the problem counts in seconds.
        in_seconds = problem.exact.time.step.denominator % 3 == 0 and round(now * 60, 6).is_integer()
        self._now = now if in_seconds else round(now, 6)
        table = replace(problem.table, quantity=waiting(problem, plan, now), extras={})
        self._spent: float = Ledger(problem, self._departed).figures()[problem.objective]
        self._fleet = fleet = Remaining(problem, plan.trips, self._now)
        lists = [tuple(name for old in ids for name in fleet.names[old]) for ids in table.vehicles.names]
        # Validation would refuse the shift of a unit that is back too late for more.
        self.residual = problem.replace(
            table=replace(table, vehicles=Labels(table.vehicles.codes, lists)),
            vehicles=tuple(fleet.vehicles),
            changeovers=tuple(fleet.changeovers),
            validate=False,
        )
        self._marker: str | None = None
        if problem.objective == "makespan" and self._spent > self._now:
            self.residual, self._marker = _with_end_marked(self.residual, self._spent)
        counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
        self._ahead = [trip for trip in plan.trips if not has_left(trip, now)]
        usable = [trip for trip in self._ahead if 1 <= trip.unit <= counts.get(trip.vehicle, 0)]
        self.warm_start = plan.model_copy(update={"trips": list(map(fleet.renamed, usable))})

    def whole(self, figure: float) -> float:
        """The whole problem's objective, or its bound, from the residual's."""
        return (
            max(figure, self._spent)
            if self._problem.objective == "makespan"
            else added([figure, self._spent])
        )

    def trips(self, rest: list[Trip]) -> tuple[list[Trip], int]:
        """The whole day's trips from the residual's, and the highest number among the day's ids so far."""
        order = {vehicle.id: number for number, vehicle in enumerate(self._problem.vehicles)}
        new = list(self._fleet.restored([trip for trip in rest if trip.vehicle != self._marker]))
        last_id = keep_ids(self._old, self._ahead, new)
        trips = sorted([*self._departed, *new], key=lambda t: (order[t.vehicle], t.unit, t.start, t.end))
        return trips, last_id

    def note_changes(self, plan: Plan, last_id: int) -> None:
        plan.changes = changes(
            self._problem.table.ids, self._old, plan, self._now, len(self._departed), last_id
        )


def _with_end_marked(residual: Problem, end: float) -> tuple[Problem, str]:
    """With a trip of no length at `end`, and the id of its package and of its own vehicle.

    The day lasts until the departed trips are back, so nothing is gained by ending the others sooner.
    """
    table, fleet = residual.table, tuple(vehicle.id for vehicle in residual.vehicles)
    name = max([*table.ids, *fleet], key=len) + "."
    others = replace(
        table, vehicles=Labels.of(fleet if ids is None else ids for ids in table.vehicles.values())
    )
    table = PackageTable.joined([others, PackageTable.of([name], time=[0], vehicles=[(name,)])])
    vehicles = (*residual.vehicles, Vehicle.model_construct(id=name, max_packages=1, shift_start=end))
    return residual.replace(table=table, vehicles=vehicles, validate=False), name
