"""The problem that is left at `now`, and the whole day's plan from a plan of it."""

from dataclasses import replace
from typing import Any

from tripfold.check.ledger import Ledger, added
from tripfold.model.errors import Fault, InputError
from tripfold.model.fields import Rule
from tripfold.model.plan import Plan, Trip, Unassigned
from tripfold.model.problem import Problem
from tripfold.model.rules import rules_of
from tripfold.model.table import Labels
from tripfold.planning.replanning.changes import changes, in_order, keep_ids
from tripfold.planning.replanning.fleet import Remaining
from tripfold.planning.replanning.kept import has_left, kept_at, units_of, waiting, with_ids
from tripfold.planning.replanning.residual import booked_first, with_end_marked, with_stand_ins


class Replan:
    """`problem` less the trips of `plan` that are fixed at minute `now`.

    `residual` is what is left to plan, and `warm_start` what `plan` had in mind for it. Bounds and
    reasons hold among the plans that keep the fixed trips and start no other before `now` and its lead time.
    """

    def __init__(self, problem: Problem, plan: Plan, now: float) -> None:
        self._problem, self._old, self._now = problem, plan, now
        self._kept = kept = kept_at(plan, now)
        # Six decimals keep the tick from growing needlessly fine, unless the problem counts in seconds.
        in_seconds = problem.exact.time.step.denominator % 3 == 0 and round(kept.opens * 60, 6).is_integer()
        opens = kept.opens if in_seconds else round(kept.opens, 6)
        self._asked = plan.changes if plan.changes and plan.changes.now == round(now, 6) else None
        table = replace(problem.table, quantity=waiting(problem, plan, now), extras={})
        booked = units_of(kept.free)
        booked.update(dict.fromkeys(self._asked.returned if self._asked else (), problem.units))
        table, self._true_ids = booked_first(table, booked)
        stand_ins = bool(kept.locked) and any(use.rule is Rule.CHANGEOVERS for use in rules_of(problem))
        self._spent = self._spent_on_fixed_trips(stand_ins)
        self._fleet = fleet = Remaining(problem, kept._replace(opens=opens), plan.out_of_service, stand_ins)
        lists = [tuple(name for old in ids for name in fleet.names[old]) for ids in table.vehicles.names]
        # Validation would refuse the shift of a unit that is back too late for more.
        self.residual = problem.replace(
            table=replace(table, vehicles=Labels(table.vehicles.codes, lists)),
            vehicles=tuple(fleet.vehicles),
            changeovers=tuple(fleet.changeovers),
            validate=False,
        )
        counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
        ahead = [fleet.renamed(trip) for trip in kept.free if 1 <= trip.unit <= counts.get(trip.vehicle, 0)]
        self._ours: dict[str, Trip | None] = {}  # packages that only the residual has
        if stand_ins:
            group_of = dict(zip(problem.table.ids, problem.table.group.values(), strict=True))
            groups = [group_of[trip.packages[0]] for trip in kept.locked]
            self.residual, trips = with_stand_ins(
                self.residual, list(map(fleet.renamed, kept.locked)), groups
            )
            self._ours, ahead = {trip.packages[0]: trip for trip in trips}, ahead + trips
        if problem.objective == "makespan" and self._spent > opens:
            self.residual, marker = with_end_marked(self.residual, self._spent)
            self._ours[marker] = None
        self.warm_start = plan.model_copy(update={"trips": ahead})

    def _spent_on_fixed_trips(self, stand_ins: bool) -> float:
        """The part of the objective that the residual does not count."""
        problem, kept = self._problem, self._kept
        spent: float = Ledger(problem, kept.past if stand_ins else kept.fixed).figures()[problem.objective]
        if stand_ins and problem.objective == "cost":
            return added([spent, Ledger(problem, kept.locked).figures()["costs"].get("late", 0)])
        return spent

    def whole(self, figure: float) -> float:
        """The whole problem's objective, or its bound, from the residual's."""
        return (
            max(figure, self._spent)
            if self._problem.objective == "makespan"
            else added([figure, self._spent])
        )

    def stitch(self, trips: list[Trip], unassigned: list[Unassigned], gain: float) -> dict[str, Any]:
        """The fields of the whole day's plan, from the residual's trips and what they leave behind."""
        left: dict[str, Unassigned] = {}
        for entry in unassigned:
            if locked := self._ours.get(entry.package):
                cause = f"no way was found to keep the locked trip {locked.id} at its time; unlock it"
                raise InputError(Fault(cause, field="locked"))
            name = self._true_ids.get(entry.package, entry.package)
            left[name] = replace(
                entry, package=name, quantity=entry.quantity + (left[name].quantity if name in left else 0)
            )
        new = list(self._fleet.restored([trip for trip in trips if trip.packages[0] not in self._ours]))
        new = [with_ids(trip, self._true_ids) for trip in new] if self._true_ids else new
        last_id = keep_ids(self._old, self._kept.free, new)
        whole, stays = in_order(self._problem, [*self._kept.fixed, *new]), list(left.values())
        notes = changes(self._problem.table.ids, self._old, whole, stays)
        notes.now, notes.last_trip_id, notes.gain = round(self._now, 6), last_id, gain
        notes.departed = sum(has_left(trip, self._now) for trip in self._kept.past)
        if self._asked:
            notes.lead_time, notes.returned = self._asked.lead_time, self._asked.returned
            notes.added = [name for name in notes.added if name not in notes.returned]
        return {
            "trips": whole,
            "unassigned": stays,
            "changes": notes,
            "out_of_service": self._old.out_of_service,
        }
